"""The statement as plain text."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from .notation import Notation
from .sections import Entry, passages_of, wrapped

_WIDTH = 110


def as_text(model: Any, title: str) -> list[str]:
    """Its lines."""
    lines, write = [title], Notation()
    for heading, entries, is_list in passages_of(model, write):
        left = max(len(each.left) for each in entries)
        rest = max(len(each.rest) for each in entries) if is_list else 0
        lines += ["", heading, *(line for each in entries for line in _lines(each, left, rest, write))]
    return lines


def _lines(entry: Entry, left_width: int, rest_width: int, write: Notation) -> Iterator[str]:
    start = f"  {entry.left:>{left_width}} " if entry.left else "  "
    note = f"\n   # {entry.note}" if entry.note else ""
    margin = " " * (len(start) + 2)
    first, *others = wrapped(entry.rest.ljust(rest_width) + note, _WIDTH - len(start), _WIDTH - len(margin), write)
    yield (start + first).rstrip()
    yield from (margin + line for line in others)
