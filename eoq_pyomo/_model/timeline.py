"""What the ledger asks of its caller, and the answer for floats and arrays.

The ledger never compares two times itself. It asks a `Timeline` for the earlier or later of two moments
and for the span between them, so one formula covers every case. With numbers those are min and max. In a
Pyomo model they are variables that each disjunct pins to one side.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Protocol, TypeAlias

import numpy as np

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
    """Moments as floats or arrays."""

    def __init__(self, times: Mapping[str, Value]) -> None:
        self._times = times

    def at(self, name: str) -> Moment:
        return self._times[name]

    def earlier(self, a: Moment, b: Moment) -> Moment:
        return min(a, b) if isinstance(a, float) and isinstance(b, float) else _collapsed(np.minimum(a, b), a, b)

    def later(self, a: Moment, b: Moment) -> Moment:
        return max(a, b) if isinstance(a, float) and isinstance(b, float) else _collapsed(np.maximum(a, b), a, b)

    def time(self, moment: Moment) -> Value:
        return moment

    def span(self, a: Moment, b: Moment) -> Value:
        if a is b:
            return 0.0
        # NumPy's floats overflow to infinity, where Python's would raise.
        return np.float64(max(gap, 0.0)) if isinstance(gap := b - a, float) else _collapsed(np.maximum(gap, 0.0), 0.0)


def _collapsed(values: Value, *candidates: Value) -> Value:
    """A single number where a whole array equals it, which spares the work on phases that no policy has."""
    if values.size:
        for candidate in candidates:
            if isinstance(candidate, float) and values.item(0) == candidate and (values == candidate).all():
                return candidate
    return values


class NumericFunctions:
    """Functions of floats, or of arrays with `ndim` axes. `as_in_a_model` forgoes what a Pyomo model cannot do."""

    def __init__(self, rule: Rule = EXACT, ndim: int = 0, *, as_in_a_model: bool = False) -> None:
        self.rule, self.as_in_a_model = rule, as_in_a_model
        self._ndim = ndim

    def exp(self, x: Value) -> Value:
        # Capped, so that a policy that keeps stock far too long has a huge cost and not a NaN.
        return np.exp(np.minimum(x, _LARGEST_EXPONENT))

    def integral(self, integral: Integral, rate: Value, length: Value) -> Value:
        z = np.multiply(rate, length)
        largest = np.abs(z).max(initial=0.0) if z.ndim else abs(z)
        if largest < integral.small:
            return length**integral.order * integral.series(z, largest)
        with np.errstate(all="ignore"):
            closed = integral.closed(z, self.exp, np.log1p) / np.power(rate, integral.order)
            if not z.ndim or not (is_small := np.abs(z) < integral.small).any():
                return closed
            return np.where(is_small, length**integral.order * integral.series(z, integral.small), closed)

    def off_zero(self, span: Value) -> Value:
        return span

    def sample(self, law: Law) -> Value:
        nodes = self.rule.nodes.reshape(-1, *[1] * self._ndim)
        return law(nodes) * np.ones_like(nodes)

    def weigh(self, weights: Floats, vector: Value) -> Value:
        return np.tensordot(weights, vector, axes=1)[()]
