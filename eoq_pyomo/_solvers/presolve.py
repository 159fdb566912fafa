"""Presolve on the linear rows of a program.

Choosing a disjunct fixes variables at their bounds. As rows, they would leave an interior-point method no interior.
"""

from __future__ import annotations

from math import inf
from typing import Any

import numpy as np

from .._numerics.tolerances import FEASIBILITY
from .._numerics.values import Floats
from .nl import Bounds, Mask, NlFile


def rows_to_bounds(program: NlFile, columns: Bounds, rows: Bounds, eligible: Mask, scale: Floats) -> Mask:
    """Turn linear rows of one free variable into bounds, in place. Returns the columns whose bounds cross."""
    row, column, coefficient = program.entry_row, program.entry_column, program.entry_coefficient
    crossed = columns.lower > columns.upper
    while True:
        is_free = (columns.lower < columns.upper)[column]
        binds = (rows.lower > -inf) | (rows.upper < inf)
        single = binds & eligible & program.is_linear & (program.per_row(is_free) == 1)
        entries = np.flatnonzero(single[row] & is_free & (coefficient != 0))
        if not entries.size:
            return crossed
        constant = program.per_row(coefficient * np.where(is_free, 0.0, columns.lower[column]))
        ends = [(side - constant)[row[entries]] / coefficient[entries] for side in rows]
        np.maximum.at(columns.lower, column[entries], np.minimum(*ends))
        np.minimum.at(columns.upper, column[entries], np.maximum(*ends))
        relax(rows, row[entries])
        width = columns.upper - columns.lower
        crossed |= width < -FEASIBILITY * scale
        fixed = width <= 1e-4 * FEASIBILITY * scale
        columns.upper[fixed] = columns.lower[fixed]


def infeasible_rows(program: NlFile, columns: Bounds, rows: Bounds) -> Mask:
    """The linear rows that cannot be met within the variables' bounds, even taken alone."""
    coefficient = program.entry_coefficient
    with np.errstate(invalid="ignore"):
        ends = [np.where(coefficient == 0, 0.0, coefficient * side[program.entry_column]) for side in columns]
    least, most = np.minimum(*ends), np.maximum(*ends)
    too_high = program.per_row(least - FEASIBILITY * np.abs(least)) > rows.upper + FEASIBILITY * np.abs(rows.upper)
    too_low = program.per_row(most + FEASIBILITY * np.abs(most)) < rows.lower - FEASIBILITY * np.abs(rows.lower)
    return np.asarray(program.is_linear & (too_high | too_low))


def relax(rows: Bounds, which: Any) -> None:
    """Let these rows take any value."""
    rows.lower[which], rows.upper[which] = -inf, inf
