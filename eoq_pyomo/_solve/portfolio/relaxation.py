"""Lagrangian relaxation: a bound from the dual, and from its columns a plan that keeps the limits."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from math import inf

import numpy as np

from ..._items.item import Item
from ..._numerics.tolerances import CLOSED_GAP, FEASIBILITY
from ..._numerics.values import Floats, Rows
from .dual import DualPoint, DualSolver
from .lagrangian import Lagrangian, PricedColumns, PrimalSolution
from .spaces import objective_scales

_MARGINS = FEASIBILITY * np.array([1, 1e2, 1e4])
_MOST_GLOBAL_SOLVES, _MOST_SWAPS = 5, 12
_TRIAL_PRICES = (0.3, 30.0, 3e3, 3e-3, 3e-5)
"""Multiples of the usual prices, to try where the subproblem is unbounded at the first ones."""
_SAMPLE = 500
_SLACK = 1e-3


class Relaxation:
    """The relaxation of one portfolio. `scale` is the size of its objective, where that is a use and not money.

    After `solve_dual`, `bound` is +∞ if it is unbounded and −∞ if it is infeasible. `is_proven` says that every local
    solve behind the bound converged, and `first` has the columns at the starting prices.
    """

    def __init__(self, lagrangian: Lagrangian, scale: float = 1.0) -> None:
        self._lagrangian, self._scale, scales = lagrangian, scale, objective_scales(lagrangian.groups)
        scales = scales * scale / scales.sum() if lagrangian.minimised else scales
        self._dual = DualSolver(lagrangian, scales, lambda priced: self._consider(priced.choice()))
        self.bound, self.is_proven, self.usual_prices = inf, False, self._dual.usual_prices
        self.incumbent: PrimalSolution | None = None

    def solve_dual(self, prices: Floats, cutoff: float = -inf) -> PricedColumns:
        """Find the bound, starting from these prices, or only that it is below `cutoff`. Returns the last columns."""
        lagrangian, dual = self._lagrangian, self._dual
        self.first = priced = lagrangian.solve_globally(prices)
        for factor in _TRIAL_PRICES if len(prices) else ():
            if not priced.is_bounded:
                priced = lagrangian.solve_globally(factor * dual.usual_prices)
        if not priced.is_bounded:
            return priced
        self._tighten_bound(priced)
        if self.bound < cutoff:
            return priced
        if lagrangian.size > 4 * _SAMPLE and self.incumbent is None:
            priced = self._at_prices_of_sample(priced)
        for _ in range(_MOST_GLOBAL_SOLVES):
            self._point = point = dual.minimise(priced)
            if point.priced is not priced:
                priced = lagrangian.solve_globally(point.prices, point.priced)
            if not priced.is_bounded:
                break
            self._tighten_bound(priced)
            if (priced.best[0] - point.priced.best[0]).sum() <= dual.closed_gap / 10 * priced.magnitude:
                break
            if dual.has_diverged(point.prices):
                priced = lagrangian.solve_locally(priced, point.prices / 1e3)
        if self.incumbent is None and dual.has_diverged(point.prices):
            self.bound = -inf
        return point.priced

    def recover_primal(self, item_at: Callable[[int], Item]) -> None:
        """Turn the dual's solution into the best plan that can be found."""
        priced = self._point.priced
        shortfall = priced.reduced_costs
        shortfall[priced.best[1]] = inf
        nearly_tied = priced.columns.item[np.argsort(shortfall)[:_MOST_SWAPS]]
        for selection in self._selections():
            if not self._reprice(selection) and not self._gap_is_below(CLOSED_GAP):
                from .polish import polished  # most portfolios never wait for Pyomo to load

                if (plan := polished(self._lagrangian, selection.choice(), nearly_tied, item_at)) is not None:
                    self._consider(plan)
            if self._gap_is_below(self._dual.closed_gap):
                break

    def _consider(self, plan: PrimalSolution) -> None:
        amounts = self._lagrangian.amounts
        if plan.keeps(amounts) and plan.value > (self.incumbent.value if self.incumbent else -inf):
            # A price may have pushed an item to a distant optimum, where more of that limit is worth nothing.
            self.incumbent = plan._replace(prices=np.where(plan.use < (1 - _SLACK) * amounts, 0.0, plan.prices))

    def _gap_is_below(self, share: float) -> bool:
        plan = self.incumbent
        return plan is not None and self.bound - plan.value <= share * np.abs(plan.columns.value).sum()

    def _selections(self) -> Iterator[PricedColumns]:
        """One column for each item: the rounded dual solution, and then that with one item's column swapped."""
        priced, rounded = self._point.priced, _rounded(self._point, self._lagrangian.amounts)
        yield priced.only(rounded)
        columns, shortfall = priced.columns, priced.reduced_costs
        shortfall[rounded] = inf
        tried: set[tuple[float, ...]] = set()
        for other in np.argsort(shortfall):
            # A plan that takes a column is below the bound by at least that column's reduced cost.
            gap = self.bound - (self.incumbent.value if self.incumbent else -inf)
            if len(tried) == _MOST_SWAPS or not shortfall[other] < gap:
                return
            item, policy = columns.item[other], (columns.x[other], columns.T[other])
            key = (columns.value[other], columns.value[rounded[item]], *policy)
            if key not in tried:  # identical items would only repeat a try
                tried.add(key)
                yield priced.only(np.where(np.arange(priced.size) == item, other, rounded))

    def _reprice(self, selection: PricedColumns) -> bool:
        """Move the prices until these columns just keep the limits. False if no prices do."""
        amounts, plan = self._lagrangian.amounts, selection.choice()
        for margin in _MARGINS:
            if plan.keeps(amounts) and plan.is_complementary(amounts, _MARGINS[0]):
                break
            selection = self._dual.newton(selection, amounts * (1 - margin), 1.0, tolerance=margin).priced
            if (plan := selection.choice()).keeps(amounts) or not plan.is_complementary(amounts, _MARGINS[-1]):
                break
        self._consider(plan)
        return plan.keeps(amounts) and plan.is_complementary(amounts, 10 * _MARGINS[-1])

    def _at_prices_of_sample(self, priced: PricedColumns) -> PricedColumns:
        """The columns at the optimal prices of a sample of the items, which saves most of Newton's steps."""
        lagrangian, use = self._lagrangian, priced.choice().columns.use
        is_drawn = np.random.default_rng(0).random(lagrangian.size) < _SAMPLE / lagrangian.size
        shares = np.nan_to_num(use[:, is_drawn].sum(axis=1) / use.sum(axis=1))
        sample = Relaxation(lagrangian.among(is_drawn, lagrangian.amounts * shares), self._scale * is_drawn.mean())
        prices = sample.solve_dual(priced.prices).prices
        near = lagrangian.solve_locally(priced, prices) if abs(sample.bound) < inf else priced
        return near if near.is_bounded else priced

    def _tighten_bound(self, priced: PricedColumns) -> None:
        self._consider(priced.choice())
        columns, best = priced.columns, priced.best[0]
        if (dual := float(best.sum() + priced.prices @ self._lagrangian.amounts)) < self.bound:
            could_matter = columns.unconverged > (best - 100 * np.abs(best))[columns.item]
            self.bound, self.is_proven = dual, not could_matter.any()


def _rounded(point: DualPoint, amounts: Floats) -> Rows:
    """A column for each item. Ties are split so that the total use stays near the dual point's."""
    columns, chosen = point.priced.columns, point.priced.best[1].copy()
    tied = np.flatnonzero((point.weights > 1e-6) & (point.weights < 1 - 1e-6))
    tied = tied[np.argsort(columns.item[tied], kind="stable")]
    sizes, drift = np.where(amounts > 0, amounts, 1.0), np.zeros_like(amounts)
    for own in np.split(tied, np.flatnonzero(np.diff(columns.item[tied])) + 1) if tied.size else ():
        use = columns.use[:, own].T / sizes
        drifts = drift + use - point.weights[own] @ use
        pick = np.argmin(np.square(drifts).sum(axis=1))
        chosen[columns.item[own[0]]], drift = own[pick], drifts[pick]
    return chosen
