"""A table's rows as they were understood, and the same table with some of their values replaced."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._errors import InvalidItem
from ..._items.loading import load
from ..._items.reading import read_any
from ..._items.values import period_of
from ..._model.parameters import PARAMETERS
from ..._numerics.values import Floats, Rows
from ..._solve.table.catalogue import Catalogue
from ..._solve.table.columns import PROBLEM, is_empty, plain_cell
from ..._solve.table.identity import identifiers, row_labels
from ..._solve.table.notes import internal_heading
from ..._solve.table.readable import CHARGES
from ..._solve.table.supplier_columns import SupplierColumns, supplier_columns
from ..changes import Inputs, decay_held_at

Edits: TypeAlias = Mapping[int, Mapping[str, Any]]
"""For a row's position: its new values, where None leaves a parameter out."""


class TableRows:
    """By position. Headings, units and decimal marks have been dealt with, and unusable cells left out."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.size, self.labels = len(frame), row_labels(frame)
        skus, descriptions = identifiers(frame)
        self.descriptions = np.where(skus.astype(bool), descriptions, np.array(None))
        """Where a row's label is not its description already."""
        self._index, self._catalogue = frame.index, Catalogue(frame)
        self._inputs: dict[int, Inputs] = {}
        table = self._catalogue.parameters
        self._cells = {name: cells for name, cells in table.cells.items() if name != "name"}
        self._cells |= {
            name: np.where(table.given[name], each, table.cells[name]) for name, each in table.numbers.items()
        }
        self.suppliers: NDArray[Any] = np.full(self.size, None)
        self.faulty_charges: Mapping[int, str] = {}
        self._charges: dict[str, Floats] = {}
        if found := supplier_columns(frame):
            self.suppliers, self.faulty_charges = found.name, found.problems
            self._charges = _charges_of(found)
        self._cells |= self._charges
        codes, units = table.word_column("time_unit")
        self.time_units = np.array([*units, None, PARAMETERS["time_unit"].default])[codes]

    def inputs(self, row: int) -> Inputs | None:
        """What can be read of a row, with its supplier's charges. None if its model is unknown."""
        table = self._catalogue.parameters
        if row not in self._inputs and table.models.codes[row] >= 0:
            given: dict[str, Any] = {}
            for name in (name for name, has in table.given.items() if has[row]):  # `time_unit` comes first
                if name in table.numbers:
                    given[name] = float(table.numbers[name][row])
                else:
                    cell = plain_cell(name, table.cells[name][row])
                    given[name] = read_any(PARAMETERS[name], cell, given.get("time_unit", "year"))
            given |= {name: float(each[row]) for name, each in self._charges.items() if not np.isnan(each[row])}
            model = table.models.values[table.models.codes[row]]
            self._inputs[row] = Inputs(model, given, self._held_decay.get(row, {}))
        return self._inputs.get(row)

    def period_in(self, row: int, name: str) -> str | None:
        """The period in which a rate was typed or headed."""
        typed = self._catalogue.parameters.cells
        named = period_of(typed[name][row]) if name in typed else None
        return named and named[0]

    def frame(self, rows: Rows, edits: Edits) -> pd.DataFrame:
        """These rows with their edits, as a table that needs no notes on how to read it."""
        columns = {name: np.where(pd.isna(cells), np.array(None), cells) for name, cells in self._cells.items()}
        for row, values in edits.items():
            for name, value in values.items():
                if name not in columns:
                    columns[name] = np.full(self.size, None)
                columns[name][row] = value
        labels = {"sku": self._skus} | ({"supplier": self.suppliers} if self._charges else {})
        columns = labels | {internal_heading(name): cells for name, cells in columns.items()}
        return pd.DataFrame({name: cells[rows] for name, cells in columns.items()}, self._index[rows], dtype=object)

    def faults_after(self, edits: Edits) -> dict[int, str]:
        """Why each of these rows is no valid item. A table would leave out the cell at fault, and so the change."""
        rows = np.array(list(edits), dtype=np.intp)
        catalogue, faults = Catalogue(self.frame(rows, edits)), {}
        for at, row in enumerate(edits):
            if at in catalogue.problems or catalogue.ignored_in(at):
                cells = {name: cells[row] for name, cells in self._cells.items()} | dict(edits[row])
                if fault := _fault_of(cells):
                    faults[row] = fault
        return faults

    def decay_after(self, edits: Edits) -> dict[int, dict[str, Any]]:
        """The decay to hold in each of these rows, once their waste is another."""
        rows = np.array(list(edits), dtype=np.intp)
        return {int(rows[at]): held for at, held in _held_decay(Catalogue(self.frame(rows, edits))).items()}

    @cached_property
    def _skus(self) -> NDArray[Any]:
        return np.array(list(self.labels), dtype=object)

    @cached_property
    def _held_decay(self) -> dict[int, dict[str, Any]]:
        return _held_decay(self._catalogue)


def _charges_of(suppliers: SupplierColumns) -> dict[str, Floats]:
    """An amount that only some of a supplier's rows state holds for all of them."""
    amounts = pd.DataFrame({name: getattr(suppliers, name) for name in CHARGES})
    filled = amounts.fillna(amounts.groupby(pd.factorize(suppliers.name)[0]).transform("first"))
    return {name: filled[name].to_numpy() for name in CHARGES}


def _held_decay(catalogue: Catalogue) -> dict[int, dict[str, Any]]:
    held: dict[int, dict[str, Any]] = {}
    for group in catalogue.groups:
        if (cycle := group.cycle).waste_share is not None and cycle.net_rate_today is not None:
            rates, todays = (each + np.zeros(len(group.rows)) for each in (cycle.decay_rate, cycle.net_rate_today))
            held |= dict(zip(group.rows.tolist(), map(decay_held_at, rates.tolist(), todays.tolist()), strict=True))
    return held


def _fault_of(cells: Mapping[str, Any]) -> str:
    if not is_empty(known := cells.get(PROBLEM)):
        return str(known)
    try:
        load({name: plain_cell(name, cell) for name, cell in cells.items() if not (is_empty(cell) or name in CHARGES)})
    except InvalidItem as error:
        return " | ".join(error.problems)
    return ""
