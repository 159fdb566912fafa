import pickle

import cloudpickle
import highspy
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction
from support.hosts import host_of, sharing, solved
from support.networks import NETWORKS, reference_network, two_depots_with_a_shared_limit
from support.random_items import MODELS, random_item
from support.reference import PORTFOLIOS, each

import eoq_pyomo as eoq

FRUIT = eoq.load(NETWORKS[0]["item"])


def linearised(model, **arguments):
    pyo.TransformationFactory("eoq.linearize").apply_to(model, **arguments)
    return model


def by_highs(model):
    pyo.assert_optimal_termination(
        pyo.SolverFactory("highs").solve(model, timelimit=120, options={"mip_rel_gap": 1e-6})
    )
    return model


def assert_true_to_the_ledger(block):
    result = block.result()
    assert not [warning for warning in result.warnings if "bounds" in warning]
    size = max(result.breakdown.values())
    assert pyo.value(block.net_rate) == pytest.approx(result.net_rate, abs=1e-7 * size)
    assert {line: pyo.value(each) for line, each in block.breakdown.items()} == pytest.approx(
        result.breakdown, abs=1e-7 * size
    )
    assert (pyo.value(block.peak_stock), pyo.value(block.order_quantity)) == pytest.approx(
        (result.peak_stock, result.order_quantity)
    )


@each([NETWORKS[0], NETWORKS[3]])
def test_reference_networks(row, tmp_path):
    m = by_highs(linearised(reference_network(row)))
    earned = sum(pyo.value(block.net_rate) for block in m.lot.values())
    assert -1e-8 * earned <= row["net_rate"] - pyo.value(m.total) <= 1e-3 * earned
    for block in m.lot.values():
        assert_true_to_the_ledger(block)
    m.write(path := str(tmp_path / "network.mps"))
    reader = highspy.Highs()
    reader.silent()
    reader.readModel(path)
    reader.run()
    assert reader.getObjectiveValue() == pytest.approx(pyo.value(m.total), rel=1e-4)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4])
@pytest.mark.parametrize(
    ("name", "low", "high"), [("demand", 100, 50_000), ("unit_cost", 1, 9.9), ("order_cost", 1, 2000)]
)
def test_a_block_is_within_the_tolerance_throughout_its_range(name, low, high, tolerance):
    m, levels = pyo.ConcreteModel(), np.geomspace(low, high, 7) * np.r_[1, np.full(5, 1.013), 1]
    m.level = pyo.Var(bounds=(low, high))
    linearised(host_of(FRUIT, m, **{name: m.level}), tolerance=tolerance)
    for level, best in zip(
        levels, eoq.solve_table(pd.DataFrame(FRUIT.to_dict() | {name: levels}))["objective"], strict=True
    ):
        m.level.fix(level)
        assert -1e-7 <= (best - pyo.value(by_highs(m).objective)) / abs(best) <= tolerance
        assert_true_to_the_ledger(m.item)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.slow
def test_every_model_under_a_limit_on_its_order(model):
    item, own = next((i, r) for seed in range(9) if (r := eoq.solve(i := random_item(model, seed))).status == "optimal")
    exact, linear = host_of(item), host_of(item)
    for m in (exact, linear):
        m.least = pyo.Constraint(expr=m.item.order_quantity >= 1.3 * own.order_quantity)
    if pyo.check_optimal_termination(pyo.SolverFactory("eoq").solve(exact, time_limit=60)):
        shortfall = pyo.value(exact.objective) - pyo.value(by_highs(linearised(linear)).objective)
        assert -1e-6 <= shortfall / max(abs(own.net_rate), abs(pyo.value(exact.objective))) <= 1e-3
        assert_true_to_the_ledger(linear.item)
    else:
        assert (
            pyo.SolverFactory("highs").solve(linearised(linear), load_solutions=False).solver.termination_condition
            == "infeasible"
        )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_a_shared_limit_with_variable_demand(seed):
    m, on_a_grid = two_depots_with_a_shared_limit(seed)
    by_highs(linearised(m, tolerance=1e-2))
    assert on_a_grid - pyo.value(m.total) <= 1e-2 * sum(pyo.value(block.net_rate) for block in m.lot.values())
    for block in m.lot.values():
        assert_true_to_the_ledger(block)


