"""A table's parameter columns, read into arrays without a Python object for each row."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._errors import InvalidItem, quoted
from ..._items.names import canonical
from ..._items.reading import read_any
from ..._items.values import BadValue, out_of_range, read
from ..._model.parameters import PARAMETERS, Parameter
from ..._numerics.values import Floats, Mask, Rows, Value
from .added import ADDED, AddedColumn
from .readable import READABLE

PROBLEM = "_problem"
"""An optional column of faults that a file's reader has already found."""

EMPTY, UNREADABLE = -1, -2
_PLAIN_CELLS = ("floating", "integer", "mixed-integer-float", "string", "empty")


class Words(NamedTuple):
    """A column with few values. Each code is a position in `values`, or EMPTY or UNREADABLE."""

    codes: Rows
    values: list[Any]


class Numbers(NamedTuple):
    values: Floats
    given: Mask
    unreadable: Mask


def parameter_positions(frame: pd.DataFrame) -> dict[str, int]:
    """The position of each column that is read and does not pass through, by its name. Raises `InvalidItem`."""
    found: dict[str, int] = {}
    for position, heading in enumerate(frame.columns):
        name = canonical(str(heading))
        if name in found:
            first = frame.columns[found[name]]
            raise InvalidItem(f"columns {quoted(first)} and {quoted(heading)} are the same parameter; keep one")
        if (name in PARAMETERS and name not in ADDED) or name == "model" or heading == PROBLEM:
            found[name] = position
    return found


def cells_of(column: pd.Series[Any]) -> NDArray[Any]:
    """Floats with NaN where empty if the column is numeric, and otherwise objects with None."""
    if column.dtype.kind in "fiu":
        return column.to_numpy(dtype=float, na_value=np.nan)
    cells = column.to_numpy(dtype=object, copy=True)
    cells[pd.isna(cells)] = None
    return cells


def is_empty(cell: object) -> bool:
    return cell is None or (isinstance(cell, float) and cell != cell) or (isinstance(cell, str) and not cell.strip())


def is_filled(cells: NDArray[Any]) -> Mask:
    return np.asarray(~np.isnan(cells) if cells.dtype != object else read_words(cells, lambda _: True).codes != EMPTY)


def emptied(cells: NDArray[Any], where: Mask) -> NDArray[Any]:
    return np.where(where, np.array(None if cells.dtype == object else np.nan), cells)


def why_unreadable(parameter: Parameter, cells: NDArray[Any]) -> Words:
    """The fault in each of these cells, which could not be read."""

    def fault(cell: object) -> str:
        try:
            read_any(parameter, plain_cell(parameter.name, cell))
        except BadValue as error:
            return f"{parameter.name} {error}"
        return f"{parameter.name} {quoted(cell)} is out of range in this row's units"

    return read_words(cells, fault)


def plain_cell(name: str, cell: Any) -> Any:
    """A cell as a user would pass it to an item. A numeric column holds a switch as 1.0, and "30 days" as 30.0."""
    cell = cell.item() if isinstance(cell, np.number | np.bool_) else cell
    if name == "payment_terms" and (type(cell) in (int, float) or isinstance(cell, date)):
        return str(cell)
    return bool(cell) if name == "allow_shortage" and isinstance(cell, float) and cell in (0, 1) else cell


def read_words(cells: NDArray[Any], reader: Callable[[Any], Any]) -> Words:
    """Read each distinct cell once."""
    codes, distinct = distinct_cells(cells)
    values: dict[Hashable, int] = {}

    def code_of(cell: object) -> int:
        try:
            return EMPTY if is_empty(cell) else values.setdefault(reader(cell), len(values))
        except (BadValue, InvalidItem):
            return UNREADABLE

    return Words(np.array([*map(code_of, distinct), EMPTY], dtype=np.intp)[codes], list(values))


