"""The exact objective on a grid of policies around those of interest."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._model.cycle import Cycle, Policy
from ..._model.policy import ledger_at, policy_at
from ..._model.quantities import ON_LIMIT, figures
from ..._model.regions import Range, case_at, limited_ranges
from ..._model.survey import time_scale
from ..._numerics.quadrature import SURVEY, Floats

_POINTS_ON_A_CURVE, _POINTS_ON_A_SIDE = 400, 90
_BEFORE, _BEYOND = 0.45, 1.5
"""The window runs from this share of the earliest policy to this multiple of the latest."""


class Times(NamedTuple):
    t1: float
    T: float


@dataclass(frozen=True)
class Landscape:
    """Arrays of one shape: a curve if the item leaves one time to choose, and a surface if it leaves two."""

    t1: Floats
    T: Floats
    objective: Floats
    case: NDArray[np.str_]
    excess: Floats
    """By what share a policy breaks the user's limits; negative within them."""


def free_times(cycle: Cycle) -> tuple[str, ...]:
    """The axes to draw. With nothing left to choose, T shows what fixing it costs."""
    if cycle.fresh_period is not None if cycle.t1_is_onset else not cycle.allow_shortage:
        return ("T",)
    return ("t1", "T") if cycle.cycle_length is None else ("t1",)


def landscape(cycle: Cycle, around: Sequence[Times]) -> Landscape:
    """The objective near these policies, or near the item's natural cycle if there are none."""
    free = free_times(cycle)
    with np.errstate(all="ignore"):
        t1, T = _grid(cycle, free, around)
        policy = policy_at(cycle, t1, T, SURVEY)
        found = figures(cycle, policy, ledger_at(cycle, policy, SURVEY))
        t1, T, tr, objective = np.broadcast_arrays(t1, T, policy.tr, found["objective"])
        excess = np.full(T.shape, -1.0)
        limited = {"T": cycle.max_cycle, "stockout_time": cycle.shelf_life, "peak_stock": cycle.max_stock}
        for figure, limit in limited.items():
            if limit is not None:
                excess = np.fmax(excess, np.minimum(found[figure] / limit - 1 - ON_LIMIT, 1.0))
    cases = [case_at(cycle, Policy(*times)) for times in zip(t1.flat, T.flat, tr.flat, strict=True)]
    return Landscape(t1, T, np.where(np.abs(objective) < 1e100, objective, np.nan), np.reshape(cases, T.shape), excess)


def _grid(cycle: Cycle, free: tuple[str, ...], around: Sequence[Times]) -> tuple[Floats, Floats]:
    # The user's limits are shown and not cut off, so that one sees what they cost.
    ranges = limited_ranges(replace(cycle, cycle_length=None, max_cycle=None, shelf_life=None))
    t1_range, T_range = ranges["td" if cycle.t1_is_onset else "t1"], ranges["T"]
    if not around:
        length = max(time_scale(cycle), T_range[0])
        around = [Times(0.0, length / 10), Times(3 * length, 3 * length)]
    t1s, Ts = zip(*around, strict=True)
    if free == ("T",):
        T = _axis(cycle, T_range, min(Ts), max(Ts), _POINTS_ON_A_CURVE)
        return (np.full_like(T, t1_range[0]) if cycle.t1_is_onset else T), T
    if free == ("t1",):
        assert cycle.cycle_length is not None
        t1 = _axis(cycle, t1_range, 0.0, cycle.cycle_length, _POINTS_ON_A_CURVE, cycle.cycle_length)
        return t1, np.full_like(t1, cycle.cycle_length)
    T = _axis(cycle, T_range, min(Ts), max(Ts), _POINTS_ON_A_SIDE)
    t1 = _axis(cycle, t1_range, min(t1s), max(*t1s, max(Ts) / 2), _POINTS_ON_A_SIDE, T[-1])
    # Points with T < t1 are moved onto the diagonal, which keeps that edge of the domain straight.
    return t1, np.maximum(T[:, None], t1)


def _axis(cycle: Cycle, allowed: Range, first: float, last: float, points: int, end: float = np.inf) -> Floats:
    """Even steps, and a point on each side of the moments at which the case changes."""
    low, high = max(allowed[0], _BEFORE * first), min(allowed[1], _BEYOND * last, end)
    corners = np.multiply.outer([cycle.credit_period, cycle.fresh_period or 0.0], [1 - 1e-9, 1 + 1e-9])
    return np.union1d(np.linspace(low, high, points), corners[(low < corners) & (corners < high)])
