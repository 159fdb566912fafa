import io
import pickle

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction
from support import others
from support.hosts import host_of, solved
from support.random_items import MODELS, random_item
from support.reference import EXAMPLES, ITEMS, OPTIMA, assert_optimum, each

import eoq_pyomo as eoq
from eoq_pyomo._solvers.base import Settings

WITH_OPTIMUM = [row for row in EXAMPLES + OPTIMA if row["exact"]["status"] == "optimal"]
TWO_PEAKS = [row for row in OPTIMA if row["name"].startswith("two peaks")]


@each(WITH_OPTIMUM)
def test_a_host_with_one_block_equals_the_reference(row):
    model = eoq.build_model(row["item"])
    assert pyo.value(model.objective) == pytest.approx(model.eoq.result().objective, rel=1e-9)
    result = solved(model).eoq.result()
    assert_optimum(result, row["exact"])
    assert pyo.value(model.objective) == pytest.approx(result.objective, rel=1e-9)
    assert not [warning for warning in result.warnings if "bounds" in warning]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.slow
def test_a_host_with_one_block_equals_solve_on_random_items(model):
    for seed in range(5):
        item = random_item(model, seed)
        if (expected := eoq.solve(item)).status == "optimal":
            assert_optimum(solved(host_of(item)).item.result(), expected.to_dict())


def test_the_model_is_a_gdp_or_a_plain_nlp():
    gdp, nlp = eoq.build_model("two-price-3"), eoq.build_model("two-price-3", case="3")
    assert list(gdp.eoq.cases) == ["2", "3"]
    assert len(list(gdp.component_data_objects(Disjunction, active=True))) == 1
    assert not list(nlp.component_data_objects((Disjunct, Disjunction)))
    assert not list(gdp.eoq.component_data_objects(pyo.Objective))
    printed = io.StringIO()
    gdp.pprint(ostream=printed)
    assert "M <= t1" in printed.getvalue()
    pyo.assert_optimal_termination(pyo.SolverFactory("eoq.ipopt").solve(nlp, timelimit=60))
    assert pyo.value(nlp.objective) == pytest.approx(eoq.solve("two-price-3", case="3").objective)


def test_the_members_are_what_their_names_say():
    item = eoq.load("partial-backlog-3").replace(holding_cost_slope=0)
    block = solved(host_of(item)).item
    result = block.result()
    for name in ("t1", "T", "stockout_time", "order_quantity", "peak_stock", "net_rate"):
        assert pyo.value(getattr(block, name)) == pytest.approx(getattr(result, name))
    assert {line: pyo.value(amount) for line, amount in block.breakdown.items()} == pytest.approx(result.breakdown)
    assert pyo.value(block.average_stock) == pytest.approx(result.breakdown["holding"] / item.holding_cost)
    assert pyo.value(block.purchase_rate) == pytest.approx(result.order_quantity / result.T)
    assert pyo.value(block.sales_rate) == pytest.approx(pyo.value(block.purchase_rate) * (1 - result.spoiled_share))


def test_fixing_and_freeing_the_case():
    model = host_of("partial-backlog-2")
    model.item.fix_case("2")
    assert solved(model).item.case == "2"
    assert pyo.check_optimal_termination(pyo.SolverFactory("eoq.ipopt").solve(model, timelimit=60))
    model.item.unfix_case()
    assert solved(model).item.case == "3"
    with pytest.raises(eoq.InvalidItem, match="its cases are: 2, 3"):
        model.item.fix_case("1")


def test_a_result_follows_values_set_by_hand():
    block = solved(host_of("partial-backlog-2")).item
    block.t1.value = 0.3
    assert (block.result().status, block.case) == ("evaluated", "2")
    assert block.result().objective == eoq.evaluate("partial-backlog-2", 0.3, block.T.value).objective


@pytest.mark.parametrize("copy", [lambda m: m.clone(), lambda m: pickle.loads(pickle.dumps(m))])
def test_indexed_and_nested_blocks_survive_copying(copy):
    m = pyo.ConcreteModel()
    m.price = pyo.Param(mutable=True, initialize=25)
    m.region = pyo.Block([1])
    m.region[1].sku = eoq.EOQBlock(["two-price-2", "general-cheese"])
    m.region[1].sku["two-price-2"].build("two-price-2", price=m.price)
    m.region[1].sku["general-cheese"].build("general-cheese")
    m.total = pyo.Objective(expr=sum(block.net_rate for block in m.region[1].sku.values()), sense=pyo.maximize)
    twin, before = copy(m), m.region[1].sku["two-price-2"].T.value
    twin.price = 26
    blocks = solved(twin).region[1].sku
    assert_optimum(blocks["two-price-2"].result(), eoq.solve(eoq.load("two-price-2").replace(price=26)).to_dict())
    assert_optimum(blocks["general-cheese"].result(), eoq.solve("general-cheese").to_dict())
    assert m.region[1].sku["two-price-2"].T.value == before


