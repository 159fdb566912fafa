"""How demand, holding cost and decay vary with time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from math import factorial
from typing import Any, TypeAlias

import numpy as np

Value: TypeAlias = Any
"""A float, a NumPy array or a Pyomo expression. Code may branch on one only through `is_constant`."""

Law: TypeAlias = Callable[[Value], Value]


def is_constant(value: Value) -> bool:
    """Whether a value is one known number."""
    return isinstance(value, (float, int))


def is_zero(value: Value) -> bool:
    """Whether a value is known to be 0, so that the terms it multiplies can be left out."""
    return isinstance(value, (float, int)) and value == 0


def exp(x: Value) -> Value:
    """The exponential of a number, an array or a Pyomo expression, for use in your own laws."""
    return _elementary("exp", x)


def log(x: Value) -> Value:
    """The natural logarithm of a number, an array or a Pyomo expression, for use in your own laws."""
    return _elementary("log", x)


def _elementary(name: str, x: Value) -> Value:
    # Pyomo's expressions answer NumPy's ufuncs only in part, and whoever holds one has imported Pyomo.
    if hasattr(x, "is_expression_type"):
        import pyomo.core.expr

        return getattr(pyomo.core.expr, name)(x)
    return getattr(np, name)(x)


class Polynomial:
    """A law c0 + c1 t + c2 t² + ..., whose integrals have closed forms."""

    __slots__ = ("coefficients",)

    def __init__(self, *coefficients: Value) -> None:
        while len(coefficients) > 1 and is_zero(coefficients[-1]):
            coefficients = coefficients[:-1]
        self.coefficients = coefficients

    def __call__(self, t: Value) -> Value:
        return _horner(self.coefficients, t)

    def derivatives(self, t: Value) -> list[Value]:
        """The value at t, then each derivative there that is not identically 0."""
        found, coefficients = [], self.coefficients
        while coefficients:
            found.append(_horner(coefficients, t))
            coefficients = tuple(c if n == 1 else n * c for n, c in enumerate(coefficients[1:], 1))
        return found

    def looking_back_from(self, t: Value) -> list[Value]:
        """The coefficients of u -> p(t − u)."""
        return [d if n == 0 else d * ((-1) ** n / factorial(n)) for n, d in enumerate(self.derivatives(t))]


ONE = Polynomial(1.0)


def _horner(coefficients: tuple[Value, ...], t: Value) -> Value:
    total = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = total * t + coefficient
    return total


@dataclass(frozen=True)
class Decay:
    """Cumulative decay Λ(age) = rate · age^shape + growth · age²/2, or the user's own law."""

    rate: Value = 0.0
    growth: Value = 0.0
    shape: Value = 1.0
    law: Law | None = None

    def __call__(self, age: Value) -> Value:
        if is_zero(age):
            return 0.0
        if self.law is not None:
            return self.law(age)
        total = 0.0 if is_zero(self.rate) else self.rate * (age if self._is_linear else age**self.shape)
        return total if is_zero(self.growth) else total + self.growth / 2 * age**2

    @property
    def is_steady(self) -> bool:
        """Whether stock is lost at the constant `rate`."""
        return self.law is None and is_zero(self.growth) and (self._is_linear or is_zero(self.rate))

    @property
    def is_smooth(self) -> bool:
        """Whether Λ is known to have every derivative at age 0."""
        is_whole = is_constant(self.shape) and float(self.shape).is_integer()
        return self.law is None and (is_whole or is_zero(self.rate))

    @property
    def _is_linear(self) -> bool:
        return is_constant(self.shape) and bool(self.shape == 1)
