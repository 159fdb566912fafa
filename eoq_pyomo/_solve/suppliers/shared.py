"""Suppliers that share limits: the prices that minimise the Lagrangian dual, by column generation, and then a plan."""

from __future__ import annotations

from collections.abc import Mapping
from math import inf
from typing import NamedTuple

import numpy as np

from ..._numerics.tolerances import CLOSED_GAP, CLOSED_GAP_OF_MANY
from ..._numerics.values import Floats, Rows, best_of_each
from ..portfolio.columns import Columns
from ..portfolio.limits import ALLOWED_EXCESS, SharedLimit
from ..portfolio.outcome import BORDERLINE, PortfolioOutcome, too_tight
from ..portfolio.selection import are_efficient, select
from ..portfolio.simplex import Master
from .assortment import Assortment, Options
from .multiples import Multiples, Schedules
from .own_cycles import own_cycles
from .recovery import improved
from .subproblem import PricedSchedules, Subproblem

_MOST_ROUNDS, _ROUNDS_FOR_A_REMEDY, _MOST_OPEN = 24, 4, 8
_FIRST_PRICE, _PRICE_STEP, _DIVERGED_PRICE = 3.0, 30.0, 1e9
"""Multiples of the usual prices, while no mixture of the known schedules keeps the limits."""
_ROOM_TO_MOVE = 1e-4


class SupplierPlan(NamedTuple):
    options: Options
    """One for each item."""
    prices: Floats
    free_net_rate: float


def under_limits(
    subproblem: Subproblem, limits: Mapping[SharedLimit, float], free: PricedSchedules, scales: Floats
) -> SupplierPlan | PortfolioOutcome:
    """The best plan that keeps the limits, or why there is none. `free` is the solution at no prices."""
    assortment, amounts = subproblem.assortment, np.array(list(limits.values()), dtype=float)
    free_net_rate = float(Schedules.of_plan(assortment, free.plan).value.sum())
    if free.plan.keeps(amounts):
        return SupplierPlan(free.plan, 0 * amounts, free_net_rate)
    dual = _Dual(subproblem, amounts, free, float(scales.sum()))
    if not dual.minimise():
        return _too_tight(limits, dual)
    plan = _recovered(assortment, amounts, dual)
    return PortfolioOutcome("failed", BORDERLINE) if plan is None else SupplierPlan(plan, dual.prices, free_net_rate)


class _Dual:
    """`pool` has a column for each schedule: its item is the supplier, its T the base, and its group the round."""

    def __init__(self, subproblem: Subproblem, amounts: Floats, free: PricedSchedules, scale: float) -> None:
        self._subproblem, self._amounts, self._scale, self.count = (
            subproblem,
            amounts,
            scale,
            subproblem.assortment.count,
        )
        self.usual_prices = scale / np.maximum(np.maximum(amounts, free.plan.use.sum(axis=1)), 1e-300)
        self.pool, self.prices_by_round = _as_columns(free.schedules, 0), [0 * amounts]
        self.prices, self.value = 0 * amounts, self._value_at(0 * amounts)

    def minimise(self) -> bool:
        """False if no mixture of schedules keeps the limits."""
        most, closed = _FIRST_PRICE, CLOSED_GAP_OF_MANY if self.count > _MOST_OPEN else CLOSED_GAP
        for _ in range(_MOST_ROUNDS):
            master = Master(self._amounts, np.array([self._scale * most]))
            (prices,), (mixed,), (penalty,) = master.solve(self.pool, self.count, np.array([closed * self._scale / 10]))
            if penalty > 0:
                if most > _DIVERGED_PRICE:
                    return False
                prices, most = prices * most / np.max(prices / self.usual_prices), most * _PRICE_STEP
            elif self.value - mixed <= 10 * closed * self._scale:
                break
            self.add_round(prices, closed)
            if (value := self._value_at(prices)) < self.value:
                self.prices, self.value = prices, value
        self.value = self._value_at(self.prices)
        return not penalty > 0

    def add_round(self, prices: Floats, tolerance: float) -> None:
        rounds = len(self.prices_by_round)
        before, after = (0.95 - 0.65 * 0.8**each for each in (rounds - 1, rounds))
        found = self._subproblem.solve(prices, (before, after), tolerance=tolerance).schedules
        self.pool = Columns.joined([self.pool, _as_columns(found, rounds)])
        self.prices_by_round.append(prices)

    def _value_at(self, prices: Floats) -> float:
        best = best_of_each(self.pool.item, self.pool.value - prices @ self.pool.use, self.count)[0]
        return float(best.sum() + prices @ self._amounts)


def _as_columns(schedules: Schedules, number: int) -> Columns:
    supplier, base, value, use = schedules
    return Columns.of_policies(supplier, value, use, 0 * base, base, number, supplier)


