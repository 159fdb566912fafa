"""The common cycles that the items and the shared limits allow, and why there are none."""

from __future__ import annotations

from collections.abc import Sequence
from math import exp, inf, log

import numpy as np

from ..._model.ordering import rounded_down, rounded_up
from ..._numerics.roots import crossing
from ..._numerics.tolerances import CLOSED_GAP, ROUNDING
from ..._search.scale import time_scale
from .limits import MAX_ORDERS, SharedLimit, with_tolerance
from .outcome import PortfolioOutcome, too_tight
from .problem import PortfolioProblem
from .spaces import (
    GroupSpace,
    by_item,
    common_interval,
    first_delivery,
    last_delivery,
    least_use,
    longest_common_cycle,
    shortest_cycle,
    with_cycles,
)

EXTREMES = 1e-9, 1e9
"""The multiples of the usual cycle that stand for 0 and ∞."""
_VANISHING = 1e-4
_LENGTHS, _REFINEMENTS = np.array([1e-6, *np.geomspace(0.01, 100, 13)]), 5
_NO_CYCLE = "No common cycle suits every item: {}. Loosen their limits, or order them apart."


class CycleRange:
    """The cycles that every item allows, and the end that each shared limit puts to them.

    Attributes:
        own_low, own_high: The range without the shared limits.
        interval: What it must be a whole multiple of, or NaN.
        usual: Roughly the items' best cycle.
    """

    def __init__(self, problem: PortfolioProblem, groups: Sequence[GroupSpace]) -> None:
        self._problem, self._groups, self._size = problem, groups, len(problem.frame)
        self._lows, self._highs = by_item(groups, shortest_cycle, np.fmin), by_item(groups, longest_common_cycle)
        self.interval = common_interval(groups)
        self.own_low = float(first_delivery(self._lows.max(), self.interval))
        self.own_high = float(last_delivery(self._highs.min(), self.interval))
        share = problem.joint_order_cost / self._size
        self.usual = float(np.median(by_item(groups, lambda space: time_scale(space.cycle, share))))
        self._shortest = max(self.own_low, min(self.usual, self.own_high) * EXTREMES[0])

    def edge(self, limit: SharedLimit, most: float) -> float:
        """The shortest cycle that this much of max_orders allows, or the longest that another limit does."""
        if limit is MAX_ORDERS:
            return float(rounded_up(self._size / most, self.interval)) if most else inf
        high = max(min(self.own_high, self.usual * EXTREMES[1]), self._shortest)
        if self._least(limit, high) <= with_tolerance(most):
            return inf
        low = self._least_at(limit)
        if self._least(limit, low) > with_tolerance(most):
            return 0.0

        # An order at a minimum or a break costs the same over a range of cycles, of which the last is wanted.
        target = most * (1 + 10 * ROUNDING) if self._problem.has_terms else most

        def excess(x: float) -> float:
            used = self._least(limit, min(max(exp(x), low), high))
            return float(np.log(np.nan_to_num(used / target, nan=1e300) + 1e-300))

        edge = exp(crossing(excess, log(low), log(high), noise=ROUNDING / 10))
        return max(float(rounded_down(edge, self.interval)), low)

    def ends(self, edges: dict[SharedLimit, float]) -> tuple[float, float] | None:
        """The range within these edges, or None if it is empty."""
        low = max(self.own_low, edges.get(MAX_ORDERS, 0.0))
        high = min([self.own_high, *(edge for limit, edge in edges.items() if limit is not MAX_ORDERS)])
        is_empty = low == inf or high == 0 or low > high * (1 + 10 * ROUNDING)
        return None if is_empty else (min(low, high), high)

    def why_empty(self, edges: dict[SharedLimit, float]) -> PortfolioOutcome:
        problem, limits = self._problem, self._problem.limits
        if self.ends({}) is None:
            first, second = problem.label(int(self._lows.argmax())), problem.label(int(self._highs.argmin()))
            if self._lows.max() <= self._highs.min():
                first = "to be a whole multiple of every order_interval, it"
            clash = f"{first} needs at least {self.own_low:.6g}, and {second} allows at most {self._highs.min():.6g}"
            return PortfolioOutcome("infeasible", _NO_CYCLE.format(clash))
        on_stock = [limit for limit in limits if limit is not MAX_ORDERS]
        least = {limit: self._least(limit, self._least_at(limit)) for limit in on_stock}
        least[MAX_ORDERS] = self._size / self.own_high
        if short := [
            limit
            for limit, most in limits.items()
            if least[limit] > with_tolerance(most) or edges[limit] == (inf if limit is MAX_ORDERS else 0)
        ]:
            usual, shrinking = min(self.usual, self.own_high), on_stock if self.own_low == 0 else []
            vanishing = [limit for limit in shrinking if not least[limit] > _VANISHING * self._least(limit, usual)]
            return too_tight(limits, {limit: 0.0 if limit in vanishing else least[limit] for limit in short}, "and")
        low, high = edges.get(MAX_ORDERS, self._shortest), min([self.own_high, *map(edges.__getitem__, on_stock)])
        short = [limit for limit in on_stock if edges[limit] < low]
        enough = {limit: self._least(limit, low) for limit in short if len(short) == 1} | {
            MAX_ORDERS: self._size / high
        }
        return too_tight(limits, {limit: need * (1 + CLOSED_GAP) for limit, need in enough.items() if need < inf}, "or")

    def _least_at(self, limit: SharedLimit) -> float:
        """The cycle that needs least of a limit. Payables include any surplus, which a short cycle buys more often."""
        if limit.grows_with_stock:
            return self._shortest
        lengths = rounded_up(self.usual * _LENGTHS, self.interval).clip(self._shortest, self.own_high)
        for _ in range(_REFINEMENTS):
            lengths = np.unique(lengths)
            at = int(np.argmin([self._least(limit, T) for T in lengths.tolist()]))
            best, (low, high) = float(lengths[at]), lengths[[max(at - 1, 0), min(at + 1, len(lengths) - 1)]]
            lengths = np.append(rounded_up(np.geomspace(low, high, 6), self.interval).clip(low, high), best)
        return best

    def _least(self, limit: SharedLimit, T: float) -> float:
        return least_use(with_cycles(self._groups, [T]), limit)
