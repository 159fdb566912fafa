"""The ends of the search: points so far along an open direction that they stand for the objective's limit."""

from __future__ import annotations

from math import inf

import numpy as np

from .._model.constraints import constraints
from .._model.cycle import Cycle
from .._model.laws import Polynomial
from .._model.quantities import FILL_RATE
from .._numerics.values import Floats, Mask, Rows, Value
from .candidates import Starts
from .space import Direction, SearchSpace

_WELL_ALONG = 30.0
_NEARLY_ENDLESS = 1e8
"""In multiples of the time scale. A limit that binds only on a longer shortage does not make its length a choice."""


def corners(space: SearchSpace) -> tuple[Starts, Rows]:
    """The corner of each subproblem that lies in each of its open directions, and those directions."""
    x_low, x_high, y_low, y_high = space.bounds
    ends = [
        (Direction.SHORT_CYCLES, x_low, y_low),
        (Direction.SHORT_CYCLES, np.minimum(x_high, y_low), y_low),
        (Direction.LONG_SHORTAGE, x_low, y_high),
        (Direction.LONG_STOCK, x_high, np.maximum(x_high, y_low) if space.cycle.allow_shortage else y_high),
    ]
    directions, xs, ys = map(np.array, zip(*ends, strict=True))
    end, subproblem = np.nonzero(space.is_open[directions])
    return Starts(subproblem, xs[end, subproblem], ys[end, subproblem]), directions[end]


def never_reordered(space: SearchSpace, points: Starts) -> tuple[Starts, Rows]:
    """These points with an endless shortage, where that is open. Under `npv` its limit depends on the stock."""
    subproblem, x, _ = points.part(space.is_open[Direction.LONG_SHORTAGE, points.subproblem])
    return Starts(subproblem, x, space.bounds.y_high[subproblem]), np.full(len(x), Direction.LONG_SHORTAGE)


def rescaled(space: SearchSpace, points: Starts) -> tuple[Starts, Rows]:
    """Points shrunk and stretched to the ends of the search, and those directions.

    A direction that follows a constraint ends in no corner, and a local solve stalls before it gets there.
    """
    (subproblem, x, y), bounds = points, space.bounds.part(points.subproblem)
    longest = np.fmin(bounds.y_high / y, bounds.x_high / x if space.cycle.allow_shortage else inf)
    directions = np.array([Direction.SHORT_CYCLES, Direction.LONG_STOCK])
    end, at = np.nonzero(space.is_open[directions[:, None], subproblem])
    factor = np.array([bounds.y_low / y, longest])[end, at]
    return Starts(
        subproblem[at], np.clip(factor * x[at], bounds.x_low[at], bounds.x_high[at]), factor * y[at]
    ), directions[end]


def direction_reached(space: SearchSpace, points: Starts, scale: Floats) -> Rows:
    """The `Direction` in which each point has reached the end of the search, or −1."""
    subproblem, x, y = points
    limits, bounds = space.limits.part(subproblem), space.bounds.part(subproblem)
    stockout, latest, searched = y, limits.y_high, bounds.y_high
    if space.cycle.allow_shortage:
        stockout, latest, searched = x, limits.x_high, bounds.x_high
    is_endless = (y >= bounds.y_high) | (bool(space.nonlinear) & (y - x > _NEARLY_ENDLESS * scale))
    reached = [
        (limits.y_low < bounds.y_low) & (y <= bounds.y_low),
        space.is_open[Direction.LONG_SHORTAGE, subproblem] & is_endless,
        (searched < latest) & (stockout >= searched),
    ]
    return np.asarray(np.where(np.transpose(reached), np.arange(len(Direction)), -1).max(axis=1))


def heads_outward(space: SearchSpace, points: Starts, scale: Floats) -> Mask:
    """Whether each point lies well along an open direction. Where cycles can shrink for free, any point does."""
    (subproblem, x, y), bounds = points, space.bounds.part(points.subproblem)
    stockout, low, high = (x, *bounds[:2]) if space.cycle.allow_shortage else (y, *bounds[2:])
    short, shortage, stock = space.is_open[:, subproblem]
    is_long = stockout - low > np.minimum(_WELL_ALONG * scale, (high - low) / 2)
    return np.asarray(short | (shortage & (y - x > _WELL_ALONG * scale)) | (stock & is_long))


def may_stay_short(cycle: Cycle) -> Value:
    """Whether no fill rate makes the stock grow with the shortage."""
    return next((each.limit == 0 for each in constraints(cycle) if each.quantity is FILL_RATE), True)


def all_lost_cost(cycle: Cycle) -> Value:
    """The cost per time that an ever longer shortage tends to, on floats or arrays.

    It is infinite where some would wait for ever, at a cost. It is NaN where they would at none, where demand
    varies, where the law of waiting is the user's, or where the stock must grow with the shortage to keep a fill rate.
    It is NaN under `npv` too, where the one order that is placed keeps its worth.
    """
    demand = cycle.aged_demand_at
    if cycle.backlog_law is not None or cycle.accounting == "npv" or not isinstance(demand, Polynomial):
        return np.nan
    level, *trend = demand.coefficients
    all_leave = (cycle.impatience > 0) | (cycle.backlog_fraction == 0)
    is_known = (all_leave | (cycle.backorder_cost > 0)) & (sum(map(abs, trend)) == 0) & may_stay_short(cycle)
    wait = cycle.backlog_fraction / np.where(cycle.impatience > 0, cycle.impatience, 1.0)
    waiting = cycle.backorder_cost * wait if cycle.backlog_shape == "hyperbolic" else 0.0
    return np.where(is_known, np.where(all_leave, level * (cycle.cost_per_lost_sale + waiting), inf), np.nan)[()]
