"""The quantities that one alternative can be ordered in. On floats, or on arrays with NaN where a row lacks a limit."""

from __future__ import annotations

from math import inf

import numpy as np

from .._numerics.tolerances import FEASIBILITY
from .._numerics.values import Range, Value
from .cycle import Cycle


def whole_pack(cycle: Cycle) -> Value:
    """What Q is a whole multiple of, or NaN. When the calendar sets T, Q is only the average order."""
    if cycle.pack_size is None or cycle.order_interval is not None:
        return np.nan
    if cycle.cycle_length is None:
        return cycle.pack_size
    is_free = isinstance(cycle.cycle_length, np.ndarray) and np.isnan(cycle.cycle_length)
    return np.where(is_free, cycle.pack_size, np.nan)[()]


def rounded_up(amount: Value, step: Value) -> Value:
    """To a whole multiple of the step, unless that is NaN."""
    return np.where(np.isnan(step), amount, np.ceil(amount / step - _slack(amount / step)) * step)[()]


def rounded_down(amount: Value, step: Value) -> Value:
    return np.where(np.isnan(step), amount, np.floor(amount / step + _slack(amount / step)) * step)[()]


def _slack(count: Value) -> Value:
    return np.minimum(FEASIBILITY * count, 1e-3)


def order_range(cycle: Cycle) -> Range:
    """The least and the greatest Q. The first is the greater where the alternative allows none."""
    step, pack, until = whole_pack(cycle), _given(cycle.pack_size, np.nan), _given(cycle.price_until, inf)
    least = np.fmax(np.fmax(_given(cycle.min_order, 0.0), _given(cycle.price_from, 0.0)), pack)
    most = _given(cycle.max_order, inf)
    has_order = (rounded_up(least, pack) <= rounded_down(most, pack)) & (least < until)
    before_break = np.where(np.isnan(step), until, rounded_up(until, step) - step)
    return rounded_up(least, step), np.where(has_order, np.minimum(rounded_down(most, step), before_break), -inf)[()]


def allows_order(cycle: Cycle) -> Value:
    least, most = order_range(cycle)
    return least <= most


def surplus_may_pay(cycle: Cycle, quantity: Value) -> Value:
    """Whether a further unit could cost less than it saves, by lowering the C on which stock is charged.

    That takes an incremental break that leaves units almost free. An order holds about Q²/2D units for a unit of time.
    """
    held = (0.5 + cycle.safety_stock / quantity) * cycle.surcharge * (cycle.holding_rate + cycle.cost_of_money)
    deferred = 0.0 if cycle.cost_of_capital is None else cycle.cost_of_capital * cycle.credit_period
    return held > cycle.unit_cost * (1 - deferred) * cycle.first_demand


def order_for(cycle: Cycle, need: Value) -> Value:
    """The least quantity at or above the need that the lower limits and the packs allow."""
    return np.maximum(rounded_up(need, whole_pack(cycle)), order_range(cycle)[0])


def _given(limit: Value | None, otherwise: float) -> Value:
    return np.float64(otherwise) if limit is None else np.where(np.isnan(limit), otherwise, limit)[()]
