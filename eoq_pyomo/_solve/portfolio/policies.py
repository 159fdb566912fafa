"""From a plan's columns to a row of results for each item, by the exact ledger."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from math import inf

import numpy as np
import pandas as pd

from ..._model.notation import t1_of
from ..._model.policy import ledger_at, policy_at
from ..._model.quantities import as_objective
from ..._model.safety import delivered_every
from ..._search.orders import Orders
from ..._search.space import rule_for
from ..table.groups import Group
from ..table.results import Results
from .columns import Columns
from .limits import MAX_ORDER_VALUE, SHARED_LIMITS
from .outcome import PortfolioOutcome
from .problem import PortfolioProblem
from .spaces import delivery_interval, ordered_every

_DROPPED = (
    "In this plan it is best never to reorder. Every later sale is lost, "
    "and the one order still holds the least stock that the model allows."
)
_DROPPED_AT_ONCE = 2_000


def policies_of(problem: PortfolioProblem, outcome: PortfolioOutcome, planned: Results) -> pd.DataFrame:
    """Every row of the table, with the results of those that are planned."""
    results, rows = planned, list(problem.left_out)
    if rows:
        results = Results(len(problem.table))
        results.put(problem.rows, **planned.columns)
        statuses, messages = zip(*problem.left_out.values(), strict=True)
        results.put(rows, status=statuses, message=messages)
    results.shows_orders = planned.shows_orders or problem.by_supplier
    if problem.suppliers is None:
        return results.beside(problem.table)
    multiples = np.full(len(problem.table), np.nan)
    if outcome.columns is not None and outcome.bases is not None:
        multiples[problem.rows] = np.round(outcome.columns.T / outcome.bases)
    policies = results.beside(problem.table, multiple=multiples if np.isnan(multiples).any() else multiples.astype(int))
    return policies.assign(supplier=problem.suppliers.of_table)


def put_plan(problem: PortfolioProblem, outcome: PortfolioOutcome, results: Results) -> dict[str, float]:
    """Put each item's policy in its row. Returns the use of each limit."""
    plan, use = outcome.columns, {limit.name: 0.0 for limit in SHARED_LIMITS}
    assert plan is not None
    calendar = "order_interval" if problem.by_supplier else "cycle_length" if problem.common_cycle else None
    for group, (planned, orders) in zip(problem.catalogue.groups, planned_orders(problem, outcome), strict=True):
        results.put_orders(planned, orders)
        rows, cycle = group.rows[orders.row], group.cycle.take(orders.row)
        for limit in SHARED_LIMITS:
            use[limit.name] += float(limit.use(cycle, *(results.columns[q.name][rows] for q in limit.quantities)).sum())
        if calendar and cycle.is_general:  # the plan's calendar is no limit of the item's own
            own = getattr(cycle, calendar)
            is_own = np.broadcast_to(own is not None and own > 0, len(rows))
            for names in results.columns["active_limits"][rows[~is_own]]:
                names.remove(calendar)
        dropped = np.flatnonzero(plan.T[group.rows] == inf)
        for start in range(0, len(dropped), _DROPPED_AT_ONCE):
            part = group.part(dropped[start : start + _DROPPED_AT_ONCE])
            for name, amount in _put_dropped(part, plan.part(part.rows), results).items():
                use[name] += amount
    return use


def planned_orders(problem: PortfolioProblem, outcome: PortfolioOutcome) -> Iterator[tuple[Group, Orders]]:
    """Each group on the plan's calendar, and the order of each of its rows that is not dropped."""
    plan = outcome.columns
    assert plan is not None
    for group in problem.catalogue.groups:
        cycle, kept = group.cycle, np.flatnonzero(plan.T[group.rows] < inf)
        # A calendar sets the packs, the safety stock and the reorder point, which the published models do not have.
        if cycle.is_general and outcome.bases is not None:
            cycle = delivered_every(cycle, outcome.bases[group.rows])
        elif cycle.is_general and problem.common_cycle:
            cycle = ordered_every(cycle, float(plan.T[0]))
        own, count = plan.part(group.rows[kept]), len(kept)
        alternative = own.subproblem // len(group.rows) * cycle.has_choices
        day = own.T + 0 * delivery_interval(cycle.take(kept))
        found = own.x, own.T, own.value, own.value, own.value, np.full(count, True), own.direction
        yield replace(group, cycle=cycle), Orders(kept, alternative, own.quantity, day, np.full(count, None), *found)


def _put_dropped(group: Group, own: Columns, results: Results) -> dict[str, float]:
    rows, cycle = group.rows, group.cycle
    policy = policy_at(cycle, own.x, own.x, rule_for(cycle))
    ledger = ledger_at(cycle, policy)
    use = {limit.name: limit.use_in(ledger, is_dropped=True) + np.zeros(len(rows)) for limit in SHARED_LIMITS}
    stock = ledger.stock.peak
    results.put(rows, status="dropped", message=_DROPPED, fill_rate=0.0, t1=t1_of(cycle, policy))
    results.put(rows, stockout_time=policy.stockout, peak_stock=stock, order_quantity=stock)
    results.put(rows, net_rate=own.net_rate, objective=as_objective(cycle, own.net_rate))
    if cycle.net_rate_today is not None:  # otherwise a total would hide what the item earns today
        results.put(rows, saving=own.net_rate - cycle.net_rate_today)
    results.put(rows, order_value=use[MAX_ORDER_VALUE.name])
    return {name: float(amounts.sum()) for name, amounts in use.items()}
