"""Whether an answer can be right, by a scan of the ledger over 30 decades. It shares nothing with the search."""

from math import inf
from typing import NamedTuple

import numpy as np

from eoq_pyomo._model.policy import ledger_at, policy_at
from eoq_pyomo._numerics.quadrature import EXACT, Rule
from support.dense_search import is_allowed
from support.random_items import least_t1

ROUGH = Rule(40, 3)
DECADES = np.concatenate([[-inf], np.arange(-16, -4, 0.5), np.arange(-4, 4, 0.1), np.arange(4, 14.1, 0.5)])
"""The powers of 10, times the classic cycle, that the first decision and the rest of the cycle each run over."""
SHORT, LONG, HUGE = 1e-10, 1e13, 1e200
"""Cycles beyond these stand for a limit, and so does a profit beyond the last."""
EXPLODED = 1e150
"""The scan may step from here straight to an overflow."""
CAPPED = 1e250
"""So much stock may rest on an exponential that the ledger capped."""
ZOOMS = 6
SLACK = 1e-7
"""As a share of the largest ledger line."""


class Point(NamedTuple):
    net_rate: float = -inf
    largest_line: float = 0.0
    t1: float = np.nan
    T: float = np.nan


class Scan(NamedTuple):
    finite: Point
    """The best policy of ordinary length."""
    far: Point
    """The best of those that stand for a limit."""


def scan(item):
    with np.errstate(all="ignore"):
        grid = _rates(item, DECADES, DECADES)
        return Scan(_zoomed(item, grid, is_far=False), _zoomed(item, grid, is_far=True))


def fault(item, scanned, answer):
    """Why the scan contradicts an answer, or None. The answer is a `Result` or a row of `solve_table`."""
    finite, far = scanned
    if answer.status == "infeasible":
        return f"{max(scanned)} is feasible" if max(scanned).net_rate > -inf else None
    if answer.status == "unbounded":
        if finite.net_rate > EXPLODED:
            return None if _is_stock_free(item) else "a limit closes the stock's growth"
        if far.net_rate == -inf:
            return "no direction is open"
        # A finite cycle that beats the limit by less than 1e-6 of it does not count.
        beats = finite.net_rate - far.net_rate > 2e-6 * abs(far.net_rate) + SLACK * finite.largest_line
        return f"{finite} beats the limit, {far}" if beats else None
    if answer.status != "optimal":
        return None
    with np.errstate(all="ignore"):
        own = _exactly(item, answer.t1, answer.T, leeway=2e-9)
    slack = SLACK * own.largest_line
    if not abs(own.net_rate - answer.net_rate) <= slack:
        return f"its policy breaks a limit or is worth {own.net_rate}"
    if far.net_rate >= own.net_rate:
        return f"the limit is as good, {far}"
    return f"{finite} is better" if finite.net_rate > own.net_rate + slack else None


def _is_stock_free(item):
    limits = item.max_cycle, item.cycle_length, item.shelf_life, item.max_stock, item._cycle.max_order
    return all(limit is None for limit in limits) and (
        item._cycle.aged_demand is not None or item._cycle.first_zero_of_demand == inf
    )


def _classic_cycle(item):
    cycle = item._cycle
    carrying = cycle.holding_cost + cycle.unit_cost * (cycle.holding_rate + cycle.interest_charged)
    return (2 * item.order_cost / item.demand / carrying) ** 0.5 if item.order_cost and carrying else 1.0


def _policies(item, first, second):
    """t1 down and T across. A time that passes a limit is put on it, so the scan holds the domain's edges."""
    cycle, scale = item._cycle, _classic_cycle(item)
    longest = min(item.max_cycle or inf, item.cycle_length or inf)
    longest = min(longest, cycle.first_zero_of_demand if cycle.aged_demand is None else inf)
    latest = min(longest, item.shelf_life or inf)
    t1 = np.minimum(least_t1(item) + scale * 10 ** first[:, None], latest)
    if item.model == "two-level-credit":
        t1, longest = t1 if item.fresh_period is None else np.array([[item.fresh_period]]), latest
    elif not item.allow_shortage:
        t1 = t1 if item.cycle_length is None else np.array([[item.cycle_length]])
        return t1, t1
    return t1, np.minimum(t1 + scale * 10**second, longest) if item.cycle_length is None else 0 * t1 + item.cycle_length


def _ledger(item, t1, T, rule, leeway=0.0):
    ledger = ledger_at(item._cycle, policy_at(item._cycle, t1, T, rule), rule)
    rates = ledger.net_income / T
    return ledger, np.where(is_allowed(item, ledger, t1, T, leeway) & (rates > -HUGE), rates, -inf)


def _rates(item, first, second):
    t1, T = _policies(item, first, second)
    (ledger, rates), length = _ledger(item, t1, T, ROUGH, 1e-13), T / _classic_cycle(item)
    rates = np.where(ledger.stock.peak < CAPPED, rates, -inf)
    return np.broadcast_arrays(rates, (length < SHORT) | (length > LONG) | (rates > HUGE), t1, T)


def _exactly(item, t1, T, leeway):
    ledger, rate = _ledger(item, np.float64(t1), np.float64(T), EXACT, leeway)
    return Point(float(rate), float(max(ledger.lines.values()) / T), float(t1), float(T))


def _zoomed(item, grid, is_far):
    """The best point of one kind, on ever finer grids around it."""
    axes, width, best = (DECADES, DECADES), 0.5, None
    for zoom in range(1 if is_far and not item._cycle.min_fill_rate else ZOOMS):
        rates, are_far, t1, T = _rates(item, *axes) if zoom else grid
        rates = np.where(are_far == is_far, rates, -inf)
        at = np.unravel_index(rates.argmax(), rates.shape)
        if rates[at] == -inf:
            break
        best = t1[at], T[at]
        axes = [axis[index] + np.linspace(-width, width, 21) for axis, index in zip(axes, at, strict=True)]
        width /= 8
    return Point() if best is None else _exactly(item, *best, leeway=1e-10)
