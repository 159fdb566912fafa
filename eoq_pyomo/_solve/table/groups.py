"""From a table to valid rows, in groups that share one shape of ledger and so one `Cycle` of arrays."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._errors import InvalidItem, quoted
from ..._items.checks import DECIDE_WHAT_IS_MISSING, faults, missing
from ..._items.declaration import Declaration
from ..._items.item import Item, cycle_of, declaration_of, given_values
from ..._items.loading import ItemSource, load, model_class
from ..._items.values import read
from ..._model.constraints import CONSTRAINTS
from ..._model.cycle import Cycle
from ..._model.parameters import PARAMETERS, Kind
from ..._numerics.values import Mask, Rows
from .added import AddedColumn, added_columns, internal_heading
from .columns import (
    EMPTY,
    PROBLEM,
    UNREADABLE,
    Numbers,
    Words,
    cells_of,
    emptied,
    is_empty,
    is_filled,
    kinds_of,
    parameter_positions,
    plain_cell,
    read_numbers,
    read_words,
    why_unreadable,
)

_OPTIONAL = {name for name, row in PARAMETERS.items() if row.default is None and not row.follows}
_OPTIONAL -= {constraint.name for constraint in CONSTRAINTS}
"""The parameters that a row may lack altogether. Only a limit can stand as NaN among rows that have it."""


@dataclass(frozen=True)
class Group:
    """Rows of one model. A parameter of the cycle is an array over them, or one float."""

    rows: Rows
    cycle: Cycle
    given: frozenset[str]
    ignored: Sequence[NDArray[Any]] = ()
    """The whole table's `Catalogue.ignored`."""

    def part(self, which: Rows | Mask | slice) -> Group:
        return Group(self.rows[which], self.cycle.take(which), self.given, self.ignored)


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
    return {"model": item.model} | {internal_heading(name): value for name, value in given_values(item).items()}


