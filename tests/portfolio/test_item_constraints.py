"""Items whose own constraints are curves in (t1, T), against SciPy on `evaluate`."""

import re
from functools import cache

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import brentq, minimize

import eoq_pyomo as eoq

PLAIN = eoq.General(order_cost=50, unit_cost=4, price=7, holding_cost=3, demand=1200, backorder_cost=2)
PERISHABLE = PLAIN.replace(decay_rate=0.4, impatience=0.5, credit_period=0.08, interest_charged=0.15)
SERVED = PERISHABLE.replace(min_fill_rate=0.9, holding_cost=1, holding_rate=0.4)
CAPPED = PERISHABLE.replace(max_order=170, order_cost=90, unit_space=2)
DISPLAYED = eoq.TwoLevelCredit(
    order_cost=60, unit_cost=5, price=8, holding_cost=2, demand=900, decay_rate=0.3, stock_effect=0.2, max_stock=150
)
OWN_LIMITS = {"max_order": ("order_quantity", 1), "max_stock": ("peak_stock", 1), "min_fill_rate": ("fill_rate", -1)}

CASES = {
    "space": ([SERVED, CAPPED], {"max_space": 220}),
    "alike rows": ([SERVED, CAPPED, SERVED.replace(min_fill_rate=0.8, max_order=120)], {"max_order_value": 1650}),
    "orders and space": ([SERVED, CAPPED, DISPLAYED], {"max_orders": 19, "max_space": 430}),
    "free decay start": ([DISPLAYED, SERVED], {"max_orders": 10}),
    "together": ([SERVED, CAPPED], {"common_cycle": True, "joint_order_cost": 40}),
    "together in little space": ([SERVED, CAPPED], {"common_cycle": True, "max_space": 170}),
    "together on display": ([SERVED, DISPLAYED], {"common_cycle": True, "joint_order_cost": 90, "max_space": 330}),
}


def unlimited(item):
    return eoq.load({name: value for name, value in item.to_dict().items() if name not in OWN_LIMITS})


def figures(items, limits, policies):
    """The total net rate, and the slack in every constraint as a share of its limit."""
    rate, slacks, use = -limits.get("joint_order_cost", 0) / policies[0][1], [], np.zeros(3)
    for item, policy in zip(items, policies, strict=True):
        result, given = eoq.evaluate(unlimited(item), *policy), item.to_dict()
        rate += result.net_rate
        use += item.unit_space * result.peak_stock, item.unit_cost * result.order_quantity, 1 / result.T
        for name, (field, side) in OWN_LIMITS.items():
            slacks += [side * (1 - getattr(result, field) / given[name])] if given.get(name) else []
    shared = zip(("max_space", "max_order_value", "max_orders"), use, strict=True)
    return rate, np.array(slacks + [1 - used / limits[name] for name, used in shared if name in limits])


@cache
def best_by_scipy(case):
    """SLSQP from several starts, over each item's t1/T and each cycle's logarithm."""
    items, limits = CASES[case]
    count, cycles = len(items), 1 if limits.get("common_cycle") else len(items)

    @cache
    def at(*point):
        T = np.exp(point[count:]) + np.zeros(count)
        return figures(items, limits, list(zip(np.clip(point[:count], 0, 1) * T, T, strict=True)))

    runs = [
        minimize(
            lambda point: -at(*point)[0] / 1e3,
            [share] * count + [np.log(T)] * cycles,
            method="SLSQP",
            bounds=[(0, 1)] * count + [(-5, 1)] * cycles,
            constraints={"type": "ineq", "fun": lambda point: at(*point)[1]},
            options={"ftol": 1e-12, "maxiter": 60},
        )
        for share, T in ((0.95, 0.1), (0.3, 0.2))
    ]
    return max(rate for rate, slacks in (at(*run.x) for run in runs) if slacks.min() > -1e-8)


def advice(plan):
    assert plan.status == "infeasible"
    return {name: float(amount) for name, amount in re.findall(r"(\w+) from \S+ to at least ([\d.]*\d)", plan.message)}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow
def test_the_plan_keeps_every_constraint_and_matches_scipy(case):
    items, limits = CASES[case]
    plan = eoq.solve_portfolio(items, **limits)
    assert plan.status == "optimal", plan.message
    rate, slacks = figures(items, limits, plan.policies[["t1", "T"]].to_numpy())
    assert slacks.min() > -1e-9
    assert plan.net_rate == pytest.approx(rate, rel=1e-10)
    assert plan.net_rate == pytest.approx(best_by_scipy(case), rel=1e-6)
    assert plan.bound >= best_by_scipy(case) * (1 - 1e-7)
    assert set(OWN_LIMITS) & set(plan.policies["active_limits"].sum())


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow
def test_the_pyomo_model_matches_scipy(case):
    items, limits = CASES[case]
    model = eoq.build_portfolio_model(items, **limits)
    pyo.assert_optimal_termination(pyo.SolverFactory("eoq").solve(model, timelimit=60))
    assert pyo.value(model.objective) == pytest.approx(best_by_scipy(case), rel=1e-6)


