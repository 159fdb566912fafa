"""The columns that say which item a row is, and whose."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .added import added_columns
from .columns import cells_of, distinct_cells, is_empty
from .notes import notes_by_file
from .readable import LABELS, label_in


def labels_among(headings: Sequence[str], known: dict[str, int]) -> dict[str, int]:
    """The position of each label: the `known` ones, and for the others the surest heading."""
    found = dict(known)
    ranked = [
        (LABELS.index(label), rank, at) for at, heading in enumerate(headings) for label, rank in label_in(heading)
    ]
    for label, _, at in sorted(ranked):
        if at not in found.values():
            found.setdefault(LABELS[label], at)
    return found


def label_positions(frame: pd.DataFrame) -> dict[str, int]:
    noted = {heading for _, notes in notes_by_file(frame) for heading in notes}
    known = {name: columns[0].position for name, columns in added_columns(frame).items() if name in LABELS}
    return labels_among(["" if heading in noted else str(heading) for heading in frame.columns], known)


def texts_in(frame: pd.DataFrame, position: int | None) -> NDArray[Any]:
    """A column as text with single spaces, and None where it is empty or there is no such column."""
    if position is None:
        return np.full(len(frame), None)
    column = frame.iloc[:, position]
    is_whole = column.dtype.kind in "iu"  # as a float, a long code would lose digits
    codes, distinct = distinct_cells(cells_of(column.astype(object) if is_whole else column))
    return np.array([*map(_text, distinct), None], dtype=object)[codes]


def supplier_key(name: str) -> str:
    """What all spellings of one supplier's name have in common.

    >>> supplier_key("ACME,  Inc.")
    'acme inc'
    """
    folded = unicodedata.normalize("NFKC", name).casefold().replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")
    return " ".join(re.sub(r"[.,](?!\S)", "", folded).split())


def under_first_spelling(texts: NDArray[Any]) -> NDArray[Any]:
    """The names of suppliers, each as it was first spelt."""
    codes, distinct = pd.factorize(texts)
    first: dict[str, str] = {}
    return np.array([*(first.setdefault(supplier_key(text), text) for text in distinct), None], dtype=object)[codes]


def _text(cell: object) -> str | None:
    if is_empty(cell):
        return None
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else " ".join(str(cell).split())
