"""The Lagrangian subproblem: each item's best policy if it pays a price for each shared limit and need not keep it.

An item has several columns: one for each local optimum of its priced objective, and one for each unbounded direction.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from math import inf
from typing import Self

import numpy as np

from ..._model.constraints import nonlinear_constraints
from ..._model.cycle import Cycle
from ..._model.ledger import Ledger
from ..._model.quantities import CYCLE_TIME, NET_RATE
from ..._numerics.tolerances import FEASIBILITY, LEAST_GAIN
from ..._numerics.values import Floats, Mask, Rows, Value, best_of_each
from ..._search.blocks import blocks
from ..._search.candidates import Candidates, Starts
from ..._search.directions import may_stay_short
from ..._search.grid import FINE
from ..._search.search import Search
from ..._search.space import Direction, SearchSpace
from ..table.columns import kinds_of
from .columns import Columns, PricedColumns
from .limits import SharedLimit, payment, priced_time_scale
from .spaces import GroupSpace, count_of, least_use, objective_scales, with_cycles

_OFFSETS = np.append(0.0, np.outer([-1, 1], np.geomspace(1e-5, 0.2, 11)))
"""How far the points around a policy lie from it, as shares of its cycle."""


class Lagrangian:
    """Items under `limits`. They maximise their net rate, or else minimise their use of the limit `minimised`.

    `scales` has the size of the part of the objective that each item's policy trades off. For a use, `scale` is
    their sum.
    """

    def __init__(
        self,
        groups: Sequence[GroupSpace],
        limits: Mapping[SharedLimit, float],
        minimised: SharedLimit | None = None,
        scale: float = 1.0,
    ) -> None:
        self.groups, self.limits, self.minimised = groups, list(limits), minimised
        self.amounts = np.array(list(limits.values()), dtype=float)
        self.size = count_of(groups)
        scales = objective_scales(groups)
        self.scales = scales * scale / scales.sum() if minimised else scales
        self.lengths: Floats | None = None
        self._can_drop = np.zeros(self.size, dtype=bool)
        self._far_columns = Columns.joined([part for group in groups for part in self._at_far_points(*group)])

    @classmethod
    def at_lengths(cls, groups: Sequence[GroupSpace], limits: Mapping[SharedLimit, float], lengths: Floats) -> Self:
        """A copy of the portfolio for each of these rising cycle lengths. Each copy has the limits to itself."""
        copies = cls(with_cycles(groups, lengths), limits)
        copies.lengths = lengths
        return copies

    @property
    def copies(self) -> int:
        return 1 if self.lengths is None else len(self.lengths)

    def by_item(self, prices: Floats) -> Floats:
        """Prices that have a row for each copy, as a solve takes them."""
        return prices[0] if self.copies == 1 else np.repeat(prices.T, self.size // self.copies, axis=1)

    def least_use(self, limit: SharedLimit) -> float:
        return least_use(self.groups, limit)

    def among(self, is_kept: Mask, amounts: Floats) -> Lagrangian:
        """That of some of the items."""
        numbers, parts = np.cumsum(is_kept) - 1, [(is_kept[items], items, space) for items, space in self.groups]
        groups = [GroupSpace.of(numbers[items[own]], space.cycle.take(own)) for own, items, space in parts if own.any()]
        limits = dict(zip(self.limits, amounts.tolist(), strict=True))
        return Lagrangian(groups, limits, self.minimised, float(self.scales[is_kept].sum()))

    def solve_globally(self, prices: Floats, known: PricedColumns | None = None) -> PricedColumns:
        """Every local optimum at these prices: those that the search's grid leads to, and those known."""
        parts = []
        for group, (_, space) in enumerate(self.groups):
            search, earlier = self._search(space, prices), [known.columns.starts_in(group)] if known else []
            parts.append(self._local_optima(group, search, Starts.joined([search.starts(), *earlier])))
        found = Columns.joined([*parts, self._far_columns])
        # Starts that led to the same optimum need be followed only once.
        keys = [found.item, found.direction, found.subproblem, found.value > -inf]
        distinct = kinds_of([*keys, np.round(np.log(found.T), 4), np.round(found.x / found.T, 4)])[1]
        matters = (found.value > -inf) | (found.unconverged > -inf)
        return PricedColumns(prices, found, self.size).only(distinct[matters[distinct]])

    def solve_locally(self, known: PricedColumns, prices: Floats) -> PricedColumns:
        """The known columns, each moved to its optimum at other prices."""
        parts = [
            self._local_optima(group, self._search(space, prices), starts)
            for group, (_, space) in enumerate(self.groups)
            if (starts := known.columns.starts_in(group)).x.size
        ]
        return PricedColumns(prices, Columns.joined([*parts, known.columns.part(known.columns.group < 0)]), self.size)

    def on_grid(self) -> Columns:
        """Policies all over each item's regions."""
        parts = []
        for group, (_, space) in enumerate(self.groups):
            x, y = FINE.points(space.cycle, space.bounds, space.time_scale[space.row])
            parts.append(self._at_points(group, np.arange(len(space.row)), x, y))
        return Columns.joined(parts)

    def around(self, columns: Columns) -> Columns:
        """Policies ever nearer to each of these, in its own region."""
        parts = []
        for group, (_, space) in enumerate(self.groups):
            subproblem, x, y = columns.starts_in(group)
            x_low, x_high, y_low, y_high = space.bounds.part(subproblem)
            along_x, along_y = (
                _OFFSETS if is_free.any() else _OFFSETS[:1] for is_free in (x_low < x_high, y_low < y_high)
            )
            xs = np.clip(x + along_x[:, None, None] * y, x_low, x_high)
            ys = np.clip(y + (xs - x) * space.cycle.allow_shortage + along_y[:, None] * y, y_low, y_high)
            parts.append(self._at_points(group, subproblem, xs, np.maximum(xs, ys)))
        return Columns.joined(parts)

    def stretched(self, priced: PricedColumns, factor: float) -> Floats:
        """Each column's priced value if its times were so much longer, whatever constraints that would break."""
        columns, values = priced.columns, np.full(len(priced.columns.T), -inf)
        for group, (_, space) in enumerate(self.groups):
            own = columns.part(is_own := columns.group == group)
            value, use, _ = self._measure(space, space.row[own.subproblem], factor * own.x, factor * own.T)
            values[is_own] = value - priced.prices @ use
        return values

    def remeasured(self, plan: Columns) -> Columns:
        """A column for each item, with the value and the use at its times."""
        value, use = np.empty(self.size), np.empty((len(self.limits), self.size))
        for items, space in self.groups:
            rows = np.flatnonzero(plan.T[items] < inf)
            at = items[rows]
            found, use[:, at], is_feasible = self._measure(space, rows, plan.x[at], plan.T[at])
            value[at] = np.where(is_feasible, found, -inf)
        far = self._far_columns
        dropped = far.part(np.isinf(far.T) & np.isinf(plan.T[far.item]))
        value[dropped.item], use[:, dropped.item] = dropped.value, dropped.use
        return plan._replace(value=value, use=use)

    def _at_points(self, group: int, subproblem: Rows, x: Floats, y: Floats) -> Columns:
        items, space = self.groups[group]
        subproblem, x, y = (each.ravel() for each in np.broadcast_arrays(subproblem, x, y))
        value, use, is_feasible = self._measure(space, rows := space.row[subproblem], x, y)
        found = Columns.of_policies(items[rows], value, use, x, y, group, subproblem)
        return found.part(is_feasible & np.isfinite(value + use.sum(axis=0)))

    def _value(self, ledger: Ledger, *, is_dropped: bool = False) -> Value:
        return -self.minimised.use_in(ledger, is_dropped=is_dropped) if self.minimised else NET_RATE(ledger)

    def _prices_of(self, cycle: Cycle, prices: Floats) -> list[Value]:
        """What the rows of a cycle pay for each limit. A row's cycle length tells which copy it belongs to."""
        if self.lengths is None or prices.ndim == 1:
            return list(prices.tolist())
        return list(prices[:, self.lengths.searchsorted(np.asarray(cycle.cycle_length)) * (self.size // self.copies)])

    def _search(self, space: SearchSpace, prices: Floats) -> Search:
        def charged(cycle: Cycle) -> list[tuple[SharedLimit, Value]]:
            return [each for each in zip(self.limits, self._prices_of(cycle, prices), strict=True) if np.any(each[1])]

        def objective(ledger: Ledger) -> Value:
            return self._value(ledger) - payment(ledger, charged(ledger.cycle))

        if self.minimised or not prices.any():
            return Search(space, objective if self.minimised else NET_RATE)
        return Search(space, objective, priced_time_scale(space.cycle, charged(space.cycle)))

    def _local_optima(self, group: int, search: Search, starts: Starts) -> Columns:
        (items, space), found = self.groups[group], search.local_optima(starts)
        item, is_far = items[space.row[found.subproblem]], found.direction >= 0
        value, use, is_feasible = self._measure(space, space.row[found.subproblem], found.x, found.y)
        # Dropping an item is a column of its own, so a local solve towards that adds nothing.
        is_void = (found.rate == -inf) | ((found.direction == Direction.LONG_SHORTAGE) & self._can_drop[item])
        direction = np.full_like(item, -1) if self.minimised else found.direction
        unconverged = np.where(found.is_converged | is_far, -inf, value)
        start = np.where(is_far, starts[1:], (found.x, found.y))  # far out, the objective is too flat to follow back
        value = np.where(is_feasible & ~is_void, value, -inf)
        columns = Columns.of_policies(item, value, use, found.x, found.y, group, found.subproblem)
        return columns._replace(direction=direction, unconverged=unconverged, start=start)

    def _measure(
        self, space: SearchSpace, rows: Rows, x: Floats, y: Floats, *, is_dropped: bool = False
    ) -> tuple[Floats, Floats, Mask]:
        """The value and the use at each point, and whether it keeps the item's nonlinear constraints."""
        count = len(x)
        value, use, is_broken = np.empty(count), np.empty((len(self.limits), count)), np.zeros(count, dtype=bool)
        for block in blocks(space, count, 4, 4):
            ledger = space.ledger(rows[block], x[block], y[block])
            value[block] = self._value(ledger, is_dropped=is_dropped)
            for own, limit in zip(use, self.limits, strict=True):
                own[block] = limit.use_in(ledger, is_dropped=is_dropped)
            for constraint in nonlinear_constraints(ledger.cycle) if space.nonlinear else ():
                is_broken[block] |= constraint.excess(ledger) > FEASIBILITY
        return value, use, ~is_broken

    def _at_far_points(self, items: Rows, space: SearchSpace) -> Iterator[Columns]:
        """The columns of the unbounded directions, and of the items that can be dropped, which it marks."""
        far = Search(space).far_points()
        item, dropped = items[space.row[far.subproblem]], _dropping_points(space, far)
        self._can_drop[item[dropped]] = True
        is_other = (far.rate > -inf) & ~(self._can_drop[item] & (far.direction == Direction.LONG_SHORTAGE))
        for at, is_dropped in ((np.flatnonzero(is_other), False), (dropped, True)):
            points, none = Starts(*far.part(at)[:3]), np.full(len(at), -1)
            value, use, _ = self._measure(space, space.row[points.subproblem], *points[1:], is_dropped=is_dropped)
            if is_dropped and not self.minimised:
                value += LEAST_GAIN * np.abs(value)
            T, direction = points.y + (inf if is_dropped else 0), far.direction[at]
            direction = none if is_dropped or self.minimised else direction
            columns = Columns.of_policies(item[at], value, use, points.x, points.y, -1, none)
            yield columns._replace(T=T, direction=direction)


def _dropping_points(space: SearchSpace, far: Candidates) -> Rows:
    """The far point with the least stock, of each row whose endless shortage loses every sale at a steady cost."""
    cycle, row = space.cycle, space.row[far.subproblem]
    loses_all = (cycle.impatience > 0) | (cycle.backlog_fraction == 0) | (cycle.backlog_law is not None)
    is_endless = (far.direction == Direction.LONG_SHORTAGE) & (space.each(loses_all & may_stay_short(cycle))[row] > 0)
    if space.nonlinear and is_endless.any():
        longest = Search(space, CYCLE_TIME).run()
        is_reached = (longest.direction == Direction.LONG_SHORTAGE) & (longest.rate > -inf)
        is_endless &= np.isin(row, space.row[longest.subproblem[is_reached]])
    at = best_of_each(row, np.where(is_endless, -far.x, -inf), space.size)[1]
    at = at[at >= 0]
    near, level = Search(space).evaluate(row[at], far.x[at], far.y[at] * np.array([[0.1], [1.0]]))[0]
    usual = space.each(cycle.order_cost / space.time_scale + cycle.unit_cost * cycle.demand)[row[at]]
    return np.asarray(at[np.abs(level - near) <= LEAST_GAIN * (np.abs(level) + usual)])
