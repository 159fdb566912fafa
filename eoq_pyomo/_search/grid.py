"""Grids over subproblems, and their local maxima."""

from __future__ import annotations

from math import inf
from typing import NamedTuple

import numpy as np

from .._model.cycle import Cycle
from .._numerics.polygon import Rectangle
from .._numerics.values import Floats, Mask, Rows, is_zero, rank_in_sorted
from .space import SearchSpace

_MOST_STARTS = 4
"""In one subproblem."""
_NARROW_WIDTH, _NARROW_LOSS = 1.5, 1.0
"""In multiples of the time scale, and in cumulative decay."""
_FEWEST_APART = 500
"""Fewer subproblems are quicker on one grid than on two."""


class Grid(NamedTuple):
    """Steps from the low side of a rectangle, in multiples of the time scale."""

    stock: Floats
    stock_with_capacity: Floats
    """Those regions are many and narrow, and tr is slow to find on their very edges."""
    shortage: Floats
    fresh_shares: Floats
    """Where the start of decay is a decision: its position in its range."""

    def shape(self, cycle: Cycle) -> tuple[int, int]:
        """The most points that a subproblem has along each axis."""
        others = self.shortage if cycle.allow_shortage else self.fresh_shares
        return self._steps(cycle).size, 1 if cycle.first_decision is None else others.size

    def _steps(self, cycle: Cycle) -> Floats:
        return self.stock if cycle.owned_capacity is None else self.stock_with_capacity

    def points(self, cycle: Cycle, bounds: Rectangle, scale: Floats) -> tuple[Floats, Floats]:
        """x and y, on axes for the stock-out time, the other decision and the subproblem."""
        steps = self._steps(cycle)[:, None, None]
        if cycle.allow_shortage:
            x = _spread(bounds.x_low, bounds.x_high, scale, steps)
            return x, _spread(np.maximum(x, bounds.y_low), bounds.y_high, scale, self.shortage[:, None])
        y = _spread(bounds.y_low, bounds.y_high, scale, steps)
        if cycle.first_decision is None:
            return bounds.x_low[None, None], y
        high = np.minimum(bounds.x_high, y)  # which rounding must not pass, or the moments would have no one order
        return np.minimum(bounds.x_low + (high - bounds.x_low) * self.fresh_shares[:, None], high), y


COARSE = Grid(
    np.array([0, 0.01, 0.04, 0.12, 0.25, 0.45, 0.7, 1, 1.5, 2.3, 4, 10, 40, 1e3]),
    np.array([0.005, 0.06, 0.2, 0.5, 1, 2, 6, 100]),
    np.array([0, 0.03, 0.1, 0.3, 0.7, 1.5, 4, 15, 100, 1e4]),
    np.array([0, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98, 1]),
)
"""Enough to start Newton's method near every local optimum of most models."""

NARROW = Grid(
    np.array([0, 0.04, 0.25, 0.7, 2.3, 1e3]),
    np.array([0.005, 0.2, 1, 100]),
    COARSE.shortage,
    np.array([0, 0.3, 0.7, 0.98, 1]),
)
"""As good for subproblems that `_are_narrow`."""

_FINE_STEPS = np.concatenate([[0, 1e-6, 1e-4, 1e-3, 3e-3], np.logspace(-2, 1.2, 33), [25, 60, 200, 1e3, 1e4, 1e6, 1e9]])
FINE = Grid(
    _FINE_STEPS,
    _FINE_STEPS,
    np.concatenate([[0, 1e-4, 3e-3], np.logspace(-2, 1, 22), [20, 60, 300, 1e4, 1e6, 1e9]]),
    np.concatenate([np.linspace(0, 0.95, 20), [0.98, 0.995, 1]]),
)
"""For the rest, and for starts that no local solve refines."""

NEARBY = Grid(
    np.concatenate([[0], np.geomspace(0.025, 8, 22), [25, 1e9]]),
    _FINE_STEPS,
    np.concatenate([[0, 3e-3], np.geomspace(0.015, 8, 17), [25, 1e9]]),
    FINE.fresh_shares,
)
"""For rectangles that are cut off at a few times the scale."""


