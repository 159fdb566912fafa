"""A supplier's terms as a block states them, checked without the package's own solver of hosts."""

import pickle

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction
from support import others
from support.hosts import host_of, solved
from support.random_buyers import random_buyer
from support.reference import BUYING, assert_optimum, each, with_solver

import eoq_pyomo as eoq
from eoq_pyomo._block import figures
from eoq_pyomo._block.block import formulation_of
from eoq_pyomo._block.parts import builder_of
from eoq_pyomo._block.recording import Recordings
from eoq_pyomo._items.item import cycle_of
from eoq_pyomo._solvers.base import Settings

ROWS = {row["name"]: row for row in BUYING}
ITEMS = {name: row["item"] for name, row in ROWS.items()}
OPTIMAL = [row for row in BUYING if row["exact"]["status"] == "optimal"]
WITH_CHOICES = [row for row in OPTIMAL if cycle_of(eoq.load(row["item"])).has_choices]
VARIED = ["three suppliers", "incremental, past two breaks", "one pack is too many", "everything at once"]
OF_THE_ORDER = ("order_quantity", "order_value", "surplus", "unit_cost_paid", "paid_after", "safety_stock")
DAY = 1 / 365


def broken_rows(model, tolerance=1e-6):
    rows = model.component_data_objects(pyo.Constraint, active=True, descend_into=(pyo.Block, Disjunct))
    held = [row for row in rows if row.parent_block().ctype is not Disjunct or row.parent_block().indicator_var.value]
    return [row.name for row in held if row.slack() < -tolerance]


def assert_agrees(block, expected):
    """Both the block's expressions and its result."""
    result, lines = block.result(), expected["breakdown"]
    for found in ({line: pyo.value(rate) for line, rate in block.breakdown.items()}, result.breakdown):
        assert {line: found.get(line, 0) for line in {*found, *lines}} == pytest.approx(
            {line: lines.get(line, 0) for line in {*found, *lines}}, abs=1e-9 * max(lines.values())
        )
    for name in ("net_rate", *OF_THE_ORDER):
        if name in expected:
            size = expected["order_quantity"] if name == "surplus" else abs(expected[name])
            found = pyo.value(getattr(block, name)), getattr(result, name)
            assert found == pytest.approx((expected[name],) * 2, abs=1e-7 * size + 1e-12), name


def by_solver(model, solver="scip", transformation="gdp.bigm"):
    pyo.TransformationFactory(transformation).apply_to(model)
    return others.run(solver, model, Settings.starting_now(60, None, False)).status


@each(WITH_CHOICES)
def test_the_model_starts_feasible_at_the_best_order(row):
    model = eoq.build_model(row["item"])
    assert not broken_rows(model)
    assert pyo.value(model.objective) == pytest.approx(row["exact"]["objective"], rel=1e-7)
    assert model.eoq.result().order_quantity == pytest.approx(row["exact"]["order_quantity"], rel=1e-5)


@each([row for row in BUYING if row["exact"]["status"] == "infeasible"])
def test_an_item_with_no_policy_is_refused(row):
    with pytest.raises(eoq.InvalidItem):
        eoq.build_model(row["item"])


@pytest.mark.slow
@each([row for row in OPTIMAL if "point" in row])
def test_fixed_times_give_the_reference_ledger(row):
    point, model = row["point"], eoq.build_model(row["item"])
    is_allowed = not any("breaks" in each for each in eoq.evaluate(row["item"], point["t1"], point["T"]).warnings)
    model.eoq.t1.fix(point["t1"], skip_validation=True)
    model.eoq.T.fix(point["T"], skip_validation=True)
    is_within = model.eoq.T.lb <= point["T"]  # Pyomo raises for a variable that is fixed outside its bounds
    is_solved = is_within and pyo.check_optimal_termination(pyo.SolverFactory("eoq").solve(model, time_limit=60))
    assert is_solved == is_allowed
    if is_allowed:
        assert_agrees(model.eoq, point)


