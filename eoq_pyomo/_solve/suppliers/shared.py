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
from .recovery import improved, schedules_of
from .subproblem import PricedSchedules, Subproblem

_MOST_ROUNDS, _MOST_OPEN = 24, 8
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
    free_net_rate = float(schedules_of(assortment, free.plan).value.sum())
    if _keeps(free.plan, amounts):
        return SupplierPlan(free.plan, 0 * amounts, free_net_rate)
    dual = _Dual(subproblem, amounts, free, float(scales.sum()))
    if not dual.minimise():
        return _too_tight(limits, dual)
    plan = _recovered(assortment, amounts, dual)
    return PortfolioOutcome("failed", BORDERLINE) if plan is None else SupplierPlan(plan, dual.prices, free_net_rate)


def _keeps(plan: Options, amounts: Floats) -> bool:
    return bool((plan.use.sum(axis=1) <= amounts * (1 + ALLOWED_EXCESS)).all())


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
            (prices,), (mixed,), (penalty,) = master.solve(
                self._moderate(), self.count, np.array([closed * self._scale / 10])
            )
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

    def _moderate(self) -> Columns:
        """Without the far ends of the search, which would cost the simplex method its digits."""
        pool, is_kept = self.pool, np.zeros(len(self.pool.T), dtype=bool)
        for number, prices in enumerate(self.prices_by_round):
            priced = pool.value - prices @ pool.use
            best = best_of_each(pool.item, priced, self.count)[0]
            is_kept |= (pool.group == number) & (
                best[pool.item] - priced <= 10 * (self._scale + prices @ self._amounts)
            )
        return pool.part(is_kept)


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
    pool = pool.part(is_open[pool.item] & (room * (1 + ALLOWED_EXCESS) >= pool.use.T).all(axis=1))
    few, start = assortment.among(suppliers), None
    if np.isin(suppliers, pool.item).all():
        chosen = select(pool, room, np.arange(len(pool.T), dtype=float)[None], gap=CLOSED_GAP_OF_MANY)
        start = _options_of(assortment, chosen.columns, dual) if chosen.value > -inf else None
    items = np.flatnonzero(is_open[assortment.supplier])
    if start is not None:
        start = start._replace(item=np.searchsorted(items, start.item))
    tried = dual.pool.part(is_open[dual.pool.item])
    found = improved(few, room, prices, (np.searchsorted(suppliers, tried.item), tried.T), start)
    if found is None:
        return None
    parts = [
        found._replace(item=items[found.item]),
        *([_options_of(assortment, settled, dual)] if settled.T.size else []),
    ]
    return plan if _keeps(plan := Options.joined(parts), amounts) else None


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
    """The least amounts that the search found a plan for: of each limit alone, or else of each beside the others."""
    amounts, enough = np.array(list(limits.values())), dict[SharedLimit, float]()
    for prices in np.diag(_DIVERGED_PRICE * dual.usual_prices) if len(limits) > 1 else ():
        dual.add_round(prices, CLOSED_GAP)
    pool = dual.pool
    least = [-best_of_each(pool.item, -use, dual.count)[0].sum() * (1 + _ROOM_TO_MOVE) for use in pool.use]
    pairs = zip(limits.items(), least, strict=True)
    if short := {limit: need for (limit, most), need in pairs if need > most * (1 + _ROOM_TO_MOVE)}:
        return too_tight(limits, short, "and")
    for at, limit in enumerate(limits):
        own = pool._replace(value=-pool.use[at], use=np.delete(pool.use, at, axis=0))
        others, usual = np.delete(amounts, at), np.delete(dual.usual_prices, at) / dual.usual_prices[at]
        own = own.part(are_efficient(own, own.item, [usual], usual) & (others >= own.use.T).all(axis=1))
        if np.isin(np.arange(dual.count), own.item).all():
            found = select(own, others, np.arange(len(own.T), dtype=float)[None], gap=_ROOM_TO_MOVE)
            enough |= {limit: -found.value * (1 + _ROOM_TO_MOVE)} if found.value > -inf else {}
    return too_tight(limits, enough, "or")
