"""The best policy for every row of a table."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..._items.loading import ItemSource
from ..work import Executor, Work
from .added import added_columns
from .catalogue import Catalogue, as_frame
from .columns import parameter_positions
from .identity import IS_A_TOTAL, total_rows
from .notes import is_internal
from .optimise import optimise
from .results import Results

_ROWS_AT_ONCE = 131_072
"""Bounds the working memory, whatever the table's length."""
_FEWEST_SENT, _MOST_SENT, _CHUNKS_WANTED = 250, 32_768, 8


def solve_table(frame: pd.DataFrame | Iterable[ItemSource], *, executor: Executor | None = None) -> pd.DataFrame:
    """Find the best policy for every row of a table.

    Args:
        frame: One item to a row: a `model` and its parameters, where an empty cell means the default, and no
            model `general`. Other columns pass through. A list of items will do too.
        executor: A `concurrent.futures` executor or a Dask client, which solves the table in chunks.

    Returns:
        A frame with the same index: `name`, the columns that pass through, and the fields of a `Result`. A row's
        `status` is one that `solve` gives, such as `optimal`, `unbounded` or `infeasible`, or else `invalid`, with
        the faults in its `message`.

    Raises:
        InvalidItem: `frame` is not a table, or has two columns for one parameter. A faulty row raises nothing.

    Example:
        >>> frame = pd.DataFrame({"sku": ["007", "008"], "demand": ["100/month", -5]})
        >>> frame = frame.assign(model="partial-backlog", order_cost=50, unit_cost=4, holding_cost=3)
        >>> solve_table(frame)[["sku", "status", "order_quantity"]]
           sku   status  order_quantity
        0  007  optimal           200.0
        1  008  invalid             NaN
    """
    frame = as_frame(frame)
    return results_of(frame, executor).beside(frame)


def results_of(frame: pd.DataFrame, executor: Executor | None = None) -> Results:
    added = (column.position for columns in added_columns(frame).values() for column in columns)
    internal = (position for position, heading in enumerate(frame.columns) if is_internal(heading))
    items = frame.iloc[:, sorted({*parameter_positions(frame).values(), *added, *internal})]
    size = _ROWS_AT_ONCE
    if executor is not None:
        size = min(max(-(-len(frame) // _CHUNKS_WANTED), _FEWEST_SENT), _MOST_SENT)
    chunks = [items.iloc[start : start + size] for start in range(0, len(frame) or 1, size)]
    results = Results.joined(list(Work.on(executor).map(_solve_chunk, chunks)))
    for warnings in results.columns["warnings"][total_rows(frame)]:
        warnings.append(IS_A_TOTAL)
    return results


def _solve_chunk(chunk: pd.DataFrame) -> Results:
    """Arrays solve the rows together, and `solve` any row that they leave undecided."""
    catalogue = Catalogue(chunk)
    results = Results(catalogue.size)
    results.put(list(catalogue.problems), status="invalid", message=list(catalogue.problems.values()))
    with np.errstate(all="ignore"):
        undecided = [row for group in catalogue.groups for row in optimise(group, results).tolist()]
    for row in undecided:
        from ..item.solve import solve  # most tables never wait for Pyomo to load

        results.put_result(row, solve(catalogue.item(row)))
        results.columns["warnings"][row] = [*catalogue.ignored_in(row), *results.columns["warnings"][row]]
    return results
