"""Portfolios that are hard to search, against brute force; and what may be said of the plans."""

import json
from pathlib import Path

import numpy as np
import pytest
from support.random_portfolios import best_by_brute_force, random_portfolio

import eoq_pyomo as eoq
from eoq_pyomo._solve.portfolio import proof
from eoq_pyomo._solve.portfolio.generation import FEW_ITEMS
from eoq_pyomo._solve.portfolio.line_search import global_maximum

HARD = json.loads(Path(__file__).with_name("hard_cases.json").read_text())
CLASSIC = eoq.PartialBacklog(order_cost=50, unit_cost=4, holding_cost=3, demand=1200)
WAITING = CLASSIC.replace(backorder_cost=5)
GENERAL = eoq.General(order_cost=50, unit_cost=4, price=7, holding_cost=3, demand=1200, demand_slope=300)
STEADY = eoq.General(order_cost=20, unit_cost=4, price=7, holding_cost=0.5, demand=400)


def assert_no_worse(plan, best):
    assert plan.status == "optimal", plan.message
    size = plan.policies["net_rate"].abs().sum()
    assert all(plan.use[name] <= most * (1 + 1e-9) for name, most in plan.limits.items())
    assert plan.net_rate >= best - 1e-7 * size
    assert plan.bound >= max(best - 1e-9 * size, plan.net_rate)


@pytest.mark.parametrize("seed", range(8))
def test_no_plan_on_a_grid_beats_the_plan_or_its_bound(seed):
    items, limits = random_portfolio(seed)
    plan, best = eoq.solve_portfolio(items, **limits), best_by_brute_force(items, limits)
    if (plan.status, best) != ("infeasible", -np.inf):
        assert_no_worse(plan, best)


@pytest.mark.parametrize("copies", [1, FEW_ITEMS])
@pytest.mark.slow
def test_the_best_common_cycle_may_lie_just_short_of_the_longest(copies):
    case = HARD["peak just short of the longest cycle"]
    most = copies * case["limits"]["max_order_value"]
    plan = eoq.solve_portfolio(case["items"] * copies, max_order_value=most, common_cycle=True)
    assert_no_worse(plan, copies * 1438.732)


@pytest.mark.parametrize("copies", [1, FEW_ITEMS])
def test_the_best_common_cycle_may_be_a_narrow_peak_far_from_the_usual_one(copies):
    aged = {"fresh_period": 0.546, "aged_price": 5.92, "aged_demand": 18_100, "decay_rate": 13.6}
    cleared = STEADY.replace(order_cost=12, holding_cost=0.683, demand=1000, **aged)
    items = [cleared, STEADY.replace(order_cost=7.47, holding_cost=0.989, demand=725)]
    feasible = copies * sum(eoq.evaluate(item, t1=0.565, T=0.565).net_rate for item in items)
    assert_no_worse(eoq.solve_portfolio(items * copies, common_cycle=True), feasible)


def test_a_common_cycle_at_which_every_cost_overflows_is_passed_over():
    item = STEADY.replace(fresh_period=0.9, aged_demand=10_000, decay_rate=60)
    assert_no_worse(eoq.solve_portfolio([item, item], common_cycle=True), 2 * eoq.solve(item).net_rate)


@pytest.mark.slow
def test_conflicting_limits_each_get_the_least_that_would_do():
    case = HARD["conflicting limits"]
    plan = eoq.solve_portfolio(case["items"], **case["limits"])
    assert plan.status == "infeasible"
    assert all(f"to at least {amount}" in plan.message for amount in (220.879, 43315.8, 6.88717))


def test_a_wide_duality_gap_leaves_a_good_plan_that_is_not_called_global():
    case = HARD["wide duality gap"]
    plan = eoq.solve_portfolio(case["items"], **case["limits"])
    assert_no_worse(plan, -48403.053)
    assert set(plan.policies["optimality"]) == {"local"}


@pytest.mark.parametrize("at_once", [1, 48])
@pytest.mark.parametrize(
    "function",
    [
        lambda x: np.minimum(x - 0.98, 0.49 - x / 2),
        lambda x: np.minimum(x - 0.3, 9 * (0.3 - x)),
        lambda x: np.minimum(x / 9 - 0.001, 0.009 - x),
    ],
    ids=["near the last point", "inside", "near the first point"],
)
def test_the_line_search_reaches_a_kink_and_its_estimate_is_no_lower(function, at_once):
    assert 0 <= global_maximum(function, np.linspace(0, 1, 5), 1.0, at_once) < 1e-7


@pytest.mark.parametrize(
    ("items", "limits", "optimality"),
    [
        ([CLASSIC, WAITING], {"max_orders": 8}, "global"),
        ([CLASSIC, CLASSIC], {"max_order_value": 900}, "global"),
        ([CLASSIC, WAITING], {"max_space": 200}, "global"),
        ([CLASSIC, CLASSIC.replace(demand=300)], {"common_cycle": True, "max_space": 150}, "global"),
        ([CLASSIC, WAITING], {"max_order_value": 900}, "local"),
        ([CLASSIC, WAITING], {"common_cycle": True}, "local"),
        ([CLASSIC, GENERAL], {}, "local"),
    ],
)
def test_only_a_proven_plan_is_global_and_any_other_says_what_its_bound_rests_on(items, limits, optimality):
    plan = eoq.solve_portfolio(items, **limits)
    assert (set(plan.policies["optimality"]), plan.gap < 1e-7) == ({optimality}, True)
    assert ("proves" if optimality == "global" else "rests on a numerical search of each item") in plan.message


@pytest.mark.parametrize(
    ("items", "limits"),
    [([WAITING], {"max_space": 80}), ([CLASSIC], {"common_cycle": True})],
    ids=["apart", "together"],
)
def test_the_proof_fails_for_a_plan_that_is_not_the_best(items, limits, monkeypatch):
    def of_a_worse_plan(problem, groups, plan, prices, tolerance):
        return proof.is_proven(problem, groups, plan._replace(value=plan.value - 2 * tolerance), prices, tolerance)

    monkeypatch.setattr("eoq_pyomo._solve.portfolio.solve.is_proven", of_a_worse_plan)
    assert eoq.solve_portfolio(items, **limits).policies["optimality"].tolist() == ["local"]
