"""The best policy for every row of a table."""

from __future__ import annotations

from typing import Any

import pandas as pd

from .._exact.solve import solve
from .groups import Catalogue, as_frame
from .results import Results


def solve_table(frame: pd.DataFrame, *, executor: Any = None) -> pd.DataFrame:
    """One result row for each row of `frame`, with the same index and order."""
    frame = as_frame(frame)
    catalogue, results = Catalogue(frame), Results(len(frame))
    for row, problem in catalogue.problems.items():
        results.put(row, status="invalid", message=problem)
    for group in catalogue.groups:
        for row in group.rows.tolist():
            results.put_result(row, solve(catalogue.item(row)))
    return results.beside(frame)
