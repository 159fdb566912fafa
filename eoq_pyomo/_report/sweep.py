"""One parameter over a range, and the values at which the best case or the best alternative changes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import islice
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._errors import InvalidItem, quoted
from .._items.checks import implausible_value, sentences
from .._items.item import Item, given_values, typed_values
from .._items.loading import ItemSource, load
from .._items.reading import read_any
from .._items.values import BadValue, is_bare, out_of_range, power_of_time, with_period_of
from .._model.parameters import PARAMETERS
from .._numerics.tolerances import INTERIOR_POINT
from .._results.result import Result
from .._solve.item.solve import solve
from .changes import what_follows
from .inputs import setting
from .units import is_buyers
from .variation import Variant, frame_of, known_parameter, order_columns, row, variant
from .whatif.change import known_name, read_change
from .whatif.frames import ChangesFor, baseline_of, range_changes, read_range, refuse_for_item, worth_of_each

MOST_STEPS = 1000
RESOLUTION = 1e-5
"""A switch is located to this share of the range."""

_MOST_SWITCHES_IN_A_STEP = 6


class _Point(NamedTuple):
    value: Any
    found: Variant
    regime: str
    """The best case, or the status where there is none."""

    def continues(self, before: _Point) -> bool:
        return _lies_in(self.found.result, before.regime) and not self.found.switches_offer_from(before.found)

    def after(self, before: _Point) -> _Point:
        """With the label of the point before it, if it lies in that case too."""
        return self._replace(regime=before.regime) if _lies_in(self.found.result, before.regime) else self


def sweep(
    item: ItemSource | pd.DataFrame,
    parameter: str,
    start: float | str | None = None,
    stop: float | str | None = None,
    *,
    steps: int = 20,
    values: Iterable[Any] | None = None,
    supplier: str | Iterable[str] | None = None,
    limits: Mapping[str, float | str | None] | None = None,
) -> pd.DataFrame:
    """Find the optimum at evenly spaced values of one parameter, and on both sides of each change of case or offer.

    Args:
        item: An item, or anything that `load` takes. Or a DataFrame with an item in each row, which is planned as a
            whole, and by supplier if it names any.
        parameter: The name of a number that the item's model has. With `values`, it may also be `payment_terms`,
            `price_breaks`, `offers`, `discount_type`, `backlog_shape` or `allow_shortage`.
        start: One end of the range, typed as in an item: 0.1, or "30 days". In a table, text with a sign moves each
            row's own value: "+15 days", "-3%".
        stop: The other end.
        steps: The number of intervals, from 1 to 1000.
        values: In place of a range, just these values: `[6, 12, 24]`, or `["Net 30", "2/10 net 30"]`.
        supplier: In a table, change only this supplier's rows.
        limits: What a table's items share, by the names of `solve_portfolio`: `{"max_space": 40}`.

    Returns:
        A row for each `value`, with the figures of `sensitivity`. Numbers are in rising order. `status` is that of a
        `Result`, or `invalid`. `switch` is filled in on the first row after the best case, or the status, changes,
        and `offer_switch` on the first after the best alternative does.

        For a table, each row has the whole plan's `net_rate` and `gain`, and its `warnings`. No switch is located.

    Raises:
        InvalidItem: The item, the name, the range, `steps`, one of the `values`, the supplier or a limit is faulty.

    Example:
        >>> table = sweep("two-price-1", "credit_period", "30 days", "60 days", steps=1)
        >>> table[["value", "switch", "case", "gain"]].round({"value": 4, "gain": 2})
            value  switch case   gain
        0  0.0822            1  -1.28
        1  0.1354            1   9.34
        2  0.1354  1 to 2    2   9.34
        3  0.1644            2  13.86
    """
    if isinstance(item, pd.DataFrame):
        changes_for = read_for_table(parameter, start, stop, steps, values)
        baseline = baseline_of(item, supplier, limits)
        return worth_of_each(baseline, changes_for(baseline), is_sweep=True)
    refuse_for_item(supplier, limits)
    item = load(item)
    name = known_parameter(item, parameter, settings=values is not None)
    _check_range_or_list(start, stop, values)

    def visit(value: Any) -> _Point:
        found = variant(item, name, value, solve)
        return _Point(value, found, found.result.case or found.result.status)

    if values is not None:
        first, *others = _read_values(item, name, values)
        points = [visit(first)]
        for value in others:
            points.append(visit(value).after(points[-1]))
        return _frame(item, name, points)
    low, high = _read_range(item, name, start=start, stop=stop)
    _check_steps(steps)
    points = [visit(low)]
    for value in np.linspace(low, high, steps + 1)[1:].tolist():
        points += _up_to(visit(value), points[-1], visit, RESOLUTION * (high - low))
    return _frame(item, name, points)


def read_for_table(parameter: str, start: object, stop: object, steps: int, values: Iterable[Any] | None) -> ChangesFor:
    """Check the arguments before a table is planned."""
    name = known_name(parameter)
    _check_range_or_list(start, stop, values)
    if values is not None:
        changes = [read_change(name, each) for each in _entries(name, values)]
        return lambda _: changes
    ends = read_range(name, start, stop)
    _check_steps(steps)
    return lambda baseline: range_changes(baseline, *ends, steps)


def _check_range_or_list(start: object, stop: object, values: object) -> None:
    if (start is None or stop is None) if values is None else (start is not None or stop is not None):
        raise InvalidItem("a sweep needs either its start and stop, or a list as values=[...]")


def _check_steps(steps: object) -> None:
    if isinstance(steps, bool) or not isinstance(steps, Integral) or not 1 <= int(steps) <= MOST_STEPS:
        raise InvalidItem(f"steps must be a whole number from 1 to {MOST_STEPS}, not {quoted(steps)}")


def doubts_about_values(item: Item, parameter: str, *typed: str) -> list[str]:
    """What to say of a value that has no unit, and was probably not meant in the item's own."""
    name = known_parameter(item, parameter, settings=True)
    bare = (float(each) for each in typed if is_bare(each) and PARAMETERS[name].is_number)
    legal = (value for value in bare if not out_of_range(PARAMETERS[name], value))
    return [sentence for value in legal for sentence in sentences(implausible_value(name, value, item.time_unit))]


