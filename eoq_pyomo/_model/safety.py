"""Safety stock, by the normal approximation."""

from __future__ import annotations

from dataclasses import replace
from statistics import NormalDist

import numpy as np

from .._numerics.values import Value, is_zero
from .cycle import Cycle


def with_safety_stock(cycle: Cycle) -> Cycle:
    """The cycle with the protection interval and the safety stock that its parameters give."""
    interval = cycle.lead_time + review_period(cycle)
    if is_zero(interval) and is_zero(cycle.protection_interval):
        return cycle
    is_certain = is_zero(cycle.demand_sd) or is_zero(interval)
    stock = 0.0 if is_certain else _quantile(cycle.service_level) * cycle.demand_sd * interval**0.5
    return replace(cycle, protection_interval=interval, safety_stock=stock)


def delivered_every(cycle: Cycle, base: Value) -> Cycle:
    """The cycle on a supplier's base cycle: T is a multiple of it, and the safety stock must cover it."""
    return with_safety_stock(replace(cycle, order_interval=base))


def review_period(cycle: Cycle) -> Value:
    """The time between chances to order."""
    rhythm = 0.0 if cycle.order_interval is None else cycle.order_interval
    if isinstance(cycle.cycle_length, np.ndarray):
        return np.where(np.isnan(cycle.cycle_length), rhythm, cycle.cycle_length)
    return rhythm if cycle.cycle_length is None else cycle.cycle_length


def _quantile(level: Value) -> Value:
    """NaN for a level that validation will refuse."""
    if not isinstance(level, np.ndarray):
        return NormalDist().inv_cdf(level) if 0.5 <= level < 1 else np.nan
    distinct, position = np.unique(level, return_inverse=True)
    return np.array([_quantile(each) for each in distinct.tolist()])[position]
