"""The result columns of a table, filled in any order."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from .._result import Result
from .columns import parameter_positions

FIELDS = [f.name for f in fields(Result) if f.name not in ("breakdown", "cases", "claimed_objective", "details")]
_LISTS = ("warnings", "active_limits")
_WORDS = ("status", "message", "time_unit", "case", "optimality", "sense", "solver")


class Results:
    """An array for each field. A missing number is NaN, and a missing word None."""

    def __init__(self, size: int) -> None:
        self.columns: dict[str, Any] = {
            name: np.full(size, None if name in (*_WORDS, *_LISTS) else np.nan) for name in FIELDS
        }
        for name in _LISTS:
            self.columns[name] = np.fromiter(([] for _ in range(size)), dtype=object, count=size)
        self.put(slice(None), message="")

    def put(self, rows: Any, **values: Any) -> None:
        for name, value in values.items():
            # NumPy would make a new string of a bare one for every row.
            self.columns[name][rows] = np.array(value, dtype=object) if isinstance(value, str) else value

    def put_result(self, row: int, result: Result) -> None:
        for name, column in self.columns.items():
            column[row] = getattr(result, name)

    def beside(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The input's names and its own extra columns, then the results, under the input's index."""
        known = parameter_positions(frame)
        extra = [position for position in range(frame.shape[1]) if position not in known.values()]
        names = frame.iloc[:, known["name"]].array if "name" in known else np.full(len(frame), None)
        arrays = [names, *(frame.iloc[:, position].array for position in extra), *self.columns.values()]
        columns = {position: pd.Series(array, dtype=array.dtype, copy=False) for position, array in enumerate(arrays)}
        table = pd.DataFrame(columns, copy=True)
        headings = ["name", *(_own_heading(frame.columns[position], frame) for position in extra), *FIELDS]
        table.index, table.columns = frame.index, pd.Index(headings)
        return table


def _own_heading(heading: Any, frame: pd.DataFrame) -> Any:
    if heading not in FIELDS:
        return heading
    while heading in frame.columns:
        heading = f"input_{heading}"
    return heading
