"""Random portfolios on suppliers' terms, and their best plans on a grid. It shares no code with the package."""

from math import inf

import numpy as np

from support.brute_force import BruteForce
from support.random_buyers import random_buyer
from support.random_portfolios import LIMITS, best_sum, thinned
from support.supplier_terms import alternatives
from support.tabulated_ledger import last_within


def grocer(rng, *, may_run_short=False):
    """An item of a few packs an order, whose breaks lie near its best quantity. One in five has no terms."""
    cost, usual, cycle = rng.uniform(2, 20), rng.uniform(100, 600), rng.uniform(0.04, 0.15)
    item = {"model": "general", "demand": usual / cycle, "unit_cost": cost, "holding_cost": 0.2 * cost}
    item |= {"order_cost": 0.2 * cost * usual * cycle, "cost_of_capital": 0.1, "price": 1.5 * cost}
    item |= {"decay_rate": rng.choice([0, 0.3]), "unit_space": rng.uniform(0.5, 2)}
    if may_run_short and rng.random() < 0.4:
        item |= {"backorder_cost": cost * rng.uniform(0.5, 3), "impatience": rng.choice([0, 2])}
    elif rng.random() < 0.3:
        item |= {"lead_time": 0.02, "demand_sd": usual * rng.uniform(0.2, 1)}
    if rng.random() < 0.2:
        return item
    terms = {
        "pack_size": float(round(usual / rng.uniform(2, 9))),
        "price_breaks": [(round(usual * 0.9), 0.985 * cost), (round(usual * rng.uniform(1.3, 2)), 0.96 * cost)],
        "discount_type": "incremental",
        "payment_terms": "1/10 net 45",
        "min_order": float(round(usual * rng.uniform(0.2, 0.7))),
        "order_interval": 7 / 365,
        "offers": [{"name": "Direct", "unit_cost": 0.97 * cost, "min_order": float(round(1.2 * usual))}],
    }
    item |= {
        name: terms[name]
        for name, chance in zip(terms, (6, 7, 3, 4, 3, 2, 2), strict=True)
        if 10 * rng.random() < chance
    }
    return item if "price_breaks" in item else {name: item[name] for name in item if name != "discount_type"}


def any_buyer(rng):
    while "time_unit" in (item := random_buyer(int(rng.integers(1e6)))) and item["time_unit"] != "year":
        pass
    return {name: value for name, value in item.items() if name not in ("waste_share", "cycle_length")}


def uses(search, found):
    space = search.values.get("unit_space", 1.0) * found["peak_stock"]
    return space, found["unit_cost_paid"] * found["order_quantity"], 1 / found["T"]


def uses_with_payables(search, found):
    """To stand in for `uses`, with what is owed in place of the orders' value."""
    space, value, orders = ORDINARY_USES(search, found)
    return space, value * found["paid_after"] * orders, orders


ORDINARY_USES = uses


def table_of(search, terms, t1, T):
    """The net rate and each use of those of these policies that keep the item's own limits."""
    with np.errstate(all="ignore"):
        found = search.ledger.at(terms, t1, T, rounding=1e-9)
        table = np.array(np.broadcast_arrays(found["net_rate"], *uses(search, found)))
        is_kept = (search.violation(terms, found) <= 1e-9) & (t1 <= search.ledger.horizon) & (terms.least <= terms.most)
    return table[:, is_kept & np.isfinite(table).all(axis=0)]


def policies(search):
    """On every alternative: a grid of policies, and those that just need each allowed quantity."""
    ledger, tables = search.ledger, []
    shares = np.linspace(0, 1, 21)[:, None] ** 0.5 if ledger.has_shortage else np.ones((1, 1))
    for terms in search.alternatives:
        T = search.horizon * np.geomspace(0.004, 1, 100 if ledger.has_shortage else 400) + 0 * shares
        if step := search.values.get("order_interval"):
            T = step * np.arange(1, 60) + 0 * shares
        else:
            quantities = terms.least + (terms.pack or 0) * np.arange(60 if terms.pack else 1) + 0 * shares

            def need(T):
                return ledger.load(shares * T) + ledger.unmet(shares * T, T, 0)

            T = np.hstack([T, last_within(need, quantities, 0.0, ledger.horizon)])
        tables.append(table_of(search, terms, shares * T, T))
    return np.hstack(tables)


