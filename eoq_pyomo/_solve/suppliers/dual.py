"""The prices of the shared limits that minimise the Lagrangian dual, by column generation over whole schedules."""

from __future__ import annotations

from math import inf

import numpy as np

from ..._numerics.tolerances import CLOSED_GAP, CLOSED_GAP_OF_MANY
from ..._numerics.values import Floats, best_of_each
from ..portfolio.columns import Columns
from ..portfolio.limits import with_tolerance
from ..portfolio.selection import select
from ..portfolio.simplex import Master
from .assortment import Options
from .multiples import Multiples, Schedules
from .own_cycles import own_cycles
from .subproblem import PricedSchedules, Subproblem, progress_of_round

FEW_SUPPLIERS = 8
PRICE_STEP, DIVERGED_PRICE = 30.0, 1e9
"""Multiples of the usual prices, while no mixture of the known schedules keeps the limits."""
_FIRST_PRICE, _MOST_ROUNDS = 3.0, 24


class Dual:
    """No price falls below that of the `first` schedules. `scale` is the size of the costs that the limits trade off.

    Attributes:
        pool: A column for each schedule: its item is the supplier, its T the base, and its group the round.
        prices: The best that are known.
    """

    def __init__(self, subproblem: Subproblem, amounts: Floats, first: PricedSchedules, scale: float) -> None:
        self._subproblem, self._scale, self.amounts = subproblem, scale, amounts
        self.count = subproblem.assortment.count
        self.usual_prices = scale / np.maximum(np.maximum(amounts, first.plan.use.sum(axis=1)), 1e-300)
        self.pool, self._prices_by_round = _as_columns(first.schedules, 0), [first.prices]
        self.prices = self._least_prices = first.prices

    @property
    def shadow_prices(self) -> Floats:
        return np.where(self.prices > self._least_prices, self.prices, 0.0)

    def minimise(self) -> bool:
        """False if no mixture of schedules keeps the limits."""
        most, closed = _FIRST_PRICE, CLOSED_GAP if self.count <= FEW_SUPPLIERS else CLOSED_GAP_OF_MANY
        least = self._value_at(self.prices)
        for _ in range(_MOST_ROUNDS):
            master = Master(self.amounts, np.array([self._scale * most]))
            (prices,), (mixed,), (penalty,) = master.solve(self.pool, self.count, np.array([closed * self._scale / 10]))
            if penalty > 0:
                if most > DIVERGED_PRICE:
                    return False
                prices, most = prices * most / np.max(prices / self.usual_prices), most * PRICE_STEP
            elif least - mixed <= 10 * closed * self._scale:
                break
            self.add_round(prices := np.maximum(prices, self._least_prices), closed)
            if (value := self._value_at(prices)) < least:
                self.prices, least = prices, value
        return not penalty > 0

    def add_round(self, prices: Floats, tolerance: float) -> None:
        prices, rounds = np.maximum(prices, self._least_prices), len(self._prices_by_round)
        found = self._subproblem.solve(prices, progress_of_round(rounds), tolerance=tolerance).schedules
        self.pool = Columns.joined([self.pool, _as_columns(found, rounds)])
        self._prices_by_round.append(prices)

    def options_of(self, columns: Columns) -> Options:
        """What the items do in these schedules, in their order. A column keeps only totals, so it is solved again."""
        assortment, parts = self._subproblem.assortment, []
        for number in np.unique(columns.group).tolist():
            own, prices = columns.part(columns.group == number), self._prices_by_round[number]
            some = assortment.among(own.item)
            found = Multiples(some, own_cycles(some, prices), prices).options_of(np.arange(some.count), own.T)
            parts.append(found._replace(item=assortment.items_of(own.item)[found.item]))
        plan = Options.joined(parts)
        return plan.part(np.argsort(plan.item))

    def _value_at(self, prices: Floats) -> float:
        best = best_of_each(self.pool.item, self.pool.value - prices @ self.pool.use, self.count)[0]
        return float(best.sum() + prices @ self.amounts)


def _as_columns(schedules: Schedules, number: int) -> Columns:
    supplier, base, value, use = schedules
    return Columns.of_policies(supplier, value, use, 0 * base, base, number, supplier)


def best_schedules(pool: Columns, amounts: Floats, count: int, gap: float) -> Columns | None:
    """A schedule for each of so many suppliers, such that together they keep the limits."""
    pool = pool.part((with_tolerance(amounts) >= pool.use.T).all(axis=1))
    if len(np.unique(pool.item)) < count:
        return None
    found = select(pool, amounts, np.arange(len(pool.T), dtype=float)[None], gap=gap)
    return found.columns if found.value > -inf else None
