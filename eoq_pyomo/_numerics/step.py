"""One step of Newton's method: the move that is best by the quadratic models of a problem.

The objective is the ratio amount(x, y) / y, which Dinkelbach's iteration maximises. Constraints are kept by
sequential quadratic programming on their models, so a step also corrects for their curvature.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .polygon import HalfPlanes, Rectangle, maximum_in_polygon, maximum_in_rectangle
from .quadratic import Quadratic
from .tolerances import FEASIBILITY
from .values import Floats, Mask

NO_VIOLATION = FEASIBILITY / 100
"""Finite differences give an excess no more exactly."""
_LEAST_KEPT = 0.2


class Step(NamedTuple):
    u: Floats
    v: Floats
    rate: Floats
    """The objective there, by its model."""
    violation: Floats
    """Of the constraints there, by theirs."""
    multipliers: Floats
    """By constraint."""
    is_restoring: Mask
    """Whether no move within reach keeps the constraints, so that this one only reduces their violation."""


def unconstrained_step(amount: Quadratic, x: Floats, y: Floats, room: Rectangle) -> Step:
    """The best move within `room` that keeps x ≤ y."""
    rate = amount.value / y
    for _ in range(2):
        u, v = maximum_in_rectangle(amount._replace(dy=amount.dy - rate), room, y - x)
        rate = (amount.value + amount.rise(u, v)) / (y + v)
    return Step(u, v, rate, np.zeros_like(y), np.empty((0, len(y))), np.zeros(len(y), dtype=bool))


def constrained_step(
    amount: Quadratic, excess: Quadratic, x: Floats, y: Floats, room: Rectangle, x_unit: Floats, multipliers: Floats
) -> Step:
    """The best such move that keeps each `excess` at or below 0, or else comes nearest to that."""
    amount, excess = amount.scaled(x_unit, y), excess.scaled(x_unit, y)
    one, none = np.ones_like(y), np.zeros_like(y)
    sides = HalfPlanes(
        np.array([-one, one, none, none, x_unit]),
        np.array([none, none, -one, one, -y]),
        np.array([-room.x_low / x_unit, room.x_high / x_unit, -room.y_low / y, room.y_high / y, y - x]),
    )
    first_u, first_v, first_multipliers = u, v, multipliers = _sqp_pass(amount, excess, sides, none, none, multipliers)
    is_restoring = np.isnan(u)
    for _ in range(2):
        better = _sqp_pass(amount, excess, sides, u, v, multipliers)
        u, v, multipliers = (
            np.where(np.isnan(better[0]), *each) for each in zip((u, v, multipliers), better, strict=True)
        )
    # Far out the models can lead back to the start, which would pass for convergence.
    is_undone = np.hypot(u, v) < _LEAST_KEPT * np.hypot(first_u, first_v)
    u, v = np.where(is_undone, (first_u, first_v), (u, v))
    multipliers = np.where(is_undone & ~multipliers.any(axis=0), first_multipliers, multipliers)
    if (rows := np.flatnonzero(is_restoring)).size:
        u[rows], v[rows] = _restoration(excess.part((..., rows)), sides.part(rows))
    rate = (amount.value + amount.rise(u, v)) / (y + v * y)
    return Step(u * x_unit, v * y, rate, violation(excess.value + excess.rise(u, v)), multipliers, is_restoring)


def violation(excess: Floats) -> Floats:
    """By how much the constraints, which the first axis runs over, are broken in all."""
    return np.asarray(np.maximum(excess, 0.0).sum(axis=0))


def _sqp_pass(
    amount: Quadratic, excess: Quadratic, sides: HalfPlanes, u: Floats, v: Floats, multipliers: Floats
) -> tuple[Floats, Floats, Floats]:
    """A better move and multipliers, with the constraints linearised at (u, v). NaN if those leave no move."""
    f, g = amount.moved(u, v), excess.moved(u, v)
    curvature = (own - (multipliers * theirs).sum(axis=0) for own, theirs in zip(f[3:], g[3:], strict=True))
    lagrangian = Quadratic(f.value, f.dx, f.dy - f.value / (1 + v), *curvature)
    here = sides._replace(c=sides.c - sides.a * u - sides.b * v)
    slack = np.where(g.value <= NO_VIOLATION, np.maximum(-g.value, 0.0), -g.value)
    du, dv, edge = maximum_in_polygon(lagrangian, here.joined(HalfPlanes(g.dx, g.dy, slack)))
    slope = lagrangian.moved(du, dv)
    pressure = np.fmax((slope.dx * g.dx + slope.dy * g.dy) / (g.dx**2 + g.dy**2), 0.0)
    return u + du, v + dv, np.where(edge == len(sides.a) + np.arange(len(g.value))[:, None], pressure, 0.0)


def _restoration(excess: Quadratic, sides: HalfPlanes) -> tuple[Floats, Floats]:
    """The move that most reduces the broken constraints, and to first order makes none worse or breaks another."""
    broken = Quadratic._make(-(column * (excess.value > 0)).sum(axis=0) for column in excess)
    u, v, _ = maximum_in_polygon(broken, sides.joined(HalfPlanes(excess.dx, excess.dy, np.maximum(-excess.value, 0.0))))
    share = np.fmin(-broken.value / np.abs(broken.rise(u, v)), 1.0)  # of the move: as much as is needed
    return np.nan_to_num(share * u), np.nan_to_num(share * v)
