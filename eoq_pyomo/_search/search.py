"""Every hill of each row's objective, and what the objective tends to where no limit closes the domain."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import inf
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._model.cycle import Policy
from .._model.laws import Value
from .._model.ledger import Ledger
from .._numerics.newton import Surface, climb
from .._numerics.quadrature import Floats
from .._solve.table.cells import Cells, Placing
from .._solve.table.columns import Mask, Rows
from .._solve.table.groups import Group, take
from .space import DIRECTIONS, Region, ledger_of, plain_policy, working_rule

Objective: TypeAlias = Callable[[Group, Policy, Ledger], Value]
"""What a cycle is worth. Its ratio to T is maximised."""

_STOCK_STEPS = np.array([0, 0.01, 0.04, 0.12, 0.25, 0.45, 0.7, 1, 1.5, 2.3, 4, 10, 40, 1e3])
_STEPS_WITH_CAPACITY = np.array([0.005, 0.06, 0.2, 0.5, 1, 2, 6, 100])
_SHORTAGE_STEPS = np.array([0, 0.03, 0.1, 0.3, 0.7, 1.5, 4, 15, 100, 1e4])
_ONSET_SHARES = np.array([0, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98, 1])
_MOST_HILLS = 4
_POINTS_AT_ONCE = 45_000
"""Enough to hide Python's overhead, and few enough to stay in the processor's cache."""


def net(group: Group, policy: Policy, ledger: Ledger) -> Value:
    return ledger.net


class Starts(NamedTuple):
    """A point in each of some cells. A cell with several hills appears once for each."""

    cells: Cells
    t1: Floats
    T: Floats

    def part(self, which: Any) -> Starts:
        return Starts(self.cells.part(which), self.t1[which], self.T[which])


class Hills(NamedTuple):
    at: Starts
    policy: Policy
    rate: Floats
    """−∞ where the top is not a policy that the row allows."""
    is_optimal: Mask
    direction: Rows
    """The position in DIRECTIONS of the open side that the climb ran into, or −1."""


@dataclass(frozen=True)
class Search:
    """The search of a region for one objective. `time_scale` is where each row's hills are expected."""

    region: Region
    time_scale: Floats
    objective: Objective = net

    def starts(self, cells: Cells) -> list[Starts]:
        """A start on each hill of the items' own objective. A cell in which the cost is convex has only one."""
        is_simple = self.region.is_convex[cells.owner]
        return [self._guesses(cells.part(is_simple)), self.scan(cells.part(~is_simple))]

    def _guesses(self, cells: Cells) -> Starts:
        cycle, box, scale = self.region.cycle, cells.box, self.time_scale[cells.owner]
        if not cycle.allow_shortage:
            return Starts(cells, box.t1_low, np.clip(scale, box.T_low, box.T_high))
        # As in the classic model, a shortage lasts until waiting costs as much as holding did.
        margin = np.maximum(cycle.backorder_price - cycle.unit_cost, 0.0) if cycle.sense == "profit" else 0.0
        waiting = cycle.backorder_cost + cycle.impatience * (cycle.lost_sale_cost + margin)
        share = np.fmin(np.fmax(self.region.carrying / waiting, 1e-3), 3.0)[cells.owner]
        t1 = np.clip(scale / np.sqrt(1 + share), box.t1_low, box.t1_high)
        T = t1 + share * scale / np.sqrt(1 + share)
        return Starts(cells, t1, np.clip(T, box.T_low, box.T_high))

    def scan(self, cells: Cells) -> Starts:
        """The points of a grid over each cell that no neighbour beats."""
        found = [(cells.owner[:0], np.empty(0), np.empty(0))]
        for block in self.blocks(len(cells.owner), _STOCK_STEPS.size * _SHORTAGE_STEPS.size // 3):
            some = cells.part(block)
            t1, T = self._grid(some)
            rates = self.rates(some.owner, t1, T, cells.placing)
            t1, T, rates = np.broadcast_arrays(t1, T, np.where(rates < inf, rates, -inf))
            peaks = _peaks(rates)
            found.append((peaks[-1] + block.start, t1[peaks], T[peaks]))
        which, t1, T = map(np.concatenate, zip(*found, strict=True))
        return Starts(cells.part(which), t1, T)

    def climb(self, starts: Starts, *, only_best: bool = False) -> Hills:
        """The tops of these hills. With `only_best`, those that cannot be a row's highest may be left short."""
        region, (cells, t1, T) = self.region, starts
        owner, by_wait = cells.owner, region.separates

        def amount(which: Rows, t1: Floats, other: Floats) -> Floats:
            if by_wait:
                return self._amounts_by_wait(owner[which], t1, other)
            return self.rates(owner[which], t1, other, cells.placing) * other

        rivals = owner if only_best and not region.has_brim else None
        t1, T, rate, is_optimal = climb(Surface(amount, by_wait), cells.box, t1, T, self.time_scale[owner], rivals)
        is_plain = cells.placing is plain_policy
        policy = Policy(t1 if region.cycle.allow_shortage or region.cycle.t1_is_onset else T, T)
        if region.has_brim and owner.size:
            cycle = take(region.cycle, owner)
            policy = cells.placing(cycle, t1, T)
            rate = np.where(ledger_of(cycle, policy).stock.peak * (1 - 1e-11) > cycle.max_stock, -inf, rate)
        direction = self._side_reached(owner, policy) if is_plain else np.full(len(owner), -1)
        return Hills(Starts(cells, t1, T), policy, np.where(np.isnan(rate), -inf, rate), is_optimal, direction)

    def escapes(self) -> Floats:
        """The objective far out in each of the DIRECTIONS, or −∞ where a limit closes it."""
        levels = np.full((len(DIRECTIONS), self.region.size), -inf)
        for level, (is_open, t1, T) in zip(levels, self.region.far_points, strict=True):
            rows = np.flatnonzero(is_open)
            level[rows] = self.rates(rows, t1[rows], T[rows])
        return np.where(np.isnan(levels), -inf, levels)

    def best_just_after(self, rows: Rows, t1: Floats, T: Floats) -> Floats:
        """The best of some slightly longer stocks. Weibull decay can start with a hill too narrow for Newton."""
        box, later = self.region.box.part(rows), t1 * np.logspace(-8, -4, 5)[:, None]
        T = np.minimum(T + later, box.T_high)
        return np.asarray(self.rates(rows, np.minimum(t1 + later, box.t1_high), T).max(axis=0))

    def rates(self, rows: Rows, t1: Floats, T: Floats, placing: Placing = plain_policy) -> Floats:
        """The objective per time of these rows, which the last axis of the times runs over."""
        rates = np.empty(np.broadcast_shapes(t1.shape, T.shape))
        for block in self.blocks(len(rows), max(rates[..., :1].size, 4)):
            group = self.region.group.part(rows[block])
            policy = placing(group.cycle, t1[..., block], T[..., block])
            rates[..., block] = self.objective(group, policy, ledger_of(group.cycle, policy)) / policy.T
        return rates

    def _amounts_by_wait(self, rows: Rows, t1: Floats, wait: Floats) -> Floats:
        """The objective per cycle for each t1 with each wait. One shortage serves every t1."""
        amounts = np.empty(np.broadcast_shapes(t1.shape, wait.shape))
        for block in self.blocks(len(rows), 6):
            group, stockouts, waits = self.region.group.part(rows[block]), t1[..., block], wait[..., block]
            policy = plain_policy(group.cycle, stockouts, stockouts + waits)
            ledger, first = ledger_of(group.cycle, policy), stockouts[0, 0]
            ledger.shortage = ledger_of(group.cycle, Policy(first, first + waits)).shortage
            amounts[..., block] = self.objective(group, policy, ledger)
        return amounts

    def blocks(self, count: int, points_each: int) -> Iterator[slice]:
        cycle = self.region.cycle
        nodes = working_rule(cycle).size // 6 if cycle.needs_quadrature else 1
        size = max(_POINTS_AT_ONCE // min(points_each * nodes, 150 if nodes > 1 else 45), 1)
        return (slice(start, start + size) for start in range(0, count, size))

    def _grid(self, cells: Cells) -> tuple[Floats, Floats]:
        cycle, box, scale = self.region.cycle, cells.box, self.time_scale[cells.owner]
        # With owned_capacity the cells are many and narrow, and tr is slow to find on their very edges.
        steps = (_STOCK_STEPS if cycle.owned_capacity is None else _STEPS_WITH_CAPACITY)[:, None, None]
        if cycle.allow_shortage:
            t1 = _spread(box.t1_low, box.t1_high, scale, steps)
            return t1, _spread(np.maximum(t1, box.T_low), box.T_high, scale, _SHORTAGE_STEPS[:, None])
        T = _spread(box.T_low, box.T_high, scale, steps)
        shares = _ONSET_SHARES[:, None] if cycle.fresh_period is None else np.zeros((1, 1))
        return box.t1_low + (np.minimum(box.t1_high, T) - box.t1_low) * shares, T

    def _side_reached(self, owner: Rows, policy: Policy) -> Rows:
        region = self.region
        own, searched = region.box.part(owner), region.searched.part(owner)
        too_long = (searched.T_high <= policy.T) & (searched.T_high < own.T_high)
        sides = [(searched.T_low >= policy.T) & (own.T_low == 0), too_long & region.cycle.allow_shortage, too_long]
        if region.cycle.allow_shortage:
            sides[2] = (policy.t1 >= searched.t1_high) & (searched.t1_high < own.t1_high)
        return np.select(sides, range(len(sides)), -1)


def _spread(low: Floats, high: Floats, scale: Floats, steps: Floats) -> Floats:
    """Times from low towards high: multiples of the scale, squeezed to fit. One, if no range has a width."""
    width = high - low
    if not width.any():
        return low + 0 * steps[:1]
    offsets = np.minimum(scale, width) * steps
    return low + offsets * (width / (width + offsets + 1e-300))


def _peaks(rates: Floats) -> tuple[Rows, Rows, Rows]:
    """The highest few of each cell's peaks. Of equal neighbours, the first counts."""
    height, width, _ = rates.shape
    padded = np.pad(rates, ((1, 1), (1, 1), (0, 0)), constant_values=-inf)
    is_peak = np.ones(rates.shape, dtype=bool)
    for i, j in np.ndindex(3, 3):
        neighbour = padded[i : i + height, j : j + width]
        is_peak &= rates > neighbour if (i, j) < (1, 1) else rates >= neighbour
    i, j, cell = np.nonzero(is_peak)
    order = np.lexsort((-rates[i, j, cell], cell))
    rank = np.arange(len(order)) - np.searchsorted(cell[order], cell[order])
    kept = order[rank < _MOST_HILLS]
    return i[kept], j[kept], cell[kept]


def best_of_each(owner: Rows, values: Floats, size: int) -> tuple[Floats, Rows]:
    """Each row's greatest value and a position that has it; −∞ and −1 for a row with none."""
    best, position = np.full(size, -inf), np.full(size, -1, dtype=np.intp)
    np.maximum.at(best, owner, values)
    winners = np.flatnonzero((values == best[owner]) & (values > -inf))[::-1]
    position[owner[winners]] = winners
    return best, position
