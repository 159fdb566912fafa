"""The Lagrangian subproblem of items on a supplier's terms: each column is an order that keeps them."""

from __future__ import annotations

from functools import cached_property, partial
from math import inf
from typing import NamedTuple

import numpy as np

from ..._model.best_order import fix_order, least_order
from ..._model.cycle import Cycle
from ..._model.ordering import order_range, rounded_up, whole_pack
from ..._numerics.roots import crossing
from ..._numerics.tolerances import ROUNDING
from ..._numerics.values import Floats, Mask, Rows, Value, best_of_each, pick
from ..._search.blocks import blocks
from ..._search.orders import decided, search_orders
from ..._search.space import Direction
from ..table.columns import kinds_of
from .columns import Columns, PricedColumns
from .generation import FEW_ITEMS
from .lagrangian import Lagrangian
from .limits import SharedLimit
from .spaces import delivery_interval, least_use


def _either_side(logs: Floats | list[float]) -> Floats:
    return np.asarray(np.exp(np.append(0.0, np.outer([-1, 1], logs))))


class _Reach(NamedTuple):
    """Policies near another: the multiples of all its times, and those of its `first_decision` alone."""

    stretches: Floats
    shares: Floats


_FAR = _Reach(_either_side([*np.geomspace(0.1, 3, 12), 5, 9, 15]), np.array([0, 0.1, 0.3, 0.5, 0.7, 0.85, 1, 1.2, 1e9]))
_NEAR = _Reach(_either_side(np.geomspace(1e-3, 0.5, 12)), _either_side(np.geomspace(3e-3, 0.5, 6)))
_FAR_OF_MANY = _Reach(_either_side([0.3, 0.8, 2, 9]), np.array([0, 0.6, 1]))
_NEAR_OF_MANY = _Reach(_either_side([0.01, 0.06]), np.ones(1))
_POINTS_AT_ONCE = 200_000