@pytest.mark.slow
def test_the_model_starts_at_what_solve_finds_on_random_terms():
    for item in map(eoq.load, map(random_buyer, range(12))):
        if cycle_of(item).has_choices and (best := eoq.solve(item)).status == "optimal":
            model = eoq.build_model(item)
            assert not broken_rows(model, 1e-5)
            assert pyo.value(model.objective) == pytest.approx(best.objective, rel=1e-7)
            assert (model.eoq.offer, model.eoq.case) == (best.offer, best.case)


@pytest.mark.slow
@pytest.mark.parametrize("solver", [with_solver("scip"), with_solver("bonmin")])
@pytest.mark.parametrize("transformation", ["gdp.bigm", "gdp.hull"])
@pytest.mark.parametrize("name", VARIED)
def test_stock_transformations_find_the_best_order_from_a_poor_start(name, transformation, solver):
    model, exact = eoq.build_model(ITEMS[name]), ROWS[name]["exact"]
    built = formulation_of(model.eoq)
    worst = min((start for own in built.purchasing.starts.values() for start in own), key=lambda c: c.net_rate)
    built.start_at(worst.policy._replace(stockout=0.7 * worst.policy.stockout), worst.region, worst.alternative)
    assert by_solver(model, solver, transformation) == "optimal"
    result = model.eoq.result()
    if (solver, transformation) == ("bonmin", "gdp.hull") and result.offer is not None:
        # Bonmin is a heuristic on a nonconvex model: which offer it ends on changes with the start and the machine.
        exact = eoq.solve(ITEMS[name]).alternatives[result.offer].to_dict()
    assert (pyo.value(model.objective), result.objective) == pytest.approx((exact["objective"],) * 2, rel=1e-5)
    assert result.unit_cost_paid == pytest.approx(exact["unit_cost_paid"], rel=1e-3)


def test_every_disjunct_is_linear_and_every_part_is_the_blocks():
    m = pyo.ConcreteModel()
    m.lead, m.root = pyo.Var(bounds=(DAY, 9 * DAY)), pyo.Var(bounds=(3.2, 3.4))
    block = host_of(ITEMS["three suppliers"], m, demand_sd=400, lead_time=m.lead, unit_cost=m.root**2).item
    inside = (pyo.Block, Disjunct)
    rows = [
        row for each in block.component_data_objects(Disjunct) for row in each.component_data_objects(pyo.Constraint)
    ]
    assert {row.body.polynomial_degree() for row in rows} == {1}
    parts = block.component_data_objects((pyo.Var, pyo.Constraint, Disjunct, Disjunction), descend_into=inside)
    assert {builder_of(part) for part in parts} == {formulation_of(block)}


def test_only_the_variables_that_an_item_needs_are_added():
    def added(name):
        names = {each.local_name for each in eoq.build_model(ITEMS[name]).eoq.component_objects(pyo.Var)}
        return names - {"t1", "T", "duration", "cycle_rate"}

    assert added("max_order binds, with shortages") == added("safety stock") == set()
    assert added("weekly deliveries") == {"interval_count"}
    assert added("early payment pays") == {"chosen"}
    assert added("packs") == {"ordered", "written_off", "pack_count"}


@pytest.mark.parametrize("name", ["safety stock", *VARIED])
def test_the_order_is_in_expressions_that_are_0_when_the_block_is_off(name):
    m = pyo.ConcreteModel()
    m.open = pyo.Var(domain=pyo.Binary, initialize=1)
    block = host_of(ITEMS[name], m, active=m.open).item
    result = block.result()
    assert_agrees(block, result.to_dict())
    assert (pyo.value(block.packs) if hasattr(block, "packs") else None) == pytest.approx(result.packs)
    m.open.value = 0
    assert {pyo.value(figure) for figure in block.figure.values()} == {0}
    assert block.offer is None


def test_a_component_of_the_hosts_keeps_its_name():
    m = pyo.ConcreteModel()
    m.item = eoq.EOQBlock()
    m.item.order_value, m.item.ordered = pyo.Var(), pyo.Var()
    m.item.build("two-price-1")
    assert m.item.order_value.ctype is pyo.Var
    assert builder_of(m.item.ordered) is None


