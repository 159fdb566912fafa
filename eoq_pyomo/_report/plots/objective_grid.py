"""The exact objective on a grid of policies around those of interest."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._model.alternatives import offers
from ..._model.best_order import ledgers_of_alternatives
from ..._model.constraints import ORDER_LIMITS, Side, constraints, user_limits, without_limits
from ..._model.cycle import Cycle, Policy
from ..._model.ledger import Ledger
from ..._model.notation import t1_moment, t1_of
from ..._model.ordering import order_range, whole_pack
from ..._model.policy import ledger_at, policy_at
from ..._model.quantities import NET_RATE, RATE_TO_CLEAR_QUEUE, as_objective
from ..._model.regions import case_at, limited_ranges
from ..._numerics.quadrature import GRADED
from ..._numerics.roots import crossing
from ..._numerics.tolerances import ACTIVE
from ..._numerics.values import Floats, Range, Value
from ..._search.scale import time_scale

_POINTS_ON_A_CURVE, _POINTS_ON_A_SIDE = 400, 90
_POINTS_ACROSS_PACKS = 220
_MOST_STEPS = 300
"""Of more packs or delivery days than this in the window, only some get a point of their own."""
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
    alternative: NDArray[np.intp]
    """The position of the best one at each policy, which the other fields describe."""
    need: Floats
    has_surplus: NDArray[np.bool_]


def free_times(cycle: Cycle) -> tuple[str, ...]:
    """The axes to draw. With nothing left to choose, T shows what fixing it costs."""
    if cycle.first_decision is None:
        return ("T",)
    return ("t1", "T") if cycle.cycle_length is None else ("t1",)


def objective_grid(cycle: Cycle, around: Sequence[Times]) -> ObjectiveGrid:
    """The objective near these policies, or near the item's natural cycle if there are none."""
    with np.errstate(all="ignore"):
        t1, T = _grid(cycle, around)
        if cycle.has_choices and len(free := free_times(cycle)) == 1:
            return _curve(cycle, T if free == ("T",) else t1, [getattr(times, free[0]) for times in around])
        return _evaluated(cycle, t1, T)


def whole_multiples(step: float, low: float, high: float) -> Floats:
    """Those within a range, or evenly many of them."""
    first, last = max(np.ceil(low / step), 1.0), np.floor(min(high / step, 1e15))
    return step * np.arange(first, last + 1, max(np.ceil((last - first) / _MOST_STEPS), 1))


def pack_sizes(cycle: Cycle) -> list[float]:
    """Those of which an order is a whole number, on any offer."""
    return sorted({float(pack) for offer in offers(cycle) if not np.isnan(pack := whole_pack(offer))})


def _thresholds(cycle: Cycle) -> list[float]:
    """The quantities at which a price or an offer starts or ends."""
    found = {start for offer in offers(cycle) for start, _ in offer.price_breaks or ()}
    found |= {limit for offer in offers(cycle) for limit in (offer.min_order, offer.max_order, offer.pack_size)}
    return sorted(filter(None, found))


def _evaluated(cycle: Cycle, first: Floats, T: Floats) -> ObjectiveGrid:
    """Each policy on the best alternative that keeps the limits, or failing that on the best of all."""
    policy, best = policy_at(cycle, first, T, GRADED), None
    for position, (ledger, is_priced) in enumerate(ledgers_of_alternatives(cycle, policy, GRADED)):
        found = _on_alternative(ledger, policy, position, is_priced)
        if best is not None:
            within, was_within = found.excess <= 0, best.excess <= 0
            gains = np.isnan(best.objective) | (as_objective(cycle, found.objective - best.objective) > 0)
            wins = ~np.isnan(found.objective) & np.where(within == was_within, gains, within | np.isnan(best.objective))
            found = ObjectiveGrid._make(np.where(wins, new, old) for new, old in zip(found, best, strict=True))
        best = found
    assert best is not None
    return best


def _on_alternative(ledger: Ledger, policy: Policy, position: int, is_priced: Value) -> ObjectiveGrid:
    cycle = ledger.cycle
    objective, excess = as_objective(cycle, NET_RATE(ledger)), np.float64(1 if order_range(cycle)[1] < 0 else -1)
    for limit in (
        *user_limits(cycle),
        *(each for each in constraints(cycle) if each.quantity is RATE_TO_CLEAR_QUEUE),
        *(each for each in constraints(cycle, ORDER_LIMITS) if each.side is Side.AT_MOST),
    ):
        excess = np.fmax(excess, np.minimum(limit.excess(ledger) - ACTIVE, 1.0))
    objective = np.where(is_priced & (np.abs(objective) < 1e100), objective, np.nan)
    case, has_surplus = np.array(case_at(cycle, policy), str), ledger.surplus > ACTIVE * ledger.order_quantity
    fields = (t1_of(cycle, policy), policy.cycle_time, objective, case, excess, position, ledger.need, has_surplus)
    return ObjectiveGrid._make(np.broadcast_arrays(*fields))


def _curve(cycle: Cycle, times: Floats, marked: Sequence[float]) -> ObjectiveGrid:
    """With points on both sides of each jump or corner that a supplier's terms make, and at each marked time."""

    def decisions(times: Floats) -> tuple[Floats, Floats]:
        return times, times if cycle.first_decision is None else np.full_like(times, cycle.cycle_length)

    def need(times: Floats) -> Value:
        return ledger_at(cycle, policy_at(cycle, *decisions(times), GRADED), GRADED).need

    low, high = times[0], times[-1]
    least, most = np.sort(need(times[[0, -1]]))
    quantities = np.concatenate([_thresholds(cycle), *(whole_multiples(n, least, most) for n in pack_sizes(cycle))])
    ends = np.full_like(quantities, low), np.full_like(quantities, high)
    corners = crossing(lambda at: np.arcsinh(need(at) / quantities - 1), *ends) if quantities.size else quantities
    days = whole_multiples(cycle.order_interval, low, high) if cycle.order_interval else ()
    more = np.concatenate([corners, corners * (1 + 10 * ACTIVE), days, marked])
    times = np.union1d(times, more[(low <= more) & (more <= high)])
    grid = _evaluated(cycle, *decisions(times))
    changes = np.flatnonzero((np.diff(grid.alternative) != 0) | np.diff(grid.excess > 0))[:_MOST_STEPS]
    return _evaluated(cycle, *decisions(np.union1d(times, np.linspace(times[changes], times[changes + 1], 24))))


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
    points = _POINTS_ACROSS_PACKS if pack_sizes(cycle) and not cycle.needs_quadrature else _POINTS_ON_A_SIDE
    T = _axis(cycle, T_range, min(Ts), max(Ts), points)
    t1 = _axis(cycle, t1_range, min(t1s), max(*t1s, max(Ts) / 2), points, T[-1])
    # Points with T < t1 are moved onto the diagonal, which keeps that edge of the domain straight.
    return t1, np.maximum(T[:, None], t1)


def _axis(cycle: Cycle, allowed: Range, first: float, last: float, points: int, end: float = np.inf) -> Floats:
    """Even steps, and a point on each side of the moments at which the case changes."""
    low, high = max(allowed[0], _BEFORE * first), min(allowed[1], _BEYOND * last, end)
    corners = np.multiply.outer([cycle.credit_period, cycle.fresh_period or 0.0], [1 - 1e-9, 1 + 1e-9])
    return np.union1d(np.linspace(low, high, points), corners[(low < corners) & (corners < high)])
