"""A fault or a warning, on one item or on whole columns."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple


class Check(NamedTuple):
    applies: Any
    """A bool, or an array of them."""
    says: Callable[[Any], str]
    """The sentence, given a function that picks the row's number out of a value."""


def worded(applies: Any, sentence: str) -> Check:
    """A check whose sentence is the same for every row."""
    return Check(applies, lambda _: sentence)
