"""How a file was read, in words for its user to check."""

from __future__ import annotations

import re
from typing import NamedTuple

from .._errors import quoted
from .._solve.table.numerals import Meaning
from .layout import Column

_PERIOD = re.compile(r"(?:per|an?|each|\w+ly)\b")


class ColumnDescription(NamedTuple):
    heading: str
    read_as: str
    """Such as "demand per week"; empty for a column that is not read."""
    passed_as: str
    """How it passes through to the results; empty for a column that does not."""

    @property
    def in_words(self) -> str:
        is_exact = self.read_as.partition(" ")[0] == self.heading
        return self.read_as if is_exact else f"{quoted(self.heading)} as {self.read_as}"


class TableDescription(NamedTuple):
    name: str
    rows: int
    source: str
    """The file's format, and where its header is."""
    columns: list[ColumnDescription]
    filled: dict[str, str]
    """The values of `--model` and `--set` that stand for a column."""
    warnings: list[str]
    names_a_model: bool


def described(column: Column, label: str) -> ColumnDescription:
    own = column.name if column.name.isidentifier() else quoted(column.name)
    passed_as = own if column.heading in (column.name, "") else f"{quoted(column.heading)} as {column.name}"
    read_as = _in_words(column.meaning) if column.meaning else label
    return ColumnDescription(column.heading or f"column {column.place + 1}", read_as, passed_as * column.passes_through)


def _in_words(meaning: Meaning) -> str:
    """Such as "lead_time in days", "demand per week" or "min_order times pack_size"."""
    unit = re.sub(r"^/ ?", "per ", meaning.unit)
    words = [
        meaning.name,
        str(meaning.tier or ""),
        "" if meaning.question else unit if _PERIOD.match(unit) or not unit else f"in {unit}",
        f"after multiplying by {meaning.scale:.4g}" * (meaning.scale != 1),
        f"{'times' if meaning.power > 0 else 'over'} {meaning.times}" * bool(meaning.times),
    ]
    return " ".join(filter(None, words))
