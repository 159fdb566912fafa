"""Which depots to open, and which towns each serves. The places are random and the figures invented.

A depot's demand is the sum of its towns', so pooling them shortens its cycle and less spoils.
Run it as `python depots.py DEPOTS TOWNS` for another size than 20 depots and 100 towns.
"""

import math
import random
import sys

import pyomo.environ as pyo

import eoq_pyomo as eoq

RENT, HAULAGE = 1500.0, 4.0
FRUIT = eoq.TwoPrice(
    order_cost=400,
    unit_cost=6,
    price=10,
    holding_cost=2,
    demand=1000,
    decay_rate=1.5,
    credit_period="30 days",
    interest_charged="12%",
    interest_earned="5%",
    accounting="cash",
)


def geography(depots, towns):
    """Each town's yearly demand, and the cost of bringing it a unit from each depot."""
    rng = random.Random(1)
    sites = [(rng.random(), rng.random()) for _ in range(depots)]
    places = [(rng.random(), rng.random()) for _ in range(towns)]
    demand = [rng.uniform(2000, 9000) for _ in places]
    return demand, [[HAULAGE * math.dist(site, place) for place in places] for site in sites]


def build(depots=20, towns=100):
    demand, haulage = geography(depots, towns)
    m = pyo.ConcreteModel()
    m.DEPOTS, m.TOWNS = pyo.RangeSet(0, depots - 1), pyo.RangeSet(0, towns - 1)
    m.open = pyo.Var(m.DEPOTS, domain=pyo.Binary)
    m.serves = pyo.Var(m.DEPOTS, m.TOWNS, domain=pyo.Binary)
    m.served_once = pyo.Constraint(m.TOWNS, rule=lambda m, t: sum(m.serves[:, t]) == 1)
    m.only_if_open = pyo.Constraint(m.DEPOTS, m.TOWNS, rule=lambda m, d, t: m.serves[d, t] <= m.open[d])
    m.demand = pyo.Var(m.DEPOTS, bounds=(0, sum(demand)))
    m.pooled = pyo.Constraint(
        m.DEPOTS, rule=lambda m, d: m.demand[d] == sum(demand[t] * m.serves[d, t] for t in m.TOWNS)
    )
    m.depot = eoq.EOQBlock(m.DEPOTS)
    for d in m.DEPOTS:
        m.depot[d].build(FRUIT, demand=m.demand[d], active=m.open[d])
    transport = sum(haulage[d][t] * demand[t] * m.serves[d, t] for d, t in m.serves)
    earnings = sum(m.depot[d].net_rate - RENT * m.open[d] for d in m.DEPOTS)
    m.profit = pyo.Objective(expr=earnings - transport, sense=pyo.maximize)
    return m


if __name__ == "__main__":
    m = build(*map(int, sys.argv[1:3]))
    results = pyo.SolverFactory("eoq").solve(m, tee=True)
    print(results.solver.message)
    for d in (d for d in m.DEPOTS if m.open[d].value == 1):
        towns = [t for t in m.TOWNS if m.serves[d, t].value == 1]
        print(f"Depot {d} serves {len(towns)} towns and orders every {365 * m.depot[d].T.value:.0f} days.")
    print(f"Profit: {pyo.value(m.profit):,.2f} a year, of at most {results.problem.upper_bound:,.2f}.")
