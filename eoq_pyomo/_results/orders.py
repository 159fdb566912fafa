"""The fields of a result that describe its order, and what is odd about one. On floats or arrays."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._items.check import Check
from .._model.alternatives import paid_in_full
from .._model.cycle import Cycle, Policy
from .._model.ledger import Ledger
from .._model.ordering import surplus_may_pay, whole_pack
from .._model.policy import ledger_at
from .._model.quantities import NET_RATE, ORDER_VALUE, PAID_AFTER, PRODUCTION_TIME, SAFETY_STOCK, UNIT_COST_PAID
from .._model.reorder import reorder_point
from .._numerics.tolerances import ACTIVE
from .._numerics.values import Value, is_zero
from .amounts import counted, short

ORDER_FIELDS = (
    *("offer", "unit_cost_paid", "paid_after", "order_value", "packs", "surplus"),
    *("reorder_point", "safety_stock", "saving", "production_time", "saving_from_discount"),
)
AVERAGE_ORDER = "The calendar sets the cycle"
"""How the warning of a fraction of a pack starts."""


def order_figures(policy: Policy, ledger: Ledger) -> dict[str, Value]:
    """Those that apply. NaN stands for None in a row."""
    cycle, quantity = ledger.cycle, ledger.order_quantity
    found = {each.name: each(ledger) for each in (UNIT_COST_PAID, PAID_AFTER, ORDER_VALUE)}
    if not cycle.is_general:  # the published models know no more of a supplier
        return found
    found |= {
        "surplus": np.where(ledger.surplus > ACTIVE * quantity, ledger.surplus, 0.0),
        "safety_stock": SAFETY_STOCK(ledger),
    }
    if cycle.production_rate is None:
        found["reorder_point"] = reorder_point(policy, ledger)
    else:
        found["production_time"] = PRODUCTION_TIME(ledger)
    if cycle.pack_size is not None:
        packs = quantity / cycle.pack_size
        found["packs"] = np.where(np.abs(packs - np.round(packs)) <= ACTIVE * packs, np.round(packs), packs)
    if cycle.net_rate_today is not None:
        rate = NET_RATE(ledger)
        found["saving"] = saving = rate - cycle.net_rate_today
        in_full = ledger if is_zero(cycle.early_discount) else ledger_at(_in_full(cycle, quantity), policy)
        found["saving_from_discount"] = rate - NET_RATE(in_full) + 0 * saving
    return found


def _in_full(cycle: Cycle, quantity: Value) -> Cycle:
    return replace(paid_in_full(cycle), fixed_quantity=quantity)


def order_warnings(cycle: Cycle, numbers: Mapping[str, Any]) -> Iterator[Check]:
    if cycle.fixed_quantity is not None:
        surplus, quantity = numbers.get("surplus", 0.0), numbers["order_quantity"]
        yield Check(
            surplus > 0,
            lambda row: (
                f"{short(row(surplus))} of the {short(row(quantity), 6)} units in each order are surplus: they are "
                "paid for, and written off on arrival. "
                + (
                    "A smaller order would avoid that, on terms that allow one."
                    if row(cycle.unit_cost)
                    else _FREE_SURPLUS
                )
            ),
        )
    if cycle.pack_size is not None:
        yield Check(
            np.isnan(whole_pack(cycle)) & (numbers["packs"] % 1 > 0),
            lambda row: (
                f"{AVERAGE_ORDER}, so {counted(row(numbers['packs']), 'pack', 3)} is the average order. "
                "Real orders vary by a pack, and the stock carried between them is not costed."
            ),
        )
    if not is_zero(cycle.surcharge):
        yield Check(
            surplus_may_pay(cycle, numbers["order_quantity"]),
            lambda _: (
                "Units past the incremental break are so cheap that a surplus can seem to pay, by lowering the average "
                "cost on which stock is charged, so another order may show a better figure. If the first units carry a "
                "set-up charge, put that in order_cost."
            ),
        )
    if not is_zero(cycle.safety_stock) and cycle.decays:
        decays = cycle.decay_law is not None or (cycle.decay_rate > 0) | (cycle.decay_growth > 0)
        yield Check(
            decays & (cycle.safety_stock > cycle.fresh_period * cycle.first_demand),
            lambda _: (
                "The safety stock takes longer to sell than fresh_period, and its own decay is not counted, so waste "
                "is understated. A lower service_level or a shorter lead_time holds less."
            ),
        )


_FREE_SURPLUS = "With no unit_cost that is free; give one."
