"""A warning that applies to many rows, given once."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

_MOST_NAMED, _MOST_KINDS = 3, 1_000
_VARIES = re.compile(r"""(Column '[^']*')|(?<!\w)'[^']*'|(?<![^\W\d])[-+]?\d(?:[\d,]*\d)?(?:\.\d+)?(?:e[-+]?\d+)?""")
"""A number, or the text of a cell, but not a heading."""


@lru_cache(maxsize=4096)
def _kind_of(sentence: str) -> str:
    return _VARIES.sub(lambda found: found[1] or "#", sentence)


@dataclass
class _Occurrences:
    sentence: str
    """That of the first row."""
    count: int = 0
    labels: list[str] = field(default_factory=list)
    varies: bool = False

    def __str__(self) -> str:
        if self.count == 1:
            return f"{self.labels[0]}: {self.sentence}"
        more = f" and {self.count - len(self.labels):,} more" if self.count > len(self.labels) else ""
        example = f", as in {self.labels[0]}" if self.varies else ""
        return f"{self.count:,} rows ({', '.join(self.labels)}{more}){example}: {self.sentence}"


class WarningCounts:
    """Those of one part of a table, to which later parts can be added."""

    def __init__(self, labels: Sequence[str] = (), warnings_per_row: Iterable[Iterable[str]] = ()) -> None:
        self._kinds: dict[str, _Occurrences] = {}
        for row, warnings in enumerate(warnings_per_row):
            for kind, sentence in {_kind_of(each): each for each in warnings}.items() if warnings else ():
                found = self._kinds.get(kind) or self._kinds.setdefault(kind, _Occurrences(sentence))
                found.count += 1
                found.varies |= sentence != found.sentence
                if len(found.labels) < _MOST_NAMED:
                    found.labels.append(labels[row])

    def add(self, later: WarningCounts) -> None:
        for kind, theirs in later._kinds.items():
            if kind in self._kinds or len(self._kinds) < _MOST_KINDS:  # memory must not grow with the table
                ours = self._kinds.setdefault(kind, _Occurrences(theirs.sentence))
                ours.count += theirs.count
                ours.labels = (ours.labels + theirs.labels)[:_MOST_NAMED]
                ours.varies |= theirs.varies or theirs.sentence != ours.sentence

    def sentences(self) -> list[str]:
        """The commonest first."""
        return [str(each) for each in sorted(self._kinds.values(), key=lambda each: -each.count)]


def counted_warnings(labels: Sequence[str], warnings_per_row: Iterable[Iterable[str]]) -> list[str]:
    """Each warning once, with a count and a few rows' labels. Those that differ only in numbers or cells are one.

    >>> counted_warnings("ABC", [["lead_time is 5 years."], [], ["lead_time is 14 years.", "No stock decays."]])
    ['2 rows (A, C), as in A: lead_time is 5 years.', 'C: No stock decays.']
    """
    return WarningCounts(labels, warnings_per_row).sentences()
