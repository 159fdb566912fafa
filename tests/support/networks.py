"""The reference networks as a user would write them, and small random ones with their optimum by brute force."""

from functools import reduce
from itertools import product
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyomo.environ as pyo

import eoq_pyomo as eoq
from support.reference import rows

NETWORKS = rows("networks")


def depots(item, demand, haulage, rent, room=None, **_):
    m, sites, towns = pyo.ConcreteModel(), range(len(haulage)), range(len(demand))
    m.open, m.serves = pyo.Var(sites, domain=pyo.Binary), pyo.Var(sites, towns, domain=pyo.Binary)
    m.once = pyo.Constraint(towns, rule=lambda m, t: sum(m.serves[:, t]) == 1)
    m.if_open = pyo.Constraint(sites, towns, rule=lambda m, d, t: m.serves[d, t] <= m.open[d])
    m.lot = eoq.EOQBlock(sites)
    for d, block in m.lot.items():
        block.build(item, demand=sum(demand[t] * m.serves[d, t] for t in towns), active=m.open[d])
    if room is not None:
        m.room = pyo.Constraint(sites, rule=lambda m, d: m.lot[d].peak_stock <= room)
    transport = sum(haulage[d][t] * demand[t] * m.serves[d, t] for d, t in m.serves)
    m.total = pyo.Objective(
        expr=sum(m.lot[d].net_rate - rent * m.open[d] for d in sites) - transport, sense=pyo.maximize
    )
    return m


def sourcing(items, contract, capacity, **_):
    m, goods, suppliers = pyo.ConcreteModel(), range(len(items)), range(len(contract))
    m.buys, m.signed = pyo.Var(goods, suppliers, domain=pyo.Binary), pyo.Var(suppliers, domain=pyo.Binary)
    m.lot = eoq.EOQBlock(goods, suppliers, rule=lambda b, i, s: b.build(items[i][s], active=m.buys[i, s]))
    m.once = pyo.Constraint(goods, rule=lambda m, i: sum(m.buys[i, :]) == 1)
    m.capacity = pyo.Constraint(
        suppliers, rule=lambda m, s: sum(items[i][s]["demand"] * m.buys[i, s] for i in goods) <= capacity * m.signed[s]
    )
    fees = sum(contract[s] * m.signed[s] for s in suppliers)
    m.total = pyo.Objective(expr=sum(block.net_rate for block in m.lot.values()) - fees, sense=pyo.maximize)
    return m


def reference_network(row):
    return {"depots": depots, "sourcing": sourcing}[row["kind"]](**row)


SHARED = {
    "peak_stock": lambda figures: figures.peak_stock,
    "order_quantity": lambda figures: figures.order_quantity,
    "orders": lambda figures: 1 / figures.T,
}


def two_depots_with_a_shared_limit(seed):
    """The model, and the best of its plans whose cycles lie on a grid."""
    rng = np.random.default_rng(seed)
    item = eoq.General(
        order_cost=rng.uniform(100, 900),
        unit_cost=6,
        price=10,
        holding_cost=rng.uniform(0.5, 4),
        demand=1000,
        decay_rate=rng.uniform(0, 2),
        credit_period=rng.uniform(0.02, 0.3),
        interest_charged=0.15,
        interest_earned=0.08,
    )
    demand, haulage, rent = rng.uniform(1000, 6000, 4), rng.uniform(0, 3, (2, 4)), rng.uniform(0, 1500)
    measure, pooled = list(SHARED.values())[seed % 3], eoq.solve(item.replace(demand=demand.sum()))
    limit = measure(pooled) * rng.uniform(0.5, 1.3)
    m = depots(item, demand.tolist(), haulage.tolist(), rent)
    m.shared = pyo.Constraint(expr=sum(m.open[d] * measure(m.lot[d]) for d in m.lot) <= limit)

    cycles = pooled.T * np.geomspace(0.1, 10, 600)
    loads = np.array(list(product([0, 1], repeat=4)))
    table = pd.DataFrame(
        item.to_dict() | {"demand": np.repeat(loads[1:] @ demand, 600), "cycle_length": np.tile(cycles, 15)}
    )
    solved = eoq.solve_table(table)
    columns = SimpleNamespace(
        **{name: solved[name].to_numpy() for name in ("peak_stock", "order_quantity", "T", "objective")}
    )
    uses, earns = measure(columns).reshape(15, 600), columns.objective.reshape(15, 600) - rent
    best = -np.inf
    for number, first in enumerate(loads):
        open_ones = [position - 1 for position in (number, 15 - number) if position]
        total, use = (reduce(np.add.outer, figure[open_ones]) for figure in (earns, uses))
        transport = (np.array([first, 1 - first]) * haulage * demand).sum()
        best = max(best, total[use <= limit].max(initial=-np.inf) - transport)
    return m, best
