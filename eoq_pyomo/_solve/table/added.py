"""The columns that are read, but that the first release passed through: added parameters, synonyms, and charges.

In an older table, such a column is the user's own. So it always passes through as typed, and a row that cannot use
its cell is solved without it.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._errors import quoted
from ..._items.names import canonical
from ..._model.parameters import PARAMETERS, Kind
from ..._numerics.values import Rows
from .notes import internal_name, notes_by_file
from .numerals import Convention, Meaning, read_numerals
from .readable import CHARGES, READABLE
from .typed_breaks import read_breaks

ADDED = tuple(name for name, parameter in PARAMETERS.items() if parameter.since > 1)
LAWS = tuple(name for name, parameter in PARAMETERS.items() if parameter.kind is Kind.LAW)
ADDED_TO_FILES = (*ADDED, *LAWS)
"""A frame could always hold a law, as a function, but a file could not."""
READ_BY_HEADING = (*ADDED, *CHARGES)
"""A frame's column of such a name is read, unless a note says otherwise."""
ALWAYS_NEEDED = ("order_cost", "demand")
"""No row can do without these, so none is mended by leaving out a synonym of them."""

_IS_IGNORED = "is ignored in this row"


class AddedColumn(NamedTuple):
    position: int
    heading: Hashable
    numerals: list[tuple[Rows, Meaning, Convention]]
    """The rows that came from a file, and how that file writes the column."""
    others: tuple[Hashable, ...] = ()
    """The headings of any columns that are read together with it."""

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
        name = internal_name(self.heading)
        what = f"The option --set {name}" if name else f"Column {quoted(self.heading)}"
        what += f", with {', '.join(map(quoted, self.others))}," if self.others else ""
        sentences = (reason if reason.endswith("?") else f"{reason}." for reason in reasons)
        return np.array([f"{what} {_IS_IGNORED}: {sentence}" for sentence in sentences], dtype=object)


def as_fault(warning: str) -> str:
    """The warning that a cell is ignored, for a row that cannot do without it."""
    return warning.replace(_IS_IGNORED, "cannot be used", 1)


def questions_in(frame: pd.DataFrame) -> list[str]:
    """Why some column of a frame's file is not read, if a row may be invalid for lack of it."""
    notes = (each for _, of_file in notes_by_file(frame) for each in of_file.values())
    return list(dict.fromkeys(note.question for note in notes if note.question))


def added_columns(frame: pd.DataFrame) -> dict[str, list[AddedColumn]]:
    """The columns of each name in `READABLE`. The first is the one to read: the exact name, or else the leftmost."""
    files = notes_by_file(frame)
    found: dict[str, list[AddedColumn]] = {}
    for position, heading in enumerate(frame.columns):
        notes = [(rows, of_file[heading]) for rows, of_file in files if heading in of_file]
        noted = [(rows, note.meaning, note.convention) for rows, note in notes if note.meaning]
        name = noted[0][1].name if noted else None if notes else internal_name(heading) or canonical(str(heading))
        if name and name in (READABLE if noted or internal_name(heading) else READ_BY_HEADING):
            found.setdefault(name, []).append(AddedColumn(position, heading, noted * Meaning(name).has_numerals))
    return {
        name: sorted(each, key=lambda column: name not in (column.heading, internal_name(column.heading)))
        for name, each in found.items()
    }
