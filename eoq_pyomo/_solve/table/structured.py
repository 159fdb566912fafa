"""Columns of price breaks, payment terms and offers. Rows of one structure give nested tuples of arrays."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._items.reading import read_any
from ..._items.terms import as_numbers
from ..._items.values import BadValue
from ..._model.parameters import Kind, Parameter
from ..._numerics.memory import garbage_collection_paused
from ..._numerics.values import Floats, Mask, Rows, Value
from .columns import EMPTY, UNREADABLE, Words, collapsed, distinct_cells, is_empty, kinds_of, plain_cell, split_by
from .offer_names import names_in, renamed

_NUMERAL = re.compile(r"(?:[1-9][0-9]{0,14}|0)(?:\.[0-9]{1,20})?")
"""Whatever this matches is in range, and is the same number in JSON."""
_SLOT = "#"


class Structured(NamedTuple):
    structures: Words
    """Each row's nested tuples, with None in place of a number."""
    start: Rows
    """Where its numbers start."""
    numbers: Floats
    names: NDArray[Any]
    """Those of each row's offers, which its structure leaves out; None in any other column."""

    def share_names(self, rows: Rows) -> bool:
        return len(set(self.names[rows].tolist())) == 1

    def of(self, rows: Rows) -> Any:
        """What a cycle of these rows holds. They must have one structure."""
        start = self.start[rows]
        columns = (collapsed(self.numbers[start + offset]) for offset in range(len(self.numbers)))
        value, names = _filled(self.structures.values[self.structures.codes[rows[0]]], columns), self.names[rows[0]]
        return renamed(value, names) if names and self.share_names(rows) else value


def read_structured(parameter: Parameter, cells: NDArray[Any], units: Words) -> Structured:
    """A column in each row's own time unit. Each distinct cell is read once."""
    codes, distinct = distinct_cells(cells)
    kinds, first = kinds_of([codes] if parameter.kind is Kind.BREAKS else [codes, units.codes])
    examples = np.fromiter(chain(distinct, [None]), dtype=object)[codes[first]]
    code, start = np.full(len(first), EMPTY, dtype=np.intp), np.zeros(len(first), dtype=np.intp)
    structures: dict[Hashable, int] = {}
    numbers: list[float] = []
    names = np.full(len(first), None)
    with garbage_collection_paused():
        for at, table in _breaks_in_bulk(parameter, examples) if parameter.kind is Kind.BREAKS else ():
            code[at] = structures.setdefault(((None, None),) * (table.shape[1] // 2), len(structures))
            start[at] = len(numbers) + table.shape[1] * np.arange(len(at))
            numbers += table.ravel().tolist()
        for one in np.flatnonzero(code == EMPTY).tolist():
            if not is_empty(cell := examples[one]):
                unit = units.values[known] if (known := units.codes[first[one]]) >= 0 else "year"
                try:
                    value = read_any(parameter, plain_cell(parameter.name, cell), unit)
                except BadValue:
                    code[one] = UNREADABLE
                    continue
                start[one] = len(numbers)
                value = as_numbers(parameter.name, value, unit)
                if parameter.kind is Kind.OFFERS:
                    names[one], value = names_in(value), renamed(value)
                code[one] = structures.setdefault(_emptied(value, numbers), len(structures))
    return Structured(Words(code[kinds], list(structures)), start[kinds], np.array(numbers), names[kinds])


def _breaks_in_bulk(parameter: Parameter, cells: NDArray[Any]) -> Iterator[tuple[Rows, Floats]]:
    """Valid texts that differ only in their numbers, with a row of those for each. The rest are left out."""
    at = np.flatnonzero([type(cell) is str and _SLOT not in cell for cell in cells])
    forms, distinct = pd.factorize(np.array([_NUMERAL.sub(_SLOT, text) for text in cells[at]], dtype=object))
    for form, alike in zip(distinct, split_by(at, forms), strict=True):
        if len(alike) > 1 and _holds_only_pairs(parameter, form):
            table = np.array(_NUMERAL.findall(" ".join(cells[alike])), dtype=float).reshape(len(alike), -1)
            is_valid = _is_in_order(table)
            yield alike[is_valid], table[is_valid]


def _holds_only_pairs(parameter: Parameter, form: str) -> bool:
    """Whether an item would read each number of this form as it stands, as a quantity and a cost by turns."""
    count = form.count(_SLOT) // 2
    pairs = tuple((number + 1.5, 2 * count - number + 0.25) for number in range(count))
    try:
        text = form.replace("%", "%%").replace(_SLOT, "%r") % tuple(chain(*pairs))
        return count > 0 and bool(read_any(parameter, text) == pairs)
    except (BadValue, TypeError):
        return False


def _is_in_order(table: Floats) -> Mask:
    return np.asarray(((np.diff(table[:, ::2]) > 0) & (np.diff(table[:, 1::2]) < 0)).all(axis=1))


def _emptied(value: Any, numbers: list[float]) -> Hashable:
    """The structure of nested tuples, whose numbers are appended to the list."""
    if isinstance(value, tuple):
        return tuple([_emptied(each, numbers) for each in value])
    if isinstance(value, str):
        return value
    numbers.append(value)
    return None


def _filled(structure: Any, columns: Iterator[Value]) -> Any:
    if isinstance(structure, tuple):
        return tuple([_filled(each, columns) for each in structure])
    return next(columns) if structure is None else structure
