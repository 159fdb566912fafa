import numpy as np
import pytest
from support.dense_search import best_on_grid
from support.random_items import MODELS, random_item
from support.reference import EXAMPLES, ITEMS, OPTIMA, assert_optimum, each, with_solver

import eoq_pyomo as eoq
from eoq_pyomo._model.parameters import PARAMETERS, Kind

ROUTES = ["ipopt-casadi", with_solver("ipopt-cyipopt"), with_solver("ipopt-executable")]


@pytest.mark.parametrize("route", ROUTES)
@each(EXAMPLES + OPTIMA)
def test_reference_optima(row, route):
    result = eoq.solve(row["item"], solver=route)
    assert_optimum(result, row["exact"])
    assert result.case == row["exact"].get("case")
    assert result.solver.startswith(route)


@pytest.mark.parametrize("seed", range(14))
@pytest.mark.parametrize("model", MODELS)
def test_no_policy_on_a_grid_beats_solve(model, seed):
    item = random_item(model, seed)
    result, grid = eoq.solve(item), best_on_grid(item)
    if result.status == "optimal":
        assert result.net_rate >= grid - 1e-9 * max(result.breakdown.values())
        assert not [w for w in eoq.evaluate(item, result.t1, result.T).warnings if "breaks" in w]
    elif result.status == "infeasible":
        assert grid == -np.inf
    else:
        assert result.status == "unbounded"
        assert max(best_on_grid(item, reach) for reach in (30, 300, 1e4, 1e7)) > grid


def in_other_units(item, money, time):
    def factor(name):
        parameter = PARAMETERS[name]
        power = item.decay_shape if "decay_rate" in name and item.model == "general" else parameter.per_time
        if parameter.kind in (Kind.MONEY_RATE, Kind.UNIT_RATE, Kind.SHARE_RATE, Kind.INTEREST):
            return time**-power * (money if parameter.kind is Kind.MONEY_RATE else 1)
        return {Kind.MONEY: money, Kind.DURATION: time}.get(parameter.kind, 1)

    return item.replace(**{name: v * factor(name) for name, v in item.to_dict().items() if isinstance(v, float)})


@pytest.mark.parametrize(("money", "time"), [(1e6, 1), (1e-4, 365), (30, 1e-3)])
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.slow
def test_changing_units_changes_nothing(model, money, time):
    for seed in range(3):
        item = random_item(model, seed)
        if model == "two-level-credit":  # its published ledger, and its default aged demand, depend on the units
            item = item.replace(accounting="cash", aged_demand=item.aged_demand)
        before, after = eoq.solve(item), eoq.solve(in_other_units(item, money, time))
        expected = {"status": before.status}
        if before.status == "optimal":
            expected |= {"objective": before.objective * money / time, "t1": before.t1 * time, "T": before.T * time}
        assert_optimum(after, expected)


@pytest.mark.parametrize(
    ("name", "limits"),
    [
        ("two-price-1", []),
        ("partial-backlog-2", ["fresh_period"]),
        ("max_cycle binds", ["max_cycle"]),
        ("max_stock binds", ["max_stock"]),
        ("shelf_life binds", ["shelf_life"]),
        ("two-warehouse-1-1", ["rented_until"]),
        ("two-level-credit, shelf limit", ["max_stock"]),
    ],
)
def test_active_limits(name, limits):
    assert eoq.solve(ITEMS[name]).active_limits == limits


def test_a_policy_on_a_limit_is_exactly_on_it():
    result = eoq.solve("two-warehouse-1-1")
    assert (result.t1, result.T, result.peak_backlog, result.fill_rate) == (0.3126, 0.3126, 0, 1)


def test_the_cycle_ends_at_the_first_zero_of_demand():
    result = eoq.solve(eoq.load(ITEMS["rising-decay, falling demand"]).replace(cycle_length=None))
    assert (result.status, result.active_limits) == ("optimal", ["demand"])
    assert pytest.approx(0, abs=1e-9) == 25 - 12 * result.T - 3 * result.T**2


def test_each_case_is_reported_and_can_be_asked_for():
    result = eoq.solve("partial-backlog-2")
    assert (list(result.cases), result.case, result.optimality) == (["2", "3"], "3", "global")
    second = eoq.solve("partial-backlog-2", case="2")
    assert second.objective == pytest.approx(result.cases["2"].objective)
    assert second.objective > result.objective
    assert any("general" in warning for warning in result.warnings)


def test_a_case_that_is_only_an_edge_can_be_asked_for():
    item = eoq.load("two-price-1").replace(credit_period=0.1354)
    assert eoq.solve(item, case="3").t1 == 0.1354
    assert eoq.solve(item, case="2").objective == pytest.approx(eoq.solve(item).objective)


def test_an_impossible_case_is_infeasible_and_an_unknown_one_an_error():
    result = eoq.solve("two-price-1", case="3")
    assert (result.status, result.T) == ("infeasible", None)
    assert "possible cases are: 1" in result.message
    with pytest.raises(eoq.InvalidItem, match="cases are 1, 2, 3"):
        eoq.solve("two-price-1", case="1.1")


