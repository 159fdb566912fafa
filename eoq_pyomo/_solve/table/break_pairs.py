"""Price breaks that a table gives in pairs of columns, such as "Break qty" and "Break price"."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._errors import quoted
from .added import AddedColumn
from .columns import amounts_in
from .readable import BREAK_HALVES


def paired_breaks(
    frame: pd.DataFrame, columns: Mapping[str, list[AddedColumn]]
) -> tuple[AddedColumn, NDArray[Any], dict[int, str]] | None:
    """A column that stands for all the pairs, its cells as an item takes them, and the faults by row."""
    halves: defaultdict[int, tuple[list[AddedColumn], ...]] = defaultdict(lambda: ([], []))
    for side, name in enumerate(BREAK_HALVES):
        for column in columns.get(name, []):
            halves[column.numerals[0][1].tier if column.numerals else 0][side].append(column)
    if not (pairs := [pair for each in halves.values() for pair in zip(*each, strict=False)]):
        return None
    faults: dict[int, str] = {}
    breaks: defaultdict[int, list[tuple[float, float]]] = defaultdict(list)
    for pair in pairs:
        (quantities, of_quantities), (prices, of_prices) = (
            amounts_in(frame, name, column) for name, column in zip(BREAK_HALVES, pair, strict=True)
        )
        # An export has 0 for a break that is not used.
        is_half = (np.isnan(quantities) & (prices > 0)) | ((quantities > 0) & ~(prices > 0))
        lacking = f"{quoted(pair[0].heading)} and {quoted(pair[1].heading)} must be filled together"
        faults = dict.fromkeys(np.flatnonzero(is_half).tolist(), lacking) | of_prices | of_quantities | faults
        rows = np.flatnonzero((quantities >= 0) & (prices > 0))
        for row, *numbers in zip(rows.tolist(), quantities[rows].tolist(), prices[rows].tolist(), strict=True):
            breaks[row].append((numbers[0], numbers[1]))
    cells = np.full(len(frame), None)
    cells[list(faults)] = "?"
    for row, found in breaks.items():
        cells[row] = _in_words(sorted(found))
    first, *others = chain(*pairs)
    return first._replace(numerals=[], others=tuple(column.heading for column in others)), cells, faults


def _in_words(breaks: list[tuple[float, float]]) -> str:
    """Without any that only repeats the price before it."""
    lower = (pair for at, pair in enumerate(breaks) if not at or pair[1] != breaks[at - 1][1])
    return "; ".join(f"{quantity:.15g}: {price:.15g}" for quantity, price in lower)