def test_times_that_are_moved_by_hand_get_the_order_that_they_lead_to():
    block = eoq.build_model(ITEMS["packs"]).eoq
    block.t1.value = block.T.value = 0.03
    assert block.result().objective == eoq.evaluate(ITEMS["packs"], T=0.03).objective
    assert "not solved" in block.result().warnings[0]


def test_an_unknown_offer_is_refused_with_those_that_there_are():
    with pytest.raises(eoq.InvalidItem, match="Importer"):
        eoq.build_model(ITEMS["three suppliers"]).eoq.fix_offer("Exporter")
    with pytest.raises(eoq.InvalidItem, match="no offer to choose"):
        eoq.build_model(ITEMS["packs"]).eoq.fix_offer("Importer")


@pytest.mark.slow
@pytest.mark.solver("scip")
@pytest.mark.parametrize("offer", ["Cash and carry", "under 1,000 units, paid in 30 days"])
def test_a_fixed_offer_has_its_own_best_order_in_a_copy_too(offer):
    original = eoq.build_model(ITEMS["three suppliers"])
    original.eoq.fix_offer(offer)
    model = pickle.loads(pickle.dumps(original.clone()))
    assert by_solver(model) == "optimal"
    expected = eoq.solve(ITEMS["three suppliers"]).alternatives[offer]
    assert (model.eoq.offer, model.eoq.result().objective) == (offer, pytest.approx(expected.objective, rel=1e-6))
    original.eoq.unfix_offer()
    assert not any(each.indicator_var.fixed for each in original.eoq.offers.values())
    assert by_solver(original) == "optimal"
    assert original.eoq.offer == "Importer"


@pytest.mark.slow
@pytest.mark.solver("scip")
@pytest.mark.parametrize("case", ["1", "2", "3"])
def test_a_case_holds_on_the_dates_of_the_offer_that_is_taken(case):
    item = ITEMS["three suppliers"]
    expected, fixed = eoq.solve(item, case=case), eoq.build_model(item)
    fixed.eoq.fix_case(case)
    for model in (fixed, eoq.build_model(item, case=case)):
        assert by_solver(model) == "optimal"
        assert (model.eoq.case, model.eoq.offer) == (case, expected.offer)
        assert model.eoq.result().objective == pytest.approx(expected.objective, rel=1e-6)


@pytest.mark.slow
@pytest.mark.solver("scip")
@pytest.mark.parametrize(
    ("terms", "most"), [({"pack_size": 300}, 600), ({"min_order": 100}, 500), ({"min_order": 700}, 700)]
)
def test_a_host_cannot_buy_more_surplus_than_the_terms_force(terms, most):
    model = host_of(ITEMS["working capital"], max_cycle=0.05, **terms)
    model.objective.expr = model.item.order_quantity
    assert by_solver(model) == "optimal"
    assert pyo.value(model.objective) == pytest.approx(most, rel=1e-5)


HOSTED = [
    ("early payment pays", "cost_of_capital", (0.05, 0.3), 0.25),
    ("early payment pays", "unit_cost", (8, 12), 11.5),
    ("incremental, past two breaks", "unit_cost", (0.73, 0.9), 0.85),
    ("min_order binds", "min_order", (100, 6000), 5000),
    ("packs", "min_order", (100, 2000), 1400),
    ("packs", "max_order", (150, 2000), 300),
    ("packs", "demand", (5000, 60000), 9000),
    ("three suppliers", "order_cost", (10, 100), 12),
    ("safety stock shortens the shelf life", "demand", (20000, 60000), 50000),
    ("safety stock shortens the shelf life", "demand_sd", (0, 2500), 2200),
    ("everything at once", "lead_time", (DAY, 5 * DAY), 4 * DAY),
]


