"""The best policy by brute force, on a grid that shares nothing with the package's search."""

import numpy as np

from eoq_pyomo._model.policy import ledger_at, policy_at
from eoq_pyomo._numerics.quadrature import Rule
from support.random_items import least_t1


def is_allowed(item, ledger, t1, T, leeway=0.0):
    """Whether each policy keeps the item's limits, to this share of them."""
    cycle, stockout = item._cycle, T if item.model == "two-level-credit" else t1
    allowed = T > 0
    for level, limit in (
        (least_t1(item), t1),
        (t1, T),
        (T, item.max_cycle),
        (T, item.cycle_length),
        (item.cycle_length or 0.0, T),
        (T, cycle.first_zero_of_demand if cycle.aged_demand is None else None),
        (stockout, item.shelf_life),
        (ledger.stock.peak, item.max_stock),
        (ledger.stock.peak + ledger.shortage.backlog, cycle.max_order),
        (cycle.min_fill_rate * (ledger.sold + ledger.shortage.backlog + ledger.shortage.lost), ledger.sold),
    ):
        allowed = allowed & (limit is None or level <= limit * (1 + leeway))
    return allowed


def net_rates(item, t1, T):
    """The exact net rate at each policy, and −inf where the policy is not allowed."""
    cycle = item._cycle
    with np.errstate(all="ignore"):
        ledger = ledger_at(cycle, policy_at(cycle, t1, T, Rule(40, 3)), Rule(40, 3))
        values = ledger.net_income / T
        return np.where(is_allowed(item, ledger, t1, T) & np.isfinite(values), values, -np.inf)


def best_on_grid(item, reach=6.0, points=81, zooms=5, scale_of=None):
    """The best net rate with T up to `reach` classic cycles past the least t1."""
    low = least_t1(item)
    like = scale_of or item
    width = reach * (like.order_cost / like.holding_cost / like.demand) ** 0.5 + (item.fresh_period or 0)
    centre, best = np.array([low + width / 2, width / 2]), -np.inf
    for _ in range(zooms):
        first, second = (np.linspace(c - width / 2, c + width / 2, points) for c in centre)
        t1, gap = np.maximum(first, low)[:, None], np.maximum(second, 0)[None, :]
        if item.model == "two-level-credit":
            t1 = t1 if item.fresh_period is None else np.full_like(t1, item.fresh_period)
        elif not item.allow_shortage:
            t1, gap = t1 if item.cycle_length is None else np.full_like(t1, item.cycle_length), gap[:, :1] * 0
        T = t1 + gap if item.cycle_length is None else np.full_like(t1, item.cycle_length)
        values = net_rates(item, t1, T)
        row, column = np.unravel_index(values.argmax(), values.shape)
        if values[row, column] > best:
            best, centre = values[row, column], np.array([first[row], second[column]])
        width /= 8
    return float(best)
