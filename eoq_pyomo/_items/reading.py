"""The value of any parameter: a plain one, a law, or a supplier's price breaks, payment terms or offers."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from .._errors import quoted
from .._model.alternatives import OWN_TERMS, reads_as_alternative
from .._model.parameters import PARAMETERS, Kind, Parameter
from .law_reading import read_law
from .names import canonical, nearest
from .payment_terms import payments
from .terms import Offer
from .values import BadValue, expected, read

MOST_ALTERNATIVES = 1_000
TOO_MANY = f"over {MOST_ALTERNATIVES:,} alternatives, the limit for one item; leave out those that cannot win"

OFFER_TERMS = (
    *("name", "unit_cost", "order_cost", "credit_period", "payment_terms", "price_breaks", "discount_type"),
    *("min_order", "max_order", "pack_size", "lead_time"),
)
_LONGEST_TEXT = 200_000
_QUANTITY, _COST = Parameter("", Kind.UNITS, "", default=0.0), Parameter("", Kind.MONEY, "", default=0.0)
_BETWEEN_BREAKS = re.compile(r"[;|\n]|,\s+(?=(?:[^,:@=]|,\d)*[:@=])")
_WITHIN_BREAK = re.compile(r"\s*\+?\s*[:@=]")


def read_any(parameter: Parameter, value: object, time_unit: str = "year", per_time: float | None = None) -> Any:
    """As `read`. Raises `BadValue`."""
    if parameter.kind is Kind.LAW:
        return read_law(parameter, value, time_unit)
    if parameter.kind is Kind.BREAKS:
        return _price_breaks(parameter, value)
    if parameter.kind is Kind.OFFERS:
        return _offers(parameter, value, time_unit)
    if parameter.kind is not Kind.PAYMENT_TERMS:
        return read(parameter, value, time_unit, per_time)
    if not isinstance(value, str):
        raise expected(parameter, value)
    payments(value)
    return " ".join(value.split())


def _entries(parameter: Parameter, value: object) -> Sequence[Any]:
    """A list, which a table's cell holds as JSON."""
    entries = value.tolist() if isinstance(value, np.ndarray) else value
    if isinstance(entries, str):
        try:
            entries = json.loads(entries) if len(entries) <= _LONGEST_TEXT else None
        except (ValueError, RecursionError):
            raise expected(parameter, value) from None
    if not isinstance(entries, list | tuple):
        raise expected(parameter, value)
    if len(entries) >= MOST_ALTERNATIVES:
        raise BadValue(f"make {TOO_MANY}")
    return entries


def split_breaks(text: str) -> list[list[str]] | None:
    """The quantity and the cost of each break, as typed. None if the text can only be JSON."""
    if text.lstrip().startswith("[") or len(text) > _LONGEST_TEXT:
        return None
    return [_WITHIN_BREAK.split(part) for part in _BETWEEN_BREAKS.split(text) if part.strip()]


def _price_breaks(parameter: Parameter, value: object) -> tuple[tuple[float, float], ...]:
    pairs = list(value.items()) if isinstance(value, Mapping) else value
    if isinstance(value, str) and (typed := split_breaks(value)) is not None:
        pairs = typed
    found = []
    for pair in _entries(parameter, pairs):
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            raise expected(parameter, value)
        try:
            found.append((read(_QUANTITY, pair[0]), read(_COST, pair[1])))
        except BadValue as error:
            raise BadValue(f"has a quantity or a cost that {error}") from None
    for (fewer, dearer), (more, cheaper) in pairwise(found):
        if not (fewer < more and dearer > cheaper):
            raise BadValue(
                f"are out of order: {more:g} units at {cheaper:g} follow {fewer:g} at {dearer:g}; "
                "list each quantity before its unit cost, with quantities that rise and costs that fall"
            )
    return tuple(found)


def _offers(parameter: Parameter, value: object, time_unit: str) -> tuple[Offer, ...]:
    found, names = [], {OWN_TERMS}
    for number, entry in enumerate(_entries(parameter, [value] if isinstance(value, Mapping) else value), 1):
        if not isinstance(entry, Mapping):
            raise expected(parameter, value)
        try:
            found.append(offer := _offer(entry, time_unit))
        except BadValue as error:
            raise BadValue(f"has a fault in offer {number}: {error}") from None
        if (name := offer.get("name", f"offer {number}")) in names:
            raise BadValue(f"has the name {quoted(name)} for more than one set of terms; give each its own")
        names.add(name)
    if clashing := sorted(name for name in names if reads_as_alternative(name, names)):
        raise BadValue(
            f"has the name {quoted(clashing[0])}, which is how a result names a price break or a payment date; "
            "name the offer after its supplier, or reword it"
        )
    return tuple(found)


def _offer(entry: Mapping[Any, Any], time_unit: str) -> Offer:
    terms: dict[str, Any] = {}
    for key, value in entry.items():
        if (name := canonical(str(key))) not in OFFER_TERMS:
            raise BadValue(_unknown(str(key)))
        if name in terms:
            raise BadValue(f"{name} is given twice; keep one")
        if value is not None:
            try:
                terms[name] = read_any(PARAMETERS[name], value, time_unit)
            except BadValue as error:
                raise BadValue(f"{name} {error}") from None
    if name := terms.pop("name", "").strip():  # a blank name would leave its alternatives without words
        terms = {"name": name} | terms
    if "credit_period" in terms and "payment_terms" in terms:
        raise BadValue("credit_period is given beside payment_terms, which replaces it; keep one")
    return Offer(terms)


def _unknown(key: str) -> str:
    known = f"an offer may have {', '.join(OFFER_TERMS)}"
    if canonical(key) in PARAMETERS:
        return f"{canonical(key)} is the same for every offer, so in a file it stands above [[offers]]; {known}"
    guess = nearest(key, list(OFFER_TERMS))
    return f"{quoted(key)} is not one of its terms; " + (f"did you mean {guess}?" if guess else known)