def test_a_shared_limit_on_items_with_shortages():
    row = PORTFOLIOS[1]
    m = by_highs(linearised(sharing(row["items"], **row["limits"])))
    assert 0 <= row["net_rate"] - pyo.value(m.objective) <= 1e-3 * sum(abs(b.result().net_rate) for b in m.sku.values())


def test_blocks_in_disjuncts_go_on_to_big_m():
    m = pyo.ConcreteModel()
    m.profit, m.offer = pyo.Var(bounds=(0, 1e4)), Disjunct(["two-price-2", "two-price-3"])
    for name, offer in m.offer.items():
        offer.item = eoq.EOQBlock()
        offer.item.build(name)
        offer.earns = pyo.Constraint(expr=m.profit == offer.item.net_rate)
    m.either = Disjunction(expr=list(m.offer.values()))
    m.objective = pyo.Objective(expr=m.profit, sense=pyo.maximize)
    pyo.TransformationFactory("gdp.bigm").apply_to(linearised(m))
    assert by_highs(m).profit.value == pytest.approx(342.0722548572)
    assert [offer.item.case for offer in m.offer.values()] == [None, "2"]


def test_a_copy_can_be_linearised_pickled_and_solved_by_eoq():
    original = reference_network(NETWORKS[0])
    copy = pickle.loads(cloudpickle.dumps(pyo.TransformationFactory("eoq.linearize").create_using(original)))
    assert pyo.value(solved(copy).total) == pytest.approx(NETWORKS[0]["net_rate"], rel=1e-3)
    assert original.lot[0].component("linear") is None
    with pytest.raises(ValueError, match=r"before eoq\.linearize"):
        copy.lot[0].fix_case("2")


@pytest.mark.parametrize(
    ("item", "arguments", "tolerance", "message"),
    [
        (
            FRUIT,
            lambda m: {"price": 10 * m.x, "demand": 1000 * m.x},
            1e-3,
            "ledger of item multiplies price and demand",
        ),
        (
            FRUIT.replace(holding_cost=0, decay_rate=0, interest_charged=0),
            lambda m: {},
            1e-3,
            "item has no best policy",
        ),
        (FRUIT, lambda m: {"demand": 1000 * m.x}, 1e-13, "raise the tolerance"),
        (FRUIT, lambda m: {}, 0, "tolerance must be a fraction"),
    ],
)
def test_a_refusal_names_the_block_and_changes_nothing(item, arguments, tolerance, message):
    m = pyo.ConcreteModel()
    m.x, m.other = pyo.Var(bounds=(1, 2)), eoq.EOQBlock(rule=lambda b: b.build(FRUIT))
    host_of(item, m, **arguments(m))
    with pytest.raises(eoq.InvalidItem, match=message):
        linearised(m, tolerance=tolerance)
    assert m.other.component("linear") is None


def offers(names):
    """Each offer's profit counts through its indicator, outside its disjunct."""
    m = pyo.ConcreteModel()
    m.offer = Disjunct(names)
    for name, offer in m.offer.items():
        offer.item = eoq.EOQBlock()
        offer.item.build(name)
    m.either = Disjunction(expr=list(m.offer.values()))
    earned = sum(offer.binary_indicator_var * offer.item.net_rate for offer in m.offer.values())
    m.objective = pyo.Objective(expr=earned, sense=pyo.maximize)
    return m


@pytest.mark.parametrize("reformulation", ["gdp.bigm", "gdp.hull"])
def test_an_offer_that_is_not_chosen_earns_nothing(reformulation):
    m = linearised(offers(names := ["two-price-2", "two-price-3"]))
    pyo.TransformationFactory(reformulation).apply_to(m)
    assert pyo.value(by_highs(m).objective) == pytest.approx(max(eoq.solve(name).net_rate for name in names))


def test_a_deactivated_offer_is_passed_over():
    m = offers(["two-price-2", "two-price-3"])
    m.offer["two-price-3"].deactivate()
    assert pyo.value(solved(m.clone()).objective) == pytest.approx(eoq.solve("two-price-2").net_rate)
    pyo.TransformationFactory("gdp.bigm").apply_to(linearised(m))
    assert pyo.value(by_highs(m).objective) == pytest.approx(eoq.solve("two-price-2").net_rate)


