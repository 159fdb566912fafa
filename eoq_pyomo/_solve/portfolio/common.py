"""Items that are all ordered together: a line search on the cycle, with a Lagrangian relaxation at each length."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import exp, inf, log

import numpy as np

from ..._numerics.roots import crossing
from ..._numerics.tolerances import ACTIVE, FEASIBILITY, ROUNDING
from ..._numerics.values import Floats
from ..._search.candidates import beats_limit
from ..._search.scale import time_scale
from .lagrangian import Lagrangian
from .limits import ALLOWED_EXCESS, MAX_ORDERS, SharedLimit
from .line_search import global_maximum
from .outcome import PortfolioOutcome, too_tight
from .problem import PortfolioProblem
from .relaxation import Relaxation
from .spaces import GroupSpace, by_item, least_use, longest_cycle, objective_scales, shortest_cycle

_LENGTHS = np.concatenate([[1e-9, 1e-4, 0.003, 0.03], np.geomspace(0.15, 6, 10), [20, 200, 1e4, 1e9]])
"""Multiples of the items' usual cycle. The first and last stand for 0 and ∞."""
_MARGIN, _DIFFERENCE = 10 * FEASIBILITY, 1e-5


def solve_common_cycle(problem: PortfolioProblem, groups: Sequence[GroupSpace]) -> PortfolioOutcome:
    lows, highs = by_item(groups, shortest_cycle), by_item(groups, longest_cycle)
    low, high = float(lows.max()), float(highs.min())
    if low > high * (1 + ROUNDING):
        first, second = problem.label(int(lows.argmax())), problem.label(int(highs.argmin()))
        clash = f"{first} needs at least {low:.6g}, and {second} allows at most {high:.6g}"
        return PortfolioOutcome("infeasible", _NO_CYCLE.format(clash))
    outcome = _CommonCycle(problem, groups, low, high).solve()
    is_held = any(outcome.prices.values())
    free = _CommonCycle(replace(problem, limits={}), groups, low, high).solve() if is_held else outcome
    if free.columns is None:
        return outcome
    joint_cost = problem.joint_order_cost / free.columns.T[0]
    return outcome._replace(free_net_rate=float(free.columns.value.sum() - joint_cost))


