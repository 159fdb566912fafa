"""No status, and no bound, rests on something that the package assumed or passed over."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.dae import ContinuousSet, DerivativeVar
from pyomo.gdp import Disjunct, Disjunction
from pyomo.mpec import Complementarity, complements
from pyomo.network import Arc, Port
from support.hosts import beyond_decomposition, host_of, sharing, solved
from support.reference import with_solver

import eoq_pyomo as eoq

TEA = eoq.General(
    order_cost=200,
    unit_cost=10,
    price=18,
    holding_cost=2,
    demand=900,
    decay_rate=0.3,
    credit_period=0.15,
    interest_charged=0.12,
    interest_earned=0.05,
)
NAILS = eoq.General(order_cost=5, unit_cost=10, price=14, holding_cost=1, demand=10000)
ROUTES = ["ipopt-casadi", with_solver("ipopt-cyipopt"), with_solver("ipopt-executable")]


def run(model, **settings):
    return pyo.SolverFactory("eoq", **settings).solve(model, time_limit=120)


# Assumed bounds


def discounts(count, least_order=4000, discounted=9, item=NAILS):
    m = pyo.ConcreteModel()
    m.cost = pyo.Var(range(count), bounds=(discounted, 10), initialize=10)
    m.lot = eoq.EOQBlock(range(count), rule=lambda b, i: b.build(item, unit_cost=m.cost[i]))
    m.tier = Disjunction(
        range(count),
        rule=lambda m, i: [[m.cost[i] == 10], [m.cost[i] == discounted, m.lot[i].order_quantity >= least_order]],
    )
    m.total = pyo.Objective(expr=sum(b.net_rate for b in m.lot.values()), sense=pyo.maximize)
    return m


@pytest.mark.parametrize("count", [1, pytest.param(11, marks=pytest.mark.solver("scip"))])
@pytest.mark.slow
def test_a_discount_beyond_the_assumed_bounds_is_taken(count):
    m = beyond_decomposition(discounts(count))
    results = run(m)
    assert pyo.value(m.total) == pytest.approx(count * 47_987.5)
    assert results.solver.termination_condition == ("optimal" if count == 1 else "locallyOptimal")
    assert (results.problem.upper_bound, results.solver.gap) == (np.inf, None)
    assert "not proven to be global" in results.solver.message


@pytest.mark.solver("scip")
@pytest.mark.parametrize(("least_order", "termination"), [(4000, "locallyOptimal"), (4e8, "error")])
@pytest.mark.slow
def test_scip_finds_no_plan_within_the_assumed_bounds(least_order, termination):
    m = beyond_decomposition(discounts(11, least_order))
    m.some = pyo.Constraint(expr=sum(m.cost.values()) <= 109.5)
    assert run(m).solver.termination_condition == termination


@pytest.mark.solver("scip")
def test_scip_says_infeasible_of_what_is_so_whatever_the_bounds():
    m = beyond_decomposition(discounts(11))
    m.half = pyo.Constraint(expr=sum(m.cost.values()) == 109.5)
    assert run(m).solver.termination_condition == "infeasible"


def test_a_better_plan_beyond_even_the_wide_bounds_is_not_passed_over():
    m = beyond_decomposition(discounts(1, least_order=1e8, item=NAILS.replace(holding_cost=1e-6, order_cost=1e-4)))
    results = run(m)
    assert results.solver.termination_condition == "feasible"
    assert "lot[0]" in results.solver.message
    assert "max_cycle" in results.solver.message
    assert m.lot[0].result().status == "evaluated"


def test_a_worse_plan_beyond_them_is():
    m = solved(beyond_decomposition(discounts(1, least_order=1e8)))
    assert pyo.value(m.total) == pytest.approx(eoq.solve(NAILS).objective)


@pytest.mark.parametrize(
    "row",
    [lambda b: b.T >= 1e6, lambda b: b.order_quantity >= 1e10, lambda b: b.T <= 1e-10, lambda b: b.peak_stock <= 1e-5],
)
def test_a_plan_that_only_the_wide_bounds_forbid_is_not_called_infeasible(row):
    m = host_of(NAILS)
    m.row = pyo.Constraint(expr=row(m.item))
    results = run(m)
    assert results.solver.termination_condition == "error"
    assert "bounds that item had to assume" in results.solver.message


def test_a_case_that_the_block_was_built_without_is_not_called_infeasible():
    m = host_of(NAILS.replace(decay_rate=100, credit_period=0.3, interest_charged=0.1))
    assert m.item.component("cases") is None
    m.row = pyo.Constraint(expr=m.item.T >= 0.31)
    assert run(m).solver.termination_condition == "error"


def test_a_block_that_is_off_does_not_hold_a_shared_cycle_back():
    m = host_of(TEA)
    m.open = pyo.Var(domain=pyo.Binary)
    m.other = eoq.EOQBlock(rule=lambda b: b.build(NAILS.replace(order_cost=0.01), active=m.open))
    m.together = pyo.Constraint(expr=m.other.T == m.item.T)
    m.objective.expr += m.other.net_rate - 1e5 * m.open
    assert m.other.T.ub < eoq.solve(TEA).T
    assert pyo.value(solved(m).objective) == pytest.approx(eoq.solve(TEA).objective)


def test_a_big_m_from_the_assumed_bounds_gives_no_optimum_beyond_them():
    m = discounts(1)
    pyo.TransformationFactory("gdp.bigm").apply_to(m)
    assert run(m).solver.termination_condition == "feasible"


@pytest.mark.parametrize(
    "item",
    [
        NAILS.replace(order_cost=0),
        NAILS.replace(holding_cost=0),
        NAILS.replace(holding_cost=0, pack_size=7001),
        NAILS.replace(holding_cost=0, order_interval=0.7),
        NAILS.replace(holding_cost=0, pack_size=24, order_cost=1e-3, demand=3),
        TEA.replace(price=10.2, backorder_cost=0.1, impatience=20, backlog_fraction=0.8),
    ],
    ids=["ordering is free", "holding is free", "in packs", "on delivery days", "level far out", "never ordering pays"],
)
def test_an_item_with_no_best_cycle_is_not_called_optimal(item):
    alone, results = eoq.solve(item), run(m := host_of(item))
    assert (alone.status, results.solver.termination_condition) == ("unbounded", "feasible")
    assert alone.message in results.solver.message
    assert alone.message in m.item.result().warnings[0]


def test_a_host_may_give_an_unbounded_item_in_packs_an_optimum_past_its_usual_bounds():
    m = host_of(NAILS.replace(holding_cost=0, pack_size=10))
    most = m.item.pack_count.ub
    m.row = pyo.Constraint(expr=m.item.order_quantity <= 30 * most)
    assert pyo.value(solved(m).item.packs) == 3 * most


def test_packs_past_the_assumed_bounds_are_loaded_without_a_warning(caplog):
    m = host_of(NAILS.replace(pack_size=10))
    most = m.item.pack_count.ub
    m.row = pyo.Constraint(expr=m.item.order_quantity >= 30 * most)
    assert pyo.value(solved(m).item.packs) == 3 * most
    assert not caplog.records


# Local optima


def test_a_price_so_high_that_it_drops_a_substitute():
    m = pyo.ConcreteModel()
    m.price = pyo.Var(range(3), bounds=(16, 45), initialize=25)
    m.lot = eoq.EOQBlock(range(3))
    appeal = [pyo.exp(a - 0.3 * m.price[i]) for i, a in enumerate([7.41, 7.73, 7.71])]
    for i, (A, h) in enumerate([(1000, 7.7), (1030, 3.6), (1290, 6.6)]):
        item = eoq.General(order_cost=A, unit_cost=15, price=25, holding_cost=h, demand=500)
        m.lot[i].build(item, price=m.price[i], demand=1500 * appeal[i] / (1 + sum(appeal)))
    m.total = pyo.Objective(expr=sum(b.net_rate for b in m.lot.values()), sense=pyo.maximize)
    assert (pyo.value(solved(m).total), m.price[0].value) == pytest.approx((5901.5056, 45))


def test_a_result_says_that_the_search_was_not_exhaustive():
    m = solved(sharing(["two-price-2", "two-price-3"], max_space=90), max_combinations=1)
    result = m.sku[0].result()
    assert (result.status, result.optimality) == ("optimal", "local")
    assert "not exhaustive" in result.warnings[0]


def test_a_solution_that_is_loaded_later_has_its_status():
    m = beyond_decomposition(discounts(1))
    results = pyo.SolverFactory("eoq").solve(m, load_solutions=False, time_limit=60)
    assert m.lot[0].result().status == "evaluated"
    m.solutions.load_from(results)
    result = m.lot[0].result()
    assert (result.status, result.objective, result.warnings) == ("optimal", pytest.approx(47_987.5), [])
    free = host_of(NAILS.replace(holding_cost=0))
    assert pyo.SolverFactory("eoq").solve(free, load_solutions=False).solver.termination_condition == "feasible"


# Logic


def truck():
    m = host_of(TEA)
    m.size = Disjunction(expr=[[m.item.order_quantity <= 100], [m.item.order_quantity >= 400]])
    m.truck = pyo.BooleanVar(initialize=False)
    m.truck.associate_binary_var(m.size.disjuncts[1].binary_indicator_var)
    return m


def test_a_boolean_follows_its_binary_variable():
    m = truck()
    m.rule = pyo.LogicalConstraint(expr=~m.truck)
    assert (pyo.value(solved(m).objective), pyo.value(m.item.order_quantity)) == pytest.approx((5198.7639, 100))
    m.rule.set_value(m.truck | ~m.truck)
    assert (pyo.value(solved(m).item.order_quantity), m.truck.value) == (pytest.approx(400), True)
    m.truck.fix(False)
    assert pyo.value(solved(m).item.order_quantity) == pytest.approx(100)


def test_a_case_fixed_inside_a_disjunct_does_not_force_that_disjunct():
    m = pyo.ConcreteModel()
    m.profit, m.offer = pyo.Var(bounds=(0, 1e4)), Disjunct([0, 1])
    m.offer[0].item = eoq.EOQBlock(rule=lambda b: b.build("two-price-3"))
    m.offer[0].item.fix_case("3")
    m.offer[0].earns = pyo.Constraint(expr=m.profit == m.offer[0].item.net_rate)
    m.offer[1].earns = pyo.Constraint(expr=m.profit == 500)
    m.either = Disjunction(expr=list(m.offer.values()))
    m.objective = pyo.Objective(expr=m.profit, sense=pyo.maximize)
    assert solved(m).profit.value == pytest.approx(500)


# Components


def bowl():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 5), initialize=1), pyo.Var(bounds=(0, 5), initialize=1)
    m.total = pyo.Objective(expr=(m.x - 1.5) ** 2 + (m.y - 2) ** 2)
    return m


def complementarity(m):
    m.culprit = Complementarity(expr=complements(m.x >= 0, m.y >= 0))


def arc(m):
    m.out, m.into = Port(initialize={"flow": m.x}), Port(initialize={"flow": m.y})
    m.culprit = Arc(source=m.out, destination=m.into)


def derivative(m):
    m.time = ContinuousSet(bounds=(0, 1))
    m.level = pyo.Var(m.time)
    m.culprit = DerivativeVar(m.level)


def special_ordered_set(m):
    m.z = pyo.Var([1, 2], bounds=(0, 1))
    m.culprit = pyo.SOSConstraint(var=m.z, sos=1)


def continuous_variable_in_logic(m):
    m.side = Disjunction(expr=[[m.x <= 1], [m.x >= 3]])
    m.culprit = pyo.LogicalConstraint(expr=m.side.disjuncts[0].indicator_var.implies(m.y >= 2.5))


def disjunct_in_a_deactivated_block(m):
    m.away = pyo.Block()
    m.away.culprit, m.here = Disjunct(), Disjunct()
    m.side = Disjunction(expr=[m.away.culprit, m.here])
    m.away.deactivate()


@pytest.mark.parametrize("solver", ["eoq", "eoq.ipopt"])
@pytest.mark.parametrize(
    "add",
    [
        complementarity,
        arc,
        derivative,
        special_ordered_set,
        continuous_variable_in_logic,
        disjunct_in_a_deactivated_block,
    ],
)
def test_what_cannot_be_handled_is_refused_by_name(add, solver):
    add(m := bowl())
    with pytest.raises(ValueError, match="culprit"):
        pyo.SolverFactory(solver).solve(m, time_limit=60)


@pytest.mark.parametrize(
    ("add", "transformation", "least"),
    [(complementarity, "mpec.simple_disjunction", 2.25), (arc, "network.expand_arcs", 0.125)],
)
def test_it_is_solved_once_it_is_transformed(add, transformation, least):
    add(m := bowl())
    pyo.TransformationFactory(transformation).apply_to(m)
    assert pyo.value(solved(m).total) == pytest.approx(least)


def test_a_constraint_seen_through_a_reference_counts_once():
    m = sharing(["two-price-2", "two-price-3"])
    m.site = pyo.Block([1])
    m.site[1].room = pyo.Constraint(expr=sum(b.peak_stock for b in m.sku.values()) <= 90)
    m.rooms, m.goal = pyo.Reference(m.site[:].room), pyo.Reference(m.objective)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert solved(m).dual[m.site[1].room] == pytest.approx(2.3604, abs=1e-4)


def test_a_reference_does_not_take_a_constraint_out_of_its_disjunct():
    m = bowl()
    m.side = Disjunction(expr=[[m.x <= 1], [m.x >= 3]])
    m.right = pyo.Reference(m.side.disjuncts[1].constraint)
    assert pyo.value(solved(m).total) == pytest.approx(0.25)


# Rows that are defined only in their disjunct


def spending(cost, start=5, count=1):
    m = pyo.ConcreteModel()
    m.I = pyo.RangeSet(count)
    m.spend, m.saved = pyo.Var(m.I, bounds=(0, 20), initialize=start), pyo.Var(m.I, bounds=(0, 1), initialize=1)
    m.cost = pyo.Var(m.I, bounds=(0, 50), initialize=5)
    m.net = pyo.Expression(m.I, rule=lambda m, i: pyo.log(m.spend[i] - m.saved[i] - 3))
    m.choice = Disjunction(
        m.I,
        rule=lambda m, i: [
            [m.spend[i] - m.saved[i] >= 4, m.cost[i] == 9 + m.net[i], m.net[i] <= 2],
            [m.spend[i] == 0, m.cost[i] == cost],
        ],
    )
    m.total = pyo.Objective(expr=sum(m.cost.values()))
    return m


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(("cost", "start", "least"), [(2, 5, 2), (12, 0, 9)])
def test_a_row_is_evaluated_only_where_its_disjunct_holds(cost, start, least, route):
    m = spending(cost, start)
    assert run(m, nlp_solver=route).solver.termination_condition == "optimal"
    assert pyo.value(m.total) == pytest.approx(least)


@pytest.mark.solver("scip")
@pytest.mark.parametrize(("cost", "least"), [(2, 2), (12, 9)])
def test_so_it_is_by_scip(cost, least):
    m = spending(cost, count=11)
    results = run(m)
    assert "SCIP" in results.solver.message
    assert (pyo.value(m.total), results.problem.lower_bound) == pytest.approx((11 * least, 11 * least), rel=1e-4)


def test_so_it_is_where_a_fixed_variable_leaves_it_undefined(caplog):
    m = spending(12)
    m.spend.fix(0)
    m.saved.fix(0)
    assert pyo.value(solved(m).total) == pytest.approx(12)
    assert not caplog.text


def test_so_it_is_by_plain_ipopt():
    m = spending(2)
    m.choice[1].disjuncts[1].indicator_var.fix(True)
    pyo.assert_optimal_termination(pyo.SolverFactory("eoq.ipopt").solve(m, time_limit=60))
    assert pyo.value(m.total) == pytest.approx(2)


# Pyomo's units


def test_a_params_unit_of_time_is_converted():
    u, m = pyo.units, pyo.ConcreteModel()
    m.credit = pyo.Param(initialize=30, mutable=True, units=u.day)
    m.demand = pyo.Param(initialize=20, mutable=True, units=u.kg / u.week)
    host_of(TEA, m, credit_period=m.credit, demand=m.demand, interest_charged=1 * u.percent / u.month)
    expected = TEA.replace(credit_period="30 days", demand="20/week", interest_charged="1%/month")
    assert pyo.value(solved(m).objective) == pytest.approx(eoq.solve(expected).objective)


def test_a_param_of_the_wrong_dimension_is_refused():
    u, m = pyo.units, pyo.ConcreteModel()
    m.days, m.weeks = (pyo.Param(initialize=3, mutable=True, units=unit) for unit in (u.day, u.week))
    with pytest.raises(eoq.InvalidItem, match=r"decay_rate must be a rate.*its units are d"):
        host_of(TEA, m, decay_rate=m.days)
    with pytest.raises(eoq.InvalidItem, match="credit_period mixes units"):
        m.item.build(TEA, credit_period=m.days + m.weeks)
