"""Small random hosts whose items have a supplier's terms, each with the best plan that a brute force finds.

The brute force shares no code with the package. Its plans are feasible, so its value is a floor for the optimum.
"""

from itertools import product

import numpy as np
import pyomo.environ as pyo

import eoq_pyomo as eoq
from support.brute_force import BruteForce
from support.networks import depots
from support.random_buyers import Draw
from support.tabulated_ledger import last_within

FIGURES = ("net_rate", "peak_stock", "order_value", "T")


def grocery(draw, *, days=True, shortages=True):
    """An item whose best order is about 400 units, with two or three kinds of terms."""
    cost, demand = draw.around(8, 2), draw.around(5000, 1.5)
    item = {"model": "general", "unit_cost": cost, "price": cost * draw.between(1.15, 1.4), "demand": demand}
    item |= {"holding_rate": 0.25, "cost_of_capital": 0.12, "order_cost": cost * draw.around(8, 1.6)}
    item |= draw.sometimes(0.6, decay_rate=draw.around(0.4), fresh_period=0.02)
    item |= draw.sometimes(0.25, shelf_life=draw.around(0.12, 1.5))
    item |= draw.sometimes(0.2 * shortages, backorder_cost=cost * draw.around(1.5))
    item |= draw.sometimes(0.8, pack_size=draw.one_of(1, 24, 60, 100, 150))
    item |= draw.sometimes(0.3, min_order=round(draw.around(200, 1.5)))
    item |= draw.one_of({"payment_terms": "Net 30"}, {"payment_terms": "1/10 net 45"}, {})
    if draw.chance(0.6):
        item["price_breaks"] = [[round(draw.around(550, 1.5)), cost * draw.between(0.97, 0.998)]]
        item |= draw.sometimes(0.3, discount_type="incremental")
    item |= draw.sometimes(0.25, offers=[{"name": "Direct", "unit_cost": 0.985 * cost, "pack_size": 250}])
    return item | draw.sometimes(0.15 * days, order_interval=7 / 365)


@np.errstate(all="ignore")
def policies(item, cycles=None):
    """The `FIGURES` of a grid of policies on each alternative, with the cycles that use up whole orders among them."""
    brute, found = BruteForce(item), []
    ledger = brute.ledger
    shares = np.linspace(0.3, 1, 15) if ledger.has_shortage else [1.0]
    for terms, share in product((each for each in brute.alternatives if each.least <= each.most), shares):
        if cycles is not None:
            T = cycles
        elif "order_interval" in item or "cycle_length" in item:
            T = item.get("cycle_length", 0) + item.get("order_interval", 0) * np.arange(1, 60)
        else:

            def need(T, share=share):
                return ledger.load(share * T) + (ledger.unmet(share * T, T, 0) if ledger.has_shortage else 0)

            orders = [terms.least, min(terms.most, 1e9), *(np.arange(1, 1200) * terms.pack if terms.pack else ())]
            ends = last_within(need, np.extract(np.less(orders, need(brute.horizon)), orders), 0.0, brute.horizon)
            T = np.array([*(brute.horizon * np.geomspace(0.01, 1, 500)), *ends, item.get("shelf_life", 0.0)])
        t1 = share * T
        each = ledger.at(terms, t1, T, rounding=1e-12)
        each["order_value"] = each["order_quantity"] * terms.unit_cost(each["order_quantity"])
        is_allowed = (brute.violation(terms, each) <= 1e-12) & (T > 0) & (t1 <= brute.horizon)
        found.append(np.array([each[name] + 0 * T for name in FIGURES])[:, is_allowed])
    return dict(zip(FIGURES, np.concatenate(found, axis=1), strict=True))


def true_rate(item, result):
    """The net rate of a result's times, on the alternative that has its order, its price and its date."""
    brute, names = BruteForce(item), ("order_quantity", "unit_cost_paid", "paid_after")
    for terms, rounding in product(brute.alternatives, (1e-7, -1e-7)):
        found = brute.ledger.at(terms, np.float64(result.t1), np.float64(result.T), rounding=rounding)
        is_same = np.allclose([found[name] for name in names], [getattr(result, name) for name in names], rtol=1e-6)
        if is_same and brute.violation(terms, found) <= 1e-6:
            return float(found["net_rate"])
    raise AssertionError(f"no alternative allows {result.offer} with {result.order_quantity} units")


def best_within(uses, rates, limit):
    """The greatest sum of one rate from each list, whose uses add up to no more than the limit."""
    used, total = np.zeros(1), np.zeros(1)
    for use, rate in zip(uses, rates, strict=True):
        use, rate = _frontier(use, rate)
        used, total = _frontier((used[:, None] + use).ravel(), (total[:, None] + rate).ravel())
    return total[used <= limit].max(initial=-np.inf)


def _frontier(use, rate):
    order = np.lexsort((-rate, use))
    is_kept = rate[order] > np.maximum.accumulate([-np.inf, *rate[order][:-1]])
    return use[order][is_kept], rate[order][is_kept]


def _stocked(items):
    m = pyo.ConcreteModel()
    m.lot = eoq.EOQBlock(range(len(items)), rule=lambda b, i: b.build(items[i]))
    m.total = pyo.Objective(expr=sum(block.net_rate for block in m.lot.values()), sense=pyo.maximize)
    return m