def _frame(item: Item, name: str, points: list[_Point]) -> pd.DataFrame:
    base, note, rows = Variant(item, solve(item)), what_follows(item, name), []

    def shown(value: Any) -> dict[str, Any]:
        return {"value": value if PARAMETERS[name].is_number else setting(name, value)}

    def orders(found: Variant, before: Variant) -> dict[str, Any]:
        return order_columns(found, before, note) if is_buyers(item, name) else {}

    for before, (value, found, regime) in zip([points[0], *points], points, strict=False):
        switch = "" if regime == before.regime else f"{before.regime} to {regime}"
        labels = {"case": regime if found.result.case else None, "switch": switch, **orders(found, before.found)}
        rows.append({"parameter": name} | shown(value) | row(found.result, base.result) | labels)
    return frame_of(item, rows, shown(getattr(item, name)) | row(base.result, base.result) | orders(base, base))


def _up_to(end: _Point, last: _Point, visit: Callable[[float], _Point], resolution: float) -> Iterator[_Point]:
    """The points after `last`: both sides of each switch, found by bisection, and then `end`."""
    for _ in range(_MOST_SWITCHES_IN_A_STEP):
        if end.continues(last):
            break
        before, after = last, end
        while after.value - before.value > max(resolution, 2 * np.spacing(abs(after.value))):
            middle = visit((before.value + after.value) / 2)
            before, after = (middle.after(last), after) if middle.continues(last) else (before, middle)
        if before is not last:
            yield before
        if after is end:
            break
        yield (last := after.after(last))
    yield end.after(last)


def _lies_in(result: Result, regime: str) -> bool:
    """An optimum on a boundary lies in both cases, and its label may flicker. That is no switch."""
    if result.t1 is None or result.T is None:
        return result.status == regime
    if result.case == regime:
        return True
    other = result.cases.get(regime)
    if other is None or other.t1 is None or other.T is None:
        return False
    return max(abs(other.t1 - result.t1), abs(other.T - result.T)) <= INTERIOR_POINT * result.T


def _read_range(item: Item, name: str, **ends: float | str | None) -> list[float]:
    values = _read(item, name, ends)
    if values[0] == values[1]:
        raise InvalidItem(f"the sweep starts and stops at {values[0]:g}; give two different values of {name}")
    return sorted(values)


def _entries(name: str, typed: object) -> list[Any]:
    is_list = isinstance(typed, Iterable) and not isinstance(typed, str | bytes | Mapping)
    entries = list(islice(typed, MOST_STEPS + 1)) if is_list else []  # type: ignore[call-overload]
    if not 1 <= len(entries) <= MOST_STEPS:
        raise InvalidItem(f"values must be a list of 1 to {MOST_STEPS} values of {name}, not {quoted(typed)}")
    return entries


def _read_values(item: Item, name: str, typed: object) -> list[Any]:
    entries = _entries(name, typed)
    values = dict.fromkeys(_read(item, name, {f"value {count}": each for count, each in enumerate(entries, 1)}))
    return sorted(values) if PARAMETERS[name].is_number else list(values)


def _read(item: Item, name: str, typed: Mapping[str, Any]) -> list[Any]:
    """Each value as an item would read it. For what is not a number, None leaves the parameter out."""
    parameter, values, problems = PARAMETERS[name], [], []
    per_time = power_of_time(parameter, given_values(item))
    for role, value in typed.items():
        value = with_period_of(typed_values(item).get("demand"), value) if name == "demand_sd" else value
        try:
            is_left_out = value is None and not parameter.is_number
            values.append(None if is_left_out else read_any(parameter, value, item.time_unit, per_time))
        except BadValue as error:
            problems.append(f"the sweep's {role}: {name} {error}")
    if problems:
        raise InvalidItem(problems)
    return values
