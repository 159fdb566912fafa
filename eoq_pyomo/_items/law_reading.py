"""A law as it is given: a function, a formula, or parts of either."""

from __future__ import annotations

import json
from itertools import pairwise
from numbers import Real

from .._model.laws import Parts
from .._model.parameters import Kind, Parameter
from .._numerics.values import Law
from .formula import LONGEST, Formula
from .values import BadValue, expected, read

MOST_PARTS = 12
"""Each adds regions, and with a shortage their number grows with the square."""

_START = Parameter("", Kind.DURATION, "", default=0.0)
_PARTS = 'in parts must be pairs of a start time and a formula, such as [[0, "100 + 5000*t"], [0.1, "600"]]'


def read_law(parameter: Parameter, value: object, time_unit: str) -> Law:
    """Raises `BadValue`."""
    is_listed = isinstance(value, str) and value.lstrip().startswith("[")
    if not is_listed and not isinstance(value, list | tuple):
        return _whole(parameter, value)
    if parameter.variable != "t":
        raise BadValue("cannot come in parts, as only demand_law and holding_law can; give one formula")
    pairs = _from_json(value) if isinstance(value, str) else value
    if not isinstance(pairs, list | tuple) or not pairs:
        raise BadValue(_PARTS)
    if len(pairs) > MOST_PARTS:
        raise BadValue(f"has {len(pairs):,} parts, and the limit is {MOST_PARTS}; join some of them")
    parts = Parts(_part(parameter, number, pair, time_unit) for number, pair in enumerate(pairs, 1))
    starts = [start for start, _ in parts]
    if starts[0] != 0 or any(later <= earlier for earlier, later in pairwise(starts)):
        stated = ", ".join(f"{start:g}" for start in starts)
        raise BadValue(f"has parts that start at {stated}; the first must start at 0, and each other after the last")
    return parts


def _from_json(text: str) -> object:
    """A table's cell holds the parts so."""
    try:
        return json.loads(text) if len(text) <= 2 * MOST_PARTS * LONGEST else None
    except (ValueError, RecursionError):
        return None


def _part(parameter: Parameter, number: int, pair: object, time_unit: str) -> tuple[float, Law]:
    if not isinstance(pair, list | tuple) or len(pair) != 2:
        raise BadValue(_PARTS)
    try:
        start = read(_START, pair[0], time_unit)
    except BadValue as error:
        raise BadValue(f"has a start time, in part {number}, that {error}") from None
    try:
        return start, _whole(parameter, pair[1])
    except BadValue as error:
        raise BadValue(f"in part {number} {error}") from None


def _whole(parameter: Parameter, value: object) -> Law:
    if isinstance(value, str):
        return Formula(str(value), parameter.variable)
    if isinstance(value, Real) and not isinstance(value, bool):
        return Formula(repr(read(Parameter("", Kind.NUMBER, "", default=0.0), value)), parameter.variable)
    if not callable(value):
        raise expected(parameter, value)
    return value
