"""Which row is the header, and what each of its headings means."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache
from itertools import islice
from typing import Any

from .._errors import InvalidItem, quoted
from .._items.names import nearest
from .._items.values import BadValue, read
from .._model.parameters import PARAMETERS
from .._solve.table.added import ADDED_TO_FILES
from .._solve.table.numerals import CURRENCY, Meaning
from .limits import HEADER_WITHIN, MOST_COLUMNS

NAMES = ["model", *PARAMETERS]
CONVINCING = 3
"""A row that names this many parameters is a header."""

_LONGEST_HEADING = 100
_TERMS = ("payment_terms", "price_breaks")
_IN_BRACKETS = re.compile(r"(.+?)\s*(?:\((.*)\)|\[(.*)\]|,\s(.*))\s*\*?")
_BREAK = re.compile(r"[\s_\-]+|(?=[%/$€£])")
_REMARKS = {
    "payment_terms": re.compile(r"(?:in )?(?:days|d)", re.IGNORECASE),
    "price_breaks": re.compile(rf"json|(?:in )?(?:{CURRENCY.pattern})", re.IGNORECASE),
    "offers": re.compile("json", re.IGNORECASE),
}
"""What a heading may add to a parameter that is not one number. It changes nothing."""


@dataclass(frozen=True)
class Header:
    row: int
    """Counted from 1, as a spreadsheet does."""
    headings: tuple[str, ...]
    meanings: tuple[Meaning | None, ...]
    above: tuple[Sequence[Any], ...] = ()

    @property
    def original_meanings(self) -> tuple[Meaning | None, ...]:
        """Without the added parameters, which must not change how the rest of an older table is read."""
        return tuple(meaning if meaning and meaning.name not in ADDED_TO_FILES else None for meaning in self.meanings)

    @property
    def score(self) -> float:
        """The number of original parameters, or a half if there are only added ones."""
        return len({meaning.name for meaning in self.original_meanings if meaning}) or any(self.meanings) / 2


class Headings:
    """Reads headings, with the user's own `renames`: a heading, and its parameter or None to pass it through."""

    def __init__(self, renames: Mapping[str, str | None]) -> None:
        self.renames = {squeezed(heading): name and _target(name) for heading, name in renames.items()}
        self._typed = list(renames)

    def header(self, row: int, cells: Sequence[Any], above: Sequence[Sequence[Any]] = ()) -> Header:
        headings = tuple(as_text(cell).lstrip("\ufeff").strip() for cell in cells[:MOST_COLUMNS])
        meanings = tuple(self.renames.get(squeezed(heading), _meaning(heading)) or None for heading in headings)
        return Header(row, headings, meanings, tuple(above))

    def find(self, rows: Iterable[tuple[int, Sequence[Any]]]) -> Header | None:
        """Of these numbered rows, the first that is plainly a header, or else the one that is most like one."""
        filled = ((number, cells) for number, cells in rows if not is_blank(cells))
        above: list[Sequence[Any]] = []
        best = None
        for number, cells in islice(filled, HEADER_WITHIN):
            header = self.header(number, cells, above)
            if header.score >= CONVINCING:
                return header
            if header.score > (best.score if best else 0):
                best = header
            above.append(cells)
        return best

    def refuse_absent(self, header: Header) -> None:
        present = {squeezed(heading): heading for heading in header.headings}
        for heading in self._typed:
            if squeezed(heading) not in present:
                guess = get_close_matches(squeezed(heading), present, n=1)
                fix = f"did you mean {quoted(present[guess[0]])}?" if guess else "the form is --map COLUMN=NAME"
                raise InvalidItem(f"--map names the column {quoted(heading)}, which the table lacks; {fix}")


def no_header(first_row: Sequence[Any] | None) -> InvalidItem:
    if first_row is None:
        return InvalidItem("the table is empty")
    if not is_blank(first_row[MOST_COLUMNS:]):
        return InvalidItem(f"the table has {len(first_row):,} columns, and the limit is {MOST_COLUMNS:,}")
    start = quoted(", ".join(filter(None, map(as_text, first_row))), 100)
    return InvalidItem(
        f"no header was found: none of the first {HEADER_WITHIN} rows names a parameter, such as order_cost (the "
        f"table starts with {start}); head each column with its parameter, or give --map COLUMN=NAME"
    )


def is_blank(cells: Sequence[Any]) -> bool:
    for cell in cells:  # noqa: SIM110 (twice as fast as a generator, and it runs for every row)
        if type(cell) is not str or cell.strip(" \t\r\n\xa0\ufeff\x1a\0"):
            return False
    return True


def as_text(cell: Any) -> str:
    return str(whole(cell))


def whole(cell: Any) -> Any:
    """A sheet stores 12345 as 12345.0."""
    return int(cell) if type(cell) is float and cell.is_integer() and abs(cell) < 1e16 else cell


def squeezed(heading: str) -> str:
    """A heading without regard to case, spacing or decoration."""
    plain = unicodedata.normalize("NFKC", heading[:_LONGEST_HEADING]).casefold()
    return re.sub(r"^#|[\s_\-.:*\"'\xad\u200b-\u2015\ufeff]", "", plain)


_BY_SQUEEZED = {squeezed(name): name for name in NAMES}


def resembled(heading: str, absent: Sequence[str]) -> str | None:
    """The parameter that an unknown heading was probably meant for."""
    key, lacking = squeezed(heading), {squeezed(name): name for name in absent if name not in ADDED_TO_FILES}
    numbers = [name for name in absent if Meaning(name).is_number]
    if contained := [name for name in absent if (name in numbers or name in _TERMS) and squeezed(name) in key]:
        return max(contained, key=len)
    if close := get_close_matches(key, lacking, 1, 0.7) or get_close_matches(key, _BY_SQUEEZED, 1, 0.88):
        return _BY_SQUEEZED[close[0]]
    return next(
        (name for name in numbers if name not in ADDED_TO_FILES and heading in PARAMETERS[name].symbols.split()), None
    )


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
        sizes = {read(PARAMETERS[name], f"1 {unit}", time_unit) for time_unit in ("year", "day")}
    except BadValue:
        return None
    return Meaning(name, "" if sizes == {1} else unit)


@lru_cache(maxsize=1024)
def _meaning(heading: str) -> Meaning | None:
    if len(heading) > _LONGEST_HEADING:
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


def _target(name: str) -> Meaning:
    if meaning := _meaning(name):
        return meaning
    guess = nearest(name, NAMES)
    fix = f"did you mean {guess}?" if guess else "the form is --map COLUMN=NAME, and `eoq-pyomo new` lists the names"
    raise InvalidItem(f"--map: {quoted(name)} is not a parameter; {fix}")
