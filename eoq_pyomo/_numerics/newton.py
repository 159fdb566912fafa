"""A trust-region Newton method that maximises amount(t1, T) / T in many cells at once.

It knows no inventory. The amount per cycle is nearly quadratic, so that is what it models, by finite
differences of the caller's function; Dinkelbach's iteration then maximises the model's ratio.
"""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._solve.table.cells import Box
from .._solve.table.columns import Mask, Rows
from .quadrature import Floats

Amount: TypeAlias = Callable[[Rows, Floats, Floats], Floats]
"""The amount per cycle in these cells, at times whose last axis runs over them."""

_DIFFERENCE = 5e-5
_LAST_STEP = 6e-5
"""A step this small, relative to the times, leaves an error of about its square."""
_NO_GAIN, _NOISE = 1e-14, 1e-11
_FIRST_RADIUS, _WIDEST_RADIUS, _LEAST_RADIUS = 3.0, 30.0, 1e-7
_USUAL_STEPS, _MOST_STEPS = 6, 80
_STENCIL = np.array([-1.0, 0.0, 1.0])


class Surface(NamedTuple):
    amount: Amount
    by_wait: bool = False
    """Whether its second time is T − t1 and not T. It must then be smooth in that, whatever the cell."""


class Tops(NamedTuple):
    t1: Floats
    T: Floats
    rate: Floats
    is_optimal: Mask
    """Whether the first- and second-order conditions hold: no feasible step improves the model.

    Also true of a start that a rival has beaten.
    """


class _Model(NamedTuple):
    """A point, with the amount there and its derivatives. x is t1, and y is T."""

    x: Floats
    y: Floats
    amount: Floats
    dx: Floats
    dy: Floats
    dxx: Floats
    dxy: Floats
    dyy: Floats

    def part(self, which: Any) -> _Model:
        return _Model(*(values[which] for values in self))

    def rise(self, u: Floats, v: Floats) -> Floats:
        return u * (self.dx + self.dxx / 2 * u + self.dxy * v) + v * (self.dy + self.dyy / 2 * v)


def climb(surface: Surface, box: Box, t1: Floats, T: Floats, time_scale: Floats, rivals: Rows | None = None) -> Tops:
    """The top of the hill that each start is on, within its cell.

    Starts with the same number in `rivals` compete: one that is near its top and clearly beaten stops there.
    """
    tops = Tops(t1.copy(), T.copy(), np.full(len(T), -inf), np.zeros(len(T), dtype=bool))
    cells, radius = np.arange(len(T)), np.full(len(T), _FIRST_RADIUS)
    if not cells.size:
        return tops
    model = _fit(surface, cells, box, t1, T, time_scale)
    leads = np.full(0 if rivals is None else rivals.max() + 1, -inf)
    for count in range(_MOST_STEPS):
        size = _size(model.x, model.y, time_scale)
        t1, T, rate = _step(model, box, radius, size)
        stride = np.maximum(np.abs(t1 - model.x) / size, np.abs(T - model.y) / model.y)
        gain = (rate - model.amount / model.y) * T
        is_stuck = ~(radius > _LEAST_RADIUS) | ~np.isfinite(rate)
        is_flat = gain <= np.where(is_stuck | (count > _USUAL_STEPS), _NOISE, _NO_GAIN) * np.abs(model.amount)
        is_optimal = is_flat | (stride <= np.minimum(_LAST_STEP, radius / 4))
        if rivals is not None:
            np.fmax.at(leads, rivals[cells], model.amount / model.y)
            is_optimal |= (stride < np.minimum(0.3, radius / 4)) & (rate + 2 * np.abs(gain) / T < leads[rivals[cells]])
        for column, values in zip(tops, (t1, T, rate, is_optimal), strict=True):
            column[cells] = values
        going = np.flatnonzero(~is_optimal & ~is_stuck)
        if not going.size:
            break
        if going.size < cells.size:
            box, model = box.part(going), model.part(going)
            cells, radius, time_scale = cells[going], radius[going], time_scale[going]
            stride, gain, t1, T = stride[going], gain[going], t1[going], T[going]
        trial = _fit(surface, cells, box, t1, T, time_scale)
        noise = _NOISE * (np.abs(model.amount) + np.abs(model.dyy) * np.minimum(model.y, time_scale) ** 2)
        gained = np.where(np.isfinite(trial.dxx + trial.dyy), trial.amount - model.amount / model.y * T, -inf)
        is_trusted = gained + noise >= gain / 20
        radius = np.where(is_trusted, np.minimum(2 * radius, _WIDEST_RADIUS), np.minimum(stride, radius) / 4)
        worse = np.flatnonzero(~(gained + noise >= 0))
        for new, old in zip(trial, model, strict=True):
            new[worse] = old[worse]
        model = trial
    return tops


def _size(t1: Floats, T: Floats, time_scale: Floats) -> Floats:
    """What a change in t1 is measured against, since t1 itself may be 0."""
    return np.maximum(t1, 0.2 * np.minimum(T, time_scale))


