"""What a text file and a workbook have in common."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from .headers import Header

BLOCK = 500
"""The rows that the first pass takes at once. Parts are made of whole blocks."""
RECALCULATE = "the workbook asks to be recalculated: open it in a spreadsheet, recalculate every formula, and save it"


class Uncalculated(str):
    """Stands for a formula whose value the workbook does not hold."""

    cell: str

    @classmethod
    def at(cls, cell: str) -> Uncalculated:
        text = cls("#NOT CALCULATED")
        text.cell = cell
        return text


class Part(Protocol):
    """Rows in order, in a form that is cheap to send to another process. Empty ones may be left out."""

    def numbered_rows(self) -> Iterable[tuple[int, list[Any]]]: ...


@dataclass(frozen=True)
class Cells:
    numbers: Sequence[int]
    rows: list[list[Any]]

    def numbered_rows(self) -> Iterator[tuple[int, list[Any]]]:
        return zip(self.numbers, self.rows, strict=True)


class Source(Protocol):
    """The rows under a header. An empty cell is the empty string."""

    header: Header
    delimiter: str | None
    description: str
    warnings: list[str]

    def blocks(self) -> Iterator[Cells]:
        """A first pass, which raises `InvalidItem` if the file is malformed or past a limit."""

    def parts(self, size: int) -> Iterator[Part]:
        """The same rows again, about `size` at a time."""
