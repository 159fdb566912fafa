"""Price breaks whose numbers are written as a file writes its others: "1.000: 1,10 €; 2.500: 1,05 €"."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._items.reading import read_any, split_breaks
from ..._items.values import BadValue
from ..._model.parameters import PARAMETERS
from .numerals import Ambiguous, Convention, Meaning, read_numeral

_SIDES = Meaning("min_order"), Meaning("unit_cost")
_PLAIN = {
    mark: re.compile(rf"(?:[0-9]+: ?(?:[$€£] ?)?[0-9]+(?:[{mark}][0-9]+)?(?: ?[$€£])?(?:; ?|\Z))+") for mark in ".,"
}
"""The commonest form, which needs no more than a point for its decimal mark."""
_TO_POINT = str.maketrans(",", ".", "$€£")
_STARTS_A_BREAK = re.compile(r"\s*\d[\d.,' ]{0,30}\+? ?[:@=]")


def read_breaks(cells: Sequence[Any], convention: Convention, problems: dict[int, list[str]]) -> NDArray[Any]:
    """A column as an item takes its values. Adds to `problems`."""
    values = np.fromiter(cells, dtype=object, count=len(cells))
    for position, cell in enumerate(cells):
        try:
            values[position] = _as_an_item_takes(cell, convention) if isinstance(cell, str) else cell
        except Ambiguous as fault:
            problems.setdefault(position, []).append(f"in price_breaks, {fault}")
    return values


def numerals_in(texts: Iterable[str]) -> list[str]:
    """The quantities and costs, as typed. JSON says nothing of how a file writes numbers."""
    return [side for text in texts for pair in _pairs(text) for side in pair]


def goes_on_in(cell: Any, following: Any, convention: Convention) -> bool:
    """Whether the next cell holds the next break, as when the separator was typed without quotation marks."""
    if not (isinstance(cell, str) and isinstance(following, str) and _STARTS_A_BREAK.match(following) and cell.strip()):
        return False
    try:
        return len(read_any(PARAMETERS["price_breaks"], _as_an_item_takes(f"{cell};{following}", convention))) > 1
    except (Ambiguous, BadValue):
        return False


def _as_an_item_takes(text: str, convention: Convention) -> str:
    if convention.decimal and _PLAIN[convention.decimal].fullmatch(text):
        return text.translate(_TO_POINT)
    pairs = [[read_numeral(*each, convention) for each in zip(pair, _SIDES, strict=True)] for pair in _pairs(text)]
    return "; ".join(f"{quantity}: {cost}" for quantity, cost in pairs) or text


def _pairs(text: str) -> list[list[str]]:
    """No pairs unless the text is made of them, so that an item's message quotes it as typed."""
    pairs = split_breaks(text) or []
    return pairs if all(len(pair) == 2 and all(map(str.strip, pair)) for pair in pairs) else []
