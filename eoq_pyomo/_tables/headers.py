"""Which row is the header, and what each of its headings means."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import islice
from typing import Any

from .._errors import InvalidItem, quoted
from .._solve.table.added import ADDED_TO_FILES
from .._solve.table.numerals import Meaning, starts_with_a_number
from .._solve.table.readable import CHARGES
from .exact_names import LONGEST_HEADING, NAMES, exact_meaning, squeezed
from .limits import HEADER_WITHIN, MOST_COLUMNS
from .mapping import Target, target_of
from .precedence import Precedence
from .synonyms import Synonym, synonym_of

CONVINCING = 3
"""A row that names this many of the original parameters is a header."""

_ORIGINAL = frozenset(NAMES) - frozenset(ADDED_TO_FILES)
_CHARGES = {squeezed(name): Meaning(name) for name in CHARGES}
_HAS_A_WORD = re.compile(r"[^\W\d_]{2}")

_Row = tuple[int, Sequence[Any]]


@dataclass(frozen=True)
class Header:
    row: int
    """Counted from 1, as a spreadsheet does. With no `headings` at all, it is the row before the first item."""
    headings: tuple[str, ...]
    meanings: tuple[Meaning | None, ...]
    above: tuple[Sequence[Any], ...] = ()
    mapped: Mapping[int, Target | None] = field(default_factory=dict)
    synonyms: frozenset[int] = frozenset()
    """The columns whose heading is known, but is no parameter's own name. Not all are read."""
    warnings: Mapping[int, str] = field(default_factory=dict)
    questions: frozenset[int] = frozenset()
    """The warnings that may be why a row is invalid."""

    @property
    def original_meanings(self) -> tuple[Meaning | None, ...]:
        """Those that the first release read. The others must not change how the rest of an older table is read."""
        return tuple(
            meaning if meaning and meaning.name in _ORIGINAL and not meaning.times and at not in self.synonyms else None
            for at, meaning in enumerate(self.meanings)
        )

    @property
    def known(self) -> int:
        return len(self.synonyms.union(at for at, meaning in enumerate(self.meanings) if meaning))

    @property
    def score(self) -> float:
        """The number of original parameters if that is convincing. Below that, it grows with every known heading."""
        originals = len({meaning.name for meaning in self.original_meanings if meaning})
        weight = self.known + originals / CONVINCING
        return originals if originals >= CONVINCING else CONVINCING * weight / (weight + 1)


