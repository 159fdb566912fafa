"""One parameter changed, in an item or a row of a table, and whatever must move with it or be held."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import isnan
from typing import Any

import numpy as np

from .._errors import InvalidItem
from .._items.declaration import Declaration
from .._items.item import Item, cycle_of, declaration_of, given_values
from .._items.payment_terms import payments
from .._model.cycle import Cycle
from .._model.parameters import DAYS
from .._results.amounts import counted, percent
from .._solve.table.readable import READABLE
from .inputs import named_offers

INSTEAD_OF = {
    "credit_period": "payment_terms",
    "payment_terms": "credit_period",
    "decay_rate": "waste_share",
    "waste_share": "decay_rate",
}
RISK = "A change in service_level applies to the risk of a stock-out: +10% takes 95% to 95.5%."

_LEFT_ALONE = ("unit_space", "current_order", "pack_size", "order_interval")
"""The first two cannot move the optimum, and the others do not come in steps of a few percent."""


@dataclass(frozen=True)
class Inputs:
    """What these rules need of an item. A row of a table has it too, without the work of making an item."""

    model: Declaration
    given: Mapping[str, Any]
    """In the item's own units."""
    held_decay: Mapping[str, Any]
    """What `decay_held` gives."""

    @classmethod
    def of(cls, item: Item) -> Inputs:
        return cls(declaration_of(item), given_values(item), decay_held(cycle_of(item)))

    def with_values(self, values: Mapping[str, Any]) -> Inputs:
        """After some `replacements`, which have held the decay."""
        given = {name: value for name, value in {**self.given, **values}.items() if value is not None}
        return Inputs(self.model, given, {})

    @cached_property
    def values(self) -> dict[str, Any]:
        """Each parameter of the model, as an item's attribute has it."""
        values = self.model.resolve(self.given)
        if self.payments:
            values["credit_period"] = self.payments[-1][1] / DAYS[values["time_unit"]]
        return values | ({"decay_rate": self.held_decay["decay_rate"]} if self.held_decay else {})

    @property
    def payments(self) -> tuple[tuple[float, float], ...]:
        return payments(self.given["payment_terms"]) if "payment_terms" in self.given else ()

    @property
    def time_unit(self) -> str:
        return str(self.values["time_unit"])

    @property
    def is_least_cost(self) -> bool:
        return self.model.sense(self.values) == "cost" and self.values["accounting"] != "published"


def decay_held(cycle: Cycle) -> dict[str, Any]:
    """Today's waste was seen under today's inputs. Under others it would imply a rate that nobody observed."""
    return {} if cycle.waste_share is None else decay_held_at(cycle.decay_rate, cycle.net_rate_today)


def decay_held_at(rate: float, net_rate_today: float | None) -> dict[str, Any]:
    has_no_saving = net_rate_today is None or isnan(net_rate_today)
    return {"waste_share": None, "decay_rate": rate} | ({"current_order": None} if has_no_saving else {})


def moved_by(name: str, now: float, share: float) -> float:
    """A value after a change in percent."""
    return now + share * (1 - now) if name == "service_level" else now * (1 + share) + 0.0


def signed_percent(share: float) -> str:
    return f"{100 * share:+g}%"


def moved_by_default(inputs: Inputs) -> set[str]:
    """The numbers that a sensitivity table moves, unless it is told which."""
    names = set(inputs.given).difference(_LEFT_ALONE)
    names |= {"credit_period"} if "payment_terms" in names else set()
    names |= {"service_level"} if inputs.values.get("demand_sd") else set()
    return {name for name in names if READABLE[name].is_number and inputs.values[name] != 0}


def varied(item: Item, name: str, value: Any) -> Item:
    """A number is in the item's own units. Raises `InvalidItem`."""
    return item.replace(**replacements(Inputs.of(item), name, value))


def replacements(inputs: Inputs, name: str, value: Any) -> dict[str, Any]:
    """The values that give a parameter this one, where None leaves a parameter out. Raises `InvalidItem`."""
    given, changes = inputs.given, {name: value}
    if value is not None and INSTEAD_OF.get(name) in given:
        changes[INSTEAD_OF[name]] = None
    if name == "unit_cost" and value is not None:
        changes |= _scaled_breaks(inputs, value)
    elif name == "credit_period" and value is not None and len(inputs.payments) > 1:
        changes = {"payment_terms": _with_net_date(given["payment_terms"], value * DAYS[inputs.time_unit])}
    elif name == "demand_sd" and value is not None:  # a bare number would take the period of demand
        changes[name] = f"{float(value)!r}/{inputs.time_unit}"
    elif name == "price" and "price" not in given and "sense" in inputs.model.parameters:
        changes["sense"] = inputs.model.sense(inputs.values)
    return ({} if name == "waste_share" else dict(inputs.held_decay)) | changes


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
    return " ".join(side_effects(Inputs.of(item), name))


def side_effects(inputs: Inputs, name: str, *, with_rate: bool = True) -> Iterator[str]:
    given, values = inputs.given, inputs.values
    if name == "unit_cost" and _scaled_breaks(inputs, values["unit_cost"]):
        yield "The prices in price_breaks move in proportion to unit_cost."
    if name == "credit_period" and "payment_terms" in given:
        kept = "; an early discount keeps its own" if len(inputs.payments) > 1 else ""
        yield f"credit_period is the date in payment_terms on which the full price is due{kept}."
    if name == "price" and "price" not in given and inputs.is_least_cost:
        yield "The item stays at least cost, where price only values lost sales and interest earned."
    if any(name in offer or INSTEAD_OF.get(name) in offer for offer in given.get("offers", ())):
        yield "An offer keeps the terms that it states itself."
    if name not in ("decay_rate", "waste_share") and inputs.held_decay:
        has_rate = with_rate and values["decay_shape"] == 1
        per_day = f", {percent(values['decay_rate'] / DAYS[inputs.time_unit])} a day" if has_rate else ""
        yield f"Decay stays at the rate that today's waste shows{per_day}."


def _scaled_breaks(inputs: Inputs, unit_cost: float) -> dict[str, Any]:
    """Each list of breaks that starts from the item's own `unit_cost`."""
    given = inputs.given
    if not (own := given.get("unit_cost")):
        return {}

    def scaled(terms: Mapping[str, Any]) -> dict[str, Any]:
        breaks = [(start, cost / own * unit_cost) for start, cost in terms.get("price_breaks", ())]
        return {"price_breaks": breaks} if breaks else {}

    offers = given.get("offers", ())
    moved = [{} if "unit_cost" in offer else scaled(offer) for offer in offers]
    changed = [{**offer, **breaks} for offer, breaks in zip(offers, moved, strict=True)]
    return scaled(given) | ({"offers": changed} if any(moved) else {})


def _with_net_date(terms: str, net_days: float) -> str:
    *discounts, _ = payments(terms)
    if round(net_days, 11) <= (last := discounts[-1][1]):
        raise InvalidItem(
            f"credit_period must be longer than the {counted(last, 'day')} of the early discount in payment_terms; "
            "vary payment_terms to move both"
        )
    return written_terms([*discounts, (0.0, net_days)])


def written_terms(dates: Sequence[tuple[float, float]]) -> str:
    """The text from which `payments` reads these discounts and days."""
    *discounts, (_, net_days) = dates
    early = ", ".join(f"{_digits(round(100 * share, 12))}/{_digits(round(due, 11))}" for share, due in discounts)
    return f"{early} net {_digits(round(net_days, 11))}".strip()


def _digits(value: float) -> str:
    return np.format_float_positional(value, trim="-")
