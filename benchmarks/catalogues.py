"""Seeded tables of varied items, for the benchmarks."""

import numpy as np
import pandas as pd

import eoq_pyomo as eoq

CONVEX = ("two-price", "partial-backlog", "rented_until")
OTHERS = ("owned_capacity", "two-level-credit", "rising-decay", "general")


def varied(kind: str, size: int, seed: int = 0, *, limits: bool = True) -> pd.DataFrame:
    """Items whose costs and cycles span a factor of 16, and whose demand and decay span 100.

    `kind` is a model, or the parameter that settles the rented store of `two-warehouse`. With `limits`,
    a tenth of the rows have each of max_stock, max_cycle and shelf_life.
    """
    rng = np.random.default_rng([seed, (*CONVEX, *OTHERS).index(kind)])

    def around(typical, factor=4):
        return typical * factor ** rng.uniform(-1, 1, size)

    def sometimes(chance, values):
        return np.where(rng.random(size) < chance, values, np.nan)

    cost, demand, cycle = around(20), around(500, 10), around(0.3)
    holding, price = cost * around(0.3), cost * rng.uniform(1.2, 2, size)
    columns = {
        "model": "two-warehouse" if kind in ("rented_until", "owned_capacity") else kind,
        "order_cost": holding * demand * cycle**2 * around(0.7, 2),
        "unit_cost": cost,
        "price": price,
        "holding_cost": holding,
        "demand": demand,
        "fresh_period": cycle * around(0.25, 3),
        "credit_period": cycle * around(0.5),
        "interest_charged": around(0.12, 2),
        "interest_earned": around(0.06, 2),
    }
    if limits:
        columns["max_stock"] = sometimes(0.1, demand * cycle * around(1.2, 2))
        columns["max_cycle"] = sometimes(0.1, cycle * around(1.5, 2))
        columns["shelf_life"] = sometimes(0.1, cycle * around(1.2, 2))
    if kind != "two-level-credit":
        columns["demand_slope"] = demand / cycle * rng.uniform(-0.1, 0.4, size)
        columns["demand_curvature"] = demand / cycle**2 * rng.uniform(0, 0.05, size)
        columns["backorder_cost"] = holding * around(3, 3)
    if kind != "rising-decay":
        columns["aged_demand"] = demand * rng.uniform(0.5, 1.1, size)
        columns["decay_rate"] = around(0.08, 10) / cycle
    if kind not in ("two-level-credit", "rising-decay"):
        columns["impatience"] = around(0.4) / cycle
        columns["lost_sale_cost"] = cost * around(0.3)
    if kind in ("two-price", "partial-backlog", "general"):
        columns["holding_cost_slope"] = holding / cycle * around(0.3)
    if kind in ("two-price", "rented_until", "owned_capacity", "general"):
        columns["aged_price"] = price * rng.uniform(0.85, 1, size)
    if kind in ("rented_until", "owned_capacity"):
        columns["rented_holding_cost"] = holding * around(1.4, 1.4)
        columns["rented_decay_rate"] = around(0.05) / cycle
        columns[kind] = cycle * around(0.25, 3) * (demand * 2 if kind == "owned_capacity" else 1)
    if kind in ("rising-decay", "general"):
        columns["decay_growth"] = around(0.2, 10) / cycle**2
    if kind in ("two-level-credit", "general"):
        columns["stock_effect"] = around(0.05) / cycle
        columns["customer_credit_period"] = columns["credit_period"] * rng.uniform(0, 0.5, size)
    if kind == "two-level-credit":
        columns["fresh_period"] = sometimes(0.5, columns["customer_credit_period"] + columns["fresh_period"])
    if kind == "general":
        columns["decay_shape"] = rng.uniform(0.6, 2.5, size)
    return pd.DataFrame(columns)


def items_of(frame: pd.DataFrame) -> list:
    return [eoq.load({name: cell for name, cell in row.items() if pd.notna(cell)}) for row in frame.to_dict("records")]
