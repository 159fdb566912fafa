"""A coarse look at every policy, over twenty orders of magnitude.

A local solver needs to be told where the hills are, and cannot see that the objective keeps improving
towards T = 0 or T = ∞. The survey supplies both. It never supplies the answer.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import inf, isfinite, sqrt
from typing import Literal, NamedTuple

import numpy as np

from .._numerics.quadrature import SURVEY, Floats
from .cycle import Cycle, Policy
from .laws import Value
from .policy import ledger_at, policy_at, stockout_after
from .regions import Piece, limited_ranges, narrowed

LADDER = np.concatenate(
    [
        np.logspace(-9, -6, 2),
        np.logspace(-5, -2.4, 7),
        np.logspace(-2.2, 1.6, 39),
        np.logspace(1.9, 7, 18),
        np.logspace(8, 12, 3),
    ]
)
"""Multiples of the item's own time scale, densest where optima usually lie."""

HOPELESS_DECAY = 40.0
"""Stock is not followed past the age at which exp(40) units must be bought to sell one."""

_MOST_PEAKS = 6
_ON_BOUNDARY = 1e-9
_STEPS_BETWEEN_MARKS = np.linspace(0, 1, 9)[1:-1]


@dataclass(frozen=True)
class Peak:
    """A policy that none of its neighbours on the grid beats."""

    piece: Piece
    policy: Policy
    net_rate: float
    relief: float
    """How much the objective typically varies nearby: its natural scale."""
    ceiling: float
    """The most that a policy between the neighbouring grid points could plausibly earn."""


class Escape(NamedTuple):
    """The best value on an edge of the grid that no limit closes."""

    towards: Literal["short cycles", "long stock", "long shortage"]
    net_rate: float


class Terrain(NamedTuple):
    """What the survey found on one piece. Peaks come best first."""

    peaks: list[Peak]
    escapes: list[Escape]


def time_scale(cycle: Cycle) -> float:
    """The classic EOQ cycle, or failing that some other time that the item names."""
    demand = max(_typical(cycle.fresh_demand_at), _typical(cycle.aged_demand_at)) or 1.0
    carrying = _typical(cycle.holding_rate_at) + cycle.unit_cost * cycle.interest_charged
    if cycle.owned_decay.is_steady:
        carrying += cycle.unit_cost * cycle.decay_rate
    if cycle.order_cost > 0 and carrying > 0:
        scale = sqrt(2 * cycle.order_cost / demand / carrying)
    else:
        scale = cycle.cycle_length or cycle.fresh_period or cycle.credit_period or 1.0
    room = None if cycle.max_stock is None else cycle.max_stock / demand
    return min(filter(None, (scale, cycle.cycle_length, cycle.max_cycle, cycle.shelf_life, room)))


def _typical(law: Callable[[Value], Value]) -> float:
    with np.errstate(all="ignore"):
        return next((float(v) for t in (0.0, 1.0, 0.01) if 0 < (v := law(np.float64(t))) < inf), 0.0)


def survey(
    cycle: Cycle, pieces: Sequence[Piece], net_rate: Callable[[Policy], Value] | None = None
) -> dict[Piece, Terrain]:
    """The peaks and open edges of each piece that holds a policy. `net_rate` replaces the exact objective."""
    if not pieces:
        return {}
    with np.errstate(all="ignore"):
        grid = _Grid(cycle, pieces)
        ledger = ledger_at(cycle, grid.policy, SURVEY)
        values = ledger.net / grid.policy.T if net_rate is None else net_rate(grid.policy)
        allowed = (grid.policy.T > 0) & np.isfinite(values)
        if cycle.fresh_period is None:
            loss = cycle.stock_effect * grid.policy.t1 + cycle.decay_rate * (grid.policy.T - grid.policy.t1)
            allowed = allowed & (loss <= loss.min() + HOPELESS_DECAY)
        if cycle.max_stock is not None:
            allowed = allowed & (ledger.stock.peak <= cycle.max_stock * (1 + 1e-12))
        terrains = {piece: grid.terrain(piece, np.where(allowed, values, -inf)) for piece in pieces}
    return {piece: terrain for piece, terrain in terrains.items() if terrain.peaks or terrain.escapes}


