"""What a policy comes to, under the names that results use."""

from __future__ import annotations

import numpy as np

from .constraints import limits
from .cycle import Cycle, Policy
from .laws import Value
from .ledger import Ledger

ON_LIMIT = 1e-7
"""How near a limit, relative to it, a policy counts as sitting on it."""


def figures(cycle: Cycle, policy: Policy, ledger: Ledger) -> dict[str, Value]:
    """The numeric fields of a result, as floats or arrays."""
    stock, unmet = ledger.stock, ledger.shortage
    net_rate = ledger.net / policy.T
    found = {
        "t1": policy.t1,
        "T": policy.T,
        "order_quantity": ledger.order_quantity,
        "peak_stock": stock.peak,
        "stockout_time": policy.T if cycle.t1_is_onset else policy.t1,
        "peak_backlog": unmet.backlog,
        "fill_rate": 1 - _share(unmet.backlog + unmet.lost, ledger.sold + unmet.backlog + unmet.lost),
        "spoiled_share": _share(stock.decayed, ledger.order_quantity),
        "objective": net_rate if cycle.sense == "profit" else -net_rate,
        "net_rate": net_rate,
    }
    if cycle.has_rented_store:
        found |= {"rented_until": policy.tr, "rented_stock": stock.rented_load}
    return found


def _share(part: Value, whole: Value) -> Value:
    return np.clip(part / np.where(whole > 0, whole, 1.0), 0.0, 1.0)


def limits_reached(cycle: Cycle, policy: Policy, ledger: Ledger) -> dict[str, Value]:
    """For each limit, whether the policy sits on it."""
    times = cycle.times(policy.t1, policy.T, policy.tr)
    levels = {limit.parameter: (times[limit.moment], limit.value) for limit in limits(cycle)}
    if cycle.t1_is_onset and cycle.fresh_period is not None:
        levels["fresh_period"] = (policy.T, cycle.fresh_period)
    if cycle.max_stock is not None:
        levels["max_stock"] = (ledger.stock.peak, cycle.max_stock)
    if cycle.owned_capacity is not None:
        levels["owned_capacity"] = (policy.owned_stock, cycle.owned_capacity)
    reached = {name: np.abs(level - limit) <= ON_LIMIT * level for name, (level, limit) in levels.items()}
    for name in {"fresh_period", "rented_until", "customer_credit_period"} & set(levels):
        reached[name] = reached[name] & (levels[name][1] > 0)  # time 0 is no parameter's doing
    return reached
