"""Stock over one interval, while it falls or while it is produced.

Each integral has a closed form while the laws are polynomials and stock is lost at a constant rate. Otherwise it is
taken by quadrature.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from math import factorial

import numpy as np

from .._numerics.roots import crossing
from .._numerics.series import Integral, growing, shrinking
from .._numerics.values import Law, Value, is_zero, summed, whole_power
from .interval import Interval, decayed_by
from .laws import ONE, Decay, Polynomial
from .timeline import NumericFunctions

MOST_LOSS_IN_A_RUN = 1e4
"""Quadrature follows a run until its cumulative loss is this large."""
_STEEP_LOSS = 10.0
"""Sums that share their nodes lose so many powers of e on stock that is being produced."""
_FORGOTTEN = 36.0
"""What was produced before so much loss is below rounding."""


class _Flow:
    """Stock that changes at a given `rate` and loses a share of itself. Its level is `known` at one end."""

    _family: Callable[[int], Integral]
    """The integrals of its exponential, from that end to the other."""

    def __init__(self, interval: Interval, rate: Law, loss: Decay, known: Value = 0.0) -> None:
        self._interval, self._functions = interval, interval.functions
        self._rate, self._loss, self._known = rate, loss, known
        self._has_closed_form = loss.is_steady and isinstance(rate, Polynomial)
        self._growth: dict[int, Value] = {}

    @cached_property
    def decayed(self) -> Value:
        """The stock that leaves other than through sales."""
        if self._loss.is_steady:
            return 0.0 if is_zero(self._loss.rate) else self._loss.rate * self.held(ONE)
        return self._lost if is_zero(self._loss.drawn) else self._lost - self._loss.drawn * self.held(ONE)

    def held(self, weight: Law) -> Value:
        """∫ weight(t) I(t) dt."""
        if self._interval.is_empty:
            return 0.0
        weight = self._interval.own(weight)
        if self._has_closed_form and isinstance(weight, Polynomial):
            return summed(w * self._integrated(m + 1) for m, w in enumerate(self._from_the_other_end(weight)))
        return self._held_by_quadrature(self._interval.along(weight))

    @property
    def _lost(self) -> Value:
        raise NotImplementedError

    def _held_by_quadrature(self, weight_at: Law) -> Value:
        raise NotImplementedError

    def _from_the_known_end(self, law: Polynomial) -> list[Value]:
        """A law's derivatives at that end, along the way to the other."""
        raise NotImplementedError

    def _from_the_other_end(self, law: Polynomial) -> list[Value]:
        raise NotImplementedError

    def _forwards(self, law: Polynomial) -> list[Value]:
        return law.derivatives(self._interval.start)

    def _backwards(self, law: Polynomial) -> list[Value]:
        if len(law.coefficients) == 1:
            return list(law.coefficients)
        derivatives = law.derivatives(self._interval.start + self._interval.length)
        return [-d if j % 2 else d for j, d in enumerate(derivatives)]

    def _integrated(self, times: int) -> Value:
        """I, integrated so many times from the known end of the interval to the other."""
        total = summed(d * self._grown(j + 1 + times) for j, d in enumerate(self._rate_derivatives))
        return total if is_zero(self._known) else total + self._known * self._grown(times)

    @cached_property
    def _rate_derivatives(self) -> list[Value]:
        assert isinstance(self._rate, Polynomial)
        return self._from_the_known_end(self._rate)

    def _grown(self, n: int) -> Value:
        if n not in self._growth:
            rate, length = self._loss.steady_rate, self._interval.length
            if is_zero(rate):
                self._growth[n] = whole_power(length, n) / factorial(n) if n else 1.0
            else:
                self._growth[n] = self._functions.integral(type(self)._family(n), rate, length)
        return self._growth[n]

    @cached_property
    def _loss_until(self) -> Law:
        """Cumulative loss from the start of the interval to x."""
        loss, interval = self._loss, self._interval
        if loss.is_steady:
            return lambda x: loss.steady_rate * interval.length * x
        at, before = interval.decay_along(loss), decayed_by(interval.age, loss, self._functions)
        return at if is_zero(before) else lambda x: at(x) - before

    @cached_property
    def _at_the_start(self) -> Value:
        """At each node, the stock at the start of the interval that its rate stands for."""
        rate_at, functions = self._interval.along(self._rate), self._functions
        if isinstance(functions, NumericFunctions):
            return rate_at(functions.nodes) * self._loss_at_nodes[1]
        return functions.sample(lambda x: rate_at(x) * functions.exp(self._loss_until(x)))

    def _kept(self, weight_at: Law) -> Value:
        """At each node, the weight on what is left of a unit at the start."""
        functions = self._functions
        if isinstance(functions, NumericFunctions):
            return weight_at(functions.nodes) * functions.exp_of_minus(*self._loss_at_nodes)
        return functions.sample(lambda x: weight_at(x) * functions.exp(-self._loss_until(x)))

    @cached_property
    def _loss_at_nodes(self) -> tuple[Value, Value]:
        """With its exponential. On numbers, every integral over the interval shares these."""
        loss = self._functions.sample(self._loss_until)
        return loss, self._functions.exp(loss)