CHANGES = {
    "credit_period": (0.0, 0.1, 0.2, 0.9),
    "fresh_period": (0.0, 0.3),
    "decay_rate": (0.0, 0.1),
    "price": (22.0, 30.0),
    "demand": (100.0, 400.0),
    "order_cost": (50.0, 900.0),
}


@pytest.mark.parametrize("as_variable", [False, True], ids=["Param", "Var"])
@pytest.mark.parametrize("name", CHANGES)
@pytest.mark.slow
def test_one_block_follows_a_parameter_without_a_rebuild(name, as_variable):
    item = eoq.load("two-price-3").replace(aged_price=None, aged_demand=None, decay_rate=0.05)
    m = pyo.ConcreteModel()
    values = CHANGES[name]
    first = getattr(item, name)
    m.given = pyo.Var(bounds=(min(values), max(values))) if as_variable else pyo.Param(mutable=True, initialize=first)
    host_of(item, m, **{name: m.given})
    for number in values:
        m.given.fix(number) if as_variable else m.given.set_value(number)
        assert_optimum(solved(m).item.result(), eoq.solve(item.replace(**{name: number})).to_dict())


@pytest.mark.parametrize("model", MODELS)
def test_every_model_takes_the_hosts_parameters(model):
    item = next(
        i for seed in range(9) if eoq.solve(i := random_item(model, seed)).status == "optimal" and i.fresh_period
    )
    names = ["price", "unit_cost", "holding_cost", "demand", "credit_period", "fresh_period"]
    names.append("decay_growth" if model == "rising-decay" else "decay_rate")
    m = pyo.ConcreteModel()
    m.given = pyo.Param(names, mutable=True, initialize={name: getattr(item, name) for name in names})
    host_of(item, m, **{name: m.given[name] for name in names})
    changed = {name: getattr(item, name) * (0.97 if name == "unit_cost" else 1.05) for name in names}
    m.given.store_values(changed)
    assert_optimum(solved(m).item.result(), eoq.solve(item.replace(**changed)).to_dict())


def test_a_param_past_the_blocks_bounds_is_refused_and_changes_nothing():
    m = pyo.ConcreteModel()
    m.rate = pyo.Param(mutable=True, initialize=0.01)
    before = host_of("two-price-1", m, decay_rate=m.rate).item.T.value
    m.rate = 50
    results = pyo.SolverFactory("eoq").solve(m, time_limit=60)
    assert not pyo.check_optimal_termination(results)
    assert "bounds of item no longer hold" in results.solver.message
    assert m.item.T.value == before
    assert "no longer hold" in m.item.result().warnings[0]


def test_a_solution_on_an_assumed_bound_is_not_called_optimal(caplog):
    m = host_of(ITEMS["holding is free"])
    results = pyo.SolverFactory("eoq").solve(m, time_limit=60)
    assert results.solver.termination_condition == "feasible"
    for text in (results.solver.message, caplog.text, m.item.result().warnings[0]):
        assert "max_cycle" in text
    assert m.item.result().status == "evaluated"
    assert solved(host_of(ITEMS["holding is free"], max_cycle=500)).item.T.value == pytest.approx(500)


QUICK = eoq.General(order_cost=5, unit_cost=15, price=25, holding_cost=2, demand=20000)


def test_a_discount_that_needs_a_cycle_far_past_the_assumed_bound_is_found():
    m = pyo.ConcreteModel()
    m.cost = pyo.Var(bounds=(13, 15), initialize=15)
    host_of(QUICK, m, unit_cost=m.cost)
    assert m.item.T.ub < 0.25
    m.terms = Disjunction(expr=[[m.cost == 15], [m.cost == 13, m.item.order_quantity >= 5000]])
    result = solved(m).item.result()
    assert (result.status, result.T, result.objective) == ("optimal", pytest.approx(0.25), pytest.approx(234_980))
    assert m.item.T.ub > 0.25


def test_a_fixed_cycle_a_tiny_store_and_the_users_own_bound_are_all_kept():
    m = host_of(QUICK)
    m.item.T.fix(0.25)
    assert solved(m).item.result().objective == pytest.approx(194_980)
    m = host_of(QUICK)
    m.room = pyo.Constraint(expr=m.item.peak_stock <= 0.1)
    assert_optimum(solved(m).item.result(), eoq.solve(QUICK.replace(max_stock=0.1)).to_dict())
    m = host_of(QUICK)
    m.item.T.setub(0.01)
    assert (solved(m).item.T.value, m.item.T.ub) == pytest.approx((0.01, 0.01))


def test_a_cycle_past_where_the_series_are_exact_is_not_called_optimal():
    m = host_of(QUICK.replace(decay_rate=1))
    m.item.T.fix(4)
    results = pyo.SolverFactory("eoq").solve(m, time_limit=60)
    assert results.solver.termination_condition == "feasible"
    assert "max_cycle=8" in results.solver.message


