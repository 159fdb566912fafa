"""From a plan's columns to a row of results for each item, by the exact ledger."""

from __future__ import annotations

from dataclasses import replace
from math import inf

import numpy as np

from ..._model.notation import t1_of
from ..._model.policy import ledger_at, policy_at
from ..._model.quantities import as_objective
from ..._numerics.values import Rows
from ..._search.orders import Orders
from ..._search.space import rule_for
from ..table.groups import Group
from ..table.results import Results
from .columns import Columns
from .limits import MAX_ORDER_VALUE, SHARED_LIMITS
from .problem import PortfolioProblem
from .spaces import delivery_interval, ordered_every

_DROPPED = (
    "Under these limits it is best never to reorder. Every later sale is lost, "
    "and the one order still holds the least stock that the model allows."
)
_DROPPED_AT_ONCE = 2_000


def put_plan(problem: PortfolioProblem, plan: Columns, results: Results) -> dict[str, float]:
    """Put each item's policy in its row. Returns the use of each limit."""
    use = {limit.name: 0.0 for limit in SHARED_LIMITS}
    for group in problem.catalogue.groups:
        is_kept = plan.T[group.rows] < inf
        if (kept := np.flatnonzero(is_kept)).size:
            _put_kept(problem, group, kept, plan.part(group.rows[kept]), results)
            cycle = group.cycle.take(kept)
            for limit in SHARED_LIMITS:
                use[limit.name] += float(limit.use(cycle, results.columns[limit.quantity.name][group.rows[kept]]).sum())
        dropped = np.flatnonzero(~is_kept)
        for start in range(0, len(dropped), _DROPPED_AT_ONCE):
            part = group.part(dropped[start : start + _DROPPED_AT_ONCE])
            for name, amount in _put_dropped(part, plan.part(part.rows), results).items():
                use[name] += amount
    return use


def _put_kept(problem: PortfolioProblem, group: Group, kept: Rows, own: Columns, results: Results) -> None:
    cycle, count = group.cycle, len(kept)
    if is_on_calendar := problem.common_cycle and cycle.is_general:
        # It sets the packs, the safety stock and the reorder point, which the published models do not have.
        group = replace(group, cycle=ordered_every(cycle, float(own.T[0])))
    if group.cycle.has_choices:
        alternative, day = own.subproblem // len(group.rows), own.T + 0 * delivery_interval(group.cycle.take(kept))
        found = own.x, own.T, own.value, own.value, own.value, np.full(count, True), own.direction
        orders = Orders(kept, alternative, own.quantity, day, np.full(count, None), *found)
        results.put_orders(group, orders)
    else:
        results.put_policies(group.part(kept), own.x, own.T, rule_for(cycle))
    if is_on_calendar:
        is_own = np.zeros(len(group.rows), dtype=bool) | (cycle.cycle_length is not None and cycle.cycle_length > 0)
        for names in results.columns["active_limits"][group.rows[kept[~is_own[kept]]]]:
            names.remove("cycle_length")


def _put_dropped(group: Group, own: Columns, results: Results) -> dict[str, float]:
    rows, cycle = group.rows, group.cycle
    policy = policy_at(cycle, own.x, own.x, rule_for(cycle))
    ledger = ledger_at(cycle, policy)
    use = {limit.name: limit.use_in(ledger, is_dropped=True) + np.zeros(len(rows)) for limit in SHARED_LIMITS}
    stock = ledger.stock.peak
    results.put(rows, status="dropped", message=_DROPPED, fill_rate=0.0, t1=t1_of(cycle, policy))
    results.put(rows, stockout_time=policy.stockout, peak_stock=stock, order_quantity=stock)
    results.put(rows, net_rate=own.net_rate, objective=as_objective(cycle, own.net_rate))
    results.put(rows, order_value=use[MAX_ORDER_VALUE.name])
    return {name: float(amounts.sum()) for name, amounts in use.items()}
