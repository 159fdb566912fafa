"""The ledger's functions, as Pyomo expressions that stay accurate over the variables' whole range."""

from __future__ import annotations

from itertools import count

import numpy as np
from pyomo.core import exp, log, quicksum, sqrt

from .._model.timeline import NumericFunctions
from .._numerics.series import Integral
from .._numerics.tolerances import SERIES_ERROR, SERIES_ERROR_FAR_OUT
from .._numerics.values import Floats, Law, Value, is_constant
from .forms import SERIES
from .recording import Calls
from .workspace import Workspace

_NUMBERS = NumericFunctions()
_SHORT_SERIES = 1.0
"""Up to this argument a series has few terms, and global solvers bound it better than a closed form."""
_LONGEST_SERIES = 25.0
"""A series is exact up to this argument. Past it, costs are exp(25) times the ordinary and no optimum lies."""


class PyomoFunctions:
    def __init__(self, calls: Calls, workspace: Workspace) -> None:
        self.rule = workspace.bounds.rule
        self._calls, self._workspace, self._numbers = calls, workspace, count()
        self._softened: dict[int, tuple[Value, Value]] = {}

    def exp(self, x: Value) -> Value:
        return self._calls.value(_exp, x) if is_constant(x) else exp(x)

    def integral(self, integral: Integral, rate: Value, length: Value) -> Value:
        if is_constant(rate) and is_constant(length):
            return self._calls.value(_integral, integral, rate, length)
        z = rate * length
        if not (terms := self._calls.choice(_series_length, self._workspace, integral, rate, length)):
            return integral.closed(z, exp, lambda z: log(1 + z)) / rate**integral.order
        series = sum((integral.coefficient(power) * z**power for power in range(1, terms)), integral.coefficient(0))
        return length**integral.order * (series if is_constant(rate) else self._named(series))

    def off_zero(self, span: Value) -> Value:
        # Solvers evaluate derivatives at a bound of 0, and Ipopt by default slightly beyond it.
        if is_constant(span):
            return span
        if id(span) not in self._softened:
            least = self._calls.value(_least_span, self._workspace)
            self._softened[id(span)] = (span, self._named(sqrt(span**2 + least**2)))
        return self._softened[id(span)][1]

    def sample(self, law: Law) -> Value:
        return _vector([self._named(law(node)) for node in self.rule.nodes.tolist()])

    def weigh(self, weights: Floats, vector: Value) -> Value:
        if weights.ndim == 2:
            return _vector([_dot(row, vector) for row in weights])
        return self._named(_dot(weights, vector))

    def _named(self, expression: Value) -> Value:
        if is_constant(expression):
            return self._calls.value(float, expression)
        return self._calls.value(Workspace.term, self._workspace, next(self._numbers), expression)


def _exp(x: float) -> float:
    return float(_NUMBERS.exp(x))


def _integral(integral: Integral, rate: float, length: float) -> float:
    return float(_NUMBERS.integral(integral, rate, length))


def _least_span(workspace: Workspace) -> float:
    return 1e-10 * workspace.bounds.typical_time


def _series_length(workspace: Workspace, integral: Integral, rate: Value, length: Value) -> int:
    """How many terms of the series to write, or 0 for the closed form."""
    (slowest, fastest), longest = workspace.range_of(rate), workspace.range_of(length)[1]
    typical_time = workspace.bounds.typical_time
    typical = max(slowest, 0.0) * min(longest, typical_time)
    prefers_series = workspace.formulation == SERIES and fastest * longest <= _SHORT_SERIES
    if not (prefers_series or integral.rounding_error(typical) > SERIES_ERROR):
        return 0
    return series_length(integral, fastest, longest, typical_time)


def series_length(integral: Integral, fastest: float, longest: float, typical_time: float) -> int:
    """How many terms keep a series exact up to this rate and length, or 0 if it converges too slowly there."""
    if (largest := fastest * longest) > integral.reach:
        return 0
    likely = min(largest, 3 * fastest * typical_time)
    wanted = ((likely, SERIES_ERROR), (largest, SERIES_ERROR_FAR_OUT))
    return max(len(integral.terms(min(z, _LONGEST_SERIES), error)) for z, error in wanted)


def _dot(weights: Floats, vector: Value) -> Value:
    return quicksum(weight * entry for weight, entry in zip(weights.tolist(), vector, strict=True))


def _vector(entries: list[Value]) -> Value:
    return np.fromiter(entries, dtype=object, count=len(entries))
