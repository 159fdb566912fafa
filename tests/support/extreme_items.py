"""Seeded legal items whose numbers are far apart, and sometimes of whose costs are 0."""

from contextlib import suppress

import numpy as np

import eoq_pyomo as eoq
from support.random_items import PUBLISHED_MODELS

MODELS = (*PUBLISHED_MODELS, "general", "general", "general")


def extreme_values(seed):
    """An item's parameters. Now and then they make demand negative, which `load` refuses."""
    rng = np.random.default_rng([77, seed])
    model = MODELS[seed % 8]
    spread = (1, 4, 12)[seed // 8 % 3]

    def around(typical, factor=4):
        return float(f"{typical * (factor * spread) ** rng.uniform(-1, 1):.4g}")

    def sometimes(chance, **values):
        return values if rng.random() < chance else {}

    def or_zero(x, chance=0.06):
        return 0.0 if rng.random() < chance else x

    cost, demand, cycle = around(20), around(500, 10), around(0.3, 2)
    holding, price = cost * around(0.3), cost * 2.5 ** rng.uniform(-0.3, 1)
    values = dict(
        order_cost=or_zero(holding * demand * cycle**2 * around(1, 2), 0.04),
        unit_cost=cost,
        price=price,
        holding_cost=or_zero(holding, 0.04),
        demand=demand,
        **sometimes(0.8, fresh_period=cycle * around(0.35)),
        **sometimes(0.85, credit_period=cycle * around(0.6)),
        **sometimes(0.8, interest_charged=around(0.12, 1.5)),
        **sometimes(0.8, interest_earned=around(0.08, 1.5)),
        **sometimes(0.2, max_stock=demand * cycle * around(1, 2)),
        **sometimes(0.2, max_cycle=cycle * around(2, 2)),
        **sometimes(0.12, shelf_life=cycle * around(1.2, 2)),
        **sometimes(0.08, cycle_length=cycle * around(1.2, 2)),
        **sometimes(0.3, accounting="published" if model == "general" else "cash"),
    )
    if model != "rising-decay":
        values |= sometimes(0.85, decay_rate=around(0.15, 15) / cycle)
        values |= sometimes(0.6, aged_demand=demand * around(0.9, 1.5))
    if model != "two-level-credit":
        values |= sometimes(0.4, demand_slope=demand / cycle * rng.uniform(-0.6, 0.8))
        values |= sometimes(0.25, demand_curvature=demand / cycle**2 * rng.uniform(-0.15, 0.15))
        values |= sometimes(0.7, backorder_cost=or_zero(holding * around(3)))
    if "backorder_cost" in values and model != "rising-decay":
        values |= sometimes(0.8, impatience=around(0.5, 10) / cycle)
        values |= sometimes(0.7, lost_sale_cost=cost * around(0.3))
        values |= sometimes(0.3, backlog_fraction=or_zero(rng.uniform(0, 1)))
    if model in ("two-price", "two-warehouse", "general"):
        values |= sometimes(0.6, aged_price=price * rng.uniform(0.4, 1.15))
    if model in ("two-price", "partial-backlog", "general"):
        values |= sometimes(0.5, holding_cost_slope=holding / cycle * around(0.5))
    if model in ("rising-decay", "general"):
        values |= sometimes(0.35 if model == "general" else 0.95, decay_growth=around(0.2, 15) / cycle**2)
    rented = {
        "rented_holding_cost": holding * around(1.4, 2),
        **sometimes(0.7, rented_decay_rate=around(0.08, 8) / cycle),
    }
    capacity = demand * cycle * around(0.5, 3)
    if model == "two-warehouse":
        values |= rented | (sometimes(0.4, rented_until=cycle * around(0.3)) or {"owned_capacity": capacity})
    if model == "two-level-credit":
        values |= {"stock_effect": or_zero(around(0.1, 8) / cycle), **sometimes(0.5, fresh_period=None)}
        values |= sometimes(0.8, customer_credit_period=values.get("credit_period", 0) * rng.uniform(0, 1))
        values |= sometimes(0.5, max_stock=demand * cycle * around(1.5, 2))
    if model == "general":
        values |= sometimes(0.3, owned_capacity=capacity, **rented) or sometimes(0.4, stock_effect=around(0.1) / cycle)
        values |= sometimes(0.35, decay_shape=float(f"{4 ** rng.uniform(-0.9, 1.1):.3g}"))
        if "backorder_cost" in values:
            values |= sometimes(0.4, backlog_shape="exponential")
            values |= sometimes(0.4, backorder_price=price * rng.uniform(0.6, 1.1))
        values |= (
            sometimes(0.5, sense="cost")
            if "accounting" in values
            else sometimes(0.4, customer_credit_period=cycle * around(0.4))
        )
    return {
        "model": model,
        **{name: float(f"{x:.4g}") if isinstance(x, float) else x for name, x in values.items() if x is not None},
    }


def wider_values(seed):
    """The same item. If it is `general`, it may also have buying terms, or a display that draws many more sales."""
    values, rng = extreme_values(seed), np.random.default_rng([78, seed])
    if values["model"] != "general":
        return values
    cycle = values.get("fresh_period") or values.get("credit_period") or 0.3
    more = {
        "max_order": (0.25, values["demand"] * cycle * 30 ** rng.uniform(-0.7, 1)),
        "min_fill_rate": (0.25, rng.choice([rng.uniform(0, 1), 1 - 0.1 ** rng.uniform(1, 4), 1], p=[0.6, 0.3, 0.1])),
        "holding_rate": (0.1, 0.2 * 10 ** rng.uniform(-1, 1)),
        "stock_effect": (0.1 * ("owned_capacity" not in values), 5 ** rng.uniform(-1, 1) / cycle),
    }
    return values | {name: float(f"{x:.4g}") for name, (chance, x) in more.items() if rng.random() < chance}


def legal(seeds, values_of=extreme_values):
    """Each seed whose item `load` accepts, with that item."""
    for seed in seeds:
        with suppress(eoq.InvalidItem):
            yield seed, eoq.load(values_of(seed))
