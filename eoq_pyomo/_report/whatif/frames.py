"""`sensitivity` and `sweep` for a whole table: a row for each change, with what it is worth."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..._errors import InvalidItem, quoted
from ..._items.names import nearest
from ..._items.values import period_of
from ..._solve.plan import plan_table
from ..._solve.portfolio.limits import SHARED_LIMITS
from ..._solve.table.readable import CHARGES, READABLE
from ..changes import moved_by_default
from .baseline import Baseline, WhatIf
from .change import NAMES, Mode, TableChange, known_name, read_change
from .findings import doubts, how_sure, what_follows, what_is_not_counted, whose
from .rows import TableRows
from .shown import shown_value
from .suppliers import chosen_suppliers

ChangesFor: TypeAlias = Callable[[Baseline], list[TableChange]]
"""Checked arguments, whose changes depend on a table's parameters and units."""

_LIMITS = [limit.name for limit in SHARED_LIMITS]
_FIGURES = ("net_rate", "gain", "least_gain", "most_gain", *(name.removeprefix("max_") for name in _LIMITS))


def baseline_of(
    frame: pd.DataFrame, supplier: str | Iterable[str] | None, limits: Mapping[str, Any] | None
) -> Baseline:
    """The plan that `eoq-pyomo plan` makes of a table, given these limits alone. Raises `InvalidItem`."""
    if not isinstance(limits, Mapping | None):
        raise InvalidItem(f'limits must be a mapping, such as {{"max_space": 40}}, not {quoted(limits)}')
    for name in limits or {}:
        if name not in _LIMITS:
            guess = nearest(str(name), _LIMITS)
            fix = f"did you mean {guess}?" if guess else f"give one of {', '.join(_LIMITS)}"
            raise InvalidItem(f"{quoted(name)} is not a shared limit; {fix}")
    table = TableRows(frame)
    suppliers = chosen_suppliers(table, supplier)
    planner = partial(plan_table, limits=limits or {}, by_supplier=bool(table.suppliers.any()))
    return Baseline(table, planner(frame), planner, suppliers)


def refuse_for_item(supplier: object, limits: object) -> None:
    if supplier is not None or limits is not None:
        raise InvalidItem("supplier and limits are for a table; give a DataFrame, as from read_table")


def sensitivity_changes(baseline: Baseline, names: Sequence[str] | None, shares: Sequence[float]) -> list[TableChange]:
    """By default, every number that a sensitivity table would move in some row, and the suppliers' charges."""
    if names is None:
        found = set[str]().union(*map(moved_by_default, baseline.planned_inputs.values()))
        found -= set() if baseline.plan.problem.by_supplier else set(CHARGES)
        names = [name for name in NAMES if name in found]
    return [TableChange.by_share(name, share) for name in names for share in shares]


def known_number(typed: object) -> str:
    if not READABLE[name := known_name(typed)].is_number:
        raise InvalidItem(f"{name} is not a number; sweep it over a list, with values=[...] or --value")
    return name


def read_range(name: str, start: object, stop: object) -> tuple[TableChange, TableChange]:
    """Two values, or two moves of one kind. Beside a move, 0 is no move."""
    ends = [read_change(name, end) for end in (start, stop)]
    for at, (end, other) in enumerate((ends, ends[::-1])):
        if end.mode is Mode.VALUE and other.mode in (Mode.SHIFT, Mode.SHARE) and _is_zero(end):
            ends[at] = TableChange(name, other.mode, end.words, lambda *_: 0.0)
    first, last = ends
    if first.mode is not last.mode:
        raise InvalidItem(
            f'a sweep cannot run from {quoted(first.words)} to {quoted(last.words)}; give two values, as "30 days" and '
            '"60 days", or two moves of one kind, each with its sign, as "-15 days" and "+30 days"'
        )
    low, high = (end.amount("year", None) for end in ends)
    if not (first.parameter.is_number and isinstance(low, float) and isinstance(high, float)):
        raise InvalidItem(f"a range needs two numbers; sweep {name} over a list, with values=[...] or --value")
    if low == high:
        raise InvalidItem(f"the sweep starts and stops at {first.words}; give two different values of {name}")
    return (first, last) if low < high else (last, first)


