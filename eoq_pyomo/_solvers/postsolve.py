"""An answer's multipliers, on the rows and bounds that the model itself has.

Presolve turns a linear row of one free variable into a bound, and Ipopt then gives the multiplier to that bound.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._numerics.tolerances import FEASIBILITY
from .._numerics.values import Floats
from .nl import Bounds, Mask, NlFile

_LOWER, _UPPER = 0, 1


class Multipliers(NamedTuple):
    """With the signs of `NlpResult`'s."""

    by_row: Floats
    by_column: Floats


def restored(program: NlFile, columns: Bounds, enforced: Mask, point: Floats, found: Multipliers) -> Multipliers:
    """Move each bound's multiplier to the row that made that bound, in the reverse of presolve's order."""
    by_row, by_column = found.by_row.copy(), found.by_column.copy()
    entries, nearest = _bounding_entries(program, columns, enforced, point)
    for entry in reversed(entries):
        row, column = program.entry_row[entry], program.entry_column[entry]
        if nearest[_UPPER if by_column[column] > 0 else _LOWER, column] == entry:
            multiplier = by_column[column] / program.entry_coefficient[entry]
            by_row[row] += multiplier
            in_row = program.entry_row == row
            by_column[program.entry_column[in_row]] -= multiplier * program.entry_coefficient[in_row]
    return Multipliers(by_row, by_column)


def _bounding_entries(program: NlFile, columns: Bounds, enforced: Mask, point: Floats) -> tuple[list[int], Floats]:
    """The Jacobian's entries that bound a column, in presolve's order; and by side and column, the tightest or -1."""
    row, column, coefficient = program.entry_row, program.entry_column, program.entry_coefficient
    level = program.per_row(coefficient * point[column])
    room = np.array([point - columns.lower, columns.upper - point])
    entries: list[int] = []
    nearest = np.full_like(room, -1)
    pending = enforced & program.is_linear
    while True:
        is_free = (room.sum(axis=0) > FEASIBILITY * np.maximum(np.abs(point), 1.0))[column] & (coefficient != 0)
        single = np.flatnonzero((pending & (program.per_row(is_free) == 1))[row] & is_free)
        if not single.size:
            return entries, nearest
        pending[row[single]] = False
        for entry in single.tolist():
            low, high = sorted((side[row[entry]] - level[row[entry]]) / coefficient[entry] for side in program.rows)
            for side, distance in ((_LOWER, -low), (_UPPER, high)):
                if distance < room[side, column[entry]]:
                    room[side, column[entry]], nearest[side, column[entry]] = distance, entry
            entries.append(entry)
