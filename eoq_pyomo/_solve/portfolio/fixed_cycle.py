"""The pricing of the limits where the common cycle is given: a bound for each length, and a plan at the best."""

from __future__ import annotations

from collections.abc import Sequence
from math import ceil, inf, log

import numpy as np

from ..._model.ordering import rounded_up
from ..._numerics.tolerances import CLOSED_GAP
from ..._numerics.values import Floats
from .columns import Columns, PrimalSolution
from .generation import generate_columns
from .knapsack import best_combination
from .lagrangian import Lagrangian
from .limits import MAX_ORDERS, SharedLimit
from .own_optima import own_optima
from .problem import PortfolioProblem
from .relaxation import Relaxation
from .spaces import GroupSpace, with_cycles

PricedPlan = tuple[Columns, dict[SharedLimit, float]]

_AT_ONCE, _LENGTHS_COMBINED, _MOST_STARTS = 48, 32, 2
_ROWS_AT_ONCE, _FEWEST_LOOKS, _MOST_RIVALS = 8000, 9, 3
_FLANKS = 0.98, 1.0, 1.02
_ACCURACY = 3e-3
"""What a length's bound may be too high by, as a share of how far it falls short of the best."""


class FixedCycles:
    """Bounds on the net rate of all the items at common cycles. One that is `scale` below the best may be rough."""

    at_once = 1
    """How many lengths cost little more than one."""
    interval = np.nan
    """What every length must be a whole multiple of."""
    noise = 0.0
    """What even the best length's bound may be too high by."""
    lagrangian = Lagrangian

    def __init__(self, problem: PortfolioProblem, groups: Sequence[GroupSpace], scale: float) -> None:
        self._problem, self._groups, self.scale = problem, groups, scale
        self._limits = {limit: most for limit, most in problem.limits.items() if limit is not MAX_ORDERS}
        self.known: dict[float, float] = {}
        self._prices: dict[float, Floats] = {}
        self._relaxations: dict[float, Relaxation] = {}

    @property
    def best_length(self) -> float:
        return max(self.known, key=self.known.__getitem__)

    def bounds(self, lengths: Sequence[float]) -> Floats:
        """−∞ for a length that has no plan."""
        if new := sorted(set(lengths) - set(self.known)):
            self._add(new)
        return np.array([self.known[T] for T in lengths])

    def plan(self) -> PricedPlan | None:
        """The best plan that the lengths so far lead to, and the prices that it pays."""
        T = self.best_length
        relaxation = self._relaxations[T]
        relaxation.recover_primal(lambda row: self._problem.catalogue.item(row).replace(cycle_length=T))
        return _with_prices(relaxation.incumbent, self._limits)

    def is_converged(self) -> bool:
        """Whether every local solve behind the best bound did."""
        return self._relaxations[self.best_length].is_converged

    def sides(self) -> list[float]:
        """The lengths at which some item's objective has a kink."""
        return [T for _, space in self._groups for side in space.limits for T in side]

    def rival_lengths(self, grid: Floats, bound: float) -> list[float]:
        """Where else the bound may peak above `bound`: by a rough look at the items' own optima, and at this grid."""
        most, own = max(_ROWS_AT_ONCE // len(self._problem.frame), _FEWEST_LOOKS), self._own_lengths(grid[0], grid[-1])
        wanted = np.concatenate([np.outer(own[: most // len(_FLANKS)], _FLANKS).ravel(), grid])[:most]
        wanted = rounded_up(wanted, self.interval)
        if not (new := np.setdiff1d(wanted.clip(grid[0], grid[-1]), list(self.known))).size:
            return []
        rough = self.known | dict(zip(new.tolist(), self._rough_bounds(new).tolist(), strict=True))
        lengths = sorted(rough)
        peaks = [
            (before, T, after)
            for before, T, after in zip([lengths[0], *lengths], lengths, [*lengths[1:], lengths[-1]], strict=False)
            if T not in self.known and rough[T] >= max(rough[before], rough[after], bound - self.scale)
        ]
        return [T for peak in sorted(peaks, key=lambda peak: -rough[peak[1]])[:_MOST_RIVALS] for T in peak]

    def _own_lengths(self, low: float, high: float) -> Floats:
        return own_optima(Lagrangian(self._groups, self._limits), self._nearest_prices(self.best_length), low, high)

    def _rough_bounds(self, lengths: Floats) -> Floats:
        """The dual at each of these rising lengths, at the prices of the nearest known one."""
        size, found = len(self._problem.frame), []
        for some in np.array_split(lengths, min(ceil(len(lengths) * size / _ROWS_AT_ONCE), len(lengths))):
            copies = self.lagrangian.at_lengths(self._groups, self._limits, some)
            prices = np.array([self._nearest_prices(T) for T in some.tolist()])
            suprema = copies.solve_globally(copies.by_item(prices)).suprema
            found.append(suprema.reshape(-1, size).sum(axis=1) + prices @ copies.amounts)
        return np.asarray(np.concatenate(found) - self._problem.joint_order_cost / lengths)

    def _nearest_prices(self, T: float) -> Floats:
        nearest = min(self._prices, key=lambda known: abs(log(known / T)), default=T)
        return self._prices.get(nearest, np.zeros(len(self._limits)))

    def _add(self, lengths: list[float]) -> None:
        for T in lengths:
            joint_cost = self._problem.joint_order_cost / T
            relaxation = self._relaxations[T] = Relaxation(Lagrangian(with_cycles(self._groups, [T]), self._limits))
            cutoff = max(self.known.values(), default=-inf) - self.scale + joint_cost
            prices = relaxation.solve_dual(self._nearest_prices(T), cutoff).prices
            if abs(relaxation.bound) < inf:
                self._prices[T] = prices
            self.known[T] = relaxation.bound - joint_cost if relaxation.bound < inf else -inf


class CopiedItems(FixedCycles):
    """A few items are copied for each length, and the copies are solved together."""

    at_once = _AT_ONCE

    def __init__(self, problem: PortfolioProblem, groups: Sequence[GroupSpace], scale: float) -> None:
        super().__init__(problem, groups, scale)
        self._pools: dict[float, tuple[Columns, int]] = {}
        self._is_converged: dict[float, bool] = {}

    def plan(self) -> PricedPlan | None:
        T = self.best_length
        relaxation = Relaxation(Lagrangian(with_cycles(self._groups, [T]), self._limits))
        if relaxation.solve_dual(self._prices[T], cutoff=inf).is_bounded:
            relaxation.meet_limits()
        plan = relaxation.incumbent
        if not self._limits or (plan and self._gap(plan) <= CLOSED_GAP * np.abs(plan.columns.value).sum()):
            return _with_prices(plan, self._limits)
        starts = self._combinations(self._gap(plan) if plan else inf)
        return _with_prices(self._with_free_cycle([*starts, relaxation.first.choice()], plan), self._problem.limits)

    def is_converged(self) -> bool:
        return self._is_converged[self.best_length]

    def _add(self, lengths: list[float]) -> None:
        copies = self.lagrangian.at_lengths(self._groups, self._limits, np.array(lengths))
        joint_costs, best = self._problem.joint_order_cost / np.array(lengths), max(self.known.values(), default=-inf)

        def allowance(above: Floats, below: Floats) -> Floats:
            shortfall = np.fmax(max(best, (below - joint_costs).max()) - (above - joint_costs), 0.0)
            return np.where(shortfall > self.scale, inf, _ACCURACY * shortfall + self.noise)

        priced = copies.solve_globally(self._nearest_prices(lengths[0]) * (self.at_once == 1))
        if not priced.columns.item.size:  # every item's cost overflows
            self.known |= dict.fromkeys(lengths, -inf)
            return
        found = generate_columns(copies, priced, allowance)
        for copy, T in enumerate(lengths):
            self.known[T] = float(found.bound[copy] - joint_costs[copy]) if found.bound[copy] < inf else -inf
            self._prices[T], self._is_converged[T] = found.prices[copy], bool(found.is_converged[copy])
            if self.at_once > 1:
                self._pools[T] = found.pool, copy

    def _with_free_cycle(self, starts: list[PrimalSolution], incumbent: PrimalSolution | None) -> PrimalSolution | None:
        """The best plan need not have the length of the best bound, so Ipopt moves the cycle too."""
        from .polish import polished  # most portfolios never wait for Pyomo to load

        problem, lagrangian = self._problem, Lagrangian(self._groups, self._problem.limits)

        def under_all_limits(plan: PrimalSolution) -> PrimalSolution:
            prices = dict.fromkeys(problem.limits, 0.0) | dict(zip(self._limits, plan.prices, strict=True))
            return PrimalSolution(lagrangian.remeasured(plan.columns), np.array(list(prices.values())))

        plans, rows = [under_all_limits(incumbent)] if incumbent else [], np.arange(lagrangian.size)
        for start in map(under_all_limits, starts):
            plans += [start, *polished(lagrangian, start, rows, problem.catalogue.item, problem.joint_order_cost)]
        kept = [plan for plan in plans if plan.value > -inf and plan.keeps(lagrangian.amounts)]
        return min(kept, key=self._gap, default=None)

    def _gap(self, plan: PrimalSolution) -> float:
        return self.known[self.best_length] - plan.value + self._problem.joint_order_cost / float(plan.columns.T[0])

    def _combinations(self, gap: float) -> list[PrimalSolution]:
        """The best plans on the grids of the lengths whose bound is within `gap` of the best, one for each peak."""
        size, amounts = len(self._problem.frame), np.array(list(self._limits.values()))
        floor = self.known[self.best_length] - min(max(gap, 0.0), self.scale)
        lengths = np.array(sorted(T for T, bound in self.known.items() if bound >= floor))
        evenly = np.searchsorted(lengths, np.geomspace(lengths[0], lengths[-1], _LENGTHS_COMBINED))
        plans = []
        for T in np.unique(lengths[evenly.clip(max=len(lengths) - 1)]).tolist():
            pool, copy = self._pools[T]
            if (plan := best_combination(pool.part(pool.item // size == copy), amounts)) is not None:
                plans.append(PrimalSolution(plan._replace(item=np.arange(size)), self._prices[T]))
        gaps = np.array([inf, *map(self._gap, plans), inf])
        peaks = np.flatnonzero((gaps[1:-1] < gaps[:-2]) & (gaps[1:-1] <= gaps[2:]))
        return sorted((plans[peak] for peak in peaks), key=self._gap)[:_MOST_STARTS]


def _with_prices(plan: PrimalSolution | None, limits: dict[SharedLimit, float]) -> PricedPlan | None:
    return None if plan is None else (plan.columns, dict(zip(limits, plan.prices.tolist(), strict=True)))
