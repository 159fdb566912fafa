"""The best plan for items that share limits."""

from __future__ import annotations

from dataclasses import replace
from math import inf

import numpy as np

from ..._model.cycle import Policy
from ..._model.policy import ledger_at, policy_at
from ..._search.space import Region
from ..table.optimise import SOLVER
from ..table.results import Results
from .common import plan_together
from .market import Offers
from .outcome import Outcome, item_is_infeasible
from .result import Portfolio
from .separate import plan_separately
from .terms import ORDERS, SPACE, VALUE, Amount, Items, Terms, read_terms, uses

_PROVEN_GAP, _WIDE_GAP = 2e-6, 1e-3
_DROPPED = (
    "Under these limits it is best never to reorder. Every later sale is lost, "
    "and the one order still holds the least stock that the model allows."
)


def solve_portfolio(
    items: Items,
    *,
    max_space: Amount = None,
    max_order_value: Amount = None,
    max_orders: Amount = None,
    common_cycle: bool = False,
    joint_order_cost: Amount = 0,
) -> Portfolio:
    """The policies with the greatest total `net_rate` that keep the shared limits.

    `max_space` limits Σ unit_space · peak_stock, `max_order_value` Σ unit_cost · order_quantity, and
    `max_orders` Σ 1/T. Under a `common_cycle` all items have one T, and each joint order costs
    `joint_order_cost` more. An invalid item raises `InvalidItem`; limits that no plan keeps give a result.

    >>> plan = solve_portfolio(["two-price-1", "two-price-3"], max_space=100)
    >>> plan.status, round(plan.use["max_space"], 4), plan.gap < 1e-6
    ('optimal', 100.0, True)
    """
    terms = read_terms(items, max_space, max_order_value, max_orders, common_cycle, joint_order_cost)
    with np.errstate(all="ignore"):
        regions = [Region(group) for group in terms.catalogue.groups]
        plan = plan_together if terms.common_cycle else plan_separately
        return _portfolio(terms, item_is_infeasible(terms, regions) or plan(terms, regions))


def _portfolio(terms: Terms, outcome: Outcome) -> Portfolio:
    groups, results, offers = terms.catalogue.groups, Results(len(terms.frame)), outcome.offers
    for group in groups:
        results.put_items(group)
    results.put(slice(None), status=outcome.status, message=outcome.message, solver=SOLVER)
    portfolio = Portfolio(
        status=outcome.status,
        message=outcome.message,
        warnings=[_MIXED] if len({group.cycle.sense for group in groups}) > 1 else [],
        time_unit=terms.time_unit,
        limits=terms.limits,
        policies=terms.frame,
    )
    if offers is None:
        return replace(portfolio, policies=results.beside(terms.frame))
    _put_plan(terms, offers, results)
    rates = results.columns["net_rate"]
    net_rate = float(rates.sum() - terms.joint_order_cost / offers.T[0])
    size, bound, gap = float(np.abs(rates).sum()) or 1.0, outcome.bound, None
    # A law of the user's own may hide a hill from the survey, and a plan above the bound shows that one did.
    if bound is None or any(group.cycle.has_user_laws for group in groups) or bound < net_rate - 1e-7 * size:
        bound = None
    else:
        bound = max(bound, net_rate)
        gap = (bound - net_rate) / size
    results.put(inf > offers.T, optimality="global" if gap is not None and gap <= _PROVEN_GAP else "local")
    free = None if outcome.free_net_rate is None else max(outcome.free_net_rate, net_rate)
    return replace(
        portfolio,
        warnings=portfolio.warnings + _doubts(terms, offers, gap),
        net_rate=net_rate,
        bound=bound,
        gap=gap,
        use=_use(terms, results),
        shadow_prices=outcome.prices,
        free_net_rate=free,
        cost_of_limits=None if free is None else free - net_rate,
        policies=results.beside(terms.frame),
    )


def _put_plan(terms: Terms, offers: Offers, results: Results) -> None:
    for group in terms.catalogue.groups:
        kept = group.part(offers.T[group.rows] < inf)
        results.put_policies(kept, Policy(offers.t1[kept.rows], offers.T[kept.rows]))
        dropped = group.part(offers.T[group.rows] == inf)
        if (rows := dropped.rows).size:
            t1, level = offers.t1[rows], offers.net_rate[rows]
            stock = ledger_at(dropped.cycle, policy_at(dropped.cycle, t1, t1)).stock.peak
            results.put(rows, status="dropped", message=_DROPPED, t1=t1, stockout_time=t1, fill_rate=0.0)
            results.put(rows, peak_stock=stock, order_quantity=stock, net_rate=level)
            results.put(rows, objective=level if group.cycle.sense == "profit" else -level)


def _use(terms: Terms, results: Results) -> dict[str, float]:
    totals = dict.fromkeys((SPACE, VALUE, ORDERS), 0.0)
    for group in terms.catalogue.groups:
        policy = (results.columns[name][group.rows] for name in ("peak_stock", "order_quantity", "T"))
        for name, used in uses(group.unit_space, group.cycle.unit_cost, *policy).items():
            totals[name] += float(np.nansum(used))
    return totals


def _doubts(terms: Terms, offers: Offers, gap: float | None) -> list[str]:
    doubts = []
    if (dropped := np.flatnonzero(inf == offers.T)).size:
        others = f" and {len(dropped) - 1:,} more are" if len(dropped) > 1 else " is"
        doubts.append(
            f"Losing every sale is best for some items, so {terms.label(int(dropped[0]))}{others} dropped. "
            "To keep an item, set its max_cycle or a higher lost_sale_cost."
        )
    if gap is not None and gap > _WIDE_GAP:
        doubts.append(
            f"The plan is the best one found, but the bound leaves a gap of {gap:.2%}. That is usual when a few "
            "large items compete, and need not mean that a better plan exists."
        )
    return doubts


_MIXED = (
    "Some items maximise profit and others minimise cost, so net_rate adds profits to costs, and a cost model "
    'ignores the margin on the sales that it loses. Set accounting = "cash" to count every item alike.'
)