def grids_for(space: SearchSpace, subproblem: Rows, scale: Floats) -> list[tuple[Rows, Grid]]:
    """These subproblems, by the grid that they need.

    A user's own law can have many local optima. So can a long shortage, if demand grows while customers leave.
    """
    cycle = space.cycle
    demand_varies = cycle.aged_demand is None and not (is_zero(cycle.demand_slope) and is_zero(cycle.demand_curvature))
    some_leave = cycle.allow_shortage and not is_zero(cycle.impatience)
    if cycle.has_user_laws or (demand_varies and some_leave):
        return [(subproblem, FINE)]
    if len(subproblem) < _FEWEST_APART or space.nonlinear or not cycle.has_plain_integrands:
        return [(subproblem, COARSE)]
    is_narrow = _are_narrow(cycle.take(space.row[subproblem]), space.bounds.part(subproblem), scale)
    return [(subproblem[is_narrow], NARROW), (subproblem[~is_narrow], COARSE)]


def _are_narrow(cycle: Cycle, bounds: Rectangle, scale: Floats) -> Mask:
    """Whether the stock-out time has so short a range, with so little lost in it, that the ledger is nearly a cubic."""
    low, high = bounds[:2] if cycle.allow_shortage else bounds[2:]
    age = high if cycle.fresh_period is None else np.maximum(high - cycle.fresh_period, 0.0)
    loss = cycle.owned_decay(age) + cycle.rented_decay(age) + cycle.stock_effect * high
    return np.asarray((high - low <= _NARROW_WIDTH * scale) & (loss <= _NARROW_LOSS))


def _spread(low: Floats, high: Floats, scale: Floats, steps: Floats) -> Floats:
    """Times from low towards high: multiples of the scale, squeezed to fit. One, if no range has a width."""
    width = high - low
    if not width.any():
        return low + 0 * steps[:1]
    offsets = np.minimum(scale, width) * steps
    return low + offsets * (width / (width + offsets + 1e-300))


def local_maxima(rates: Floats) -> tuple[Rows, Rows, Rows]:
    """The best few points of each subproblem's grid that no neighbour beats. Of equal ones, the first counts."""
    height, width, count = rates.shape
    padded = np.full((height + 2, width + 2, count), -inf)
    padded[1:-1, 1:-1] = rates
    is_maximum: Mask = rates > -inf
    for i, j in ((0, 0), (0, 1), (0, 2), (1, 0)):
        is_maximum &= rates > padded[i : i + height, j : j + width]
        is_maximum &= rates >= padded[2 - i : 2 - i + height, 2 - j : 2 - j + width]
    i_s, j_s, subproblem = np.nonzero(is_maximum)
    order = np.lexsort((-rates[i_s, j_s, subproblem], subproblem))
    rank = rank_in_sorted(subproblem[order])
    kept = order[rank < _MOST_STARTS]
    return i_s[kept], j_s[kept], subproblem[kept]


def constrained_starts(maxima: tuple[Rows, Rows, Rows], rates: Floats, violations: Floats) -> tuple[Rows, Rows, Rows]:
    """The maxima, and the starts that constraints call for.

    A grid shows a constraint's boundary too roughly to rank the optima along it, so the best point on each side of
    the grid is a start too. A subproblem with no feasible point starts where the violation is least.
    """
    is_start = np.zeros(rates.shape, dtype=bool)
    is_start[maxima] = True
    has_boundary, subproblems = (violations > 0).any(axis=(0, 1)), np.arange(rates.shape[-1])
    for side in (np.s_[:, 0], np.s_[:, -1], np.s_[0], np.s_[-1]):
        best = rates[side].argmax(axis=0), subproblems
        is_start[side][best] |= has_boundary & (rates[side][best] > -inf)
    is_start[local_maxima(np.where(is_start.any(axis=(0, 1)) | np.isnan(violations), -inf, -violations))] = True
    subproblem, i, j = np.nonzero(is_start.transpose(2, 0, 1))
    return i, j, subproblem


def prospects(rates: Floats, at: tuple[Rows, Rows, Rows]) -> tuple[Floats, Floats]:
    """The `ceiling` and `variation` of these points, from the largest and the typical fall within two steps."""
    i, j, subproblem = at
    offsets = np.array([-2, -1, 1, 2])[:, None]
    along = rates[np.minimum(np.maximum(i + offsets, 0), rates.shape[0] - 1), j, subproblem]
    across = rates[i, np.minimum(np.maximum(j + offsets, 0), rates.shape[1] - 1), subproblem]
    drops = np.abs(rates[at] - np.concatenate([along, across]))
    drops = np.sort(np.where(drops < inf, drops, 0.0), axis=0)
    typical = drops[-1 - (np.maximum((drops > 0).sum(axis=0), 1) - 1) // 2, np.arange(len(i))]
    return rates[at] + 2 * drops[-1], 10 * typical
