"""The best plan by supplier, or the rows that stand in its way."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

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
from .subproblem import PricedSchedules, Subproblem, progress_of_round
from .terms import Suppliers

_Parts: TypeAlias = Sequence[tuple[Assortment, OwnCycles]]

_LEAST_PRICE = 1e-6
"""What the whole of a limit then costs, as a share of the suppliers' scale."""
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


def solve_by_supplier(problem: PortfolioProblem, suppliers: Suppliers, work: Work) -> PortfolioOutcome:
    groups = [LikeItems(group.rows, group.cycle) for group in problem.catalogue.groups]
    assortment = Assortment.of(suppliers.deliveries, suppliers.of_item, groups, list(problem.limits))
    subproblem, prices = Subproblem(assortment, work), np.zeros(len(problem.limits))
    parts = subproblem.own_cycles(prices)
    scale = float(sum(own.scale.sum() for _, own in parts))
    first = _priced(problem, suppliers, subproblem, prices, parts)
    if problem.limits and isinstance(first, PortfolioOutcome) and _has_unbounded_row(first):
        # A limit may be all that ends a cycle, and then any price for it does so too.
        prices = _LEAST_PRICE * scale / np.array([most or 1.0 for most in problem.limits.values()])
        first = _priced(problem, suppliers, subproblem, prices, subproblem.own_cycles(prices))
    found = first if isinstance(first, PortfolioOutcome) else under_limits(subproblem, problem.limits, first, scale)
    if isinstance(found, PortfolioOutcome):
        return found
    plan, prices, free_net_rate = found
    columns, bases = _by_row(assortment, plan)
    shadow_prices = dict(zip(problem.limits, prices.tolist(), strict=True))
    return PortfolioOutcome("optimal", "", columns, shadow_prices, free_net_rate=free_net_rate, bases=bases)


def _priced(
    problem: PortfolioProblem, suppliers: Suppliers, subproblem: Subproblem, prices: Floats, parts: _Parts
) -> PricedSchedules | PortfolioOutcome:
    """Every supplier's schedules at these prices, or why some have no best one."""
    if fault := _faulty_items(problem, parts):
        return fault
    found = subproblem.solve(prices, progress_of_round(0, is_last=not problem.limits), [own for _, own in parts])
    return _faulty_suppliers(suppliers, found) or found


def _has_unbounded_row(outcome: PortfolioOutcome) -> bool:
    return any(why.status == "unbounded" for why in outcome.unplanned.values())


def _faulty_items(problem: PortfolioProblem, parts: _Parts) -> PortfolioOutcome | None:
    infeasible = without_policy(problem, np.sort(np.concatenate([part.rows[own.infeasible] for part, own in parts])))
    far = Orders.joined(own.unbounded._replace(row=part.rows[own.unbounded.row]) for part, own in parts)
    if not far.row.size:
        return infeasible
    unbounded = without_best_cycle(problem, far.row, far.direction, far.rate, "No multiple is best for {}.")
    return infeasible._replace(unplanned={**infeasible.unplanned, **unbounded.unplanned}) if infeasible else unbounded


def _faulty_suppliers(suppliers: Suppliers, found: PricedSchedules) -> PortfolioOutcome | None:
    has_schedule = np.isin(np.arange(len(suppliers.names)), found.schedules.supplier)
    reasons = {}
    for supplier in np.flatnonzero(~has_schedule | (found.ends != 0)).tolist():
        status, message = _ENDS[found.ends[supplier]] if has_schedule[supplier] else _NO_BASE
        reasons[supplier] = Unplanned(status, message.format(quoted(suppliers.names[supplier])))
    if not reasons:
        return None
    rows = enumerate(suppliers.of_item.tolist())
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
