"""A first pass over a whole table, so that no row's meaning depends on the chunk that it falls in."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from .._errors import InvalidItem
from .headers import CONVINCING, Headings, Meaning, as_text, is_blank, with_unit
from .numerals import note_decimal_marks
from .source import Source

_WORD_IN_A_CELL = re.compile(r"\n\s*[A-Za-z_]{5}")
_THREE_DECIMALS = re.compile(r"\d+\.\d{3}")


class Survey:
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
        self._numeric = [place for place, meaning in enumerate(self.meanings) if meaning and meaning.is_number]
        for block in source.blocks():
            rows = {number: row for number, row in enumerate(block.cells, block.first_row) if not is_blank(row)}
            if self._header.row + 1 in rows and self._takes_units(rows[self._header.row + 1]):
                self.skipped.add(self._header.row + 1)
                del rows[self._header.row + 1]
            self._look_at(rows)

    @property
    def rows(self) -> int:
        return self.widths.total()

    def _look_at(self, rows: dict[int, list[Any]]) -> None:
        columns = list(zip_longest(*rows.values(), fillvalue=""))
        for place in self._numeric:
            if place >= len(columns):
                break
            # A sheet's real numbers say nothing of how its text is written.
            texts = [cell for cell in columns[place] if type(cell) is str] if self._is_sheet else columns[place]
            joined = "\n".join(texts)
            note_decimal_marks(texts, joined, self.marks[place])
            if not (self.with_point or any(self.marks.values())) and (found := _THREE_DECIMALS.search(joined)):
                self.with_point = found[0]
            if _WORD_IN_A_CELL.search(f"\n{joined}"):
                self._skip_headers(rows, place)
        for place, (heading, cells) in enumerate(zip(self._header.headings, columns, strict=False)):
            if not heading and not is_blank(cells):
                self.filled.add(place)
        widths = Counter(map(len, rows.values()))
        for width in widths.keys() - self.widths.keys():
            self.first_of_width[width] = next(number for number, row in rows.items() if len(row) == width)
        self.widths += widths

    def _skip_headers(self, rows: dict[int, list[Any]], place: int) -> None:
        """Files get pasted under one another, header and all."""
        for number, row in list(rows.items()):
            if place < len(row) and _WORD_IN_A_CELL.match(f"\n{row[place]}"):
                found = self._headings.header(number, row)
                if all(ours == theirs for ours, theirs in zip_longest(self._header.meanings, found.meanings)):
                    self.skipped.add(number)
                    del rows[number]
                elif found.score >= CONVINCING:
                    raise InvalidItem(
                        f"row {number} is a second header, whose columns differ from those of row "
                        f"{self._header.row}; put each table in its own file"
                    )

    def _takes_units(self, row: Sequence[Any]) -> bool:
        """Whether this is a row of units, such as "days" under credit_period. If so, they are noted."""
        units: dict[int, Meaning | None] = {}
        for place, (meaning, cell) in enumerate(zip(self.meanings, row, strict=False)):
            if meaning and meaning.name != "time_unit" and (text := as_text(cell).strip(" ()[]-–")):
                units[place] = with_unit(meaning.name, text)
        if not units or not all(units.values()):
            return False
        for place, meaning in units.items():
            if meaning and meaning.unit:
                self.meanings[place] = meaning
        return True
