"""Plans, bounds and shadow prices, against references and against search by brute force."""

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from support.random_items import MODELS, random_item, random_policy
from support.reference import PORTFOLIOS, each

import eoq_pyomo as eoq

LIMITS = ("max_space", "max_order_value", "max_orders")
CLASSIC = eoq.PartialBacklog(order_cost=50, unit_cost=4, holding_cost=3, demand=1200)
TWO_MINIMA = CLASSIC.replace(demand=100, holding_cost=1, backorder_cost=5, lost_sale_cost=2, impatience=10)


def totals(items, policies):
    """The net rate and the use of each limit, from `evaluate` alone."""
    results = [eoq.evaluate(item, *policy) for item, policy in zip(items, policies, strict=True)]
    assert not [warning for result in results for warning in result.warnings if "breaks" in warning]
    return np.sum(
        [
            (result.net_rate, item.unit_space * result.peak_stock, item.unit_cost * result.order_quantity, 1 / result.T)
            for item, result in zip(items, results, strict=True)
        ],
        axis=0,
    )


def assert_sound(plan, items, limits):
    assert plan.status == "optimal", plan.message
    policies = plan.policies
    net_rate, *use = totals(items, zip(policies["t1"], policies["T"], strict=True))
    assert plan.net_rate == pytest.approx(net_rate - limits.get("joint_order_cost", 0) / policies["T"].iloc[0])
    assert plan.use == pytest.approx(dict(zip(LIMITS, use, strict=True)))
    assert all(used <= limits.get(name, np.inf) * (1 + 1e-9) for name, used in zip(LIMITS, use, strict=True))
    assert plan.gap == pytest.approx((plan.bound - plan.net_rate) / policies["net_rate"].abs().sum())
    assert policies["T"].nunique() == 1 or not limits.get("common_cycle")


@each(PORTFOLIOS)
def test_reference_portfolios_are_matched(row):
    plan = eoq.solve_portfolio(row["items"], **row["limits"])
    assert_sound(plan, [eoq.load(item) for item in row["items"]], row["limits"])
    assert plan.net_rate == pytest.approx(row["net_rate"], rel=1e-8)
    assert plan.bound >= row["net_rate"] - 1e-9 * abs(row["net_rate"])
    assert plan.gap < 1e-7


@each(PORTFOLIOS)
@pytest.mark.slow
def test_the_pyomo_model_is_the_same_problem(row):
    model = eoq.build_portfolio_model(row["items"], **row["limits"])
    pyo.assert_optimal_termination(pyo.SolverFactory("eoq").solve(model, timelimit=60))
    assert pyo.value(model.objective) == pytest.approx(row["net_rate"], rel=1e-6)


@pytest.mark.parametrize(
    "limits",
    [
        *(row["limits"] for row in PORTFOLIOS[1:4]),
        {"common_cycle": True, "joint_order_cost": 200, "max_space": 300},
        {"common_cycle": True, "max_orders": 6},
    ],
    ids=str,
)
@pytest.mark.slow
def test_shadow_prices_match_finite_differences(limits):
    items = PORTFOLIOS[1]["items"]
    plan = eoq.solve_portfolio(items, **limits)
    assert set(plan.shadow_prices) == set(limits) & set(LIMITS)
    for name, price in plan.shadow_prices.items():
        step = 1e-3 * limits[name]
        less, more = (eoq.solve_portfolio(items, **limits | {name: limits[name] + h}).net_rate for h in (-step, step))
        assert price == pytest.approx((more - less) / (2 * step), rel=1e-3)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.slow
def test_no_feasible_plan_beats_the_plan_or_its_bound(seed):
    rng, items, policies = np.random.default_rng(seed), [], []
    unlimited = dict.fromkeys(("max_stock", "max_cycle", "shelf_life", "cycle_length"))
    while len(items) < 2:
        item = random_item(MODELS[(seed + 3 * len(items)) % 6], int(rng.integers(1e6))).replace(**unlimited)
        drawn = list(filter(None, (random_policy(item, draw) for draw in range(40))))
        if drawn and eoq.solve_table([item])["status"][0] == "optimal":
            items.append(item)
            policies.append(np.array([totals([item], [policy]) for policy in drawn]))
    plans = (policies[0][:, None] + policies[1]).reshape(-1, 4)
    most = np.where(rng.random(3) < 0.7, plans[rng.integers(len(plans)), 1:], np.inf)
    limits = {name: amount for name, amount in zip(LIMITS, most, strict=True) if amount < np.inf}
    plan = eoq.solve_portfolio(items, **limits)
    assert plan.bound >= plan.net_rate >= plans[(plans[:, 1:] <= most).all(axis=1), 0].max()
    if "dropped" not in set(plan.policies["status"]):
        assert_sound(plan, items, limits)


