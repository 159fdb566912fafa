"""An item with one parameter changed, and whatever must move with it or be held to keep its meaning."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from math import isnan
from typing import Any

import numpy as np

from .._errors import InvalidItem
from .._items.item import Item, cycle_of, declaration_of, given_values
from .._items.payment_terms import payments
from .._model.parameters import DAYS
from .._results.amounts import counted, percent
from .inputs import named_offers

_INSTEAD_OF = {
    "credit_period": "payment_terms",
    "payment_terms": "credit_period",
    "decay_rate": "waste_share",
    "waste_share": "decay_rate",
}


def varied(item: Item, name: str, value: Any) -> Item:
    """A number is in the item's own units. Raises `InvalidItem`."""
    given, changes = given_values(item), {name: value}
    if value is not None and _INSTEAD_OF.get(name) in given:
        changes[_INSTEAD_OF[name]] = None
    if name == "unit_cost" and value is not None:
        changes |= _scaled_breaks(item, value)
    elif name == "credit_period" and value is not None and cycle_of(item).has_early_discount:
        changes = {"payment_terms": _with_net_date(given["payment_terms"], value * DAYS[item.time_unit])}
    elif name == "demand_sd" and value is not None:  # a bare number would take the period of demand
        changes[name] = f"{float(value)!r}/{item.time_unit}"
    elif name == "price" and "price" not in given and "sense" in declaration_of(item).parameters:
        changes["sense"] = cycle_of(item).sense
    return item.replace(**_held_decay(item, name) | changes)


def with_credit_from(item: Item, offer_name: str, period: float) -> Item | None:
    """The item with another date for one offer's full price. None if that offer has the item's own dates."""
    offers = dict(named_offers(given_values(item)["offers"]))
    offer = offers[offer_name]
    if not offer.keys() & {"credit_period", "payment_terms"}:
        return None
    terms = offer.get("payment_terms", "COD")
    dates: dict[str, Any] = {"payment_terms": None, "credit_period": period}
    if len(payments(terms)) > 1:
        dates = {"payment_terms": _with_net_date(terms, period * DAYS[item.time_unit])}
    return varied(item, "offers", list((offers | {offer_name: {**offer, **dates}}).values()))


def what_follows(item: Item, name: str) -> str:
    """What `varied` does beyond replacing this parameter, in sentences."""
    return " ".join(_what_follows(item, name))


def _what_follows(item: Item, name: str) -> Iterator[str]:
    cycle, given = cycle_of(item), given_values(item)
    if name == "unit_cost" and _scaled_breaks(item, cycle.unit_cost):
        yield "The prices in price_breaks move in proportion to unit_cost."
    if name == "credit_period" and "payment_terms" in given:
        kept = "; an early discount keeps its own" if cycle.has_early_discount else ""
        yield f"credit_period is the date in payment_terms on which the full price is due{kept}."
    if name == "price" and "price" not in given and cycle.is_least_cost:
        yield "The item stays at least cost, where price only values lost sales and interest earned."
    if any(name in offer or _INSTEAD_OF.get(name) in offer for offer in given.get("offers", ())):
        yield "An offer keeps the terms that it states itself."
    if name != "decay_rate" and _held_decay(item, name):
        per_day = f", {percent(cycle.decay_rate / DAYS[item.time_unit])} a day" if cycle.decay_shape == 1 else ""
        yield f"Decay stays at the rate that today's waste shows{per_day}."


def _held_decay(item: Item, name: str) -> dict[str, Any]:
    """Today's waste was seen under today's inputs. Under others it would imply a rate that nobody observed."""
    cycle = cycle_of(item)
    if cycle.waste_share is None or name == "waste_share":
        return {}
    has_no_saving = cycle.net_rate_today is None or isnan(cycle.net_rate_today)
    return {"waste_share": None, "decay_rate": cycle.decay_rate} | ({"current_order": None} if has_no_saving else {})


def _scaled_breaks(item: Item, unit_cost: float) -> dict[str, Any]:
    """Each list of breaks that starts from the item's own `unit_cost`."""
    given = given_values(item)
    if not item.unit_cost:
        return {}

    def scaled(terms: Mapping[str, Any]) -> dict[str, Any]:
        breaks = [(start, cost / item.unit_cost * unit_cost) for start, cost in terms.get("price_breaks", ())]
        return {"price_breaks": breaks} if breaks else {}

    offers = given.get("offers", ())
    moved = [{} if "unit_cost" in offer else scaled(offer) for offer in offers]
    changed = [{**offer, **breaks} for offer, breaks in zip(offers, moved, strict=True)]
    return scaled(given) | ({"offers": changed} if any(moved) else {})


def _with_net_date(terms: str, net_days: float) -> str:
    *discounts, _ = payments(terms)
    if (net_days := round(net_days, 11)) <= (last := discounts[-1][1]):
        raise InvalidItem(
            f"credit_period must be longer than the {counted(last, 'day')} of the early discount in payment_terms; "
            "vary payment_terms to move both"
        )
    early = ", ".join(f"{_digits(round(100 * share, 12))}% {_digits(due)}" for share, due in discounts)
    return f"{early} net {_digits(net_days)}"


def _digits(value: float) -> str:
    return np.format_float_positional(value, trim="-")
