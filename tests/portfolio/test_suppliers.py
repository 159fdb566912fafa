"""Plans by supplier."""

import json
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from math import inf, sqrt
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from support.supplier_plans import USES, audited, best_by_brute_force, random_supplier

import eoq_pyomo as eoq
from eoq_pyomo._solve.plan import plan_table
from eoq_pyomo._solve.portfolio import selection
from eoq_pyomo._solve.suppliers import decisions, shared, subproblem
from eoq_pyomo._solve.suppliers.cover import Moves, cheapest_cover

REFERENCE = json.loads((Path(__file__).parents[1] / "reference" / "suppliers.json").read_text(encoding="utf-8"))
PLAIN = {"supplier": "S", "demand": 1200, "order_cost": 10, "unit_cost": 4, "holding_cost": 3, "joint_order_cost": 40}
LOSES_SALES = PLAIN | {"price": 4.6, "backorder_cost": 1, "backlog_fraction": 0.5, "freight": 100}
WEEK = 7 / 365


def planned(items, **limits):
    return eoq.solve_portfolio(items, by_supplier=True, **limits)


@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: case["name"])
def test_reference_plans_are_matched(case):
    plan = planned(pd.DataFrame(case["items"]))
    assert plan.net_rate == pytest.approx(case["net_rate"], rel=1e-8)
    assert plan.policies["multiple"].tolist() == case["multiples"]
    assert plan.suppliers["base_cycle"].tolist() == pytest.approx([case["base_cycle"]], rel=1e-4)
    assert (plan.bound, set(plan.policies["optimality"])) == (None, {"local"})


def test_each_supplier_has_its_own_cycle_and_its_rows_stay_in_order():
    items = [PLAIN, PLAIN | {"supplier": "T", "joint_order_cost": 190}, PLAIN | {"supplier": " s"}]
    plan = planned(items)
    bases = [sqrt(2 * 60 / (2 * 3600)), sqrt(2 * 200 / 3600)]
    assert plan.suppliers["supplier"].tolist() == ["S", "T"]
    assert plan.policies["T"].tolist() == pytest.approx([*bases, bases[0]], rel=1e-4)
    assert plan.suppliers["net_rate"].tolist() == pytest.approx([-9600 - 120 / bases[0], -4800 - 400 / bases[1]])
    assert [row["items"] for row in json.loads(json.dumps(plan.to_dict()))["suppliers"]] == [2, 1]


@pytest.mark.parametrize(
    ("threshold", "quantity", "paid"), [(1200, 300, 0), (12_000, sqrt(2 * 95 * 400), 45), (0, 200, 0)]
)
def test_freight_is_paid_unless_the_threshold_is_worth_reaching(threshold, quantity, paid):
    plan = planned([PLAIN | {"freight": 45, "free_freight_over": threshold}])
    assert plan.policies["order_quantity"].tolist() == pytest.approx([quantity], rel=1e-4)
    assert plan.suppliers["freight_paid"].tolist() == [paid]
    assert plan.net_rate == pytest.approx(-4800 - (50 + paid) * 1200 / quantity - 1.5 * quantity, rel=1e-9)


@pytest.mark.parametrize("limit", ["max_order", "max_stock"])
def test_freight_comes_free_at_the_very_limit_of_an_order(limit):
    plan = planned([PLAIN | {"freight": 500, "free_freight_over": 1200, limit: 300}])
    assert plan.net_rate == pytest.approx(-4800 - 200 - 450)


@pytest.mark.parametrize("calendar", ["by_supplier", "common_cycle"])
@pytest.mark.parametrize(("interval", "longest"), [(WEEK, 35 / 365), (0.1, 0.3), (0.1 + 0.2, 0.3)])
def test_a_delivery_that_misses_max_cycle_by_rounding_is_used(calendar, interval, longest):
    item = PLAIN | {"order_cost": 5000, "backorder_cost": 6, "order_interval": interval, "max_cycle": longest}
    plan = eoq.solve_portfolio(pd.DataFrame([item]).drop(columns="joint_order_cost"), **{calendar: True})
    assert plan.policies["T"].tolist() == pytest.approx([longest])


def test_a_stock_out_that_max_order_sets_is_not_lost_to_rounding():
    T = np.linspace(0.1, 0.14, 400)
    item = LOSES_SALES | {"max_order": 100, "min_fill_rate": 0.15, "decay_rate": 0.3}
    frame = pd.DataFrame([item] * len(T)).assign(supplier=range(len(T)), order_interval=T, max_cycle=T)
    plan = planned(frame)
    assert plan.status == "optimal"
    assert plan.policies["order_quantity"].tolist() == pytest.approx([100] * len(T))