def _at_own_best(tables, figure):
    return sum(table[figure][table["net_rate"].argmax()] for table in tables)


def shared_limit(seed, figure, items=None):
    draw = Draw(seed)
    items = items or [grocery(draw) for _ in range(draw.one_of(2, 2, 3))]
    m, tables = _stocked(items), list(map(policies, items))
    least = sum(table[figure].min() for table in tables)
    limit = least + (_at_own_best(tables, figure) - least) * draw.between(0.4, 0.9) + 1e-6
    m.shared = pyo.Constraint(expr=sum(block.component(figure) for block in m.lot.values()) <= limit)
    return m, best_within([table[figure] for table in tables], [table["net_rate"] for table in tables], limit)


def space(seed, items=None):
    return shared_limit(seed, "peak_stock", items)


def budget(seed, items=None):
    return shared_limit(seed, "order_value", items)


def free_freight(seed, items=None):
    draw = Draw(seed)
    items = items or [grocery(draw) for _ in range(2)]
    m, tables = _stocked(items), list(map(policies, items))
    threshold, freight = _at_own_best(tables, "order_value") * draw.between(1.1, 1.7), draw.around(400)
    m.is_free = pyo.Var(domain=pyo.Binary)
    m.reached = pyo.Constraint(expr=sum(block.order_value for block in m.lot.values()) >= threshold * m.is_free)
    m.total.expr -= freight * (1 - m.is_free)
    free = best_within([-each["order_value"] for each in tables], [each["net_rate"] for each in tables], -threshold)
    return m, max(free, _at_own_best(tables, "net_rate") - freight)


def assortment(seed):
    """Any of three items may be dropped, to make room for the others."""
    draw = Draw(seed)
    items = [grocery(draw) for _ in range(3)]
    m, tables = pyo.ConcreteModel(), list(map(policies, items))
    fees = [table["net_rate"].max() * draw.between(0.7, 1.05) for table in tables]
    room = _at_own_best(tables, "peak_stock") * draw.between(0.3, 0.7)
    m.sells = pyo.Var(range(3), domain=pyo.Binary)
    m.lot = eoq.EOQBlock(range(3), rule=lambda b, i: b.build(items[i], active=m.sells[i]))
    m.room = pyo.Constraint(expr=sum(block.peak_stock for block in m.lot.values()) <= room)
    m.total = pyo.Objective(expr=sum(m.lot[i].net_rate - fees[i] * m.sells[i] for i in m.lot), sense=pyo.maximize)
    rates = [np.append(table["net_rate"] - fee, 0) for table, fee in zip(tables, fees, strict=True)]
    return m, best_within([np.append(table["peak_stock"], 0) for table in tables], rates, room)


def two_depots(seed, item=None):
    draw = Draw(seed)
    item = item or grocery(draw, shortages=False)
    demand, haulage = draw.rng.uniform(1000, 4000, 4), draw.rng.uniform(0, 0.5, (2, 4))
    loads = np.array(list(product([0, 1], repeat=4)))
    rates = [0, *(policies(item | {"demand": load @ demand})["net_rate"].max() - 200 for load in loads[1:])]
    totals = np.add(rates, rates[::-1]) - loads @ (demand * haulage[0]) - (1 - loads) @ (demand * haulage[1])
    return depots(item, demand.tolist(), haulage.tolist(), 200), totals.max()


def common_cycle(seed):
    """It is written as a ratio, so that the host is not linear."""
    draw = Draw(seed)
    items = [grocery(draw, days=False, shortages=False) for _ in range(draw.one_of(2, 3))]
    m = _stocked(items)
    m.together = pyo.Constraint(range(1, len(items)), rule=lambda m, i: m.lot[i].T / m.lot[0].T == 1)
    cycles = np.unique(np.concatenate([policies(item)["T"] for item in items]))
    totals = np.zeros(len(cycles))
    for table in (policies(item, cycles) for item in items):
        best = np.full(len(cycles), -np.inf)
        np.maximum.at(best, np.searchsorted(cycles, table["T"]), table["net_rate"])
        totals += best
    return m, totals.max()


def pricing(seed):
    """One price sets the demand of one item."""
    draw = Draw(seed)
    item = grocery(draw, shortages=False)
    cost, m = item["unit_cost"], pyo.ConcreteModel()

    def demand(price):
        return item["demand"] * (4 - 2.4 * price / cost)

    m.price = pyo.Var(bounds=(1.05 * cost, 1.6 * cost), initialize=1.15 * cost)
    m.lot = eoq.EOQBlock([0], rule=lambda b, _: b.build(item, price=m.price, demand=demand(m.price)))
    m.total = pyo.Objective(expr=m.lot[0].net_rate, sense=pyo.maximize)
    m.is_odd = pyo.Constraint(expr=m.price * m.lot[0].T <= 100 * cost)  # never binds, and is not linear
    prices = cost * np.linspace(1.28, 1.42, 15)
    return m, max(policies(item | {"price": each, "demand": demand(each)})["net_rate"].max() for each in prices)