@pytest.mark.slow
@pytest.mark.solver("scip")
@pytest.mark.parametrize("kind", ["Var", "Param"])
@pytest.mark.parametrize(("name", "parameter", "ends", "later"), HOSTED)
def test_a_block_follows_the_hosts_value(name, parameter, ends, later, kind):
    m, item = pyo.ConcreteModel(), eoq.load(ITEMS[name])
    m.x = pyo.Var(bounds=ends) if kind == "Var" else pyo.Param(mutable=True, initialize=sum(ends) / 2)
    host_of(item, m, **{parameter: m.x})
    m.x.fix(later) if kind == "Var" else m.x.set_value(later)
    assert by_solver(m) == "optimal"
    result, expected = m.item.result(), eoq.solve(item.replace(**{parameter: later}))
    assert (pyo.value(m.objective), result.net_rate) == pytest.approx((expected.net_rate,) * 2, rel=1e-5)
    assert not [warning for warning in result.warnings if "bounds" in warning]


def test_a_hosts_demand_leaves_the_period_of_a_bare_demand_sd():
    item, m = eoq.load(ITEMS["safety stock"] | {"demand": "200/week", "demand_sd": 50}), pyo.ConcreteModel()
    m.demand = pyo.Var(bounds=(5000, 20000))
    assert pyo.value(host_of(item, m, demand=m.demand).item.safety_stock) == pytest.approx(cycle_of(item).safety_stock)


@pytest.mark.parametrize(
    ("name", "parameter", "ends", "reason"),
    [
        ("packs", "pack_size", (10, 20), "must be a plain value"),
        ("weekly deliveries", "order_interval", (0.01, 0.02), "must be a plain value"),
        ("safety stock", "service_level", (0.9, 0.99), "make demand_sd the host's"),
        ("all units, the last break", "unit_cost", (0.5, 1), "raise its lower bound"),
        ("weekly deliveries and packs", "max_order", (500, 900), "whole pack fits"),
        ("least cost under cash", "demand", (500, 2000), "; give a price$"),
        ("least cost with a known price", "price", (20, 30), '; leave out sense="cost"$'),
    ],
)
def test_a_variable_that_the_block_cannot_follow_is_refused(name, parameter, ends, reason):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=ends)
    with pytest.raises(eoq.InvalidItem, match=reason):
        host_of(ITEMS[name], m, **{parameter: m.x})


def test_like_blocks_keep_their_own_safety_stock(monkeypatch):
    monkeypatch.setattr(figures, "_RECORDINGS", Recordings(wanted=1, most_steps=10**6))
    item = eoq.load(ITEMS["safety stock shortens the shelf life"])
    for changes in ({}, {"demand_sd": 900}, {"demand_sd": 0}, {"lead_time": DAY}, {"pack_size": 50}, {"demand": 4e4}):
        model = eoq.build_model(other := item.replace(**changes))
        assert_agrees(model.eoq, eoq.evaluate(other, T=model.eoq.T.value).to_dict())
        assert not broken_rows(model)


@pytest.mark.slow
@pytest.mark.solver("scip")
@pytest.mark.parametrize(("elsewhere", "offer"), [(0, "Importer"), (1e5, None)])
def test_a_block_with_terms_may_stand_in_a_hosts_disjunct(elsewhere, offer):
    m = pyo.ConcreteModel()
    m.earned, m.stock, m.skip = pyo.Var(bounds=(0, 1e5)), Disjunct(), Disjunct()
    m.stock.item = eoq.EOQBlock()
    m.stock.item.build(ITEMS["three suppliers"])
    m.stock.pays = pyo.Constraint(expr=m.earned == m.stock.item.net_rate)
    m.skip.pays = pyo.Constraint(expr=m.earned == elsewhere)
    m.either, m.objective = Disjunction(expr=[m.stock, m.skip]), pyo.Objective(expr=m.earned, sense=pyo.maximize)
    assert by_solver(m) == "optimal"
    assert m.stock.item.offer == offer
    assert m.earned.value == pytest.approx(max(elsewhere, ROWS["three suppliers"]["exact"]["objective"]), rel=1e-6)


@pytest.mark.slow
@each(OPTIMAL)
def test_the_solver_of_hosts_finds_each_reference_optimum(row):
    model = solved(eoq.build_model(row["item"]))
    assert_optimum(model.eoq.result(), row["exact"])
    assert pyo.value(model.objective) == pytest.approx(row["exact"]["objective"], rel=1e-7)
