"""From a table to valid rows, in groups that share one shape of ledger and so one `Cycle` of arrays."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from math import isnan
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InvalidItem, quoted
from ..._items.checks import _SHORTAGE_PARAMETERS, faults, missing
from ..._items.declaration import Declaration
from ..._items.item import Item
from ..._items.loading import ItemSource, load, model_class
from ..._items.values import read
from ..._model.cycle import Cycle
from ..._model.laws import Value
from ..._model.parameters import PARAMETERS, Kind
from .columns import (
    EMPTY,
    PROBLEM,
    UNREADABLE,
    Mask,
    Numbers,
    Rows,
    Words,
    cells_of,
    is_empty,
    kinds_of,
    parameter_positions,
    plain_cell,
    read_numbers,
    read_words,
)

_DECIDE_WHAT_IS_MISSING = (
    *("order_cost", "unit_cost", "holding_cost", "demand", "price"),
    *("owned_capacity", "rented_until", "rented_holding_cost", "rented_decay_rate"),
)
_DEFAULTS_THAT_FOLLOW = ("aged_price", "backorder_price", "aged_demand")


@dataclass(frozen=True)
class Group:
    """Rows of one model. A parameter is an array over them, or one float; a limit that a row lacks is NaN."""

    rows: Rows
    cycle: Cycle
    given: frozenset[str]
    time_unit: str
    unit_space: Value

    def part(self, which: Rows | Mask | slice) -> Group:
        rows, space = self.rows[which], pick(self.unit_space, which)
        return replace(self, rows=rows, cycle=take(self.cycle, which), unit_space=space)


def pick(value: Value, which: Any) -> Value:
    return value[which] if isinstance(value, np.ndarray) else value


def take(cycle: Cycle, which: Rows | Mask | slice) -> Cycle:
    """The cycle of some of the rows."""
    columns: dict[str, Any] = {name: v[which] for name, v in vars(cycle).items() if isinstance(v, np.ndarray)}
    return replace(cycle, **columns)


def cycles_of_rows(cycle: Cycle, rows: Rows) -> Iterator[Cycle]:
    """The cycle that each of these rows would have as an item."""
    columns = {name: v[rows].tolist() for name, v in vars(cycle).items() if isinstance(v, np.ndarray)}
    for at in range(len(rows)):
        numbers: dict[str, Any] = {name: None if isnan(v[at]) else v[at] for name, v in columns.items()}
        yield replace(cycle, **numbers)


def as_frame(items: pd.DataFrame | Iterable[ItemSource]) -> pd.DataFrame:
    """A table with a row for each item. One that cannot be loaded becomes a row that says why."""
    if isinstance(items, pd.DataFrame):
        return items
    if isinstance(items, str | dict) or not isinstance(items, Iterable):
        raise InvalidItem(f"items must be a DataFrame or a list of items, not {quoted(items)}; read_table reads a file")
    return pd.DataFrame([_row_of(source) for source in items])


def _row_of(source: ItemSource) -> dict[str, Any]:
    try:
        item = load(source)
    except InvalidItem as error:
        return {"name": source.get("name") if isinstance(source, dict) else None, PROBLEM: error}
    return {"model": item.model} | {name: value for name, value in item._given.items() if name != "published"}


class Catalogue:
    """A checked table. Each row is in one of the `groups`, or has its `problems`.

    Columns only find the doubtful rows. Those are loaded as items, so a fault is worded as everywhere else.
    """

    def __init__(self, frame: pd.DataFrame) -> None:
        self.size = len(frame)
        self._cells = {name: cells_of(frame.iloc[:, at]) for name, at in parameter_positions(frame).items()}
        self._words = {
            name: self._read_words(name)
            for name in ("model", "time_unit", "accounting", "sense", "backlog_shape", "allow_shortage")
        }
        self._numbers = self._read_numbers()
        self.groups: list[Group] = []
        self.problems: dict[int, str] = {}
        is_grouped = np.zeros(self.size, dtype=bool)
        with np.errstate(all="ignore"):
            for rows in self._alike(np.flatnonzero(~self._doubtful())):
                if (group := self._group(rows)) is not None:
                    self.groups.append(group)
                    is_grouped[group.rows] = True
        for row in np.flatnonzero(~is_grouped).tolist():
            self._add_alone(row)

    def item(self, row: int) -> Item:
        """One row as an item. Raises `InvalidItem`."""
        cells = ((name, column[row]) for name, column in self._cells.items() if name not in (PROBLEM, "name"))
        return load({name: plain_cell(name, cell) for name, cell in cells if not is_empty(cell)})

    def name(self, row: int) -> Any:
        return self._cells["name"][row] if "name" in self._cells else None

    def _read_words(self, name: str) -> Words:
        if name not in self._cells:
            return Words(np.full(self.size, EMPTY, dtype=np.intp), [])
        if name == "model":
            return read_words(self._cells[name], model_class)
        return read_words(self._cells[name], lambda cell: read(PARAMETERS[name], plain_cell(name, cell)))

    def _read_numbers(self) -> dict[str, Numbers]:
        names = [name for name in PARAMETERS if name in self._cells and PARAMETERS[name].is_number]
        reader = partial(read_numbers, units=self._words["time_unit"])
        found: dict[str, Numbers] = {}
        for name in sorted(names, key=lambda name: name != "decay_shape"):
            is_weibull = name in ("decay_rate", "rented_decay_rate") and "decay_shape" in found
            per_time = np.nan_to_num(found["decay_shape"].values, nan=1.0) if is_weibull else None
            found[name] = reader(PARAMETERS[name], self._cells[name], per_time=per_time)
        return found

    def _doubtful(self) -> Mask:
        """The rows with an unreadable cell, a parameter of another model, or a law of their own."""
        models = self._words["model"]
        doubtful = models.codes < 0
        for name, cells in self._cells.items():
            if name in self._numbers:
                _, given, unreadable = self._numbers[name]
            elif name in self._words:
                given, unreadable = self._words[name].codes != EMPTY, self._words[name].codes == UNREADABLE
            elif name == PROBLEM or PARAMETERS[name].kind is Kind.LAW:
                given = unreadable = read_words(cells, callable).codes != EMPTY
            else:
                continue
            doubtful |= unreadable
            for code, model in enumerate(models.values):
                if name != "model" and name not in model._declaration.parameters:
                    doubtful |= given & (models.codes == code)
        return doubtful

    def _given(self, name: str) -> Mask:
        return self._numbers[name].given if name in self._numbers else np.zeros(self.size, dtype=bool)

    def _alike(self, rows: Rows) -> Iterator[Rows]:
        """These rows, split wherever the ledger, the checks or the warnings would take another branch."""
        models, switch = self._words["model"], self._words["allow_shortage"]

        def of_models(test: Any) -> Mask:
            return np.array([*(test(model._declaration) for model in models.values), False, False])[models.codes]

        allows = np.where(
            switch.codes >= 0, np.array([*switch.values, 0, 0])[switch.codes], self._given("backorder_cost")
        )
        flags = [
            allows != 0,
            *map(self._given, _DECIDE_WHAT_IS_MISSING),
            *(self._given(name) & (allows == 0) for name in _SHORTAGE_PARAMETERS),
            self._given("aged_demand") & of_models(lambda model: not model.aged_demand_is_constant),
            self._given("fresh_period") & of_models(lambda model: "fresh_period" in model.defaults),
        ]
        if "decay_growth" in self._numbers:
            flags.append(self._numbers["decay_growth"].values > 0)
        if "decay_shape" in self._numbers:
            flags.append(np.abs(self._numbers["decay_shape"].values - 1) > 0)
        pattern = sum(flag.astype(np.int64) << bit for bit, flag in enumerate(flags))
        keys = [np.asarray(pattern), *(words.codes for words in self._words.values())]
        kinds, examples = kinds_of([key[rows] for key in keys])
        if len(examples):
            yield from np.split(rows[np.argsort(kinds, kind="stable")], np.cumsum(np.bincount(kinds))[:-1])

    def _group(self, rows: Rows) -> Group | None:
        """The valid ones of these like rows."""
        words = {name: w.values[w.codes[rows[0]]] for name, w in self._words.items() if w.codes[rows[0]] >= 0}
        model: Declaration = words.pop("model")._declaration
        columns = {name: c.values[rows] for name, c in self._numbers.items() if c.given[rows].any()}
        given = frozenset((*words, *columns))
        if any(missing(model, given, model.resolve(words))):
            return None
        values = _with_defaults(model, words, columns)
        group = Group(rows, model.cycle(values), given, words.get("time_unit", "year"), values.get("unit_space", 1.0))
        is_valid = np.ones(len(rows), dtype=bool)
        for check in faults(group.cycle, given):
            is_valid &= np.logical_not(check.applies)
        return group if is_valid.all() else group.part(is_valid) if is_valid.any() else None

    def _add_alone(self, row: int) -> None:
        known = self._cells[PROBLEM][row] if PROBLEM in self._cells else None
        if isinstance(known, InvalidItem):  # from `as_frame`, whose row has no other cells
            self.problems[row] = str(known) if known.source else " | ".join(known.problems)
            return
        problems = [] if is_empty(known) else [str(known)]
        try:
            item = self.item(row)
        except InvalidItem as error:
            problems += error.problems
        if problems:
            self.problems[row] = " | ".join(problems)
        else:
            rows = np.array([row], dtype=np.intp)
            self.groups.append(Group(rows, item._cycle, frozenset(item._given), item.time_unit, item.unit_space))


def _with_defaults(model: Declaration, words: dict[str, Any], columns: dict[str, Any]) -> dict[str, Any]:
    """The values with each gap filled. A column of one number becomes that float, which the ledger can skip."""
    values = words | columns
    for name in sorted(columns, key=lambda name: name in _DEFAULTS_THAT_FOLLOW):
        column = columns[name]
        if (gaps := np.isnan(column)).any():
            default = PARAMETERS[name].default
            if name in _DEFAULTS_THAT_FOLLOW:
                default = getattr(model.cycle({k: v for k, v in values.items() if k != name}), name)
            column = column if default is None else np.where(gaps, default, column)
        values[name] = float(column[0]) if (column == column[0]).all() else column
    return values