def _is_zero(change: TableChange) -> bool:
    return change.amount("year", None) in (0, "0", "0 days")  # payment terms stay text


def range_changes(baseline: Baseline, low: TableChange, high: TableChange, steps: int) -> list[TableChange]:
    """Raises `InvalidItem` if an end could mean two things."""
    baseline.refuse_unclear([low, high])
    unit, named = baseline.plan.time_unit, period_of(high.words) or period_of(low.words)
    changes = (low.towards(high, part) for part in np.linspace(0, 1, steps + 1).tolist())
    return [replace(change, words=_in_words(change, unit, named and named[0])) for change in changes]


def _in_words(change: TableChange, unit: str, period: str | None) -> str:
    amount = float(change.amount(unit, None))
    if change.mode in (Mode.SHARE, Mode.FACTOR):
        return f"{100 * amount:+.4g}%" if change.mode is Mode.SHARE else f"×{amount:.5g}"
    words = shown_value(change.parameter.name, amount, unit, period)
    if change.mode is Mode.VALUE:
        return words
    return "+" * (amount >= 0) + (f"{words[:-1]} points" if words.endswith("%") else words)


def worth_of_each(
    baseline: Baseline,
    changes: Sequence[TableChange],
    *,
    is_sweep: bool,
    advance: Callable[[int], None] = lambda _: None,
) -> pd.DataFrame:
    """Each change is made on its own. Raises `InvalidItem` if one could mean two things, or no row can be planned."""
    baseline.refuse_unclear(changes)
    if not baseline.planned_inputs:
        raise InvalidItem(baseline.why_none_is_planned())
    plan, rows = baseline.plan, []
    is_one_scale = len({change.mode for change in changes}) == 1
    for change in changes:
        amount = change.amount(plan.time_unit, None)
        value = amount if is_one_scale and isinstance(amount, float) else np.nan
        move = {"change": change.words, "mode": change.mode.value, "value": value} if is_sweep else {"change": amount}
        rows.append({"parameter": change.name} | move | _row(baseline.what_if([change])))
        advance(1)
    frame = pd.DataFrame(rows).astype(dict.fromkeys(_FIGURES, float))
    base = {name: getattr(plan, name) for name in ("status", "message", "net_rate", "bound", "use", "limits")}
    counts = {"rows": len(baseline.inputs), "rows_planned": len(baseline.planned_inputs)}
    frame.attrs.update(base=base | counts, changed=whose(baseline))
    return frame


def _row(found: WhatIf) -> dict[str, Any]:
    after, use = found.after.plan, found.use
    figures = found.net_rate, found.gain, *(found.gain_range or (None, None)), *map(use.get, _LIMITS)
    return {
        "status": found.status,
        **dict(zip(_FIGURES, figures, strict=True)),
        "rows_changed": len(found.changed),
        "planned_only_before": len(found.held),
        "planned_only_after": len(found.mended),
        "time_unit": found.baseline.plan.time_unit,
        "message": after.message if after.net_rate is None else "",
        "warnings": [*how_sure(found), *what_is_not_counted(found), *doubts(found)],
        "note": " ".join(what_follows(found)),
    }


def is_of_a_table(frame: object) -> bool:
    """Whether this came from `worth_of_each`."""
    return isinstance(frame, pd.DataFrame) and {"parameter", "gain", "rows_changed"} <= set(frame.columns)


def is_partial(frame: pd.DataFrame) -> pd.Series[bool]:
    """The gains that leave out a row which has a plan on one side only."""
    return frame["gain"].notna() & (frame["planned_only_before"] + frame["planned_only_after"] > 0)


def gain_title(frame: pd.DataFrame, figure: str) -> str:
    if figure != "objective":
        raise InvalidItem(f"a table of items has no one {quoted(figure)}; leave figure out, to draw the gain")
    return f"Gain per {frame['time_unit'].iloc[0]}"
