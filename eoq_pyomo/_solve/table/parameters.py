"""All the parameters of a table, each read on its own. No row is checked as a whole here."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from copy import copy
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._errors import quoted
from ..._items.checks import OFTEN_IN_DAYS
from ..._items.declaration import Declaration
from ..._items.item import Item, declaration_of
from ..._items.loading import load, model_class
from ..._items.models import General
from ..._items.reading import read_any
from ..._items.values import is_bare, read, with_period_of
from ..._model.parameters import PARAMETERS, STRUCTURED, Kind
from ..._numerics.values import Floats, Mask, Rows
from .added import AddedColumn, added_columns, questions_in
from .break_pairs import paired_breaks
from .columns import (
    EMPTY,
    PROBLEM,
    UNREADABLE,
    Words,
    cells_of,
    emptied,
    is_empty,
    is_filled,
    parameter_positions,
    plain_cell,
    read_numbers,
    read_words,
    why_unreadable,
)
from .structured import Structured, read_structured

_ZERO_FOR_NONE = ("shelf_life", "max_order")
"""An export has 0 where these limits do not apply."""


class ParameterColumns:
    """A cell counts only where `given` says so."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.size = len(frame)
        self.cells = {name: cells_of(frame.iloc[:, at]) for name, at in parameter_positions(frame).items()}
        self.given: dict[str, Mask] = {}
        self.words: dict[str, Words] = {}
        self.numbers: dict[str, Floats] = {}
        self.structured: dict[str, Structured] = {}
        self.ignored: list[NDArray[Any]] = []
        """For each column of an added parameter and each row: the warning that its cell is not used, or None."""
        self.added: dict[str, tuple[AddedColumn, NDArray[Any]]] = {}
        """The column that each added parameter is read from, with its entry in `ignored`."""
        self.is_faulty = is_filled(self.cells[PROBLEM]) if PROBLEM in self.cells else np.zeros(self.size, dtype=bool)
        """The rows with an original parameter that is unreadable, or is not their model's."""
        self._read_models()
        self.is_bare: dict[str, Mask] = {}
        """For each of `OFTEN_IN_DAYS`: the rows that give it with no unit."""
        self.questions = questions_in(frame)
        added = added_columns(frame)
        for name, (column, *repeats) in added.items():
            if name in PARAMETERS and name not in self.cells:  # an exact name wins over a synonym
                self._take_added(name, column, cells_of(frame.iloc[:, column.position]), {})
                self._ignore_repeats(frame, name, column, repeats)
        if "price_breaks" not in self.cells and (pairs := paired_breaks(frame, added)):
            self._take_added("price_breaks", *pairs)
        # The time unit and the Weibull shape say how other values convert, so they are read first.
        for name in sorted(PARAMETERS, key=lambda name: (name != "time_unit", name != "decay_shape")):
            if name in self.cells and name != "name":
                self._read(name)
        for name in sorted(self.added, key=lambda name: name == "holding_cost"):  # its unit_cost may be by the pack
            self._multiply(name)
        for name in filter(self.added.__contains__, _ZERO_FOR_NONE):
            self._ignore_zeros(name)

    def has(self, name: str) -> Mask:
        return self.given[name] if name in self.given else np.zeros(self.size, dtype=bool)

    def word_column(self, name: str) -> Words:
        codes, values = self.words.get(name, (EMPTY, []))
        return Words(np.where(self.has(name), codes, EMPTY), values)

    def of_models(self, test: Callable[[Declaration], bool]) -> Mask:
        """The rows whose model passes the test."""
        return np.array([*(test(model) for model in self.models.values), False, False])[self.models.codes]

    def item(self, row: int) -> Item:
        """One row as an item. Raises `InvalidItem`."""
        names = [name for name in self.cells if name not in self.added or self.given[name][row]]
        cells = ((name, self.cells[name][row]) for name in names if name not in (PROBLEM, "name"))
        return load({name: plain_cell(name, cell) for name, cell in cells if not is_empty(cell)})

    def with_only(self, given: Mapping[str, Mask]) -> Self:
        """The table as it would be if only these rows had these added parameters."""
        other = copy(self)
        other.given = self.given | dict(given)
        return other

    def ignore(self, name: str, rows: Rows, reasons: Words) -> None:
        """Leave out these cells of an added parameter, and say why."""
        column, warnings = self.added[name]
        warnings[rows] = column.warnings(reasons.values)[reasons.codes]
        self.cells[name][rows] = None
        if name in self.given:
            self.given[name][rows] = False

    def _read_models(self) -> None:
        codes, classes = read_words(self.cells.get("model", np.full(self.size, np.nan)), model_class)
        classes = list(dict.fromkeys([*classes, General]))
        self.names_no_model: Mask = codes == EMPTY
        codes[self.names_no_model] = classes.index(General)
        self.models = Words(codes, list(map(declaration_of, classes)))
        self.is_faulty |= codes == UNREADABLE

    def _take_added(self, name: str, column: AddedColumn, cells: NDArray[Any], known: dict[int, str]) -> None:
        """Take an added column's cells, in the rows whose model has its parameter and that have no `known` fault."""
        warnings = np.full(self.size, None)
        self.added[name] = column, warnings
        self.ignored.append(warnings)
        is_foreign = self.of_models(lambda model: name not in model.parameters)
        self.cells[name], faults = column.converted(emptied(cells, is_foreign))
        faults |= known
        self.ignore(name, np.array(list(faults), dtype=np.intp), Words(np.arange(len(faults)), [*faults.values()]))
        rows = np.flatnonzero(is_foreign)[is_filled(cells[is_foreign])]
        reasons = [
            f'{name} is not a parameter of {model.name}; to use it, set model = "general"'
            for model in self.models.values
        ]
        self.ignore(name, rows, Words(self.models.codes[rows], reasons))

    def _ignore_repeats(self, frame: pd.DataFrame, name: str, column: AddedColumn, repeats: list[AddedColumn]) -> None:
        for repeat in repeats:
            warning = repeat.warnings([f"{name} is read from column {quoted(column.heading)}"])
            self.ignored.append(np.where(is_filled(cells_of(frame.iloc[:, repeat.position])), warning, np.array(None)))

    def _read(self, name: str) -> None:
        parameter, units = PARAMETERS[name], self.word_column("time_unit")
        if name == "demand_sd":
            self._give_deviations_a_period()
        if (
            name == "holding_cost"
            and name in self.added
            and any(m.times == "unit_cost" for _, m, _ in self.added[name][0].numerals)
        ):
            parameter = PARAMETERS["holding_rate"]  # until it is multiplied
        cells = self.cells[name]
        if parameter.is_number:
            power = self.numbers.get(parameter.per_time_from)
            per_time = None if power is None else np.nan_to_num(power, nan=1.0)
            self.numbers[name], given, unreadable = read_numbers(parameter, cells, units, per_time)
        else:
            if parameter.kind in STRUCTURED:
                self.structured[name] = read_structured(parameter, cells, units)
                codes = self.structured[name].structures.codes
            elif parameter.kind is Kind.LAW:
                codes = read_words(cells, lambda cell: callable(read_any(parameter, plain_cell(name, cell)))).codes
            else:
                self.words[name] = read_words(cells, lambda cell: read(parameter, plain_cell(name, cell)))
                codes = self.words[name].codes
            given, unreadable = codes != EMPTY, codes == UNREADABLE
        self.given[name] = given & ~unreadable
        if name in OFTEN_IN_DAYS:
            codes, answers = read_words(cells, is_bare) if cells.dtype == object else (np.zeros(self.size, int), [True])
            self.is_bare[name] = np.array([*answers, False, False])[codes] & ~self.has("time_unit")
        if name in self.added:
            self.ignore(name, np.flatnonzero(unreadable), why_unreadable(parameter, cells[unreadable]))
        else:
            self.is_faulty |= unreadable | (given & self.of_models(lambda model: name not in model.parameters))

    def _multiply(self, name: str) -> None:
        """Convert a column that is counted by the pack, or as a share of the unit's cost."""
        for rows, meaning, _ in self.added[name][0].numerals:
            if meaning.times:
                rows = rows[self.given[name][rows]]
                lacking, rows = rows[~self.has(meaning.times)[rows]], rows[self.has(meaning.times)[rows]]
                reason = f"{name} cannot be worked out without {meaning.times}"
                self.ignore(name, lacking, Words(np.zeros_like(lacking), [reason]))
                if rows.size:
                    self.numbers[name][rows] *= self.numbers[meaning.times][rows] ** meaning.power
                    self.cells[name][rows] = self.numbers[name][rows].tolist()

    def _ignore_zeros(self, name: str) -> None:
        for rows, *_ in self.added[name][0].numerals:
            zeros = rows[self.given[name][rows] & (self.numbers[name][rows] == 0)]
            self.ignore(
                name, zeros, Words(np.zeros_like(zeros), [f"a {name} of 0 is taken to mean that there is none"])
            )

    def _give_deviations_a_period(self) -> None:
        demands, cells = self.cells.get("demand"), self.cells["demand_sd"]
        if demands is not None and demands.dtype == object:
            rows, cells = np.flatnonzero(is_filled(cells)), cells.astype(object)
            cells[rows] = np.fromiter(map(with_period_of, demands[rows], cells[rows]), dtype=object)
            cells[pd.isna(cells)] = None
            self.cells["demand_sd"] = cells