def read_numbers(parameter: Parameter, cells: NDArray[Any], units: Words, per_time: Floats | None = None) -> Numbers:
    """A column in each row's own time unit. `per_time` overrides the power of time in a rate."""
    if (values := _plain_numbers(cells)) is not None:
        given = ~np.isnan(values) if cells.dtype != object else ~pd.isna(cells)
        return Numbers(values + 0.0, given, given & out_of_range(parameter, values))
    is_float = np.fromiter((type(cell) is float for cell in cells), dtype=bool, count=len(cells))
    if is_float.any():  # "30 days" in one cell must not send every other through the parser
        plain = read_numbers(parameter, np.where(is_float, cells, np.nan).astype(float), units)
        typed = read_numbers(parameter, np.where(is_float, np.array(None), cells), units, per_time)
        return Numbers(*(np.where(is_float, a, b) for a, b in zip(plain, typed, strict=True)))
    codes, distinct = distinct_cells(cells)
    given = np.array([*(not is_empty(cell) for cell in distinct), False])[codes]
    rows = np.flatnonzero(given)
    powers = np.full(len(cells), float(parameter.per_time)) if per_time is None else per_time
    kinds, first = kinds_of([codes[rows], units.codes[rows], powers[rows]])

    def number(row: int) -> float:
        unit = units.values[units.codes[row]] if units.codes[row] >= 0 else "year"
        try:
            return float(read(parameter, plain_cell(parameter.name, cells[row]), unit, powers[row]))
        except BadValue:
            return np.nan

    values = np.full(len(cells), np.nan)
    values[rows] = np.array([number(row) for row in rows[first].tolist()])[kinds]
    return Numbers(values, given, given & np.isnan(values))


def amounts_in(frame: pd.DataFrame, name: str, column: AddedColumn) -> tuple[Floats, dict[int, str]]:
    """A column of money or of units, with NaN where it is empty or at fault, and the fault in each such row."""
    cells, faults = column.converted(cells_of(frame.iloc[:, column.position]))
    values, _, unreadable = read_numbers(READABLE[name], cells, Words(np.full(len(frame), EMPTY), []))
    codes, reasons = why_unreadable(READABLE[name], cells[unreadable])
    faults = {row: reasons[code] for row, code in zip(np.flatnonzero(unreadable).tolist(), codes, strict=True)} | faults
    values[list(faults)] = np.nan
    return values, faults


def kinds_of(keys: list[NDArray[Any]]) -> tuple[Rows, Rows]:
    """A number for each distinct combination of the keys, and a row that has each."""
    kinds = np.zeros(len(keys[0]), dtype=np.intp)
    for key in keys:
        if (key != key[:1]).any():
            codes, distinct = pd.factorize(key, use_na_sentinel=False)
            kinds = pd.factorize(kinds * len(distinct) + codes)[0]
    example = np.empty(kinds.max(initial=-1) + 1, dtype=np.intp)
    example[kinds] = np.arange(len(kinds))
    return kinds, example


def split_by(rows: Rows, kinds: Rows) -> list[Rows]:
    """The rows of each kind, in the order of the kinds' numbers."""
    return np.split(rows[np.argsort(kinds, kind="stable")], np.cumsum(np.bincount(kinds))[:-1]) if len(rows) else []


def collapsed(column: Floats) -> Value:
    """A column of one number becomes that float, which the ledger can skip."""
    return float(column[0]) if (column == column[0]).all() else column


def _plain_numbers(cells: NDArray[Any]) -> Floats | None:
    """The cells as floats, if each is a number or the digits of one."""
    if cells.dtype != object:
        return cells
    try:
        return cells.astype(float) if pd.api.types.infer_dtype(cells) in _PLAIN_CELLS else None
    except (ValueError, TypeError, OverflowError):
        return None


def distinct_cells(cells: NDArray[Any]) -> tuple[Rows, Any]:
    """A code for each cell, with −1 for a missing one, and the cell behind each code."""
    if cells.dtype != object or pd.api.types.infer_dtype(cells) in (*_PLAIN_CELLS, "boolean"):
        return pd.factorize(cells)
    # In a mixed column True would hash as 1, and a list not at all.
    keys = [cell if cell is None or isinstance(cell, str) else id(cell) for cell in cells]
    codes, distinct = pd.factorize(np.array(keys, dtype=object))
    cell_of = dict(zip(keys, cells, strict=True))
    return codes, [cell_of[key] for key in distinct]