class _Grid:
    """Rows are stock-out times. Columns are lengths of shortage, or onsets of decay where t1 is that."""

    def __init__(self, cycle: Cycle, pieces: Sequence[Piece]) -> None:
        self._cycle, self._scale = cycle, time_scale(cycle)
        self._ranges = limited_ranges(cycle)
        earliest = min(narrowed(self._ranges, piece.order)["t1"][0] for piece in pieces)
        self._handovers: dict[float, float] = {}
        stockouts = self._stockouts(earliest)[:, None]
        if cycle.t1_is_onset:
            self.policy = Policy(self._onsets(stockouts), stockouts)
        else:
            self.policy = policy_at(cycle, stockouts, self._cycle_lengths(stockouts), SURVEY)
        # Where demand is slight, tr does not come back exactly from t1, and the row would miss its boundary.
        for t1, tr in self._handovers.items():
            self.policy = self.policy._replace(tr=np.where(stockouts == t1, tr, self.policy.tr))
        self._times = cycle.times(self.policy.t1, self.policy.T, self.policy.tr)
        columns = self.policy.t1 if cycle.t1_is_onset else self.policy.T
        self._is_first_copy = np.diff(columns, axis=1, prepend=-inf) != 0

    def _marks(self, low: float, high: float) -> Floats:
        """The ends of a range and the known moments within it, with even steps between them."""
        known = [end for ends in self._ranges.values() for end in ends if low <= end <= high and isfinite(end)]
        marks = np.unique([low, *known])
        return np.concatenate([marks, *(a + (b - a) * _STEPS_BETWEEN_MARKS for a, b in pairwise(marks))])

    def _stockouts(self, low: float) -> Floats:
        cycle, high, td = self._cycle, self._ranges["t1"][1], self._ranges["td"][0]
        steps = self._scale * LADDER
        axis = np.concatenate([self._marks(low, high), low + steps, td + steps[9:48] if td > low else []])
        if cycle.owned_capacity is not None:
            handovers = np.array([max(self._ranges[name][0], 0.0) for name in ("0", "td", "M", "M-N")])
            latest = np.maximum(handovers, min(high, axis.max()))
            stockouts = stockout_after(cycle, handovers, latest, SURVEY)
            self._handovers = {t1: tr for t1, tr, end in zip(stockouts, handovers, latest, strict=True) if t1 < end}
            axis = np.concatenate([axis, stockouts])
        axis = np.unique(axis[(axis >= low) & (axis <= high)])
        return axis if cycle.fresh_period is None else self._before_decay_is_hopeless(axis, td)

    def _before_decay_is_hopeless(self, axis: Floats, td: float) -> Floats:
        cycle = self._cycle
        decay = cycle.owned_decay if cycle.owned_capacity is None else cycle.rented_decay

        def loss(t: Floats) -> Floats:
            return np.asarray(decay(np.maximum(t - td, 0.0)) + np.zeros_like(t))

        losses = loss(axis)
        kept = int(np.searchsorted(losses > losses[0] + HOPELESS_DECAY, True))
        if kept == axis.size:
            return axis
        # Decay may set in so fast that the last step holds the whole story.
        closer = axis[kept - 1] + (axis[kept] - axis[kept - 1]) * np.logspace(-8, -0.1, 33)
        return np.unique(np.concatenate([axis[:kept], closer[loss(closer) <= losses[0] + HOPELESS_DECAY]]))

    def _cycle_lengths(self, stockouts: Floats) -> Floats:
        low, high = self._ranges["T"]
        if not self._cycle.allow_shortage:
            return stockouts
        if low == high:
            return np.full_like(stockouts, low)
        lengths: Floats = np.minimum(stockouts + np.concatenate([[0.0], self._scale * LADDER]), high)
        if not self._cycle.may_sell_out_fresh:
            return lengths
        onset = np.clip(self._ranges["td"][0], stockouts, high)
        return np.sort(np.hstack([lengths, onset]), axis=1)

    def _onsets(self, stockouts: Floats) -> Floats:
        low, high = self._ranges["td"]
        if low == high:
            return np.full_like(stockouts, low)
        shares = np.concatenate([np.linspace(0, 1, 21), 1 - np.logspace(-3, -1.5, 4)])
        due = np.array([self._ranges["M"][0], self._ranges["M-N"][0]])
        return np.sort(np.hstack([low + (stockouts - low) * shares, np.clip(due, low, stockouts)]), axis=1)

    def terrain(self, piece: Piece, values: Floats) -> Terrain:
        inside = np.where(self._holds(piece), values, -inf)
        edges = self._open_edges(piece, values)
        escapes = [Escape(name, float(inside[edge].max())) for name, edge in edges if (inside[edge] > -inf).any()]
        ruled_out = _beaten(inside)
        for _, edge in edges:
            ruled_out |= edge
        # Limits make several columns the same policy. It is a peak only if none of its copies is beaten.
        cells = np.flatnonzero(self._is_first_copy)
        cells = cells[~np.logical_or.reduceat(ruled_out.ravel(), cells)]
        _, distinct = np.unique(-inside.ravel()[cells], return_index=True)
        best = (divmod(int(cell), values.shape[1]) for cell in cells[distinct[:_MOST_PEAKS]])
        return Terrain([self._peak(piece, values, *at) for at in best], escapes)

    def _holds(self, piece: Piece) -> Value:
        times, capacity = self._times, self._cycle.owned_capacity
        holds: Value = True
        for a, b in piece.choices:
            holds = holds & (times[a] <= times[b] + _ON_BOUNDARY * np.abs(times[b]))
        if capacity is not None:
            is_full = self.policy.owned_stock >= capacity * (1 - _ON_BOUNDARY)
            holds = holds & (is_full if piece.rents else times["tr"] <= _ON_BOUNDARY * times["t1"])
        return holds

    def _open_edges(self, piece: Piece, values: Floats) -> list[tuple[Value, Value]]:
        """Each direction that no limit closes, with the mask of the policies that lie furthest along it."""
        cycle, ranges = self._cycle, narrowed(self._ranges, piece.order)
        known, edges = values > -inf, []
        if ranges["T"][0] == 0 and cycle.order_cost == 0:
            edges.append(("short cycles", known & (10 * self._scale * LADDER[0] >= self.policy.T)))
        if cycle.allow_shortage and ranges["T"][1] == inf:
            edges.append(("long shortage", _last(known, axis=1)))
        if ranges["t1"][1] == inf and cycle.max_stock is None:
            edges.append(("long stock", _last(known, axis=0)))
        return edges

    def _peak(self, piece: Piece, values: Floats, row: int, column: int) -> Peak:
        def pick(value: Value) -> float | None:
            return None if value is None else float(np.broadcast_to(value, values.shape)[row, column])

        top = values[row, column]
        lines = (values[max(row - 2, 0) : row + 3, column], values[row, max(column - 2, 0) : column + 3])
        drops = np.abs(np.concatenate(lines) - top)
        drops = drops[(drops > 0) & (drops < inf)]
        drops = np.sort(drops) if drops.size else np.zeros(1)
        relief, ceiling = float(drops[drops.size // 2]), float(top + 2 * drops[-1])
        return Peak(piece, Policy(*map(pick, self.policy)), float(top), relief, ceiling)


def _last(known: Value, axis: int) -> Value:
    """A mask of the last true entry along an axis."""
    return known & (np.flip(np.cumsum(np.flip(known, axis), axis), axis) == 1)


def _beaten(values: Floats) -> Value:
    """A mask of the entries that are missing, or lower than a neighbour."""
    padded = np.full(np.add(values.shape, 2), -inf)
    padded[1:-1, 1:-1] = values
    across = np.maximum(np.maximum(padded[:, :-2], padded[:, 1:-1]), padded[:, 2:])
    return (values == -inf) | (values < np.maximum(np.maximum(across[:-2], across[1:-1]), across[2:]))
