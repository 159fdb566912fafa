"""What each item's own constraints allow: whether it has a policy, its range of cycles, its least use of a limit."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from math import inf
from typing import NamedTuple

import numpy as np

from ..._model.alternatives import alternatives
from ..._model.best_order import fix_order, least_order
from ..._model.cycle import Cycle
from ..._model.ledger import Ledger
from ..._model.ordering import order_for, order_range, rounded_down, rounded_up
from ..._model.policy import ledger_at
from ..._model.quantities import CYCLE_TIME, NEED, NET_RATE
from ..._model.regions import limited_ranges
from ..._model.safety import with_safety_stock
from ..._model.stacking import side_by_side
from ..._numerics.roots import crossing
from ..._numerics.tolerances import FEASIBILITY, ROUNDING
from ..._numerics.values import Floats, Mask, Rows, Value, best_of_each, is_zero
from ..._search.orders import search_orders
from ..._search.scale import carrying_cost, typical_demand
from ..._search.search import Search
from ..._search.space import SearchSpace
from .limits import MAX_ORDER_VALUE, MAX_ORDERS, MAX_PAYABLES, SharedLimit

_MOST_DELIVERIES = 10**7


class GroupSpace(NamedTuple):
    """The search space of some like items, and the position in the portfolio of each row's item.

    An item has a row for each of its alternatives. The space lets any quantity be ordered on any day but the first.
    """

    items: Rows
    space: SearchSpace

    @classmethod
    def of(cls, items: Rows, cycle: Cycle) -> GroupSpace:
        days = None if cycle.order_interval is None else (snapped_to_limits(cycle, cycle.order_interval), inf)
        return cls(items, SearchSpace(cycle, len(items), cycle_times=days))

    @classmethod
    def of_alternatives(cls, items: Rows, cycle: Cycle, *, common_cycle: bool) -> GroupSpace:
        """The rows of each alternative come after those of the last."""
        if not cycle.has_choices:
            return cls.of(items, cycle)
        if common_cycle and cycle.order_interval is None:  # a calendar that allows any day
            cycle = replace(cycle, order_interval=0.0)
        each = alternatives(cycle)
        return cls.of(np.tile(items, len(each)), side_by_side(each, len(items)))


def count_of(groups: Sequence[GroupSpace]) -> int:
    """How many items there are."""
    return max(int(items.max()) for items, _ in groups) + 1


def ordered_every(cycle: Cycle, length: Value) -> Cycle:
    """The cycle on a calendar, which its safety stock must cover too. The length must suit any `order_interval`."""
    return with_safety_stock(replace(cycle, cycle_length=length, order_interval=None))


def on_any_day(alternative: Cycle) -> Cycle:
    """An alternative on a calendar, as if T were free. Its order stays an average, of any size that it allows."""
    if alternative.order_interval is None or (alternative.min_order is None and alternative.pack_size is None):
        return replace(alternative, order_interval=None)
    least, most = order_range(alternative)
    max_order = np.where(least <= most, np.nan if alternative.max_order is None else alternative.max_order, least / 2)
    limits = {"min_order": least, "max_order": None if np.isnan(max_order).all() else max_order[()]}
    return replace(alternative, order_interval=None, pack_size=None, **limits)


def with_cycles(groups: Sequence[GroupSpace], lengths: Floats | Sequence[float]) -> list[GroupSpace]:
    """The items with each of these cycle lengths. Those of one length are numbered after those of the last."""
    if len(lengths) == 1:
        return [GroupSpace.of(items, ordered_every(space.cycle, float(lengths[0]))) for items, space in groups]
    firsts, found = np.arange(len(lengths))[:, None] * count_of(groups), []
    for items, space in groups:
        cycle = space.cycle.take(np.tile(np.arange(len(items)), len(lengths)))
        found.append(GroupSpace.of((firsts + items).ravel(), ordered_every(cycle, np.repeat(lengths, len(items)))))
    return found


def by_item(groups: Sequence[GroupSpace], figure: Callable[[SearchSpace], Value], best: np.ufunc = np.fmax) -> Floats:
    """A figure of each row, as the `best` of each item's."""
    found = np.full(count_of(groups), np.nan)
    for items, space in groups:
        best.at(found, items, space.each(figure(space)))
    return found


def delivery_interval(cycle: Cycle) -> Value:
    """What T is a whole multiple of, or NaN."""
    return np.nan if cycle.order_interval is None else np.where(cycle.order_interval > 0, cycle.order_interval, np.nan)


def snapped_to_limits(cycle: Cycle, T: Value, tolerance: Value = FEASIBILITY) -> Value:
    """A calendar's T, or the limit on T that it just misses. In floats, five times 7/365 is above 35/365."""
    nearest = np.clip(T, *limited_ranges(replace(cycle, fixed_cycle=None))["T"])
    return np.where(np.abs(nearest - T) <= tolerance * T, nearest, T)[()]


def first_delivery(shortest: Value, interval: Value) -> Value:
    """The shortest T that is a whole multiple of the interval. Not even rounding takes it below `shortest`."""
    return np.maximum(rounded_up(shortest, interval), shortest)


def last_delivery(longest: Value, interval: Value) -> Value:
    return np.minimum(rounded_down(longest, interval), longest)


