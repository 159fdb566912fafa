"""How demand, holding cost and decay vary with time."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import factorial

import numpy as np

from .._numerics.values import Law, Value, as_numpy, is_constant, is_numeric, is_zero

PROBE_TIMES = np.concatenate([[0.0], np.geomspace(1e-7, 1e7, 561)])
"""Where a user's law is looked at, in any time unit."""
_STEP = 1e-5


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

    @property
    def is_constant(self) -> bool:
        return len(self.coefficients) == 1

    def derivatives(self, t: Value) -> list[Value]:
        """The value at t, then each derivative there that is not identically 0."""
        return [_horner(coefficients, t) for coefficients in self._derivatives]

    def looking_back_from(self, t: Value) -> list[Value]:
        """The coefficients of u -> p(t − u)."""
        return [d if n == 0 else d * ((-1) ** n / factorial(n)) for n, d in enumerate(self.derivatives(t))]


ONE = Polynomial(1.0)


class Parts(tuple[tuple[float, Law], ...]):
    """A law in parts: pairs of a start time and the law from then on. Integrals take one part at a time."""

    __slots__ = ()

    def __call__(self, t: Value) -> Value:
        """On floats or arrays. No part is asked for a time outside its own."""
        ends = (*(start for start, _ in self[1:]), np.inf)
        found: Value = np.nan
        for (start, law), end in zip(self, ends, strict=True):
            found = np.where(t >= start, law(np.clip(t, start, end)), found)
        return found[()]

    def from_time(self, time: float) -> Law:
        return next(law for start, law in reversed(self) if start <= time)

    def changed(self, change: Callable[[Law], Law]) -> Parts:
        return Parts((start, change(law)) for start, law in self)


def below_zero(law: Law, times: Value) -> Value:
    """How far a law is below 0 at these times, or 1 where it has no value. One that overflows may well have one."""
    with np.errstate(all="ignore"):
        values = law(times) + np.zeros_like(times)
    if not (is_nan := np.isnan(values)).any():
        return -values
    try:
        with np.errstate(all="ignore", over="raise", under="raise"):
            law(np.min(np.asarray(times)[is_nan]))
    except FloatingPointError:
        return -values
    return np.where(is_nan, 1.0, -values)


@dataclass(frozen=True, eq=False)
class LawWithInputs:
    """A law that also depends on some values of a host's, by name. They may be numbers or expressions."""

    function: Callable[[Value, Mapping[str, Value]], Value]
    inputs: Mapping[str, Value]

    def __call__(self, argument: Value) -> Value:
        # NumPy's floats give infinity or NaN, where Python's would raise or turn complex.
        with np.errstate(all="ignore"):
            return self.function(as_numpy(argument), {name: as_numpy(each) for name, each in self.inputs.items()})


def inputs_of(law: object) -> dict[str, Value]:
    if isinstance(law, Parts):
        return {name: value for _, part in law for name, value in inputs_of(part).items()}
    return dict(law.inputs) if isinstance(law, LawWithInputs) else {}


def takes_numbers(law: Law | None) -> bool:
    """False while it has a host's expression among its inputs."""
    return all(map(is_numeric, inputs_of(law).values()))


def at_inputs(law: Law, values: Mapping[str, Value]) -> Law:
    if isinstance(law, Parts):
        return law.changed(lambda part: at_inputs(part, values))
    if isinstance(law, LawWithInputs):
        return LawWithInputs(law.function, {name: values.get(name, own) for name, own in law.inputs.items()})
    return law


def multiplied(law: Law, factor: Law) -> Law:
    if isinstance(law, Parts):
        return law.changed(lambda part: multiplied(part, factor))
    return lambda t: law(t) * factor(t)


def shortfall(law: Law, level: Value) -> Law:
    """How far a smooth law is below a level. A polynomial stays one."""
    if isinstance(law, Polynomial):
        return Polynomial(level - law.coefficients[0], *(-each for each in law.coefficients[1:]))
    return lambda t: level - law(t)


def raised(law: Law, amount: Value) -> Law:
    """A law with a constant added. A polynomial stays one."""
    if is_zero(amount):
        return law
    if isinstance(law, Parts):
        return law.changed(lambda part: raised(part, amount))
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
    """Cumulative decay Λ(age) = rate · age^shape + growth · age²/2, or the user's own law.

    Stock on display is also `drawn` at a constant rate. That counts in Λ, though it is sold and does not decay.
    """

    rate: Value = 0.0
    growth: Value = 0.0
    shape: Value = 1.0
    law: Law | None = None
    drawn: Value = 0.0

    def __call__(self, age: Value) -> Value:
        if is_zero(age):
            return 0.0
        return self._decayed(age) if is_zero(self.drawn) else self._decayed(age) + self.drawn * age

    def hazard(self, age: Value) -> Value:
        """Λ′, on floats or arrays of ages above 0."""
        if self.law is not None:
            return self.drawn + (self.law(age * (1 + _STEP)) - self.law(age * (1 - _STEP))) / (2 * _STEP * age)
        return self.drawn + self.rate * self.shape * age ** (self.shape - 1) + self.growth * age

    def stretched(self, length: Value) -> Decay:
        """x -> Λ(length · x), where there is no `law`."""
        rate = self.rate if is_zero(self.rate) else self.rate * length**self.shape
        growth = self.growth if is_zero(self.growth) else self.growth * length**2
        return Decay(rate, growth, self.shape, drawn=self.drawn if is_zero(self.drawn) else self.drawn * length)

    @property
    def steady_rate(self) -> Value:
        return self.rate if is_zero(self.drawn) else self.drawn if is_zero(self.rate) else self.rate + self.drawn

    def _decayed(self, age: Value) -> Value:
        if self.law is not None:
            return self.law(age)
        if is_zero(self.rate):
            return 0.0 if is_zero(self.growth) else self.growth / 2 * age**2
        total = self.rate * (age if self._is_linear else age**self.shape)
        return total if is_zero(self.growth) else total + self.growth / 2 * age**2

    @property
    def is_none(self) -> bool:
        return self.is_steady and is_zero(self.rate)

    @property
    def is_steady(self) -> bool:
        """Whether stock is lost at the `steady_rate`."""
        return self.law is None and is_zero(self.growth) and (self._is_linear or is_zero(self.rate))

    @property
    def is_smooth(self) -> bool:
        """Whether Λ is known to have every derivative at age 0."""
        is_whole = is_constant(self.shape) and float(self.shape).is_integer()
        return self.law is None and (is_whole or is_zero(self.rate))

    @property
    def _is_linear(self) -> bool:
        return is_constant(self.shape) and bool(self.shape == 1)
