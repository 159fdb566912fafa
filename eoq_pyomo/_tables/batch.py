"""Solving one part of a table, from its cells to the encoded results, in whichever process it is sent to."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

import pandas as pd

from .._errors import InvalidItem, quoted
from .._items.item import declaration_of
from .._items.loading import model_class
from .._items.models import General
from .._items.names import canonical, nearest
from .._items.reading import read_any
from .._items.values import BadValue
from .._model.parameters import PARAMETERS
from .._solve.table.added import internal_heading
from .._solve.table.catalogue import Catalogue
from .._solve.table.first_format import fits_general
from .._solve.table.solve import results_of
from .headers import NAMES
from .layout import Layout
from .reading import Table
from .source import BLOCK, Part
from .workers import Workers

_CELLS_IN_A_PART = 400_000
_PARTS_FOR_A_WORKER = 2
_FAULTS_KEPT = 10


@dataclass
class Tally:
    statuses: Counter[str] = field(default_factory=Counter)
    with_warnings: int = 0
    has_saving: bool = False
    first_faults: list[str] = field(default_factory=list)

    def add(self, other: Tally) -> None:
        self.statuses += other.statuses
        self.with_warnings += other.with_warnings
        self.has_saving |= other.has_saving
        self.first_faults = (self.first_faults + other.first_faults)[:_FAULTS_KEPT]


@dataclass(frozen=True)
class SolvedPart:
    names: list[str]
    encoded: Any
    tally: Tally


@dataclass(frozen=True)
class Job:
    layout: Layout
    fill: Mapping[str, str]
    """Values for the columns that the table lacks, from `checked_fill`."""
    encode: Callable[[pd.DataFrame], Any]
    shows_orders: bool = False
    """Whether any part of the table `needs_order_fields`, since all are written under one header."""

    def needs_order_fields(self, part: Part) -> bool:
        return not all(group.fits_first_format for group in Catalogue(self._frame(part)).groups)

    def _frame(self, part: Part) -> pd.DataFrame:
        return _filled(self.layout.frame(part), self.fill, self.layout.names)

    def __call__(self, part: Part) -> SolvedPart:
        found = results_of(frame := self._frame(part))
        found.shows_orders = self.shows_orders
        results = found.beside(frame)
        is_invalid = results["status"] == "invalid"
        faults = [f"row {row}: {message}" for row, message in results.loc[is_invalid, "message"].items()]
        if faults:
            results.loc[is_invalid, "message"] = faults
        statuses = Counter(results["status"].tolist())
        has_saving = bool(pd.notna(found.columns["saving"]).any())
        tally = Tally(statuses, sum(map(bool, results["warnings"].tolist())), has_saving, faults[:_FAULTS_KEPT])
        return SolvedPart([str(name) for name in results.columns], self.encode(results), tally)


def job_for(table: Table, fill: Mapping[str, str], encode: Callable[[pd.DataFrame], Any], workers: Workers) -> Job:
    """The header is settled before any part is solved. Only a table that leaves it in doubt is read for that."""
    job, present = Job(table.layout, fill, encode), table.layout.names
    has_unnamed = "model" in table.with_gaps or "model" not in present
    has_general = table.names_general or (has_unnamed and model_class(fill.get("model")) is General)
    always = (present - table.with_gaps) | (fill.keys() - (present - {"model"}))
    sometimes = present | fill.keys()
    if not has_general or fits_general(always, sometimes, "sense" in sometimes):
        return job
    size = part_size(table.rows, table.layout.width, workers.count)
    is_soon_found = any(map(job.needs_order_fields, islice(table.parts(BLOCK), 1)))
    return replace(job, shows_orders=is_soon_found or any(workers.map(job.needs_order_fields, table.parts(size))))


def part_size(rows: int, columns: int, workers: int) -> int:
    """Large enough for arrays to pay, and small enough to bound memory and keep every worker busy."""
    shared = rows if workers == 1 else rows // (workers * _PARTS_FOR_A_WORKER)
    return max(min(_CELLS_IN_A_PART // max(columns, 20), shared + BLOCK - 1), BLOCK)


def checked_fill(model: str | None, values: Mapping[str, str | None]) -> dict[str, str]:
    """`--model` and `--set`, by canonical name. A fault here would spoil every row, so it raises `InvalidItem`."""
    fill = {} if model is None else {"model": model}
    for key, value in values.items():
        name = canonical(key)
        if name not in NAMES:
            guess = nearest(key, NAMES)
            fix = f"did you mean {guess}?" if guess else "`eoq-pyomo new` lists them"
            raise InvalidItem(f"--set: {quoted(key)} is not a parameter; {fix}")
        if name in fill:
            raise InvalidItem(f"--set: {name} is given twice; keep one")
        if value is not None:
            fill[name] = value
    for name, value in fill.items():
        try:
            model_class(value) if name == "model" else read_any(PARAMETERS[name], value)
        except BadValue as error:
            raise InvalidItem(f"--set: {name} {error}") from None
    return fill


def _filled(frame: pd.DataFrame, fill: Mapping[str, str], present: set[str]) -> pd.DataFrame:
    models = frame["model"] if "model" in frame else pd.Series(None, frame.index, dtype=object)
    if "model" in fill:  # unlike the others, it fills empty cells too
        frame = frame.assign(model=(models := models.where(models.notna(), fill["model"])))
    if not (missing := [name for name in fill if name not in present and name != "model"]):
        return frame
    models = models.where(models.notna(), General.model)
    parameters = {typed: _parameters_of(typed) for typed in set(models)}
    for name in missing:
        has_it = models.isin([typed for typed, known in parameters.items() if name in known])
        frame[internal_heading(name)] = pd.Series(fill[name], frame.index, dtype=object).where(has_it, None)
    return frame


def _parameters_of(model: object) -> tuple[str, ...]:
    try:
        return declaration_of(model_class(model)).parameters
    except InvalidItem:
        return declaration_of(General).parameters  # the row is invalid, but not for lack of these
