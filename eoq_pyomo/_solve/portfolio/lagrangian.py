"""The Lagrangian subproblem: each item's best policy if it pays a price for each shared limit and need not keep it.

An item has several columns: one for each local optimum of its priced objective, and one for each unbounded direction.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Any, NamedTuple

import numpy as np

from ..._model.constraints import nonlinear_constraints
from ..._model.ledger import Ledger
from ..._model.quantities import CYCLE_TIME, NET_RATE
from ..._numerics.tolerances import FEASIBILITY, LEAST_GAIN
from ..._numerics.values import Floats, Mask, Rows, Value, best_of_each
from ..._search.candidates import Candidates, Starts, beats_limit
from ..._search.scale import time_scale
from ..._search.search import Search
from ..._search.space import Direction, SearchSpace
from ..table.columns import kinds_of
from .limits import ALLOWED_EXCESS, SharedLimit
from .spaces import GroupSpace


class Columns(NamedTuple):
    """Policies that items could follow. The last axis runs over them."""

    item: Rows
    value: Floats
    """The objective, before any price is paid; −∞ for a column that is void."""
    use: Floats
    """By limit."""
    x: Floats
    T: Floats
    """Infinite for an item that is dropped. Its value then includes the `LEAST_GAIN` that a finite cycle must beat."""
    direction: Rows
    """The `Direction`, for a value that no policy reaches; otherwise −1."""
    unconverged: Floats
    """The priced objective where a local solve stopped without converging, feasible or not; otherwise −∞."""
    group: Rows
    """The position of the item's `GroupSpace`, or −1 for a column that does not move with the prices."""
    subproblem: Rows
    start: Floats
    """The x and y from which the next local solve starts."""

    @property
    def net_rate(self) -> Floats:
        return np.where(inf > self.T, self.value, self.value / (1 + LEAST_GAIN * np.sign(self.value)))

    def part(self, which: Any) -> Columns:
        return Columns._make(field[..., which] for field in self)

    def starts_in(self, group: int) -> Starts:
        own = self.group == group
        return Starts(self.subproblem[own], *self.start[:, own])


def _joined(parts: Sequence[Columns]) -> Columns:
    return Columns._make(np.concatenate(field, axis=-1) for field in zip(*parts, strict=True))


class PrimalSolution(NamedTuple):
    columns: Columns
    """One for each item, in the items' order."""
    prices: Floats

    @property
    def value(self) -> float:
        return float(self.columns.value.sum())

    @property
    def use(self) -> Floats:
        return np.asarray(self.columns.use.sum(axis=1))

    def keeps(self, amounts: Floats) -> bool:
        return bool((self.use <= amounts * (1 + ALLOWED_EXCESS)).all())

    def is_complementary(self, amounts: Floats, tolerance: float) -> bool:
        """Whether each limit that has a price is used up."""
        return bool(((np.abs(amounts - self.use) <= tolerance * amounts) | (self.prices == 0)).all())


@dataclass(frozen=True)
class PricedColumns:
    """The columns of `size` items at some prices, in the order of their groups."""

    prices: Floats
    columns: Columns
    size: int

    @cached_property
    def _priced(self) -> Floats:
        priced = self.columns.value - self.prices @ self.columns.use
        return np.where(priced < inf, priced, -inf)

    @cached_property
    def values(self) -> Floats:
        """Each column's value less what it pays; −∞ for one that is no policy."""
        return np.where(self.columns.direction < 0, self._priced, -inf)

    @cached_property
    def best(self) -> tuple[Floats, Rows]:
        """Each item's best priced value, and the column that has it."""
        return best_of_each(self.columns.item, self.values, self.size)

    @property
    def reduced_costs(self) -> Floats:
        """How far each column falls short of its item's best."""
        return np.asarray(self.best[0][self.columns.item] - self.values)

    @property
    def magnitude(self) -> float:
        """Σ |value| of the best columns: what a gap is measured against."""
        return float(np.abs(self.columns.value[self.best[1]]).sum())

    @cached_property
    def unbounded_column(self) -> int | None:
        """One that shows that some item has no best policy at these prices."""
        far = np.flatnonzero((self.columns.direction >= 0) & (self._priced > -inf))
        wins = far[~beats_limit(self.best[0][self.columns.item[far]], self._priced[far])]
        return int(wins[np.argmax(self._priced[wins])]) if wins.size else None

    @property
    def is_bounded(self) -> bool:
        return self.unbounded_column is None and bool((self.best[1] >= 0).all())

    def choice(self) -> PrimalSolution:
        """Each item's best column."""
        return PrimalSolution(self.columns.part(self.best[1]), self.prices)

    def only(self, kept: Rows) -> PricedColumns:
        return PricedColumns(self.prices, self.columns.part(np.sort(kept)), self.size)


