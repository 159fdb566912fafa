"""Integrals over an interval of the cycle on which every law is smooth.

Each has a closed form while the laws are polynomials and stock is lost at a constant rate. Otherwise it
is taken by quadrature.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from math import factorial

from .._numerics.series import fading, growing
from .._numerics.values import Law, Value, is_zero, summed
from .laws import ONE, Decay, Polynomial
from .timeline import Functions, Moment, Timeline


@dataclass
class Interval:
    """The time from `begins` to `ends`, which may be none. Its stock's age counts from `decay_start`."""

    timeline: Timeline
    functions: Functions
    begins: Moment
    ends: Moment
    decay_start: Moment

    @cached_property
    def length(self) -> Value:
        return self.timeline.span(self.begins, self.ends)

    @cached_property
    def start(self) -> Value:
        return self.timeline.time(self.begins)

    @cached_property
    def age(self) -> Value:
        """How old the stock is at the start."""
        return self.timeline.span(self.decay_start, self.begins)

    @property
    def is_empty(self) -> bool:
        return is_zero(self.length)

    def total(self, law: Law, weight: Polynomial = ONE) -> Value:
        """∫ law(t) weight(t) dt."""
        if self.is_empty:
            return 0.0
        if not isinstance(law, Polynomial):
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
        exp = self.functions.exp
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
        return self._shifted(law, self.start, smooth=isinstance(law, Polynomial))

    def decay_along(self, decay: Decay) -> Law:
        """Cumulative decay, as a function of x."""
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


class Drawdown:
    """Stock that meets demand over an interval, loses a share of itself, and ends at `closing`.

    It solves dI/dt = −D(t) − Λ′(t) I(t).
    """

    def __init__(self, interval: Interval, demand: Law, loss: Decay, closing: Value = 0.0) -> None:
        self._interval, self._functions = interval, interval.functions
        self._demand, self._loss, self._closing = demand, loss, closing
        self._has_closed_form = loss.is_steady and isinstance(demand, Polynomial)
        self._growth: dict[int, Value] = {}

    @cached_property
    def opening(self) -> Value:
        """The stock at the start."""
        if self._interval.is_empty:
            return self._closing
        if self._has_closed_form:
            return self._integrated(0)
        functions = self._functions
        return self._carried + self._interval.length * functions.weigh(functions.rule.weights, self._needed)

    @cached_property
    def lost(self) -> Value:
        """The stock that leaves other than through demand."""
        if self._loss.is_steady:
            return 0.0 if is_zero(self._loss.rate) else self._loss.rate * self.held(ONE)
        return self.opening - self._closing - self._interval.total(self._demand)

    def held(self, weight: Law) -> Value:
        """∫ weight(t) I(t) dt."""
        interval, functions = self._interval, self._functions
        if interval.is_empty:
            return 0.0
        if self._has_closed_form and isinstance(weight, Polynomial):
            return summed(w * self._integrated(m + 1) for m, w in enumerate(weight.derivatives(interval.start)))
        rule, weight_at = functions.rule, interval.along(weight)
        kept = functions.sample(lambda x: weight_at(x) * functions.exp(-self._loss_until(x)))
        for_demand = functions.weigh(rule.weights, kept * functions.weigh(rule.tails, self._needed))
        for_later = 0.0 if is_zero(self._closing) else self._carried * functions.weigh(rule.weights, kept)
        return interval.length * (for_later + interval.length * for_demand)

    def _integrated(self, times: int) -> Value:
        """I, integrated so many times from the end of the interval back to its start."""
        total = summed(d * self._grown(j + 1 + times) for j, d in enumerate(self._demand_backwards))
        return total if is_zero(self._closing) else total + self._closing * self._grown(times)

    @cached_property
    def _demand_backwards(self) -> list[Value]:
        assert isinstance(self._demand, Polynomial)
        if len(self._demand.coefficients) == 1:
            return list(self._demand.coefficients)
        derivatives = self._demand.derivatives(self._interval.start + self._interval.length)
        return [-d if j % 2 else d for j, d in enumerate(derivatives)]

    def _grown(self, n: int) -> Value:
        if n not in self._growth:
            rate, length = self._loss.rate, self._interval.length
            if is_zero(rate):
                self._growth[n] = length**n / factorial(n) if n else 1.0
            else:
                self._growth[n] = self._functions.integral(growing(n), rate, length)
        return self._growth[n]

    @cached_property
    def _loss_until(self) -> Law:
        """Cumulative loss from the start of the interval to x."""
        loss, interval = self._loss, self._interval
        if loss.is_steady:
            return lambda x: loss.rate * interval.length * x
        at, before = interval.decay_along(loss), decayed_by(interval.age, loss, self._functions)
        return lambda x: at(x) - before

    @cached_property
    def _needed(self) -> Value:
        """At each node, the opening stock that its demand calls for."""
        demand_at = self._interval.along(self._demand)
        return self._functions.sample(lambda x: demand_at(x) * self._functions.exp(self._loss_until(x)))

    @cached_property
    def _carried(self) -> Value:
        """The opening stock that the closing stock calls for."""
        return 0.0 if is_zero(self._closing) else self._closing * self._functions.exp(self._loss_until(1.0))
