"""The result columns of a table, filled in any order."""

from __future__ import annotations

from collections.abc import Container, Iterable
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._items.check import Check
from ..._items.checks import implausible
from ..._model.alternatives import in_words
from ..._model.constraints import active_limits
from ..._model.cycle import Policy
from ..._model.policy import decays_mildly, ledger_at, policy_at
from ..._model.regions import case_at
from ..._numerics.memory import garbage_collection_paused
from ..._numerics.quadrature import EXACT, SMOOTH, Rule
from ..._numerics.values import Floats
from ..._results.describe import figures, policy_warnings
from ..._results.orders import ORDER_FIELDS
from ..._results.result import Result
from ..._search.orders import Orders
from ..._search.space import rule_for
from .checking import sentences_of
from .columns import parameter_positions
from .groups import Group
from .notes import is_internal

_LEFT_OUT = ("breakdown", "cases", "claimed_objective", "details", "alternatives")
_ALL_FIELDS = [each.name for each in fields(Result) if each.name not in _LEFT_OUT]
FIELDS = [name for name in _ALL_FIELDS if name not in ORDER_FIELDS]
"""The columns of every table. One with a row that the first file format could not hold gets the `ORDER_FIELDS` too."""
_LISTS = ("warnings", "active_limits")
_WORDS = ("status", "message", "time_unit", "case", "optimality", "sense", "solver", "offer")
_ROWS_AT_ONCE = 16_384


class Results:
    """An array for each field. A missing number is NaN, and a missing word None."""

    def __init__(self, size: int) -> None:
        self.columns: dict[str, Any] = {
            name: np.full(size, None if name in (*_WORDS, *_LISTS) else np.nan) for name in _ALL_FIELDS
        }
        for name in _LISTS:
            self.columns[name] = _empty_lists(size)
        self.put(slice(None), message="")
        self.shows_orders = False

    @classmethod
    def joined(cls, parts: list[Results]) -> Results:
        whole = cls(0)
        whole.columns = {name: np.concatenate([part.columns[name] for part in parts]) for name in _ALL_FIELDS}
        whole.shows_orders = any(part.shows_orders for part in parts)
        return whole

    def put(self, rows: Any, **values: Any) -> None:
        for name, value in values.items():
            # NumPy would make a new string of a bare one for every row.
            self.columns[name][rows] = np.array(value, dtype=object) if isinstance(value, str) else value

    def put_result(self, row: int, result: Result) -> None:
        for name, column in self.columns.items():
            column[row] = getattr(result, name)

    def put_items(self, group: Group) -> None:
        """What is known of these rows whatever their policies."""
        self.put(group.rows, time_unit=group.cycle.time_unit, sense=group.cycle.sense)
        self.shows_orders |= not group.fits_first_format
        for of_column in group.ignored:
            rows = group.rows[of_column[group.rows].astype(bool)]
            for warnings, warning in zip(self.columns["warnings"][rows], of_column[rows], strict=True):
                warnings.append(warning)
        is_bare = {name: of_table[group.rows] for name, of_table in group.is_bare.items()}
        self._warn(group, implausible(group.cycle, group.given, is_bare))

    def put_orders(self, group: Group, orders: Orders) -> None:
        """The exact figures of one order for each of some of the group's rows."""
        for at, cycle in orders.by_cycle(group.cycle):
            own = orders.part(at)
            self.put_policies(replace(group, rows=group.rows[own.row], cycle=cycle), own.x, own.y, rule_for(cycle))
            if group.cycle.has_alternatives:
                self.put(group.rows[own.row], offer=group.named(in_words(cycle, len(at)), group.rows[own.row]))

    def put_policies(self, group: Group, first: Floats, cycle_time: Floats, rule: Rule) -> None:
        """The exact figures of the best policies. `rule` need only be exact enough to load the stores."""
        is_mild = np.broadcast_to(decays_mildly(group.cycle, group.cycle.policy(first, cycle_time)), len(first))
        for exact, at in ((SMOOTH, np.flatnonzero(is_mild)), (EXACT, np.flatnonzero(~is_mild))):
            size = _ROWS_AT_ONCE * 10 // exact.size if group.cycle.needs_quadrature else _ROWS_AT_ONCE
            for block in (at[start : start + size] for start in range(0, len(at), size)):
                part = group.part(block)
                self._put_block(part, policy_at(part.cycle, first[block], cycle_time[block], rule), exact)

    def _put_block(self, group: Group, policy: Policy, rule: Rule) -> None:
        cycle, rows, ledger = group.cycle, group.rows, ledger_at(group.cycle, policy, rule)
        numbers = {name: value + np.zeros(len(rows)) for name, value in figures(policy, ledger).items()}
        active = {name: np.broadcast_to(is_active, len(rows)) for name, is_active in active_limits(ledger).items()}
        self.put(rows, **numbers, case=case_at(cycle, policy))
        for name, is_active in active.items():
            for names in self.columns["active_limits"][rows[is_active]]:
                names.append(name)
        self._warn(group, policy_warnings(cycle, numbers, active, is_best=True))

    def _warn(self, group: Group, checks: Iterable[Check]) -> None:
        warnings = self.columns["warnings"]
        for check in checks:
            for row, sentence in sentences_of(check, group):
                warnings[row].append(sentence)

    def beside(self, frame: pd.DataFrame, **more: Any) -> pd.DataFrame:
        """The input's names and its own extra columns, then the results and any `more`, under the input's index."""
        known = parameter_positions(frame)
        extra = [
            at for at, heading in enumerate(frame.columns) if at not in known.values() and not is_internal(heading)
        ]
        names = frame.iloc[:, known["name"]].array if "name" in known else np.full(len(frame), None)
        shown = {name: self.columns[name] for name in (_ALL_FIELDS if self.shows_orders else FIELDS)} | more
        arrays = [
            names,
            *(frame.iloc[:, position].array for position in extra),
            *shown.values(),
        ]
        columns = {position: pd.Series(array, dtype=array.dtype, copy=False) for position, array in enumerate(arrays)}
        table = pd.DataFrame(columns, copy=True)
        headings = ["name", *(_own_heading(frame.columns[position], frame, shown) for position in extra), *shown]
        table.index, table.columns = frame.index, pd.Index(headings)
        return table


def _empty_lists(size: int) -> Any:
    with garbage_collection_paused():
        return np.fromiter(([] for _ in range(size)), dtype=object, count=size)


def _own_heading(heading: Any, frame: pd.DataFrame, taken: Container[str]) -> Any:
    if heading not in taken:
        return heading
    while heading in frame.columns:
        heading = f"input_{heading}"
    return heading
