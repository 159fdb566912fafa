"""Seeded random items of every model, and policies within their domains."""

import numpy as np

import eoq_pyomo as eoq

PUBLISHED_MODELS = ("two-price", "partial-backlog", "two-warehouse", "two-level-credit", "rising-decay")
MODELS = (*PUBLISHED_MODELS, "general")


def random_item(model, seed):
    rng = np.random.default_rng([MODELS.index(model), seed])

    def around(typical, factor=4):
        return float(typical * factor ** rng.uniform(-1, 1))

    def sometimes(chance, **values):
        return values if rng.random() < chance else {}

    cost, demand, cycle = around(20), around(500, 10), around(0.3)
    holding, price = cost * around(0.3), cost * rng.uniform(1.05, 2)
    values = {
        "order_cost": holding * demand * cycle**2 * around(1, 2),
        "unit_cost": cost,
        "price": price,
        "holding_cost": holding,
        "demand": demand,
        **sometimes(0.85, fresh_period=cycle * around(0.35)),
        **sometimes(0.9, credit_period=cycle * around(0.6)),
        **sometimes(0.9, interest_charged=around(0.12, 3), interest_earned=around(0.08, 3)),
        **sometimes(0.15, max_stock=demand * cycle * around(1, 2)),
        **sometimes(0.15, max_cycle=cycle * around(1.5, 2)),
        **sometimes(0.1, shelf_life=cycle * around(1.2, 2)),
        **sometimes(0.08, cycle_length=cycle * around(1.2, 2)),
        **sometimes(0.3, accounting="published" if model == "general" else "cash"),
    }
    if model != "rising-decay":
        values |= sometimes(0.85, decay_rate=around(0.15, 15) / cycle)
        values |= sometimes(0.7, aged_demand=demand * rng.uniform(0.4, 1.3))
    if model != "two-level-credit":
        slope, curvature = (
            demand / cycle * rng.uniform(-0.2, 0.5),
            demand / cycle**2 * rng.uniform(-0.05, 0.1),
        )
        values |= sometimes(0.6, demand_slope=slope, demand_curvature=curvature)
        values |= sometimes(0.75, backorder_cost=holding * around(3))
    if "backorder_cost" in values and model != "rising-decay":
        values |= sometimes(0.8, impatience=around(0.5, 10) / cycle, lost_sale_cost=cost * around(0.3))
        values |= sometimes(0.3, backlog_fraction=rng.uniform(0.5, 1))
    if model in ("two-price", "two-warehouse", "general"):
        values |= sometimes(0.7, aged_price=price * rng.uniform(0.75, 1))
    if model in ("two-price", "partial-backlog", "general"):
        values |= sometimes(0.6, holding_cost_slope=holding / cycle * around(0.5))
    if model in ("rising-decay", "general"):
        values |= sometimes(0.4 if model == "general" else 1, decay_growth=around(0.2, 15) / cycle**2)
    rented = {"rented_holding_cost": holding * around(1.4, 2), "rented_decay_rate": around(0.08, 8) / cycle}
    capacity = demand * cycle * around(0.5, 3)
    if model == "two-warehouse":
        values |= rented | (sometimes(0.4, rented_until=cycle * around(0.3)) or {"owned_capacity": capacity})
    if model == "two-level-credit":
        values |= {"stock_effect": around(0.1, 8) / cycle, **sometimes(0.4, fresh_period=None)}
        values |= {"customer_credit_period": values.get("credit_period", 0) * rng.uniform(0, 1)}
        values |= sometimes(0.6, max_stock=demand * cycle * around(1.5, 2))
    if model == "general":
        values |= sometimes(0.3, owned_capacity=capacity, **rented) or sometimes(0.4, stock_effect=around(0.1) / cycle)
        values |= sometimes(0.35, decay_shape=float(rng.choice([0.4, 0.5, 1.3, 2, 2.5, 3])))
        if "backorder_cost" in values:
            values |= sometimes(0.4, backlog_shape="exponential", backorder_price=price * rng.uniform(0.8, 1))
        if "accounting" in values:
            values |= sometimes(0.5, sense="cost")
        else:
            values |= sometimes(0.4, customer_credit_period=cycle * around(0.4))
    return eoq.load({"model": model, **values})


def random_policy(item, seed):
    """A (t1, T) that `evaluate` accepts, or None if the attempt falls outside the domain."""
    rng = np.random.default_rng(seed)
    cycle = (item.order_cost / item.holding_cost / item.demand) ** 0.5
    low = least_t1(item)
    t1 = low + cycle * rng.uniform(0.01, 1.5)
    if item.model == "two-level-credit":
        t1 = t1 if item.fresh_period is None else item.fresh_period
        policy = t1, t1 + cycle * rng.uniform(0.01, 1)
    else:
        policy = t1, t1 + item.allow_shortage * cycle * rng.uniform(0, 1)
    try:
        eoq.evaluate(item, *policy)
    except eoq.InvalidItem:
        return None
    return policy


def least_t1(item):
    if item.model == "two-level-credit":
        return item.customer_credit_period if item.accounting == "published" else 0.0
    return 0.0 if item.model == "general" else max(item.fresh_period, getattr(item, "rented_until", 0) or 0)
