"""What the ledger asks of its caller, and the answer for floats and arrays.

The ledger never compares two times itself. It asks a `Timeline` for the earlier or later of two moments
and for the span between them, so one formula covers every case. With numbers those are min and max. In a
Pyomo model they are variables that each disjunct pins to one side.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Protocol, TypeAlias

import numpy as np

from .._numerics.integrals import Integrals
from .._numerics.quadrature import EXACT, Rule
from .._numerics.series import Integral
from .._numerics.values import Floats, Law, Value

Moment: TypeAlias = Any
"""A point in the cycle, in whatever form its timeline keeps one."""

_LARGEST_EXPONENT = 600.0
LARGEST_AMOUNT = 1e200
"""A larger amount may rest on an exponential that had to be capped, so it is no more than a sign."""


class Timeline(Protocol):
    def at(self, name: str) -> Moment:
        """A moment, by its name in `Cycle.times`."""

    def earlier(self, a: Moment, b: Moment) -> Moment: ...

    def later(self, a: Moment, b: Moment) -> Moment: ...

    def time(self, moment: Moment) -> Value: ...

    def span(self, a: Moment, b: Moment) -> Value:
        """The time from a to b, or 0 if b comes first."""


class Functions(Protocol):
    rule: Rule

    def exp(self, x: Value) -> Value: ...

    def integral(self, integral: Integral, rate: Value, length: Value) -> Value:
        """An integral of `series`, by whichever of its two forms keeps its digits."""

    def off_zero(self, span: Value) -> Value:
        """A span, made safe to pass to a law that has no derivative at 0."""

    def sample(self, law: Law) -> Value:
        """A vector of the law's values at the rule's nodes."""

    def weigh(self, weights: Floats, vector: Value) -> Value:
        """The product of a row or a matrix of weights with a sampled vector."""


class NumericTimeline:
    """Moments as floats or arrays.

    Where two moments fall in the same order in every policy, the earlier is that very moment and one span is the
    number 0. That spares the work on phases that no policy has, and on axes that a phase does not vary along.
    """

    def __init__(self, times: Mapping[str, Value]) -> None:
        self._times = times
        self._orders: dict[tuple[int, int], tuple[Moment, Moment, bool]] = {}

    def at(self, name: str) -> Moment:
        return self._times[name]

    def earlier(self, a: Moment, b: Moment) -> Moment:
        a, b = (b, a) if _size(b) < _size(a) else (a, b)
        return a if self._never_after(a, b) else b if self._never_after(b, a) else np.minimum(a, b)

    def later(self, a: Moment, b: Moment) -> Moment:
        a, b = (b, a) if _size(b) < _size(a) else (a, b)
        return a if self._never_after(b, a) else b if self._never_after(a, b) else np.maximum(a, b)

    def time(self, moment: Moment) -> Value:
        return moment

    def span(self, a: Moment, b: Moment) -> Value:
        if a is b:
            return 0.0
        if isinstance(a, float) and isinstance(b, float):
            return np.float64(max(b - a, 0.0))  # NumPy's floats overflow to infinity, where Python's would raise
        return 0.0 if self._never_after(b, a) else b - a if self._never_after(a, b) else np.maximum(b - a, 0.0)

    def _never_after(self, a: Moment, b: Moment) -> bool:
        if isinstance(a, float) and isinstance(b, float):
            return a <= b
        if (key := (id(a), id(b))) not in self._orders:  # the entry keeps both alive, and so their ids taken
            holds = np.less_equal(a, b)
            self._orders[key] = a, b, holds.size > 0 and bool(holds.all())
        return self._orders[key][2]


def _size(value: Value) -> int:
    return value.size if isinstance(value, np.ndarray) else 0


class NumericFunctions:
    """Functions of floats, or of arrays with `ndim` axes. `as_in_a_model` forgoes what a Pyomo model cannot do."""

    def __init__(self, rule: Rule = EXACT, ndim: int = 0, *, as_in_a_model: bool = False) -> None:
        self.rule, self.as_in_a_model = rule, as_in_a_model
        self.nodes = rule.nodes.reshape(-1, *[1] * ndim)
        """The rule's, along an axis before the arrays' own."""
        self._integrals: dict[tuple[int, int], tuple[Value, Integrals]] = {}

    @staticmethod
    def exp(x: Value) -> Value:
        # Capped, so that a policy that keeps stock far too long has a huge cost and not a NaN.
        return np.exp(np.minimum(x, _LARGEST_EXPONENT))

    def exp_of_minus(self, x: Value, exp_of_x: Value) -> Value:
        """exp(−x). A division is many times faster than an exponential."""
        return 1 / exp_of_x

    def integral(self, integral: Integral, rate: Value, length: Value) -> Value:
        if _size(rate) > 1 or _size(length) > 1:
            if (key := (id(rate), id(length))) not in self._integrals:
                self._integrals[key] = rate, Integrals(rate, length, self.exp)
            return self._integrals[key][1].of(integral)
        z = np.multiply(rate, length)
        if (size := np.abs(z).max(initial=0.0) if z.ndim else abs(z)) < integral.small:
            return length**integral.order * integral.series(z, size)
        with np.errstate(all="ignore"):
            return integral.closed(z, self.exp, np.log1p) / np.power(rate, integral.order)

    def off_zero(self, span: Value) -> Value:
        return span

    def sample(self, law: Law) -> Value:
        values = law(nodes := self.nodes)
        return values if np.ndim(values) == nodes.ndim and len(values) > 1 else values * np.ones_like(nodes)

    def weigh(self, weights: Floats, vector: Value) -> Value:
        return (weights @ vector.reshape(len(vector), -1)).reshape(weights.shape[:-1] + vector.shape[1:])[()]
