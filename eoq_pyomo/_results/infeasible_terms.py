"""The message for a `general` item whose terms clash: which do, on each offer, and the least change."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from math import isfinite

from .._items.reading import OFFER_TERMS
from .._model.alternatives import offers
from .._model.cycle import Cycle
from .amounts import counted
from .clashes import Clash, calendar_of, clashes
from .purchase import whose_terms
from .remedies import Change, remedies

_MOST_OFFERS = 3


def why_terms_clash(cycle: Cycle) -> str | None:
    """None if some offer has no clash."""
    each = _offers_as_typed(cycle)
    found = list(takewhile(bool, map(clashes, each)))
    if len(found) < len(each):
        return None
    if not cycle.offers:
        return f"No policy fits: {_clashes_in_words(cycle, found[0])}"
    told = [
        f"On {whose_terms(offer)}, {_clashes_in_words(offer, own)}"
        for offer, own in zip(each[:_MOST_OFFERS], found, strict=False)
    ]
    more = [f"The terms of {counted(len(each) - len(told), 'more offer')} clash too."] if each[len(told) :] else []
    return " ".join(["No policy fits on any terms.", *told, *more])


def _offers_as_typed(cycle: Cycle) -> list[Cycle]:
    """`offers` rounds `max_order` down to whole packs."""
    if not cycle.offers:
        return [cycle]
    typed = (dict(changes).get("max_order", cycle.max_order) for changes in ((), *cycle.offers))
    return [replace(offer, max_order=most) for offer, most in zip(offers(cycle), typed, strict=True)]


def _clashes_in_words(offer: Cycle, found: Sequence[Clash]) -> str:
    def change(each: Change) -> str:
        return f"{each}{' in that offer' * (offer.offer_name is not None and each.name in OFFER_TERMS)}"

    what = "; and ".join(each.words() for each in found)
    faster = " A higher production_rate allows a longer run." * any(each.name == "production_rate" for each in found)
    if not (options := [" and ".join(map(change, changes)) for changes in remedies(offer, found)]):
        return f"{what}.{faster}"
    is_tight = calendar_of(offer) is None and any(isfinite(each.spare_safety) for each in found)
    caveat = " That only just fits, with very short cycles, so go further if you can." if is_tight else ""
    return f"{what}. The least change that would do: {', or '.join(options)}.{caveat}{faster}"
