"""Lagrangian relaxation: a bound from the dual, and from its columns a plan that keeps the limits."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from math import inf

import numpy as np

from ..._items.item import Item
from ..._numerics.tolerances import CLOSED_DUAL, CLOSED_GAP, FEASIBILITY
from ..._numerics.values import Floats, Rows
from .columns import Columns, PricedColumns, PrimalSolution
from .dual import DualPoint, DualSolver
from .generation import FEW_ITEMS, generate_columns
from .knapsack import best_combination
from .lagrangian import Lagrangian

_MARGINS = FEASIBILITY * np.array([1, 1e2, 1e4])
_MOST_GLOBAL_SOLVES, _MOST_SWAPS, _ENOUGH_STARTS = 5, 12, 2
_TRIAL_PRICES = (0.3, 30.0, 3e3, 3e-3, 3e-5)
"""Multiples of the usual prices, to try where the subproblem is unbounded at the first ones."""
_SAMPLE = 500
_SLACK = 1e-3


class Relaxation:
    """The relaxation of one portfolio.

    After `solve_dual`, `bound` is +∞ if it is unbounded and −∞ if it is infeasible. `is_converged` says that every
    local solve behind the bound did, and `first` has the columns at the starting prices.
    """

    is_exhausted = False

    def __init__(self, lagrangian: Lagrangian) -> None:
        self._lagrangian, self._is_few = lagrangian, lagrangian.size <= FEW_ITEMS
        self._dual = DualSolver(lagrangian, lambda priced: self._consider(priced.choice()), is_near=self._is_few)
        self.bound, self.is_converged, self.usual_prices = inf, False, self._dual.usual_prices
        self.incumbent: PrimalSolution | None = None
        self._pool: Columns | None = None

    def solve_dual(self, prices: Floats, cutoff: float = -inf) -> PricedColumns:
        """Find the bound, starting from these prices, or only that it is below `cutoff`. Returns the last columns."""
        lagrangian = self._lagrangian
        self.first = priced = lagrangian.solve_globally(prices)
        for factor in _TRIAL_PRICES if len(prices) else ():
            if not priced.is_bounded:
                priced = lagrangian.solve_globally(factor * self.usual_prices)
        if not priced.is_bounded:
            return priced
        self._tighten_bound(priced)
        self._priced, self._rounded = priced, priced.best[1]
        if self.bound >= cutoff:
            self._minimise_dual(priced)
        return self._priced

    def recover_primal(self, item_at: Callable[[int], Item]) -> None:
        """Turn the dual's solution into the best plan that can be found."""
        if not self._is_few:
            for selection in self._selections():
                if not self._reprice(selection) and not self._gap_is_below(CLOSED_GAP):
                    self._polish(selection.choice(), item_at)
                if self._gap_is_below(self._dual.closed_gap):
                    break
            return
        self.meet_limits()
        for tries, start in enumerate(() if self._gap_is_below(CLOSED_GAP) else self._starts()):
            self._polish(start, item_at)
            if self._gap_is_below(CLOSED_GAP) or (self.incumbent is not None and tries + 1 >= _ENOUGH_STARTS):
                break

    def meet_limits(self) -> None:
        """Adjust the prices of a few items, if their best columns all but use up the limits."""
        selection, amounts = self._priced.only(self._rounded), self._lagrangian.amounts
        plan = selection.choice()
        is_near = plan.keeps(amounts * (1 + _SLACK)) and plan.is_complementary(amounts, _SLACK)
        if is_near and not self._gap_is_below(CLOSED_DUAL):
            self._reprice(selection)

    def start_from(self, plan: Columns, item_at: Callable[[int], Item]) -> None:
        """Take up a plan that keeps the limits, though the dual's solution led to none."""
        self._polish(PrimalSolution(self._lagrangian.remeasured(plan), self.usual_prices), item_at)
        if self.bound == -inf:
            self.is_converged = False

    def shadow_prices(self) -> Floats:
        assert self.incumbent is not None
        return self.incumbent.prices

    def _minimise_dual(self, priced: PricedColumns) -> None:
        (self._by_column_generation if self._is_few else self._by_newton)(priced)

    def _polish(self, start: PrimalSolution, item_at: Callable[[int], Item]) -> None:
        """Consider a plan, and the local optima near it. Of many items, only those nearly tied and the largest move."""
        from .polish import polished  # most portfolios never wait for Pyomo to load

        self._consider(start)
        importance, shortfall = start.prices @ start.columns.use, self._priced.reduced_costs
        shortfall[self._priced.best[1]] = inf
        importance[self._priced.columns.item[np.argsort(shortfall)[:_MOST_SWAPS]]] = inf
        movable = np.flatnonzero(start.columns.group >= 0)
        for plan in polished(self._lagrangian, start, movable[np.argsort(-importance[movable])[:FEW_ITEMS]], item_at):
            self._consider(plan)
            if self._gap_is_below(self._dual.closed_gap):
                break

    def _by_column_generation(self, priced: PricedColumns) -> None:
        found = generate_columns(self._lagrangian, priced)
        self.bound, self.is_converged, self._pool = float(found.bound[0]), bool(found.is_converged[0]), found.pool
        if (found.last.best[1] >= 0).all():
            self._priced, self._rounded = found.last, found.last.best[1]
            self._consider(found.last.choice())

    def _by_newton(self, priced: PricedColumns) -> None:
        lagrangian, dual = self._lagrangian, self._dual
        if lagrangian.size > 4 * _SAMPLE and self.incumbent is None:
            priced = self._at_prices_of_sample(priced)
        for _ in range(_MOST_GLOBAL_SOLVES):
            point = dual.minimise(priced)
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
        self._priced, self._rounded = point.priced, _rounded(point, lagrangian.amounts)

    def _starts(self) -> Iterator[PrimalSolution]:
        if self._pool is not None and (plan := best_combination(self._pool, self._lagrangian.amounts)) is not None:
            yield PrimalSolution(plan, self._priced.prices)
        yield from (selection.choice() for selection in self._selections())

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
        priced, rounded = self._priced, self._rounded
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
        sample = Relaxation(lagrangian.among(is_drawn, lagrangian.amounts * shares))
        prices = sample.solve_dual(priced.prices).prices
        near = lagrangian.solve_locally(priced, prices) if abs(sample.bound) < inf else priced
        return near if near.is_bounded else priced

    def _tighten_bound(self, priced: PricedColumns) -> None:
        self._consider(priced.choice())
        if (dual := float(priced.best[0].sum() + priced.prices @ self._lagrangian.amounts)) < self.bound:
            self.bound, self.is_converged = dual, bool(priced.is_converged.all())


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
