"""One parameter over a range, and the values at which the best case changes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from numbers import Integral
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._errors import InvalidItem, quoted
from .._items.checks import implausible_value, sentences
from .._items.item import Item, given_values
from .._items.loading import ItemSource, load
from .._items.values import BadValue, is_bare, power_of_time, read
from .._model.parameters import PARAMETERS
from .._numerics.tolerances import INTERIOR_POINT
from .._results.result import Result
from .._solve.item.solve import solve
from .variation import frame_of, numeric_parameter, result_with, row

MOST_STEPS = 1000
RESOLUTION = 1e-5
"""A switch is located to this share of the range."""

_MOST_SWITCHES_IN_A_STEP = 6


class _Point(NamedTuple):
    value: float
    result: Result
    regime: str
    """The best case, or the status where there is none."""


def sweep(item: ItemSource, parameter: str, start: float | str, stop: float | str, *, steps: int = 20) -> pd.DataFrame:
    """Find the optimum at evenly spaced values of one parameter, and on both sides of each change of case.

    Args:
        item: An item, or anything that `load` takes.
        parameter: The name of a number that the item's model has.
        start: One end of the range, typed as in an item: 0.1, or "30 days".
        stop: The other end.
        steps: The number of intervals, from 1 to 1000.

    Returns:
        A row for each `value`, in rising order, with the figures of `sensitivity`. `status` is that of a `Result`,
        or `invalid`. `switch` is filled in on the first row after the best case, or the status, changes.

    Raises:
        InvalidItem: The item, the name, the range or `steps` is faulty.

    Example:
        >>> table = sweep("two-price-1", "credit_period", "30 days", "60 days", steps=1)
        >>> table[["value", "switch", "case", "gain"]].round({"value": 4, "gain": 2})
            value  switch case   gain
        0  0.0822            1  -1.28
        1  0.1354            1   9.34
        2  0.1354  1 to 2    2   9.34
        3  0.1644            2  13.86
    """
    item = load(item)
    name = numeric_parameter(item, parameter)
    low, high = _read_range(item, name, start=start, stop=stop)
    if isinstance(steps, bool) or not isinstance(steps, Integral) or not 1 <= steps <= MOST_STEPS:
        raise InvalidItem(f"steps must be a whole number from 1 to {MOST_STEPS}, not {quoted(steps)}")

    def visit(value: float, regime: str | None) -> _Point:
        result = result_with(item, name, value, solve)
        return _Point(value, result, regime if regime and _lies_in(result, regime) else result.case or result.status)

    points = [visit(low, None)]
    for value in np.linspace(low, high, steps + 1)[1:].tolist():
        points += _up_to(visit(value, points[-1].regime), points[-1], visit, RESOLUTION * (high - low))
    base, rows = solve(item), []
    for before, (value, result, regime) in zip([points[0], *points], points, strict=False):
        switch = "" if regime == before.regime else f"{before.regime} to {regime}"
        labels = {"case": regime if result.case else None, "switch": switch}
        rows.append({"parameter": name, "value": value} | row(result, base) | labels)
    return frame_of(rows, {"value": getattr(item, name)} | row(base, base))


def doubts_about_range(item: Item, parameter: str, start: str, stop: str) -> list[str]:
    """What to say of an end that has no unit, and was probably not meant in the item's own."""
    name = numeric_parameter(item, parameter)
    _read_range(item, name, start=start, stop=stop)
    bare = (float(typed) for typed in (start, stop) if is_bare(typed))
    return [sentence for value in bare for sentence in sentences(implausible_value(name, value, item.time_unit))]


def _up_to(end: _Point, last: _Point, visit: Callable[[float, str], _Point], resolution: float) -> Iterator[_Point]:
    """The points after `last`: both sides of each switch, found by bisection, and then `end`."""
    for _ in range(_MOST_SWITCHES_IN_A_STEP):
        if _lies_in(end.result, last.regime):
            end = end._replace(regime=last.regime)
            break
        before, after = last, end
        while after.value - before.value > max(resolution, 2 * np.spacing(abs(after.value))):
            middle = visit((before.value + after.value) / 2, last.regime)
            before, after = (middle, after) if middle.regime == last.regime else (before, middle)
        if before is not last:
            yield before
        if after is end:
            break
        yield (last := after)
    yield end


def _lies_in(result: Result, regime: str) -> bool:
    """An optimum on a boundary lies in both cases, and its label may flicker. That is no switch."""
    if result.t1 is None or result.T is None:
        return result.status == regime
    other = result.cases.get(regime)
    if other is None or other.t1 is None or other.T is None:
        return False
    return max(abs(other.t1 - result.t1), abs(other.T - result.T)) <= INTERIOR_POINT * result.T


def _read_range(item: Item, name: str, **ends: float | str) -> list[float]:
    per_time = power_of_time(PARAMETERS[name], given_values(item))
    values, problems = [], []
    for end, typed in ends.items():
        try:
            values.append(read(PARAMETERS[name], typed, item.time_unit, per_time))
        except BadValue as error:
            problems.append(f"the sweep's {end}: {name} {error}")
    if not problems and values[0] == values[1]:
        problems.append(f"the sweep starts and stops at {values[0]:g}; give two different values of {name}")
    if problems:
        raise InvalidItem(problems)
    return sorted(values)
