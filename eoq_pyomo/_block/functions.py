"""The ledger's functions, as Pyomo expressions that stay accurate over the variables' whole range."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from pyomo.core import Any as AnySet
from pyomo.core import Expression, exp, log, quicksum, sqrt
from pyomo.core.base.block import BlockData

from .._model.timeline import NumericFunctions
from .._numerics.quadrature import Rule
from .._numerics.series import Integral
from .._numerics.tolerances import SERIES_ERROR, SERIES_ERROR_FAR_OUT
from .._numerics.values import Floats, Law, Range, Value, is_constant

_NUMBERS = NumericFunctions()
_SHORT_SERIES = 1.0
"""Up to this argument a series has few terms, and global solvers bound it better than a closed form."""
_LONGEST_SERIES = 25.0
"""A series is exact up to this argument. Past it, costs are exp(25) times the ordinary and no optimum lies."""


class PyomoFunctions:
    def __init__(self, block: BlockData, rule: Rule, typical_time: float, bounds: Callable[[Value], Range]) -> None:
        self.rule = rule
        self._block, self._typical_time, self._bounds = block, typical_time, bounds
        self._softened: dict[int, tuple[Value, Value]] = {}

    def exp(self, x: Value) -> Value:
        return float(_NUMBERS.exp(x)) if is_constant(x) else exp(x)

    def integral(self, integral: Integral, rate: Value, length: Value) -> Value:
        if is_constant(rate) and is_constant(length):
            return float(_NUMBERS.integral(integral, rate, length))
        (slowest, fastest), longest = self._bounds(rate), self._bounds(length)[1]
        largest, typical = fastest * longest, max(slowest, 0.0) * min(longest, self._typical_time)
        needs_series = largest <= _SHORT_SERIES or integral.rounding_error(typical) > SERIES_ERROR
        z = rate * length
        if not needs_series or largest > integral.reach:
            return integral.closed(z, exp, lambda z: log(1 + z)) / rate**integral.order
        likely = min(largest, 3 * fastest * self._typical_time)
        wanted = ((likely, SERIES_ERROR), (largest, SERIES_ERROR_FAR_OUT))
        first, *rest = max((integral.terms(min(z, _LONGEST_SERIES), error) for z, error in wanted), key=len)
        series = sum((coefficient * z**power for power, coefficient in enumerate(rest, 1)), first)
        return length**integral.order * (series if is_constant(rate) else self._named(series))

    def off_zero(self, span: Value) -> Value:
        # Solvers evaluate derivatives at a bound of 0, and Ipopt by default slightly beyond it.
        if is_constant(span):
            return span
        if id(span) not in self._softened:
            self._softened[id(span)] = (span, self._named(sqrt(span**2 + (1e-10 * self._typical_time) ** 2)))
        return self._softened[id(span)][1]

    def sample(self, law: Law) -> Value:
        return _vector([self._named(law(node)) for node in self.rule.nodes.tolist()])

    def weigh(self, weights: Floats, vector: Value) -> Value:
        if weights.ndim == 2:
            return _vector([_dot(row, vector) for row in weights])
        return self._named(_dot(weights, vector))

    def _named(self, expression: Value) -> Value:
        """The expression as a component, which solvers receive once however often it is used."""
        if is_constant(expression):
            return float(expression)
        if self._block.component("term") is None:
            self._block.term = Expression(AnySet, doc="Shared parts of series and quadratures")
        number = len(self._block.term)
        self._block.term[number] = expression
        return self._block.term[number]


def _dot(weights: Floats, vector: Value) -> Value:
    return quicksum(weight * entry for weight, entry in zip(weights.tolist(), vector, strict=True))


def _vector(entries: list[Value]) -> Value:
    return np.fromiter(entries, dtype=object, count=len(entries))
