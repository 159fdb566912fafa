"""A host's values may not take a block outside the model."""

import pyomo.environ as pyo
import pytest

import eoq_pyomo as eoq

PLAIN = {"order_cost": 200, "unit_cost": 6, "price": 10, "holding_cost": 0.2, "demand": 1000, "decay_rate": 0.05}
RISING = PLAIN | {"production_rate": 1500, "demand_slope": 900}


def host(item, name, bounds):
    m = pyo.ConcreteModel()
    m.x, m.b = pyo.Var(bounds=bounds, initialize=bounds[0]), eoq.EOQBlock()
    m.b.build(item, **{name: m.x})
    m.profit = pyo.Objective(expr=m.b.net_rate, sense=pyo.maximize)
    return m


def solved(m):
    return pyo.SolverFactory("eoq").solve(m, time_limit=30).solver


def test_stock_rises_throughout_a_run_that_the_host_shapes():
    item = eoq.General(**RISING)
    m, alone = host(item, "decay_rate", (0.05, 0.1)), eoq.solve(item)
    assert solved(m).termination_condition == "optimal"
    assert "production_rate" in alone.active_limits
    assert pyo.value(m.profit) == pytest.approx(alone.net_rate, rel=1e-7)


def test_a_run_that_no_row_holds_is_not_returned_and_the_remedy_works():
    item = eoq.General(**RISING, fresh_period=0.1)
    m, alone = host(item, "decay_rate", (0.05, 0.1)), eoq.solve(item)
    outcome = solved(m)
    assert outcome.termination_condition == "error"
    assert f"until {alone.T:.6g}" in outcome.message
    m.short_enough = pyo.Constraint(expr=m.b.stockout_time <= alone.T)
    assert solved(m).termination_condition == "optimal"
    assert pyo.value(m.profit) == pytest.approx(alone.net_rate, rel=1e-7)


def test_a_variable_demand_stays_below_the_production_rate():
    item = eoq.General(**PLAIN, production_rate=1500, allow_shortage=True, backorder_cost=5, max_cycle=1)
    m = host(item, "demand", (500, 3000))
    solved(m)
    assert 1499 < m.x.value < 1500


def test_a_variable_inflation_stays_below_the_cost_of_capital():
    m = host(eoq.General(**PLAIN, accounting="npv", cost_of_capital=0.15), "inflation", (0.01, 0.3))
    solved(m)
    assert 0.149 < m.x.value < 0.15


def test_a_cycle_fixed_outside_its_limit_is_infeasible():
    m = eoq.build_model(eoq.General(**PLAIN, max_cycle=1))
    m.eoq.T.fix(2, skip_validation=True)
    outcome = solved(m)
    assert outcome.termination_condition == "infeasible"
    assert "eoq.T" in outcome.message
