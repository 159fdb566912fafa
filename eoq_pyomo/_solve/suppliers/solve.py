"""The best plan by supplier, or the rows that stand in its way."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..._errors import quoted
from ..._numerics.values import Floats
from ..._search.orders import Orders
from ..portfolio.columns import Columns
from ..portfolio.outcome import PortfolioOutcome, without_best_cycle, without_policy
from ..portfolio.problem import PortfolioProblem, Unplanned
from ..work import Work
from .assortment import Assortment, LikeItems, Options
from .own_cycles import OwnCycles
from .shared import under_limits
from .subproblem import PricedSchedules, Subproblem

_NO_BASE = Unplanned(
    "infeasible",
    "No base cycle was found on which every item of {} keeps its own limits. "
    "Loosen max_cycle or shelf_life, or plan these items apart.",
)
_ENDS = {
    -1: Unplanned(
        "unbounded",
        "A delivery from {} can cost nothing, so a shorter base cycle is never worse and none is best. "
        "Give it an order_interval or a joint_order_cost, or give each of its items an order_cost above 0.",
    ),
    1: Unplanned(
        "unbounded",
        "Ever rarer deliveries from {} are as good as any, since its items do not earn what a delivery costs. "
        "Check joint_order_cost and freight, or set max_cycle on an item.",
    ),
}


def solve_by_supplier(problem: PortfolioProblem, work: Work) -> PortfolioOutcome:
    suppliers, groups = problem.suppliers, [LikeItems(group.rows, group.cycle) for group in problem.catalogue.groups]
    assortment = Assortment.of(suppliers.deliveries, suppliers.of_item, groups, list(problem.limits))
    subproblem, no_prices = Subproblem(assortment, work), np.zeros(len(problem.limits))
    parts = subproblem.own_cycles()
    if fault := _faulty_items(problem, parts):
        return fault
    own = [each for _, each in parts]
    free = subproblem.solve(no_prices, (0.05, 0.3 if problem.limits else 0.95), own)
    if fault := _faulty_suppliers(problem, assortment, free):
        return fault
    scales = np.concatenate([each.scale for each in own])
    found = under_limits(subproblem, problem.limits, free, scales)
    if isinstance(found, PortfolioOutcome):
        return found
    plan, prices, free_net_rate = found
    columns, bases = _by_row(assortment, plan)
    shadow_prices = dict(zip(problem.limits, prices.tolist(), strict=True))
    return PortfolioOutcome("optimal", "", columns, shadow_prices, free_net_rate=free_net_rate, bases=bases)


def _faulty_items(problem: PortfolioProblem, parts: Sequence[tuple[Assortment, OwnCycles]]) -> PortfolioOutcome | None:
    infeasible = without_policy(problem, np.sort(np.concatenate([part.rows[own.infeasible] for part, own in parts])))
    far = Orders.joined(own.unbounded._replace(row=part.rows[own.unbounded.row]) for part, own in parts)
    if not far.row.size:
        return infeasible
    unbounded = without_best_cycle(problem, far.row, far.direction, far.rate, "No multiple is best for {}.")
    return infeasible._replace(unplanned={**infeasible.unplanned, **unbounded.unplanned}) if infeasible else unbounded


def _faulty_suppliers(
    problem: PortfolioProblem, assortment: Assortment, free: PricedSchedules
) -> PortfolioOutcome | None:
    has_schedule, names = np.isin(np.arange(assortment.count), free.schedules.supplier), problem.suppliers.names
    reasons = {}
    for supplier in np.flatnonzero(~has_schedule | (free.ends != 0)).tolist():
        status, message = _ENDS[free.ends[supplier]] if has_schedule[supplier] else _NO_BASE
        reasons[supplier] = Unplanned(status, message.format(quoted(names[supplier])))
    if not reasons:
        return None
    rows = enumerate(problem.suppliers.of_item.tolist())
    unplanned = {row: reasons[supplier] for row, supplier in rows if supplier in reasons}
    return PortfolioOutcome(*next(iter(reasons.values())), unplanned=unplanned)


def _by_row(assortment: Assortment, plan: Options) -> tuple[Columns, Floats]:
    """A plan as the portfolio's columns, with each row's base."""
    group, subproblem = assortment.places
    sizes = np.array([len(items) for items, _ in assortment.groups])
    plan = plan.part(np.argsort(assortment.rows[plan.item]))
    group, row = group[plan.item], plan.alternative * sizes[group[plan.item]] + subproblem[plan.item]
    T = plan.base * plan.multiple
    columns = Columns.of_policies(assortment.rows[plan.item], plan.value, plan.use, plan.x, T, 0, row)
    return columns._replace(group=group, quantity=plan.quantity), plan.base
