"""Ipopt on the items' own blocks, for a plan that no prices lead to.

Where an item's priced objective is not concave, its best share of a limit may lie between two local optima.
Prices make it jump from one to the other, but a constraint can hold it in between.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import inf

import numpy as np
from pyomo.core import Block, ConcreteModel, ConstraintList

from ..._block.bounds import bounds_around
from ..._block.builder import formulate
from ..._block.formulation import Formulation
from ..._items.item import Item, cycle_of
from ..._model.policy import policy_at
from ..._model.quantities import NET_RATE
from ..._model.regions import limited_ranges
from ..._numerics.tolerances import FEASIBILITY, INTERIOR_POINT
from ..._numerics.values import Rows, Value
from ..._solvers.base import Settings
from ..._solvers.nlp import Nlp
from ..._solvers.registry import IPOPT
from ..item.enumeration import WARM_START
from .lagrangian import Lagrangian, PrimalSolution
from .limits import SHARED_LIMITS, SharedLimit

_QUANTITIES = (NET_RATE, *dict.fromkeys(each.quantity for each in SHARED_LIMITS if each.quantity.variable is None))
_MOST_ITEMS = 24
_ROOM = 30.0
_SECONDS = 20.0


def polished(
    lagrangian: Lagrangian, plan: PrimalSolution, first: Rows, item_at: Callable[[int], Item]
) -> PrimalSolution | None:
    """The local optimum near a plan, which need not keep the limits. Each item stays in its region.

    In a long list only the `first` items and the largest users move.
    """
    columns, amounts = plan.columns, lagrangian.amounts
    importance = plan.prices @ columns.use
    importance[first] = inf
    movable = np.flatnonzero(columns.group >= 0)
    rows = movable[np.argsort(-importance[movable])[:_MOST_ITEMS]]
    room = amounts * (1 - 2 * FEASIBILITY) - np.delete(columns.use, rows, axis=1).sum(axis=1)
    if not rows.size or (room < 0).any():
        return None
    model, built, sizes = ConcreteModel(), list[Formulation](), dict[int, float]()
    model.item, model.limits = Block(rows.tolist()), ConstraintList()
    for row, block in model.item.items():
        item, space, T = item_at(row), lagrangian.groups[columns.group[row]].space, float(columns.T[row])
        cycle, region = cycle_of(item), space.regions[space.region[columns.subproblem[row]]]
        policy = policy_at(cycle, columns.x[row], columns.T[row]).as_floats()
        bounds = bounds_around([cycle], limited_ranges(cycle), [policy], (T / _ROOM, T * _ROOM))
        built.append(formulate(block, item, [region], bounds, _QUANTITIES))
        built[-1].start_at(policy, region)
        sizes |= built[-1].sizes_at(policy)
    for limit, most in zip(lagrangian.limits, room.tolist(), strict=True):
        model.limits.add(_total_use(limit, built) <= most)
    constraints = [*model.limits.values(), *(row for each in built for row in each.block.domain.values())]
    minimised = lagrangian.minimised
    cost = _total_use(minimised, built) if minimised else -sum(each.block.net_rate for each in built)
    nlp = Nlp(IPOPT.route(), cost, constraints)
    source = nlp.rows_of(np.arange(len(constraints)))
    is_limit = source < len(room)
    answer = nlp.solve(
        Settings.starting_now(_SECONDS, None, tee=False).over(WARM_START | {"max_iter": 300}),
        nlp.current_point(),
        needs_multiplier=is_limit,
        column_scale=nlp.column_scales(sizes),
        objective_scale=float(plan.prices @ columns.use[:, rows].mean(axis=1)) or 1.0,
    )
    if not answer.outcome.is_optimal or answer.multipliers is None:
        return None
    nlp.load(answer.point)
    x, cycle_time, prices = columns.x.copy(), columns.T.copy(), np.zeros_like(plan.prices)
    for row, each in zip(model.item, built, strict=True):
        cycle = cycle_of(each.item)
        times = cycle.times(each.policy())
        x[row], cycle_time[row] = times[cycle.first_decision or "0"], times["T"]
    prices[source[is_limit]] = np.abs(answer.multipliers[is_limit])
    moved = lagrangian.remeasured(columns._replace(x=x, T=cycle_time), rows)
    return PrimalSolution(moved, np.where(moved.use.sum(axis=1) < amounts * (1 - INTERIOR_POINT), 0.0, prices))


def _total_use(limit: SharedLimit, built: Sequence[Formulation]) -> Value:
    return sum(limit.expression(each.block, cycle_of(each.item)) for each in built)
