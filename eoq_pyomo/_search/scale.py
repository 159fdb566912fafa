"""Roughly how long an item's best cycle is. The search lays its grid out in multiples of this."""

from __future__ import annotations

from math import inf

import numpy as np

from .._model.constraints import Side, constraints, nonlinear_constraints
from .._model.cycle import Cycle
from .._numerics.values import Law, Value, is_zero


def time_scale(cycle: Cycle, more_per_order: Value = 0.0, more_per_unit_held: Value = 0.0) -> Value:
    """The classic EOQ cycle under these extra costs, or failing that some other time that the item names.

    It is no longer than the item's upper limits allow.
    """
    ordering, carrying = cycle.order_cost + cycle.surcharge + more_per_order, carrying_cost(cycle) + more_per_unit_held
    demand, longest = typical_demand(cycle), []
    if cycle.fixed_quantity is not None:  # what it costs is then part of placing the order
        ordering = ordering + cycle.unit_cost * cycle.fixed_quantity
        longest.append(cycle.fixed_quantity / demand)
    if cycle.production_rate is not None:  # what is sold during the run is never held
        carrying = carrying * np.maximum(1 - demand / cycle.production_rate, 1e-6)
    with np.errstate(all="ignore"):
        scale = np.sqrt(np.divide(2 * ordering, demand * carrying))
        # The same, for the part of the carrying cost that grows in proportion to time.
        if not is_zero(growth := cycle.holding_cost_slope + cycle.unit_cost * cycle.decay_growth):
            scale = np.fmin(scale, np.cbrt(np.divide(3 * ordering, demand * growth)))
    for other in (cycle.cycle_length, cycle.fresh_period, cycle.credit_period, 1.0):
        if other is not None and not (is_known := (scale > 0) & (scale < inf)).all():
            scale = np.where(is_known, scale, other)
    uppers = [each for each in constraints(cycle) if each.side is not Side.AT_LEAST]
    longest += [each.limit for each in uppers if each.quantity.variable in ("t1", "T")]
    for each in nonlinear_constraints(cycle):
        if each.quantity.grows_with_stock and each.side is Side.AT_MOST:
            longest.append(each.limit / demand)
    for limit in longest:
        scale = np.where((limit > 0) & (limit < scale), limit, scale)
    return scale[()]


def carrying_cost(cycle: Cycle) -> Value:
    """Roughly what it costs to hold a unit, per time."""
    return _typical(cycle.owned_holding_at) + cycle.unit_cost * (cycle.cost_of_money + cycle.decay_rate)


def typical_demand(cycle: Cycle) -> Value:
    demand = _typical(cycle.aged_demand_at)
    return np.where(demand > 0, demand, 1.0)[()]


def _typical(law: Law) -> Value:
    """A law's value at time 0, or later where it starts from 0."""
    value = law(np.float64(0))
    with np.errstate(all="ignore"):
        for later in () if np.all(value > 0) else (law(np.float64(1)), law(np.float64(0.01))):
            value = np.where((value <= 0) & (later > 0) & (later < inf), later, value)
    return value