@pytest.mark.parametrize("common_cycle", [False, True])
@pytest.mark.parametrize(
    ("item", "limits", "least"),
    [
        (PLAIN.replace(max_order=120), {"max_orders": 15}, {"max_orders": 20}),
        (PLAIN.replace(min_fill_rate=0.8, shelf_life=0.1), {"max_orders": 15}, {"max_orders": 16}),
        (PLAIN.replace(min_fill_rate=0.8, cycle_length=0.25), {"max_space": 400}, {"max_space": 480}),
        (PLAIN.replace(min_fill_rate=0.8), {"max_space": 96, "max_orders": 20}, {"max_space": 192, "max_orders": 40}),
    ],
    ids=["max_order", "fill rate and shelf life", "fill rate in a fixed cycle", "fill rate between two limits"],
)
@pytest.mark.slow
def test_the_least_limit_that_would_do_allows_for_the_items_constraints(item, limits, least, common_cycle):
    found = advice(eoq.solve_portfolio([item] * 2, **limits, common_cycle=common_cycle))
    assert found == pytest.approx(least, rel=2e-5)
    for name, amount in found.items():
        assert eoq.solve_portfolio([item] * 2, **limits | {name: amount}, common_cycle=common_cycle).status == "optimal"


def test_max_stock_with_a_free_decay_start_sets_the_fewest_orders():
    def longest(share):
        return brentq(lambda T: eoq.evaluate(unlimited(DISPLAYED), share * T, T).peak_stock - 150, 0.01, 1)

    fewest = 1 / max(map(longest, np.linspace(0, 1, 21)))
    assert advice(eoq.solve_portfolio([DISPLAYED], max_orders=5)) == {"max_orders": pytest.approx(fewest, rel=2e-5)}


def test_a_limit_of_zero_is_never_reached():
    assert "max_space from 0 to above 0" in eoq.solve_portfolio([SERVED], max_space=0).message


@pytest.mark.parametrize("common_cycle", [False, True])
def test_an_item_whose_constraints_clash_is_named(common_cycle):
    item = PLAIN.replace(name="Milk", min_fill_rate=0.9, cycle_length=0.25, max_stock=200)
    plan = eoq.solve_portfolio([CAPPED, item], max_space=1000, common_cycle=common_cycle)
    assert plan.status == "infeasible"
    assert re.search(r"item 1 \('Milk'\) has no policy.*min_fill_rate", plan.message)


def test_max_order_limits_the_common_cycle():
    capped = PLAIN.replace(max_order=120)
    plan = eoq.solve_portfolio([PLAIN.replace(cycle_length=0.2), capped], common_cycle=True)
    assert (plan.status, "needs at least 0.2, and item 1 allows at most 0.1." in plan.message) == ("infeasible", True)
    assert eoq.solve_portfolio([PLAIN.replace(cycle_length=0.1), capped], common_cycle=True).status == "optimal"


@pytest.mark.parametrize(
    ("own", "is_dropped"),
    [
        ({"backlog_fraction": 0, "max_order": 100}, True),
        ({"backlog_fraction": 0, "min_fill_rate": 0.5}, False),
        ({"impatience": 20, "backlog_shape": "exponential", "max_order": 100}, True),
        ({"impatience": 20, "backlog_shape": "exponential", "max_order": 50}, False),
    ],
    ids=str,
)
def test_an_item_is_dropped_only_if_its_constraints_allow_an_endless_shortage(own, is_dropped):
    item = PLAIN.replace(price=4.1, **own)
    plan, alone = eoq.solve_portfolio([item], max_space=20), eoq.solve(item.replace(max_stock=20))
    assert plan.policies["status"].tolist() == ["dropped" if is_dropped else "optimal"]
    assert plan.net_rate == pytest.approx(0 if is_dropped else alone.net_rate, rel=1e-7, abs=1e-6)


def test_a_fill_rate_under_fast_growing_demand_leaves_a_common_cycle():
    growth = {"demand": 87, "demand_slope": 108, "demand_curvature": 775, "stock_effect": 4.4, "decay_rate": 0.416}
    item = PLAIN.replace(order_cost=9.7, unit_cost=15.6, price=17, holding_cost=8.3, backorder_cost=90, **growth)
    item = item.replace(interest_charged=0.164, min_fill_rate=0.76)
    plan = eoq.solve_portfolio([item], common_cycle=True)
    assert plan.net_rate == pytest.approx(eoq.solve(item).net_rate, rel=1e-7)


def test_a_fill_rate_keeps_an_item_whose_stock_can_grow_with_its_shortage():
    item = eoq.General(
        order_cost=8798, unit_cost=118.5, price=198, holding_cost=298.1, holding_rate=0.2485, min_fill_rate=0.2513,
        demand=3391, demand_slope=18570, demand_curvature=-86390, stock_effect=1.784, fresh_period=0.003017,
        aged_demand=538.5, aged_price=183.8, decay_rate=0.07728, lost_sale_cost=7.432,
        backorder_cost=181.2, impatience=333.7, backlog_shape="exponential",
        credit_period=0.0508, customer_credit_period=0.03659, interest_charged=0.0233, interest_earned=0.02835,
    )  # fmt: skip
    plan = eoq.solve_portfolio([item])
    assert plan.policies["status"].tolist() == ["optimal"]
    assert plan.net_rate == pytest.approx(eoq.solve(item).net_rate, rel=1e-7)
