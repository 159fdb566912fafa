"""The terms on which an item can be bought: each offer, at each of its prices, paid on each of its dates.

An alternative is the item's cycle with its own C, M, A, L and limits on Q. It is a further row for the search, and a
further disjunct for Pyomo.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from .._numerics.values import Value, is_numeric
from .cycle import Cycle
from .ordering import rounded_down, whole_pack
from .parameters import DAYS
from .safety import with_safety_stock

OWN_TERMS = "own terms"


def alternatives(cycle: Cycle) -> list[Cycle]:
    """The item's own terms come first. An item with no choice is its one alternative."""
    if not cycle.has_choices:
        return [cycle]
    return [paid for offer in offers(cycle) for priced in prices(offer) for paid in _payments(priced)]


def offers(cycle: Cycle) -> Iterator[Cycle]:
    """The item's own terms, and then each offer's, with all their breaks and dates."""
    yield _within_packs(replace(cycle, offers=None))
    for number, offer in enumerate(cycle.offers or (), 1):
        changes: dict[str, Any] = dict(offer)
        name = changes.pop("name", f"offer {number}")
        dropped = {"unit_cost": "price_breaks", "credit_period": "payment_terms"}
        changes = {other: None for own, other in dropped.items() if own in changes} | changes
        if changes.get("payment_terms"):
            changes["credit_period"] = changes["payment_terms"][-1][1]
        yield _within_packs(with_safety_stock(replace(cycle, offers=None, offer_name=name, **changes)))


def prices(offer: Cycle) -> Iterator[Cycle]:
    """An offer at each of its prices, paid in full."""
    if not offer.price_breaks:
        yield offer
        return
    starts, costs = zip((None, offer.unit_cost), *offer.price_breaks, strict=True)
    surcharge: Value = 0.0
    for start, end, before, cost in zip(starts, (*starts[1:], None), (None, *costs), costs, strict=False):
        if start is not None and offer.discount_type == "incremental":
            surcharge = surcharge + start * (before - cost)
        yield replace(offer, price_breaks=None, unit_cost=cost, price_from=start, price_until=end, surcharge=surcharge)


def _payments(priced: Cycle) -> Iterator[Cycle]:
    if not priced.has_early_discount:
        yield priced
        return
    for discount, due in priced.payment_terms or ():
        paid = {name: getattr(priced, name) * (1 - discount) for name in ("unit_cost", "surcharge")}
        yield replace(
            priced,
            payment_terms=None,
            credit_period=due,
            net_period=priced.credit_period,
            early_discount=discount,
            **paid,
        )


def paid_in_full(alternative: Cycle) -> Cycle:
    """The same alternative without its early discount."""
    if alternative.net_period is None:
        return alternative
    full = {name: getattr(alternative, name) / (1 - alternative.early_discount) for name in ("unit_cost", "surcharge")}
    return replace(alternative, credit_period=alternative.net_period, early_discount=0.0, **full)


def _within_packs(offer: Cycle) -> Cycle:
    if offer.max_order is None or offer.pack_size is None or not is_numeric(offer.max_order):
        return offer
    return replace(offer, max_order=rounded_down(offer.max_order, whole_pack(offer)))


def in_words(alternative: Cycle, size: int = 1) -> list[str]:
    """What sets an alternative apart from the item's others, for each row: "from 500 units, paid in 10 days"."""

    def each(template: str, value: Value) -> list[str]:
        distinct, position = np.unique(np.broadcast_to(value, size), return_inverse=True)
        return np.array([template.format(number) for number in distinct.tolist()], dtype=object)[position].tolist()  # type: ignore[no-any-return]

    parts = [] if alternative.offer_name is None else [[alternative.offer_name] * size]
    if alternative.price_from is not None:
        parts.append(each("from {:,.12g} units", alternative.price_from))
    elif alternative.price_until is not None:
        parts.append(each("under {:,.12g} units", alternative.price_until))
    if alternative.net_period is not None:
        days = each("paid in {:.6g} days", np.round(alternative.credit_period * DAYS[alternative.time_unit], 2))
        parts.append([_SPECIAL_DAYS.get(words, words) for words in days])
    return list(map(", ".join, zip(*parts, strict=True))) if parts else [OWN_TERMS] * size


_SPECIAL_DAYS = {"paid in 0 days": "paid on delivery", "paid in 1 days": "paid in 1 day"}
_LAST_WORDS = re.compile(r"(?:^|, )(?:(?:from|under) [\d,.e+-]+ units|paid in [\d.e+-]+ days?|paid on delivery)\Z")


def reads_as_alternative(name: str, names: Collection[str]) -> bool:
    """Whether `in_words` could give this for a price or a date of the item's own terms, or of an offer so named."""
    without_date = _LAST_WORDS.sub("", name)
    return any(
        rest != name and (not rest or rest in names) for rest in (without_date, _LAST_WORDS.sub("", without_date))
    )