class Lagrangian:
    """Items under `limits`. They maximise their net rate, or else minimise their use of the limit `minimised`."""

    def __init__(
        self, groups: Sequence[GroupSpace], limits: Mapping[SharedLimit, float], minimised: SharedLimit | None = None
    ) -> None:
        self.groups, self.limits, self.minimised = groups, list(limits), minimised
        self.amounts = np.array(list(limits.values()), dtype=float)
        self.size = sum(len(group.items) for group in groups)
        self._can_drop = np.zeros(self.size, dtype=bool)
        self._far_columns = _joined([part for group in groups for part in self._at_far_points(*group)])

    def among(self, is_kept: Mask, amounts: Floats) -> Lagrangian:
        """That of some of the items."""
        numbers, parts = np.cumsum(is_kept) - 1, [(is_kept[items], items, space) for items, space in self.groups]
        groups = [GroupSpace.of(numbers[items[own]], space.cycle.take(own)) for own, items, space in parts if own.any()]
        return Lagrangian(groups, dict(zip(self.limits, amounts.tolist(), strict=True)), self.minimised)

    def solve_globally(self, prices: Floats, known: PricedColumns | None = None) -> PricedColumns:
        """Every local optimum at these prices: those that the search's grid leads to, and those known."""
        parts = []
        for group, (_, space) in enumerate(self.groups):
            search, earlier = self._search(space, prices), [known.columns.starts_in(group)] if known else []
            parts.append(self._local_optima(group, search, Starts.joined([search.starts(), *earlier]), prices))
        found = _joined([*parts, self._far_columns])
        # Starts that led to the same optimum need be followed only once.
        keys = [found.item, found.direction, found.subproblem, found.value > -inf]
        distinct = kinds_of([*keys, np.round(np.log(found.T), 4), np.round(found.x / found.T, 4)])[1]
        matters = (found.value > -inf) | (found.unconverged > -inf)
        return PricedColumns(prices, found, self.size).only(distinct[matters[distinct]])

    def solve_locally(self, known: PricedColumns, prices: Floats) -> PricedColumns:
        """The known columns, each moved to its optimum at other prices."""
        parts = [
            self._local_optima(group, self._search(space, prices), starts, prices)
            for group, (_, space) in enumerate(self.groups)
            if (starts := known.columns.starts_in(group)).x.size
        ]
        return PricedColumns(prices, _joined([*parts, known.columns.part(known.columns.group < 0)]), self.size)

    def remeasured(self, columns: Columns, moved: Rows) -> Columns:
        """The columns with a new value and use for those whose times have moved."""
        value, use = columns.value.copy(), columns.use.copy()
        for group in np.unique(columns.group[moved]):
            space, at = self.groups[group].space, moved[columns.group[moved] == group]
            points = Starts(columns.subproblem[at], columns.x[at], columns.T[at])
            found, use[:, at], is_feasible = self._measure(space, points)
            value[at] = np.where(is_feasible, found, -inf)
        return columns._replace(value=value, use=use)

    def _value(self, ledger: Ledger, *, is_dropped: bool = False) -> Value:
        return -self.minimised.use_in(ledger, is_dropped=is_dropped) if self.minimised else NET_RATE(ledger)

    def _search(self, space: SearchSpace, prices: Floats) -> Search:
        charged = [(limit, price) for limit, price in zip(self.limits, prices.tolist(), strict=True) if price]

        def objective(ledger: Ledger) -> Value:
            return self._value(ledger) - sum(price * limit.use_in(ledger) for limit, price in charged)

        if self.minimised or not charged:
            return Search(space, objective if self.minimised else NET_RATE)
        charges = [(limit.quantity, price * limit.use(space.cycle, 1.0)) for limit, price in charged]
        per_order = sum(charge for quantity, charge in charges if quantity is CYCLE_TIME)
        per_unit = sum(charge for quantity, charge in charges if quantity.grows_with_stock)
        return Search(space, objective, time_scale(space.cycle, per_order, 2 * per_unit))

    def _local_optima(self, group: int, search: Search, starts: Starts, prices: Floats) -> Columns:
        (items, space), found = self.groups[group], search.local_optima(starts)
        item, is_far = items[space.row[found.subproblem]], found.direction >= 0
        value, use, is_feasible = self._measure(space, Starts(*found[:3]))
        # Dropping an item is a column of its own, so a local solve towards that adds nothing.
        is_void = (found.rate == -inf) | ((found.direction == Direction.LONG_SHORTAGE) & self._can_drop[item])
        direction = np.full_like(item, -1) if self.minimised else found.direction
        unconverged = np.where(found.is_converged | is_far, -inf, value - prices @ use)
        start = np.where(is_far, starts[1:], (found.x, found.y))  # far out, the objective is too flat to follow back
        value, groups = np.where(is_feasible & ~is_void, value, -inf), np.full_like(item, group)
        return Columns(item, value, use, found.x, found.y, direction, unconverged, groups, found.subproblem, start)

    def _measure(self, space: SearchSpace, points: Starts, *, is_dropped: bool = False) -> tuple[Floats, Floats, Mask]:
        """The value and the use at each point, and whether it keeps the item's nonlinear constraints."""
        count = len(points.x)
        value, use, is_broken = np.empty(count), np.empty((len(self.limits), count)), np.zeros(count, dtype=bool)
        for block in Search(space).blocks(count, 4):
            ledger = space.ledger(space.row[points.subproblem[block]], points.x[block], points.y[block])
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
            value, use, _ = self._measure(space, points, is_dropped=is_dropped)
            if is_dropped and not self.minimised:
                value += LEAST_GAIN * np.abs(value)
            T, direction = points.y + (inf if is_dropped else 0), far.direction[at]
            direction = none if is_dropped or self.minimised else direction
            yield Columns(item[at], value, use, points.x, T, direction, none * inf, none, none, np.array(points[1:]))


def _dropping_points(space: SearchSpace, far: Candidates) -> Rows:
    """The far point with the least stock, of each row whose endless shortage loses every sale at a steady cost."""
    cycle, row = space.cycle, space.row[far.subproblem]
    loses_all = (cycle.impatience > 0) | (cycle.backlog_fraction == 0) | (cycle.backlog_law is not None)
    is_endless = (far.direction == Direction.LONG_SHORTAGE) & (space.each(loses_all)[row] > 0)
    if space.nonlinear and is_endless.any():
        longest = Search(space, CYCLE_TIME).run()
        is_reached = (longest.direction == Direction.LONG_SHORTAGE) & (longest.rate > -inf)
        is_endless &= np.isin(row, space.row[longest.subproblem[is_reached]])
    at = best_of_each(row, np.where(is_endless, -far.x, -inf), space.size)[1]
    at = at[at >= 0]
    near, level = Search(space).evaluate(row[at], far.x[at], far.y[at] * np.array([[0.1], [1.0]]))[0]
    usual = space.each(cycle.order_cost / space.time_scale + cycle.unit_cost * cycle.demand)[row[at]]
    return np.asarray(at[np.abs(level - near) <= LEAST_GAIN * (np.abs(level) + usual)])
