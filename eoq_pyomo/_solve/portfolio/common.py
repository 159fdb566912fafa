"""Items that are all ordered together: a line search on the cycle, over the bound that each length gets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import exp, inf, log

import numpy as np

from ..._numerics.tolerances import ACTIVE
from ..._numerics.values import Floats
from ..._search.candidates import beats_limit
from .cycle_range import EXTREMES, CycleRange
from .fixed_cycle import FixedCycles
from .generation import FEW_ITEMS
from .limits import SharedLimit
from .line_search import global_maximum
from .outcome import BORDERLINE, PortfolioOutcome
from .problem import PortfolioProblem
from .spaces import GroupSpace, by_item, objective_scales

_LENGTHS = np.concatenate([EXTREMES, [1e-4, 0.003, 0.03], np.geomspace(0.15, 6, 10), [20, 200, 1e4]])
"""Multiples of the items' usual cycle."""
_MORE_LENGTHS, _NEAR_ENDS = np.geomspace(0.04, 25, 36), np.geomspace(1e-4, 0.4, 12)
_DIFFERENCE = 1e-5


def solve_common_cycle(problem: PortfolioProblem, groups: Sequence[GroupSpace]) -> PortfolioOutcome:
    cycles = CycleRange(problem, groups)
    # Without limits the cycle is that of a search one length at a time, to more digits than the objective settles.
    outcome = _CommonCycle(problem, groups, cycles).solve(one_by_one=not problem.limits)
    # With few items, a limit may have pushed the plan to another peak at which it has no price.
    is_held = any(outcome.prices.values()) or (outcome.prices and len(problem.frame) <= FEW_ITEMS)
    free = _CommonCycle(replace(problem, limits={}), groups, cycles).solve() if is_held else outcome
    if free.columns is None:
        return outcome
    joint_cost = problem.joint_order_cost / free.columns.T[0]
    return outcome._replace(free_net_rate=float(free.columns.value.sum() - joint_cost))


class _CommonCycle:
    def __init__(self, problem: PortfolioProblem, groups: Sequence[GroupSpace], cycles: CycleRange) -> None:
        self._problem, self._groups, self._cycles = problem, groups, cycles
        self._edges = {limit: cycles.edge(limit, most) for limit, most in problem.limits.items()}

    def solve(self, *, one_by_one: bool = False) -> PortfolioOutcome:
        problem, groups, edges = self._problem, self._groups, self._edges
        if (ends := self._cycles.ends(edges)) is None:
            return self._cycles.why_empty(edges)
        low, high = ends
        usual = min(max(self._cycles.usual, low), high)
        ordering = by_item(groups, lambda space: space.cycle.order_cost).sum() / usual
        scale = float(problem.joint_order_cost / usual + max(objective_scales(groups).sum(), ordering))
        fixed, lengths = FixedCycles.of(problem, groups, scale), _distinct(usual * _LENGTHS, low, high)
        if one_by_one or fixed.at_once == 1:
            fixed.bounds([min(lengths, key=lambda length: abs(length - usual))])  # gives the other lengths a cutoff
            bound = _greatest_bound(fixed, lengths, 1)
        more = np.concatenate([lengths, usual * _MORE_LENGTHS, low * (1 + _NEAR_ENDS), high * (1 - _NEAR_ENDS)])

        def greatest_with(new: Sequence[float]) -> float:
            return _greatest_bound(fixed, _distinct([*new, *fixed.known], lengths[0], lengths[-1]), fixed.at_once)

        if fixed.at_once > 1:
            bound = greatest_with([*more, *(T for _, space in groups for side in space.limits for T in side)])
        if bound > -inf and (rivals := fixed.rival_lengths(np.array(_distinct(more, lengths[0], lengths[-1])), bound)):
            bound = greatest_with(rivals)
        best = fixed.known[fixed.best_length]
        for is_open, end, why in ((low == 0, lengths[0], _FREE_ORDERS), (high == inf, lengths[-1], _ENDLESS)):
            if is_open and best > -inf and not beats_limit(best, fixed.known[end]):
                return PortfolioOutcome("unbounded", why)
        if best == -inf or (found := fixed.plan()) is None:
            return PortfolioOutcome("failed", BORDERLINE)
        plan, prices = found[0], dict.fromkeys(problem.limits, 0.0) | found[1]
        for limit, edge in edges.items():
            if max(abs(edge - plan.T[0]), abs(edge - fixed.best_length)) <= ACTIVE * plan.T[0]:
                prices[limit] = self._price_at_edge(limit, fixed)
        return PortfolioOutcome("optimal", "", plan, prices, max(bound, best) if fixed.is_converged() else None)

    def _price_at_edge(self, limit: SharedLimit, fixed: FixedCycles) -> float:
        """What more of a limit is worth when it sets the cycle: the cycle moves with it."""
        limits = self._problem.limits
        more = _DIFFERENCE * limits[limit]
        edge = self._cycles.edge(limit, limits[limit] + more)
        if not more or (ends := self._cycles.ends(self._edges | {limit: edge})) is None:
            return 0.0
        problem = replace(self._problem, limits=limits | {limit: limits[limit] + more})
        lengths = np.clip([edge, self._edges[limit]], *ends)[: min(fixed.at_once, 2)].tolist()
        moved = float(FixedCycles.of(problem, self._groups, fixed.scale).bounds(lengths).max())
        return max(moved - fixed.known[fixed.best_length], 0.0) / more


def _greatest_bound(fixed: FixedCycles, lengths: Sequence[float], at_once: int) -> float:
    exact = {log(length): length for length in lengths}  # a limit must not be missed by rounding

    def bounds(logs: Floats) -> Floats:
        return fixed.bounds([exact.get(x, exp(x)) for x in logs.tolist()])

    return global_maximum(bounds, np.array(list(exact)), fixed.scale, at_once)


def _distinct(lengths: Floats | Sequence[float], low: float, high: float) -> list[float]:
    """These within the range, rising. Between two that all but coincide, rounding would pass for a steep slope."""
    found = np.unique(np.clip(lengths, low, high))
    return list(found[np.append(np.diff(found) > ACTIVE * found[1:], True) | (found == found[0])].tolist())


_FREE_ORDERS = (
    "Ordering is free, so a shorter common cycle is never worse and none is best. "
    "Set joint_order_cost or an order_cost above 0, or set max_orders."
)
_ENDLESS = (
    "An ever longer common cycle is as good as any finite one, so none is best. "
    "Set max_cycle on an item, or check that holding stock and running short both cost something."
)