@pytest.mark.parametrize(
    "rows",
    [
        lambda b, own: [b.order_quantity == 1.2 * own.order_quantity],
        lambda b, own: [pyo.inequality(1.05 * own.order_quantity, b.order_quantity, 1.06 * own.order_quantity)],
        lambda b, own: [b.peak_stock <= 1.02 * own.peak_stock, b.T >= 1.5 * own.T],
    ],
)
@pytest.mark.parametrize("name", ["two-price-3", "partial-backlog-2"])
def test_limits_on_one_block_are_met_together(name, rows):
    own, exact, linear = eoq.solve(name), host_of(name), host_of(name)
    for m in (exact, linear):
        m.limits = pyo.ConstraintList(rule=rows(m.item, own))
    assert pyo.value(by_highs(linearised(linear)).objective) == pytest.approx(pyo.value(solved(exact).objective))
    assert_true_to_the_ledger(linear.item)


def test_two_shared_limits_on_both_decisions_leave_a_plan_and_a_warning(caplog):
    own = list(map(eoq.solve, names := ["two-price-2", "two-price-3"]))
    limits = {"max_space": 0.8 * sum(r.peak_stock for r in own), "max_orders": 0.5 * sum(1 / r.T for r in own)}
    exact, linear = (sharing(names, **limits) for _ in range(2))
    shortfall = pyo.value(solved(exact).objective) - pyo.value(by_highs(linearised(linear, tolerance=1e-2)).objective)
    assert 0 <= shortfall <= 0.1 * sum(abs(block.result().net_rate) for block in exact.sku.values())
    assert "both decisions of sku[0] and 1 more" in caplog.text


def test_a_common_cycle_is_refused_and_a_variable_that_names_a_figure_is_not():
    common = sharing(["two-price-2", "two-price-3"], common_cycle=True)
    common.objective.set_value(sum(block.net_rate for block in common.sku.values()))
    with pytest.raises(eoq.InvalidItem, match=r"together\[1\] is an equation.*sku\[1\]"):
        linearised(common)
    m = host_of(FRUIT)
    own = eoq.solve(FRUIT)
    m.stock = pyo.Var(bounds=(0, room := 0.5 * own.peak_stock))
    m.named = pyo.Constraint(expr=m.stock == m.item.peak_stock)
    best = eoq.solve(FRUIT.replace(max_stock=room)).net_rate
    assert 0 <= best - pyo.value(by_highs(linearised(m, tolerance=1e-2)).objective) <= 1e-2 * own.net_rate


def test_equations_are_judged_together_and_in_any_order():
    chain, common = (sharing(["two-price-2", "two-price-3"]) for _ in range(2))
    chain.first, chain.both, common.cycle = pyo.Var(), pyo.Var(), pyo.Var([0, 1])
    first, second = (block.peak_stock for block in chain.sku.values())
    chain.rows = pyo.ConstraintList(rule=[chain.first + second == chain.both, chain.first == first])
    by_highs(linearised(chain, tolerance=0.1))
    assert chain.both.value == pytest.approx(sum(block.result().peak_stock for block in chain.sku.values()))
    common.named = pyo.Constraint([0, 1], rule=lambda m, i: m.cycle[i] == m.sku[i].T)
    common.together = pyo.Constraint(expr=common.cycle[0] == common.cycle[1])
    with pytest.raises(eoq.InvalidItem, match=r"named\[1\] is an equation"):
        linearised(common)


def test_a_policy_exactly_on_a_limit_with_a_variable_cost():
    m, own = pyo.ConcreteModel(), eoq.solve("two-price-3")
    m.holding = pyo.Var(bounds=(0.3, 1))
    host_of("two-price-3", m, holding_cost=m.holding)
    m.limits = pyo.ConstraintList(rule=[m.item.T <= 0.9 * own.T, m.item.order_quantity <= own.order_quantity])
    best = pyo.value(solved(m.clone()).objective)
    assert pyo.value(by_highs(linearised(m)).objective) == pytest.approx(best, rel=1e-3)


