"""An item's inputs as a reader would say them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from .._items.item import Item, cycle_of, given_values, typed_values
from .._items.payment_terms import payments
from .._model.laws import Parts
from .._model.parameters import PARAMETERS, Kind
from .._results.amounts import counted, days, percent, short
from .units import Units


def input_rows(item: Item) -> list[list[str]]:
    """A heading row, then each parameter that was given. Each offer has a row of its own."""
    given = given_values(item)
    shown = (name for name in PARAMETERS if name in given and name not in ("name", "time_unit", "offers"))
    rows = [[name, _as_typed(item, name), PARAMETERS[name].meaning] for name in shown]
    offers = (["offer", name, _offer(offer, item.time_unit)] for name, offer in named_offers(given.get("offers", ())))
    return [["Parameter", "Value", "Meaning"], *rows, *offers]


def setting(name: str, value: Any) -> str:
    """A value that is not a number, as an item holds it."""
    if value is None or value == ():
        return "none"
    if name == "price_breaks":
        return "; ".join(f"{short(cost, 6, 2)} from {counted(start, 'unit', 12)}" for start, cost in value)
    if name == "offers":
        return "; ".join(name for name, _ in named_offers(value))
    return str(value).lower() if isinstance(value, bool) else str(value)


def _as_typed(item: Item, name: str) -> str:
    value, typed, parameter = getattr(item, name), typed_values(item).get(name), PARAMETERS[name]
    if parameter.kind is Kind.LAW:
        return _law(value)
    if parameter.kind is Kind.PAYMENT_TERMS:
        is_plain = not cycle_of(item).has_early_discount and payments(value)[-1][1] % 1 == 0
        return value if is_plain else f"{value} ({_dates(value)})"
    if not parameter.is_number:
        return setting(name, value)
    if not isinstance(typed, str) or typed.strip() == f"{value:.15g}":
        is_time = parameter.kind is Kind.DURATION and value and Units.of(item).scale() != 1
        return f"{value:,.6g} ({days(value, item.time_unit)})" if is_time else f"{value:,.10g}"
    return f"{value:,.6g} ({typed.strip()})"


def _law(law: object) -> str:
    if isinstance(law, Parts):
        return "; ".join(f"{_law(part)} from t = {start:.6g}" for start, part in law)
    return str(law) if isinstance(law, str) else "a Python function"


def _dates(terms: str) -> str:
    return ", or ".join(
        f"{f'{percent(discount)} off' if discount else 'in full'} within {counted(due, 'day', 3)}"
        for discount, due in payments(terms)
    )


def named_offers(offers: tuple[Mapping[str, Any], ...]) -> Iterator[tuple[str, Mapping[str, Any]]]:
    return ((offer.get("name", f"offer {number}"), offer) for number, offer in enumerate(offers, 1))


def _offer(offer: Mapping[str, Any], unit: str) -> str:
    def shown(name: str, value: Any) -> str:
        if PARAMETERS[name].kind is Kind.DURATION:
            return days(value, unit)
        return f"{value:,.10g}" if PARAMETERS[name].is_number else setting(name, value)

    terms = [f"{name} = {shown(name, value)}" for name, value in offer.items() if name != "name"]
    return f"the item's own terms{', but with ' * bool(terms)}{', '.join(terms)}"
