from types import SimpleNamespace

import numpy as np
import pytest
from support.ode import ode_breakdown
from support.random_items import MODELS, random_item, random_policy
from support.reference import ITEMS, POINTS, each

import eoq_pyomo as eoq
from eoq_pyomo._model.policy import ledger_at, policy_at

QUANTITIES = ("order_quantity", "peak_stock", "peak_backlog", "rented_stock")


def assert_same_lines(found, expected, tolerance):
    assert found == pytest.approx(expected, abs=tolerance * max(expected.values()), rel=0)


@each(POINTS)
def test_reference_points(row):
    result = eoq.evaluate(row["item"], row["t1"], row["T"])
    assert (result.status, result.case) == ("evaluated", row["case"])
    assert_same_lines(result.breakdown, row["breakdown"], 1e-9)
    assert result.objective == pytest.approx(row["objective"], rel=1e-8)
    for name in (*QUANTITIES, "fill_rate", "spoiled_share", "rented_until"):
        expected = pytest.approx(row[name], rel=1e-8, abs=1e-10) if name in row else None
        assert getattr(result, name) == expected, name


@pytest.mark.parametrize("model", MODELS)
def test_ledger_matches_an_ode_integration(model):
    checked = 0
    for seed in range(20):
        item = random_item(model, seed)
        if policy := random_policy(item, seed):
            result = eoq.evaluate(item, *policy)
            expected, owned_load = ode_breakdown(item, *policy, result.rented_until or 0.0)
            assert_same_lines(result.breakdown, expected, 1e-9)
            if result.rented_stock and item.owned_capacity:
                assert owned_load == pytest.approx(item.owned_capacity, rel=1e-9)
            checked += 1
    assert checked >= 15


@pytest.mark.parametrize("rate", [0, 1e-12, 1e-6, 0.01, 0.3, 0.9, 3, 20])
@pytest.mark.parametrize("shape", ["hyperbolic", "exponential"])
def test_every_rate_on_both_sides_of_where_series_give_way_to_closed_forms(rate, shape):
    item = eoq.load(ITEMS["general, quadratic demand throughout"]).replace(
        fresh_period=0.6, stock_effect=rate, decay_rate=rate, impatience=rate, backlog_shape=shape
    )
    for policy in ((1.1, 1.9), (0.3, 1.0)):
        assert_same_lines(eoq.evaluate(item, *policy).breakdown, ode_breakdown(item, *policy)[0], 1e-10)


@pytest.mark.parametrize("model", MODELS)
def test_ledger_is_continuous_across_case_boundaries(model):
    crossings = 0
    for seed in range(12):
        item = random_item(model, seed)
        if (policy := random_policy(item, seed)) is None:
            continue
        at = eoq.evaluate(item, *policy)
        least = item.customer_credit_period if model == "two-level-credit" else 0
        for moment in {at.t1, at.stockout_time, item.fresh_period or at.t1, at.rented_until or at.t1}:
            if moment > 1.001 * least:
                before, after = (
                    eoq.evaluate(item.replace(credit_period=moment * (1 + step)), *policy) for step in (-1e-10, 1e-10)
                )
                assert_same_lines(before.breakdown, after.breakdown, 1e-8)
                crossings += before.case != after.case
    assert crossings >= 10


@pytest.mark.parametrize("model", MODELS)
def test_arrays_give_what_floats_give(model):
    item = next(i for seed in range(1, 9) if random_policy(i := random_item(model, seed), 0))
    t1, T = np.array([policy for seed in range(6) if (policy := random_policy(item, seed))]).T
    net = ledger_at(item._cycle, policy_at(item._cycle, t1, T)).net_income / T
    assert net == pytest.approx([eoq.evaluate(item, *policy).net_rate for policy in zip(t1, T, strict=True)], rel=1e-11)


def test_stock_levels_start_at_each_load_and_end_empty():
    item = eoq.load("two-warehouse-capacity")
    stock, result = ledger_at(item._cycle, policy_at(item._cycle, 0.6, 0.7)).stock, eoq.evaluate(item, 0.6, 0.7)
    policy = SimpleNamespace(tr=result.rented_until)
    assert stock.levels(0.0) == pytest.approx((380, result.rented_stock))
    assert stock.levels(policy.tr) == pytest.approx((380 * np.exp(-0.08 * (policy.tr - 0.15)), 0))
    assert stock.levels(0.6) == (0, 0)