def test_an_optimum_on_a_boundary_always_gets_the_same_label():
    item = eoq.load(ITEMS["general, optimum on the kink at the fresh period"]).replace(credit_period=0.04)
    results = [eoq.solve(item.replace(order_cost=cost)) for cost in range(30, 42)]
    assert {(result.t1, result.case) for result in results} == {(0.04, "1")}


@pytest.mark.parametrize("seed", [28, 35])
def test_steep_weibull_decay_with_two_stores(seed):
    item = random_item("general", seed)
    assert (item.decay_shape, item.owned_capacity is None) == (0.4, False)
    assert eoq.solve(item).net_rate == pytest.approx(best_on_grid(item), rel=1e-7)


@pytest.mark.parametrize(
    ("model", "seed", "changes"),
    [
        ("general", 147, {"demand": 1e-7, "holding_cost": 0.0058, "rented_decay_rate": 0}),
        ("two-level-credit", 149, {"price": 0.033, "interest_earned": 0, "aged_demand": 1e-6}),
    ],
)
def test_an_optimum_far_from_the_classic_cycle(model, seed, changes):
    base = random_item(model, seed)
    item = base.replace(**changes)
    grid = max(best_on_grid(item, reach, scale_of=base) for reach in (6, 60))
    assert eoq.solve(item).net_rate >= grid - 1e-9 * abs(grid)


FLAT = ITEMS["owned_capacity, nothing rented"] | {
    "order_cost": 0,
    "backorder_cost": 0,
    "impatience": 0,
    "aged_price": 2,
}
CLASSIC = ITEMS["classic EOQ"]


@pytest.mark.parametrize(
    ("item", "status", "advice"),
    [
        (CLASSIC | {"order_cost": 0}, "unbounded", "order_cost"),
        (FLAT | {"fresh_period": 0, "backlog_fraction": 0.95}, "unbounded", "Set "),
        (CLASSIC | {"holding_cost": 0}, "unbounded", "holding_cost"),
        (CLASSIC | {"backorder_cost": 0}, "unbounded", "backorder_cost"),
        (ITEMS["losing every sale is cheaper than stocking"], "unbounded", "cost of 225 "),
        (ITEMS["two-level-credit-1"], "unbounded", "max_stock"),
        (ITEMS["max_stock below the fresh period's demand"], "infeasible", "max_stock"),
        (ITEMS["max_cycle below the fresh period"], "infeasible", "max_cycle = 0.1 is below fresh_period"),
        (CLASSIC | {"cycle_length": 2, "shelf_life": 1}, "infeasible", "shelf_life = 1 is below cycle_length"),
        (CLASSIC | {"max_cycle": 0}, "infeasible", "max_cycle"),
        (CLASSIC | {"max_stock": 0}, "infeasible", "max_stock"),
        (ITEMS["two-level-credit-1"] | {"fresh_period": 0.1}, "infeasible", "customer_credit_period"),
    ],
)
def test_no_optimum_is_a_result_that_says_what_to_set(item, status, advice):
    result = eoq.solve(item)
    assert (result.status, result.objective) == (status, None)
    assert advice in result.message


@pytest.mark.parametrize(
    ("changes", "t1", "T"),
    [
        ({"order_cost": 1e-9}, (2e-9 / 0.225 / 1300) ** 0.5, None),
        ({"holding_cost": 1e-9}, (16 / 1e-9 / 1300) ** 0.5, None),
        ({"holding_cost": 0, "max_cycle": 1e4}, 1e4, None),
        ({"holding_cost": 0, "max_stock": 1e9}, 1e9 / 1300, None),
        ({"order_cost": 0, "fresh_period": 0.1}, 0.1, None),
        ({"fresh_period": 0.1, "max_cycle": 0.1}, 0.1, None),
        ({"fresh_period": 0.1, "max_stock": 130}, 0.1, None),
        ({"backorder_cost": 5, "max_stock": 0}, 0, (16 / 5 / 1300) ** 0.5),
        ({"backorder_cost": 5, "shelf_life": 0}, 0, (16 / 5 / 1300) ** 0.5),
        ({"backorder_cost": 0, "max_cycle": 3}, 0, 3),
    ],
)
def test_extremes_with_a_known_answer(changes, t1, T):
    result = eoq.solve(CLASSIC | changes)
    assert (result.t1, result.T) == pytest.approx((t1, T or t1), abs=1e-6 * (T or t1))


def test_an_enormous_cycle_that_beats_losing_every_sale_by_more_than_a_hair():
    item = eoq.load(ITEMS["stocking gains less than 1e-6 over losing every sale"]).replace(
        impatience=3.5, lost_sale_cost=0
    )
    item = item.replace(order_cost=5000)
    result, level = eoq.solve(item), 450 * 20 / 3.5
    assert result.T > 100
    assert 1e-6 < 1 - result.objective / level < 1e-3
    for factor in (0.999, 1.001):
        assert eoq.evaluate(item, result.t1, result.T * factor).objective > result.objective


def test_selling_below_cost_to_those_who_wait_is_not_called_global():
    item = eoq.load("two-price-1").replace(aged_price=5, backorder_cost=1, max_cycle=1)
    assert eoq.solve(item).optimality == "local"
