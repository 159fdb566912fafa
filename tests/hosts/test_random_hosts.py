"""Small random hosts, against stock Pyomo and against brute force."""

from itertools import product

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction
from support.hosts import beyond_decomposition

import eoq_pyomo as eoq


def linear_gdp(seed):
    """Nested and inclusive disjunctions, integers and logic, declared in any order."""
    rng, m = np.random.default_rng(seed), pyo.ConcreteModel()
    m.x, m.n = pyo.Var(range(3), bounds=(0, 10)), pyo.Var(domain=pyo.Integers, bounds=(-1, 1))

    def linear():
        return sum(float(rng.integers(-4, 5) or 1) * v for v in (*m.x.values(), m.n) if rng.random() < 0.6) + m.x[0] / 7

    def add_disjunction(home, name, depth):
        home.add_component(name, disjuncts := Disjunct(range(2)))
        for each in disjuncts.values():
            each.row = pyo.Constraint(expr=linear() <= float(rng.integers(-6, 8)))
            if depth < 2 and rng.random() < 0.3:
                add_disjunction(each, "inner", depth + 1)
        is_exclusive = depth > 0 or rng.random() < 0.7
        home.add_component(f"{name}_choice", Disjunction(expr=list(disjuncts.values()), xor=is_exclusive))

    add_disjunction(m, "first", 0)
    add_disjunction(m, "second", 0)
    everywhere = list(m.component_data_objects(Disjunct, descend_into=(pyo.Block, Disjunct)))
    m.free, m.tied = pyo.BooleanVar(), pyo.BooleanVar()
    m.binary = pyo.Var(domain=pyo.Binary)
    m.tied.associate_binary_var(m.binary)
    truths = [m.free, m.tied, *(each.indicator_var for each in everywhere)]
    for number in range(rng.integers(0, 4)):
        a, b, c = (truths[i] for i in rng.choice(len(truths), 3, replace=False))
        rule = [a.implies(b), pyo.atmost(1, a, b, c), a.equivalent_to(~b), pyo.lor(a, b & c)][rng.integers(4)]
        home = m if rng.random() < 0.7 else everywhere[rng.integers(len(everywhere))]
        home.add_component(f"rule{number}", pyo.LogicalConstraint(expr=rule))
    if rng.random() < 0.3:
        everywhere[rng.integers(len(everywhere))].indicator_var.fix(bool(rng.integers(2)))
    m.shared = pyo.Constraint(expr=linear() + 3 * m.binary <= 12)
    m.total = pyo.Objective(expr=linear() + linear() + m.binary, sense=rng.choice([pyo.minimize, pyo.maximize]))
    return m


@pytest.mark.parametrize(
    ("seed", "method"),
    [
        *product(range(12), ["decomposition", "combinations"]),
        *(pytest.param(seed, "SCIP", marks=pytest.mark.solver("scip")) for seed in (1, 31)),
    ],
)
def test_a_linear_gdp_agrees_with_stock_pyomo(seed, method):
    ours, stock = linear_gdp(seed), linear_gdp(seed)
    most = {"decomposition": None, "combinations": 1000, "SCIP": 1}[method]
    if method == "SCIP":
        beyond_decomposition(ours)
    stock.nested = pyo.ConstraintList()  # gdp.bigm would let a disjunct hold within one that does not
    for each in stock.component_data_objects(Disjunct, descend_into=(pyo.Block, Disjunct)):
        if each.parent_block() is not stock and not each.indicator_var.fixed:
            stock.nested.add(each.binary_indicator_var <= each.parent_block().binary_indicator_var)
    pyo.TransformationFactory("gdp.bigm").apply_to(stock, bigM=1000)
    expected = pyo.SolverFactory("highs").solve(stock, load_solutions=False, timelimit=60)
    results = pyo.SolverFactory("eoq", max_combinations=most).solve(ours, time_limit=120)
    assert pyo.check_optimal_termination(results) == pyo.check_optimal_termination(expected)
    if pyo.check_optimal_termination(expected):
        stock.solutions.load_from(expected)
        assert pyo.value(ours.total) == pytest.approx(pyo.value(stock.total), abs=1e-5)
        assert all(pyo.value(rule.expr) for rule in ours.component_data_objects(pyo.LogicalConstraint))
    else:
        assert results.solver.termination_condition == "infeasible"


def order_tiers(seed):
    """An item whose cheaper tiers need orders of up to 300 times its own best one."""
    rng = np.random.default_rng(seed)
    item = eoq.General(
        order_cost=10 ** rng.uniform(-1, 2),
        unit_cost=10,
        price=16,
        holding_cost=10 ** rng.uniform(-1.5, 0.5),
        demand=10 ** rng.uniform(3, 5),
        decay_rate=rng.choice([0, 0.02]),
        credit_period=rng.uniform(0, 0.2),
        interest_charged=0.05,
        interest_earned=0.02,
    )
    least_orders = np.sort(10 ** rng.uniform(0, 2.5, 2)) * eoq.solve(item).order_quantity
    return item, [(10.0, 0.0), *zip(np.sort(rng.uniform(8, 10, 2))[::-1].tolist(), least_orders.tolist(), strict=True)]


def best_on_a_grid(item, cost, least_order):
    rate, demand = item.decay_rate, item.demand
    shortest = np.log1p(rate * least_order / demand) / rate if rate else least_order / demand
    cycles = np.geomspace(max(shortest, 1e-4), shortest + 5, 4000)
    table = pd.DataFrame(item.to_dict() | {"unit_cost": cost, "cycle_length": cycles})
    return eoq.solve_table(table)["objective"].max()


@pytest.mark.parametrize("most", [None, 256], ids=["by default", "every combination"])
@pytest.mark.parametrize("seed", range(6))
def test_order_tiers_agree_with_brute_force(seed, most):
    (item, tiers), m = order_tiers(seed), pyo.ConcreteModel()
    m.cost = pyo.Var(bounds=(8, 10), initialize=10)
    m.lot = eoq.EOQBlock(rule=lambda block: block.build(item, unit_cost=m.cost))
    m.tier = Disjunction(expr=[[m.cost == cost, m.lot.order_quantity >= least] for cost, least in tiers])
    m.total = pyo.Objective(expr=m.lot.net_rate, sense=pyo.maximize)
    results = pyo.SolverFactory("eoq", max_combinations=most).solve(m, time_limit=120)
    expected = max(best_on_a_grid(item, *tier) for tier in tiers)
    assert results.problem.upper_bound >= expected * (1 - 1e-9)
    assert pyo.check_optimal_termination(results), results.solver.message
    assert pyo.value(m.total) == pytest.approx(expected, rel=1e-6)
