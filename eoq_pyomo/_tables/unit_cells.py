"""The cells of columns that give each row a unit: "100" under "Price unit", or "week" under "Demand period"."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

from .._errors import quoted
from .._solve.table.numerals import CURRENCY, Ambiguous, Convention, Meaning, resolve
from . import vocabulary as known
from .exact_names import LONGEST_HEADING, squeezed
from .headers import Header, as_text
from .wording import Misfit, in_units, wording_of

_MOST_TEXTS = 1_000
_PLAIN_COUNTS = (1, 10, 100, 1_000, 10_000)
_COUNTS_IN_WORDS = {"hundred": "100", "thousand": "1000", "dozen": "12"}
_ONE = known.COUNTS | {"", "e", "st", "stk"}
_MAY_HOLD_UNITS = re.compile("|".join([*known.UNIT_OF, *known.MAY_BE_UNIT_OF, known.ANY_UNIT, known.CURRENCY_OF_A_ROW]))


def text_in(row: Sequence[Any], place: int) -> str:
    return as_text(row[place]).strip()[:LONGEST_HEADING] if place < len(row) else ""


class UnitCells:
    """What a first pass has seen in the columns that may hold units."""

    def __init__(self, header: Header) -> None:
        self._headings = header.headings
        self._keys = keys = {
            at: squeezed(heading)
            for at, heading in enumerate(header.headings)
            if not (header.meanings[at] or at in header.mapped or at in header.synonyms)
        }
        places = {at for at, key in keys.items() if _MAY_HOLD_UNITS.fullmatch(key)}
        places |= {at for at, target in header.mapped.items() if target and target.unit_of}
        self.texts: dict[int, dict[str, None]] = {place: {} for place in sorted(places)}
        """The first distinct cells of each, in order."""
        self._measures = [at for at, key in keys.items() if re.fullmatch(known.UNIT_OF_MEASURE, key)]
        self._differing: dict[int, str] = {}

    def add(self, rows: Collection[Sequence[Any]]) -> None:
        for place, texts in self.texts.items():
            if len(texts) < _MOST_TEXTS:
                texts |= dict.fromkeys(text_in(row, place) for row in rows)
        for row in rows if len(self._measures) > 1 and not self._differing else ():
            units = {at: text for at in self._measures if (text := text_in(row, at))}
            if len({"" if text.casefold() in _ONE else text.casefold() for text in units.values()}) > 1:
                self._differing = units
                break

    def warnings(self) -> Iterator[str]:
        """Of the units that nothing in a table could convert."""
        for place, texts in self.texts.items():
            currencies = sorted({text.upper() for text in texts if text})
            if re.fullmatch(known.CURRENCY_OF_A_ROW, self._keys.get(place, "")) and len(currencies) > 1:
                yield (
                    f"column {quoted(self._headings[place])} has both {quoted(currencies[0])} and "
                    f"{quoted(currencies[1])}, which are not converted; put all amounts in one currency"
                )
        if self._differing:
            units = " and ".join(
                f"{quoted(text)} under {quoted(self._headings[at])}" for at, text in self._differing.items()
            )
            yield f"a row has {units}, which are not converted; check that its quantities and costs share one unit"


class RowUnit(NamedTuple):
    meaning: Meaning
    """That of the cell which it is the unit of."""
    is_plain: bool = True
    """Whether it can only be a unit. A 25 may be a price, and "90 days" what an average is taken over."""
    is_a_measure: bool = False
    """Such as kg, which is not converted."""


def row_unit(text: str, meaning: Meaning, convention: Convention) -> RowUnit | None:
    """What a column of this meaning holds in a row that has this unit. None if that is not clear.

    >>> row_unit("per 100 pcs", Meaning("unit_cost"), Convention()).meaning.scale
    0.01
    """
    return _for_so_many(text, meaning, convention) if meaning.is_money else _in_period(text, meaning)


def _for_so_many(text: str, meaning: Meaning, convention: Convention) -> RowUnit | None:
    text = re.sub(r"^(?:per\b|/)", "", CURRENCY.sub("", text).casefold().strip()).strip(" .")
    try:
        # Unless the file's other numbers settle it, 1.000 is as likely to be a thousand here as one.
        number = resolve(
            _COUNTS_IN_WORDS.get(text, text), convention if convention.thousands else Convention(""), is_money=False
        )
    except Ambiguous:
        return None
    digits, unit = number or ("1", text)
    count = float(digits) or 1.0  # an export has 0 where none is set
    if not 1e-9 < count < 1e9 or unit not in _ONE | known.MEASURES:
        return None
    return RowUnit(meaning._replace(scale=meaning.scale / count), count in _PLAIN_COUNTS, unit in known.MEASURES)


def _in_period(text: str, meaning: Meaning) -> RowUnit | None:
    is_demand = meaning.name == "demand"
    wording = wording_of("(month)" if is_demand and text.casefold() == "m" else f"({text.replace('(s)', 's')})")
    if not wording.period or wording.number or not known.COUNTS.issuperset(wording.words):
        return None
    try:
        found = in_units(meaning.name, wording)
    except Misfit:
        return None
    # A time's heading has a scale only from a period, such as working days, which the row's replaces.
    scale = found.scale * (meaning.scale if is_demand else 1)
    return RowUnit(meaning._replace(unit=found.unit, scale=scale, question=""), not re.search(r"\d", text))
