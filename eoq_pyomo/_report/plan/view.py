"""What a plan shows, apart from where it is shown: sections of sentences, tables and charts."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._numerics.values import Floats, Rows

SUMMARY = "Summary"
_MOST_DECIMALS = 8


class Room(IntEnum):
    """The outputs, from the narrowest."""

    TERMINAL = 0
    PAGE = 1
    WORKBOOK = 2


class Precision(NamedTuple):
    """How a column of figures is rounded. It gets the fewest decimals that its figures need, within a range."""

    fewest: int
    most: int
    keeps_small: bool = False
    """Whether there may be more, so that the smallest figure has two digits: a price per gram, an order in tonnes."""
    is_share: bool = False
    """It is shown as a percentage, whose decimals these are."""


MONEY = Precision(2, 2)
PRICE = Precision(2, 4, keeps_small=True)
UNITS = Precision(0, 1, keeps_small=True)
NUMBER = Precision(0, 2, keeps_small=True)
EXACT = Precision(0, 6, keeps_small=True)
SHARE = Precision(0, 1, is_share=True)


@dataclass(frozen=True, eq=False)
class PlanColumn:
    """Text, or figures if it has a `precision`. None and NaN are empty cells."""

    heading: str
    values: Any
    """A sequence or an array."""
    precision: Precision | None = None
    needs: Room = Room.TERMINAL
    """The narrowest output that shows it."""
    is_prose: bool = False
    """It holds sentences, which the terminal puts under the rest of their row."""

    @cached_property
    def _figures(self) -> Floats:
        figures = np.asarray(self.values, dtype=float)
        return np.where(np.isfinite(figures), figures, np.nan)

    @cached_property
    def decimals(self) -> int:
        """Of each figure as it is shown."""
        assert self.precision is not None
        fewest, most, keeps_small, is_share = self.precision
        sizes = np.abs(self._figures) * (100 if is_share else 1)
        sizes = sizes[sizes >= 10.0**-_MOST_DECIMALS]
        if keeps_small and sizes.size:
            most = min(max(most, 1 - int(np.floor(np.log10(sizes.min())))), _MOST_DECIMALS)
        return next(
            d for d in range(fewest, most + 1) if np.array_equal(sizes.round(d), sizes.round(most)) or d == most
        )

    def of_rows(self, rows: Rows) -> PlanColumn:
        """Its values must be an array."""
        return replace(self, values=self.values[rows])

    def cells(self, rows: slice = slice(None)) -> list[Any]:
        """Rounded numbers or text, and None for an empty cell."""
        if self.precision is None:
            return [None if pd.isna(text) or text == "" else str(text) for text in self.values[rows]]
        digits = self.decimals + 2 * self.precision.is_share
        return [None if figure != figure else round(figure, digits) + 0.0 for figure in self._figures[rows].tolist()]

    def texts(self, rows: slice = slice(None)) -> list[str]:
        return ["" if cell is None else format(cell, self._format) for cell in self.cells(rows)]

    @cached_property
    def _format(self) -> str:
        return "" if self.precision is None else f",.{self.decimals}{'%' if self.precision.is_share else 'f'}"

    @property
    def widest(self) -> int:
        """The characters of its longest figure."""
        return max(len(format(end(np.nan_to_num(self._figures), initial=0), self._format)) for end in (np.min, np.max))

    @property
    def is_empty(self) -> bool:
        if self.precision is None:
            return all(pd.isna(text) or text == "" for text in self.values)
        return bool(np.isnan(self._figures).all())


@dataclass(frozen=True)
class PlanTable:
    columns: Sequence[PlanColumn]
    total: int | None = None
    """The row that adds up those above it."""
    groups: PlanColumn | None = None
    """A first column by which the rows are sorted. The page makes a heading of each of its values."""

    @classmethod
    def of_filled(cls, columns: Iterable[PlanColumn], total: int | None = None) -> PlanTable:
        """Without the columns that no row fills."""
        return cls([column for column in columns if not column.is_empty], total)

    @property
    def size(self) -> int:
        return len(self.columns[0].values) if self.columns else 0

    def ungrouped(self) -> PlanTable:
        return self if self.groups is None else PlanTable([self.groups, *self.columns], self.total)

    def within(self, room: Room) -> PlanTable:
        return replace(self, columns=[column for column in self.columns if column.needs <= room])

    def by_group(self, rows: slice) -> Iterator[tuple[str, list[Sequence[str]]]]:
        """These rows as text: each group's name, which is "" if there are no groups, with the headings and its rows."""
        headings = [column.heading for column in self.columns]
        cells = list(zip(*(column.texts(rows) for column in self.columns), strict=True))
        names = [""] * len(cells) if self.groups is None else self.groups.texts(rows)
        for name, group in groupby(zip(names, cells, strict=True), key=itemgetter(0)):
            yield name, [headings, *map(itemgetter(1), group)]

    @property
    def text_columns(self) -> list[int]:
        return [at for at, column in enumerate(self.columns) if column.precision is None]


class BarChart(NamedTuple):
    """A row of bars for each name, and in it a bar for each series."""

    title: str
    axis: str
    names: Sequence[str]
    series: dict[str, Sequence[float]]


@dataclass(frozen=True)
class PlanSection:
    name: str
    """One word, which is its anchor in the page."""
    title: str
    sentences: Sequence[str] = ()
    table: PlanTable | None = None
    chart: BarChart | None = None
    sheet: str = SUMMARY
    """In the workbook. A table on another sheet than the summary has that to itself, under a row of filters."""


@dataclass(frozen=True)
class PlanView:
    title: str
    about: str
    headline: Sequence[str]
    """The finding that matters most, and then the others."""
    sections: Sequence[PlanSection]
    grounds: Sequence[str]
    """What the plan rests on, and what made it."""
