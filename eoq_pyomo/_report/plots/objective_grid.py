"""The exact objective on a grid of policies around those of interest."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._model.constraints import constraints, user_limits, without_limits
from ..._model.cycle import Cycle
from ..._model.notation import t1_moment, t1_of
from ..._model.policy import ledger_at, policy_at
from ..._model.quantities import NET_RATE, as_objective
from ..._model.regions import case_at, limited_ranges
from ..._numerics.quadrature import GRADED
from ..._numerics.tolerances import ACTIVE
from ..._numerics.values import Floats, Range
from ..._search.scale import time_scale

_POINTS_ON_A_CURVE, _POINTS_ON_A_SIDE = 400, 90
_BEFORE, _BEYOND = 0.45, 1.5
"""The window runs from this share of the earliest policy to this multiple of the latest."""


class Times(NamedTuple):
    t1: float
    T: float


class ObjectiveGrid(NamedTuple):
    """Arrays of one shape: a curve if the item leaves one time to choose, and a surface if it leaves two."""

    t1: Floats
    T: Floats
    objective: Floats
    case: NDArray[np.str_]
    excess: Floats
    """By what share a policy breaks the user's limits; negative within them."""


def free_times(cycle: Cycle) -> tuple[str, ...]:
    """The axes to draw. With nothing left to choose, T shows what fixing it costs."""
    if cycle.first_decision is None:
        return ("T",)
    return ("t1", "T") if cycle.cycle_length is None else ("t1",)


def objective_grid(cycle: Cycle, around: Sequence[Times]) -> ObjectiveGrid:
    """The objective near these policies, or near the item's natural cycle if there are none."""
    with np.errstate(all="ignore"):
        policy = policy_at(cycle, *_grid(cycle, around), GRADED)
        ledger = ledger_at(cycle, policy, GRADED)
        objective, excess = as_objective(cycle, NET_RATE(ledger)), np.float64(-1)
        for limit in user_limits(cycle):
            excess = np.fmax(excess, np.minimum(limit.excess(ledger) - ACTIVE, 1.0))
    objective, case = np.where(np.abs(objective) < 1e100, objective, np.nan), np.array(case_at(cycle, policy), str)
    return ObjectiveGrid._make(np.broadcast_arrays(t1_of(cycle, policy), policy.cycle_time, objective, case, excess))


def _grid(cycle: Cycle, around: Sequence[Times]) -> tuple[Floats, Floats]:
    """The cycle's `first_decision` and T. They run past the user's limits, so that one sees what those cost."""
    ranges = limited_ranges(without_limits(cycle, (each for each in constraints(cycle) if not each.is_domain)))
    t1_range, T_range = ranges[t1_moment(cycle)], ranges["T"]
    if not around:
        length = max(time_scale(cycle), T_range[0])
        around = [Times(0.0, length / 10), Times(3 * length, 3 * length)]
    t1s, Ts = zip(*around, strict=True)
    if cycle.first_decision is None:
        T = _axis(cycle, T_range, min(Ts), max(Ts), _POINTS_ON_A_CURVE)
        return T, T
    if cycle.cycle_length is not None:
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
