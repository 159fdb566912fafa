"""What each item's own constraints allow: whether it has a policy, its range of cycles, its least use of a limit."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from ..._model.cycle import Cycle
from ..._model.ledger import Ledger
from ..._model.quantities import CYCLE_TIME, NET_RATE
from ..._numerics.values import Floats, Mask, Rows, Value, best_of_each
from ..._search.scale import carrying_cost, typical_demand
from ..._search.search import Search
from ..._search.space import SearchSpace
from .limits import SharedLimit


class GroupSpace(NamedTuple):
    """The search space of some like items, and the position of each of its rows in the portfolio."""

    items: Rows
    space: SearchSpace

    @classmethod
    def of(cls, items: Rows, cycle: Cycle) -> GroupSpace:
        return cls(items, SearchSpace(cycle, len(items)))


def with_cycles(groups: Sequence[GroupSpace], lengths: Floats | Sequence[float]) -> list[GroupSpace]:
    """The items with each of these cycle lengths. Those of one length are numbered after those of the last."""
    if len(lengths) == 1:
        return [GroupSpace.of(items, replace(space.cycle, cycle_length=float(lengths[0]))) for items, space in groups]
    firsts, found = np.arange(len(lengths))[:, None] * sum(len(items) for items, _ in groups), []
    for items, space in groups:
        cycle = space.cycle.take(np.tile(np.arange(len(items)), len(lengths)))
        fixed: Value = np.repeat(lengths, len(items))
        found.append(GroupSpace.of((firsts + items).ravel(), replace(cycle, cycle_length=fixed)))
    return found


def by_item(groups: Sequence[GroupSpace], figure: Callable[[SearchSpace], Value]) -> Floats:
    found = np.empty(sum(len(group.items) for group in groups))
    for items, space in groups:
        found[items] = figure(space)
    return found


def objective_scales(groups: Sequence[GroupSpace]) -> Floats:
    """The size of the costs that each item's policy trades off."""
    ordering = by_item(groups, lambda space: space.cycle.order_cost / space.time_scale)
    holding = by_item(groups, lambda space: carrying_cost(space.cycle) * typical_demand(space.cycle) * space.time_scale)
    found = np.maximum(ordering, holding / 2)
    return np.where(found > 0, found, found.mean() or 1.0)


def has_policy(space: SearchSpace) -> Mask:
    return _greatest(space, NET_RATE, np.zeros(len(space.row))) > -inf


def shortest_cycle(space: SearchSpace) -> Floats:
    return -_greatest(space, lambda ledger: -CYCLE_TIME(ledger), -space.limits.y_low)


def longest_cycle(space: SearchSpace) -> Floats:
    return _greatest(space, CYCLE_TIME, space.limits.y_high)


def least_use(groups: Sequence[GroupSpace], limit: SharedLimit) -> float:
    """The amount of a limit below which no plan keeps it, whatever the other limits."""

    def of_rows(space: SearchSpace) -> Value:
        if limit.quantity is CYCLE_TIME:
            return limit.use(space.cycle, longest_cycle(space))
        at_sides, (x_low, x_high, y_low, _) = None, space.limits
        if limit.quantity.grows_with_stock:  # it is least in the shortest cycle, with the earliest stock-out
            x = np.linspace(x_low, np.minimum(x_high, y_low), 33 if space.cycle.first_decision == "td" else 1)
            at_sides = -np.fmin.reduce(limit.use_in(space.ledger(space.row, x, y_low)) + 0 * x, initial=inf)
        return -_greatest(space, lambda ledger: -limit.use_in(ledger), at_sides)

    return float(by_item(groups, of_rows).sum())


def _greatest(space: SearchSpace, objective: Callable[[Ledger], Value], at_sides: Floats | None) -> Floats:
    """Each row's greatest objective; −∞ for a row with no policy.

    `at_sides` is the greatest in each subproblem's rectangle, or None if all that is known is that it is at most 0.
    That bound stands wherever a local solve finds no finite optimum.
    """
    if at_sides is not None and not space.nonlinear:
        return best_of_each(space.row, at_sides, space.size)[0]
    search = Search(space, objective)
    found = search.local_optima(search.starts())
    rows, bound = space.row[found.subproblem], 0.0 if at_sides is None else at_sides[found.subproblem]
    reached = np.where(found.rate > -inf, search.evaluate(rows, found.x, found.y)[0], -inf)
    finite = np.where(found.is_converged, reached, np.fmin(found.ceiling, bound))
    return best_of_each(rows, np.where(found.direction < 0, finite, bound), space.size)[0]
