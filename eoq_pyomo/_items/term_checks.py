"""Faults and warnings in a supplier's terms, safety stock and today's order. Each serves an item or whole columns."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import reduce
from operator import or_

import numpy as np

from .._errors import quoted
from .._model.alternatives import offers
from .._model.cycle import Cycle
from .._model.today import runs_too_long_today
from .._numerics.values import is_zero
from .check import Check, worded
from .reading import MOST_ALTERNATIVES, TOO_MANY

_ON_UNIT_COST = (
    *("holding_rate", "cost_of_capital", "interest_charged", "interest_earned"),
    *("decay_rate", "decay_growth", "rented_decay_rate", "waste_share"),
)


def _offers_of(cycle: Cycle) -> list[Cycle]:
    return list(offers(cycle)) if cycle.offers else [cycle]


def term_faults(cycle: Cycle, given: Collection[str]) -> Iterator[Check]:
    if not cycle.is_general:
        return
    each = _offers_of(cycle)
    count = sum((1 + len(offer.price_breaks or ())) * len(offer.payment_terms or [0]) for offer in each)
    yield worded(count > MOST_ALTERNATIVES, f"price_breaks, payment_terms and offers make {TOO_MANY}")
    if cycle.accounting == "published":
        yield worded(
            cycle.has_alternatives,
            'price_breaks, offers and an early discount cannot be used with accounting = "published", which may '
            'leave purchases out; give cost_of_capital, or set accounting = "cash"',
        )
    if "unit_cost" not in given and "price" not in given and cycle.sense == "cost":
        yield from _free_goods(cycle)
    for offer in each:
        yield from _offer_faults(offer)
    if cycle.is_least_cost:
        yield from _revenue_faults(cycle)
    yield from _safety_faults(cycle)


def _free_goods(cycle: Cycle) -> Iterator[Check]:
    rates = {name: rate for name in _ON_UNIT_COST if (rate := getattr(cycle, name)) is not None}
    uses = {name: rate > 0 for name, rate in rates.items()} | {"decay_law": cycle.decay_law is not None}
    uses |= {"price_breaks": bool(cycle.price_breaks), "payment_terms": cycle.has_early_discount}
    uses["offers"] = any(
        offer.price_breaks or offer.has_early_discount or np.any(offer.unit_cost) for offer in _offers_of(cycle)[1:]
    )
    yield Check(
        reduce(or_, uses.values()),
        lambda row: (
            f"unit_cost is missing; give the purchase cost of a unit, which "
            f"{next(name for name, is_used in uses.items() if row(is_used))} needs"
        ),
    )


def _offer_faults(offer: Cycle) -> Iterator[Check]:
    whose = "" if offer.offer_name is None else f" in {quoted(offer.offer_name)}"
    if offer.price_breaks and not is_zero(offer.unit_cost):
        first = offer.price_breaks[0][1]
        yield Check(
            first > offer.unit_cost,
            lambda row: (
                f"price_breaks{whose} start at {row(first):g}, above unit_cost = {row(offer.unit_cost):g}; "
                "give the price before any break as unit_cost"
            ),
        )
    if (
        offer.accounting == "working-capital"
        and offer.cost_of_capital is not None
        and (offer.has_choices or offer.offer_name)
    ):
        yield worded(
            offer.cost_of_capital * offer.deferral >= 1,
            f"cost_of_capital times the credit period{whose} is 100% or more, so goods would be better than free; "
            'check both, and write them as "10%" and "30 days"',
        )


def _revenue_faults(cycle: Cycle) -> Iterator[Check]:
    varies = {
        "stock_effect": cycle.stock_effect > 0,
        "aged_stock_effect": cycle.aged_stock_effect > 0,
        "aged_price": abs(cycle.aged_price - cycle.price) > 0,
        "backorder_price": cycle.allow_shortage & (abs(cycle.backorder_price - cycle.price) > 0),
        "demand_slope": abs(cycle.demand_slope) > 0,
        "demand_curvature": abs(cycle.demand_curvature) > 0,
        "aged_demand": cycle.aged_demand is not None and abs(cycle.aged_demand - cycle.demand) > 0,
        "demand_law": cycle.demand_law is not None,
    }
    for name, applies in varies.items():
        yield worded(
            applies,
            f"{name} makes revenue depend on the policy, so least cost is not most profit; "
            'give price, and leave out sense = "cost"',
        )


def _safety_faults(cycle: Cycle) -> Iterator[Check]:
    yield worded(
        (cycle.service_level < 0.5) | (cycle.service_level >= 1),
        'service_level must be at least 50% and under 100%, such as "95%"',
    )
    if is_zero(cycle.demand_sd):
        return
    obstacles = {
        "planned shortages; set allow_shortage = false": cycle.allow_shortage,
        "a rented store; remove owned_capacity": cycle.has_rented_store,
        'accounting = "published"; set it to "cash"': cycle.accounting == "published",
        "a demand that starts from 0; change demand_law": cycle.demand_law is not None and _starts_from_0(cycle),
    }
    for obstacle, applies in obstacles.items():
        yield worded(
            applies & (cycle.demand_sd > 0),
            f"demand_sd sets a safety stock, which cannot be combined with {obstacle}, or remove demand_sd",
        )


def _starts_from_0(cycle: Cycle) -> bool:
    return bool(cycle.first_demand == 0)


def waste_faults(cycle: Cycle) -> Iterator[Check]:
    """For a cycle from `completed`."""
    if cycle.waste_share is not None:
        yield Check(
            np.isnan(cycle.decay_rate),
            lambda row: (
                f"waste_share = {row(cycle.waste_share):.4g} is out of reach at any decay rate: too much of "
                f"current_order = {row(cycle.current_order):g} is sold before it can decay; "
                "lower waste_share or fresh_period, or check current_order and demand"
            ),
        )


def implausible_terms(cycle: Cycle) -> Iterator[Check]:
    each = _offers_of(cycle)
    has_discount = any(offer.has_early_discount for offer in each)
    is_money_free = (cycle.cost_of_money == 0) & (cycle.interest_earned == 0)
    if has_discount:
        yield worded(
            is_money_free,
            "payment_terms has an early discount, but money costs nothing here, so paying early always wins. "
            'Set cost_of_capital, such as "10%".',
        )
    if cycle.accounting == "cash" and cycle.has_alternatives:
        yield worded(
            reduce(or_, (offer.credit_period != cycle.credit_period for offer in each), has_discount),
            "The alternatives differ in when they are paid, and cash accounting values a day of credit on the selling "
            'price, which overstates it. To compare them, use accounting = "working-capital" with cost_of_capital.',
        )
    if cycle.waste_share is not None and cycle.net_rate_today is not None:
        yield worded(
            np.isnan(cycle.net_rate_today) & ~runs_too_long_today(cycle),
            "Today's order would waste more than waste_share even with a decay_rate of 0, so the inputs disagree and "
            "no saving is given. Check current_order, demand and shelf_life.",
        )
    if not is_zero(cycle.demand_sd):
        yield worded(
            reduce(np.logical_and, (offer.protection_interval == 0 for offer in each), cycle.demand_sd > 0),
            "demand_sd has no effect, since orders arrive at once. Set lead_time.",
        )
