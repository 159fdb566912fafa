"""A first pass over a whole table, so that no row's meaning depends on the chunk that it falls in."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from .._errors import InvalidItem, quoted
from .._items.models import General
from .._items.names import canonical
from .._solve.table.added import ALWAYS_NEEDED
from .._solve.table.first_format import ONCE_NEEDED
from .._solve.table.numerals import Meaning, note_decimal_marks
from .._solve.table.readable import LABELS
from .._solve.table.typed_breaks import numerals_in
from .exact_names import with_unit
from .headers import CONVINCING, Header, Headings, as_text, is_blank
from .percentages import Percentages
from .source import Source
from .unit_cells import UnitCells

_WORD_IN_A_CELL = re.compile(r"\n\s*[A-Za-z_]{5}")
_THREE_DECIMALS = re.compile(r"\d+\.\d{3}")


class FirstPass:
    def __init__(self, source: Source, headings: Headings) -> None:
        self._header, self._headings = source.header, headings
        self._is_sheet = source.delimiter is None
        self.meanings = list(source.header.meanings)
        """The header's, with the units of any row of units under it."""
        self.skipped: set[int] = set()
        """The rows that repeat the header or give its units."""
        self.widths: Counter[int] = Counter()
        """How many rows have each number of cells."""
        self.first_of_width: dict[int, int] = {}
        self.filled: set[int] = set()
        """The columns without a heading that hold something."""
        self.marks: defaultdict[int, set[str]] = defaultdict(set)
        """The decimal marks that each column is seen to use."""
        self.with_point: str | None = None
        """The first number like 1.234, if no other had shown by then what a point means."""
        self.with_gaps: set[str] = set()
        """Those of `ONCE_NEEDED` whose column has an empty cell."""
        self.names_general = False
        """Whether some row names that model."""
        self.warnings: list[str] = []
        self._original = {place for place, meaning in enumerate(source.header.original_meanings) if meaning}
        self.percentages: dict[int, Percentages] = {}
        self.unit_cells = UnitCells(source.header)
        needed = {at for at, m in enumerate(self.meanings) if m and m.name in ALWAYS_NEEDED}
        self._telling = self._original | needed
        """The columns in which a word may be a heading."""
        self._numeric = [place for place, meaning in enumerate(self.meanings) if meaning and meaning.has_numerals]
        self._breaks = {place for place, meaning in enumerate(self.meanings) if meaning and meaning.holds_breaks}
        for block in source.blocks():
            rows = {number: row for number, row in block.numbered_rows() if not is_blank(row)}
            if self._header.row + 1 in rows and self._takes_units(rows[self._header.row + 1]):
                self.skipped.add(self._header.row + 1)
                del rows[self._header.row + 1]
            self._scan(rows)

    @property
    def rows(self) -> int:
        return self.widths.total()

    @property
    def original_marks(self) -> set[str]:
        """The decimal marks in the columns of the original parameters."""
        return set[str]().union(*(self.marks[place] for place in self._original))

    def _scan(self, rows: dict[int, list[Any]]) -> None:
        columns = list(zip_longest(*rows.values(), fillvalue=""))
        for place in self._numeric:
            if place >= len(columns):
                break
            # A sheet's real numbers say nothing of how its text is written.
            texts = [cell for cell in columns[place] if type(cell) is str] if self._is_sheet else columns[place]
            joined = "\n".join(texts)
            if place in self._breaks:
                is_telling = any(mark in joined for mark in {".", ","} - self.marks[place])
                joined = "\n".join(texts := numerals_in(texts) if is_telling else [])
            note_decimal_marks(texts, joined, self.marks[place])
            is_settled = self.with_point or self.marks[place] or self.original_marks
            if not is_settled and (found := _THREE_DECIMALS.search(joined)):
                self.with_point = found[0]
            if place in self._telling and _WORD_IN_A_CELL.search(f"\n{joined}"):
                self._skip_headers(rows, place)
        for place, (meaning, cells) in enumerate(zip(self.meanings, columns, strict=False)):
            if meaning and Percentages.may_be_in(meaning, is_original=place in self._original):
                self.percentages.setdefault(place, Percentages(meaning)).add(cells)
        for place, (heading, cells) in enumerate(zip(self._header.headings, columns, strict=False)):
            if not heading and not is_blank(cells):
                self.filled.add(place)
        if rows:
            self._note_gaps(columns)
            self.unit_cells.add(rows.values())
        widths = Counter(map(len, rows.values()))
        for width in widths.keys() - self.widths.keys():
            self.first_of_width[width] = next(number for number, row in rows.items() if len(row) == width)
        self.widths += widths

    def _note_gaps(self, columns: list[tuple[Any, ...]]) -> None:
        for place, meaning in enumerate(self.meanings):
            if meaning and meaning.name in ONCE_NEEDED:
                cells = columns[place] if place < len(columns) else ("",)
                texts = [cell for cell in cells if isinstance(cell, str)] if self._is_sheet else cells
                if not all(map(str.strip, texts)):
                    self.with_gaps.add(meaning.name)
                if meaning.name == "model":
                    self.names_general |= General.model in map(canonical, set(texts))

    def _skip_headers(self, rows: dict[int, list[Any]], place: int) -> None:
        """Files get pasted under one another, header and all."""
        for number, row in list(rows.items()):
            if place < len(row) and _WORD_IN_A_CELL.match(f"\n{row[place]}"):
                found = self._headings.header(number, row)
                if _heads_alike(self._header, found, place):
                    self.skipped.add(number)
                    del rows[number]
                    for at, (ours, theirs) in enumerate(zip_longest(self._header.meanings, found.meanings)):
                        if ours and ours != theirs:
                            self._pass_through(at, f"row {number} heads it differently")
                elif found.score >= CONVINCING or (self._header.score < CONVINCING <= found.known):
                    raise InvalidItem(
                        f"row {number} is a second header, whose columns differ from those of row "
                        f"{self._header.row}; put each table in its own file"
                    )

    def _takes_units(self, row: Sequence[Any]) -> bool:
        """Whether this is a row of units, such as "days" under credit_period. If so, they are noted."""
        units: dict[int, Meaning | None] = {}
        for place, (meaning, cell) in enumerate(zip(self.meanings, row, strict=False)):
            if meaning and meaning.name not in ("time_unit", *LABELS) and (text := as_text(cell).strip(" ()[]-–")):
                units[place] = _in_unit(meaning, text)
        if not units or not all(units[place] for place in units.keys() & self._original or units):
            return False
        for place, meaning in units.items():
            if meaning is None:
                self._pass_through(place, f"it cannot be in the unit {quoted(row[place])}")
            elif meaning.unit:
                self.meanings[place] = meaning
        return True

    def _pass_through(self, place: int, reason: str) -> None:
        if self.meanings[place]:
            self.meanings[place] = None
            self.warnings.append(f"column {quoted(self._header.headings[place])} only passes through, as {reason}")


def _heads_alike(header: Header, other: Header, place: int) -> bool:
    """Whether a row repeats the header in the original parameters, and in this column."""
    pairs = zip_longest(header.original_meanings, other.original_meanings)
    return all(ours == theirs for ours, theirs in pairs) and header.meanings[place] == other.meanings[place]


def _in_unit(meaning: Meaning, unit: str) -> Meaning | None:
    """The heading's meaning, with a unit from the row under it."""
    if meaning.name == "holding_cost" and meaning.times:
        return meaning if unit == "%" else None
    if not (found := with_unit(meaning.name, unit)) or not found.unit:
        return found and meaning
    if found.unit == "%":
        return meaning._replace(unit=meaning.unit if meaning.unit.startswith("%") else f"% {meaning.unit}".strip())
    is_percent = meaning.unit.startswith("%") and not found.unit.startswith("%")
    return meaning._replace(unit=f"% {found.unit}" if is_percent else found.unit, question="")
