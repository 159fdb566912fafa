"""Today's policy, which a saving is measured against, and the decay that its waste shows. On floats or arrays."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._numerics.roots import crossing
from .._numerics.tolerances import FEASIBILITY, ROUNDING
from .._numerics.values import Value, is_zero, smaller, summed
from .alternatives import prices
from .cycle import Cycle, Policy
from .ledger import Ledger
from .policy import ledger_at, policy_at
from .quantities import NET_RATE, SPOILED_SHARE

_MOST_DOUBLINGS = 60
_MOST_LOSS = 200.0
"""No decay is sought under which exp(200) units must be bought to sell one."""


def with_decay_from_waste(cycle: Cycle) -> tuple[Cycle, Value]:
    """The cycle with the `decay_rate` that `waste_share` gives, which is NaN where no rate wastes so much.

    Also whether today's order would waste no more than that share at a rate of 0.
    """
    if cycle.waste_share is None or cycle.current_order is None:
        return cycle, True
    with np.errstate(all="ignore"):
        own = replace(cycle, allow_shortage=False, decay_rate=0.0)
        rate, is_consistent = _decay_rate(own) if is_zero(cycle.aged_stock_effect) else _decay_rate_on_display(own)
    return replace(cycle, decay_rate=_plain(rate)), is_consistent


def with_today(cycle: Cycle, is_consistent: Value = True) -> Cycle:
    """The cycle with `net_rate_today`, which is NaN where its inputs disagree or its run is too long."""
    if cycle.current_order is None:
        return cycle
    with np.errstate(all="ignore"):
        rate = np.where(is_consistent, NET_RATE(today(cycle)[1]), np.nan)
        return replace(cycle, net_rate_today=_plain(np.where(runs_too_long_today(cycle), np.nan, rate)))


def runs_too_long_today(cycle: Cycle) -> Value:
    """Whether stock would stop rising before `current_order` is produced, which is outside the domain."""
    if cycle.latest_stockout is None or cycle.current_order is None:
        return np.False_
    with np.errstate(all="ignore"):
        return np.greater(today(cycle)[0].stockout, cycle.latest_stockout * (1 + FEASIBILITY))


def today(cycle: Cycle) -> tuple[Policy, Ledger]:
    """It orders `current_order` on the item's own terms, pays in full, and ends when that is sold or too old."""
    order: Value = cycle.current_order
    own = replace(cycle, allow_shortage=False, fixed_quantity=order)
    for priced in list(prices(own))[1:]:
        is_reached = order >= priced.price_from
        paid = {name: np.where(is_reached, getattr(priced, name), getattr(own, name))[()] for name in _INVOICE}
        own = replace(own, **paid)
    length = _lasts(own, _longest(own))
    policy = policy_at(own, length, length)
    return policy, ledger_at(own, policy)


_INVOICE = ("unit_cost", "surcharge")


def _decay_rate(own: Cycle) -> tuple[Value, Value]:
    """The least rate, and whether a rate of 0 wastes no more than `waste_share`.

    What an order has sold by some time does not depend on its decay. So the waste fixes when it is gone, and the
    rate is the one at which it lasts until then.
    """
    order: Value = own.current_order
    waste: Value = own.waste_share
    lasting = replace(own, decay_growth=0.0, rented_decay_rate=0.0, owned_capacity=None)
    longest = _lasts(lasting, own.end_of_demand)
    stock = ledger_at(lasting, policy_at(lasting, longest, longest)).stock

    def shortfall(time: Value) -> Value:
        return summed(stock.sales(0.0, time)) / order - (1 - waste)

    gone = crossing(shortfall, 0.0 * longest, smaller(longest, _longest(own)))

    def excess(loss: Value) -> Value:
        return _excess(replace(own, decay_rate=loss / exposure), gone)

    age = np.maximum(gone - own.fresh_period, 0.0)
    exposure = np.where(age > 0, age, 1.0) ** own.decay_shape
    none, wasted = 0.0 * gone, SPOILED_SHARE(today(own)[1])
    loss = np.where(excess(none + _MOST_LOSS) >= 0, crossing(excess, none, none + _MOST_LOSS), np.nan)
    return np.where(wasted >= waste - FEASIBILITY, 0.0, loss / exposure), wasted <= waste + FEASIBILITY


def _decay_rate_on_display(own: Cycle) -> tuple[Value, Value]:
    """The same where aged stock draws demand, so that each rate must be tried on the whole order."""
    exposure = today(own)[0].cycle_time ** own.decay_shape

    def excess(size: Value) -> Value:
        return SPOILED_SHARE(today(replace(own, decay_rate=np.expm1(size) / exposure))[1]) - own.waste_share

    none = 0.0 * exposure
    most = none + np.log(_MOST_LOSS**2)
    size = np.where(excess(most) >= 0, crossing(excess, none, most, noise=ROUNDING), np.nan)
    return np.expm1(size) / exposure, excess(none) <= FEASIBILITY


def _lasts(cycle: Cycle, longest: Value) -> Value:
    """When `current_order` is gone, or `longest` if it lasts that long."""
    demand = cycle.fresh_demand_at(np.float64(0.0))
    high = np.minimum(cycle.current_order / np.where(demand > 0, demand, 1.0), longest)
    for _ in range(_MOST_DOUBLINGS):
        if not np.any(is_left := (_excess(cycle, high) < 0) & (high < longest)):
            break
        high = np.where(is_left, np.minimum(2 * high, longest), high)
    return crossing(lambda time: _excess(cycle, time), 0.0 * high, high)


def _excess(cycle: Cycle, time: Value) -> Value:
    """What a cycle of this length needs beyond `current_order`, in a form that a root finder can follow."""
    return np.arcsinh(ledger_at(cycle, policy_at(cycle, time, time)).need / cycle.current_order - 1)


def _longest(cycle: Cycle) -> Value:
    """How long an order can last at most."""
    return cycle.end_of_demand if cycle.shelf_life is None else smaller(cycle.end_of_demand, cycle.shelf_life)


def _plain(value: Value) -> Value:
    return value if np.ndim(value) else float(value)
