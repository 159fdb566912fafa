"""The method of `two-level-credit`: Newton–Raphson on the gradient of one case's exact profit."""

from __future__ import annotations

from math import sqrt

import numpy as np

from .._model.cycle import Cycle
from .._model.ledger import Ledger
from .._model.ordered import OrderedTimeline, Sides
from .._model.quantities import NET_RATE
from .._model.regions import Region, limited_ranges, narrowed
from .._model.timeline import NumericFunctions
from .._numerics.values import Floats, Value
from .proposal import Proposal

_MOST_STEPS = 50
_LAST_STEP = 1e-4
_STENCIL = np.array([-1.0, 0.0, 1.0])


def propose(cycle: Cycle, region: Region, printed: tuple[float, float] | None) -> Proposal | None:
    """The point at which the iteration stops, if that is a maximum and lies in the region."""
    ranges = narrowed(limited_ranges(cycle), region.order)
    if printed is None:
        carrying = cycle.demand * cycle.holding_cost
        T = float(np.clip(sqrt(2 * cycle.order_cost / carrying) if carrying else 1.0, *ranges["t1"]))
        printed = (float(np.clip(T, *ranges["td"])), T)
    is_free = np.array([cycle.fresh_period is None, True])
    point = np.array([printed[0] if is_free[0] else cycle.fresh_period, printed[1]])
    for _ in range(_MOST_STEPS):
        _, gradient, hessian = _derivatives(cycle, region, point)
        hessian = hessian[np.ix_(is_free, is_free)]
        if not np.isfinite(hessian).all() or np.linalg.det(hessian) == 0:
            return None
        step = np.linalg.solve(hessian, gradient[is_free])
        point[is_free] -= step
        if np.abs(step).max() <= _LAST_STEP:
            break
    else:
        return None
    t1, T = point.tolist()
    times = cycle.times(cycle.policy(t1, T))
    if T <= 0 or any(times[a] > times[b] for a, b in region.order) or np.linalg.eigvalsh(hessian).max() >= 0:
        return None
    return Proposal(region.case, _derivatives(cycle, region, point)[0], t1, T)


def _derivatives(cycle: Cycle, region: Region, point: Floats) -> tuple[float, Floats, Floats]:
    h = 1e-4 * abs(point[1])
    f = np.broadcast_to(_profit(cycle, region, point[0] + h * _STENCIL[:, None], point[1] + h * _STENCIL), (3, 3))
    gradient = np.array([f[2, 1] - f[0, 1], f[1, 2] - f[1, 0]]) / (2 * h)
    mixed = (f[2, 2] - f[2, 0] - f[0, 2] + f[0, 0]) / 4
    second = [[f[2, 1] - 2 * f[1, 1] + f[0, 1], mixed], [mixed, f[1, 2] - 2 * f[1, 1] + f[1, 0]]]
    return float(f[1, 1]), gradient, np.array(second) / h**2


def _profit(cycle: Cycle, region: Region, t1: Value, T: Value) -> Value:
    """The region's formula, which the iteration follows beyond the region."""
    times = cycle.times(cycle.policy(t1, T))

    def difference(_: str, sides: Sides) -> Value:
        assert sides[0] is not None
        return times[sides[0][1]] - times[sides[0][0]]

    return NET_RATE(Ledger(cycle, OrderedTimeline([region], times, difference), NumericFunctions()))