def _fit(surface: Surface, cells: Rows, box: Box, t1: Floats, T: Floats, time_scale: Floats) -> _Model:
    """The model at a point. Its stencil is moved inside the cell, since the ledger has kinks at the edges."""
    h, k = np.minimum(_DIFFERENCE * _size(t1, T, time_scale), (box.t1_high - box.t1_low) / 4), _DIFFERENCE * T
    if surface.by_wait:
        x = np.maximum(np.minimum(t1, box.t1_high - 2 * h), box.t1_low + 2 * h)
        wait = np.maximum(T - t1, k)
        m = _quadratic(surface.amount, cells, x, wait, h, k)
        centre = _Model(x, x + wait, m.amount, m.dx - m.dy, m.dy, m.dxx - 2 * m.dxy + m.dyy, m.dxy - m.dyy, m.dyy)
    else:
        k = np.minimum(k, (box.T_high - box.T_low) / 4)
        y = np.minimum(np.maximum(T, np.maximum(box.T_low, box.t1_low + 2 * h) + k), box.T_high - k)
        x = np.maximum(np.minimum(t1, np.minimum(box.t1_high, y - k) - h), box.t1_low + h)
        centre = _quadratic(surface.amount, cells, x, y, h, k)
    u, v = t1 - centre.x, T - centre.y
    return centre._replace(
        x=t1.copy(),
        y=T.copy(),
        amount=centre.amount + centre.rise(u, v),
        dx=centre.dx + centre.dxx * u + centre.dxy * v,
        dy=centre.dy + centre.dxy * u + centre.dyy * v,
    )


def _quadratic(amount: Amount, cells: Rows, x: Floats, y: Floats, h: Floats, k: Floats) -> _Model:
    """Central differences with steps h and k. A step of 0 gives derivatives of 0."""
    xs = x + h * _STENCIL[:, None, None] if h.any() else x[None, None]
    ys = y + k * _STENCIL[None, :, None] if k.any() else y[None, None]
    f = np.broadcast_to(amount(cells, xs, ys), (3, 3, len(cells)))
    per_h, per_k, middle = 1 / np.where(h > 0, h, inf), 1 / np.where(k > 0, k, inf), f[1, 1]
    return _Model(
        x,
        y,
        middle,
        dx=(f[2, 1] - f[0, 1]) * per_h / 2,
        dy=(f[1, 2] - f[1, 0]) * per_k / 2,
        dxx=((f[2, 1] - middle) + (f[0, 1] - middle)) * per_h**2,
        dxy=((f[2, 2] - f[2, 0]) - (f[0, 2] - f[0, 0])) * per_h * per_k / 4,
        dyy=((f[1, 2] - middle) + (f[1, 0] - middle)) * per_k**2,
    )


def _step(model: _Model, box: Box, radius: Floats, size: Floats) -> tuple[Floats, Floats, Floats]:
    """The point of the cell, within the radius, at which the model's ratio is best; and that ratio."""
    x, y = model.x, model.y
    room = Box(
        np.maximum(box.t1_low - x, -radius * size),
        np.minimum(box.t1_high - x, radius * size),
        np.maximum(box.T_low - y, -y * radius / (1 + radius)),
        np.minimum(box.T_high - y, y * radius),
    )
    rate = model.amount / y
    for _ in range(2):
        u, v = _best_move(model._replace(dy=model.dy - rate), room)
        rate = (model.amount + model.rise(u, v)) / (y + v)
    T = _snapped(y + v, box.T_low, box.T_high, y)
    return _snapped(x + u, box.t1_low, np.minimum(box.t1_high, T), size), T, rate


def _snapped(time: Floats, low: Floats, high: Floats, size: Floats) -> Floats:
    """A time, exactly on any bound that it missed by rounding."""
    return np.where(time <= low + 1e-13 * size, low, np.where(time >= high - 1e-13 * size, high, time))


def _best_move(model: _Model, room: Box) -> tuple[Floats, Floats]:
    """The global maximum of the quadratic over the room, with t1 ≤ T. It need not be concave."""
    determinant = model.dxx * model.dyy - model.dxy**2
    u = (model.dxy * model.dy - model.dyy * model.dx) / determinant
    v = (model.dxy * model.dx - model.dxx * model.dy) / determinant
    is_inside = (u >= room.t1_low) & (u <= room.t1_high) & (v >= room.T_low) & (v <= room.T_high)
    is_inside &= (determinant > 0) & (model.dxx < 0) & (u - v <= model.y - model.x)
    rest = np.flatnonzero(~is_inside)
    if rest.size:
        u[rest], v[rest] = _best_on_edges(model.part(rest), room.part(rest))
    return u, v


def _best_on_edges(model: _Model, room: Box) -> tuple[Floats, Floats]:
    _, _, _, dx, dy, dxx, dxy, dyy = model
    gap = model.y - model.x
    u_low, u_high = room.t1_low, np.minimum(room.t1_high, room.T_high + gap)
    v_low, v_high = np.maximum(room.T_low, room.t1_low - gap), room.T_high
    moves = [(u, _best_along(dy + dxy * u, dyy, np.maximum(v_low, u - gap), v_high)) for u in (u_low, u_high)]
    moves += [(_best_along(dx + dxy * v, dxx, u_low, np.minimum(u_high, v + gap)), v) for v in (v_low, v_high)]
    # Along t1 = T. Where that misses the room, the range shrinks to its nearest corner.
    u = _best_along(dx + dy - gap * (dxy + dyy), dxx + 2 * dxy + dyy, np.minimum(v_low + gap, u_high), u_high)
    moves.append((u, np.maximum(u - gap, v_low)))
    us, vs = (np.array(side) for side in zip(*moves, strict=True))
    best = np.argmax(model.rise(us, vs), axis=0), np.arange(len(gap))
    return us[best], vs[best]


def _best_along(slope: Floats, curvature: Floats, low: Floats, high: Floats) -> Floats:
    towards = np.where(curvature < 0, -slope / curvature, np.copysign(inf, slope + curvature * (low + high) / 2))
    return np.minimum(np.maximum(towards, low), high)
