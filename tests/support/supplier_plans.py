"""Random suppliers, and their best plans by trying every combination on a grid. It shares no code with the package."""

from math import inf

import numpy as np

from support.brute_force import BruteForce
from support.buyers_portfolios import any_buyer, grocer

USES = ("max_space", "max_order_value", "max_orders", "max_payables")
SHARED = ("supplier", "joint_order_cost", "freight", "free_freight_over", "order_interval")
MOST_MULTIPLE = 12


def random_supplier(rng, name="S", size=3, *, may_run_short=False):
    """Items whose own cycles differ severalfold. Free freight starts near what a delivery of them all is worth."""
    items = []
    while len(items) < size:
        item = any_buyer(rng) if rng.random() < 0.4 else grocer(rng, may_run_short=may_run_short)
        if may_run_short or "backorder_cost" not in item:
            items.append({key: value for key, value in item.items() if key not in ("offers", "order_interval")})
    for item in items:
        item["order_cost"] *= rng.choice([0.02, 0.2, 1])
        if "shelf_life" not in item and rng.random() < 0.3:
            item["shelf_life"] = rng.uniform(0.04, 0.2)
    ordering, turnover = np.mean([[item["order_cost"], item["demand"] * item["unit_cost"]] for item in items], axis=0)
    terms = {"supplier": name, "joint_order_cost": ordering * rng.choice([0, 0.2, 1])}
    if rng.random() < 0.7:
        terms |= {
            "freight": ordering * rng.uniform(0.2, 2),
            "free_freight_over": size * turnover * rng.uniform(0.01, 0.1),
        }
    if rng.random() < 0.35:
        terms["order_interval"] = rng.choice([7, 7 / 3]) / 365
    return [item | terms for item in items]


def figures(search, terms, base, t1, T):
    """The net rate, the invoice and each use. The first is −∞ where a policy breaks its item's own limits."""
    search.ledger.values["order_interval"] = base
    with np.errstate(all="ignore"):
        found = search.ledger.at(terms, t1, T)
        is_kept = (search.violation(terms, found) <= 2e-9) & (t1 <= search.ledger.horizon) & (terms.least <= terms.most)
    invoice = found["unit_cost_paid"] * found["order_quantity"]
    space, owed = search.values.get("unit_space", 1.0) * found["peak_stock"], invoice * terms.paid_after / T
    rate = np.where(is_kept & np.isfinite(found["net_rate"]), found["net_rate"], -inf)
    return np.nan_to_num(np.broadcast_arrays(rate, invoice, space, invoice, 1 / T, owed), neginf=-inf)


def on_calendar(item, horizon=None):
    own = {name: value for name, value in item.items() if name not in SHARED}
    return BruteForce(own | {"order_interval": 1.0}, horizon or 3.0)


def delivery_cost(item, invoice, base):
    freight = item.get("freight", 0.0) * (invoice < item.get("free_freight_over", inf) * (1 - 1e-11))
    return (item.get("joint_order_cost", 0.0) + freight) / base


def options(item, bases):
    """On axes for the figure, the base and the option. The last figure is 1 for an option in every delivery."""
    search, multiples = on_calendar(item), np.arange(1, MOST_MULTIPLE + 1)
    T = (bases[:, None] * multiples)[..., None]
    t1 = T * (np.linspace(0, 1, 81) if search.ledger.has_shortage else 1.0)
    tables = []
    for terms in search.alternatives:
        table = figures(search, terms, bases[:, None, None], t1, T)
        table = np.take_along_axis(table, table[:1].argmax(axis=-1, keepdims=True), axis=-1)[..., 0]
        table[1] *= multiples == 1
        tables.append(np.concatenate([table, [(multiples == 1) + 0 * T[..., 0]]]))
    return np.concatenate(tables, axis=-1)


def plans(items, limits, count):
    """The net rate and the limited uses of one supplier's plans, without most that others beat."""
    first = items[0]
    bases = first["order_interval"] * np.arange(1, 80) if "order_interval" in first else np.geomspace(0.004, 0.5, count)
    tables, used, found = [options(item, bases) for item in items], [2 + USES.index(name) for name in limits], []
    for at, base in enumerate(bases):
        total = np.zeros((7, 1))
        for table in tables:
            own = table[:, at, table[0, at] > -inf]
            own = own[:, (own[6] > 0) | np.isin(own[0], efficient(own[[0, *used]])[0])]
            total = (total[:, :, None] + own[:, None]).reshape(7, -1)
            total = total[:, (list(limits.values()) >= total[used].T).all(axis=1)]
        total = total[:, total[6] > 0]
        found.append(efficient(np.vstack([total[0] - delivery_cost(first, total[1], base), total[used]])))
    return efficient(np.hstack(found))


def efficient(table):
    """The plans that no better one uses less than of the first limit, or of the last."""
    table = table[:, np.argsort(-table[0])]
    if len(table) == 1:
        return table[:, :1]
    return table[:, (table[1:] == np.minimum.accumulate(table[1:], axis=1)).any(axis=0)]


def best_by_brute_force(items, limits=None, count=600):
    """A plan's net rate, and so a floor for the best. It is −∞ if the grid has no plan."""
    limits = limits or {}
    total = np.zeros((1 + len(limits), 1))
    for name in dict.fromkeys(item["supplier"] for item in items):
        own = plans([item for item in items if item["supplier"] == name], limits, count)
        total = (total[:, :, None] + own[:, None]).reshape(len(total), -1)
        total = efficient(total[:, (list(limits.values()) >= total[1:].T).all(axis=1)])
    return total[0].max(initial=-inf)


def audited(items, plan):
    """A plan's net rate and its uses, worked out again. Each policy must be one that its item and supplier allow."""
    net_rate, uses = 0.0, np.zeros(len(USES))
    for supplier in plan.suppliers.itertuples():
        base, reached, multiples = supplier.base_cycle, 0.0, []
        for item, row in zip(items, plan.policies.itertuples(), strict=True):
            if item["supplier"] != supplier.supplier:
                continue
            assert abs(row.T - row.multiple * base) <= 1e-12 * row.T
            assert abs(np.sin(np.pi * base / item.get("order_interval", base))) < 1e-9
            search = on_calendar(item, max(3.0, 2 * row.t1))
            tables = [figures(search, terms, base, row.t1, row.T) for terms in search.alternatives]
            table = min(tables, key=lambda table: abs(table[0] - row.net_rate) + abs(table[1] - row.order_value))
            net_rate, uses, reached = net_rate + table[0], uses + table[2:], reached + table[1] * (row.multiple == 1)
            multiples.append(row.multiple)
            terms = item
        assert min(multiples) == 1
        net_rate -= delivery_cost(terms, reached, base)
    return net_rate, dict(zip(USES, uses, strict=True))
