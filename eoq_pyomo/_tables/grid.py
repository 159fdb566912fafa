"""A sheet's cells, in memory that follows the filled ones however far apart they lie."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

Place = tuple[int, int]
"""A row and a column, each from 0."""


def cell_name(row: int, column: int) -> str:
    """As a spreadsheet writes it.

    >>> cell_name(1, 27)
    'AB2'
    """
    letters = ""
    while column >= 0:
        letters, column = chr(ord("A") + column % 26) + letters, column // 26 - 1
    return f"{letters}{row + 1}"


class SheetCells:
    """Whole rows from A1 down, and single cells anywhere, which take precedence. An empty cell is the empty string."""

    def __init__(self, rows: list[list[Any]], cells: Iterable[tuple[Place, Any]] = ()) -> None:
        self._rows = rows
        self._cells: defaultdict[int, dict[int, Any]] = defaultdict(dict)
        for (row, column), value in cells:
            self._cells[row][column] = value
        self.width = max([len(rows[0]) if rows else 0, *(max(columns) + 1 for columns in self._cells.values())])
        self._filled = [*range(len(rows)), *sorted(row for row in self._cells if row >= len(rows))]
        self.height = self._filled[-1] + 1 if self._filled else 0

    def __getitem__(self, place: Place) -> Any:
        row, column = place
        if column in self._cells.get(row, ()):
            return self._cells[row][column]
        return self._rows[row][column] if self._is_in_rows(place) else ""

    def __setitem__(self, place: Place, value: Any) -> None:
        """For a place among `filled_rows`, within the width."""
        row, column = place
        if self._is_in_rows(place) and column not in self._cells.get(row, ()):
            self._rows[row][column] = value
        else:
            self._cells[row][column] = value

    def filled_rows(self, first: int, last: int) -> list[int]:
        """The rows in this range that may hold something."""
        return self._filled[bisect_left(self._filled, first) : bisect_right(self._filled, last)]

    def single_cells(self) -> Iterator[Place]:
        return ((row, column) for row, columns in self._cells.items() for column in columns)

    def row(self, row: int) -> list[Any]:
        """It may end at its last filled cell, so that one far cell does not lengthen every row."""
        given = self._rows[row] if row < len(self._rows) else []
        if not (single := self._cells.get(row)):
            return given
        cells = given + [""] * (max(single) + 1 - len(given))
        for column, value in single.items():
            cells[column] = value
        return cells

    def whole_row(self, row: int) -> list[Any]:
        cells = self.row(row)
        return cells + [""] * (self.width - len(cells))

    def rows_from(self, first: int) -> Iterator[list[Any]]:
        """Without those that are known to be empty."""
        return map(self.row, self.filled_rows(first, self.height))

    def _is_in_rows(self, place: Place) -> bool:
        return place[0] < len(self._rows) and place[1] < len(self._rows[0])
