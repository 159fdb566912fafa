"""Random small portfolios, and their best plans on a grid. It shares the ledger with the package, but no search."""

from math import inf

import numpy as np

import eoq_pyomo as eoq
from eoq_pyomo._items.item import cycle_of
from eoq_pyomo._model.constraints import constraints
from eoq_pyomo._model.policy import ledger_at, policy_at
from support.random_items import MODELS, random_item

LIMITS = ("max_space", "max_order_value", "max_orders")
SHARES = np.concatenate([np.linspace(0, 1, 25), [0.003, 0.01, 0.02, 0.98]])


def plain_item(rng):
    cost, demand = rng.uniform(2, 20), 10 ** rng.uniform(2, 3.5)
    values = {"order_cost": rng.uniform(30, 300), "unit_cost": cost, "price": 1.5 * cost, "holding_cost": cost / 4}
    if rng.random() < 0.6:
        values |= {"backorder_cost": cost * rng.uniform(0.2, 2), "impatience": rng.choice([0, 1, 3, 10])}
    if rng.random() < 0.4:
        values |= {"credit_period": rng.uniform(0.02, 0.2), "interest_charged": 0.2, "interest_earned": 0.1}
    return eoq.TwoPrice(demand=demand, decay_rate=0.2, **values)


def varied_item(rng):
    item = random_item(rng.choice(MODELS), int(rng.integers(1e6))).replace(cycle_length=None)
    if item.model != "general":
        return item
    if item.allow_shortage and rng.random() < 0.4:
        return item.replace(min_fill_rate=rng.uniform(0.4, 0.95))
    return item.replace(max_order=item.demand * rng.uniform(0.1, 0.5)) if rng.random() < 0.4 else item


def random_portfolio(seed):
    """Two or three items that each have an optimum, and limits below what they would use. Odd seeds share a cycle."""
    rng, items, alone = np.random.default_rng(seed), [], []
    draw, size = plain_item if seed % 4 < 2 else varied_item, rng.choice([2, 2, 3])
    while len(items) < size:
        row = eoq.solve_table([item := draw(rng)]).iloc[0]
        if row["status"] == "optimal":
            items.append(item)
            alone.append([row["peak_stock"], item.unit_cost * row["order_quantity"], 1 / row["T"]])
    amounts = np.sum(alone, axis=0) * rng.uniform([0.1, 0.15, 0.6], [1, 1, 3])
    given = [(0,), (1,), (1,), (0, 1), (0, 2), (1, 2), (0, 1, 2)][rng.integers(7)]
    limits = {LIMITS[at]: float(amounts[at]) for at in given}
    if seed % 2:
        limits |= {"common_cycle": True, "joint_order_cost": float(rng.choice([0, 1]) * items[0].order_cost)}
    return items, limits


def policies(item, lengths):
    """The net rate and each use, on axes for the cycle and the other decision. A rate of −∞ breaks a constraint."""
    cycle, T = cycle_of(item), lengths[:, None]
    first = 0 * T
    if cycle.first_decision:
        least = 0.0 if cycle.may_sell_out_fresh else np.minimum(cycle.fresh_period or 0.0, T)
        first = np.minimum(least + (T - least) * SHARES, T)
    with np.errstate(all="ignore"):
        ledger = ledger_at(cycle, policy_at(cycle, first, T))
        rate = ledger.net_income / T
        for constraint in constraints(cycle):
            rate = np.where(constraint.excess(ledger) <= 1e-13, rate, -inf)
        use = item.unit_space * ledger.stock.peak, item.unit_cost * ledger.order_quantity, 1 / T
    return np.array(np.broadcast_arrays(np.where(np.isfinite(rate + sum(use)), rate, -inf), *use, first)[:4])


def best_sum(tables, most):
    """The greatest total rate of one policy from each table, of those whose total use is at most `most`."""
    sums = np.zeros((4, 1))
    for table in tables:
        sums = (sums[:, :, None] + table[:, None, table[0] > -inf]).reshape(4, -1)
        sums = sums[:, (sums[1:] <= most[:, None]).all(axis=0)]
        if sums.shape[1] > 1500 and table is not tables[-1]:
            sums = thinned(sums, most)
    return sums[0].max(initial=-inf)


def thinned(sums, most):
    """The best of those that use about the same."""
    sums = sums[:, np.argsort(-sums[0])]
    steps = round(1500 ** (1 / np.isfinite(most).sum()))
    return sums[:, np.unique(np.floor(sums[1:].T / most * steps) @ [1, 2e3, 4e6], return_index=True)[1]]


def best_by_brute_force(items, limits):
    """The net rate of the best plan on the grid; −∞ if it has none."""
    most = np.array([limits.get(name, inf) for name in LIMITS])
    if not limits.get("common_cycle"):
        tables = [policies(item, np.geomspace(0.004, 8, 90)).reshape(4, -1) for item in items]
        return best_sum([thinned(table[:, (most >= table[1:].T).all(axis=1)], most) for table in tables], most)
    best, lengths = -inf, np.geomspace(0.002, 8, 160)
    for _ in range(2):
        tables = [policies(item, lengths) for item in items]
        rates = [best_sum([table[:, at] for table in tables], most) for at in range(len(lengths))]
        rates -= limits.get("joint_order_cost", 0) / lengths
        best, lengths = max(best, rates.max()), lengths[rates.argmax()] * np.geomspace(0.9, 1.1, 40)
    return best
