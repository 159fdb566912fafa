"""Moving an interior-point method's answer onto the boundaries that it stopped just short of."""

from __future__ import annotations

import numpy as np

from ..._model.constraints import broken_limits, nonlinear_constraints, oversteps_tangent
from ..._model.cycle import Cycle, Policy
from ..._model.ledger import Ledger
from ..._model.policy import ledger_at, policy_at
from ..._model.quantities import NET_RATE, largest_line
from ..._model.regions import Region, limited_ranges, within
from ..._numerics.tolerances import FEASIBILITY, INTERIOR_POINT, ROUNDING
from ..._numerics.values import Range


def snapped(cycle: Cycle, region: Region, answer: Policy) -> tuple[Policy, Ledger, Ledger]:
    """The policy on those boundaries if that loses nothing, its ledger, and the ledger of the answer as it stood."""
    own = ledger_at(cycle, answer)

    def moved(reach: float) -> tuple[Policy, Ledger]:
        first, length = _on_boundaries(cycle, region, answer, reach)
        is_same = cycle.policy(first, length)[:3] == answer[:3]
        policy = answer if is_same else policy_at(cycle, np.float64(first), np.float64(length)).as_floats()
        if not region.rents and 0 < policy.rented_until <= INTERIOR_POINT * policy.cycle_time:
            policy = policy._replace(rented_until=0.0)
        return policy, own if policy == answer else ledger_at(cycle, policy)

    # Where the objective is level at a boundary, the method stops much further from it.
    for reach in (100 * INTERIOR_POINT, INTERIOR_POINT, FEASIBILITY, 0.0):
        policy, ledger = moved(reach)
        if ledger is own:
            break
        loss = (NET_RATE(own) - NET_RATE(ledger)) / (largest_line(ledger) or 1.0)
        is_tangent = any(oversteps_tangent(c.excess(own), c.excess(ledger)) for c in nonlinear_constraints(cycle))
        if (loss <= ROUNDING or is_tangent) and not broken_limits(ledger, FEASIBILITY / 10):
            break
    return policy, ledger, own


def _on_boundaries(cycle: Cycle, region: Region, policy: Policy, reach: float) -> tuple[float, float]:
    """The first decision and the cycle time, each moved onto a boundary that is within this share of it."""
    ranges, T = within(cycle, limited_ranges(cycle), region.order), policy.cycle_time
    length = _onto_ends(T, ranges["T"], reach * T) or T
    if cycle.first_decision is None:
        return length, length
    (low, high), first = ranges[cycle.first_decision], cycle.times(policy)[cycle.first_decision]
    first = _onto_ends(first, (low, min(high, length)), reach * T)
    ends_together = first > 0 and length - first <= reach * T and length not in ranges["T"]
    return first, first if ends_together else length


def _onto_ends(time: float, ends: Range, reach: float) -> float:
    low, high = ends
    return float(low if time <= low + reach else high if time >= high - reach else time)
