"""Headings that are a parameter's own name, in any spelling, with a unit after it or none."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

from .._items.values import BadValue, read
from .._model.parameters import PARAMETERS
from .._solve.table.numerals import CURRENCY, Meaning
from .._solve.table.readable import READABLE

NAMES = ["model", *PARAMETERS]
LONGEST_HEADING = 100

_IN_BRACKETS = re.compile(r"(.+?)\s*(?:\((.*)\)|\[(.*)\]|,\s(.*))\s*\*?")
_BREAK = re.compile(r"[\s_\-]+|(?=[%/$€£])")
_PER_SEVERAL = re.compile(r"(?:per|/)[\s_]*\d", re.IGNORECASE)
"""The first release passed "Demand per 4 weeks" through, so it is a synonym, and may stand beside the name itself."""
_REMARKS = {
    "payment_terms": re.compile(r"(?:in )?(?:days|d)", re.IGNORECASE),
    "price_breaks": re.compile(rf"json|(?:in )?(?:{CURRENCY.pattern})", re.IGNORECASE),
    "offers": re.compile("json", re.IGNORECASE),
}
"""What a heading may add to a parameter that is not one number. It changes nothing."""


def squeezed(heading: str) -> str:
    """A heading without regard to case, spacing or decoration."""
    plain = unicodedata.normalize("NFKC", heading[:LONGEST_HEADING]).casefold()
    return re.sub(r"^#|[\s_\-.:*\"'\xad\u200b-\u2015\ufeff]", "", plain)


_BY_SQUEEZED = {squeezed(name): name for name in NAMES}


def with_unit(name: str, unit: str) -> Meaning | None:
    """The meaning of a column of this parameter, if it can be in this unit."""
    if name in _REMARKS:
        return Meaning(name) if _REMARKS[name].fullmatch(unit.strip()) else None
    if not Meaning(name).is_number:
        return None
    if Meaning(name).is_money:
        unit = CURRENCY.sub("", unit, count=1)
    unit = re.sub(r"^(?:in\b|1(?=/))", "", unit.strip().lower()).strip()
    unit = re.sub(r"\b(?:percent|pct)\b", "%", re.sub(r"\b(?:pcs|pieces?|items?)\b", "unit", unit))
    try:
        sizes = {read(READABLE[name], f"1 {unit}", time_unit) for time_unit in ("year", "day")}
    except BadValue:
        return None
    return Meaning(name, "" if sizes == {1} else unit)


@lru_cache(maxsize=1024)
def exact_meaning(heading: str) -> Meaning | None:
    if len(heading) > LONGEST_HEADING or _PER_SEVERAL.search(heading):
        return None
    if name := _BY_SQUEEZED.get(squeezed(heading)):
        return Meaning(name)
    heading = " ".join(heading.split())
    if (found := _IN_BRACKETS.fullmatch(heading)) and (name := _BY_SQUEEZED.get(squeezed(found[1]))):
        return with_unit(name, "".join(found.groups("")[1:]))
    for gap in _BREAK.finditer(heading):
        unit = heading[gap.end() :].replace("_", " ")
        # "Price unit" is a column of words such as "kg", and the d of "shelf_life_d" could be anything.
        is_telling = not re.fullmatch(r"units?|items?|pieces?|in|[a-z]|", unit.lower())
        name = _BY_SQUEEZED.get(squeezed(heading[: gap.start()]))
        if name and is_telling and (meaning := with_unit(name, unit)):
            return meaning
    return None
