"""From a table's cells to a frame with canonical columns."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._errors import quoted
from .._solve.table.columns import PROBLEM
from .headers import Meaning, as_text, is_blank, whole
from .numerals import Ambiguous, Convention, resolve
from .sheet_xml import Formatted
from .source import BLOCK, Part

_PLAIN = str.maketrans("", "", "0123456789.eE+- \n")
_SPLIT_NUMBER = re.compile(r",-?(?:0,\d+|\d{1,3},\d{3}(?:\.\d+)?),")


@dataclass(frozen=True)
class Column:
    place: int
    heading: str
    name: str
    meaning: Meaning | None
    """None for a column that only passes through."""
    convention: Convention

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
            if all(type(cell) is float for cell in cells):  # a sheet's numbers
                return np.array(cells)
            with suppress(TypeError, ValueError):
                return self._plain_numbers(cells)
        values = []
        for position, cell in enumerate(cells):
            try:
                values.append(_value(cell, self.meaning, self.convention))
            except Ambiguous as fault:
                values.append(cell)
                problems.setdefault(position, []).append(f"{self.name} {fault}")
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
        items = (pair for pair in numbered if not is_blank(pair[1]) and pair[0] not in self.skipped)
        blocks = [self._arrays(list(islice(items, BLOCK)))]  # a block's cells fit the processor's cache
        while block := list(islice(items, BLOCK)):
            blocks.append(self._arrays(block))
        numbers, *values = map(np.concatenate, zip(*blocks, strict=True))
        index = pd.Index(numbers, name="row")
        columns = zip([*(column.name for column in self.columns), PROBLEM], values, strict=True)
        return pd.DataFrame(
            {name: pd.Series(cells, index, cells.dtype) for name, cells in columns if name != PROBLEM or cells.any()}
        )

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


def _value(cell: Any, meaning: Meaning, convention: Convention) -> Any:
    if isinstance(cell, str):
        return _from_text(cell, meaning, Convention() if type(cell) is Formatted else convention)
    if type(cell) in (float, int):
        return f"{cell!r} {meaning.unit}" if meaning.unit else float(cell)
    return cell if type(cell) is bool else f"the date or time {cell}"


@lru_cache(maxsize=50_000)
def _from_text(text: str, meaning: Meaning, convention: Convention) -> float | str:
    if not text.strip():
        return np.nan
    if (found := resolve(text, convention, is_money=meaning.is_money)) is None:
        return text.strip()
    number, unit = found
    if unit in ("", "%"):  # the cell's own unit overrides the heading's, but "2%" under "per day" needs both
        unit = meaning.unit if meaning.unit.startswith(unit) else f"{unit} {meaning.unit}".strip()
    return f"{number}{'' if unit.startswith(('%', '/')) else ' '}{unit}" if unit else float(number)
