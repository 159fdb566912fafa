"""Laws that use the host's variables and Params."""

import pyomo.environ as pyo
import pytest
from support.hosts import solved

import eoq_pyomo as eoq

ITEM = eoq.General(order_cost=250, unit_cost=15, price=25, holding_cost=4, demand=900, decay_rate=0.3, max_cycle=1)
SHORT = {"backorder_cost": 20}
slow = pytest.mark.slow
LAWS = [
    ("demand_law", lambda x: lambda t: 900 * x * eoq.exp(-0.7 * t), {}),
    pytest.param("demand_law", lambda x: [[0, lambda t: 100 + 5000 * x * t], [0.16, "900"]], SHORT, marks=slow),
    pytest.param("demand_law", lambda x: lambda t: 900 * x + 90 * t, {"pack_size": 50}, marks=slow),
    pytest.param("decay_law", lambda x: lambda age: x * age**1.5, {}, marks=slow),
    pytest.param("backlog_law", lambda x: lambda wait: 1 / (1 + x * wait), SHORT, marks=slow),
    pytest.param("holding_law", lambda x: lambda t: 4 + eoq.sqrt(x) * t**2, {}, marks=slow),
]
REPLACED = {"demand_law": "demand", "decay_law": "decay_rate", "holding_law": "holding_cost"}


def host(component, name, law, item=ITEM):
    m = pyo.ConcreteModel()
    m.x, m.item = component, eoq.EOQBlock()
    m.item.build(item, **{name: law(m.x)})
    m.profit = pyo.Objective(expr=m.item.net_rate, sense=pyo.maximize)
    return m


@pytest.mark.parametrize(("name", "law", "more"), LAWS)
def test_a_law_follows_a_param_in_a_clone(name, law, more):
    item = ITEM.replace(**more)
    m = host(pyo.Param(initialize=1.0, mutable=True), name, law, item).clone()
    m.x = 1.4
    alone = eoq.solve(item.replace(**{name: law(1.4), REPLACED.get(name, "impatience"): None}))
    result = solved(m).item.result()
    assert pyo.value(m.profit) == pytest.approx(alone.objective, rel=1e-7)
    assert result.breakdown == pytest.approx(alone.breakdown, rel=1e-4)


def test_a_variable_cannot_make_demand_negative():
    # Every sale loses money, so a negative demand would pay.
    m = host(
        pyo.Var(bounds=(-500, 900), initialize=800), "demand_law", lambda x: lambda t: x + 0 * t, ITEM.replace(price=9)
    )
    pyo.SolverFactory("eoq").solve(m, time_limit=30)
    assert m.x.value == pytest.approx(0, abs=1e-4)


def test_a_plan_at_which_a_law_is_illegal_is_not_optimal():
    m = host(pyo.Var(bounds=(-3, 5), initialize=4), "holding_law", lambda x: lambda t: x + t)
    results = pyo.SolverFactory("eoq").solve(m, time_limit=30)
    assert not pyo.check_optimal_termination(results)
    assert "holding_law gives -3" in m.item.result().warnings[0]


@pytest.mark.parametrize(
    ("bounds", "law", "message"),
    [
        ((0, None), lambda x: lambda t: 900 + x * t, "variable x, which needs both of its bounds"),
        ((0, 1), lambda x: lambda t: 900 + pyo.tanh(x * t), "demand_law uses tanh"),
    ],
)
def test_a_law_that_a_block_cannot_take_is_refused(bounds, law, message):
    with pytest.raises(eoq.InvalidItem, match=message):
        host(pyo.Var(bounds=bounds, initialize=0.5), "demand_law", law)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("level", [lambda x: 9000 * x**-1.5, lambda x: 900 * (x - 1) ** 0.5], ids=["pole", "root"])
def test_a_law_may_have_no_value_at_a_bound_of_its_variable(level):
    m = host(pyo.Var(bounds=(0, 10), initialize=2), "demand_law", lambda x: lambda t: level(x))
    m.x.fix(4)
    assert solved(m).item.result().objective == pytest.approx(eoq.solve(ITEM.replace(demand=level(4))).objective)
