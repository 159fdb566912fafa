"""A row of results for each supplier."""

from __future__ import annotations

from math import inf

import numpy as np
import pandas as pd

from ..._model.today import today
from ..._numerics.values import Floats, best_of_each, sum_of_each
from ..portfolio.outcome import PortfolioOutcome
from ..portfolio.problem import PortfolioProblem
from ..table.results import Results
from .terms import Suppliers


def supplier_results(
    problem: PortfolioProblem, suppliers: Suppliers, outcome: PortfolioOutcome, results: Results
) -> pd.DataFrame:
    """From the items' own results, and so from their exact ledgers."""
    assert outcome.bases is not None
    figures = results.columns
    supplier, deliveries, count = suppliers.of_item, suppliers.deliveries, len(suppliers.names)
    base = best_of_each(supplier, outcome.bases, count)[0]
    is_in_every = np.round(figures["T"] / outcome.bases) == 1
    order_value = sum_of_each(supplier, np.where(is_in_every, figures["order_value"], 0.0), count)
    cost, has_saving = deliveries.cost_rate(order_value, base), ~np.isnan(figures["saving"])
    cost_today = _delivery_cost_today(problem, suppliers, figures["T"], figures["order_value"])
    cost_today[sum_of_each(supplier, has_saving, count) == 0] = np.nan
    return pd.DataFrame(
        {
            "supplier": suppliers.names,
            "base_cycle": base,
            "order_value": order_value,
            "freight_paid": deliveries.freight_on(order_value),
            "net_rate": sum_of_each(supplier, figures["net_rate"], count) - cost,
            "items": np.bincount(supplier),
            "joint_order_cost": deliveries.joint_order_cost,
            "freight": deliveries.freight,
            "free_freight_over": np.where(deliveries.free_freight_over < inf, deliveries.free_freight_over, np.nan),
            "delivery_cost_rate": cost,
            "today_delivery_cost_rate": cost_today,
            "saving": sum_of_each(supplier, np.nan_to_num(figures["saving"]), count) + cost_today - cost,
        }
    )


def _delivery_cost_today(problem: PortfolioProblem, suppliers: Suppliers, T: Floats, order_value: Floats) -> Floats:
    """A supplier is taken to come as often as its most frequent item is ordered, and to bring an even share of all.

    An item with no `current_order` is taken to be bought as planned, which is every T for this `order_value`.
    """
    lengths, purchases = T.copy(), order_value / T
    for group in problem.catalogue.groups:
        if group.cycle.current_order is not None:
            policy, ledger = today(group.cycle)
            lengths[group.rows], purchases[group.rows] = policy.cycle_time, ledger.order_value / policy.cycle_time
    supplier, count = suppliers.of_item, len(suppliers.names)
    base = np.fmax(-best_of_each(supplier, -lengths, count)[0], suppliers.deliveries.order_interval)
    return suppliers.deliveries.cost_rate(sum_of_each(supplier, purchases, count) * base, base)
