"""Integrals of exponentials and hyperbolas that keep their digits as the rate goes to 0.

Each is length^n times a power series in z = rate · length. Its closed form subtracts the first n terms of
a series from exp or log, so it loses about n digits for each factor of 10 by which z is below 1.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from math import factorial, inf

from .tolerances import EPSILON
from .values import Law, Value, whole_power


@dataclass(frozen=True)
class Integral:
    """length^order · Σ coefficient(i) z^i, which equals closed(z, exp, log1p) / rate^order."""

    order: int
    coefficient: Callable[[int], float]
    closed: Callable[[Value, Law, Law], Value]
    small: float
    """Below this z the closed form loses more than four digits."""
    reach: float = inf
    """Beyond this z the series converges too slowly to use."""
    next_order: Callable[[], Integral] | None = None
    """The integral whose series is this one's tail, up to its sign."""

    def terms(self, z: float, precision: float = EPSILON) -> list[float]:
        """The coefficients that matter, to this relative precision, for arguments up to z."""
        found = [self.coefficient(0)]
        while abs(self.coefficient(len(found))) * z ** len(found) > precision * found[0]:
            found.append(self.coefficient(len(found)))
        return found

    def series(self, z: Value, largest: float) -> Value:
        """The series to machine precision, for arguments up to `largest`, which is at most `small`."""
        *rest, total = self._coefficients[: 1 + bisect_left(self._thresholds, largest)]
        for coefficient in reversed(rest):
            total *= z  # in place, from the second term on
            total += coefficient
        return total

    @cached_property
    def _coefficients(self) -> list[float]:
        return self.terms(self.small)

    @cached_property
    def _thresholds(self) -> list[float]:
        """The argument above which each term after the first matters."""
        first, *rest = self._coefficients
        return [(EPSILON * first / abs(coefficient)) ** (1 / power) for power, coefficient in enumerate(rest, 1)]

    def rounding_error(self, z: float) -> float:
        """The closed form's relative error at z."""
        size = self.coefficient(0) * min(z, 1.0) ** self.order
        return EPSILON / size if size else inf


def _exp_head(z: Value, terms: int) -> Value:
    return sum(whole_power(z, i) / factorial(i) if i else 1.0 for i in range(terms))


@cache
def growing(n: int) -> Integral:
    """exp(rate · u), integrated n times from 0 to length."""
    return Integral(
        n,
        cache(lambda i: 1 / factorial(i + n)),
        lambda z, exp, _: exp(z) - _exp_head(z, n),
        0.5,
        next_order=lambda: growing(n + 1),
    )


@cache
def shrinking(n: int) -> Integral:
    """exp(−rate · u), integrated n times from 0 to length."""
    return Integral(
        n,
        cache(lambda i: (-1) ** i / factorial(i + n)),
        lambda z, exp, _: (-1) ** n * (exp(-z) - _exp_head(-z, n)),
        0.5,
        next_order=lambda: shrinking(n + 1),
    )


@cache
def fading(n: int) -> Integral:
    """∫ u^(n−1) exp(−rate · u) du from 0 to length."""
    return Integral(
        n,
        cache(lambda i: (-1) ** i / (factorial(i) * (i + n))),
        lambda z, exp, _: factorial(n - 1) * (1 - exp(-z) * _exp_head(z, n)),
        0.5,
    )


@cache
def hyperbolic(n: int) -> Integral:
    """∫ u^(n−1) / (1 + rate · u) du from 0 to length."""
    return Integral(
        n,
        cache(lambda i: (-1) ** i / (i + n)),
        lambda z, _, log1p: (-1) ** (n - 1) * sum((whole_power(-z, i) / i for i in range(1, n)), log1p(z)),
        0.1,
        reach=0.3,
        next_order=lambda: hyperbolic(n + 1),
    )
