"""Small host models."""

import pyomo.environ as pyo

import eoq_pyomo as eoq


def host_of(item, m=None, **arguments):
    m = pyo.ConcreteModel() if m is None else m
    m.item = eoq.EOQBlock()
    m.item.build(item, **arguments)
    m.objective = pyo.Objective(expr=m.item.net_rate, sense=pyo.maximize)
    return m


def solved(model, **settings):
    results = pyo.SolverFactory("eoq", **settings).solve(model, time_limit=120)
    assert pyo.check_optimal_termination(results), results.solver.message
    return model


def sharing(items, max_space=None, max_order_value=None, max_orders=None, common_cycle=False, joint_order_cost=0):
    """A portfolio, written as a user would write it."""
    items = [eoq.load(item) for item in items]
    m = pyo.ConcreteModel()
    m.sku = eoq.EOQBlock(range(len(items)))
    pairs = list(zip(items, m.sku.values(), strict=True))
    for item, block in pairs:
        block.build(item)
    total = sum(block.net_rate for _, block in pairs)
    if max_space is not None:
        m.space = pyo.Constraint(expr=sum(i.unit_space * block.peak_stock for i, block in pairs) <= max_space)
    if max_order_value is not None:
        m.money = pyo.Constraint(expr=sum(i.unit_cost * block.order_quantity for i, block in pairs) <= max_order_value)
    if max_orders is not None:
        m.dock = pyo.Constraint(expr=sum(1 / block.T for _, block in pairs) <= max_orders)
    if common_cycle:
        m.T = pyo.Var(bounds=(0.01, 5))
        m.together = pyo.Constraint(list(m.sku), rule=lambda m, i: m.sku[i].T == m.T)
        total -= joint_order_cost / m.T
    m.objective = pyo.Objective(expr=total, sense=pyo.maximize)
    return m


def beyond_decomposition(m):
    """The same model with a nonlinear row of its own, which binds nothing."""
    m.spare = pyo.Var(bounds=(0, 1), initialize=0.5)
    m.curve = pyo.Constraint(expr=pyo.exp(m.spare) <= 3)
    return m
