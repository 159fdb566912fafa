"""Each row's ledger, stock and terms, under the plan and today."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..._model.ledger import LINES, Ledger
from ..._model.ordering import order_range
from ..._model.quantities import (
    AVERAGE_STOCK,
    CYCLE_TIME,
    ORDER_VALUE,
    PAID_AFTER,
    PURCHASE_RATE,
    UNIT_COST_PAID,
    line_rates,
)
from ..._model.safety import review_period
from ..._model.today import today
from ..._numerics.values import Floats, Mask, Rows, Value
from ..._solve.plan import TablePlan, planned_ledgers
from ..._solve.portfolio.limits import MAX_PAYABLES

_TERMS = ("pack_size", "max_order", "lead_time", "early_discount", "deposit_share", "deposit_lead", "cost_of_money")
_ROWS_AT_ONCE = 4_096
"""Bounds the memory of a ledger that needs quadrature."""


@dataclass(frozen=True)
class Accounts:
    """Arrays over the table's rows, which are NaN where a row has no such figure."""

    lines: dict[str, Floats]
    """Each line of the ledger per time. Income is positive and a cost negative."""
    figures: dict[str, Floats]
    """Those of `_levels`, with those of `_terms` under the plan, and `list_price` and `net_rate` today."""

    @classmethod
    def empty(cls, size: int) -> Accounts:
        return cls(*(defaultdict(lambda: np.full(size, np.nan)) for _ in range(2)))

    def put(self, rows: Rows, ledger: Ledger, more: Mapping[str, Value]) -> None:
        for name, rate in line_rates(ledger).items():
            self.lines[name][rows] = LINES[name].sign * rate
        for name, value in {**_levels(ledger), **more}.items():
            self.figures[name][rows] = value

    def total(self, name: str, rows: Mask) -> float:
        """Of a figure, to the cent."""
        return round(float(np.nansum(self.figures[name][rows])), 2)


def planned_accounts(plan: TablePlan) -> Accounts:
    accounts = Accounts.empty(len(plan.policies))
    with np.errstate(all="ignore"):
        for rows, ledger in planned_ledgers(plan):
            accounts.put(rows, ledger, _terms(ledger))
    return accounts


def todays_accounts(plan: TablePlan) -> Accounts:
    """Of the rows that have a `current_order`."""
    accounts = Accounts.empty(len(plan.policies))
    with np.errstate(all="ignore"):
        for group in (each for each in plan.problem.catalogue.groups if each.cycle.current_order is not None):
            for start in range(0, len(group.rows), _ROWS_AT_ONCE):
                part = group.part(slice(start, start + _ROWS_AT_ONCE))
                own = {"list_price": part.cycle.unit_cost, "net_rate": part.cycle.net_rate_today}
                accounts.put(plan.problem.rows[part.rows], today(part.cycle)[1], own)
    return accounts


def _levels(ledger: Ledger) -> dict[str, Value]:
    return {
        "stock_value": ledger.unit_cost * AVERAGE_STOCK(ledger),
        "waste": ledger.unit_cost * ledger.spoiled / CYCLE_TIME(ledger),
        "payables": MAX_PAYABLES.use_in(ledger),
        "units_bought": PURCHASE_RATE(ledger),
        "units_spoiled": ledger.spoiled / CYCLE_TIME(ledger),
        "orders": 1 / CYCLE_TIME(ledger),
    }


def _terms(ledger: Ledger) -> dict[str, Value]:
    """Of the alternative that won. A table of published models has none of these among its results."""
    given = {name: value for name in _TERMS if (value := getattr(ledger.cycle, name)) is not None}
    given |= {each.name: each(ledger) for each in (UNIT_COST_PAID, PAID_AFTER, ORDER_VALUE)}
    given |= {"least_order": order_range(ledger.cycle)[0], "review_period": review_period(ledger.cycle)}
    return given | {"is_offer": ledger.cycle.offer_name is not None}