class Catalogue:
    """A checked table. Each row is in one of the `groups`, or has its `problems`.

    Columns only find the suspect rows. Those are loaded as items, so a fault is worded as everywhere else.
    """

    def __init__(self, frame: pd.DataFrame) -> None:
        self.size = len(frame)
        self._cells = {name: cells_of(frame.iloc[:, at]) for name, at in parameter_positions(frame).items()}
        self._words = {"model": self._read_words("model")}
        self.ignored: list[NDArray[Any]] = []
        """For each column of an added parameter and each row: the warning that its cell is not used, or None."""
        self._added: dict[str, tuple[AddedColumn, NDArray[Any]]] = {}
        for name, columns in added_columns(frame).items():
            self._take_added(frame, name, *columns)
        words = [name for name, parameter in PARAMETERS.items() if parameter.kind in (Kind.WORD, Kind.SWITCH)]
        self._words |= {name: self._read_words(name) for name in words}
        self._numbers = self._read_numbers()
        for name in self._added:
            self._ignore_unreadable(name)
        self.groups: list[Group] = []
        self.problems: dict[int, str] = {}
        is_grouped = np.zeros(self.size, dtype=bool)
        with np.errstate(all="ignore"):
            for rows in self._alike(np.flatnonzero(~self._suspect())):
                if (group := self._group(rows)) is not None:
                    self.groups.append(group)
                    is_grouped[group.rows] = True
        for row in np.flatnonzero(~is_grouped).tolist():
            self._add_alone(row)

    def item(self, row: int, without: Sequence[str] = ()) -> Item:
        """One row as an item. Raises `InvalidItem`."""
        cells = ((name, column[row]) for name, column in self._cells.items() if name not in (PROBLEM, "name", *without))
        return load({name: plain_cell(name, cell) for name, cell in cells if not is_empty(cell)})

    def name(self, row: int) -> Any:
        return self._cells["name"][row] if "name" in self._cells else None

    def ignored_in(self, row: int) -> list[str]:
        return [warnings[row] for warnings in self.ignored if warnings[row]]

    def _take_added(self, frame: pd.DataFrame, name: str, column: AddedColumn, *repeats: AddedColumn) -> None:
        """Take the cells of an added parameter, in the rows whose model has it."""
        cells, warnings = cells_of(frame.iloc[:, column.position]), np.full(self.size, None)
        self._added[name] = column, warnings
        self.ignored.append(warnings)
        models = self._words["model"]
        is_foreign = self._of_models(lambda model: name not in model.parameters)
        rows = np.flatnonzero(is_foreign)[is_filled(cells[is_foreign])]
        reasons = [
            f'{name} is not a parameter of {cls.model}; to use it, set model = "general"' for cls in models.values
        ]
        warnings[rows] = _warnings(column, reasons)[models.codes[rows]]
        self._cells[name], ambiguous = column.converted(emptied(cells, is_foreign))
        self._ignore(name, list(ambiguous), _warnings(column, ambiguous.values()))
        for repeat in repeats:
            warning = _warnings(repeat, [f"{name} is read from column {quoted(column.heading)}"])
            self.ignored.append(np.where(is_filled(cells_of(frame.iloc[:, repeat.position])), warning, np.array(None)))

    def _ignore_unreadable(self, name: str) -> None:
        if name in self._numbers:
            values, given, unreadable = self._numbers[name]
            self._numbers[name] = Numbers(emptied(values, unreadable), given & ~unreadable, np.zeros_like(given))
        elif name in self._words:
            unreadable = self._words[name].codes == UNREADABLE
            self._words[name].codes[unreadable] = EMPTY
        else:
            return
        reasons = why_unreadable(PARAMETERS[name], self._cells[name][unreadable])
        self._ignore(name, unreadable, _warnings(self._added[name][0], reasons.values)[reasons.codes])

    def _ignore(self, name: str, rows: Mask | list[int], warnings: NDArray[Any]) -> None:
        self._added[name][1][rows], self._cells[name][rows] = warnings, None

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
        for name in sorted(names, key=lambda name: PARAMETERS[name].per_time_from):
            power = found.get(PARAMETERS[name].per_time_from)
            per_time = None if power is None else np.nan_to_num(power.values, nan=1.0)
            found[name] = reader(PARAMETERS[name], self._cells[name], per_time=per_time)
        return found

    def _suspect(self) -> Mask:
        """The rows with an unreadable cell, a parameter of another model, or a law of their own."""
        models = self._words["model"]
        suspect = models.codes < 0
        for name, cells in self._cells.items():
            if name in self._numbers:
                _, given, unreadable = self._numbers[name]
            elif name in self._words:
                given, unreadable = self._words[name].codes != EMPTY, self._words[name].codes == UNREADABLE
            elif name == PROBLEM or PARAMETERS[name].kind is Kind.LAW:
                given = unreadable = read_words(cells, callable).codes != EMPTY
            else:
                continue
            suspect |= unreadable
            for code, model in enumerate(models.values):
                if name != "model" and name not in declaration_of(model).parameters:
                    suspect |= given & (models.codes == code)
        return suspect

    def _given(self, name: str) -> Mask:
        return self._numbers[name].given if name in self._numbers else np.zeros(self.size, dtype=bool)

    def _of_models(self, test: Callable[[Declaration], bool]) -> Mask:
        """The rows whose model passes the test."""
        models = self._words["model"]
        return np.array([*(test(declaration_of(model)) for model in models.values), False, False])[models.codes]

    def _alike(self, rows: Rows) -> Iterator[Rows]:
        """These rows, split wherever the ledger, the checks or the warnings would take another branch."""
        switch, of_models = self._words["allow_shortage"], self._of_models
        allows = np.where(
            switch.codes >= 0, np.array([*switch.values, 0, 0])[switch.codes], self._given("backorder_cost")
        )
        flags = [
            allows != 0,
            *map(self._given, {*DECIDE_WHAT_IS_MISSING, *_OPTIONAL} & set(self._numbers)),
            *(self._given(name) & (allows == 0) for name in self._numbers if PARAMETERS[name].for_shortage),
            self._given("aged_demand") & of_models(lambda model: model.cycle({"demand": 1.0}).aged_demand is None),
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
        model = declaration_of(words.pop("model"))
        columns = {name: c.values[rows] for name, c in self._numbers.items() if c.given[rows].any()}
        given = frozenset((*words, *columns))
        if any(missing(model, given, model.resolve(words))):
            return None
        values = _with_defaults(model, words, columns)
        group = Group(rows, model.cycle(values), given, self.ignored)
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
            item = self._item_or_fallback(row)
        except InvalidItem as error:
            problems += error.problems
        if problems:
            self.problems[row] = " | ".join([*problems, *self.ignored_in(row)])
        else:
            rows = np.array([row], dtype=np.intp)
            self.groups.append(Group(rows, cycle_of(item), frozenset(given_values(item)), self.ignored))

    def _item_or_fallback(self, row: int) -> Item:
        """The row's item, without its added parameters if only they make it invalid."""
        try:
            return self.item(row)
        except InvalidItem as error:
            if not (added := [name for name in self._added if not is_empty(self._cells[name][row])]):
                raise
            try:
                item = self.item(row, without=added)
            except InvalidItem:
                raise error from None
            for name in added:
                self._ignore(name, [row], _warnings(self._added[name][0], [" | ".join(error.problems)]))
            return item


def _warnings(column: AddedColumn, reasons: Iterable[str]) -> NDArray[Any]:
    start = f"Column {quoted(column.heading)} is ignored in this row"
    return np.array([f"{start}: {reason}." for reason in reasons], dtype=object)


def _with_defaults(model: Declaration, words: dict[str, Any], columns: dict[str, Any]) -> dict[str, Any]:
    """The values with each gap filled. A column of one number becomes that float, which the ledger can skip."""
    values = words | columns
    for name in sorted(columns, key=lambda name: PARAMETERS[name].follows):
        column = columns[name]
        if (gaps := np.isnan(column)).any():
            default = PARAMETERS[name].default
            if PARAMETERS[name].follows:
                default = getattr(model.cycle({k: v for k, v in values.items() if k != name}), name)
            column = column if default is None else np.where(gaps, default, column)
        values[name] = float(column[0]) if (column == column[0]).all() else column
    return values
