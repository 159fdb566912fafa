"""The decomposition: its plans, its bounds, and what it says when it does not apply."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.solvers.highs import Highs
from pyomo.gdp import Disjunct, Disjunction
from support.hosts import beyond_decomposition, host_of, sharing, solved
from support.networks import NETWORKS, depots, reference_network, two_depots_with_a_shared_limit
from support.random_items import MODELS, random_item
from support.reference import PORTFOLIOS, each, with_solver

import eoq_pyomo as eoq
from eoq_pyomo._items.item import cycle_with
from eoq_pyomo._model.policy import ledger_at, policy_at
from eoq_pyomo._solve.network.conditions import may_vary
from eoq_pyomo._solve.network.link import FIGURES

FRUIT = eoq.load(NETWORKS[0]["item"])


def decomposed(model, **arguments):
    results = pyo.SolverFactory("eoq").solve(model, **{"time_limit": 120} | arguments)
    assert results.solver.message.startswith("The decomposition"), results.solver.message
    return results


def assert_solved(model, results, optimum, rel=1e-7):
    (objective,) = model.component_objects(pyo.Objective)
    assert results.solver.termination_condition == "optimal", results.solver.message
    assert (pyo.value(objective), results.problem.lower_bound, results.problem.upper_bound) == pytest.approx(
        (optimum,) * 3, rel=rel
    )


def switched(item, **arguments):
    m = pyo.ConcreteModel()
    m.open = pyo.Var(domain=pyo.Binary)
    return host_of(item, m, active=m.open, **arguments)


@each(NETWORKS)
def test_reference_networks(row):
    m = reference_network(row)
    results = decomposed(m)
    assert_solved(m, results, row["net_rate"], rel=1e-4)
    assert results.problem.upper_bound >= row["net_rate"] * (1 - 1e-9)
    assert results.solver.gap <= 1e-4
    assert "rests on a numerical search" in results.solver.message
    assert {block.result().status for block in m.lot.values()} == {"optimal"}
    assert not any(variable.fixed for variable in m.component_data_objects(pyo.Var))


@pytest.mark.parametrize("seed", range(6))
def test_small_networks_with_a_shared_limit_match_brute_force(seed):
    m, on_a_grid = two_depots_with_a_shared_limit(seed)
    results = decomposed(m)
    assert (
        on_a_grid * (1 - 1e-9) <= pyo.value(m.total) <= min(results.problem.upper_bound * (1 + 1e-9), on_a_grid * 1.002)
    )
    assert pyo.value(m.shared.body) <= m.shared.ub * (1 + 1e-8)


@each([row for row in PORTFOLIOS if not row["limits"].get("common_cycle")])
def test_a_portfolio_gets_a_bound_when_a_gap_is_asked_for(row):
    m = sharing(row["items"], **row["limits"])
    results = pyo.SolverFactory("eoq").solve(m, rel_gap=1e-7, time_limit=120)
    assert pyo.value(m.objective) == pytest.approx(row["net_rate"], rel=1e-6)
    assert row["net_rate"] - 1e-8 * abs(row["net_rate"]) <= results.problem.upper_bound < np.inf


@pytest.mark.parametrize("model", MODELS)
def test_each_figure_is_affine_in_each_parameter_that_may_vary(model):
    for seed in range(4):
        item = random_item(model, seed)
        names = [name for name, given in item.to_dict().items() if name != "model" and may_vary(name) and given]
        refused = {"demand", "aged_demand"} if getattr(item, "owned_capacity", None) else set()
        for name in set(names) - refused - ({"price"} if model == "two-level-credit" else set()):
            cycle = cycle_with(item, {name: getattr(item, name) * np.array([1.0, 1.5, 2.0])})
            stockout = 1.2 * max(item.fresh_period or 0, getattr(item, "rented_until", None) or 0, 0.05)
            ledger = ledger_at(cycle, policy_at(cycle, stockout, 1.3 * stockout))
            for figure, measure in FIGURES.items():
                low, middle, high = np.broadcast_to(measure(ledger), 3)
                assert middle == pytest.approx((low + high) / 2, abs=1e-9 * max(abs(low), abs(high))), (name, figure)


def test_a_proven_bound_needs_convex_items():
    m = switched("two-price-3")
    results = decomposed(m)
    assert_solved(m, results, 342.0722548572)
    assert "proven" in results.solver.message


@pytest.mark.parametrize("discount", [0.5, 2.0], ids=["not worth it", "worth it"])
def test_a_minimum_order_of_goods_that_decay(discount):
    """The cost of such an order is concave, so prices alone give no useful bound."""
    m, item = pyo.ConcreteModel(), FRUIT.replace(demand=5000)
    m.cost = pyo.Var(range(10), bounds=(6 - discount, 6))
    m.lot = eoq.EOQBlock(range(10), rule=lambda b, i: b.build(item, unit_cost=m.cost[i]))
    m.tier = Disjunction(
        range(10),
        rule=lambda m, i: [
            [m.cost[i] == 6, m.lot[i].order_quantity <= 2500],
            [m.cost[i] == 6 - discount, m.lot[i].order_quantity >= 2500],
        ],
    )
    m.total = pyo.Objective(expr=sum(b.net_rate for b in m.lot.values()), sense=pyo.maximize)
    T = np.log1p(1.5 * 2500 / 5000) / 1.5
    offers = [eoq.solve(item).objective, eoq.evaluate(item.replace(unit_cost=6 - discount), T, T).objective]
    assert (offers[1] > offers[0]) == (discount == 2.0)
    assert_solved(m, decomposed(m), 10 * max(offers), rel=1e-6)


def test_a_price_and_its_demand_from_a_list():
    m, points = pyo.ConcreteModel(), [(9, 5000), (10, 4200), (11, 3300), (13, 1500)]
    m.pick = pyo.Var(range(4), domain=pyo.Binary)
    m.one = pyo.Constraint(expr=sum(m.pick.values()) == 1)
    price, demand = (sum(point[side] * m.pick[n] for n, point in enumerate(points)) for side in (0, 1))
    host_of(FRUIT, m, price=price, demand=demand)
    assert_solved(m, decomposed(m), max(eoq.solve(FRUIT.replace(price=p, demand=d)).objective for p, d in points))


@pytest.mark.slow
@pytest.mark.parametrize("max_stock", [350, 400])
def test_demand_in_continuous_shares_and_the_items_own_limit_on_stock(max_stock):
    m, item = pyo.ConcreteModel(), FRUIT.replace(max_stock=max_stock)
    m.open, m.share = pyo.Var([0, 1], domain=pyo.Binary), pyo.Var([0, 1], bounds=(0, 0.7))
    m.lot = eoq.EOQBlock([0, 1], rule=lambda b, d: b.build(item, demand=9000 * m.share[d], active=m.open[d]))
    m.if_open = pyo.Constraint([0, 1], rule=lambda m, d: m.share[d] <= m.open[d])
    m.everyone = pyo.Constraint(expr=sum(m.share.values()) == 1)
    m.cost = pyo.Objective(expr=-sum(b.net_rate for b in m.lot.values()))
    splits = (
        sum(eoq.solve(item.replace(demand=9000 * x)).objective for x in (s, 1 - s)) for s in np.linspace(0.3, 0.5, 5)
    )
    results, best = decomposed(m, rel_gap=1e-4), -max(splits)
    assert 1.0001 * best <= results.problem.lower_bound <= pyo.value(m.cost) == pytest.approx(best)


def test_blocks_in_the_hosts_disjuncts_with_logic():
    m, names = pyo.ConcreteModel(), ["two-price-1", "two-price-2", "two-price-3"]
    m.profit, m.offer, m.none = pyo.Var(names, bounds=(0, 1e4)), Disjunct(names), Disjunct(names)
    for name in names:
        m.offer[name].item = eoq.EOQBlock()
        m.offer[name].item.build(name)
        m.offer[name].earns = pyo.Constraint(expr=m.profit[name] == m.offer[name].item.net_rate)
        m.none[name].earns = pyo.Constraint(expr=m.profit[name] == 0)
    m.either = Disjunction(names, rule=lambda m, name: [m.offer[name], m.none[name]])
    m.two = pyo.LogicalConstraint(expr=pyo.atmost(2, [offer.indicator_var for offer in m.offer.values()]))
    m.total = pyo.Objective(expr=sum(m.profit.values()), sense=pyo.maximize)
    assert_solved(m, decomposed(m), sum(sorted(eoq.solve(name).objective for name in names)[1:]))


def test_a_fixed_case_a_param_and_a_sum_made_in_place():
    m = pyo.ConcreteModel()
    m.open, m.period = pyo.Var(domain=pyo.Binary), pyo.Param(mutable=True, initialize=0.25)
    host_of("two-price-3", m, active=m.open, credit_period=m.period)
    m.objective.expr -= 5 * m.open
    m.item.fix_case("2")
    m.period = 0.3
    expected = eoq.solve(eoq.load("two-price-3").replace(credit_period=0.3), case="2")
    assert_solved(m, decomposed(m), expected.objective - 5)


def test_the_duals_are_those_of_the_plans_own_choices():
    def solve(room):
        m = depots(**NETWORKS[2] | {"room": room})
        m.dual, m.slack = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
        decomposed(m)
        assert all(m.slack[row] == pytest.approx(0) for row in m.once.values())
        return pyo.value(m.total), sum(m.dual[row] for row in m.room.values())

    assert solve(700)[1] == pytest.approx(solve(700.5)[0] - solve(699.5)[0], rel=1e-4)


def test_a_depot_that_costs_nothing_is_not_opened_for_nobody():
    m = depots(FRUIT, [3000, 4000], [[0, 0], [3, 3], [3, 3]], rent=0)
    assert_solved(m, decomposed(m), eoq.solve(FRUIT.replace(demand=7000)).objective)


def test_an_infeasible_network_is_left_as_it_was():
    m = reference_network(NETWORKS[0])
    m.few = pyo.Constraint(expr=sum(m.open.values()) <= 0.5)
    results = pyo.SolverFactory("eoq").solve(m, time_limit=60)
    assert results.solver.termination_condition == "infeasible"
    assert {(v.value, v.fixed) for v in m.serves.values()} == {(None, False)}


def test_rel_gap_stops_it_and_tee_shows_one_line_a_round(capfd):
    m = reference_network(NETWORKS[0])
    results = decomposed(m, rel_gap=0.05, tee=True)
    (line,) = capfd.readouterr().out.splitlines()
    assert line.startswith("eoq: round 1: plan ")
    assert 1e-4 < results.solver.gap == pytest.approx(results.problem.upper_bound / pyo.value(m.total) - 1)
    assert results.solver.termination_condition == "optimal"


def test_at_the_time_limit_it_has_the_best_plan_and_the_bound_so_far(monkeypatch):
    from eoq_pyomo._solve.network import decomposition

    def with_time_for_one_round(milp, settings, *more, solve=decomposition.solve_milp, rounds=iter([60, 0])):  # noqa: B008
        return solve(milp, settings.starting_now(next(rounds), None, False), *more)

    monkeypatch.setattr(decomposition, "solve_milp", with_time_for_one_round)
    m = reference_network(NETWORKS[0])
    results = pyo.SolverFactory("eoq").solve(m, time_limit=60)
    assert results.solver.termination_condition == "maxTimeLimit"
    assert (
        0.99 * NETWORKS[0]["net_rate"]
        < pyo.value(m.total)
        < NETWORKS[0]["net_rate"] * 1.0001
        < results.problem.upper_bound
    )


@pytest.mark.parametrize("solver", ["highs", lambda: pyo.SolverFactory("appsi_highs"), with_solver("cbc")])
def test_any_milp_solver_can_take_the_master(solver):
    m = reference_network(NETWORKS[0])
    results = decomposed(m, mip_solver=solver() if callable(solver) else solver)
    assert_solved(m, results, NETWORKS[0]["net_rate"], rel=1e-6)


@pytest.mark.parametrize("name", ["highs", "appsi_highs"])
def test_your_milp_solver_keeps_its_own_options(name):
    solver = pyo.SolverFactory(name)
    solver.options["random_seed"] = 3
    decomposed(switched(FRUIT), mip_solver=solver)
    assert dict(solver.options) == {"random_seed": 3}


def test_a_milp_solver_of_another_interface_is_refused():
    with pytest.raises(eoq.SolverUnavailable, match=r"from pyomo\.environ\.SolverFactory"):
        pyo.SolverFactory("eoq", mip_solver=Highs()).solve(switched(FRUIT))


@pytest.mark.parametrize("penalty", [1e9, 1e15])
def test_a_huge_penalty_that_is_never_paid_does_not_blur_the_bound(penalty):
    m = reference_network(NETWORKS[0])
    m.unserved = pyo.Var(m.once.index_set(), bounds=(0, 1))
    for town, row in m.once.items():
        row.set_value(row.body + m.unserved[town] == 1)
    m.total.set_value(m.total.expr - penalty * sum(m.unserved.values()))
    results, optimum = decomposed(m), NETWORKS[0]["net_rate"]
    assert results.problem.upper_bound == pytest.approx(optimum)
    assert (results.solver.termination_condition == "optimal") == (pyo.value(m.total) > 0.9999 * optimum)


def test_a_continuous_demand_gets_a_bound_though_nothing_is_discrete():
    m = pyo.ConcreteModel()
    m.demand = pyo.Var(bounds=(100, 5000), initialize=200)
    host_of(FRUIT, m, demand=m.demand)
    assert_solved(m, decomposed(m), eoq.solve(FRUIT.replace(demand=5000)).net_rate, rel=1e-6)


@pytest.mark.parametrize("route", [lambda m: m, beyond_decomposition])
def test_a_fixed_boolean_holds_its_binary_variable(route):
    m = pyo.ConcreteModel()
    m.is_open, m.open = pyo.BooleanVar(), pyo.Var(domain=pyo.Binary)
    m.is_open.associate_binary_var(m.open)
    host_of(FRUIT, m, active=m.is_open)
    m.is_open.fix()  # with no value, which pins nothing
    assert pyo.value(solved(m).objective) > 0
    m.is_open.fix(False)
    assert (pyo.value(solved(route(m)).objective), m.open.value, m.open.fixed) == (0, 0, False)


@pytest.mark.parametrize("route", [lambda m: m, beyond_decomposition])
def test_a_switch_that_is_a_sum_stocks_the_item_only_once(route):
    m = pyo.ConcreteModel()
    m.buys = pyo.Var([0, 1], domain=pyo.Binary)
    host_of(FRUIT, m, active=m.buys[0] + m.buys[1])
    assert pyo.value(solved(route(m)).objective) == pytest.approx(eoq.solve(FRUIT).net_rate)


def test_an_unknown_milp_solver_is_named():
    with pytest.raises(eoq.SolverUnavailable, match="did you mean highs"):
        pyo.SolverFactory("eoq", mip_solver="higs").solve(switched(FRUIT))


def a_variable_decay_rate(m):
    host_of(FRUIT, m, decay_rate=m.x)


def a_demand_curve(m):
    host_of(FRUIT, m, demand=1000 / m.x)


def a_nonlinear_row(m):
    host_of(FRUIT, m)
    m.row = pyo.Constraint(expr=m.item.peak_stock**2 <= 1e6)


def a_cycle_time_that_may_be_off(m):
    host_of(FRUIT, m, active=m.open)
    m.row = pyo.Constraint(expr=m.x >= m.item.T)


def a_bound_on_the_cycle_time(m):
    host_of(FRUIT, m).item.T.setub(0.1)


def a_price_that_draws_demand(m):
    item = eoq.TwoLevelCredit(
        order_cost=50, unit_cost=4, price=6, holding_cost=3, demand=90, stock_effect=0.1, decay_rate=0.2, max_cycle=1
    )
    host_of(item, m, price=5 * m.x)


def a_store_that_demand_fills(m):
    host_of(FRUIT.replace(owned_capacity=900, rented_holding_cost=3), m, demand=1000 * m.x)


@pytest.mark.parametrize(
    ("add", "reason"),
    [
        (a_variable_decay_rate, "decay_rate of item is variable"),
        (a_demand_curve, "demand of item is not affine"),
        (a_nonlinear_row, "row is not linear in the figures of item"),
        (a_cycle_time_that_may_be_off, "the host uses T of item where that block may be off"),
        (a_bound_on_the_cycle_time, "item.T is fixed or has bounds of your own"),
        (a_price_that_draws_demand, "price of item is variable, and aged_demand follows it"),
        (a_store_that_demand_fills, "item has a variable demand, which with owned_capacity"),
    ],
)
def test_a_host_that_is_not_decomposed_is_solved_and_told_why(add, reason):
    m = pyo.ConcreteModel()
    m.x, m.open = pyo.Var(bounds=(1, 2), initialize=1), pyo.Var(domain=pyo.Binary)
    add(m)
    results = pyo.SolverFactory("eoq").solve(m, time_limit=60)
    assert (results.solver.termination_condition, results.solver.gap) == ("optimal", None)
    assert f"not decomposed, since {reason}" in results.solver.message
    with pytest.raises(eoq.InvalidItem, match=f"cannot be linearised, since {reason}"):
        pyo.TransformationFactory("eoq.linearize").apply_to(m)
