"""From a table or a list of items to groups of valid rows, and the faults of the others."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InvalidItem, quoted
from ..._items.checks import OFTEN_IN_DAYS
from ..._items.item import Item, given_values, typed_values
from ..._items.loading import ItemSource, load
from ..._items.names import canonical
from ..._model.parameters import PARAMETERS
from .added import as_fault
from .checking import checked, group_of_one
from .columns import PROBLEM, is_empty
from .notes import internal_heading
from .parameters import ParameterColumns
from .readable import OF_A_SUPPLIER
from .unusable import ignore_unusable


def as_frame(items: pd.DataFrame | Iterable[ItemSource], *, with_suppliers: bool = False) -> pd.DataFrame:
    """A table with a row for each item. One that cannot be loaded becomes a row that says why.

    `with_suppliers` lets a mapping hold its supplier and that supplier's charges too, which become columns.
    """
    if isinstance(items, pd.DataFrame):
        return items
    if isinstance(items, str | dict) or not isinstance(items, Iterable):
        raise InvalidItem(f"items must be a DataFrame or a list of items, not {quoted(items)}; read_table reads a file")
    return pd.DataFrame(list(map(_row_with_supplier if with_suppliers else _row_of, items)))


def _row_with_supplier(source: ItemSource) -> dict[str, Any]:
    if not isinstance(source, Mapping):
        return _row_of(source)
    names = {key: name for key in source if (name := canonical(str(key))) in OF_A_SUPPLIER}
    item = {key: value for key, value in source.items() if key not in names}
    return _row_of(item) | {name: source[key] for key, name in names.items()}


def _row_of(source: ItemSource) -> dict[str, Any]:
    try:
        item = load(source)
    except InvalidItem as error:
        return {"name": source.get("name") if isinstance(source, dict) else None, PROBLEM: error}
    as_typed = {name: value for name, value in typed_values(item).items() if name in OFTEN_IN_DAYS}
    values = {**given_values(item), **as_typed}
    return {"model": item.model} | {internal_heading(name): value for name, value in values.items()}


class Catalogue:
    """A checked table. Each row is in one of the `groups`, or has its `problems`.

    An invalid row is loaded as an item, so that all its faults are worded as everywhere else.
    """

    def __init__(self, frame: pd.DataFrame) -> None:
        self.parameters = table = ParameterColumns(frame)
        self.size = table.size
        rows = np.flatnonzero(~table.is_faulty)
        found = checked(table, rows)
        if ignore_unusable(table, rows[~found.is_valid(rows)]).size:
            found = checked(table, rows)
        self.groups = found.groups
        self.problems: dict[int, str] = {}
        for row in np.flatnonzero(table.is_faulty | found.faults.astype(bool)).tolist():
            self._add_alone(row)

    def item(self, row: int) -> Item:
        """One row as an item. Raises `InvalidItem`."""
        return self.parameters.item(row)

    def name(self, row: int) -> Any:
        return self.parameters.cells["name"][row] if "name" in self.parameters.cells else None

    def ignored_in(self, row: int) -> list[str]:
        return [warnings[row] for warnings in self.parameters.ignored if warnings[row]]

    def _add_alone(self, row: int) -> None:
        known = self.parameters.cells[PROBLEM][row] if PROBLEM in self.parameters.cells else None
        if isinstance(known, InvalidItem):  # from `as_frame`, whose row has no other cells
            self.problems[row] = str(known) if known.source else " | ".join(known.problems)
            return
        problems = [] if is_empty(known) else [str(known)]
        try:
            group = group_of_one(self.parameters, row)
        except InvalidItem as error:
            problems += error.problems
        if problems:
            self.problems[row] = " | ".join(self._explained(problems, row))
        else:
            self.groups.append(group)

    def _explained(self, problems: list[str], row: int) -> list[str]:
        """If a parameter is missing because its cell could not be used, the cell's fault takes that problem's place."""
        ignored = self.ignored_in(row)
        for name, (_, warnings) in self.parameters.added.items():
            missing = tuple(f"{each} is missing" for each in (name, PARAMETERS[name].stands_in_for) if each)
            if warnings[row] and any(problem.startswith(missing) for problem in problems):
                problems = [as_fault(warnings[row]), *(each for each in problems if not each.startswith(missing))]
                ignored.remove(warnings[row])
        questions = self.parameters.questions if any(" is missing" in each for each in problems) else []
        return [*problems, *ignored, *questions]
