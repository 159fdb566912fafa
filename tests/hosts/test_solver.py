import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction
from support.hosts import beyond_decomposition, host_of, sharing, solved
from support.reference import ITEMS, PORTFOLIOS, each, with_solver

import eoq_pyomo as eoq
from eoq_pyomo._solvers import scip


def two_peak_items(count, seed=0):
    rng = np.random.default_rng(seed)
    base = eoq.load("partial-backlog-2")
    return [base.replace(order_cost=rng.uniform(350, 900), credit_period=rng.uniform(0.22, 0.3)) for _ in range(count)]


def values_of(model):
    return [
        (v.name, v.value, v.fixed, v.bounds)
        for v in model.component_data_objects(pyo.Var, descend_into=(pyo.Block, Disjunct))
    ]


@pytest.mark.parametrize("route", ["ipopt-casadi", with_solver("ipopt-cyipopt"), with_solver("ipopt-executable")])
@pytest.mark.parametrize("most", [None, 1], ids=["exhaustive", "searched"])
@each(PORTFOLIOS)
def test_reference_portfolios(row, most, route):
    model = solved(sharing(row["items"], **row["limits"]), max_combinations=most, nlp_solver=route)
    assert pyo.value(model.objective) == pytest.approx(row["net_rate"], rel=1e-6)


@pytest.mark.parametrize("space", [1290, 1380, 1450, 1560])
@pytest.mark.slow
def test_the_search_finds_what_trying_everything_finds(space):
    everything, searched = (sharing(two_peak_items(6), max_space=space) for _ in range(2))
    full = pyo.SolverFactory("eoq", max_combinations=256).solve(everything, time_limit=120)
    partial = pyo.SolverFactory("eoq", max_combinations=4).solve(searched, time_limit=120)
    assert (full.solver.exhaustive, full.solver.termination_condition) == (True, "optimal")
    assert (partial.solver.exhaustive, partial.solver.termination_condition) == (False, "locallyOptimal")
    assert "not exhaustive" in partial.solver.message
    assert pyo.value(searched.objective) == pytest.approx(pyo.value(everything.objective), rel=1e-7)


def test_a_price_on_space_gives_two_minima_and_the_better_is_found():
    item = eoq.PartialBacklog(
        order_cost=50, unit_cost=0, demand=100, holding_cost=1, backorder_cost=5, lost_sale_cost=2, impatience=10
    )
    model = host_of(item)
    model.objective.expr -= 2 * model.item.peak_stock
    solved(model)
    assert (pyo.value(model.objective), model.item.t1.value) == pytest.approx((-211.0, 0.374), abs=0.05)


@pytest.mark.parametrize("route", ["ipopt-casadi", with_solver("ipopt-cyipopt"), with_solver("ipopt-executable")])
def test_a_dual_is_what_one_more_unit_is_worth(route):
    def value_at(space):
        model = sharing(PORTFOLIOS[1]["items"], max_space=space)
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
        return pyo.value(solved(model, nlp_solver=route).objective), model.dual[model.space]

    assert value_at(300)[1] == pytest.approx((value_at(300.1)[0] - value_at(299.9)[0]) / 0.2, rel=1e-5)


def test_the_hosts_own_disjunctions_integers_and_logic():
    m = host_of("two-price-3")
    m.pallets = pyo.Var(domain=pyo.Integers, bounds=(0, 9))
    m.fee = pyo.Var(bounds=(0, 100))
    m.room = pyo.Constraint(expr=m.item.peak_stock <= 10 * m.pallets)
    m.truck = Disjunction(expr=[[m.item.order_quantity <= 45, m.fee == 0], [m.fee == 4]])
    m.objective.expr -= m.fee + 3 * m.pallets
    item = eoq.load("two-price-3")
    expected = max(eoq.solve(item.replace(max_stock=10 * n)).objective - 3 * n for n in range(3, 10)) - 4
    assert pyo.value(solved(m).objective) == pytest.approx(expected)
    assert (m.pallets.value, m.truck.disjuncts[1].indicator_var.value, m.truck.active) == (6, True, True)
    m.small = pyo.BooleanVar()
    m.rule = pyo.LogicalConstraint(expr=pyo.land(m.small, m.small.implies(m.truck.disjuncts[0].indicator_var)))
    assert (pyo.value(solved(m).item.order_quantity), m.small.value) == (pytest.approx(45), True)


