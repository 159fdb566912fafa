"""Portfolios of items on a supplier's terms."""

from functools import partial
from itertools import product
from math import inf, sqrt
from statistics import NormalDist

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from support.buyers_portfolios import any_buyer, audited, best_by_brute_force, grocer, random_portfolio
from support.command import run
from support.random_portfolios import LIMITS

import eoq_pyomo as eoq

PLAIN = {"model": "general", "demand": 1200, "order_cost": 50, "unit_cost": 4, "holding_cost": 3}
CASES = PLAIN | {"pack_size": 50}
BREAK = PLAIN | {"pack_size": 30, "price_breaks": [(300, 3.8)]}
WEEK = 7 / 365


def cost(quantity, price=4.0):
    return 1200 * price + 50 * 1200 / quantity + 3 * quantity / 2


@pytest.mark.parametrize("most", [pytest.param(1500, marks=pytest.mark.slow), 1000])
def test_packs_and_breaks_are_chosen_at_the_prices_paid(most):
    plan = eoq.solve_portfolio([CASES, BREAK], max_order_value=most)
    orders = [(a, b, 3.8 if b >= 300 else 4) for a, b in product(range(50, 500, 50), range(30, 600, 30))]
    a, b, price = min(
        (each for each in orders if 4 * each[0] + each[1] * each[2] <= most),
        key=lambda each: cost(each[0]) + cost(*each[1:]),
    )
    assert plan.policies["packs"].tolist() == [a / 50, b / 30]
    assert plan.net_rate == pytest.approx(-cost(a) - cost(b, price), rel=1e-10)
    assert plan.use["max_order_value"] == pytest.approx(4 * a + price * b)
    assert plan.net_rate <= plan.bound <= plan.free_net_rate
    assert plan.shadow_prices["max_order_value"] > 0


def test_slack_limits_leave_each_item_as_it_is_alone():
    items = [
        BREAK | {"payment_terms": "2/10 net 30", "cost_of_capital": 0.1, "current_order": 90},
        PLAIN | {"order_interval": WEEK, "lead_time": WEEK, "demand_sd": 90},
        "two-price-1",
    ]
    plan, alone = eoq.solve_portfolio(items, max_space=1e6, max_orders=1e3), eoq.solve_table(items)
    pd.testing.assert_frame_equal(plan.policies.drop(columns="optimality"), alone.drop(columns="optimality"), rtol=1e-6)
    assert (plan.gap, plan.shadow_prices) == (pytest.approx(0, abs=1e-9), {"max_space": 0, "max_orders": 0})


@pytest.mark.parametrize(
    ("items", "limit", "least"),
    [
        ([CASES, BREAK | {"min_order": 100}], "max_order_value", "680"),
        ([PLAIN | {"order_interval": 0.1, "max_cycle": 0.25}], "max_orders", "5"),
        pytest.param([CASES, PLAIN], "max_order_value", "200.02", marks=pytest.mark.slow),
        pytest.param([PLAIN | {"lead_time": 0.25, "demand_sd": 100}], "max_space", "82.251", marks=pytest.mark.slow),
    ],
)
def test_the_least_limit_that_is_named_would_do(items, limit, least):
    assert f"to at least {least}." in eoq.solve_portfolio(items, **{limit: 0.99 * float(least)}).message
    assert eoq.solve_portfolio(items, **{limit: float(least)}).status == "optimal"


def test_a_common_cycle_keeps_every_rhythm_and_is_covered_by_safety_stock():
    uncertain = CASES | {"order_interval": 2 * WEEK, "lead_time": WEEK, "demand_sd": 100}
    plan = eoq.solve_portfolio([uncertain, PLAIN | {"order_interval": 3 * WEEK}], common_cycle=True)

    def safety(T):
        return NormalDist().inv_cdf(0.95) * 100 * sqrt(WEEK + T)

    T = min(6 * WEEK * np.arange(1, 9), key=lambda T: 2 * cost(1200 * T) + 3 * safety(T))
    first = plan.policies.iloc[0]
    assert plan.net_rate == pytest.approx(-2 * cost(1200 * T) - 3 * safety(T), rel=1e-10)
    assert [first["packs"], first["safety_stock"]] == pytest.approx([1200 * T / 50, safety(T)])
    assert first["reorder_point"] == pytest.approx(safety(T) + 1200 * (WEEK + T))
    assert "cycle_length" not in first["active_limits"]


def test_a_common_cycle_may_reach_a_distant_break_with_a_surplus():
    plan = eoq.solve_portfolio([PLAIN | {"price_breaks": [(1111, 1.9)]}, PLAIN], common_cycle=True)
    assert plan.net_rate == pytest.approx(-4800 - 2 * sqrt((100 + 1111 * 1.9) * 3600), rel=1e-9)
    assert plan.policies["surplus"][0] > 0