def best_of_tables(tables, most):
    if np.isfinite(most).sum() > 1:
        return best_sum([thinned(table[:, (most >= table[1:].T).all(axis=1)], most) for table in tables], most)
    limit, rates, use = int(np.argmin(most)), np.zeros(1), np.zeros(1)
    for table in tables:
        own_rates, own_use = efficient(table[0], table[1 + limit], most[limit])
        rates, use = efficient((rates[:, None] + own_rates).ravel(), (use[:, None] + own_use).ravel(), most[limit])
    return rates.max(initial=-inf)


def efficient(rates, use, most):
    """Those that keep the limit and earn more than any that uses less; of very many, a spread."""
    order = np.argsort(use)[: np.count_nonzero(use <= most)]
    order = order[np.diff(np.maximum.accumulate(rates[order]), prepend=-inf) > 0]
    order = order[:: -(len(order) // 3000 + 1)]
    return rates[order], use[order]


def best_by_brute_force(items, limits):
    """The net rate of the best plan on the grid; −∞ if it has none."""
    most = np.array([limits.get(name, inf) for name in LIMITS])
    if not limits.get("common_cycle"):
        return best_of_tables([policies(BruteForce(item)) for item in items], most)
    searches, step = [BruteForce(item) for item in items], max(item.get("order_interval", 0) for item in items)

    def at(T):
        tables = []
        for search in on_calendar(searches, T):
            t1 = T * (np.linspace(0, 1, 41) if search.ledger.has_shortage else np.ones(1))
            tables.append(np.hstack([table_of(search, terms, t1, T + 0 * t1) for terms in search.alternatives]))
        return best_of_tables(tables, most) - limits.get("joint_order_cost", 0) / T

    if step:
        return max(map(at, step * np.arange(1, 40)))
    best, lengths = -inf, np.geomspace(0.005, 0.6, 80)
    for reach in (1.07, 1.007, 1):
        rates = np.array([at(T) for T in lengths])
        best, lengths = max(best, rates.max()), lengths[rates.argmax()] * np.geomspace(1 / reach, reach, 21)
    return best


def on_calendar(searches, T):
    for search in searches:
        search.values["cycle_length"] = search.ledger.values["cycle_length"] = T
        search.alternatives = list(alternatives(search.values))
    return searches


def audited(items, plan, *, common_cycle):
    """The net rate and the uses of a plan's policies, which must keep each item's terms."""
    totals = np.zeros(4)
    for item, row in zip(items, plan.policies.to_dict("records"), strict=True):
        if row["status"] == "dropped":
            totals[0] += row["net_rate"]
            continue
        search, t1, T = BruteForce(dict(item)), np.array([row["t1"]]), np.array([row["T"]])
        on_calendar([search] * common_cycle, row["T"])
        days = row["T"] / item.get("order_interval", row["T"])
        assert abs(days - round(days)) < 1e-9 * days
        table = np.hstack([table_of(search, terms, t1, T) for terms in search.alternatives])
        own = np.array([row["net_rate"], *uses(search, row)])
        nearest = table[:, np.argmin(np.abs(table.T / (own + 1e-9) - 1).max(axis=1))]
        np.testing.assert_allclose(own, nearest, rtol=1e-7, atol=1e-7)
        totals += nearest
    return totals


def random_portfolio(seed, draw, sizes=(2, 3, 4, 6)):
    """Items that each have an optimum, and limits below what they would use. Odd seeds share a cycle."""
    rng, items, alone = np.random.default_rng(seed), [], []
    size = rng.choice(sizes)
    while len(items) < size:
        search = BruteForce(item := draw(rng))
        if seed % 2 and "order_interval" in item:
            item["order_interval"] = 7 / 365
        if (table := policies(search)).size and table[3, best := table[0].argmax()] > 1.2 / search.horizon:
            items.append(item)
            alone.append(table[1:, best])
    amounts = np.sum(alone, axis=0) * rng.uniform([0.35, 0.35, 0.6], [1, 1, 1])
    given = [(0,), (0,), (1,), (1,), (2,), (0, 1), (0, 2), (1, 2), (0, 1, 2)][rng.integers(9)]
    amounts[2] *= 2 if len(given) > 1 else 1
    limits = {LIMITS[at]: float(amounts[at]) for at in given}
    if seed % 2:
        limits |= {"common_cycle": True, "joint_order_cost": float(rng.choice([0, 1]) * items[0]["order_cost"])}
    return items, limits
