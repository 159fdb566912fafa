"""The columns of parameters that were added after the first file format.

In an older table, a column of such a name is the user's own. So it always passes through as typed, and a row that
cannot use its cell is solved without it. `read_table` therefore cannot rename or convert the column, and says in
`READ_AS` how to read it.
"""

from __future__ import annotations

import json
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._errors import quoted
from ..._items.names import canonical
from ..._model.parameters import PARAMETERS, Kind
from ..._numerics.values import Rows
from .numerals import Convention, Meaning, read_numerals
from .typed_breaks import read_breaks

ADDED = tuple(name for name, parameter in PARAMETERS.items() if parameter.since > 1)
LAWS = tuple(name for name, parameter in PARAMETERS.items() if parameter.kind is Kind.LAW)
ADDED_TO_FILES = (*ADDED, *LAWS)
"""A frame could always hold a law, as a function, but a file could not."""

READ_AS = "_read_as"
"""An optional column of JSON. For a heading: its parameter, unit, decimal mark and thousands mark, or null."""

_Readings: TypeAlias = Mapping[Hashable, tuple[Meaning | None, Convention]]


def internal_heading(name: str) -> str:
    """The heading of a column that the package itself adds to a table, and that must not pass through."""
    return f"_parameter:{name}" if name in ADDED else name


_INTERNAL = {internal_heading(name): name for name in ADDED}


def is_internal(heading: object) -> bool:
    return heading == READ_AS or heading in _INTERNAL


def read_as(own_columns: Mapping[str, tuple[Meaning | None, Convention]]) -> str:
    """The cell of `READ_AS` for a file with these pass-through columns; empty if it needs none."""
    entries = {
        heading: meaning and (*meaning, *convention)
        for heading, (meaning, convention) in own_columns.items()
        if meaning or canonical(heading) in ADDED
    }
    return json.dumps(entries, ensure_ascii=False) if entries else ""


class AddedColumn(NamedTuple):
    position: int
    heading: Hashable
    numerals: list[tuple[Rows, Meaning, Convention]]
    """The rows that came from a file, and how that file writes the column."""

    def converted(self, cells: NDArray[Any]) -> tuple[NDArray[Any], dict[int, str]]:
        """The cells as an item takes them, and the fault in each row whose number is ambiguous."""
        cells, faults = cells.astype(object) if self.numerals else cells, dict[int, str]()
        for rows, meaning, convention in self.numerals:
            filled, problems = rows[~pd.isna(cells[rows])], dict[int, list[str]]()
            if meaning.holds_breaks:
                cells[filled] = read_breaks(cells[filled].tolist(), convention, problems)
            else:
                cells[filled] = read_numerals(cells[filled].tolist(), meaning, convention, problems)
            faults |= {int(filled[position]): fault for position, (fault,) in problems.items()}
        return cells, faults

    def warnings(self, reasons: Iterable[str]) -> NDArray[Any]:
        """For each reason, the warning that a row is solved without its cell."""
        name = _INTERNAL.get(str(self.heading))
        what = f"The option --set {name}" if name else f"Column {quoted(self.heading)}"
        sentences = (reason if reason.endswith("?") else f"{reason}." for reason in reasons)
        return np.array([f"{what} is ignored in this row: {sentence}" for sentence in sentences], dtype=object)


def added_columns(frame: pd.DataFrame) -> dict[str, list[AddedColumn]]:
    """The columns of each added parameter. The first is the one to read: the exact name, or else the leftmost."""
    files = _readings_by_file(frame)
    found: dict[str, list[AddedColumn]] = {}
    for position, heading in enumerate(frame.columns):
        readings = [(rows, *of_file[heading]) for rows, of_file in files if heading in of_file]
        noted = [(rows, meaning, convention) for rows, meaning, convention in readings if meaning]
        name = noted[0][1].name if noted else None if readings else _INTERNAL.get(heading, canonical(str(heading)))
        if name in (ADDED_TO_FILES if noted else ADDED):
            found.setdefault(name, []).append(AddedColumn(position, heading, noted * Meaning(name).has_numerals))
    return {name: sorted(each, key=lambda column: column.heading != name) for name, each in found.items()}


def _readings_by_file(frame: pd.DataFrame) -> list[tuple[Rows, _Readings]]:
    """A frame may join the rows of several files."""
    if READ_AS not in (headings := list(frame.columns)):
        return []
    codes, texts = pd.factorize(frame.iloc[:, headings.index(READ_AS)])
    return [(np.flatnonzero(codes == code), _readings(text)) for code, text in enumerate(texts)]


def _readings(text: str) -> _Readings:
    try:
        entries = json.loads(text).items()
        return {h: (Meaning(*e[:2]), Convention(*e[2:])) if e else (None, Convention()) for h, e in entries}
    except (ValueError, TypeError, AttributeError):  # an empty cell, once the frame has been saved and read again
        return {}