def test_rhythms_that_meet_too_late_are_named():
    items = [PLAIN | {"order_interval": 3 * WEEK}, PLAIN | {"order_interval": 4 * WEEK, "max_cycle": 9 * WEEK}]
    plan = eoq.solve_portfolio(items, common_cycle=True)
    assert (plan.status, f"every order_interval, it needs at least {12 * WEEK:.6g}" in plan.message) == (
        "infeasible",
        True,
    )


@pytest.mark.slow
@pytest.mark.parametrize("other", [PLAIN, CASES])
def test_a_profit_that_overflows_leaves_no_best_common_cycle(other):
    assert eoq.solve_portfolio([other, "two-level-credit-1"], common_cycle=True).status == "unbounded"


def test_an_item_with_packs_can_be_dropped():
    marginal = CASES | {"price": 4.2, "backorder_cost": 0, "backlog_fraction": 0}
    plan = eoq.solve_portfolio([marginal, CASES], max_order_value=600)
    assert plan.policies["status"].tolist() == ["dropped", "optimal"]
    assert plan.net_rate == pytest.approx(-cost(150), rel=1e-6)
    assert "leave out sense" in plan.warnings[0]
    assert eoq.solve_portfolio([marginal], max_order_value=100).policies["status"].tolist() == ["dropped"]


def test_the_terminal_speaks_of_packs_terms_and_what_the_saving_assumes(tmp_path):
    row = BREAK | {"name": "Tea", "price_breaks": "300: 3.8", "payment_terms": "2/10 net 30", "cost_of_capital": 0.1}
    pd.DataFrame([row | {"current_order": 90}, PLAIN | {"name": "Salt"}]).to_csv(tmp_path / "t.csv", index=False)
    shown = " ".join(run("portfolio", str(tmp_path / "t.csv")).out.split())
    assert "Tea from 300 units, paid in 10 days 10 300 91.2 3.724" in shown
    assert "comes from paying early. That counts the 1 of 2 items" in shown
    assert "Today is taken to be each item's current_order on its own terms, paid in full" in shown


@pytest.mark.slow
@pytest.mark.parametrize("limits", [{"max_order_value": 1500}, {"common_cycle": True, "joint_order_cost": 20}])
def test_the_pyomo_model_has_the_same_optimum(limits):
    items = [CASES | {"lead_time": WEEK, "demand_sd": 100}, BREAK]
    model, plan = eoq.build_portfolio_model(items, **limits), eoq.solve_portfolio(items, **limits)
    pyo.SolverFactory("eoq").solve(model, time_limit=60)
    assert pyo.value(model.objective) == pytest.approx(plan.net_rate, rel=1e-7)
    assert pyo.value(model.use["max_order_value"]) == pytest.approx(plan.use["max_order_value"], rel=1e-4)


def assert_no_worse_than_brute_force(items, limits):
    plan, floor = eoq.solve_portfolio(items, **limits), best_by_brute_force(items, limits)
    if plan.status == "infeasible":
        assert floor == -inf
        return
    rate, *use = audited(items, plan, common_cycle="common_cycle" in limits)
    assert plan.net_rate == pytest.approx(rate - limits.get("joint_order_cost", 0) / plan.policies["T"][0], rel=1e-7)
    assert [plan.use[name] for name in LIMITS] == pytest.approx(use, rel=1e-7)
    assert all(plan.use[name] <= limits.get(name, inf) * (1 + 1e-9) for name in LIMITS)
    assert plan.bound >= plan.net_rate >= floor - 1e-7 * plan.policies["net_rate"].abs().sum()


DRAWS = {"grocer": grocer, "short": partial(grocer, may_run_short=True), "any": any_buyer}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("draw", "seed"),
    [("grocer", 6), ("grocer", 9), ("grocer", 10), ("short", 108), ("short", 112), ("short", 117), ("any", 212)],
)
def test_random_portfolios_against_brute_force(draw, seed):
    assert_no_worse_than_brute_force(*random_portfolio(seed, DRAWS[draw], (2, 3) if draw == "any" else (2, 3, 4, 6)))


@pytest.mark.slow
@pytest.mark.parametrize("common_cycle", [False, True])
def test_many_identical_items_are_split_between_two_prices(common_cycle):
    plan = eoq.solve_portfolio([BREAK] * 200, max_order_value=190_000, common_cycle=common_cycle)
    assert plan.use["max_order_value"] <= 190_000 * (1 + 1e-9)
    assert plan.gap < 2e-4
    assert common_cycle or plan.policies["offer"].nunique() == 2
