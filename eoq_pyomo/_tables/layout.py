"""From a table's cells to a frame with canonical columns."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice, zip_longest
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._errors import quoted
from .._items.names import canonical
from .._solve.table.added import READ_BY_HEADING
from .._solve.table.columns import PROBLEM
from .._solve.table.notes import READ_AS, ColumnNote, read_as
from .._solve.table.numerals import Convention, Formatted, Meaning, read_numerals
from .._solve.table.readable import label_in
from .._solve.table.typed_breaks import goes_on_in
from .fill import filled
from .headers import as_text, is_blank, whole
from .source import BLOCK, RECALCULATE, Part, Uncalculated
from .unit_cells import text_in

_SPLIT_NUMBER = re.compile(r",-?(?:0,\d+|\d{1,3},\d{3}(?:\.\d+)?),")

_Rows = list[tuple[int, list[Any]]]


@dataclass(frozen=True)
class Column:
    place: int
    heading: str
    name: str
    """Its heading in the frame."""
    meaning: Meaning | None
    """None for a column that only passes through."""
    convention: Convention
    passes_through: bool
    is_mapped: bool = False
    question: str = ""
    """Why it is not read, if a row may be invalid for lack of it."""

    @property
    def note(self) -> ColumnNote | None:
        """What a frame must be told of the column, beyond its heading."""
        is_known_by_heading = canonical(self.name) in READ_BY_HEADING or (self.is_mapped and label_in(self.name))
        is_needed = self.passes_through and (self.meaning or self.question or is_known_by_heading)
        return ColumnNote(self.meaning, self.convention, self.question) if is_needed else None

    def read(self, cells: Sequence[Any], problems: dict[int, list[str]]) -> NDArray[Any]:
        """Floats if every cell of a parameter is a bare number or empty. Adds to `problems`, by position."""
        kinds = set(map(type, cells))
        if Uncalculated in kinds:
            if not self.passes_through and self.name != "name":
                for position, cell in enumerate(cells):
                    if type(cell) is Uncalculated:
                        fault = f"{self.name} in cell {cell.cell} is {cell}; {RECALCULATE}"
                        problems.setdefault(position, []).append(fault)
            cells = [str(cell) if type(cell) is Uncalculated else cell for cell in cells]
        if self.meaning and self.meaning.is_number and not self.passes_through:
            return read_numerals(cells, self.meaning, self.convention, problems)
        if kinds - {str}:
            cells = [
                as_text(c) if self.name == "name" or (type(c) is Formatted and not self.meaning) else whole(c)
                for c in cells
            ]
        if not self.passes_through:
            cells = [cell.strip() if isinstance(cell, str) else cell for cell in cells]
        values = np.array(cells, dtype=object)
        values[values == ""] = None
        return values


class UnitColumn(NamedTuple):
    """One that gives each row the unit of other columns."""

    place: int
    unit_of: str
    """Empty if the rows ask whose it is."""
    meanings: Mapping[str | None, Mapping[int, Meaning]]
    """By its cell, the meanings of those columns. None stands for any other cell."""

    def key(self, row: Sequence[Any]) -> str | None:
        return text if (text := text_in(row, self.place)) in self.meanings else None


@dataclass(frozen=True)
class Layout:
    """All that is needed to read any part of a table, in any process."""

    columns: tuple[Column, ...]
    width: int
    """The cells in the header."""
    usual_width: int
    skipped: frozenset[int]
    fill: Mapping[str, str]
    """From `checked_fill`."""
    units: tuple[UnitColumn, ...]

    @property
    def names(self) -> set[str]:
        """The parameters that have a column, and `model` if it has."""
        return {column.meaning.name for column in self.columns if column.meaning}

    def frame(self, part: Part) -> pd.DataFrame:
        """The part's items, indexed by their row numbers."""
        items = (pair for pair in part.numbered_rows() if not is_blank(pair[1]) and pair[0] not in self.skipped)
        blocks: list[list[NDArray[Any]]] = []
        while block := list(islice(items, BLOCK)):  # a block's cells fit the processor's cache
            blocks += (layout._arrays(rows) for layout, rows in self._by_units(block))
        numbers, *values, notes = map(np.concatenate, zip(*blocks or [self._arrays([])], strict=True))
        index = pd.Index(numbers, name="row")
        columns = zip([*(column.name for column in self.columns), PROBLEM], values, strict=True)
        frame = pd.DataFrame(
            {name: pd.Series(cells, index, cells.dtype) for name, cells in columns if name != PROBLEM or cells.any()}
        )
        if self._note:
            # A frame that was saved and is read again keeps its own note, since its cells are still as first typed.
            note = pd.Series(notes, index, object)
            frame[READ_AS] = frame[READ_AS].fillna(note) if READ_AS in frame else note
        return filled(frame.sort_index() if self.units else frame, self.fill, self.names)

    @property
    def _note(self) -> str:
        """A column of units is always noted, so that a frame which is saved and read again is not converted twice."""
        notes = {column.name: ColumnNote() for column in self.columns if column.place in self.unit_places}
        return read_as(notes | {column.name: column.note for column in self.columns if column.note})

    @property
    def unit_places(self) -> set[int]:
        return {unit.place for unit in self.units}

    def _by_units(self, numbered: _Rows) -> Iterator[tuple[Layout, _Rows]]:
        """The rows that have the same units, with a layout that is headed in those."""
        if not self.units:
            yield self, numbered
            return
        groups: defaultdict[tuple[str | None, ...], _Rows] = defaultdict(list)
        for pair in numbered:
            groups[tuple(unit.key(pair[1]) for unit in self.units)].append(pair)
        for keys, rows in groups.items():
            own = {at: m for unit, key in zip(self.units, keys, strict=True) for at, m in unit.meanings[key].items()}
            columns = (replace(c, meaning=own[c.place]) if c.place in own else c for c in self.columns)
            yield replace(self, columns=tuple(columns)), rows

    def _arrays(self, numbered: _Rows) -> list[NDArray[Any]]:
        """The row numbers, each column, the problems, and the note on how to read them."""
        rows = [row for _, row in numbered]
        problems = {
            position: [fault]
            for position, row in enumerate(rows)
            if len(row) > self.width and (fault := self._overflow(row))
        }
        cells = list(zip_longest(*rows, fillvalue=""))
        cells += [("",) * len(rows)] * (self.width - len(cells))
        for column in self.columns:
            if column.meaning and column.meaning.holds_breaks and column.place + 1 < len(cells):
                _note_split_breaks(cells[column.place], cells[column.place + 1], column.convention, problems)
        values = [column.read(cells[column.place], problems) for column in self.columns]
        messages = np.full(len(rows), None)
        messages[list(problems)] = ["; ".join(faults) for faults in problems.values()]
        notes = np.array([self._note], dtype=object).repeat(len(rows))
        return [np.array([number for number, _ in numbered], dtype=int), *values, messages, notes]

    def _overflow(self, row: list[str]) -> str | None:
        # If the last column is empty, a split number pushes nothing but an empty cell past the header.
        may_be_shifted = len(row) > self.usual_width and _SPLIT_NUMBER.search(f",{','.join(row)},")
        if is_blank(row[self.width :]) and not may_be_shifted:
            return None
        return (
            f"the row has {len(row)} cells, and the header {self.width}; put quotation marks around any value "
            'that holds the separator, as in "1,234.5"'
        )


def _note_split_breaks(
    cells: Sequence[Any], following: Sequence[Any], convention: Convention, problems: dict[int, list[str]]
) -> None:
    for position, (cell, rest) in enumerate(zip(cells, following, strict=True)):
        if goes_on_in(cell, rest, convention):
            problems[position] = [
                f"price_breaks go on in the next cell, {quoted(rest.strip())}; put them all in one cell, within "
                "quotation marks if it holds the separator"
            ]
