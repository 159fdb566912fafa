"""Which item a row is: how a message names it, and whether it is a repeat, or a total of other rows."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple, overload

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._errors import quoted
from ..._numerics.values import Mask
from .columns import cells_of, parameter_positions
from .labels import label_positions, supplier_key, texts_in

IS_A_TOTAL = "This row looks like a total of other rows, not an item, so a plan leaves it out."

_LONGEST_LABEL, _MOST_NAMED = 60, 3
_HINTS_AT_A_TOTAL = re.compile("tota|sum|gesamt|average")
_TOTAL = re.compile(
    r"\W*(?:(?:grand|sub|overall)\W?)?(?:totals?|totaal|totale|sums?|summe|gesamt(?:summe)?|average)"
    r"(?:\W+(?:of )?(?:all|all items|\d+ (?:items|skus|rows|products)))?\W*"
    r"|\W*(?:grand|sub)\W?totals?\b.*|.*\bsub\W?total"
)
_TOTAL_OF = re.compile(r"(?:totals?|sum)\b\W*(?:(?:for|of) )?(.+)|(.+?)\W+totals?\W*")


class Identifiers(NamedTuple):
    """Text for each row, or None where its cell is empty or there is no such column."""

    sku: NDArray[Any]
    description: NDArray[Any]
    """The row's `name`, or else its description."""


def identifiers(frame: pd.DataFrame) -> Identifiers:
    labels = label_positions(frame)
    names = texts_in(frame, parameter_positions(frame).get("name"))
    descriptions = np.where(names.astype(bool), names, texts_in(frame, labels.get("description")))
    return Identifiers(texts_in(frame, labels.get("sku")), descriptions)


class RowLabels(Sequence[str]):
    """By position. Nothing is worked out until one is asked for."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame = frame

    def __len__(self) -> int:
        return len(self._frame)

    @overload
    def __getitem__(self, position: int) -> str: ...
    @overload
    def __getitem__(self, position: slice) -> list[str]: ...
    def __getitem__(self, position: int | slice) -> str | list[str]:
        if isinstance(position, slice):
            return [self[each] for each in range(len(self))[position]]
        if (key := self._keys[position]) is None:
            return _numbered(self._frame, position)
        label = key if len(key) <= _LONGEST_LABEL else f"{key[: _LONGEST_LABEL - 3]}..."
        label = label if label.isprintable() else quoted(key)
        return f"{label} ({_numbered(self._frame, position)})" if self._is_repeated[position] else label

    @cached_property
    def _keys(self) -> NDArray[Any]:
        skus, descriptions = identifiers(self._frame)
        return np.where(skus.astype(bool), skus, descriptions)

    @cached_property
    def _is_repeated(self) -> Mask:
        return np.asarray(pd.Index(self._keys, dtype=object).duplicated(keep=False))


def row_labels(frame: pd.DataFrame) -> Sequence[str]:
    """How a message names each row: by its SKU, its name, or else its number. A repeated one has its number too.

    >>> list(row_labels(pd.DataFrame({"SKU": ["A", "B", "A", None]}, pd.RangeIndex(2, 6, name="row"))))
    ['A (row 2)', 'B', 'A (row 4)', 'row 5']
    """
    return RowLabels(frame)


def full_label(frame: pd.DataFrame, position: int) -> str:
    """For an error, whose row must be found: its number, with its SKU or else its name."""
    (sku,), (name,) = identifiers(row := frame.iloc[[position]])
    if sku is not None:
        return f"{row_labels(row)[0]} in {_numbered(frame, position)}"
    return _numbered(frame, position) + (f" ({quoted(name)})" if name else "")


def _numbered(frame: pd.DataFrame, position: int) -> str:
    """By the index, under the index's own name if it has one."""
    index = frame.index[position]
    kind = frame.index.name if isinstance(frame.index.name, str) else "item"
    return f"{kind} {quoted(index.item() if isinstance(index, np.generic) else index)}"


def total_rows(frame: pd.DataFrame) -> Mask:
    """The rows headed Total, Subtotal and the like. A row with a SKU or a name of its own is an item."""
    labels, parameters = label_positions(frame), parameter_positions(frame)
    first = {0} - set(parameters.values()) if len(frame.columns) else set()
    places = {*first, *labels.values(), *(at for name, at in parameters.items() if name == "name")}
    found = np.zeros(len(frame), dtype=bool)
    found[-1:] = _ends_in_a_bare_total(frame)
    if not (suspect := [at for at in places if _may_name_a_total(frame.iloc[:, at])]):
        return found
    skus, descriptions = identifiers(frame)
    suppliers = {supplier_key(name) for name in set(texts_in(frame, labels.get("supplier"))) if name}
    for at in suspect:
        for row, text in enumerate(texts_in(frame, at)):
            if text and text == (skus[row] or descriptions[row] or text):
                lacks_its_sku = "sku" in labels and not skus[row]
                of = _TOTAL_OF.fullmatch(text := text[:200].casefold())
                is_a_subtotal = of and (lacks_its_sku or supplier_key(of[1] or of[2]) in suppliers)
                found[row] |= bool(_TOTAL.fullmatch(text) or is_a_subtotal)
    return found


def _ends_in_a_bare_total(frame: pd.DataFrame) -> bool:
    """Whether the last row alone has no SKU or name, and in some column holds the sum of the others."""
    if len(frame) < 3 or any(each[0] for each in identifiers(frame.iloc[-1:])):
        return False
    skus, descriptions = identifiers(frame.iloc[:-1])
    if not (skus.astype(bool) | descriptions.astype(bool)).all():
        return False
    for at in range(frame.shape[1]):
        numbers = (
            frame.iloc[:, at].astype(str).str.extract(r"^\D{0,4}(\d+\.?\d*)", expand=False).astype(float).to_numpy()
        )
        if np.count_nonzero(numbers[:-1] > 0) > 1 and np.isclose(np.nansum(numbers[:-1]), numbers[-1], rtol=1e-6):
            return True
    return False


def _may_name_a_total(column: pd.Series[Any]) -> bool:
    if column.dtype.kind in "fiub":
        return False
    return bool(_HINTS_AT_A_TOTAL.search("\n".join(map(str, cells_of(column).tolist())).lower()))


def repeated_skus(frame: pd.DataFrame) -> list[str]:
    """A warning if some SKU is in several rows. In a table without SKUs, a name stands for one."""
    skus, descriptions = identifiers(frame)
    noun, keys = ("SKU", skus) if skus.any() else ("name", descriptions)
    folded = pd.Series([key and key.casefold() for key in keys], dtype=object).where(~total_rows(frame))
    repeats = folded[folded.duplicated(keep=False) & folded.notna()]
    if not (count := len(distinct := repeats.unique())):
        return []

    def where(key: str) -> str:
        rows = repeats.index[repeats == key].tolist()
        more = f" and {len(rows) - _MOST_NAMED:,} more" if len(rows) > _MOST_NAMED else ""
        return f"{quoted(keys[rows[0]])} in {', '.join(_numbered(frame, row) for row in rows[:_MOST_NAMED])}{more}"

    subject = f"A {noun} is" if count == 1 else f"{count:,} {noun}s are"
    examples = "; ".join([*map(where, distinct[:_MOST_NAMED]), *["..."] * (count > _MOST_NAMED)])
    return [f"{subject} repeated ({examples}). Each row counts as an item of its own, so remove any duplicate."]
