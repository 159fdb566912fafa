"""From a table's cells to a frame with canonical columns."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._errors import quoted
from .headers import Meaning, as_text, is_blank, whole
from .numerals import Ambiguous, Convention, resolve
from .sheet_xml import Formatted
from .source import Part

PROBLEM = "_problem"
"""The column that tells `solve_table` of a fault found in reading."""

_PLAIN = str.maketrans("", "", "0123456789.eE+- \n")
_SPLIT_NUMBER = re.compile(r",-?(?:0,\d+|\d{1,3},\d{3}(?:\.\d+)?),")


@dataclass(frozen=True)
class Column:
    place: int
    heading: str
    name: str
    meaning: Meaning | None
    """None for a column that only passes through."""
    convention: Convention = field(default_factory=Convention)

    @property
    def reading(self) -> str:
        """What the column is read as, for the user to check."""
        unit = f" in {self.meaning.unit}" if self.meaning and self.meaning.unit else ""
        if self.heading == self.name and self.name.isidentifier():
            return self.name + unit
        return quoted(self.name) if self.heading == self.name else f"{quoted(self.heading)} as {self.name}{unit}"

    def read(self, cells: Sequence[Any], problems: dict[int, list[str]]) -> NDArray[Any]:
        """Floats if every cell is a bare number or empty. Adds to `problems`, by position."""
        if self.meaning is None or not self.meaning.is_number:
            return self._words(cells)
        if not self.meaning.unit:
            with suppress(TypeError, ValueError):
                return self._plain_numbers(cells)
        values, faults = self._numbers(cells, self.meaning)
        if faults:
            for position, cell in enumerate(cells):
                if type(cell) is str and cell in faults:
                    problems.setdefault(position, []).append(f"{self.name} {faults[cell]}")
        return np.array(values, dtype=float if set(map(type, values)) <= {float} else object)

    def _words(self, cells: Sequence[Any]) -> NDArray[Any]:
        if set(map(type, cells)) - {str}:
            cells = [as_text(c) if self.name == "name" or type(c) is Formatted else whole(c) for c in cells]
        if self.meaning:
            cells = [cell.strip() if type(cell) is str else cell for cell in cells]
        values = np.array(cells, dtype=object)
        values[values == ""] = None
        return values

    def _plain_numbers(self, cells: Sequence[str]) -> NDArray[Any]:
        """The quick way, for a column of nothing but digits and decimal marks. Raises otherwise."""
        joined = "\n".join(cells)
        if "." in joined and self.convention.decimal != ".":
            raise ValueError
        if "," in joined and self.convention.decimal == ",":
            joined = joined.replace(",", ".")
            if len(parts := joined.split("\n")) != len(cells):
                raise ValueError
            cells = parts
        if joined.translate(_PLAIN):  # float() would accept "nan"
            raise ValueError
        return np.array([cell or "nan" for cell in cells] if "" in cells else cells, dtype=float)

    def _numbers(self, cells: Sequence[Any], meaning: Meaning) -> tuple[list[Any], dict[str, str]]:
        known: dict[str, float | str] = {}
        faults: dict[str, str] = {}

        def value(cell: Any) -> Any:
            if type(cell) is str:
                if cell not in known:
                    try:
                        known[cell] = _from_text(cell, meaning, self.convention)
                    except Ambiguous as fault:
                        known[cell], faults[cell] = cell, str(fault)
                return known[cell]
            if type(cell) is Formatted:
                return _from_text(cell, meaning, Convention())
            if type(cell) in (float, int):
                return f"{cell!r} {meaning.unit}" if meaning.unit else float(cell)
            return cell if type(cell) is bool else f"the date or time {cell}"

        return list(map(value, cells)), faults


@dataclass(frozen=True)
class Layout:
    """All that is needed to read any part of a table, in any process."""

    columns: tuple[Column, ...]
    width: int
    """The cells in the header."""
    usual_width: int
    skipped: frozenset[int]

    def frame(self, part: Part) -> pd.DataFrame:
        """The part's items, indexed by their row numbers."""
        numbered = enumerate(part.rows(), start=part.first_row)
        rows = {number: row for number, row in numbered if not is_blank(row) and number not in self.skipped}
        problems = {
            position: [fault]
            for position, row in enumerate(rows.values())
            if len(row) > self.width and (fault := self._overflow(row))
        }
        cells = list(zip_longest(*rows.values(), fillvalue=""))
        cells += [("",) * len(rows)] * (self.width - len(cells))
        values = {column.name: column.read(cells[column.place], problems) for column in self.columns}
        if problems:
            values[PROBLEM] = np.full(len(rows), None)
            values[PROBLEM][list(problems)] = ["; ".join(faults) for faults in problems.values()]
        index = pd.Index(list(rows), dtype=int, name="row")
        return pd.DataFrame({name: pd.Series(v, index, v.dtype) for name, v in values.items()}, index)

    def _overflow(self, row: list[str]) -> str | None:
        # If the last column is empty, a split number pushes nothing but an empty cell past the header.
        may_be_shifted = len(row) > self.usual_width and _SPLIT_NUMBER.search(f",{','.join(row)},")
        if is_blank(row[self.width :]) and not may_be_shifted:
            return None
        return (
            f"the row has {len(row)} cells, and the header {self.width}; put quotation marks around any value "
            'that holds the separator, as in "1,234.5"'
        )


def _from_text(text: str, meaning: Meaning, convention: Convention) -> float | str:
    if not text.strip():
        return np.nan
    if (found := resolve(text, convention, is_money=meaning.is_money)) is None:
        return text.strip()
    number, unit = found
    if unit in ("", "%"):  # the cell's own unit overrides the heading's, but "2%" under "per day" needs both
        unit = meaning.unit if meaning.unit.startswith(unit) else f"{unit} {meaning.unit}".strip()
    return f"{number}{'' if unit.startswith(('%', '/')) else ' '}{unit}" if unit else float(number)
