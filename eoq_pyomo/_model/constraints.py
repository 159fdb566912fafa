"""The constraints on a policy.

The block, the search, the check of a solver's answer, `active_limits` and the messages all read this one list.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from enum import IntEnum
from math import inf
from typing import NamedTuple

import numpy as np

from .._numerics.tolerances import ACTIVE, EPSILON, FEASIBILITY
from .._numerics.values import Rows, Value, is_constant, is_numeric, is_zero, pick
from .cycle import Cycle
from .laws import takes_numbers
from .ledger import Ledger
from .ordering import rounded_up, whole_pack
from .parameters import PARAMETERS
from .quantities import (
    CYCLE_TIME,
    DECAY_START,
    FILL_RATE,
    NEED,
    ORDER_QUANTITY,
    OWNED_STOCK,
    PEAK_STOCK,
    RATE_TO_CLEAR_QUEUE,
    STOCKOUT,
    Quantity,
)

_LEAST_LIMIT = 1e-50
"""Below any legal number, so that it changes only a limit of 0."""


class Side(IntEnum):
    AT_LEAST = -1
    EXACTLY = 0
    AT_MOST = 1


class Constraint(NamedTuple):
    """A quantity of the ledger, held on one side of a limit."""

    name: str
    """The parameter that sets the limit."""
    quantity: Quantity
    side: Side
    meaning: str = ""
    """What it means to sit on the limit."""
    is_domain: bool = False
    """Whether the model's equations depend on it. Otherwise it is the user's wish, and a policy may be evaluated
    without it."""
    limit_in: Callable[[Cycle], Value | None] | None = None
    """The limit, where that is not simply the parameter. None means that the item has none."""
    title: str = ""
    """What messages call the limit, where that is not the parameter's value."""
    limit: Value = None
    """One item's limit, or each row's. `constraints` fills it in."""

    def take(self, rows: Rows) -> Constraint:
        """The constraint of some of the rows."""
        return self._replace(limit=pick(self.limit, rows))

    def excess(self, ledger: Ledger) -> Value:
        """How far past its limit the quantity is, relative to the limit unless it is a share. NaN for no limit."""
        size = abs(self.limit) + _LEAST_LIMIT if self.quantity.share_of_nothing is None else 1.0
        beyond = (self.quantity(ledger) - self.limit) / size
        return np.abs(beyond) if self.side is Side.EXACTLY else self.side * beyond

    def is_active(self, ledger: Ledger) -> Value:
        """Whether the policy sits on the limit. A lower limit of 0 is no parameter's doing."""
        return (np.abs(self.excess(ledger)) <= ACTIVE) & ((self.limit > 0) | (self.side is not Side.AT_LEAST))


def _end_of_demand(cycle: Cycle) -> Value | None:
    """Demand's first zero, where the fresh law runs on for the whole cycle and no host model can move it."""
    is_known = all(map(is_numeric, (cycle.demand, cycle.demand_slope, cycle.demand_curvature)))
    is_known = is_known and (cycle.demand_law is None or takes_numbers(cycle.demand_law))
    return cycle.first_zero_of_demand if cycle.aged_demand is None and is_known else None


def _usable_life(cycle: Cycle) -> Value | None:
    """Safety stock ages every unit, by the time that it takes to sell."""
    if cycle.shelf_life is None or is_zero(cycle.safety_stock):
        return cycle.shelf_life
    return cycle.shelf_life - cycle.safety_stock / cycle.first_demand


def _rate_if_demand_may_pass_it(cycle: Cycle) -> Value | None:
    return cycle.production_rate if cycle.allow_shortage and not cycle.has_level_demand else None


def _in_whole_packs(name: str) -> Callable[[Cycle], Value | None]:
    return lambda cycle: None if (limit := getattr(cycle, name)) is None else rounded_up(limit, whole_pack(cycle))


_MAX_ORDER = Constraint("max_order", ORDER_QUANTITY, Side.AT_MOST, "an order cannot be larger")

CONSTRAINTS = (
    Constraint(
        "fresh_period",
        STOCKOUT,
        Side.AT_LEAST,
        "stock must last until the fresh period ends",
        is_domain=True,
        limit_in=lambda cycle: None if cycle.may_sell_out_fresh else cycle.fresh_period,
    ),
    Constraint("rented_until", STOCKOUT, Side.AT_LEAST, "stock must last until the rented store empties", True),
    Constraint(
        "customer_credit_period",
        DECAY_START,
        Side.AT_LEAST,
        "decay may not start before customers pay",
        is_domain=True,
        limit_in=lambda cycle: cycle.customer_credit_period if cycle.customers_pay_on_a_date else None,
    ),
    Constraint("cycle_length", CYCLE_TIME, Side.EXACTLY, "the time between orders is fixed"),
    Constraint(
        "order_interval",
        CYCLE_TIME,
        Side.EXACTLY,
        "orders arrive only on the supplier's delivery days",
        limit_in=lambda cycle: cycle.fixed_cycle,
    ),
    Constraint("max_cycle", CYCLE_TIME, Side.AT_MOST, "orders cannot be further apart"),
    Constraint("shelf_life", STOCKOUT, Side.AT_MOST, "stock cannot be kept longer", limit_in=_usable_life),
    Constraint(
        "demand", CYCLE_TIME, Side.AT_MOST, "demand has fallen to 0", True, _end_of_demand, "the first zero of demand"
    ),
    Constraint(
        "production_rate",
        STOCKOUT,
        Side.AT_MOST,
        "stock would stop rising in a longer run",
        is_domain=True,
        limit_in=lambda cycle: cycle.latest_stockout,
        title="the end of the longest run's stock",
    ),
    Constraint(
        "queue is cleared",
        RATE_TO_CLEAR_QUEUE,
        Side.AT_MOST,
        is_domain=True,
        limit_in=_rate_if_demand_may_pass_it,
        title="production_rate",
    ),
    Constraint("max_stock", PEAK_STOCK, Side.AT_MOST, "there is no room for more stock"),
    _MAX_ORDER._replace(limit_in=lambda cycle: cycle.max_order if cycle.fixed_quantity is None else None),
    Constraint("fixed_quantity", NEED, Side.AT_MOST, "the order must cover the need", True, title="the order"),
    Constraint("min_fill_rate", FILL_RATE, Side.AT_LEAST, "no less of the demand may be met from the shelf"),
    Constraint("owned_capacity", OWNED_STOCK, Side.AT_MOST, "the owned store is full", True),
)

