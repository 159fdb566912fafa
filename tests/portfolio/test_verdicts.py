"""Portfolios that are invalid, infeasible or unbounded, or that drop an item."""

import json
import re

import pandas as pd
import pytest

import eoq_pyomo as eoq

CLASSIC = eoq.PartialBacklog(order_cost=50, unit_cost=4, holding_cost=3, demand=1200)
FRESH = CLASSIC.replace(fresh_period=0.05, unit_space=2, max_cycle=0.5)


def advice(plan):
    assert plan.status == "infeasible"
    assert plan.net_rate is None
    return {name: float(amount) for name, amount in re.findall(r"(\w+) from \S+ to at least ([\d.]*\d)", plan.message)}


@pytest.mark.parametrize("common_cycle", [False, True])
@pytest.mark.parametrize(
    ("limits", "least"),
    [
        ({"max_space": 200}, {"max_space": 240}),
        ({"max_order_value": 0}, {"max_order_value": 480}),
        ({"max_orders": 3}, {"max_orders": 4}),
        ({"max_space": 480, "max_orders": 10}, {"max_space": 960, "max_orders": 20}),
    ],
    ids=str,
)
def test_an_impossible_limit_comes_with_the_least_that_would_do(limits, least, common_cycle):
    found = advice(eoq.solve_portfolio([FRESH] * 2, **limits, common_cycle=common_cycle))
    assert found == pytest.approx(least, rel=2e-5)
    for name, amount in found.items():
        assert (
            eoq.solve_portfolio([FRESH] * 2, **limits | {name: amount}, common_cycle=common_cycle).status == "optimal"
        )


@pytest.mark.parametrize("name", ["max_space", "max_orders"])
@pytest.mark.parametrize("common_cycle", [False, True])
def test_a_limit_of_zero_is_never_reached(name, common_cycle):
    plan = eoq.solve_portfolio([CLASSIC], **{name: 0}, common_cycle=common_cycle)
    assert (plan.status, f"{name} from 0 to above 0" in plan.message) == ("infeasible", True)


def test_an_infeasible_item_is_named():
    plan = eoq.solve_portfolio([CLASSIC, FRESH.replace(name="Milk", shelf_life=0.01)], max_space=500)
    assert plan.status == "infeasible"
    assert re.search(r"item 1 \('Milk'\).*shelf_life", plan.message)
    assert json.loads(json.dumps(plan.to_dict(), allow_nan=False))["policies"][1]["T"] is None


def test_items_that_cannot_share_a_cycle_are_named():
    plan = eoq.solve_portfolio([FRESH, CLASSIC.replace(max_cycle=0.01)], common_cycle=True)
    assert (plan.status, "item 0 needs at least 0.05, and item 1 allows at most 0.01" in plan.message) == (
        "infeasible",
        True,
    )


@pytest.mark.parametrize("function", [eoq.solve_portfolio, eoq.build_portfolio_model])
@pytest.mark.parametrize(
    ("items", "limits", "fault"),
    [
        ([CLASSIC, CLASSIC.to_dict() | {"name": "Tea", "demand": -1}], {}, r"item 1 \('Tea'\): demand must"),
        (pd.DataFrame([CLASSIC.to_dict() | {"demand": "x"}], index=["a"]), {}, "item 'a': demand must"),
        ([CLASSIC, CLASSIC.replace(time_unit="day")], {}, "time_unit must be the same"),
        ([], {}, "no items"),
        ([CLASSIC], {"max_space": -1}, "max_space must be 0 or more"),
        ([CLASSIC], {"max_orders": float("nan")}, "max_orders must be a finite number"),
        ([CLASSIC], {"joint_order_cost": 5}, "set common_cycle"),
    ],
)
def test_invalid_input_is_named(function, items, limits, fault):
    with pytest.raises(eoq.InvalidItem, match=fault):
        function(items, **limits)


def test_a_dropped_item_counts_at_the_all_lost_level_and_keeps_its_least_stock():
    fickle = FRESH.replace(max_cycle=None, backorder_cost=1, backlog_fraction=0, lost_sale_cost=0.8)
    assert eoq.solve(fickle).status == "optimal"
    plan = eoq.solve_portfolio([CLASSIC, fickle], max_space=170)
    assert plan.policies["status"].tolist() == ["optimal", "dropped"]
    assert plan.policies["peak_stock"].tolist() == pytest.approx([50, 60])
    assert plan.policies["net_rate"].tolist() == pytest.approx([-1275, -0.8 * 1200], rel=1e-8)
    assert plan.net_rate == pytest.approx(-1275 - 960, rel=1e-8)
    assert "item 1 is dropped" in plan.warnings[0]
    assert plan.to_dict()["policies"][1]["T"] is None


@pytest.mark.parametrize(
    ("item", "limits", "same_as"),
    [
        (CLASSIC.replace(holding_cost=0), {"max_space": 300}, {"max_stock": 300}),
        (eoq.load("two-level-credit-1"), {"max_space": 3000}, {"max_stock": 3000}),
        (CLASSIC.replace(order_cost=0), {"max_orders": 10}, {"cycle_length": 0.1}),
        (CLASSIC.replace(order_cost=0), {"common_cycle": True, "joint_order_cost": 50}, {"order_cost": 50}),
        (CLASSIC.replace(holding_cost=0), {"common_cycle": True, "max_space": 300}, {"max_stock": 300}),
    ],
    ids=["free holding", "stock effect", "free orders", "joint orders", "free holding together"],
)
def test_a_limit_can_bound_an_item_that_is_unbounded_alone(item, limits, same_as):
    alone = eoq.solve_portfolio([item], common_cycle="common_cycle" in limits)
    assert alone.status == eoq.solve(item).status == "unbounded"
    plan = eoq.solve_portfolio([item], **limits)
    assert plan.net_rate == pytest.approx(eoq.solve(item.replace(**same_as)).net_rate, rel=1e-7)


def test_a_limit_that_a_dropped_item_leaves_unused_has_no_price():
    fickle = CLASSIC.replace(backorder_cost=1, backlog_fraction=0, lost_sale_cost=0.8)
    plan = eoq.solve_portfolio([fickle], max_space=20)
    assert (plan.policies["status"][0], plan.shadow_prices) == ("dropped", {"max_space": 0})


def test_the_wrong_limit_leaves_an_item_unbounded():
    plan = eoq.solve_portfolio([CLASSIC, CLASSIC.replace(name="Salt", holding_cost=0)], max_orders=5)
    assert plan.status == "unbounded"
    assert re.search("Salt.*holding_cost", plan.message)


def test_an_item_whose_own_limit_lies_beyond_the_search_is_not_called_unbounded():
    item = eoq.General(
        order_cost=15_700, unit_cost=4050, price=6143.85, holding_cost=16.4, demand=315_000, stock_effect=0.34,
        fresh_period=3.47, aged_demand=8e7, decay_rate=0.123, shelf_life=379,
    )  # fmt: skip
    plan = eoq.solve_portfolio([item])
    assert (eoq.solve_table([item])["status"][0], plan.status) == ("optimal", "failed")
    assert "too far out" in plan.message
