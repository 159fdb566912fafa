"""The cycles that items would choose if a delivery came whenever they wanted one. Their multiples lie next to these."""

from __future__ import annotations

from math import inf
from typing import NamedTuple

import numpy as np

from ..._model.constraints import constraints
from ..._model.safety import delivered_every
from ..._numerics.values import Floats, Mask, Rows, best_of_each, sum_of_each
from ..._search.candidates import Verdict
from ..._search.orders import Orders, search_orders
from ..._search.scale import carrying_cost, typical_demand
from ..._search.space import Direction
from ..portfolio.limits import MAX_PAYABLES, priced_time_scale
from ..portfolio.spaces import on_any_day, snapped_to_limits
from ..table.columns import kinds_of
from .assortment import Assortment

_FARTHEST = 1e3
"""In multiples of its usual cycle: how rarely an item is ordered if the limits' prices would drop it altogether."""
_DISTINCT, _NEARBY = 0.1, np.array([[0.999], [1.0], [1.001]])


class OwnCycles(NamedTuple):
    """The local optima of every alternative, in the order of their items."""

    item: Rows
    alternative: Rows
    T: Floats
    may_be_kink: Mask
    """Whether the item has a break or a limit, at which its net rate can peak sharply."""
    usual: Floats
    """By supplier: roughly its best base."""
    scale: Floats
    """By supplier: the size of the costs that its base trades off."""
    roughness: Floats
    """By supplier: the size of the part of those that such peaks and free freight make uneven."""
    purchases: Floats
    """By supplier: what it invoices per time. A surplus makes the net rate change with the base up to this fast."""
    infeasible: Rows
    """The items that have no policy, even on the shortest base."""
    unbounded: Orders
    """For each item that is better the rarer it is ordered, the end of that direction."""


@np.errstate(all="ignore")
def own_cycles(assortment: Assortment, prices: Floats) -> OwnCycles:
    deliveries, supplier, size = assortment.deliveries, assortment.supplier, len(assortment.supplier)
    counts, shortest = np.bincount(supplier), np.nan_to_num(deliveries.order_interval)[supplier]
    per_delivery, charges = deliveries.joint_order_cost + deliveries.freight, assortment.charges(prices)
    parts, (usual, ordering, holding, purchases) = [], np.empty((4, size))
    has_kinks = np.zeros(size, dtype=bool)
    for (items, cycle), (rows, each) in zip(assortment.groups, assortment.on_alternatives, strict=True):
        free = on_any_day(delivered_every(each, shortest[rows]))
        days = (snapped_to_limits(free, shortest[rows]), inf) if shortest[items].any() else None
        found = search_orders(
            free, len(rows), None, days, lambda space: assortment.search(space, prices), only_best=False
        )
        parts.append(found._replace(row=rows[found.row], alternative=found.row // len(items)))
        usual[items] = priced_time_scale(cycle, charges, (per_delivery / counts)[supplier[items]])
        ordering[items], purchases[items] = cycle.order_cost, cycle.unit_cost * typical_demand(cycle)
        has_kinks[items] = cycle.has_choices or bool(constraints(cycle))
        holding[items] = carrying_cost(cycle) * typical_demand(cycle) / 2
    found = Orders.joined(parts)
    verdict, grounds = found.verdicts(size)
    far = found.part(grounds[verdict == Verdict.UNBOUNDED])
    optima = _local_optima(assortment, found, usual, prices)
    usual = np.maximum(usual, shortest)
    best = np.append(optima.y, 0.0)[best_of_each(optima.row, optima.rate, size)[1]]
    length, base = np.maximum(best, usual), np.exp(sum_of_each(supplier, np.log(usual), len(counts)) / counts)
    costs = ordering / length + holding * length
    if charges:
        plan = assortment.with_best_times(np.arange(size), 0 * supplier, usual, np.ones(size), prices)
        costs += prices @ np.where([[limit is not MAX_PAYABLES] for limit in assortment.limits], plan.use, 0.0)
    scale = sum_of_each(supplier, costs, len(counts)) + per_delivery / base
    is_uneven = has_kinks | deliveries.has_threshold[supplier]
    roughness = np.sqrt(sum_of_each(supplier, np.square(costs * is_uneven), len(counts)))
    return OwnCycles(
        *(optima.row, optima.alternative, optima.y, has_kinks[optima.row]),
        *(base, np.where(scale > 0, scale, 1.0), roughness, sum_of_each(supplier, purchases, len(counts))),
        np.flatnonzero(verdict == Verdict.INFEASIBLE),
        far.part(far.direction > Direction.SHORT_CYCLES),
    )


def _local_optima(assortment: Assortment, found: Orders, usual: Floats, prices: Floats) -> Orders:
    """Each alternative's best, and its other candidates that no nearby cycle beats. Most lie on a region's edge."""
    found = found.part(found.rate > -inf)
    is_endless = found.direction > Direction.SHORT_CYCLES
    found = found._replace(y=np.where(is_endless, np.minimum(found.y, _FARTHEST * usual[found.row]), found.y))
    kinds, examples = kinds_of([found.row, found.alternative])
    best = best_of_each(kinds, np.where(is_endless, -1e300, found.rate), len(examples))[1]
    is_other = (np.abs(np.log(found.y / found.y[best[kinds]])) > _DISTINCT) & (found.direction < 0)
    others = found.part(is_other)
    others = others.part(kinds_of([others.row, others.alternative, np.round(np.log(others.y) / _DISTINCT)])[1])
    base = np.fmin(assortment.deliveries.order_interval[assortment.supplier[others.row]], 1e-3 * others.y)
    nearby = np.broadcast_arrays(others.row, others.alternative, base, _NEARBY * others.y / base)
    item, alternative, base, multiple = (each.ravel() for each in nearby)
    rates = assortment.with_best_times(item, alternative, base, multiple, prices).priced(prices).reshape(3, -1)
    optima = Orders.joined([found.part(best), others.part((rates[1] > -inf) & (rates[1] >= rates.max(axis=0)))])
    return optima.part(np.argsort(optima.row, kind="stable"))
