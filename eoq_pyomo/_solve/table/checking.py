"""An item's checks, on many rows at once."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._errors import InvalidItem
from ..._items.check import Check
from ..._items.checks import DECIDE_WHAT_IS_MISSING, faults, missing
from ..._items.item import cycle_of, given_values
from ..._items.term_checks import waste_faults
from ..._model.completion import completed
from ..._numerics.values import Mask, Rows, Value, pick
from .added import LAWS
from .groups import Group, alike, group_of, split_on, words_of
from .parameters import ParameterColumns


class Checked(NamedTuple):
    groups: list[Group]
    """The valid rows."""
    faults: NDArray[Any]
    """For each row of the table: what is wrong with it, or None."""

    def is_valid(self, rows: Rows) -> Mask:
        return np.asarray(~self.faults[rows].astype(bool))


def checked(table: ParameterColumns, rows: Rows) -> Checked:
    """These rows, whose cells are all readable."""
    found = Checked([], np.full(table.size, None))
    has_law = np.any([table.has(name)[rows] for name in LAWS], axis=0)
    with np.errstate(all="ignore"):
        for some in alike(table, _complete(table, rows[~has_law], found)):
            _add_group(table, some, found)
    for row in rows[has_law].tolist():
        try:
            found.groups.append(group_of_one(table, row))
        except InvalidItem as error:
            found.faults[row] = " | ".join(error.problems)
    return found


def group_of_one(table: ParameterColumns, row: int) -> Group:
    """A row that is loaded as an item. Raises `InvalidItem`."""
    item, rows = table.item(row), np.array([row], dtype=np.intp)
    given, names_its_model = frozenset(given_values(item)), not table.names_no_model[row]
    return Group(rows, cycle_of(item), given, table.ignored, names_its_model, is_bare=table.is_bare)


def sentences_of(check: Check, group: Group) -> Iterable[tuple[int, str]]:
    """Each of the group's rows that the check applies to, and what it says there."""
    at = np.flatnonzero(np.broadcast_to(check.applies, len(group.rows)))
    sentences = (check.says(partial(_number_in, position)) for position in at.tolist())
    return zip(group.rows[at].tolist(), group.named(sentences, group.rows[at]), strict=True)


def _number_in(position: int, value: Value) -> float:
    return float(pick(value, position))


def _complete(table: ParameterColumns, rows: Rows, found: Checked) -> Rows:
    """The rows that lack no parameter, and have none beside its replacement."""
    for some in split_on(table, rows, [table.given[name] for name in {*DECIDE_WHAT_IS_MISSING} & table.given.keys()]):
        model, words = words_of(table, some[0])
        if problems := " | ".join(missing(model, [name for name, has in table.given.items() if has[some[0]]], words)):
            found.faults[some] = np.array(problems, dtype=object)
    return rows[found.is_valid(rows)]


def _add_group(table: ParameterColumns, rows: Rows, found: Checked) -> None:
    group = group_of(table, rows)
    if not _note_faults(group, faults(group.cycle, group.given), found):
        group = replace(group, cycle=completed(group.cycle))
        if not _note_faults(group, waste_faults(group.cycle), found):
            found.groups.append(group)
            return
    if (valid := rows[found.is_valid(rows)]).size:  # afresh, since only the others may have given some parameter
        _add_group(table, valid, found)


def _note_faults(group: Group, checks: Iterable[Check], found: Checked) -> bool:
    has_any = False
    for check in checks:
        for row, fault in sentences_of(check, group):
            found.faults[row], has_any = f"{earlier} | {fault}" if (earlier := found.faults[row]) else fault, True
    return has_any
