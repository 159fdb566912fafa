"""Lagrangian relaxation of items on a supplier's terms, whose alternatives, packs and days no prices may lead to.

A plan that takes a column falls short of the bound by at least that column's reduced cost. So only the choices within
the gap can improve a plan. They are listed, a knapsack selects among them, and then the times are solved for.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from math import inf
from typing import Any

import numpy as np

from ..._items.item import Item, restricted_to
from ..._model.cycle import Cycle
from ..._model.ordering import order_range
from ..._numerics.tolerances import CLOSED_GAP, FEASIBILITY
from ..._numerics.values import Floats, Rows, best_of_each, rank_in_sorted
from ..._search.orders import decided
from ..table.columns import kinds_of
from .columns import Columns, PricedColumns, PrimalSolution
from .generation import generate_columns
from .knapsack import best_combination
from .lagrangian import Lagrangian
from .limits import with_tolerance
from .orders import OrderLagrangian
from .relaxation import Relaxation
from .selection import Selection, are_efficient, select
from .spaces import GroupSpace

_OFFSETS = np.append(0.0, np.outer([-1, 1], [1, 2, 3, 4, 9, 18, 36]))
"""The numbers of packs or days by which a choice's neighbours differ."""
_MOST_WAVES, MOST_SELECTIONS, _MOST_CHOICES, _MOST_CENTRES = 3, 8, 120, 20
"""The last two are for each item."""
MIXING_ERROR = 3e-5
"""What a mixture of columns may fall short of the policy between them by, as a share of the items' costs."""
_TIED_ITEMS, _LARGEST_ITEMS, _MOST_ROUNDINGS = 12, 6, 6
_REDUCED_COSTS = 1e-5, 1e-4, 1e-3, 3e-2, inf
"""As shares of an item's costs."""