def with_lost_sales(t1, T):
    """The order's value and the net rate of `LOSES_SALES`, if freight is free."""
    quantity = 1200 * (t1 + (T - t1) / 2)
    return 4 * quantity, (0.6 * quantity - 50 - 1800 * t1**2 - 300 * (T - t1) ** 2) / T


@pytest.mark.parametrize("shelf_life", [None, 0.1401])
def test_fewer_sales_are_lost_to_reach_free_freight(shelf_life):
    value, net_rate = with_lost_sales(0.14, 0.25)
    terms = {"order_interval": 0.25, "max_cycle": 0.25, "shelf_life": shelf_life, "free_freight_over": value}
    plan = planned([LOSES_SALES | terms])
    assert plan.suppliers["freight_paid"].tolist() == [0]
    assert (plan.policies["t1"][0], plan.net_rate) == pytest.approx((0.14, net_rate), rel=1e-7)


@pytest.mark.slow
def test_the_base_and_the_stock_out_both_move_to_reach_free_freight():
    T = np.linspace(0.35, 0.45, 10_001)
    best = with_lost_sales(1320 / 2400 - T, T)[1].max()
    assert planned([LOSES_SALES | {"free_freight_over": 1320}]).net_rate == pytest.approx(best, rel=1e-7)


def test_an_early_discount_is_given_up_to_reach_free_freight():
    terms = {"payment_terms": "1/10 net 30", "cost_of_capital": 0.1, "order_interval": 0.25, "max_cycle": 0.25}
    plan = planned([PLAIN | terms | {"freight": 45, "free_freight_over": 1200}])
    assert (plan.policies["offer"][0], plan.suppliers["freight_paid"][0]) == ("paid in 30 days", 0)


def test_safety_stock_covers_the_base_and_not_the_items_own_cycle():
    slow = PLAIN | {"demand": 12, "demand_sd": 4, "lead_time": WEEK}
    plan = planned([PLAIN, slow])
    row, base = plan.policies.iloc[1], plan.suppliers["base_cycle"][0]
    assert row["multiple"] > 1
    assert row["safety_stock"] == pytest.approx(NormalDist().inv_cdf(0.95) * 4 * sqrt(WEEK + base))
    assert row["reorder_point"] == pytest.approx(row["safety_stock"] + 12 * (WEEK + base))
    assert row["active_limits"] == []


def test_an_item_with_no_current_order_still_counts_towards_todays_free_freight():
    terms = PLAIN | {"order_cost": 5, "joint_order_cost": 0, "freight": 100, "free_freight_over": 1000}
    supplier = planned([terms | {"current_order": 60}, terms | {"demand": 120_000}]).suppliers.iloc[0]
    assert supplier["today_delivery_cost_rate"] == 0
    assert supplier["saving"] == pytest.approx(190 - sqrt(2 * 5 * 1200 * 3), abs=0.01)


def test_a_term_that_one_row_gives_holds_for_the_others_even_if_that_row_has_no_policy():
    first = PLAIN | {"order_interval": 4 * WEEK, "shelf_life": WEEK}
    frame = pd.DataFrame([first, PLAIN | {"joint_order_cost": None}])
    plan = plan_table(frame, {}, by_supplier=True)
    assert plan.policies["status"].tolist() == ["infeasible", "optimal"]
    assert plan.net_rate == pytest.approx(-4800 - 50 / (8 * WEEK) - 1800 * 8 * WEEK)


@pytest.mark.parametrize(
    ("second", "arguments", "fault"),
    [
        ({"joint_order_cost": 41}, {}, "joint_order_cost must be the same in all rows of 'S', but is 40 and 41"),
        ({"supplier": None}, {}, "item 1: supplier is empty"),
        ({"cycle_length": 0.1}, {}, "item 1: cycle_length cannot be planned by supplier"),
        ({"offers": [{"unit_cost": 3}]}, {}, "item 1: offers cannot be planned by supplier"),
        ({"freight": -1}, {}, "item 1: .*freight"),
        ({}, {"common_cycle": True}, "cannot go with common_cycle"),
    ],
)
def test_invalid_input_is_named(second, arguments, fault):
    with pytest.raises(eoq.InvalidItem, match=fault):
        planned([PLAIN, PLAIN | second], **arguments)


def test_charges_that_cannot_be_read_are_not_taken_for_none():
    frame = pd.DataFrame([PLAIN | {"joint_order_cost": "ask"}, PLAIN | {"joint_order_cost": None}])
    assert plan_table(frame, {}, by_supplier=True).policies["status"].tolist() == ["invalid"] * 2


def test_suppliers_must_be_named():
    with pytest.raises(eoq.InvalidItem, match="needs a column headed supplier"):
        planned(["two-price-1"])


