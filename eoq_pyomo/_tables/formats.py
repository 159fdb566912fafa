"""A frame's rows as CSV, JSON Lines or a sheet's cells, worked out a column at a time for speed."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Callable, Iterable
from json.encoder import encode_basestring
from typing import Any

import numpy as np
import pandas as pd

_LIST_SEPARATOR = " | "
# A negative number is left alone: a spreadsheet reads it as that number.
_FORMULA = re.compile(r"(?!-[\d.,]+(?:[eE][-+]?\d+)?%?\Z)\s*[=+\-@]")
_to_json = json.JSONEncoder(ensure_ascii=False, allow_nan=False, default=str).encode


def csv_header(names: Iterable[object], delimiter: str) -> bytes:
    return _lines([delimiter.join(_csv_cells([str(name) for name in names], delimiter))])


def csv_rows(frame: pd.DataFrame, delimiter: str) -> bytes:
    columns = _columns(frame, "", lambda cells: _csv_cells(_texts(cells), delimiter))
    return _lines(map(delimiter.join, zip(*columns, strict=True)))


def json_rows(frame: pd.DataFrame) -> bytes:
    template = "{" + ", ".join(_to_json(str(name)).replace("%", "%%") + ": %s" for name in frame.columns) + "}"
    text = _lines(map(template.__mod__, zip(*_columns(frame, "null", _json_cells), strict=True)))
    for separator in "\x85\u2028\u2029":  # legal in JSON, but some readers end a line at them
        text = text.replace(separator.encode(), f"\\u{ord(separator):04x}".encode())
    return text


def sheet_rows(frame: pd.DataFrame) -> list[tuple[Any, ...]]:
    """Plain Python values, and None for an empty cell."""
    columns = ([_flat(cell) for cell in _cells(column)] for _, column in frame.items())
    return list(zip(*columns, strict=True))


def _lines(lines: Iterable[str]) -> bytes:
    return "\n".join([*lines, ""]).encode(errors="backslashreplace")


def _columns(frame: pd.DataFrame, empty: str, encode: Callable[[list[Any]], list[str]]) -> list[list[str]]:
    """Each column's cells as text. Floats keep every digit, and `encode` does the rest."""
    columns = []
    for _, column in frame.items():
        if column.dtype == np.float64:
            numbers = column.to_numpy()
            texts, finite = np.full(len(numbers), empty, dtype=object), np.isfinite(numbers)
            texts[finite] = list(map(repr, numbers[finite].tolist()))
            infinite = np.isinf(numbers)
            texts[infinite] = encode(numbers[infinite].tolist())
            columns.append(texts.tolist())
        else:
            columns.append(encode(_cells(column)))
    return columns


def _cells(column: pd.Series[Any]) -> list[Any]:
    cells: list[Any] = np.where(column.isna(), np.array(None), column.to_numpy(dtype=object)).tolist()
    if any(issubclass(kind, np.generic) for kind in set(map(type, cells))):
        return [cell.item() if isinstance(cell, np.generic) else cell for cell in cells]
    return cells


def _flat(cell: Any) -> Any:
    return _LIST_SEPARATOR.join(map(str, cell)) if isinstance(cell, (list, tuple)) else cell


def _texts(cells: list[Any]) -> list[str]:
    return [cell if type(cell) is str else "" if cell is None or cell == [] else str(_flat(cell)) for cell in cells]


def _csv_cells(texts: list[str], delimiter: str) -> list[str]:
    needs_care = re.compile(rf'^\s*[=+\-@]|[{delimiter};\t"\r\n]').search
    changed = {text: _csv_cell(text, delimiter) for text in filter(needs_care, set(texts))}
    return list(map(changed.get, texts, texts)) if changed else texts


def _csv_cell(text: str, delimiter: str) -> str:
    if _FORMULA.match(text):
        text = f"'{text}"
    # A spreadsheet that splits at semicolons or tabs must not find a formula after one.
    return '"' + text.replace('"', '""') + '"' if re.search(rf'[{delimiter};\t"\r\n]', text) else text


def _json_cells(cells: list[Any]) -> list[str]:
    def encoded(cell: Any) -> str:
        if cell is None or (isinstance(cell, float) and not math.isfinite(cell)):
            return "null"
        return _to_json(cell)

    return [encode_basestring(cell) if type(cell) is str else "[]" if cell == [] else encoded(cell) for cell in cells]
