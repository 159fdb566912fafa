"""Solving one part of a table, from its cells to the encoded results, in whichever process it is sent to."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

import pandas as pd

from .._items.loading import model_class
from .._items.models import General
from .._results.counted_warnings import WarningCounts
from .._solve.table.catalogue import Catalogue
from .._solve.table.first_format import fits_general
from .._solve.table.identity import row_labels
from .._solve.table.readable import BREAK_HALVES
from .._solve.table.solve import results_of
from .layout import Layout
from .reading import Table
from .source import BLOCK, Part
from .workers import Workers

_CELLS_IN_A_PART = 400_000
_PARTS_FOR_A_WORKER = 2


@dataclass
class Tally:
    statuses: Counter[str] = field(default_factory=Counter)
    with_warnings: int = 0
    has_saving: bool = False
    faults: WarningCounts = field(default_factory=WarningCounts)
    warnings: WarningCounts = field(default_factory=WarningCounts)

    def add(self, other: Tally) -> None:
        self.statuses += other.statuses
        self.with_warnings += other.with_warnings
        self.has_saving |= other.has_saving
        self.faults.add(other.faults)
        self.warnings.add(other.warnings)


@dataclass(frozen=True)
class SolvedPart:
    names: list[str]
    encoded: Any
    tally: Tally


@dataclass(frozen=True)
class Job:
    layout: Layout
    encode: Callable[[pd.DataFrame], Any]
    shows_orders: bool = False
    """Whether any part of the table `needs_order_fields`, since all are written under one header."""

    def needs_order_fields(self, part: Part) -> bool:
        return not all(group.fits_first_format for group in Catalogue(self.layout.frame(part)).groups)

    def __call__(self, part: Part) -> SolvedPart:
        found = results_of(frame := self.layout.frame(part))
        found.shows_orders = self.shows_orders
        results = found.beside(frame)
        is_invalid = results["status"] == "invalid"
        messages = results.loc[is_invalid, "message"]
        rows = [f"row {row}" for row in messages.index]
        if rows:
            results.loc[is_invalid, "message"] = [": ".join(each) for each in zip(rows, messages, strict=True)]
        warnings = results["warnings"].tolist()
        tally = Tally(
            Counter(results["status"].tolist()),
            sum(map(bool, warnings)),
            bool(pd.notna(found.columns["saving"]).any()),
            WarningCounts(rows, ([message] for message in messages)),
            WarningCounts(row_labels(frame), warnings),
        )
        return SolvedPart([str(name) for name in results.columns], self.encode(results), tally)


def job_for(table: Table, encode: Callable[[pd.DataFrame], Any], workers: Workers) -> Job:
    """The header is settled before any part is solved. Only a table that leaves it in doubt is read for that."""
    job, present, fill = Job(table.layout, encode), table.layout.names, table.layout.fill
    has_unnamed = "model" in table.with_gaps or "model" not in present
    has_general = table.names_general or (has_unnamed and model_class(fill.get("model")) is General)
    may_be_ignored = {
        column.meaning.name for column in table.layout.columns if column.meaning and column.passes_through
    }
    always = (present - table.with_gaps - may_be_ignored) | (fill.keys() - (present - {"model"}))
    sometimes = present | fill.keys() | ({"price_breaks"} if present.intersection(BREAK_HALVES) else set())
    if not has_general or fits_general(always, sometimes, "sense" in sometimes):
        return job
    size = part_size(table.rows, table.layout.width, workers.count)
    is_soon_found = any(map(job.needs_order_fields, islice(table.parts(BLOCK), 1)))
    return replace(job, shows_orders=is_soon_found or any(workers.map(job.needs_order_fields, table.parts(size))))


def part_size(rows: int, columns: int, workers: int) -> int:
    """Large enough for arrays to pay, and small enough to bound memory and keep every worker busy."""
    shared = rows if workers == 1 else rows // (workers * _PARTS_FOR_A_WORKER)
    return max(min(_CELLS_IN_A_PART // max(columns, 20), shared + BLOCK - 1), BLOCK)