class Drawdown(_Flow):
    """Stock that meets demand, and is known at the end: dI/dt = −D(t) − Λ′(t) I(t)."""

    _family = staticmethod(growing)
    _from_the_known_end, _from_the_other_end = _Flow._backwards, _Flow._forwards

    @cached_property
    def opening(self) -> Value:
        """The stock at the start."""
        if self._interval.is_empty:
            return self._known
        if self._has_closed_form:
            return self._integrated(0)
        functions = self._functions
        return self._carried + self._interval.length * functions.weigh(functions.rule.weights, self._at_the_start)

    @property
    def _lost(self) -> Value:
        return self.opening - self._known - self._interval.total(self._rate)

    def _held_by_quadrature(self, weight_at: Law) -> Value:
        functions, rule, kept = self._functions, self._functions.rule, self._kept(weight_at)
        for_demand = functions.weigh(rule.weights, kept * functions.weigh(rule.tails, self._at_the_start))
        for_later = 0.0 if is_zero(self._known) else self._carried * functions.weigh(rule.weights, kept)
        return self._interval.length * (for_later + self._interval.length * for_demand)

    @cached_property
    def _carried(self) -> Value:
        """The opening stock that the closing stock calls for."""
        return 0.0 if is_zero(self._known) else self._known * self._functions.exp(self._loss_until(1.0))


class BuildUp(_Flow):
    """Stock that is produced faster than it is sold, and is known at the start: dI/dt = P − D(t) − Λ′(t) I(t)."""

    _family = staticmethod(shrinking)
    _from_the_known_end, _from_the_other_end = _Flow._forwards, _Flow._backwards

    @cached_property
    def closing(self) -> Value:
        """The stock at the end."""
        if self._interval.is_empty:
            return self._known
        if self._has_closed_form:
            return self._integrated(0)
        if self._is_steep:
            return self._stock_at(1.0)
        functions = self._functions
        added = self._interval.length * functions.weigh(functions.rule.weights, self._at_the_start)
        return (self._known + added) * functions.exp(-self._loss_until(1.0))

    @property
    def _lost(self) -> Value:
        return self._known + self._interval.total(self._rate) - self.closing

    def _held_by_quadrature(self, weight_at: Law) -> Value:
        functions, rule = self._functions, self._functions.rule
        if self._is_steep:
            return self._interval.length * functions.weigh(rule.weights, functions.sample(weight_at) * self._stocks)
        kept = self._kept(weight_at)
        added = functions.weigh(rule.weights, kept * functions.weigh(rule.heads, self._at_the_start))
        earlier = 0.0 if is_zero(self._known) else self._known * functions.weigh(rule.weights, kept)
        return self._interval.length * (earlier + self._interval.length * added)

    @cached_property
    def _is_steep(self) -> bool:
        """A model always shares its nodes, since a sum for each would square its size."""
        is_free = isinstance(self._functions, NumericFunctions) and not self._functions.as_in_a_model
        return is_free and bool(np.any(self._loss_until(1.0) > _STEEP_LOSS))

    @cached_property
    def _stocks(self) -> Value:
        return self._functions.sample(self._stock_at)

    def _stock_at(self, x: Value) -> Value:
        """By a sum of its own, over the time in which what is left was produced."""
        loss, rule, rate_at = self._loss_until, self._functions.rule, self._interval.along(self._rate)
        lost = loss(x)
        since = crossing(lambda u: loss(u) - lost + _FORGOTTEN, 0.0 * lost, x + 0.0 * lost, noise=1.0)
        times = (since + (x - since) * node for node in rule.nodes)
        added = sum(w * rate_at(u) * np.exp(loss(u) - lost) for w, u in zip(rule.weights, times, strict=True))
        return self._known * np.exp(-lost) + self._interval.length * (x - since) * added
