"""A table's inputs as they were understood, for a person to check."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._model.parameters import PARAMETERS
from .catalogue import Catalogue
from .identity import identifiers
from .parameters import ParameterColumns
from .readable import CHARGES
from .supplier_columns import supplier_columns


def as_understood(frame: pd.DataFrame) -> pd.DataFrame:
    """Each row's labels, model and given parameters, and its supplier's charges, under the frame's index.

    Numbers are in the row's `time_unit`, and breaks, terms, offers and laws are text. A cell that is empty, unreadable
    or not used is missing, and a column of nothing else is left out.
    """
    table, suppliers = Catalogue(frame).parameters, supplier_columns(frame)
    columns: dict[str, Any] = identifiers(frame)._asdict()
    if suppliers:
        columns["supplier"] = suppliers.name
    columns["model"] = np.array([*(model.name for model in table.models.values), None, None])[table.models.codes]
    columns["time_unit"] = np.full(table.size, PARAMETERS["time_unit"].default, dtype=object)
    for name in filter(table.given.__contains__, PARAMETERS):
        missing: Any = columns.get(name, np.nan if name in table.numbers else None)
        columns[name] = np.where(table.given[name], _values(table, name), missing)
    if suppliers:
        columns |= {name: getattr(suppliers, name) for name in CHARGES}
    return pd.DataFrame({name: values for name, values in columns.items() if pd.notna(values).any()}, frame.index)


def _values(table: ParameterColumns, name: str) -> NDArray[Any]:
    if name in table.numbers:
        return table.numbers[name]
    if name in table.words:
        codes, words = table.words[name]
        return np.array([*words, None, None], dtype=object)[codes]
    return np.array([_in_words(cell) for cell in table.cells[name]], dtype=object)


def _in_words(cell: object) -> str:
    if callable(cell):
        return "a Python function"
    return f"{cell:g}" if isinstance(cell, float) else str(cell).strip()
