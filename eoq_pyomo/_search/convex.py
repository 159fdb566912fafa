"""Rough optima of one convex item, from a small grid around its classic policy."""

from __future__ import annotations

from math import inf

import numpy as np

from .._model.constraints import constraints, is_convex
from .._model.cycle import Cycle
from .._model.policy import ledger_at
from .._model.quantities import NET_RATE
from .._model.regions import extents, limited_ranges
from .._numerics.polygon import Rectangle
from .grid import NEARBY, prospects
from .scale import time_scale
from .single import Candidate
from .space import MOST_LOSS, sides_of

_REACH, _SHORTEST = 8.0, 0.1
"""In multiples of the time scale: how far the grid runs into a region, and the least cycle that it resolves."""
_EDGE = 3
"""A best point among so many at the end of a grid that was cut short may be on its way further."""


def optima_nearby(cycle: Cycle, case: str | None = None) -> list[Candidate] | None:
    """The best point of each region, best first. None unless that settles what `search_grid` would find.

    A convex region has one optimum, so there is none further out if its best point lies inside the grid.
    """
    if not is_convex(cycle) or any(each.quantity.variable is None for each in constraints(cycle)):
        return None
    if not (found := extents(cycle, limited_ranges(cycle), case)):
        return None
    scale, limits = time_scale(cycle), Rectangle(*np.array([sides_of(cycle, each) for each in found], dtype=float).T)
    x_high = np.minimum(limits.x_high, limits.x_low + _REACH * scale)
    y_high = np.minimum(limits.y_high, np.maximum(limits.y_low, x_high) + _REACH * scale)
    if cycle.marginal_decay((x_high if cycle.allow_shortage else y_high).max() - cycle.fresh_period) > MOST_LOSS:
        return None
    with np.errstate(all="ignore"):
        x, y = NEARBY.points(cycle, limits._replace(x_high=x_high, y_high=y_high), scale)
        rates = NET_RATE(ledger_at(cycle, cycle.policy(x, y)))
        rates = np.where(rates < inf, rates, -inf)
        i, j = np.divmod(rates.reshape(-1, len(found)).argmax(axis=0), rates.shape[1])
        at = i, j, np.arange(len(found))
        ceiling, variation = prospects(rates, at)
    is_late, is_long = i >= NEARBY.stock.size - _EDGE, j >= NEARBY.shortage.size - _EDGE
    is_cut = (is_late & (x_high < limits.x_high)) | (
        (is_long if cycle.allow_shortage else is_late) & (y_high < limits.y_high)
    )
    x, y, _ = np.broadcast_arrays(x, y, rates)
    columns = (column.tolist() for column in (x[at], y[at], rates[at], ceiling, variation))
    optima = [
        Candidate(extent.region, cycle.policy(first, T).as_floats(), *figures)
        for extent, first, T, *figures in zip(found, *columns, strict=True)
    ]
    optima.sort(key=lambda each: -each.net_rate)
    is_settled = optima[-1].net_rate > -inf and optima[0].policy.cycle_time >= _SHORTEST * scale
    return optima if is_settled and not is_cut.any() else None