class OrderRelaxation(Relaxation):
    """`is_exhausted` says that no selection is left that could beat the incumbent."""

    def __init__(self, lagrangian: OrderLagrangian) -> None:
        super().__init__(lagrangian)
        self._orders = lagrangian

    def recover_primal(self, item_at: Callable[[int], Item]) -> None:
        if self._pool is None or self._gap_is_below(self._dual.closed_gap / 10):
            return
        pool = self._pool.part(self._pool.direction < 0)
        if (others := pool.part(slice(0)) if self._is_few else self._all_but_the_tied(pool)) is not None:
            room = self._orders.amounts - others.use.sum(axis=1)
            self._improve(pool.part(~np.isin(pool.item, others.item)), others, room, item_at)

    def start_from(self, plan: Columns, item_at: Callable[[int], Item]) -> None:
        orders = self._orders
        if self.bound == -inf or self._pool is None:
            self.bound, self.is_converged, self._prices = inf, False, 0 * self.usual_prices
            self._best = self.first.best[0]
        found = orders.on_every_row(plan)
        self._pool = Columns.joined([found, *([] if self._pool is None else [self._pool])])
        is_same = found.subproblem == plan.subproblem[found.item]
        if is_same.sum() == orders.size:
            self._consider(PrimalSolution(_in_order(found.part(is_same)), 0 * self.usual_prices))
        self.recover_primal(item_at)

    def shadow_prices(self) -> Floats:
        """A limit that only another choice could use more of has no marginal value, so it gets the dual's price."""
        assert self.incumbent is not None
        own = self.incumbent.prices
        return np.where((own > 0) & self._is_few, own, self._prices)

    def _minimise_dual(self, priced: PricedColumns) -> None:
        allowed = self._dual.closed_gap / 10 * priced.magnitude
        found = generate_columns(self._orders, priced, lambda above, below: allowed)
        self.bound, self.is_converged, self._pool = float(found.bound[0]), bool(found.is_converged[0]), found.pool
        self._prices = found.prices[0]
        self._best = PricedColumns(self._prices, found.pool, priced.size).best[0]
        if (found.last.best[1] >= 0).all():
            self._consider(found.last.choice())

    def _reduced_costs(self, pool: Columns) -> Floats:
        return np.asarray(self._best[pool.item] - pool.value + self._prices @ pool.use)

    def _gap(self) -> float:
        return self.bound - self.incumbent.value if self.incumbent else inf

    def _all_but_the_tied(self, pool: Columns) -> Columns | None:
        """Of many items, the best mixture settles all but a few. Those that are nearest to a tie stay open too."""
        orders, costs = self._orders, self._reduced_costs(pool)
        mixed, amounts = None, orders.amounts
        for _ in range(_MOST_ROUNDINGS):  # rounding a mixture may break a limit, unless some of it is held back
            if (found := self._best_mixture(pool, costs / orders.scales[pool.item], amounts)) is None:
                break
            mixed, plan = found, PrimalSolution(found.columns, self._prices)
            if plan.keeps(orders.amounts):
                self._consider(plan)
                break
            amounts = amounts - 1.5 * np.maximum(plan.use - orders.amounts, 0.0)
        if mixed is None:
            return None
        is_other = (orders.choices(pool) != orders.choices(mixed.columns)[:, pool.item]).any(axis=0)
        rivalry = best_of_each(pool.item, np.where(is_other, -costs, -inf), orders.size)[0]
        is_kept = np.ones(orders.size, dtype=bool)
        is_kept[np.lexsort([-rivalry, mixed.weight > 1 - FEASIBILITY])[:_TIED_ITEMS]] = False
        is_kept[np.argsort(self._prices @ -mixed.columns.use)[:_LARGEST_ITEMS]] = False
        return mixed.columns.part(is_kept)

    def _best_mixture(self, pool: Columns, costs: Floats, amounts: Floats) -> Selection | None:
        """From the columns whose reduced costs are least. Most items have only one of those."""
        orders, best = self._orders, None
        for most in _REDUCED_COSTS:
            near = pool.part(costs <= most)
            near = near.part(kinds_of([near.item, *np.array([near.value, *near.use], dtype=np.float32)])[1])
            is_tied = (counts := np.bincount(near.item, minlength=orders.size))[near.item] > 1
            settled, weight = near.part(~is_tied), np.ones(orders.size)
            if not (counts.all() and is_tied.any()):
                continue
            if (mixed := select(near.part(is_tied), amounts - settled.use.sum(axis=1))).value > -inf:
                weight[mixed.columns.item], value = mixed.weight, mixed.value + settled.value.sum()
                best = Selection(_in_order(Columns.joined([settled, mixed.columns])), value, weight)
                if (
                    self.bound - self._prices @ (orders.amounts - amounts) - value
                    <= self._dual.closed_gap * np.abs(best.columns.value).sum()
                ):
                    break
        return best

    def _improve(self, pool: Columns, others: Columns, room: Floats, item_at: Callable[[int], Item]) -> None:
        """Select orders for the items in the pool, which have so much room beside the others."""
        orders, excluded, known = self._orders, list[Floats](), [self._prices]
        items = np.unique(pool.item)

        def consider(columns: Columns, prices: Floats) -> None:
            self._consider(PrimalSolution(_in_order(Columns.joined([others, columns])), prices))

        if len(items) + len(others.item) < orders.size or (room < 0).any():
            return
        if (start := best_combination(pool, room)) is not None:
            consider(start, 0 * self._prices)
        if self._gap_is_below(self._dual.closed_gap / 10):
            return
        pool, error = self._with_neighbours(pool, room), MIXING_ERROR * orders.scales[items].sum()
        for _ in range(MOST_SELECTIONS):
            near = self._within_gap(pool, room)
            near = near.part(are_efficient(near, kinds_of(list(orders.choices(near)))[0], known, self.usual_prices))
            found = select(near, room, orders.choices(near), excluded) if np.isin(items, near.item).all() else None
            best = self.incumbent.value if self.incumbent else -inf
            if found is None or found.value + others.value.sum() + error <= best:
                self.is_exhausted = self._is_few and (found is None or found.is_best)
                return
            excluded.append(orders.choices(found.columns))
            consider(found.columns, 0 * self._prices)
            if (plan := self._with_best_times(found.columns, room, item_at)) is not None:
                consider(*plan)
                if self._gap_is_below(self._dual.closed_gap) or not found.is_best:
                    return
                if len(excluded) == 1 or plan.value > found.value + error:
                    rivals = Columns.joined([self._heads(near, _MOST_CENTRES), plan.columns])
                    more = orders.with_choices(rivals, plan.prices, np.array([-1.0, 0.0, 1.0]))
                    pool = Columns.joined([pool, more, orders.around(plan.columns)])
                    known.append(plan.prices)

    def _with_neighbours(self, pool: Columns, room: Floats) -> Columns:
        """The pool with every choice within the gap, and policies around the best of each."""
        orders, heads, seen = self._orders, self._heads(pool, _MOST_CENTRES, by_row=True), 0
        for _ in range(_MOST_WAVES):
            pool = Columns.joined([pool, orders.with_choices(heads, self._prices, _OFFSETS)])
            heads = self._heads(pool, _MOST_CHOICES)
            if seen == (seen := len(heads.T)):
                break
        return Columns.joined([pool, orders.around(self._heads(self._within_gap(pool, room), _MOST_CENTRES))])

    def _heads(self, pool: Columns, most: int, *, by_row: bool = False) -> Columns:
        """The best column of each choice within the gap, and at most so many for an item. `by_row` ignores the gap."""
        costs = np.where(pool.direction < 0, self._reduced_costs(pool), inf)
        kinds, examples = kinds_of(list(self._orders.choices(pool)[: 2 if by_row else None]))
        at = best_of_each(kinds, -costs, len(examples))[1]
        at = at[(at >= 0) & (by_row | (costs[at] <= self._gap() * (1 + CLOSED_GAP)))]
        at = at[np.lexsort([costs[at], pool.item[at]])]
        return pool.part(at[rank_in_sorted(pool.item[at]) < most])

    def _within_gap(self, pool: Columns, room: Floats) -> Columns:
        """The columns of the choices within the gap, as far out as a mixture could need them."""
        is_near = self._reduced_costs(pool) <= 4 * self._gap() + 0.01 * self._orders.scales[pool.item]
        pool = pool.part(is_near & (pool.direction < 0) & (2 * room >= pool.use.T).all(axis=1))
        kinds, examples = kinds_of(list(self._orders.choices(pool)))
        fits = np.bincount(kinds, (with_tolerance(room) >= pool.use.T).all(axis=1)) > 0
        least = -best_of_each(kinds, -self._reduced_costs(pool), len(examples))[0]
        is_near = least <= self._gap() + MIXING_ERROR * self._orders.scales[pool.item[examples]]
        return pool.part((fits & is_near)[kinds]) if len(kinds) else pool

    def _with_best_times(self, chosen: Columns, room: Floats, item_at: Callable[[int], Item]) -> PrimalSolution | None:
        """With their choices fixed the items are plain ones. An order that proves too small is fixed at its least."""
        orders, dropped, chosen = self._orders, chosen.part(chosen.group < 0), chosen.part(chosen.group >= 0)
        pack, interval = orders.steps(chosen)
        quantity, day = chosen.quantity + 0 * pack, chosen.T + 0 * interval
        limits = dict(zip(orders.limits, (room - dropped.use.sum(axis=1)).tolist(), strict=True))
        while len(quantity):
            groups, cycles = [], dict[int, Cycle]()
            for kind in np.unique(kinds := 4 * chosen.group + 2 * np.isnan(quantity) + np.isnan(day)).tolist():
                at, cycle = np.flatnonzero(kinds == kind), orders.groups[kind // 4].space.cycle
                cycle = decided(cycle.take(chosen.subproblem[at]), quantity[at], day[at])
                groups.append(GroupSpace.of(at, replace(cycle, **_NO_CHOICES)))
                cycles |= {position: cycle.of_row(row) for row, position in enumerate(at.tolist())}

            def restricted(at: int, cycles: dict[int, Cycle] = cycles) -> Item:
                return restricted_to(item_at(int(chosen.item[at])), replace(cycles[at], **_NO_CHOICES))

            plain = Relaxation(Lagrangian(groups, limits, orders.minimised, orders.scales[chosen.item].sum()))
            plain.solve_dual(self._prices if orders.minimised else 0 * self._prices)
            if abs(plain.bound) < inf:
                plain.recover_primal(restricted)
            if plain.incumbent is None:
                return None
            times = plain.incumbent.columns._replace(item=chosen.item)
            found, at = self._on_best_rows(times)
            if (at >= 0).all():
                return PrimalSolution(Columns.joined([dropped, found.part(at)]), plain.incumbent.prices)
            least = np.array([order_range(cycles[position])[0] for position in range(len(at))])
            if not (is_small := (at < 0) & np.isnan(quantity) & (least > 0)).any():
                break
            quantity = np.where(is_small, least, quantity)
        return None

    def _on_best_rows(self, times: Columns) -> tuple[Columns, Rows]:
        """These policies on every alternative, and the best for each that earns as much and uses no more, or −1."""
        found = self._orders.on_every_row(times)
        own = times.part(position := np.searchsorted(times.item, found.item))
        earns = found.value >= own.value - CLOSED_GAP * (np.abs(own.value) + self._orders.scales[own.item])
        is_as_good = earns & (found.use <= with_tolerance(own.use)).all(axis=0)
        return found, best_of_each(position, np.where(is_as_good, found.value, -inf), len(times.T))[1]


_NO_CHOICES: dict[str, Any] = dict.fromkeys(("min_order", "pack_size", "order_interval", "price_from", "price_until"))


def _in_order(columns: Columns) -> Columns:
    return columns.part(np.argsort(columns.item))
