"""Items that are all ordered together: a line search on the cycle, over the bound that each length gets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import exp, inf, log

import numpy as np

from ..._model.ordering import rounded_down, rounded_up
from ..._model.timeline import LARGEST_AMOUNT
from ..._numerics.tolerances import ACTIVE
from ..._numerics.values import Floats
from ..._search.candidates import beats_limit
from .cycle_range import EXTREMES, CycleRange
from .fixed_cycle import CopiedItems, FixedCycles, PricedPlan
from .generation import FEW_ITEMS
from .limits import SharedLimit
from .line_search import global_maximum, greatest_of_multiples
from .order_cycles import OrderCycles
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
    outcome = _CommonCycle(problem, groups, cycles).solve(one_by_one=not (problem.limits or problem.has_terms))
    # With few items, a limit may have pushed the plan to another peak at which it has no price.
    may_jump = len(problem.frame) <= FEW_ITEMS or problem.has_terms
    is_held = any(outcome.prices.values()) or (outcome.prices and may_jump)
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
        fixed = _fixed_cycles(problem, groups, scale)
        lengths = _distinct(rounded_up(usual * _LENGTHS, fixed.interval), low, high)
        if one_by_one or fixed.at_once == 1:
            fixed.bounds([min(lengths, key=lambda length: abs(length - usual))])  # gives the other lengths a cutoff
            bound = _greatest_bound(fixed, lengths, 1)
        more = np.concatenate([lengths, usual * _MORE_LENGTHS, low * (1 + _NEAR_ENDS), high * (1 - _NEAR_ENDS)])

        def greatest_with(new: Sequence[float]) -> float:
            return _greatest_bound(fixed, _distinct([*new, *fixed.known], lengths[0], lengths[-1]), fixed.at_once)

        if fixed.at_once > 1:
            bound = greatest_with([*more, *fixed.sides()])
        if bound > -inf and (rivals := fixed.rival_lengths(np.array(_distinct(more, lengths[0], lengths[-1])), bound)):
            bound = greatest_with(rivals)
        best = fixed.known[fixed.best_length]
        last = fixed.best_length if best > LARGEST_AMOUNT else lengths[-1]
        if not any(limit.grows_with_stock for limit in edges):  # then only an overflow ends the search sooner
            last = max((T for T, value in fixed.known.items() if value > -inf and last >= T), default=last)
        for is_open, end, why in ((low == 0, lengths[0], _FREE_ORDERS), (high == inf, last, _ENDLESS)):
            if is_open and best > -inf and not beats_limit(best, fixed.known[end]):
                return PortfolioOutcome("unbounded", why)
        found = fixed.plan() if best > -inf else None
        if best > -inf and isinstance(fixed, OrderCycles):
            found = self._on_best_alternatives(fixed, found)
        if found is None:
            return PortfolioOutcome("failed", BORDERLINE)
        plan, prices = found[0], dict.fromkeys(problem.limits, 0.0) | found[1]
        for limit, edge in edges.items():
            if max(abs(edge - plan.T[0]), abs(edge - fixed.best_length)) <= ACTIVE * plan.T[0]:
                prices[limit] = self._price_at_edge(limit, fixed)
        return PortfolioOutcome("optimal", "", plan, prices, max(bound, best) if fixed.is_converged() else None)

    def _on_best_alternatives(self, fixed: OrderCycles, found: PricedPlan | None) -> PricedPlan | None:
        """The best plan need not have the length of the best bound, so each selection gets a search of its own."""
        problem, plans = self._problem, [found]

        def net_rate(plan: PricedPlan | None) -> float:
            return float(plan[0].value.sum() - problem.joint_order_cost / plan[0].T[0]) if plan else -inf

        for groups in fixed.rival_selections(lambda: max(map(net_rate, plans))):
            own = _CommonCycle(problem, groups, CycleRange(problem, groups)).solve()
            if own.columns is not None and (plan := fixed.plan_at(float(own.columns.T[0]))) is not None:
                marginal = {limit: price for limit, price in own.prices.items() if price > 0}
                plans.append((plan[0], plan[1] | marginal))
        return sorted(plans, key=net_rate)[-1]

    def _price_at_edge(self, limit: SharedLimit, fixed: FixedCycles) -> float:
        """What more of a limit is worth when it sets the cycle: the cycle moves with it."""
        limits = self._problem.limits
        more = _DIFFERENCE * limits[limit]
        edge = self._cycles.edge(limit, limits[limit] + more)
        if not more or (ends := self._cycles.ends(self._edges | {limit: edge})) is None:
            return 0.0
        problem = replace(self._problem, limits=limits | {limit: limits[limit] + more})
        lengths = np.clip([edge, self._edges[limit]], *ends)[: min(fixed.at_once, 2)].tolist()
        moved = float(_fixed_cycles(problem, self._groups, fixed.scale).bounds(lengths).max())
        return max(moved - fixed.known[fixed.best_length], 0.0) / more


def _fixed_cycles(problem: PortfolioProblem, groups: Sequence[GroupSpace], scale: float) -> FixedCycles:
    plain = CopiedItems if len(problem.frame) <= FEW_ITEMS else FixedCycles
    return (OrderCycles if problem.has_terms else plain)(problem, groups, scale)


def _greatest_bound(fixed: FixedCycles, lengths: Sequence[float], at_once: int) -> float:
    if (interval := fixed.interval) > 0:
        either_side = [rounded(np.array(lengths), interval) for rounded in (rounded_down, rounded_up)]
        counts = np.unique(np.round(np.concatenate(either_side) / interval))

        def of_multiples(counts: Floats) -> Floats:
            return fixed.bounds(np.clip(counts * interval, lengths[0], lengths[-1]).tolist())

        return greatest_of_multiples(of_multiples, counts, fixed.scale)
    exact = {log(length): length for length in lengths}  # a limit must not be missed by rounding

    def bounds(logs: Floats) -> Floats:
        return fixed.bounds([exact.get(x, exp(x)) for x in logs.tolist()])

    return global_maximum(bounds, np.array(list(exact)), fixed.scale, at_once, fixed.noise)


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
