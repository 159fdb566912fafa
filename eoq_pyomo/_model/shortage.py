"""Demand that arrives while there is no stock."""

from __future__ import annotations

from typing import NamedTuple

from .._numerics.series import fading, hyperbolic
from .._numerics.values import Law, Value, is_zero, summed, whole_power
from .cycle import Cycle
from .interval import Interval
from .laws import ONE, Polynomial


class Shortage(NamedTuple):
    backlog: Value = 0.0
    """Units that wait for the next order."""
    waiting: Value = 0.0
    """Those units times how long each waits."""
    lost: Value = 0.0

    def plus(self, other: Shortage) -> Shortage:
        return Shortage(*(mine + theirs for mine, theirs in zip(self, other, strict=True)))


def shortage(cycle: Cycle, interval: Interval, demand: Law) -> Shortage:
    """What becomes of the demand on an interval between t1 and T."""
    if interval.is_empty:
        return Shortage()
    least_wait = interval.timeline.span(interval.ends, interval.timeline.at("T"))
    if cycle.backlog_law is None and isinstance(demand, Polynomial):
        backlog, waiting = _in_closed_form(cycle, interval, demand, least_wait)
    else:
        backlog, waiting = (weighted_backlog(cycle, interval, demand, each) for each in (ONE, lambda wait: wait))
    demanded = interval.total(demand)
    if cycle.backlog_law is None and (cycle.backlog_shape == "hyperbolic" or is_zero(cycle.impatience)):
        # The same as demanded − backlog, without subtracting nearly equal numbers.
        return Shortage(backlog, waiting, (1 - cycle.backlog_fraction) * demanded + cycle.impatience * waiting)
    return Shortage(backlog, waiting, demanded - backlog)


def _in_closed_form(cycle: Cycle, interval: Interval, demand: Polynomial, least_wait: Value) -> tuple[Value, Value]:
    """Both shapes are a constant times the same shape in u, the time until the interval ends."""
    functions, length, rate = interval.functions, interval.length, cycle.impatience
    family = hyperbolic if cycle.backlog_shape == "hyperbolic" else fading
    share = cycle.backlog_fraction
    if not is_zero(least_wait) and not is_zero(rate):
        share = _share_that_waits(cycle, interval, least_wait)
        rate = rate / (1 + rate * least_wait) if family is hyperbolic else rate
    coefficients = demand.looking_back_from(interval.timeline.time(interval.ends))
    moments = [
        whole_power(length, n) / n if is_zero(rate) else functions.integral(family(n), rate, length)
        for n in range(1, len(coefficients) + 2)
    ]
    backlog = share * summed(c * moment for c, moment in zip(coefficients, moments, strict=False))
    waiting = share * summed(c * moment for c, moment in zip(coefficients, moments[1:], strict=True))
    return backlog, waiting if is_zero(least_wait) else waiting + least_wait * backlog


def weighted_backlog(cycle: Cycle, interval: Interval, demand: Law, weight: Law) -> Value:
    """∫ weight(wait) D w dt on an interval between t1 and T, by quadrature."""
    if interval.is_empty:
        return 0.0
    # x runs backwards here, so that a graded rule is densest at short waits, where the share changes most.
    least_wait = interval.timeline.span(interval.ends, interval.timeline.at("T"))
    off_zero, demand_at = interval.functions.off_zero, interval.along(demand)
    shortest, length = off_zero(least_wait), off_zero(interval.length)

    def integrand(x: Value) -> Value:
        waits = demand_at(1 - x) * _share_that_waits(cycle, interval, shortest + length * x)
        return waits * weight(least_wait + interval.length * x)

    return interval.quadrature(integrand)


def _share_that_waits(cycle: Cycle, interval: Interval, wait: Value) -> Value:
    if cycle.backlog_law is not None:
        return cycle.backlog_law(wait)
    if cycle.backlog_shape == "hyperbolic":
        return cycle.backlog_fraction / (1 + cycle.impatience * wait)
    return cycle.backlog_fraction * interval.functions.exp(-cycle.impatience * wait)