def common_interval(groups: Sequence[GroupSpace]) -> float:
    """The least whole multiple of every `order_interval`, or NaN if there is none."""
    each = np.unique(by_item(groups, lambda space: delivery_interval(space.cycle)))
    found, *others = each[::-1][~np.isnan(each[::-1])].tolist() or [np.nan]
    for interval in others:
        found *= Fraction(found / interval).limit_denominator(_MOST_DELIVERIES).denominator
    return float(found)


def objective_scales(groups: Sequence[GroupSpace]) -> Floats:
    """The size of the costs that each item's policy trades off."""
    ordering = by_item(groups, lambda space: space.cycle.order_cost / space.time_scale)
    holding = by_item(groups, lambda space: carrying_cost(space.cycle) * typical_demand(space.cycle) * space.time_scale)
    found = np.maximum(ordering, holding / 2)
    return np.where(found > 0, found, found.mean() or 1.0)


def has_policy(space: SearchSpace) -> Mask:
    return _greatest(space, NET_RATE, np.zeros(len(space.row))) > -inf


def shortest_cycle(space: SearchSpace) -> Floats:
    shortest = -_greatest(space, lambda ledger: -CYCLE_TIME(ledger), -space.limits.y_low)
    return np.asarray(first_delivery(shortest, delivery_interval(space.cycle)))


def longest_cycle(space: SearchSpace) -> Floats:
    return np.asarray(last_delivery(_greatest(space, CYCLE_TIME, space.limits.y_high), delivery_interval(space.cycle)))


def longest_common_cycle(space: SearchSpace) -> Floats:
    """A longer one needs more safety stock, which leaves less of a shelf life or a store."""
    longest = longest_cycle(space)
    if is_zero(space.cycle.demand_sd) or not (rows := np.flatnonzero(np.isfinite(longest))).size:
        return longest
    cycle = space.cycle.take(rows)

    def excess(T: Floats) -> Value:
        covered = replace(ordered_every(cycle, T), cycle_length=cycle.cycle_length)
        return 1 - np.maximum(longest_cycle(SearchSpace(covered, len(rows))), 0.0) / T

    longest[rows] = crossing(excess, ROUNDING * longest[rows], longest[rows], noise=ROUNDING / 10)
    return longest


def least_use(groups: Sequence[GroupSpace], limit: SharedLimit, if_dropped: Value = inf) -> float:
    """The amount of a limit below which no plan keeps it, whatever the other limits. `if_dropped` is by item."""

    def of_rows(space: SearchSpace) -> Value:
        cycle = space.cycle
        if limit is MAX_ORDERS:
            return limit.use(cycle, np.maximum(longest_cycle(space), 0.0))
        if limit is MAX_PAYABLES:
            return _least_payables(space)
        if limit is MAX_ORDER_VALUE and cycle.has_choices:
            quantity, none = order_for(cycle, _least(space, NEED)), np.zeros(space.size)
            ledger = ledger_at(replace(cycle, fixed_quantity=quantity), cycle.policy(none, none))
            return np.where(quantity < inf, limit.use_in(ledger), inf)
        return _least(space, limit.use_in)

    return float(np.minimum(by_item(groups, of_rows, np.fmin), if_dropped).sum())


def _least_payables(space: SearchSpace) -> Floats:
    """They may be least anywhere: decay adds to them in a long cycle, and a surplus in a short one."""
    cycle, interval = space.cycle, space.each(delivery_interval(space.cycle))
    cycle = on_any_day(cycle) if np.isnan(interval).all() else cycle
    found = search_orders(cycle, space.size, search=partial(Search, objective=lambda each: -MAX_PAYABLES.use_in(each)))
    # A search that runs to ever shorter cycles ends on no order and no day, so each is measured as it would be bought.
    T = np.where(np.isnan(interval[found.row]), found.y, rounded_up(found.y, interval[found.row]))
    ledger = space.ledger(found.row, found.x, T)
    quantity, is_broken = least_order(ledger)
    fix_order(ledger, quantity)
    use = np.where(is_broken, inf, MAX_PAYABLES.use_in(ledger))
    return -best_of_each(found.row, np.fmax(-use, -inf), space.size)[0]


def _least(space: SearchSpace, amount: Callable[[Ledger], Value]) -> Floats:
    """Of what grows with the stock, and so is least in the shortest cycle, with the earliest stock-out."""
    x_low, x_high, y_low, _ = space.limits
    x = np.linspace(x_low, np.minimum(x_high, y_low), 33 if space.cycle.first_decision == "td" else 1)
    at_sides = -np.fmin.reduce(amount(space.ledger(space.row, x, y_low)) + 0 * x, initial=inf)
    return -_greatest(space, lambda ledger: -amount(ledger), at_sides)


def _greatest(space: SearchSpace, objective: Callable[[Ledger], Value], at_sides: Floats) -> Floats:
    """Each row's greatest objective; −∞ for a row with no policy, or no order.

    `at_sides` is the greatest in each subproblem's rectangle. That bound stands wherever a local solve finds no finite
    optimum.
    """
    rows, values = space.row, at_sides
    if space.nonlinear:
        search = Search(space, objective)
        found = search.local_optima(search.starts())
        rows, bound = space.row[found.subproblem], at_sides[found.subproblem]
        reached = np.where(found.rate > -inf, search.evaluate(rows, found.x, found.y)[0], -inf)
        finite = np.where(found.is_converged, reached, np.fmin(found.ceiling, bound))
        values = np.where(found.direction < 0, finite, bound)
    return np.where(np.less_equal(*order_range(space.cycle)), best_of_each(rows, values, space.size)[0], -inf)