def test_an_offer_that_was_ruled_out_can_be_chosen_later():
    m, best = offers(["two-price-2", "two-price-3"]), eoq.solve("two-price-3")
    offer = m.offer["two-price-3"]
    offer.seldom = pyo.Constraint(expr=1 / offer.item.T <= 2 / best.T)
    offer.indicator_var.fix(False)
    pyo.TransformationFactory("gdp.bigm").apply_to(linearised(m))
    assert pyo.value(by_highs(m).objective) == pytest.approx(eoq.solve("two-price-2").net_rate)
    offer.indicator_var.unfix()
    assert pyo.value(by_highs(m).objective) == pytest.approx(best.net_rate)


def test_a_part_of_a_model_is_refused():
    with pytest.raises(eoq.InvalidItem, match="whole model, not item"):
        linearised(host_of(FRUIT).item)


@pytest.mark.parametrize(
    ("name", "high", "level"), [("demand", 1e9, 900), ("order_cost", 1e8, 40), ("holding_cost", 1e6, 2)]
)
def test_a_loose_bound_does_not_cost_the_tolerance(name, high, level):
    m = pyo.ConcreteModel()
    m.level = pyo.Var(bounds=(0, high))
    linearised(host_of(FRUIT, m, **{name: m.level}))
    m.level.fix(level)
    best = eoq.solve(FRUIT.replace(**{name: level})).net_rate
    assert pyo.value(by_highs(m).objective) == pytest.approx(best, rel=1e-3)


def test_a_binary_variable_that_was_fixed_can_be_freed():
    m = reference_network(NETWORKS[0])
    m.open[0].fix(0)
    m.serves[1, 0].fix(0)
    assert linearised(m).open[0].fixed
    m.open.unfix()
    m.serves.unfix()
    assert pyo.value(by_highs(m).total) == pytest.approx(NETWORKS[0]["net_rate"], rel=1e-3)
    for block in m.lot.values():
        assert_true_to_the_ledger(block)


@pytest.mark.parametrize("place", ["the objective", "a limit", "a demand's equation", "a switch's row"])
def test_a_variable_that_is_fixed_at_zero_is_named_wherever_it_shapes_a_block(caplog, place):
    m = pyo.ConcreteModel()
    m.level, m.unrelated, m.demand = (pyo.Var(bounds=(0, 3500)) for _ in range(3))
    m.open, m.serves = pyo.Var(domain=pyo.Binary), pyo.Var([0, 1], domain=pyo.Binary)
    m.level.fix(0)
    m.unrelated.fix(1)
    stock = host_of(FRUIT, m, demand=m.demand, active=m.open).item.peak_stock
    m.rows = pyo.ConstraintList(rule=[m.unrelated + m.serves[0] <= 2])
    extra = m.level if place == "a demand's equation" else 0
    m.rows.add(m.demand == extra + 1000 * m.serves[0] + 2000 * m.serves[1])
    if place == "the objective":
        m.objective.expr -= m.level * stock
    elif place == "a limit":
        m.rows.add(m.level * stock <= 100)
    elif place == "a switch's row":
        m.rows.add(m.serves[0] <= m.open + m.level)
    linearised(m)
    assert "do not free or change them: level." in caplog.text


def test_fixed_variables_that_must_stay_so_are_named(caplog):
    m = pyo.ConcreteModel()
    m.demand, m.room = pyo.Var(bounds=(0, 5000)), pyo.Var(bounds=(0, 500))
    m.demand.fix(1000)
    m.room.fix(150)
    m.fits = pyo.Constraint(expr=host_of(FRUIT, m, demand=m.demand).item.peak_stock <= m.room)
    assert by_highs(linearised(m)).nvariables() < 50
    assert "do not free or change them: demand, room." in caplog.text
    m.demand.fix(1200)
    assert "has changed since eoq.linearize" in m.item.result().warnings[0]


def test_the_standard_pickle_takes_a_linearised_model():
    m = pickle.loads(pickle.dumps(linearised(host_of(FRUIT))))
    assert pyo.value(by_highs(m).objective) == pytest.approx(eoq.solve(FRUIT).net_rate)
