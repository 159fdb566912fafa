"""Which suppliers to sign with, and which supplies each item. The offers are random and the figures invented.

Every offer has its own price, cost of ordering and credit period, and is a block that a binary switches on.
Run it as `python sourcing.py ITEMS SUPPLIERS` for another size than 60 items and 6 suppliers.
"""

import random
import sys

import pyomo.environ as pyo

import eoq_pyomo as eoq


def market(items, suppliers):
    """Each supplier's offer for each item, and what a contract with each costs a year."""
    rng, offers = random.Random(1), {}
    for i in range(items):
        cost, demand, decay = rng.uniform(5, 20), rng.uniform(500, 5000), rng.uniform(0.1, 1.5)
        for s in range(suppliers):
            offers[i, s] = eoq.General(
                order_cost=rng.uniform(50, 250),
                unit_cost=cost * rng.uniform(0.97, 1.03),
                price=1.5 * cost,
                holding_cost=0.15 * cost,
                demand=demand,
                decay_rate=decay,
                credit_period=f"{rng.choice([0, 30, 60, 90])} days",
                interest_charged="14%",
                interest_earned="7%",
            )
    return offers, [rng.uniform(2000, 7000) for _ in range(suppliers)]


def capacity(demand, suppliers):
    """The most units a year that one supplier can deliver."""
    return 1.5 * sum(demand) / suppliers


def build(items=60, suppliers=6):
    offers, contracts = market(items, suppliers)
    demand = [offers[i, 0].demand for i in range(items)]
    m = pyo.ConcreteModel()
    m.ITEMS, m.SUPPLIERS = pyo.RangeSet(0, items - 1), pyo.RangeSet(0, suppliers - 1)
    m.buys = pyo.Var(m.ITEMS, m.SUPPLIERS, domain=pyo.Binary)
    m.signed = pyo.Var(m.SUPPLIERS, domain=pyo.Binary)
    m.offer = eoq.EOQBlock(m.ITEMS, m.SUPPLIERS, rule=lambda b, i, s: b.build(offers[i, s], active=m.buys[i, s]))
    m.one_source = pyo.Constraint(m.ITEMS, rule=lambda m, i: sum(m.buys[i, :]) == 1)
    m.capacity = pyo.Constraint(
        m.SUPPLIERS,
        rule=lambda m, s: sum(demand[i] * m.buys[i, s] for i in m.ITEMS) <= capacity(demand, suppliers) * m.signed[s],
    )
    fees = sum(contracts[s] * m.signed[s] for s in m.SUPPLIERS)
    m.profit = pyo.Objective(expr=sum(block.net_rate for block in m.offer.values()) - fees, sense=pyo.maximize)
    return m


if __name__ == "__main__":
    m = build(*map(int, sys.argv[1:3]))
    results = pyo.SolverFactory("eoq").solve(m)
    print(results.solver.message)
    for s in (s for s in m.SUPPLIERS if m.signed[s].value == 1):
        orders = sum(1 / m.offer[i, s].T.value for i in m.ITEMS if m.buys[i, s].value == 1)
        print(f"Supplier {s} delivers {sum(m.buys[:, s].value)} items, in {orders:.0f} orders a year.")
    print(f"Profit: {pyo.value(m.profit):,.2f} a year, of at most {results.problem.upper_bound:,.2f}.")
