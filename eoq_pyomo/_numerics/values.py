"""The values that formulas are written over, and the few operations that must tell them apart."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import reduce
from math import inf, prod
from operator import add, mul
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Value: TypeAlias = Any
"""A float, a NumPy array or a Pyomo expression. Code may branch on one only through `is_constant`."""

Law: TypeAlias = Callable[[Value], Value]
"""A function of one value, such as demand over time."""

Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Rows: TypeAlias = NDArray[np.intp]
Range: TypeAlias = tuple[Value, Value]
"""The least and the greatest that a value can be: floats, or arrays with an entry for each row."""


class KnownNumber:
    """A base for what stands in for one float in the formulas."""

    __slots__ = ()


_CONSTANTS = (float, int, KnownNumber)


def is_constant(value: Value) -> bool:
    """Whether a value is one known number."""
    return isinstance(value, _CONSTANTS)


def is_zero(value: Value) -> bool:
    """Whether a value is known to be 0, so that the terms it multiplies can be left out."""
    return isinstance(value, _CONSTANTS) and value == 0


def is_numeric(value: Value) -> bool:
    """Whether a value is a number or an array, and not a Pyomo expression."""
    return isinstance(value, (float, int, np.ndarray))


def summed(terms: Iterable[Value]) -> Value:
    """From left to right. Since Python 3.12, `sum` rounds floats otherwise than what stands in for them."""
    return reduce(add, terms, 0)


def whole_power(base: Value, exponent: int) -> Value:
    """NumPy raises an array to a power above 2 many times more slowly than it multiplies."""
    if exponent < 1 or not isinstance(base, np.ndarray):
        return base**exponent
    return reduce(mul, [base] * exponent)


def ratio(amount: Value, whole: Value) -> Value:
    """A quotient that is not NaN where both are 0."""
    return amount / (np.maximum(whole, 1e-200) if is_numeric(whole) else whole)


def smaller(a: Value, b: Value) -> Value:
    """The smaller of two numbers or arrays. A NaN in `b` is ignored."""
    return np.fmin(a, b) if isinstance(a, np.ndarray) or isinstance(b, np.ndarray) else min(a, b)


def larger(a: Value, b: Value) -> Value:
    """The larger of two numbers or arrays. A NaN in `b` is ignored."""
    return np.fmax(a, b) if isinstance(a, np.ndarray) or isinstance(b, np.ndarray) else max(a, b)


def pick(value: Value, which: Any) -> Value:
    """Some entries of an array. A single number stands for all of them."""
    return value[which] if isinstance(value, np.ndarray) and value.ndim else value


def best_of_each(group: Rows, values: Floats, size: int) -> tuple[Floats, Rows]:
    """Each group's greatest value and the first position that has it; −∞ and −1 for a group with none."""
    best, position = np.full(size, -inf), np.full(size, -1, dtype=np.intp)
    np.maximum.at(best, group, values)
    winners = np.flatnonzero((values == best[group]) & (values > -inf))[::-1]
    position[group[winners]] = winners
    return best, position


def sum_of_each(group: Rows, values: Value, size: int) -> Floats:
    """Each group's sum, along the last axis."""
    sums = [np.bincount(group, row, size) for row in np.reshape(values, (prod(np.shape(values)[:-1]), len(group)))]
    return np.array(sums, dtype=float).reshape(*np.shape(values)[:-1], size)


def rank_in_each(group: Rows, keys: Floats) -> Rows:
    """Each entry's place in its group, from 0 for the least key."""
    order, ranks = np.lexsort([keys, group]), np.empty(len(group), dtype=np.intp)
    ranks[order] = rank_in_sorted(group[order])
    return ranks


def rank_in_sorted(group: Rows) -> Rows:
    """Each entry's place in its group, from 0, where the groups are in order."""
    return np.arange(len(group)) - np.searchsorted(group, group)


def members_of(wanted: Rows, group: Rows) -> tuple[Rows, Rows]:
    """Every pair of a position in `wanted` and a position in the sorted `group` that hold the same number."""
    first = np.searchsorted(group, wanted)
    counts = np.searchsorted(group, wanted, side="right") - first
    owner = np.repeat(np.arange(len(wanted)), counts)
    return owner, np.arange(len(owner)) + (first + counts - np.cumsum(counts))[owner]


def as_numpy(value: Value) -> Value:
    """NumPy's floats give infinity or NaN, where Python's would raise or turn complex."""
    return np.float64(value) if isinstance(value, int | float) else value
