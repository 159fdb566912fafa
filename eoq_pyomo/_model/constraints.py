"""The limits on a policy."""

from __future__ import annotations

from math import inf
from typing import NamedTuple

import numpy as np

from .._numerics.roots import crossing
from .cycle import Cycle
from .laws import Value, is_constant, is_zero

PROBE_TIMES = np.concatenate([[0.0], np.geomspace(1e-7, 1e7, 561)])
"""Where a user's law is looked at, in any time unit."""


class Limit(NamedTuple):
    """A bound that a parameter puts on one moment of the cycle."""

    parameter: str
    moment: str
    value: Value
    is_upper: bool


def lower_limits(cycle: Cycle) -> list[Limit]:
    """The bounds that the model's own assumptions set."""
    limits = [
        Limit("fresh_period", "t1", None if cycle.may_sell_out_fresh else cycle.fresh_period, False),
        Limit("rented_until", "t1", cycle.rented_until, False),
    ]
    if cycle.customers_pay_on_a_date:
        limits.append(Limit("customer_credit_period", "td", cycle.customer_credit_period, False))
    return [limit for limit in limits if limit.value is not None]


def user_limits(cycle: Cycle) -> list[Limit]:
    """The bounds that the user sets on times. `evaluate` ignores them."""
    limits = [
        Limit("cycle_length", "T", cycle.cycle_length, False),
        Limit("cycle_length", "T", cycle.cycle_length, True),
        Limit("max_cycle", "T", cycle.max_cycle, True),
        Limit("shelf_life", "t1", cycle.shelf_life, True),
    ]
    return [limit for limit in limits if limit.value is not None]


def limits(cycle: Cycle) -> list[Limit]:
    """Every bound on a time. Demand's first zero is one only where no host can move it."""
    found = [*lower_limits(cycle), *user_limits(cycle)]
    coefficients = (cycle.demand, cycle.demand_slope, cycle.demand_curvature)
    if all(map(is_constant, coefficients)):
        found.append(Limit("demand", "T", float(demand_ends(cycle)), True))
    elif all(is_constant(c) or isinstance(c, np.ndarray) for c in coefficients):
        found.append(Limit("demand", "T", demand_ends(cycle), True))
    return found


def demand_ends(cycle: Cycle) -> Value:
    """The time past which demand would be negative, where the fresh law runs on for the whole cycle."""
    return first_zero_of_demand(cycle) if cycle.aged_demand is None else inf


def first_zero_of_demand(cycle: Cycle) -> Value:
    """When the law of fresh demand first falls to 0; infinite if it never does."""
    law = cycle.demand_law
    if law is not None:
        with np.errstate(all="ignore"):
            negative = np.flatnonzero(law(PROBE_TIMES) + np.zeros_like(PROBE_TIMES) < 0)
        if not negative.size:
            return inf
        return float(crossing(lambda t: -law(t), PROBE_TIMES[max(negative[0] - 1, 0)], PROBE_TIMES[negative[0]]))
    a, b, c = cycle.demand, cycle.demand_slope, cycle.demand_curvature
    if is_zero(b) and is_zero(c):
        return inf
    with np.errstate(all="ignore"):
        root = np.sqrt(np.square(b) - 4 * a * c)
        zero = np.where(b > 0, (b + root) / (-2 * np.asarray(c)), 2 * a / (root - b))
        return np.where(zero > 0, zero, inf)[()]


def is_convex(cycle: Cycle) -> Value:
    """Whether a cycle's net cost is convex within each case, so that a case has no false optimum.

    The cost is then F(t1) + G(T − t1). F is convex for constant aged demand and decay, and G is unless
    waiting customers lose the seller money.
    """
    if cycle.t1_is_onset or cycle.may_sell_out_fresh or cycle.aged_demand is None:
        return False
    if cycle.owned_capacity is not None:
        return False
    if not cycle.allow_shortage or cycle.sense == "cost":
        return True
    interest = cycle.interest_earned * cycle.credit_period if cycle.accounting == "cash" else 0.0
    margin = cycle.backorder_price * (1 + interest) - cycle.unit_cost
    return cycle.backorder_cost + cycle.impatience * (cycle.lost_sale_cost + margin) >= 0
