"""Counting the work of every solver that runs, however deep within an algorithm."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal, TypeAlias

Work: TypeAlias = Literal["iterations", "nodes"]

_effort: ContextVar[Counter[Work] | None] = ContextVar("effort", default=None)


@contextmanager
def counting() -> Iterator[Counter[Work]]:
    """Yields the totals. One that no solver has reported is absent."""
    token = _effort.set(totals := Counter[Work]())
    try:
        yield totals
    finally:
        _effort.reset(token)


def is_counting() -> bool:
    return _effort.get() is not None


def count(work: Work, number: int) -> None:
    if (totals := _effort.get()) is not None:
        totals[work] += number


def count_in(text: str, work: Work, pattern: str) -> None:
    """Count each number that the pattern's group finds in a solver's output."""
    for number in re.findall(pattern, text, re.MULTILINE) if is_counting() else ():
        count(work, int(number))