class _CommonCycle:
    """The search among the cycles from `low` to `high`, which are those that every item allows."""

    def __init__(self, problem: PortfolioProblem, groups: Sequence[GroupSpace], low: float, high: float) -> None:
        self._problem, self._groups, self._own_low, self._own_high = problem, groups, low, high
        self._size, joint = len(problem.frame), problem.joint_order_cost
        self._priced_limits = {limit: most for limit, most in problem.limits.items() if limit is not MAX_ORDERS}
        self._prices: dict[float, Floats] = {}
        self._relaxations: dict[float, Relaxation] = {}
        self._usual = float(np.median(by_item(groups, lambda space: time_scale(space.cycle, joint / self._size))))
        self._scale = joint / self._usual + float(objective_scales(groups).sum())
        self._shortest = max(low, self._usual * _LENGTHS[0])
        self._edges = {limit: self._edge(limit, most) for limit, most in problem.limits.items()}
        self._low = max(low, self._edges.get(MAX_ORDERS, 0.0))
        self._high = min([high, *(self._edges[limit] for limit in self._priced_limits)])

    def solve(self) -> PortfolioOutcome:
        limits, low, high = self._problem.limits, self._low, self._high
        if low == inf or high == 0 or low > high * (1 + ROUNDING):
            return self._too_tight()
        usual = min(max(self._usual, low), high)
        # Along an item's nonlinear constraint the value can fall steeply, just before the longest cycle.
        near_end = [high * (1 - _DIFFERENCE)] * (high < inf and any(space.nonlinear for _, space in self._groups))
        lengths = np.unique(np.clip([*usual * _LENGTHS, *near_end], low, max(low, high))).tolist()
        exact = {log(length): length for length in lengths}  # a limit must not be missed by rounding
        self._value(min(lengths, key=lambda length: abs(length - usual)))  # gives the other lengths a cutoff
        bound = global_maximum(lambda x: self._value(exact.get(x, exp(x))), np.array(list(exact)), self._scale)
        T = max(self._relaxations, key=self._value)
        if self._value(T) == -inf:
            return too_tight(limits, {}, "or")
        for is_open, end, why in ((low == 0, lengths[0], _FREE_ORDERS), (high == inf, lengths[-1], _ENDLESS)):
            if is_open and not beats_limit(self._value(T), self._value(end)):
                return PortfolioOutcome("unbounded", why)
        relaxation = self._relaxations[T]
        relaxation.recover_primal(lambda row: self._problem.catalogue.item(row).replace(cycle_length=T))
        if (plan := relaxation.incumbent) is None:
            return PortfolioOutcome("failed", "No plan was found at the best common cycle. Raise the limits a little.")
        prices = dict.fromkeys(limits, 0.0) | dict(zip(self._priced_limits, plan.prices.tolist(), strict=True))
        prices |= {each: self._price_at_edge(each, T) for each in limits if abs(self._edges[each] - T) <= ACTIVE * T}
        return PortfolioOutcome("optimal", "", plan.columns, prices, bound if relaxation.is_proven else None)

    def _at(self, T: float) -> list[GroupSpace]:
        return [GroupSpace.of(items, replace(space.cycle, cycle_length=float(T))) for items, space in self._groups]

    def _edge(self, limit: SharedLimit, most: float) -> float:
        """The shortest cycle that max_orders allows, or the longest that another limit does."""
        if limit is MAX_ORDERS:
            return self._size / most if most else inf
        low, high = self._shortest, max(min(self._own_high, self._usual * _LENGTHS[-1]), self._shortest)
        if least_use(self._at(high), limit) <= most * (1 + ALLOWED_EXCESS):
            return inf
        if least_use(self._at(low), limit) > most * (1 + ALLOWED_EXCESS):
            return 0.0

        def excess(x: float) -> float:
            used = least_use(self._at(min(max(exp(x), low), high)), limit)
            return float(np.log(np.nan_to_num(used / (most * (1 - _MARGIN)), nan=1e300) + 1e-300))

        return max(exp(crossing(excess, log(low), log(high))), low)

    def _value(self, T: float) -> float:
        """The bound on the net rate of all the items with this cycle."""
        joint_cost = self._problem.joint_order_cost / T
        if T not in self._relaxations:
            relaxation = self._relaxations[T] = Relaxation(Lagrangian(self._at(T), self._priced_limits))
            nearest = min(self._prices, key=lambda known: abs(log(known / T)), default=T)
            prices = self._prices.get(nearest, np.zeros(len(self._priced_limits)))
            cutoff = max(map(self._value, self._prices), default=-inf) - self._scale + joint_cost
            prices = relaxation.solve_dual(prices, cutoff).prices
            if abs(relaxation.bound) < inf:
                self._prices[T] = prices
        bound = self._relaxations[T].bound
        return bound - joint_cost if bound < inf else -inf

    def _price_at_edge(self, limit: SharedLimit, T: float) -> float:
        """What more of a limit is worth when it sets the cycle: the cycle moves with it."""
        limits = self._problem.limits
        more = _DIFFERENCE * limits[limit]
        problem = replace(self._problem, limits=limits | {limit: limits[limit] + more})
        looser = _CommonCycle(problem, self._groups, self._own_low, self._own_high)
        moved = min(max(looser._edges[limit], looser._low), looser._high)
        return max(looser._value(moved) - self._value(T), 0.0) / more

    def _too_tight(self) -> PortfolioOutcome:
        limits, priced = self._problem.limits, self._priced_limits
        least = {limit: least_use(self._at(self._shortest), limit) for limit in priced}
        least[MAX_ORDERS] = self._size / self._own_high
        if short := [limit for limit, most in limits.items() if least[limit] > most or most == 0]:
            vanishing = priced if self._own_low == 0 else {}
            return too_tight(limits, {limit: 0.0 if limit in vanishing else least[limit] for limit in short}, "and")
        least = {limit: least_use(self._at(self._low), limit) for limit in priced}
        short = [limit for limit, most in priced.items() if least[limit] > most * (1 - _MARGIN)]
        enough = {limit: least[limit] * (1 + 2 * _MARGIN) for limit in short if len(short) == 1 and least[limit] < inf}
        return too_tight(limits, enough | {MAX_ORDERS: self._size / self._high * (1 + _MARGIN)}, "or")


_NO_CYCLE = "No common cycle suits every item: {}. Loosen their limits, or order them apart."
_FREE_ORDERS = (
    "Ordering is free, so a shorter common cycle is never worse and none is best. "
    "Set joint_order_cost or an order_cost above 0, or set max_orders."
)
_ENDLESS = (
    "An ever longer common cycle is as good as any finite one, so none is best. "
    "Set max_cycle on an item, or check that holding stock and running short both cost something."
)
