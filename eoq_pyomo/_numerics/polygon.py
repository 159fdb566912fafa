"""The global maximum of a quadratic over a convex polygon. The quadratic need not be concave.

The maximum is the stationary point if that is one and lies inside. Otherwise it is the best point of some edge.
"""

from __future__ import annotations

from math import inf
from typing import Any, NamedTuple

import numpy as np

from .quadratic import Quadratic
from .values import Floats, Mask, Rows

_PARALLEL = 1e-4
"""Edges at a smaller angle are parallel. Otherwise the error in a constraint's normal could turn a feasible line into
a single point, which would pass for an optimum."""
_TOUCHING = 1e-12


class Rectangle(NamedTuple):
    """Bounds on x and y, with an entry for each problem."""

    x_low: Floats
    x_high: Floats
    y_low: Floats
    y_high: Floats

    def part(self, which: Any) -> Rectangle:
        return Rectangle(*(side[which] for side in self))


class HalfPlanes(NamedTuple):
    """a u + b v ≤ c. The first axis runs over the half-planes, and the second over the problems."""

    a: Floats
    b: Floats
    c: Floats

    def part(self, which: Any) -> HalfPlanes:
        return HalfPlanes(*(column[:, which] for column in self))

    def joined(self, other: HalfPlanes) -> HalfPlanes:
        return HalfPlanes._make(map(np.concatenate, zip(self, other, strict=True)))


def maximum_in_polygon(f: Quadratic, planes: HalfPlanes) -> tuple[Floats, Floats, Rows]:
    """The best (u, v), and the edge that it lies on or −1. It is NaN where the polygon is empty.

    The variables should be scaled to a size of about 1.
    """
    length = np.hypot(planes.a, planes.b)
    a, b = (np.where(length > 0, side / length, 0.0) for side in planes[:2])
    c = np.where(length > 0, planes.c / length, np.where(planes.c >= 0, inf, -inf))
    # Edge i is the line c (a, b) + t (−b, a), and each half-plane j limits t.
    start_u, start_v = a * c, b * c
    approach = a[:, None] * b - b[:, None] * a
    slack = c - start_u[:, None] * a - start_v[:, None] * b
    reach = slack / approach
    low = np.where(approach < -_PARALLEL, reach, -inf).max(axis=1)
    high = np.where(approach > _PARALLEL, reach, inf).min(axis=1)
    exists = (low <= high + _TOUCHING) & ((np.abs(approach) > _PARALLEL) | (slack >= -_TOUCHING)).all(axis=1)
    on_edge = f.moved(start_u, start_v)
    t = _best_along(a * on_edge.dy - b * on_edge.dx, f.dxx * b**2 - 2 * f.dxy * a * b + f.dyy * a**2, low, high)
    us, vs = start_u - b * t, start_v + a * t
    rises = f.rise(us, vs)
    rises = np.where(exists & (rises > -inf), rises, -inf)
    edge = rises.argmax(axis=0)
    best = edge, np.arange(len(edge))
    u, v = (np.where(rises[best] > -inf, moves[best], np.nan) for moves in (us, vs))
    inner_u, inner_v, is_inside = _stationary_point(f)
    is_inside &= (a * inner_u + b * inner_v <= c).all(axis=0)
    return np.where(is_inside, inner_u, u), np.where(is_inside, inner_v, v), np.where(is_inside, -1, edge)


def maximum_in_rectangle(f: Quadratic, room: Rectangle, gap: Floats) -> tuple[Floats, Floats]:
    """The best (u, v) in a rectangle, with u − v ≤ gap. This is the usual polygon, so it has a faster routine."""
    u, v, is_inside = _stationary_point(f)
    is_inside &= (u >= room.x_low) & (u <= room.x_high) & (v >= room.y_low) & (v <= room.y_high) & (u - v <= gap)
    if not is_inside.any():
        return _best_on_sides(f, room, gap)
    if (rest := np.flatnonzero(~is_inside)).size:
        u[rest], v[rest] = _best_on_sides(f.part(rest), room.part(rest), gap[rest])
    return u, v


def _stationary_point(f: Quadratic) -> tuple[Floats, Floats, Mask]:
    """Where the gradient vanishes, and whether that is a maximum."""
    determinant = f.dxx * f.dyy - f.dxy**2
    u, v = (f.dxy * f.dy - f.dyy * f.dx) / determinant, (f.dxy * f.dx - f.dxx * f.dy) / determinant
    return u, v, (determinant > 0) & (f.dxx < 0)


def _best_on_sides(f: Quadratic, room: Rectangle, gap: Floats) -> tuple[Floats, Floats]:
    _, dx, dy, dxx, dxy, dyy = f
    u_low, u_high = room.x_low, np.minimum(room.x_high, room.y_high + gap)
    v_low, v_high = np.maximum(room.y_low, room.x_low - gap), room.y_high
    us, vs = np.empty((2, 5, len(gap)))
    us[:2], vs[2:4] = (u_low, u_high), (v_low, v_high)
    vs[:2] = _best_along(dy + dxy * us[:2], dyy, np.maximum(v_low, us[:2] - gap), v_high)
    us[2:4] = _best_along(dx + dxy * vs[2:4], dxx, u_low, np.minimum(u_high, vs[2:4] + gap))
    # Along u − v = gap. Where that misses the rectangle, the range shrinks to its nearest corner.
    us[4] = _best_along(dx + dy - gap * (dxy + dyy), dxx + 2 * dxy + dyy, np.minimum(v_low + gap, u_high), u_high)
    vs[4] = np.maximum(us[4] - gap, v_low)
    best = f.rise(us, vs).argmax(axis=0), np.arange(len(gap))
    return us[best], vs[best]


def _best_along(slope: Floats, curvature: Floats, low: Floats, high: Floats) -> Floats:
    """The maximum of slope t + curvature t²/2 over [low, high]."""
    towards = np.where(curvature < 0, -slope / curvature, np.copysign(inf, slope + curvature * (low + high) / 2))
    return np.minimum(np.maximum(towards, low), high)
