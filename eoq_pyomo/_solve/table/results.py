"""The result columns of a table, filled in any order."""

from __future__ import annotations

import gc
from collections.abc import Iterable
from dataclasses import fields, replace
from functools import partial, reduce
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from ..._items.checks import Check, doubts
from ..._model.cycle import Cycle, Policy
from ..._model.laws import Value
from ..._model.policy import ledger_at
from ..._model.quantities import figures, limits_reached
from ..._model.regions import case_at
from ..._numerics.quadrature import Floats
from ..._results.describe import policy_doubts
from ..._results.result import Result
from ..._search.space import plain_policy
from .columns import Rows, kinds_of, parameter_positions
from .groups import Group, cycles_of_rows, pick

FIELDS = [f.name for f in fields(Result) if f.name not in ("breakdown", "cases", "claimed_objective", "details")]
_LISTS = ("warnings", "active_limits")
_WORDS = ("status", "message", "time_unit", "case", "optimality", "sense", "solver")
_ROWS_AT_ONCE = 16_384


class Results:
    """An array for each field. A missing number is NaN, and a missing word None."""

    def __init__(self, size: int) -> None:
        self.columns: dict[str, Any] = {
            name: np.full(size, None if name in (*_WORDS, *_LISTS) else np.nan) for name in FIELDS
        }
        for name in _LISTS:
            self.columns[name] = _empty_lists(size)
        self.put(slice(None), message="")

    @classmethod
    def joined(cls, parts: list[Results]) -> Results:
        whole = cls(0)
        whole.columns = {name: np.concatenate([part.columns[name] for part in parts]) for name in FIELDS}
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
        self.put(group.rows, time_unit=group.time_unit, sense=group.cycle.sense)
        self._warn(group.rows, doubts(group.cycle, group.given, group.time_unit))

    def put_policies(self, group: Group, times: Policy) -> Floats:
        """The exact figures of the best policies. Returns the largest line of each one's ledger."""
        turnover = np.empty(len(group.rows))
        size = _ROWS_AT_ONCE // (16 if group.cycle.needs_quadrature else 1)
        for block in (slice(start, start + size) for start in range(0, len(turnover), size)):
            turnover[block] = self._put_block(group.part(block), times.t1[block], times.T[block])
        return turnover

    def _put_block(self, group: Group, t1: Floats, T: Floats) -> Value:
        cycle, rows = group.cycle, group.rows
        policy = plain_policy(cycle, t1, T)
        if cycle.owned_capacity is not None:  # a full store, to within rounding, rents nothing
            policy = policy._replace(tr=np.where(policy.tr > 1e-12 * T, policy.tr, 0.0))
        ledger = ledger_at(cycle, policy)
        numbers = {name: value + np.zeros_like(T) for name, value in figures(cycle, policy, ledger).items()}
        reached = {name: is_on & (T > 0) for name, is_on in limits_reached(cycle, policy, ledger).items()}
        self.put(rows, **numbers, case=_cases(cycle, policy))
        for name, is_on in reached.items():
            for names in self.columns["active_limits"][rows[is_on]]:
                names.append(name)
        # A doubt may ask whether there is a shelf_life, which only some of these rows have.
        keeps = np.isnan(np.broadcast_to(np.nan if cycle.shelf_life is None else cycle.shelf_life, T.shape))
        for among, seen_as in ((keeps, replace(cycle, shelf_life=None)), (~keeps, cycle)):
            checks = policy_doubts(seen_as, numbers, reached, is_best=True)
            self._warn(rows, (Check(check.applies & among, check.says) for check in checks))
        return reduce(np.maximum, ledger.lines.values()) / T

    def _warn(self, rows: Rows, checks: Iterable[Check]) -> None:
        for check in checks:
            at = np.flatnonzero(np.broadcast_to(check.applies, len(rows)))
            for position, warnings in zip(at.tolist(), self.columns["warnings"][rows[at]], strict=True):
                warnings.append(check.says(partial(_number_in, position)))

    def beside(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The input's names and its own extra columns, then the results, under the input's index."""
        known = parameter_positions(frame)
        extra = [position for position in range(frame.shape[1]) if position not in known.values()]
        names = frame.iloc[:, known["name"]].array if "name" in known else np.full(len(frame), None)
        arrays = [names, *(frame.iloc[:, position].array for position in extra), *self.columns.values()]
        columns = {position: pd.Series(array, dtype=array.dtype, copy=False) for position, array in enumerate(arrays)}
        table = pd.DataFrame(columns, copy=True)
        headings = ["name", *(_own_heading(frame.columns[position], frame) for position in extra), *FIELDS]
        table.index, table.columns = frame.index, pd.Index(headings)
        return table


def _empty_lists(size: int) -> Any:
    # The collector would otherwise walk the whole heap again and again: a tenth of a large table's time.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        return np.fromiter(([] for _ in range(size)), dtype=object, count=size)
    finally:
        if was_collecting:
            gc.enable()


def _number_in(position: int, value: Value) -> float:
    return float(pick(value, position))


def _cases(cycle: Cycle, policy: Policy) -> Any:
    """Each policy's case. Policies whose moments fall in one order share it."""
    times = cycle.times(policy.t1, policy.T, policy.tr)
    pairs = permutations(("0", "td", "tr", "t1", "M"), 2)
    order = sum((np.less(times[a], times[b]) * (1 << bit) for bit, (a, b) in enumerate(pairs)), 0 * policy.T)
    kinds, examples = kinds_of([order])
    cases = [
        case_at(alone, Policy(*(pick(value, row) for value in policy)))
        for row, alone in zip(examples, cycles_of_rows(cycle, examples), strict=True)
    ]
    return np.array(cases, dtype=object)[kinds]


def _own_heading(heading: Any, frame: pd.DataFrame) -> Any:
    if heading not in FIELDS:
        return heading
    while heading in frame.columns:
        heading = f"input_{heading}"
    return heading