UNPLANNED = {
    "free deliveries": ({"order_cost": 0, "joint_order_cost": 0}, "unbounded", "shorter base cycle is never worse"),
    "free holding": ({"holding_cost": 0}, "unbounded", "holding"),
    "no policy": ({"order_interval": 0.1, "shelf_life": 0.05}, "infeasible", "shelf_life"),
}


@pytest.mark.parametrize(("change", "status", "remedy"), UNPLANNED.values(), ids=UNPLANNED)
def test_a_row_with_no_best_plan_stops_a_portfolio_but_not_a_tables_plan(change, status, remedy):
    frame, done = pd.DataFrame([PLAIN | change | {"supplier": "T"}, PLAIN]), []
    assert (found := planned(frame)).status == status
    assert remedy in found.message
    plan = plan_table(frame, {}, by_supplier=True, advance=done.append)
    assert (plan.policies["status"].tolist(), sum(done)) == ([status, "optimal"], 2)
    assert plan.net_rate == pytest.approx(-5400)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("free", "limit", "cost", "price"),
    [("free holding", {"max_space": 100}, 600, 6), ("free deliveries", {"max_orders": 12}, 150, 12.5)],
)
def test_a_shared_limit_may_be_all_that_sets_a_base(free, limit, cost, price):
    items, slack = [PLAIN | UNPLANNED[free][0]], {"max_payables": 1}
    plan = planned(items, **limit, **slack)
    assert (plan.net_rate, plan.free_net_rate) == (pytest.approx(-4800 - cost, rel=1e-8), None)
    assert plan.shadow_prices == {"max_payables": 0, **dict.fromkeys(limit, pytest.approx(price, rel=0.01))}
    assert planned(items, **slack).status == "unbounded"


def test_a_limit_shortens_the_base_and_has_its_marginal_price():
    plan = planned([PLAIN], max_space=100)
    assert plan.net_rate == pytest.approx(-4800 - 600 - 150, rel=1e-8)
    assert plan.shadow_prices["max_space"] == pytest.approx(50 * 1200 / 100**2 - 1.5, rel=0.01)
    assert plan.cost_of_limits == pytest.approx(150, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("limits", [{"max_space": 10}, {"max_space": 100, "max_orders": 4}])
def test_the_amount_that_an_infeasible_message_asks_for_gives_a_plan(limits):
    items = [PLAIN | {"order_interval": WEEK}]
    found = planned(items, **limits)
    assert found.status == "infeasible"
    enough = float(found.message.split("at least ")[1].split(",")[0].rstrip("."))
    assert enough == pytest.approx(1200 * WEEK * (14 if "max_orders" in limits else 1), rel=1e-3)
    assert planned(items, **limits | {"max_space": enough}).status == "optimal"


def test_an_executor_changes_nothing(monkeypatch):
    items = [item for name in "ABC" for item in random_supplier(np.random.default_rng(ord(name)), name, 2)]
    whole = planned(items)
    monkeypatch.setattr(subproblem, "_ITEMS_AT_ONCE", 2)
    with ThreadPoolExecutor(2) as executor:
        shared = planned(items, executor=executor)
    assert shared.suppliers["net_rate"].tolist() == pytest.approx(whole.suppliers["net_rate"].tolist(), rel=1e-9)
    assert shared.policies["multiple"].tolist() == whole.policies["multiple"].tolist()


@pytest.mark.parametrize(("count", "most_short"), [(40, 4.5), (400, 0.9)], ids=["many moves", "one may do"])
def test_covers_are_the_cheapest(count, most_short):
    rng, size = np.random.default_rng(0), 6
    loss, gain = rng.uniform(0.1, 1, (2, count, size, 2))
    loss[::4], gain[::4] = 0.3, 0.5  # like items, which tie
    knapsack, item = np.repeat(np.arange(count), 2 * size), np.repeat(np.arange(count * size), 2)
    shortfall, worth = rng.uniform(0.2, most_short, count), np.full(count, 2.0)
    taken = cheapest_cover(Moves(knapsack, item, loss.ravel(), gain.ravel()), shortfall, worth)
    picks = np.array(list(product(range(3), repeat=size)))
    lost, gained = (
        np.pad(each, ((0, 0), (0, 0), (0, 1)))[:, np.arange(size), picks].sum(axis=2) for each in (loss, gain)
    )
    least = np.where(gained >= shortfall[:, None], lost, inf).min(axis=1)
    assert len(set(item[taken])) == len(taken)
    assert np.bincount(knapsack[taken], loss.ravel()[taken], count) == pytest.approx(np.where(least < 2, least, 0))


def assert_no_worse_than_brute_force(items, limits):
    plan = planned(items, **limits)
    net_rate, uses = audited(items, plan)
    size = plan.policies["net_rate"].abs().sum()
    assert plan.net_rate == pytest.approx(net_rate, abs=1e-8 * size)
    assert plan.use == pytest.approx(uses, rel=1e-7)
    assert all(uses[name] <= most * (1 + 1e-8) for name, most in limits.items())
    assert plan.net_rate >= best_by_brute_force(items, limits, 200) - 1e-8 * size > -inf


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_random_suppliers_against_brute_force(seed):
    assert_no_worse_than_brute_force(random_supplier(np.random.default_rng(seed), may_run_short=seed > 3), {})


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "limit"), list(enumerate(USES, 20)))
def test_random_suppliers_under_a_limit_against_brute_force(seed, limit):
    rng = np.random.default_rng(seed)
    items = [*random_supplier(rng, "A", 2), *random_supplier(rng, "B", 2)]
    assert_no_worse_than_brute_force(items, {limit: 0.9 * planned(items).use[limit]})


