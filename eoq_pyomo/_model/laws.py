"""How demand, holding cost and decay vary with time."""

from __future__ import annotations

from dataclasses import dataclass
from math import factorial

import numpy as np

from .._numerics.values import Law, Value, is_constant, is_zero

PROBE_TIMES = np.concatenate([[0.0], np.geomspace(1e-7, 1e7, 561)])
"""Where a user's law is looked at, in any time unit."""


def exp(x: Value) -> Value:
    """The exponential, for use in your own laws.

    Args:
        x: A number, a NumPy array or a Pyomo expression.

    Returns:
        The same kind of value.

    Example:
        >>> float(exp(0))
        1.0
    """
    return _elementary("exp", x)


def log(x: Value) -> Value:
    """The natural logarithm, for use in your own laws.

    Args:
        x: A number, a NumPy array or a Pyomo expression.

    Returns:
        The same kind of value.

    Example:
        >>> float(log(1))
        0.0
    """
    return _elementary("log", x)


# A pickled law refers to these by module, so it must be one that never moves.
exp.__module__ = log.__module__ = "eoq_pyomo"


def _elementary(name: str, x: Value) -> Value:
    # Pyomo's expressions answer NumPy's ufuncs only in part, and whoever holds one has imported Pyomo.
    if hasattr(x, "is_expression_type"):
        import pyomo.core.expr

        return getattr(pyomo.core.expr, name)(x)
    return getattr(np, name)(x)


class Polynomial:
    """A law c0 + c1 t + c2 t² + ..., whose integrals have closed forms."""

    __slots__ = ("_derivatives", "coefficients")

    def __init__(self, *coefficients: Value) -> None:
        while len(coefficients) > 1 and is_zero(coefficients[-1]):
            coefficients = coefficients[:-1]
        self.coefficients, self._derivatives = coefficients, [coefficients]
        while len(coefficients) > 1:
            coefficients = tuple(c if n == 1 else n * c for n, c in enumerate(coefficients[1:], 1))
            self._derivatives.append(coefficients)

    def __call__(self, t: Value) -> Value:
        return _horner(self.coefficients, t)

    def derivatives(self, t: Value) -> list[Value]:
        """The value at t, then each derivative there that is not identically 0."""
        return [_horner(coefficients, t) for coefficients in self._derivatives]

    def looking_back_from(self, t: Value) -> list[Value]:
        """The coefficients of u -> p(t − u)."""
        return [d if n == 0 else d * ((-1) ** n / factorial(n)) for n, d in enumerate(self.derivatives(t))]


ONE = Polynomial(1.0)


def raised(law: Law, amount: Value) -> Law:
    """A law with a constant added. A polynomial stays one."""
    if is_zero(amount):
        return law
    if isinstance(law, Polynomial):
        return Polynomial(law.coefficients[0] + amount, *law.coefficients[1:])
    return lambda t: law(t) + amount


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
    def is_none(self) -> bool:
        return self.is_steady and is_zero(self.rate)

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
