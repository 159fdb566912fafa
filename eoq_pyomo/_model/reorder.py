"""When to order."""

from __future__ import annotations

import numpy as np

from .._numerics.values import Value, is_zero
from .cycle import Policy
from .ledger import Ledger
from .policy import ledger_at


def reorder_point(policy: Policy, ledger: Ledger) -> Value:
    """Order when what is on hand and on order, less the backlog, falls below this. On floats or arrays."""
    cycle, backlog = ledger.cycle, ledger.shortage.backlog
    if is_zero(cycle.protection_interval):
        return cycle.safety_stock - backlog
    whole_cycles, rest = np.divmod(cycle.protection_interval, policy.cycle_time)
    moment = policy.cycle_time - rest
    owned, rented = ledger.stock.levels(moment)
    if cycle.allow_shortage:
        backlog = (
            backlog - ledger_at(cycle, policy._replace(stockout=np.maximum(moment, policy.stockout))).shortage.backlog
        )
    return cycle.safety_stock + whole_cycles * ledger.need + owned + rented - backlog
