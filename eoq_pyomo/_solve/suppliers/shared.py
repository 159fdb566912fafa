"""A plan for suppliers that share limits, from the prices and the schedules that the dual finds."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from math import inf
from typing import NamedTuple

import numpy as np

from ..._numerics.tolerances import CLOSED_GAP, CLOSED_GAP_OF_MANY
from ..._numerics.values import Floats, Mask
from ..portfolio.columns import Columns
from ..portfolio.limits import SharedLimit
from ..portfolio.outcome import BORDERLINE, PortfolioOutcome
from ..portfolio.selection import are_efficient, select
from .assortment import Assortment, Options
from .dual import FEW_SUPPLIERS, Dual, best_schedules
from .multiples import Schedules
from .recovery import improved, just_reaching_thresholds
from .remedy import using_least, with_remedy
from .subproblem import PricedSchedules, Subproblem


class SupplierPlan(NamedTuple):
    options: Options
    """One for each item."""
    prices: Floats
    free_net_rate: float | None
    """None if there is no best plan without the limits."""


def under_limits(
    subproblem: Subproblem, limits: Mapping[SharedLimit, float], first: PricedSchedules, scale: float
) -> SupplierPlan | PortfolioOutcome:
    """The best plan that keeps the limits, or why there is none. `first` is the solution at the least prices."""
    assortment, amounts = subproblem.assortment, np.array(list(limits.values()), dtype=float)
    free, free_net_rate = first.plan, None
    if not first.prices.any():
        free = just_reaching_thresholds(assortment, free)
        free_net_rate = float(Schedules.of_plan(assortment, free).value.sum())
        if free.keeps(amounts):
            return SupplierPlan(free, first.prices, free_net_rate)
    dual = Dual(subproblem, amounts, first, scale)
    if not dual.minimise():
        return with_remedy(limits, dual)
    for settled in _settlements(dual):
        if (plan := _recovered(assortment, dual, settled)) is not None:
            return SupplierPlan(plan, dual.shadow_prices, free_net_rate)
    return PortfolioOutcome("failed", BORDERLINE)


def _recovered(assortment: Assortment, dual: Dual, settled: Columns) -> Options | None:
    """The suppliers that are not settled are planned again, in the room that the others leave."""
    suppliers = np.setdiff1d(np.arange(dual.count), settled.item)
    room, items = dual.amounts - settled.use.sum(axis=1), assortment.items_of(suppliers)
    pool, start = dual.pool.part(np.isin(dual.pool.item, suppliers)), None
    if (chosen := best_schedules(pool, room, len(suppliers), CLOSED_GAP_OF_MANY)) is not None:
        start = dual.options_of(chosen)._replace(item=np.arange(len(items)))
    tried = np.searchsorted(suppliers, pool.item), pool.T
    if (plan := improved(assortment.among(suppliers), room, dual.prices, tried, start)) is None:
        return None
    plan = plan._replace(item=items[plan.item])
    if settled.item.size:
        plan = Options.joined([plan, dual.options_of(settled)])
    return plan if plan.keeps(dual.amounts) else None


def _settlements(dual: Dual) -> Iterator[Columns]:
    """Schedules for all but a few suppliers, from the best mixture.

    Limits that pull against each other may leave those few no room. The next are from plans that keep every limit.
    """
    pool = dual.pool
    if dual.count <= FEW_SUPPLIERS:
        yield pool.part(slice(0))
    else:
        mixed = select(pool.part(are_efficient(pool, pool.item, [dual.prices], dual.usual_prices)), dual.amounts)
        if mixed.value > -inf:
            yield _all_but_a_few(mixed.columns, dual.prices, is_whole=mixed.weight > 1 - CLOSED_GAP)
    if len(dual.amounts) > 1:
        for at in np.argsort(-dual.prices * dual.amounts).tolist():
            if (plan := using_least(at, dual)) is not None and plan.use[at].sum() <= dual.amounts[at]:
                yield _all_but_a_few(plan, dual.prices, is_whole=np.full(dual.count, True))


def _all_but_a_few(schedules: Columns, prices: Floats, is_whole: Mask) -> Columns:
    """Without those that are only part of a supplier's mixture, and then those that pay most for the limits."""
    return schedules.part(np.sort(np.lexsort([-prices @ schedules.use, is_whole])[FEW_SUPPLIERS:]))