def with_shortages(size):
    """Their best stock-out times have kinks where decay starts and where a shelf life ends."""
    rng = np.random.default_rng(0)
    spread = {"demand": 1200, "order_cost": 10, "backorder_cost": 6, "fresh_period": 0.06, "decay_rate": 2}
    frame = pd.DataFrame([PLAIN] * size).assign(
        **{name: x * 3 ** rng.uniform(-1, 1, size) for name, x in spread.items()}
    )
    return frame.assign(shelf_life=np.where(np.arange(size) % 2, rng.uniform(0.03, 0.1, size), np.nan))


def test_each_of_many_items_with_shortages_runs_out_at_its_best_time():
    frame = with_shortages(30)
    plan = planned(frame).policies
    alone = eoq.solve_table(frame.assign(cycle_length=plan["T"]).drop(columns=["supplier", "joint_order_cost"]))
    assert plan["t1"].tolist() == pytest.approx(alone["t1"].tolist(), rel=1e-7)


INTERPOLATED = {
    "plain": ({}, {}),
    "a break": ({"price_breaks": [[[120, 3.9]]] * 30}, {}),
    "an order's limits": ({"min_order": 60, "max_order": 150, "backlog_fraction": 0.8, "price": 7}, {}),
    "free freight": ({"freight": 200, "free_freight_over": 14_000, "backlog_fraction": 0.8, "price": 7}, {}),
    "a shared limit": ({}, {"max_space": 1200}),
}


@pytest.mark.slow
@pytest.mark.parametrize(("terms", "limits"), INTERPOLATED.values(), ids=INTERPOLATED)
def test_interpolated_stock_outs_lead_to_as_good_a_plan_as_searched_ones(terms, limits, monkeypatch):
    frame = with_shortages(30).assign(**terms)
    plan = planned(frame, **limits)
    items = [row.dropna().to_dict() for _, row in frame.iterrows()]
    assert plan.net_rate == pytest.approx(audited(items, plan)[0], rel=1e-8)
    assert all(price > 0 for price in plan.shadow_prices.values())
    monkeypatch.setattr(decisions, "INTERPOLATION_LOSS", -inf)
    ordering = (frame["order_cost"] / plan.policies["T"]).sum()
    assert plan.net_rate >= planned(frame, **limits).net_rate - 1e-6 * ordering


@pytest.mark.slow
def test_many_like_suppliers_are_split_between_two_bases():
    items = [PLAIN | {"supplier": number, "order_interval": 0.05} for number in range(30)]
    plan = planned(items, max_space=20 * 120 + 10 * 60)
    assert sorted(plan.policies["order_quantity"].round()) == [60] * 10 + [120] * 20


@pytest.mark.slow
def test_limits_that_leave_the_best_mixture_no_room_still_get_a_plan(monkeypatch):
    """Settling its suppliers fails only in large cases, so here it is made to."""
    monkeypatch.setattr(shared, "select", lambda pool, amounts: selection.select(pool, 0 * amounts))
    items = [PLAIN | {"supplier": number, "order_interval": 0.05} for number in range(10)]
    plan = planned(items, max_space=6 * 120 + 4 * 60 + 1, max_orders=6 * 10 + 4 * 20 + 1)
    assert sorted(plan.policies["order_quantity"].round()) == [60] * 4 + [120] * 6


@pytest.mark.slow
def test_published_models_can_share_a_supplier():
    names = ["two-price-1", "partial-backlog-1", "two-level-credit-bounded-1", "two-warehouse-capacity"]
    items = [eoq.load(name).replace(cycle_length=None) for name in names]
    plan = planned([item.to_dict() | {"supplier": "S", "joint_order_cost": 100} for item in items])
    alone = [
        eoq.solve(item.replace(cycle_length=T)).net_rate for item, T in zip(items, plan.policies["T"], strict=True)
    ]
    assert plan.policies["net_rate"].tolist() == pytest.approx(alone, rel=1e-8)