class OrderLagrangian(Lagrangian):
    """Its `groups` have a row for each alternative of each item.

    `at_lengths` gives the best orders at given cycle lengths. A group's `cycle_length` may also differ by row.
    """

    _latest: PricedColumns | None = None

    def solve_globally(self, prices: Floats, known: PricedColumns | None = None) -> PricedColumns:
        """Each item's best order at these prices, by the exact search. A few items get that of every alternative."""
        if self._latest is not None and np.array_equal(self._latest.prices, prices):
            return self._latest
        parts, is_many = [], self.size > FEW_ITEMS * self.copies
        for group, ((items, space), settled) in enumerate(zip(self.groups, self._settled, strict=True)):
            rows, item_of = np.arange(space.size), np.unique(items, return_inverse=True)[1] if is_many else None
            parts.append(self._searched(group, rows, space.cycle, prices, item_of) if settled is None else settled)
        self._latest = PricedColumns(prices, Columns.joined([*parts, self.dropping]), self.size)
        return self._latest

    def solve_locally(self, known: PricedColumns, prices: Floats) -> PricedColumns:
        """Packs and days jump as the prices move, so no column can be followed."""
        return self.solve_globally(prices, known)

    @cached_property
    def dropping(self) -> Columns:
        """A column for each item that can be dropped."""
        far = self._far_columns.part(np.isinf(self._far_columns.T))
        at = best_of_each(far.item, far.value, self.size)[1]
        return far.part(at[at >= 0])

    def least_use(self, limit: SharedLimit) -> float:
        """An item that is dropped escapes its least order."""
        if_dropped = np.full(self.size, inf)
        if_dropped[self.dropping.item] = self.dropping.use[self.limits.index(limit)]
        return least_use(self.groups, limit, if_dropped)

    def on_grid(self) -> Columns:
        """Orders on every alternative, from the least to far beyond the best at the latest prices."""
        assert self._latest is not None
        columns, parts = self._latest.columns, []
        values = np.where(columns.group >= 0, self._latest.values, -inf)
        of_item = best_of_each(columns.item, values, self.size)[1]
        for group, (items, space) in enumerate(self.groups):
            own = np.flatnonzero(columns.group == group)
            of_row = np.append(own, -1)[best_of_each(columns.subproblem[own], values[own], space.size)[1]]
            rows = np.flatnonzero((at := np.where(of_row >= 0, of_row, of_item[items])) >= 0)
            parts.append(columns.part(at[rows])._replace(subproblem=rows))
        return self._near(Columns.joined(parts), _FAR if self._is_few(columns) else _FAR_OF_MANY)

    def around(self, columns: Columns) -> Columns:
        return self._near(columns, _NEAR if self._is_few(columns) else _NEAR_OF_MANY)

    def steps(self, columns: Columns) -> tuple[Floats, Floats]:
        """What each column's quantity and its cycle are whole multiples of, or NaN."""
        pack, interval = np.full((2, len(columns.T)), np.nan)
        for group, (_, space) in enumerate(self.groups):
            rows = columns.subproblem[own := columns.group == group]
            pack[own], interval[own] = pick(whole_pack(space.cycle), rows), pick(delivery_interval(space.cycle), rows)
        return pack, interval

    def choices(self, columns: Columns) -> Floats:
        """What is discrete in each column, along the first axis: its item, its row, its packs and its day, or 0."""
        counts = np.nan_to_num(np.round(np.array([columns.quantity, columns.T]) / self.steps(columns)))
        return np.array([columns.item, columns.subproblem, *counts])

    def with_choices(self, columns: Columns, prices: Floats, offsets: Floats) -> Columns:
        """The best policies on these columns' rows, with each of these numbers of packs or days more than theirs."""
        columns, parts = columns.part(columns.group >= 0), [self.dropping.part(slice(0))]
        steps = np.repeat(self.steps(columns), len(offsets), axis=1)
        counts = (self.choices(columns)[2:, :, None] + offsets).reshape(2, -1)
        groups, rows = (np.repeat(each, len(offsets)) for each in (columns.group, columns.subproblem))
        quantity, day = np.maximum(counts, 1) * steps
        distinct = kinds_of([groups, rows, quantity, day])[1]
        kinds = (4 * groups + 2 * np.isnan(quantity) + np.isnan(day))[distinct]
        for kind in np.unique(kinds).tolist():
            at, cycle = distinct[kinds == kind], self.groups[kind // 4].space.cycle
            least, most = order_range(cycle.take(rows[at]))
            if (at := at[~((quantity[at] < least) | (quantity[at] > most))]).size:
                cycle = decided(cycle.take(rows[at]), quantity[at], day[at])
                parts.append(self._searched(kind // 4, rows[at], cycle, prices))
        return Columns.joined(parts)

    def on_every_row(self, plan: Columns) -> Columns:
        """The policies of these columns, on each alternative of their items that allows them."""
        parts, position = [], np.full(self.size, -1)
        position[plan.item] = np.where(inf > plan.T, np.arange(len(plan.T)), -1)
        for group, (items, _) in enumerate(self.groups):
            at = position[items[rows := np.flatnonzero(position[items] >= 0)]]
            parts.append(self._of_policies(group, rows, plan.x[at], plan.T[at]))
        return Columns.joined([*parts, self.dropping.part(np.isin(self.dropping.item, plan.item[np.isinf(plan.T)]))])

    def _is_few(self, columns: Columns) -> bool:
        return len(np.unique(columns.item)) <= FEW_ITEMS * self.copies

    @cached_property
    def _settled(self) -> list[Columns | None]:
        """Those of each group whose calendar leaves nothing to search."""
        return [
            self._of_policies(group, np.arange(space.size), space.each(0.0), space.each(space.cycle.cycle_length))
            if space.cycle.first_decision is None and _has_length(space.cycle).all()
            else None
            for group, (_, space) in enumerate(self.groups)
        ]

    def _searched(self, group: int, rows: Rows, cycle: Cycle, prices: Floats, item_of: Rows | None = None) -> Columns:
        """`cycle` is that of these rows, with any decisions that have been taken."""
        found = search_orders(cycle, len(rows), search=partial(self._search, prices=prices), item_of=item_of)
        found = found.part(np.argsort(found.row, kind="stable"))
        quantity = found.quantity if cycle.fixed_quantity is None else cycle.fixed_quantity[found.row]
        columns = self._of_orders(group, rows[found.row], found.x, found.y, quantity)
        # Dropping an item is a column of its own, so a local solve towards that adds nothing.
        is_void = (found.rate == -inf) | ((found.direction == Direction.LONG_SHORTAGE) & self._can_drop[columns.item])
        is_unconverged = ~found.is_converged & (found.direction < 0)
        return columns._replace(
            value=np.where(is_void, -inf, columns.value),
            direction=columns.direction if self.minimised else found.direction,
            unconverged=np.where(is_unconverged, columns.value, -inf),
        ).part(~is_void | is_unconverged)

    def _near(self, columns: Columns, reach: _Reach) -> Columns:
        parts = [columns.part(slice(0))]
        for group, (_, space) in enumerate(self.groups):
            own, cycle = columns.part((columns.group == group) & (columns.direction < 0)), space.cycle
            if self._settled[group] is not None:
                continue
            shares = np.ones(1) if cycle.first_decision is None else reach.shares
            stretches, shares = (each.reshape(-1, 1) for each in np.meshgrid(reach.stretches, shares))
            if _has_length(cycle).all():
                shares, stretches = np.union1d(reach.stretches, shares)[:, None], np.ones((1, 1))
            for some in np.array_split(np.arange(len(own.T)), len(own.T) * len(shares) // _POINTS_AT_ONCE + 1):
                rows, x, T = own.subproblem[some], own.x[some], own.T[some]
                interval, (latest, longest) = pick(delivery_interval(cycle), rows), space.latest[:, rows]
                y = np.where(pick(_has_length(cycle), rows), T, rounded_up(T * stretches, interval))
                y = np.minimum(y, np.where(np.isnan(interval), longest, inf))
                x = np.minimum(np.minimum(x / T * shares, 1.0) * y, latest)
                rows, x, y = (each.ravel() for each in np.broadcast_arrays(rows, x, y))
                found = self._of_policies(group, rows, x, y)
                parts += [found, self._without_surplus(group, found.part(found.quantity > 0))]
        return Columns.joined(parts)

    def _without_surplus(self, group: int, columns: Columns) -> Columns:
        """The same orders, with their times stretched until they need every unit."""
        space, rows = self.groups[group].space, columns.subproblem
        cycle = space.cycle.take(rows)
        is_free = ~_has_length(cycle) & np.isnan(delivery_interval(cycle))

        def times(factor: Value) -> tuple[Floats, Floats]:
            y = np.where(is_free, factor * columns.T, columns.T)
            return np.minimum(factor * columns.x, y), y

        def excess(factor: Value) -> Value:
            return np.arcsinh(space.ledger(rows, *times(factor)).need / columns.quantity - 1)

        most = 2 / np.maximum(np.sinh(excess(1.0)) + 1, ROUNDING)
        return self._of_policies(group, rows, *times(crossing(excess, 1.0, most, noise=ROUNDING / 10)))

    def _of_policies(self, group: int, rows: Rows, x: Floats, y: Floats) -> Columns:
        """The order that each policy leads to, where that keeps the item's constraints."""
        found = self._of_orders(group, rows, x, y, None)
        return found.part(np.isfinite(found.value + found.use.sum(axis=0)))

    def _of_orders(self, group: int, rows: Rows, x: Floats, y: Floats, quantity: Floats | None) -> Columns:
        """Without a `quantity`, each has the least that its alternative allows, and is void if it breaks a limit."""
        (items, space), use = self.groups[group], np.empty((len(self.limits), len(x)))
        value, fixed = np.empty(len(x)), np.empty(len(x)) if quantity is None else quantity
        for block in blocks(space, len(x), 4, 4):
            ledger, is_broken = space.ledger(rows[block], x[block], y[block]), False
            if quantity is None:
                fixed[block], is_broken = least_order(ledger)
            fix_order(ledger, fixed[block])
            value[block] = np.where(is_broken, -inf, self._value(ledger))
            for own, limit in zip(use, self.limits, strict=True):
                own[block] = limit.use_in(ledger)
        return Columns.of_policies(items[rows], value, use, x, y, group, rows)._replace(quantity=fixed)


def _has_length(cycle: Cycle) -> Mask:
    return np.asarray(False if cycle.cycle_length is None else ~np.isnan(cycle.cycle_length))
