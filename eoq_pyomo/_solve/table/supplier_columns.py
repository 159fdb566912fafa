"""Whose each row is, and what that supplier asks for a delivery."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._numerics.values import Floats
from .added import added_columns
from .columns import amounts_in
from .labels import label_positions, texts_in, under_first_spelling
from .readable import CHARGES


class SupplierColumns(NamedTuple):
    """Arrays over the rows. An amount is NaN if its cell is empty or at fault, or there is no such column."""

    name: NDArray[Any]
    """Each supplier under its first spelling, or None."""
    joint_order_cost: Floats
    freight: Floats
    free_freight_over: Floats
    problems: dict[int, str]
    """By the row's position."""


def supplier_columns(frame: pd.DataFrame) -> SupplierColumns | None:
    """None if the frame has no column of suppliers."""
    if (position := label_positions(frame).get("supplier")) is None:
        return None
    columns = added_columns(frame)
    amounts = {name: np.full(len(frame), np.nan) for name in CHARGES}
    problems: dict[int, str] = {}
    for name in filter(columns.__contains__, CHARGES):
        amounts[name], faults = amounts_in(frame, name, columns[name][0])
        problems |= {row: f"{problems[row]} | {fault}" if row in problems else fault for row, fault in faults.items()}
    names = under_first_spelling(texts_in(frame, position))
    return SupplierColumns(names, **amounts, problems=dict(sorted(problems.items())))
