"""Integrals over an interval of the cycle on which every law is smooth.

Each has a closed form while the laws are polynomials and stock is lost at a constant rate. Otherwise it
is taken by quadrature.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from math import factorial

import numpy as np

from .._numerics.series import fading
from .._numerics.values import Law, Value, is_zero, summed
from .laws import ONE, Decay, Parts, Polynomial
from .timeline import Functions, Moment, Timeline


@dataclass
class Interval:
    """The time from `begins` to `ends`, which may be none. Its stock's age counts from `decay_start`."""

    timeline: Timeline
    functions: Functions
    begins: Moment
    ends: Moment
    decay_start: Moment
    is_aged: bool
    part_start: float = 0.0
    """Of any law that comes in parts, the one that holds from this time applies."""

    def until(self, moment: Moment) -> Interval:
        return replace(self, ends=self.timeline.earlier(self.ends, moment))

    def since(self, moment: Moment) -> Interval:
        return replace(self, begins=self.timeline.later(self.begins, moment))

    def cut_at(self, part_starts: Mapping[str, float]) -> Iterator[Interval]:
        """At these moments, which are in their order. An empty part stays where its laws are defined."""
        rest = self
        for name, time in part_starts.items():
            moment = self.timeline.at(name)
            yield replace(rest.until(moment), begins=self.timeline.earlier(rest.begins, moment))
            rest = replace(rest.since(moment), part_start=time)
        yield rest

    def own(self, law: Law) -> Law:
        return law.from_time(self.part_start) if isinstance(law, Parts) else law

    @cached_property
    def length(self) -> Value:
        return self.timeline.span(self.begins, self.ends)

    @cached_property
    def start(self) -> Value:
        return self.timeline.time(self.begins)

    @cached_property
    def age(self) -> Value:
        """How old the stock is at the start."""
        begins = self.timeline.earlier(self.begins, self.ends) if self.part_start else self.begins
        return self.timeline.span(self.decay_start, begins)

    @property
    def is_empty(self) -> bool:
        return is_zero(self.length)

    def total(self, law: Law, weight: Law = ONE) -> Value:
        """∫ law(t) weight(t) dt."""
        if self.is_empty:
            return 0.0
        if not (isinstance(law := self.own(law), Polynomial) and isinstance(weight, Polynomial)):
            at = self.along(law)
            return self.quadrature(lambda x: at(x) * weight(self.start + self.length * x))
        demands, weights = law.derivatives(self.start), weight.derivatives(self.start)
        # The product's Taylor coefficients, integrated by Horner's rule.
        total = 0.0
        for n in reversed(range(len(demands) + len(weights) - 1)):
            pairs = ((i, n - i) for i in range(max(n + 1 - len(weights), 0), min(n + 1, len(demands))))
            term = summed(demands[i] * (weights[j] / (factorial(i) * factorial(j) * (n + 1))) for i, j in pairs)
            total = (term if is_zero(total) else total + term) * self.length
        return total

    def surviving(self, decay: Decay, weight: Law) -> Value:
        """∫ weight(t) exp(−Λ) dt: what is held of one unit that is never sold."""
        if self.is_empty:
            return 0.0
        exp, weight = self.functions.exp, self.own(weight)
        if decay.is_steady and isinstance(weight, Polynomial):
            return exp(-decay(self.age)) * summed(
                w / factorial(j) * self.functions.integral(fading(j + 1), decay.rate, self.length)
                for j, w in enumerate(weight.derivatives(self.start))
            )
        weight_at, decay_at = self.along(weight), self.decay_along(decay)
        return self.quadrature(lambda x: weight_at(x) * exp(-decay_at(x)))

    def quadrature(self, integrand: Law) -> Value:
        """∫ integrand(x) dt, where x runs from 0 to 1 along the interval."""
        return self.length * self.functions.weigh(self.functions.rule.weights, self.functions.sample(integrand))

    def along(self, law: Law) -> Law:
        """A law of time, as a function of x."""
        if isinstance(law, Polynomial) and law.is_constant:
            return law
        return self._shifted(law, self.start, smooth=isinstance(law, Polynomial))

    def decay_along(self, decay: Decay) -> Law:
        """Cumulative decay, as a function of x."""
        if isinstance(self.length, np.ndarray) and is_zero(self.age) and decay.law is None:
            return decay.stretched(self.length)  # all of a row's lengths then share the powers of x
        return self._shifted(decay, self.age, smooth=decay.is_smooth)

    def _shifted(self, law: Law, origin: Value, *, smooth: bool) -> Law:
        length = self.length
        if not smooth:
            origin, length = self.functions.off_zero(origin), self.functions.off_zero(length)
        return lambda x: law(origin + length * x)


def decayed_by(age: Value, decay: Decay, functions: Functions) -> Value:
    """Λ(age)."""
    safe = age if decay.is_smooth else functions.off_zero(age)
    # A steep law is well above 0 even just past age 0, and the last factor brings it back.
    return decay(age) if safe is age else decay(safe) * (age / safe) ** 2
