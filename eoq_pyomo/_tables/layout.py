"""From a table's cells to a frame with canonical columns."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest
from typing import Any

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

_SPLIT_NUMBER = re.compile(r",-?(?:0,\d+|\d{1,3},\d{3}(?:\.\d+)?),")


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

    @property
    def names(self) -> set[str]:
        """The parameters that have a column, and `model` if it has."""
        return {column.meaning.name for column in self.columns if column.meaning}

    def frame(self, part: Part) -> pd.DataFrame:
        """The part's items, indexed by their row numbers."""
        items = (pair for pair in part.numbered_rows() if not is_blank(pair[1]) and pair[0] not in self.skipped)
        blocks = [self._arrays(list(islice(items, BLOCK)))]  # a block's cells fit the processor's cache
        while block := list(islice(items, BLOCK)):
            blocks.append(self._arrays(block))
        numbers, *values = map(np.concatenate, zip(*blocks, strict=True))
        index = pd.Index(numbers, name="row")
        columns = zip([*(column.name for column in self.columns), PROBLEM], values, strict=True)
        frame = pd.DataFrame(
            {name: pd.Series(cells, index, cells.dtype) for name, cells in columns if name != PROBLEM or cells.any()}
        )
        if note := read_as({column.name: column.note for column in self.columns if column.note}):
            # A frame that was saved and is read again keeps its own note, since its cells are still as first typed.
            frame[READ_AS] = frame[READ_AS].fillna(note) if READ_AS in frame else pd.Series(note, index, object)
        return filled(frame, self.fill, self.names)

    def _arrays(self, numbered: list[tuple[int, list[Any]]]) -> list[NDArray[Any]]:
        """The row numbers, each column, and the problems."""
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
        return [np.array([number for number, _ in numbered], dtype=int), *values, messages]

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