ORDER_LIMITS = (
    Constraint(
        "min_order", ORDER_QUANTITY, Side.AT_LEAST, "an order cannot be smaller", limit_in=_in_whole_packs("min_order")
    ),
    Constraint("pack_size", ORDER_QUANTITY, Side.AT_LEAST, "an order is at least one pack"),
    Constraint(
        "price_breaks",
        ORDER_QUANTITY,
        Side.AT_LEAST,
        "a smaller order would miss this price",
        limit_in=_in_whole_packs("price_from"),
    ),
    _MAX_ORDER,
)
"""These restrict no policy, since `ordering` buys a surplus to keep them. A result reports them like the others."""


def constraints(cycle: Cycle, among: Iterable[Constraint] = CONSTRAINTS) -> list[Constraint]:
    """The constraints that an item has, each with its limit."""
    found = []
    for each in among:
        limit = getattr(cycle, each.name) if each.limit_in is None else each.limit_in(cycle)
        if limit is not None and not (is_constant(limit) and limit == (0 if each.side is Side.AT_LEAST else inf)):
            found.append(each._replace(limit=limit))
    return found


def user_limits(cycle: Cycle) -> list[Constraint]:
    """The upper and lower limits that the user chose. The model's equations hold beyond them."""
    return [each for each in constraints(cycle) if not each.is_domain and each.side is not Side.EXACTLY]


def without_limits(cycle: Cycle, dropped: Iterable[Constraint]) -> Cycle:
    """The cycle as if the parameters behind these constraints had not been given."""
    return replace(cycle, **{each.name: getattr(Cycle, each.name) for each in dropped})


def reported_limits(cycle: Cycle) -> list[Constraint]:
    """One for each parameter that limits a policy or its order."""
    found = {each.name: each for each in constraints(cycle, (*CONSTRAINTS, *ORDER_LIMITS))}
    return [each for name, each in found.items() if name in PARAMETERS]


def active_limits(ledger: Ledger) -> dict[str, Value]:
    """For each of those, whether the policy sits on it."""
    return {each.name: each.is_active(ledger) for each in reported_limits(ledger.cycle)}


def broken_limits(ledger: Ledger, tolerance: float = FEASIBILITY) -> list[str]:
    """The constraints that one policy does not keep."""
    limits = constraints(ledger.cycle, (*CONSTRAINTS, *ORDER_LIMITS))
    return list(dict.fromkeys(each.name for each in limits if each.excess(ledger) > tolerance))


def oversteps_tangent(excess: Value, on_boundary: Value) -> Value:
    """Whether a point is past a limit that is already reached, to the last digits, on a boundary nearby."""
    return (excess > on_boundary) & (np.abs(on_boundary) <= 8 * EPSILON)


def bounds_stockout(cycle: Cycle, constraint: Constraint) -> bool:
    """Whether the constraint implies a latest stock-out time, which a root finder can give."""
    return constraint.quantity.grows_with_stock and constraint.side is Side.AT_MOST and cycle.fresh_period is not None


def nonlinear_constraints(cycle: Cycle) -> list[Constraint]:
    """The constraints that come to more than a bound on one time."""
    return [
        each
        for each in constraints(cycle)
        if each.quantity.variable is None
        and not (bounds_stockout(cycle, each) and not (cycle.allow_shortage and each.quantity.counts_shortage))
    ]


def is_convex(cycle: Cycle) -> Value:
    """Whether each case is a convex problem in a cycle's net cost, so that it has no false optimum.

    The cost is then F(t1) + G(T − t1). F is convex for constant aged demand and decay, and G is unless
    waiting customers lose the seller money.
    """
    if not cycle.has_convex_form or cycle.owned_capacity is not None or nonlinear_constraints(cycle):
        return False
    if not cycle.allow_shortage or cycle.sense == "cost":
        return True
    interest = cycle.interest_earned * cycle.credit_period if cycle.accounting == "cash" else 0.0
    margin = cycle.backorder_price * (1 + interest) - cycle.unit_cost
    return cycle.backorder_cost + cycle.impatience * (cycle.lost_sale_cost + margin) >= 0
