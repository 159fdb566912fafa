"""A trust-region Newton method for many small problems at once.

Each problem is to maximise rate(x, y) over a rectangle, with x ≤ y and any number of smooth constraints
excess(x, y) ≤ 0. The amount y · rate is nearly quadratic, so that is what it models, by finite differences.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import inf
from typing import Any, NamedTuple

import numpy as np

from .polygon import Rectangle
from .quadratic import STENCIL, Quadratic
from .step import NO_VIOLATION, constrained_step, unconstrained_step, violation
from .values import Floats, Mask, Rows, Value

_DIFFERENCE = 5e-5
_LAST_STEP = 6e-5
"""A step this small, relative to x and y, leaves an error of about its square."""
_NO_GAIN, _NOISE = 1e-14, 1e-11
_NEARLY_FEASIBLE, _MOST_NEW_VIOLATION = 1e-3, 0.1
"""Violations: one that leaves a rate fit to compare, and the most that one step may add."""
_NO_PROGRESS = 1e-5
"""A violation that falls by less than this share of itself, for a step of 1, is at its local minimum."""
_WIDEST_RADIUS, _LEAST_RADIUS = 30.0, 1e-7
_NEAR = 0.3
_USUAL_STEPS, _MOST_STEPS = 6, 80


class Problems(NamedTuple):
    functions: Callable[[Rows, Floats, Floats], Floats]
    """For some of the problems, which the last axis runs over: the rate and then each excess, along the first."""
    bounds: Rectangle
    scale: Floats
    """The typical size of y."""
    are_ratios: Sequence[bool] = ()
    """For each constraint, whether it too is best modelled after multiplying by y."""
    takes_difference: bool = False
    """Whether `functions` takes y − x in place of y. They must then be smooth in it, whatever the bounds."""
    is_open: Mask | None = None
    """Whether the upper bound on y stands for none. A feasible point that presses against it need go no further."""


class LocalOptima(NamedTuple):
    x: Floats
    y: Floats
    rate: Floats
    """−∞ where the point breaks a constraint."""
    ceiling: Floats
    """The most that going on from the point could plausibly reach."""
    variation: Floats
    """How much the rate changes when x and y change by their own size."""
    is_converged: Mask
    """Whether the first- and second-order conditions hold, of the rate or else of the least violation.

    Also true of a problem that was stopped because a rival had clearly beaten it.
    """


class _Iterates(NamedTuple):
    problem: Rows
    x: Floats
    y: Floats
    radius: Floats
    multipliers: Floats
    penalty: Floats
    """The amount that a unit of violation counts for."""
    record: Floats
    """The best rate so far at a point that kept the constraints."""


class _Proposal(NamedTuple):
    """The next point, and what the models foretell of it."""

    x: Floats
    y: Floats
    rate: Floats
    gain: Floats
    """In the amount."""
    stride: Floats
    """How far it is, relative to x and y."""
    violation: Floats
    multipliers: Floats
    is_restoring: Mask


def maximise(problems: Problems, x: Floats, y: Floats, radius: Value, rivals: Rows | None = None) -> LocalOptima:
    """The local optimum that each start leads to. `radius` limits the first step, relative to x and y.

    Problems with the same number in `rivals` compete: one that is near its optimum and clearly beaten stops there.
    """
    count, bounds, scale = len(y), problems.bounds, problems.scale
    found = LocalOptima._make([*np.empty((5, count)), np.empty(count, dtype=bool)])
    if not count:
        return found
    none, multipliers = np.zeros(count), np.zeros((len(problems.are_ratios), count))
    at = _Iterates(np.arange(count), x, y, none + radius, multipliers, none, none - inf)
    models = _fit(problems, at.problem, bounds, x, y, scale)
    leads = np.full(0 if rivals is None else rivals.max() + 1, -inf)
    for number in range(_MOST_STEPS):
        to = _propose(models, at, bounds, scale)
        rate = np.where(violation(models.value[1:]) <= NO_VIOLATION, models.value[0] / at.y, -inf)
        at = at._replace(record=np.fmax(at.record, rate))
        is_stuck = ~(at.radius > _LEAST_RADIUS) | ~np.isfinite(to.rate)
        here, is_near = _judged(models, at, to, is_patient=~is_stuck & (number <= _USUAL_STEPS))
        if rivals is not None:
            np.fmax.at(leads, rivals[at.problem], rate)
            here.is_converged[:] |= is_near & (here.ceiling < leads[rivals[at.problem]])
        if problems.is_open is not None:
            is_at_end = (np.minimum(at.y, to.y) >= bounds.y_high) & (here.rate > -inf)
            here.is_converged[:] |= is_at_end & problems.is_open[at.problem]
        is_over = here.is_converged | is_stuck | (number + 1 == _MOST_STEPS)
        if (over := np.flatnonzero(is_over)).size:
            ended = _finished(_part(here, over), models.part((0, over)), _part(at, over), scale[over])
            for column, values in zip(found, ended, strict=True):
                column[at.problem[over]] = values
            if over.size == is_over.size:
                break
            going = np.flatnonzero(~is_over)
            at, to, models, bounds = (_part(each, going) for each in (at, to, models, bounds))
            scale = scale[going]
        at, models = _advanced(at, models, to, _fit(problems, at.problem, bounds, to.x, to.y, scale), scale)
    return found


def _part(columns: Any, which: Rows) -> Any:
    return columns._make(column[..., which] for column in columns)


def _propose(models: Quadratic, at: _Iterates, bounds: Rectangle, scale: Floats) -> _Proposal:
    """The best point within the bounds and the trust region."""
    x, y, radius, x_unit, amount = at.x, at.y, at.radius, _x_unit(at.x, at.y, scale), models.part(0)
    room = Rectangle(
        np.maximum(bounds.x_low - x, -radius * x_unit),
        np.minimum(bounds.x_high - x, radius * x_unit),
        np.maximum(bounds.y_low - y, -y * radius / (1 + radius)),
        np.minimum(bounds.y_high - y, y * radius),
    )
    if len(at.multipliers):
        step = constrained_step(amount, models.part(slice(1, None)), x, y, room, x_unit, at.multipliers)
    else:
        step = unconstrained_step(amount, x, y, room)
    new_y = _snapped(y + step.v, bounds.y_low, bounds.y_high, y)
    new_x = _snapped(x + step.u, bounds.x_low, np.minimum(bounds.x_high, new_y), x_unit)
    gain, stride = (step.rate - amount.value / y) * new_y, np.maximum(np.abs(new_x - x) / x_unit, np.abs(new_y - y) / y)
    return _Proposal(new_x, new_y, step.rate, gain, stride, step.violation, step.multipliers, step.is_restoring)


def _judged(models: Quadratic, at: _Iterates, to: _Proposal, is_patient: Mask) -> tuple[LocalOptima, Mask]:
    """What each problem comes to if it stops now, and whether it is near enough its optimum to be compared."""
    size = np.abs(models.value[0])
    is_flat = to.gain <= np.where(is_patient, _NO_GAIN, _NOISE) * size
    is_last = to.stride <= np.minimum(_LAST_STEP, at.radius / 4)
    gap, new_gap = at.y - at.x, to.y - to.x
    is_near = (to.stride < np.minimum(_NEAR, at.radius / 2)) & (new_gap - gap <= _NEAR * new_gap)
    ceiling = to.rate + 2 * np.abs(to.gain) / to.y
    if not len(at.multipliers):
        return LocalOptima(to.x, to.y, to.rate, ceiling, size, is_flat | is_last), is_near
    now = violation(models.value[1:])
    is_feasible = now <= NO_VIOLATION
    is_infeasible = to.is_restoring & ~is_feasible
    is_infeasible &= np.abs(now - to.violation) <= _NO_PROGRESS * np.minimum(at.radius, 1) * now
    is_flat &= is_feasible & (to.gain >= -_NOISE * size)
    is_last &= to.violation <= NO_VIOLATION
    is_near &= (np.maximum(now, to.violation) < _NEARLY_FEASIBLE) & ((to.gain >= 0) | ~is_feasible) & ~is_infeasible
    # Only a short step is sure to keep the constraints.
    x, y, rate = np.where(is_last | (is_near & ~is_flat), to[:3], (at.x, at.y, models.value[0] / at.y))
    rate = np.where(is_last | is_near | is_feasible, rate, -inf)
    ceiling = np.where(is_infeasible, -inf, ceiling)
    return LocalOptima(x, y, rate, ceiling, size, is_flat | is_last | is_infeasible), is_near


def _finished(found: LocalOptima, amount: Quadratic, at: _Iterates, scale: Floats) -> LocalOptima:
    """These ends with their variation. One that is worse than an earlier point has not converged."""
    value, dx, dy, dxx, _, dyy = amount.scaled(_x_unit(at.x, at.y, scale), at.y)
    variation = (np.abs(dx) + np.abs(dy - value) + (np.abs(dxx) + np.abs(dyy)) / 2) / at.y
    is_converged = found.is_converged & ~(found.ceiling < at.record - _DIFFERENCE * (variation + np.abs(at.record)))
    ceiling = np.where(is_converged, found.ceiling, np.fmax(found.ceiling, at.record) + 10 * variation)
    return found._replace(ceiling=ceiling, variation=variation, is_converged=is_converged)


def _advanced(
    at: _Iterates, models: Quadratic, to: _Proposal, trial: Quadratic, scale: Floats
) -> tuple[_Iterates, Quadratic]:
    """The proposed point where it is no worse, with a radius that follows how well the models foretold it."""
    noise = _NOISE * (np.abs(models.value[0]) + np.abs(models.dyy[0]) * np.minimum(at.y, scale) ** 2)
    gain, gained, penalty = to.gain, trial.value[0] - models.value[0] / at.y * to.y, at.penalty
    is_usable = np.isfinite((trial.dxx + trial.dyy).sum(axis=0))
    if len(at.multipliers):
        now, then = violation(models.value[1:]), violation(trial.value[1:])
        foretold, is_usable = now - to.violation, is_usable & (then <= now + _MOST_NEW_VIOLATION)
        needed = np.where(
            (foretold > 0) & (now > NO_VIOLATION) & ~to.is_restoring, np.maximum(noise, -gain) / foretold, 0
        )
        penalty = np.maximum(penalty / 2, 2 * np.maximum(needed, to.multipliers.sum(axis=0)))
        merit = np.abs(gain + penalty * foretold), gained + penalty * (now - then), noise + penalty * _NO_GAIN
        restoration = np.abs(foretold) * np.minimum(at.y / to.y, 1), now - then, _NO_GAIN * (1 + now)
        gain, gained, noise = np.where(to.is_restoring, restoration, merit)
    gained = np.where(is_usable, gained + noise, -inf)
    wider, narrower = np.minimum(3 * at.radius, _WIDEST_RADIUS), np.minimum(to.stride, at.radius) / 4
    if (worse := np.flatnonzero(~(gained >= 0))).size:
        for new, old in zip((to.x, to.y, *trial), (at.x, at.y, *models), strict=True):
            new[..., worse] = old[..., worse]
    radius = np.where(gained >= gain / 20, wider, narrower)
    return _Iterates(at.problem, to.x, to.y, radius, to.multipliers, penalty, at.record), trial


def _x_unit(x: Floats, y: Floats, scale: Floats) -> Floats:
    """What a change in x is measured against, since x itself may be 0."""
    return np.maximum(x, 0.2 * np.minimum(y, scale))


def _snapped(value: Floats, low: Floats, high: Floats, size: Floats) -> Floats:
    """A value, exactly on any bound that it missed by rounding."""
    return np.where(value <= low + 1e-13 * size, low, np.where(value >= high - 1e-13 * size, high, value))


def _fit(problems: Problems, which: Rows, bounds: Rectangle, x: Floats, y: Floats, scale: Floats) -> Quadratic:
    """The models of the amount and of each excess. The stencil moves inside the bounds, where there may be kinks."""
    h, k = np.minimum(_DIFFERENCE * _x_unit(x, y, scale), (bounds.x_high - bounds.x_low) / 4), _DIFFERENCE * y
    if problems.takes_difference:
        centre_x, second = np.maximum(np.minimum(x, bounds.x_high - h), bounds.x_low + h), np.maximum(y - x, k)
    else:
        k = np.minimum(k, (bounds.y_high - bounds.y_low) / 4)
        second = np.minimum(np.maximum(y, np.maximum(bounds.y_low, bounds.x_low + 2 * h) + k), bounds.y_high - k)
        centre_x = np.maximum(np.minimum(x, np.minimum(bounds.x_high, second - k) - h), bounds.x_low + h)
    xs = centre_x + h * STENCIL[:, None, None] if h.any() else centre_x[None, None]
    seconds = second + k * STENCIL[None, :, None] if k.any() else second[None, None]
    xs = np.minimum(np.maximum(xs, bounds.x_low), bounds.x_high)  # against rounding
    if not problems.takes_difference:
        seconds = np.minimum(np.maximum(seconds, bounds.y_low), bounds.y_high)
    values, ys = problems.functions(which, xs, seconds), xs + seconds if problems.takes_difference else seconds
    values[0] *= ys
    for excess, is_ratio in zip(values[1:], problems.are_ratios, strict=True):
        excess *= ys / y if is_ratio else 1
    m = Quadratic.from_stencil(np.broadcast_to(values.transpose(1, 2, 0, 3), (3, 3, len(values), len(y))), h, k)
    if problems.takes_difference:
        m = Quadratic(m.value, m.dx - m.dy, m.dy, m.dxx - 2 * m.dxy + m.dyy, m.dxy - m.dyy, m.dyy)
        second = centre_x + second
    return m.moved(x - centre_x, y - second)
