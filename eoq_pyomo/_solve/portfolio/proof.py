"""Whether convexity proves a plan to be the global optimum.

Weak duality does, if the plan solves the Lagrangian subproblem at its own prices and uses up each limit that has one.
The search only suggests that. A proof cuts the subproblem into convex problems, none of which has a false optimum.
A convex item stays so when it pays for its orders, and without a shortage also when it pays for its stock.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import inf

import numpy as np

from ..._numerics.newton import Problems, maximise
from ..._numerics.polygon import Rectangle
from ..._numerics.values import Floats, Rows, Value
from ..._search.space import SearchSpace
from .columns import Columns
from .generation import FEW_ITEMS
from .limits import MAX_PAYABLES, Prices, payment, priced_rate
from .problem import PortfolioProblem
from .spaces import GroupSpace

_PARTS, _MOST_SPLITS, _MOST_INTERVALS = 8, 9, 30_000
_FIRST_STEP = 3.0


def is_proven(
    problem: PortfolioProblem, groups: Sequence[GroupSpace], plan: Columns, prices: Prices, tolerance: float
) -> bool:
    """Whether no plan is better by `tolerance`, given that the search's bound says so."""
    prices = {limit: price for limit, price in prices.items() if price}
    on_stock = [limit for limit in prices if limit.grows_with_stock]
    if problem.has_terms or np.isinf(plan.T).any() or not all(space.is_convex.all() for _, space in groups):
        return False
    if MAX_PAYABLES in prices:  # it raises the cost of a backorder, whose margin convexity rests on
        return False
    has_shortage = any(space.cycle.allow_shortage for _, space in groups)
    if not problem.common_cycle and not (on_stock and has_shortage):
        return True
    if len(plan.T) > FEW_ITEMS:
        return False
    worth = sum(price * problem.limits[limit] for limit, price in prices.items())
    most = float(plan.value.sum() - problem.joint_order_cost / plan.T[0]) + tolerance - worth
    if problem.common_cycle:
        return not has_shortage and _best_together(problem, groups, prices, float(plan.T[0])) <= most
    if any(limit.counts_shortage for limit in on_stock):
        return False
    values = np.empty(len(plan.T))
    for items, space in groups:
        values[items] = priced_rate(space.ledger(np.arange(space.size), plan.x[items], plan.T[items]), prices.items())
    most_of_each = values + (most - values.sum()) / len(values)
    return all(_stays_below(space, prices, most_of_each[items], plan.T[items]) for items, space in groups)


def _best_together(problem: PortfolioProblem, groups: Sequence[GroupSpace], prices: Prices, T: float) -> float:
    """Without shortages the sum is one convex problem between any two cycles at which an item changes region."""
    low = max(space.bounds.y_low[space.row == row].min() for _, space in groups for row in range(space.size))
    high = min(space.bounds.y_high[space.row == row].max() for _, space in groups for row in range(space.size))
    sides = np.unique(np.clip(np.concatenate([side for _, space in groups for side in space.bounds[2:]]), low, high))
    lows, highs = (sides[:-1], sides[1:]) if len(sides) > 1 else (sides, sides)

    def total(_: Rows, x: Floats, y: Floats) -> Floats:
        ledgers = (space.ledger(np.array([row]), x, y) for _, space in groups for row in range(space.size))
        return np.asarray(sum(priced_rate(ledger, prices.items()) for ledger in ledgers) - problem.joint_order_cost / y)

    return float(_maxima(total, Rectangle(0 * lows, 0 * lows, lows, highs), T + 0 * lows).max())


def _stays_below(space: SearchSpace, prices: Prices, most: Floats, T: Floats) -> bool:
    """Whether no row's priced objective exceeds `most`, by branch and bound on the stock-out time.

    In an interval of those a policy pays at least for the stock of the earliest, and with that payment it is convex.
    """
    on_stock = {
        limit: price for limit, price in prices.items() if limit.grows_with_stock and space.cycle.allow_shortage
    }
    others = {limit: price for limit, price in prices.items() if limit not in on_stock}
    rows, box = space.row, space.bounds

    def convex_part(which: Rows, x: Floats, y: Floats) -> Value:
        return priced_rate(space.ledger(rows[which], x, y), others.items())

    for _ in range(_MOST_SPLITS):
        paid = payment(space.ledger(rows, box.x_low, box.y_low), on_stock.items())
        at = np.flatnonzero(~(_maxima(convex_part, box, T[rows]) - paid <= most[rows]))
        if not at.size or not on_stock or at.size * _PARTS > _MOST_INTERVALS:
            break
        (low, high, y_low, y_high), rows = box.part(at), np.repeat(rows[at], _PARTS)
        cuts = np.linspace(low, np.minimum(high, 4 * (low + T[rows[::_PARTS]])), _PARTS + 1, axis=1)
        cuts[:, -1] = high
        lows, highs = cuts[:, :-1].ravel(), cuts[:, 1:].ravel()
        box = Rectangle(lows, highs, np.maximum(np.repeat(y_low, _PARTS), lows), np.repeat(y_high, _PARTS))
    return not at.size


def _maxima(rate: Callable[[Rows, Floats, Floats], Value], box: Rectangle, T: Floats) -> Floats:
    """The optimum of each convex problem; +∞ where Newton's method did not reach it."""

    def functions(which: Rows, x: Floats, y: Floats) -> Floats:
        return np.asarray((rate(which, x, y) + 0 * x + 0 * y)[None])

    y = np.clip(T, box.y_low, box.y_high)
    found = maximise(Problems(functions, box, T), np.minimum(box.x_high, y), y, _FIRST_STEP)
    return np.where(found.is_converged, found.rate, inf)
