"""Hosts whose blocks have a supplier's terms, against the reference and a brute force."""

import pyomo.environ as pyo
import pytest
from pyomo.opt import TerminationCondition as Ended
from support import buying_hosts as hosts
from support.networks import depots
from support.reference import rows

import eoq_pyomo as eoq
from eoq_pyomo._block.block import formulation_of

slow = pytest.mark.slow
OPTIMAL = {row["name"]: row for row in rows("buying") if row["exact"]["status"] == "optimal"}
QUICK = ("packs", "weekly deliveries")
ROWS = [pytest.param(row, id=name, marks=() if name in QUICK else slow) for name, row in OPTIMAL.items()]
PLAIN = {"model": "general", "order_cost": 60, "unit_cost": 8, "price": 10, "demand": 5000, "holding_rate": 0.25}
PLAIN |= {"cost_of_capital": 0.12, "payment_terms": "Net 30"}
PACKED = PLAIN | {"pack_size": 100, "price_breaks": [[600, 7.9]]}


def solved(m, **arguments):
    return pyo.SolverFactory("eoq").solve(m, time_limit=60, **arguments)


def linearised(m):
    pyo.TransformationFactory("eoq.linearize").apply_to(m)
    pyo.SolverFactory("highs").solve(m, options={"time_limit": 60, "mip_rel_gap": 1e-6})


def assert_real(m):
    """Each block holds a policy that its terms allow, at its true value."""
    for block in m.lot.values():
        if (result := block.result()).order_quantity:
            hosted = {name: pyo.value(each) for name, each in (block.component("parameter") or {}).items()}
            rate = hosts.true_rate(formulation_of(block).item.to_dict() | hosted, result)
            assert pyo.value(block.net_rate) == pytest.approx(rate, rel=1e-6)


@pytest.mark.parametrize("row", ROWS)
def test_one_item_agrees_with_the_reference(row):
    m = eoq.build_model(row["item"])
    assert solved(m).solver.termination_condition == Ended.optimal
    assert pyo.value(m.objective) == pytest.approx(row["exact"]["objective"], rel=1e-7)


@pytest.mark.parametrize("name", ["packs", pytest.param("three suppliers", marks=slow)])
def test_fixed_times_get_their_best_order(name):
    m, point = eoq.build_model(OPTIMAL[name]["item"]), OPTIMAL[name]["point"]
    m.eoq.t1.fix(point["t1"])
    m.eoq.T.fix(point["T"])
    assert solved(m).solver.termination_condition == Ended.optimal
    assert pyo.value(m.objective) == pytest.approx(point["objective"], rel=1e-7)


def test_a_fixed_offer_in_single_units():
    item = PACKED | {"pack_size": 1, "demand": 500_000}
    m, dearer = eoq.build_model(item), eoq.solve(item).alternatives["under 600 units"]
    m.eoq.fix_offer(dearer.offer)
    assert solved(m).solver.termination_condition == Ended.optimal
    assert (m.eoq.offer, m.eoq.result().packs) == (dearer.offer, 599)
    assert pyo.value(m.objective) == pytest.approx(dearer.objective, rel=1e-7)


@pytest.mark.parametrize(
    ("host", "seed"),
    [
        (hosts.budget, 5),
        *(pytest.param(host, seed, marks=slow) for host in (hosts.space, hosts.free_freight) for seed in (0, 4)),
        *(pytest.param(host, 0, marks=slow) for host in (hosts.budget, hosts.assortment)),
    ],
)
def test_a_linear_host_has_its_optimum_and_a_true_bound(host, seed):
    m, floor = host(seed)
    results = solved(m)
    assert results.solver.termination_condition == Ended.optimal
    assert results.problem.upper_bound >= pyo.value(m.total) - 1e-6
    assert pyo.value(m.total) >= floor - 1e-7 * abs(floor)
    assert_real(m)


@pytest.mark.parametrize("seed", [0, pytest.param(5, marks=slow), pytest.param(6, marks=slow)])
def test_a_variable_demand_with_limits_on_the_order_has_a_plan_and_no_bound(seed):
    m, floor = hosts.two_depots(seed)
    results = solved(m)
    assert (results.solver.termination_condition, results.solver.gap) == (Ended.locallyOptimal, None)
    assert "There is no bound, since lot[0] has a variable demand" in results.solver.message
    assert pyo.value(m.total) >= floor - 1e-7 * abs(floor)
    assert_real(m)


@slow
@pytest.mark.parametrize("terms", [{"payment_terms": "1/10 net 45"}, {"order_interval": 7 / 365}])
def test_a_variable_demand_without_such_limits_keeps_its_bound(terms):
    m, floor = hosts.two_depots(1, PLAIN | terms)
    results = solved(m)
    assert results.solver.termination_condition == Ended.optimal
    assert results.problem.upper_bound >= floor - 1e-7 * floor
    assert pyo.value(m.total) == pytest.approx(floor, rel=1e-5)
    linearised(m)
    assert pyo.value(m.total) == pytest.approx(floor, rel=2e-3)


def test_safety_stock_and_a_shelf_life_leave_a_variable_demand_no_bound():
    item = PLAIN | {"shelf_life": 0.1, "lead_time": 0.02, "demand_sd": 300}
    results = solved(depots(item, [2000, 3000], [[0, 1], [1, 0]], 100))
    assert results.solver.gap is None
    assert "safety stock and a shelf_life" in results.solver.message


@slow
def test_a_negative_figure_can_be_limited():
    m = eoq.build_model(PLAIN | {"payment_terms": "2/10 net 60"})
    m.owed = pyo.Constraint(expr=m.eoq.breakdown["financing"] <= -650)
    assert solved(m).solver.termination_condition == Ended.optimal
    assert m.eoq.offer == "paid in 60 days"
    assert pyo.value(m.eoq.breakdown["financing"]) == pytest.approx(-650)


@slow
@pytest.mark.parametrize(("host", "seed"), [(hosts.common_cycle, 0), (hosts.common_cycle, 6), (hosts.pricing, 2)])
def test_a_nonlinear_host_with_packs_is_searched_and_says_so(host, seed):
    m, floor = host(seed)
    results = solved(m)
    assert results.solver.termination_condition == Ended.locallyOptimal
    assert "not exhaustive" in results.solver.message
    assert pyo.value(m.total) >= floor - 1e-7 * abs(floor)
    assert_real(m)


@pytest.mark.parametrize("host", [hosts.budget, pytest.param(hosts.free_freight, marks=slow)])
def test_a_linearised_block_reports_its_own_order(host):
    m, floor = host(3, items=[PACKED, PLAIN | {"payment_terms": "2/10 net 30", "pack_size": 60}])
    linearised(m)
    assert pyo.value(m.total) == pytest.approx(floor, rel=1e-3)
    assert m.lot[1].result().offer == "paid in 10 days"
    assert_real(m)


def test_linearize_refuses_packs_with_a_variable_demand():
    with pytest.raises(eoq.InvalidItem, match="variable demand, and with pack_size"):
        pyo.TransformationFactory("eoq.linearize").apply_to(depots(PACKED, [2000, 3000], [[0, 1], [1, 0]], 100))