def test_a_price_on_space_gives_two_minima_and_the_better_is_found():
    def priced(t1, T):
        result = eoq.evaluate(TWO_MINIMA, t1, T)
        return result.objective + 2 * result.peak_stock

    def least_at(t1):
        return min(priced(t1, t1 + wait) for wait in np.geomspace(0.003, 30, 150))

    assert least_at(0.0) == pytest.approx(236.9, abs=0.1)
    assert least_at(0.03) > least_at(0.0)
    # The large item takes up whatever space is left at that price, and so holds the price at 2.
    anchor = CLASSIC.replace(order_cost=1e4, demand=1e4, holding_cost=4)
    plan = eoq.solve_portfolio([TWO_MINIMA, anchor], max_space=5000 + 37.4)
    t1, T = plan.policies.loc[0, ["t1", "T"]]
    assert (plan.shadow_prices["max_space"], t1, priced(t1, T)) == pytest.approx((2, 0.374, 211.0), rel=2e-3)
    assert plan.gap < 1e-7


def test_ipopt_finds_a_plan_in_the_valley_between_two_hills():
    plan = eoq.solve_portfolio([TWO_MINIMA], max_space=10)
    less, same, more = (eoq.solve(TWO_MINIMA.replace(max_stock=most)).net_rate for most in (9.99, 10, 10.01))
    assert_sound(plan, [TWO_MINIMA], {"max_space": 10})
    assert plan.net_rate == pytest.approx(same, rel=1e-8)
    assert plan.shadow_prices["max_space"] == pytest.approx((more - less) / 0.02, rel=1e-4)
    assert "gap" in plan.warnings[0]


@pytest.mark.slow
def test_identical_items_are_split_between_the_hills():
    plan = eoq.solve_portfolio([TWO_MINIMA] * 1000, max_space=10_000)
    assert plan.policies["t1"].round(3).nunique() == 2
    assert plan.use["max_space"] <= 10_000 * (1 + 1e-9)
    assert plan.gap < 1e-5


def test_many_classic_items_meet_the_textbook_condition():
    rng = np.random.default_rng(0)
    A, demand, space = 10 ** rng.uniform(0, 2, (3, 2500))
    frame = pd.DataFrame(CLASSIC.to_dict() | {"order_cost": A, "demand": demand, "unit_space": space})
    expected = np.sqrt(2 * A * demand / (3 + 2 * 0.1 * space))
    plan = eoq.solve_portfolio(frame, max_space=space @ expected)
    assert plan.shadow_prices["max_space"] == pytest.approx(0.1, rel=1e-6)
    assert plan.policies["order_quantity"].to_numpy() == pytest.approx(expected, rel=1e-6)
    assert plan.free_net_rate == pytest.approx(-np.sqrt(6 * A * demand).sum())
    assert plan.cost_of_limits == pytest.approx(plan.free_net_rate - plan.net_rate)


def test_slack_limits_are_worth_nothing():
    plan = eoq.solve_portfolio([CLASSIC, "two-price-1"], max_space=1e6, max_orders="5/day")
    assert plan.net_rate == pytest.approx(eoq.solve(CLASSIC).net_rate + eoq.solve("two-price-1").net_rate)
    assert plan.shadow_prices == {"max_space": 0, "max_orders": 0}
    assert plan.cost_of_limits == pytest.approx(0, abs=1e-9)
    assert ["profits to costs" in warning for warning in plan.warnings] == [True]


def test_a_limit_that_sets_the_common_cycle_has_its_price():
    plan = eoq.solve_portfolio([CLASSIC] * 2, common_cycle=True, joint_order_cost=20, max_space=240)
    assert plan.policies["T"].tolist() == pytest.approx([0.1, 0.1])
    assert plan.shadow_prices["max_space"] == pytest.approx(120 * 2400 / 240**2 - 1.5, rel=1e-4)


def test_a_law_of_ones_own_gives_a_plan_without_a_bound():
    item = eoq.General(order_cost=40, unit_cost=6, price=9, holding_cost=1.5, demand_law=lambda t: 500 * eoq.exp(-t))
    plan = eoq.solve_portfolio([item], max_space=30)
    assert plan.net_rate == pytest.approx(eoq.solve(item.replace(max_stock=30)).net_rate, rel=1e-8)
    assert (plan.bound, plan.gap, plan.policies["optimality"][0]) == (None, None, "local")