@pytest.mark.parametrize(
    ("name", "number"),
    [("backlog_fraction", 1.5), ("demand_slope", -5000), ("demand", 0), ("price", -1), ("price", float("nan"))],
)
def test_a_param_is_held_to_what_an_item_may_have(name, number):
    m = pyo.ConcreteModel()
    m.given = pyo.Param(mutable=True, initialize=getattr(eoq.load("two-price-1"), name))
    host_of("two-price-1", m, **{name: m.given})
    m.given = number
    with pytest.raises(eoq.InvalidItem, match=f"item: {name}"):
        solved(m)


def test_a_result_is_no_longer_optimal_after_a_solve_that_fails():
    m = solved(host_of("two-price-1"))
    m.room = pyo.Constraint(expr=m.item.peak_stock <= 1)
    pyo.SolverFactory("eoq").solve(m, time_limit=60)
    assert m.item.result().status == "evaluated"


def test_an_abstract_model_builds_from_a_rule():
    a = pyo.AbstractModel()
    a.item = eoq.EOQBlock(rule=lambda block: block.build("two-price-1"))
    a.objective = pyo.Objective(rule=lambda m: m.item.net_rate, sense=pyo.maximize)
    assert pyo.value(solved(a.create_instance()).objective) == pytest.approx(296.8203391269)
    with pytest.raises(ValueError, match="from a rule"):
        a.item.build("two-price-1")


def test_a_block_that_is_switched_off_is_all_zeros():
    m = pyo.ConcreteModel()
    m.open = pyo.Var(domain=pyo.Binary)
    m.demand = pyo.Var(bounds=(0, 200))
    m.only_if_open = pyo.Constraint(expr=m.demand == 180 * m.open)
    block = host_of("two-price-3", m, active=m.open, demand=m.demand).item
    assert_optimum(solved(m).item.result(), eoq.solve("two-price-3").to_dict())
    m.objective.expr -= 1000 * m.open
    solved(m)
    members = ("stockout_time", "order_quantity", "peak_stock", "average_stock", "purchase_rate", "sales_rate")
    assert {pyo.value(e) for e in (block.net_rate, *block.breakdown.values(), *map(block.component, members))} == {0}
    assert (m.open.value, block.case, block.result().net_rate) == (0, None, 0)


@pytest.mark.parametrize(
    ("item", "arguments", "message"),
    [
        ("two-price-1", lambda m: {"price": 2 * m.free}, "variable free, which needs"),
        ("two-price-1", lambda m: {"prize": m.x}, "did you mean price"),
        ("two-price-1", lambda m: {"impatience": m.x}, "must be a plain value"),
        ("two-price-1", lambda m: {"price": m.many}, "one of its members"),
        ("two-price-1", lambda m: {"price": -m.x}, "negative throughout"),
        ("two-price-1", lambda m: {"active": m.x}, "must be a binary"),
        ("two-price-1", lambda m: {"case": "3"}, "no policy in case 3"),
        ("partial-backlog-1", lambda m: {"demand": 1000 - m.x}, 'accounting="cash"'),
    ],
)
def test_a_faulty_build_names_the_cause_and_leaves_the_block_empty(item, arguments, message):
    m = pyo.ConcreteModel()
    m.free, m.x, m.many = pyo.Var(within=pyo.NonNegativeReals), pyo.Var(bounds=(1, 30)), pyo.Var([1, 2])
    m.item = eoq.EOQBlock()
    with pytest.raises(eoq.InvalidItem, match=message):
        m.item.build(item, **arguments(m))
    assert not list(m.item.component_objects())


@pytest.mark.solver("scip")
@pytest.mark.parametrize("transformation", ["gdp.bigm", "gdp.hull"])
@each(TWO_PEAKS)
def test_stock_transformations_with_scip(row, transformation):
    model = eoq.build_model(row["item"])
    pyo.TransformationFactory(transformation).apply_to(model)
    assert others.run("scip", model, Settings.starting_now(60, None, False)).status == "optimal"
    assert model.eoq.case == row["exact"]["case"]
    assert model.eoq.result().objective == pytest.approx(row["exact"]["objective"], rel=1e-5)


@each(TWO_PEAKS)
def test_stock_gdpopt(row):
    model = eoq.build_model(row["item"])
    pyo.SolverFactory("gdpopt.enumerate").solve(model, nlp_solver="eoq.ipopt", time_limit=60)
    assert model.eoq.result().objective == pytest.approx(row["exact"]["objective"], rel=1e-7)


@pytest.mark.solver("ipopt-executable")
@pytest.mark.parametrize("name", ["two-price-3", "rising-decay-3", "general, Weibull shape 0.5"])
def test_a_fixed_case_with_pyomos_own_ipopt(name):
    expected = eoq.solve(ITEMS[name])
    model = eoq.build_model(ITEMS[name])
    for disjunct in model.eoq.cases.values():
        disjunct.indicator_var.fix()
    pyo.TransformationFactory("gdp.fix_disjuncts").apply_to(model)
    pyo.assert_optimal_termination(pyo.SolverFactory("ipopt").solve(model, timelimit=60))
    assert model.eoq.result().objective == pytest.approx(expected.objective, rel=1e-7)