def _recovered(assortment: Assortment, amounts: Floats, dual: _Dual) -> Options | None:
    """The best mixture settles all but a few suppliers. Those are planned again, in the room that the others leave."""
    pool, prices = dual.pool, dual.prices
    is_open, settled = np.ones(dual.count, dtype=bool), pool.part(slice(0))
    if dual.count > _MOST_OPEN:
        mixed = select(pool.part(are_efficient(pool, pool.item, [prices], dual.usual_prices)), amounts)
        if mixed.value == -inf:
            return None
        is_open[np.lexsort([prices @ -mixed.columns.use, mixed.weight > 1 - CLOSED_GAP])[_MOST_OPEN:]] = False
        settled = mixed.columns.part(~is_open)
    room, suppliers = amounts - settled.use.sum(axis=1), np.flatnonzero(is_open)
    pool, items, start = pool.part(is_open[pool.item]), _items_of(assortment, suppliers), None
    if (chosen := _best_of(pool, room, len(suppliers), CLOSED_GAP_OF_MANY)) is not None:
        start = _options_of(assortment, chosen, dual)._replace(item=np.arange(len(items)))
    found = improved(assortment.among(suppliers), room, prices, (np.searchsorted(suppliers, pool.item), pool.T), start)
    if found is None:
        return None
    plan = found._replace(item=items[found.item])
    plan = Options.joined([plan, _options_of(assortment, settled, dual)]) if settled.T.size else plan
    return plan if plan.keeps(amounts) else None


def _options_of(assortment: Assortment, columns: Columns, dual: _Dual) -> Options:
    """What the items do in these schedules, in their order. A column keeps only the totals, so it is solved again."""
    parts = []
    for number in np.unique(columns.group).tolist():
        own, prices = columns.part(columns.group == number), dual.prices_by_round[number]
        some = assortment.among(own.item)
        found = Multiples(some, own_cycles(some, prices), prices).options_of(np.arange(some.count), own.T)
        parts.append(found._replace(item=_items_of(assortment, own.item)[found.item]))
    return (plan := Options.joined(parts)).part(np.argsort(plan.item))


def _items_of(assortment: Assortment, suppliers: Rows) -> Rows:
    return np.flatnonzero(np.isin(assortment.supplier, suppliers))


def _too_tight(limits: Mapping[SharedLimit, float], dual: _Dual) -> PortfolioOutcome:
    """The least amounts that the search finds a plan for: of each limit alone, or else of each beside the others."""
    for prices in np.diag(_DIVERGED_PRICE * dual.usual_prices) if len(limits) > 1 else ():
        dual.add_round(prices, CLOSED_GAP_OF_MANY)
    least = [-best_of_each(dual.pool.item, -use, dual.count)[0].sum() for use in dual.pool.use]
    if short := {limit: need for (limit, most), need in zip(limits.items(), least, strict=True) if need > most}:
        return too_tight(limits, {limit: need * (1 + _ROOM_TO_MOVE) for limit, need in short.items()}, "and")
    beside = {limit: _least_beside_others(at, np.array(list(limits.values())), dual) for at, limit in enumerate(limits)}
    return too_tight(limits, {limit: need * (1 + _ROOM_TO_MOVE) for limit, need in beside.items() if need < inf}, "or")


def _least_beside_others(at: int, amounts: Floats, dual: _Dual) -> float:
    """Column generation again, with one limit's use in place of the net rate. Its price then dwarfs that rate."""
    others, usual, scale = (
        np.delete(amounts, at),
        np.delete(dual.usual_prices, at) / dual.usual_prices[at],
        amounts[at : at + 1],
    )

    def pool() -> Columns:
        return dual.pool._replace(value=-dual.pool.use[at], use=np.delete(dual.pool.use, at, axis=0))

    for _ in range(_ROUNDS_FOR_A_REMEDY):
        (prices,), _, (penalty,) = Master(others, scale).solve(pool(), dual.count, _ROOM_TO_MOVE * scale)
        if penalty > 0:
            return inf
        dual.add_round(np.insert(prices, at, 1.0) * dual.usual_prices[at] * _PRICE_STEP**3, CLOSED_GAP_OF_MANY)
    columns = pool()
    is_near = are_efficient(columns, columns.item, [prices], usual) | (dual.count <= _MOST_OPEN)
    found = _best_of(columns.part(is_near), others, dual.count, _ROOM_TO_MOVE)
    return inf if found is None else -float(found.value.sum())


def _best_of(pool: Columns, amounts: Floats, count: int, gap: float) -> Columns | None:
    """A schedule for each of so many suppliers, such that together they keep the limits."""
    pool = pool.part((amounts * (1 + ALLOWED_EXCESS) >= pool.use.T).all(axis=1))
    if len(np.unique(pool.item)) < count:
        return None
    found = select(pool, amounts, np.arange(len(pool.T), dtype=float)[None], gap=gap)
    return found.columns if found.value > -inf else None
