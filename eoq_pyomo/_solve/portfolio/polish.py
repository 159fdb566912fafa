"""Ipopt on the items' own blocks, for a plan that no prices lead to.

Where an item's priced objective is not concave, its best share of a limit may lie between two local optima.
Prices make it jump from one to the other, but a constraint can hold it in between.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from math import inf

import numpy as np
from pyomo.core import Block, ConcreteModel, ConstraintList

from ..._block.bounds import bounds_around
from ..._block.builder import formulate
from ..._block.formulation import Formulation
from ..._items.item import Item, cycle_of
from ..._model.cycle import Cycle
from ..._model.policy import policy_at
from ..._model.quantities import NET_RATE
from ..._model.regions import Region, limited_ranges, regions
from ..._numerics.tolerances import FEASIBILITY, INTERIOR_POINT
from ..._numerics.values import Rows, Value
from ..._solvers.base import Settings
from ..._solvers.nlp import Nlp
from ..._solvers.registry import IPOPT
from ..item.enumeration import WARM_START
from .columns import PrimalSolution
from .lagrangian import Lagrangian
from .limits import SHARED_LIMITS, SharedLimit

_QUANTITIES = (
    NET_RATE,
    *dict.fromkeys(each for limit in SHARED_LIMITS for each in limit.quantities if not each.variable),
)
_MOST_SOLVES = 3
_ROOM = 30.0
_SECONDS = 20.0


def polished(
    lagrangian: Lagrangian,
    plan: PrimalSolution,
    rows: Rows,
    item_at: Callable[[int], Item],
    joint_order_cost: float | None = None,
) -> Iterator[PrimalSolution]:
    """Local optima near a plan, which need not keep the limits. Only the items in `rows` move.

    Each solve keeps them in their regions, and one that ends on a boundary goes on from its other side.
    With a `joint_order_cost`, even of 0, they share one cycle.
    """
    items, tried = {row: item_at(row) for row in rows.tolist()}, set[tuple[int, Region]]()
    for _ in range(_MOST_SOLVES):
        chosen = {}
        for row, item in items.items():
            if holding := _regions_at(cycle_of(item), plan.columns.x[row], plan.columns.T[row]):
                chosen[row] = next((region for region in holding if (row, region) not in tried), holding[0])
        if len(chosen) < len(items) or tried.issuperset(chosen.items()):
            return
        tried.update(chosen.items())
        if (found := _local_optimum(lagrangian, plan, items, chosen, joint_order_cost)) is None:
            return
        yield (plan := found)


def _regions_at(cycle: Cycle, x: float, T: float) -> list[Region]:
    policy = policy_at(cycle, x, T).as_floats()
    times, slack = cycle.times(policy), INTERIOR_POINT * T
    capacity = inf if cycle.owned_capacity is None else cycle.owned_capacity
    is_full = (policy.owned_stock or 0.0) >= capacity * (1 - INTERIOR_POINT)
    return [
        region
        for region in regions(cycle, limited_ranges(cycle))
        if region.holds(times, slack)
        and (capacity == inf or (is_full if region.rents else policy.rented_until <= slack))
    ]


def _local_optimum(
    lagrangian: Lagrangian,
    plan: PrimalSolution,
    items: Mapping[int, Item],
    chosen: Mapping[int, Region],
    joint_order_cost: float | None,
) -> PrimalSolution | None:
    columns, amounts, rows = plan.columns, lagrangian.amounts, list(items)
    room = amounts * (1 - 2 * FEASIBILITY) - np.delete(columns.use, rows, axis=1).sum(axis=1)
    if (room < 0).any():
        return None
    model, built, sizes = ConcreteModel(), list[Formulation](), dict[int, float]()
    model.item, model.limits = Block(rows), ConstraintList()
    for row, block in model.item.items():
        item, cycle, region, T = items[row], cycle_of(items[row]), chosen[row], float(columns.T[row])
        policy = policy_at(cycle, columns.x[row], columns.T[row]).as_floats()
        bounds = bounds_around([cycle], limited_ranges(cycle), [policy], (T / _ROOM, T * _ROOM))
        built.append(formulate(block, item, [region], bounds, _QUANTITIES))
        built[-1].start_at(policy, region)
        sizes |= built[-1].sizes_at(policy)
    for limit, most in zip(lagrangian.limits, room.tolist(), strict=True):
        model.limits.add(_total_use(limit, built) <= most)
    first = built[0].block
    for other in built[1:] if joint_order_cost is not None else ():
        model.limits.add(other.block.T == first.T)
    constraints = [*model.limits.values(), *(row for each in built for row in each.block.domain.values())]
    minimised = lagrangian.minimised
    cost = _total_use(minimised, built) if minimised else -sum(each.block.net_rate for each in built)
    nlp = Nlp(IPOPT.route(), cost + joint_order_cost / first.T if joint_order_cost else cost, constraints)
    source = nlp.rows_of(np.arange(len(constraints)))
    is_limit = source < len(room)
    answer = nlp.solve(
        Settings.starting_now(_SECONDS, None, tee=False).over(WARM_START | {"max_iter": 300}),
        nlp.current_point(),
        needs_multiplier=is_limit,
        column_scale=nlp.column_scales(sizes),
        objective_scale=float(np.mean((plan.prices @ columns.use + lagrangian.scales)[rows])),
    )
    if not answer.outcome.is_optimal or answer.multipliers is None:
        return None
    nlp.load(answer.point)
    x, cycle_time, prices = columns.x.copy(), columns.T.copy(), np.zeros_like(plan.prices)
    for row, each in zip(model.item, built, strict=True):
        cycle = cycle_of(each.item)
        times = cycle.times(each.policy())
        x[row], cycle_time[row] = times[cycle.first_decision or "0"], times["T"]
    if joint_order_cost is not None:
        cycle_time[:] = cycle_time.min()
    prices[source[is_limit]] = np.abs(answer.multipliers[is_limit])
    moved = lagrangian.remeasured(columns._replace(x=np.minimum(x, cycle_time), T=cycle_time))
    return PrimalSolution(moved, np.where(moved.use.sum(axis=1) < amounts * (1 - INTERIOR_POINT), 0.0, prices))


def _total_use(limit: SharedLimit, built: Sequence[Formulation]) -> Value:
    return sum(limit.expression(each.block, cycle_of(each.item)) for each in built)