def test_blocks_inside_the_hosts_disjuncts():
    m = pyo.ConcreteModel()
    m.profit = pyo.Var(bounds=(-1e4, 1e4))
    m.offer = Disjunct(["two-price-2", "two-price-3"])
    for name, offer in m.offer.items():
        offer.item = eoq.EOQBlock()
        offer.item.build(name)
        offer.earns = pyo.Constraint(expr=m.profit == offer.item.net_rate)
    m.either = Disjunction(expr=list(m.offer.values()))
    m.objective = pyo.Objective(expr=m.profit, sense=pyo.maximize)
    assert solved(m).profit.value == pytest.approx(342.0722548572)
    assert [offer.item.case for offer in m.offer.values()] == [None, "2"]


def test_a_transformed_model_is_solved_too():
    model = eoq.build_model(ITEMS["two peaks, the higher t1 wins"])
    pyo.TransformationFactory("gdp.bigm").apply_to(model)
    assert pyo.value(solved(model).objective) == pytest.approx(2106.395852079)


@pytest.mark.parametrize("most", [None, 1])
@pytest.mark.parametrize(
    ("space", "arguments", "termination"),
    [(100, {}, "infeasible"), (900, {"time_limit": 0}, "maxTimeLimit"), (900, {"options": {"max_iter": 0}}, "error")],
)
def test_a_failure_leaves_the_model_as_it_was(space, arguments, termination, most):
    model = sharing(two_peak_items(3), max_space=space)
    before = values_of(model)
    results = pyo.SolverFactory("eoq", max_combinations=most).solve(model, **{"time_limit": 120} | arguments)
    assert results.solver.termination_condition == termination
    assert values_of(model) == before


def test_it_is_quiet_unless_asked(capfd):
    model = solved(host_of("two-price-3"))
    assert capfd.readouterr() == ("", "")
    pyo.SolverFactory("eoq").solve(model, tee=True, time_limit=60)
    assert "combination 2 of 2" in capfd.readouterr().out


def knapsack():
    m = host_of("two-price-3")
    m.shelf = pyo.Var(range(14), domain=pyo.Binary)
    m.room = pyo.Constraint(expr=m.item.peak_stock <= sum((4 + i / 7) * m.shelf[i] for i in m.shelf))
    m.objective.expr -= sum(2 * shelf for shelf in m.shelf.values())
    return m


@pytest.mark.parametrize(
    "method", ["decomposition", pytest.param("SCIP", marks=[pytest.mark.solver("scip"), pytest.mark.slow])]
)
def test_many_integers(method):
    model, item = knapsack() if method == "decomposition" else beyond_decomposition(knapsack()), eoq.load("two-price-3")
    results = pyo.SolverFactory("eoq").solve(model, time_limit=120)
    assert method in results.solver.message
    rooms = np.cumsum([4 + i / 7 for i in reversed(range(14))])
    expected = max(eoq.solve(item.replace(max_stock=rooms[n - 1])).objective - 2 * n for n in range(6, 15))
    assert pyo.value(model.objective) == pytest.approx(expected, rel=1e-7)
    assert results.problem.upper_bound == pytest.approx(expected if method == "decomposition" else np.inf, rel=1e-4)
    assert model.item.choice.active


def test_without_scip_the_message_says_how_to_install_it(monkeypatch):
    monkeypatch.setattr(scip.Scip, "version", lambda self: None)
    with pytest.raises(
        eoq.SolverUnavailable, match=r"curve is not linear.*too many discrete choices.*install pyscipopt"
    ):
        pyo.SolverFactory("eoq").solve(beyond_decomposition(knapsack()), time_limit=120)