class Headings:
    """Reads headings, with the user's own `renames`: a heading or a column's number, and its name or None.

    A synonym of one of the `filled` names is not read.
    """

    def __init__(self, renames: Mapping[str, str | None], filled: Set[str] = frozenset()) -> None:
        self._renames = {squeezed(heading): target_of(name) if name else None for heading, name in renames.items()}
        self._typed, self._filled = list(renames), filled
        self._places = {key: int(key) - 1 for key in self._renames if re.fullmatch("[1-9][0-9]{0,3}", key)}

    def header(self, row: int, cells: Sequence[Any], above: Sequence[Sequence[Any]] = ()) -> Header:
        """With the renames that name a heading."""
        return self._header(row, cells, above, by_number=False)

    def _header(self, row: int, cells: Sequence[Any], above: Sequence[Sequence[Any]], *, by_number: bool) -> Header:
        headings = tuple(as_text(cell).lstrip("\ufeff").strip() for cell in cells[:MOST_COLUMNS])
        keys = list(map(squeezed, headings))
        mapped = {at: self._renames[key] for at, key in enumerate(keys) if key in self._renames}
        if by_number:
            mapped |= {at: self._renames[key] for key, at in self._places.items() if key not in keys and at < len(keys)}
        settled, warnings, synonyms = dict[int, Meaning](), dict[int, str](), dict[int, Synonym]()
        for at, heading in enumerate(headings):
            if (target := mapped.get(at)) and not target.unit_of:
                settled[at], warnings[at] = target.under(heading)
            elif at in mapped or len(heading) > LONGEST_HEADING or not _HAS_A_WORD.search(keys[at]):
                continue
            elif meaning := exact_meaning(heading) or _CHARGES.get(keys[at]):
                settled[at] = meaning
            elif (synonym := synonym_of(heading)).names:
                synonyms[at] = synonym
        chosen = Precedence(headings, synonyms, settled, self._filled)
        meanings = tuple(map((settled | chosen.meanings).get, range(len(headings))))
        warnings = {at: warning for at, warning in sorted((warnings | chosen.warnings).items()) if warning}
        return Header(
            row, headings, meanings, tuple(above), mapped, frozenset(synonyms), warnings, frozenset(chosen.questions)
        )

    def find(self, rows: Iterable[_Row]) -> Header | None:
        """Of these numbered rows, the first that is plainly a header, or else the one that is most like one."""
        filled = islice(((number, cells) for number, cells in rows if not is_blank(cells)), HEADER_WITHIN)
        if not self._places:
            return self._likeliest(filled)
        listed = list(filled)
        found = self._likeliest(iter(listed))
        if (
            not found
            or sum(bool(m) and not h.isdigit() for h, m in zip(found.headings, found.meanings, strict=True)) < 2
        ):
            return self._before_the_numbers(listed) or (found and self._by_number(found))
        return self._by_number(found)

    def _likeliest(self, rows: Iterator[_Row]) -> Header | None:
        above: list[Sequence[Any]] = []
        best = None
        for number, cells in rows:
            header = self.header(number, cells, above)
            if header.score >= CONVINCING:
                return header
            if header.score > (best.score if best else 0):
                best = header
            above.append(cells)
        return best

    def _by_number(self, header: Header) -> Header:
        return self._header(header.row, header.headings, header.above, by_number=True)

    def _before_the_numbers(self, rows: list[_Row]) -> Header | None:
        """The items start where a column that is mapped by its number first holds one. Headings may precede them."""
        numeric = [
            at for key, at in self._places.items() if (target := self._renames[key]) and target.meaning.is_number
        ]
        width = max(self._places.values()) + 1
        for index, (number, cells) in enumerate(rows):
            texts = [as_text(cell).strip() for cell in cells]
            if len(texts) < width or _only_counts(texts) or not any(starts_with_a_number(texts[at]) for at in numeric):
                continue
            above = [cells for _, cells in rows[:index]]
            if above and len(above[-1]) >= width and not is_blank([above[-1][at] for at in numeric]):
                return self._header(*rows[index - 1], above[:-1], by_number=True)
            return self._header(number - 1, [""] * len(cells), above, by_number=True)
        return None

    def refuse_absent(self, header: Header) -> None:
        present = {squeezed(heading): heading for heading in header.headings}
        for heading in self._typed:
            key = squeezed(heading)
            if key not in present and self._places.get(key, MOST_COLUMNS) >= len(header.headings):
                guess = get_close_matches(key, present, n=1)
                fix = f"did you mean {quoted(present[guess[0]])}?" if guess else "the form is --map COLUMN=NAME"
                raise InvalidItem(f"--map names the column {quoted(heading)}, which the table lacks; {fix}")


def _only_counts(texts: list[str]) -> bool:
    """A frame that is saved without names has the header 0, 1, 2."""
    return any(texts == list(map(str, range(first, first + len(texts)))) for first in (0, 1))


def no_header(first_row: Sequence[Any] | None) -> InvalidItem:
    if first_row is None:
        return InvalidItem("the table is empty")
    if not is_blank(first_row[MOST_COLUMNS:]):
        return InvalidItem(f"the table has {len(first_row):,} columns, and the limit is {MOST_COLUMNS:,}")
    start = quoted(", ".join(filter(None, map(as_text, first_row))), 100)
    return InvalidItem(
        f"no header was found: none of the first {HEADER_WITHIN} rows names a parameter, such as order_cost (the "
        f"table starts with {start}); head each column with its parameter, or map columns by heading or by number, "
        "as in --map 3=unit_cost"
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
