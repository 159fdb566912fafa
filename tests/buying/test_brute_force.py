"""Seeded combinations of a buyer's terms, against a brute force and an ODE that share no code with the package."""

import pandas as pd
import pytest
from support.brute_force import BruteForce
from support.buyer_checks import assert_best, assert_policy, assert_result, assert_row, scale_of
from support.ode import ode_breakdown
from support.random_buyers import awkward_buyer, random_buyer

import eoq_pyomo as eoq

TEA = {"order_cost": 30, "unit_cost": 10, "price": 16, "holding_rate": 0.12, "demand": 10000, "cost_of_capital": 0.1}


def seeds(quick, slow):
    """Parametrise a test over both kinds of item, for so many seeds unmarked and so many more as slow."""
    return pytest.mark.parametrize(
        "values",
        [
            pytest.param(make(seed), id=f"{make.__name__}-{seed}", marks=[pytest.mark.slow] * (seed >= quick))
            for make in (random_buyer, awkward_buyer)
            for seed in range(quick + slow)
        ],
    )


def assert_lines(values, result, paid):
    """The result's ledger is the ODE's, for the order and the terms that the brute force finds."""
    terms = {name: paid[name] for name in ("order_quantity", "safety_stock")}
    terms |= {"unit_cost": paid["unit_cost_paid"], "credit_period": paid["paid_after"]}
    terms["order_cost"] = paid["terms"].order_cost
    lines, _ = ode_breakdown(eoq.load(values), result.t1, result.T, result.rented_until or 0.0, **terms)
    assert result.breakdown == pytest.approx(lines, abs=1e-9 * scale_of(paid), rel=0)


@seeds(1, 19)
def test_solve_gives_the_best_of_every_alternative_and_case(values):
    brute, result = BruteForce(values), eoq.solve(values)
    assert_result(brute, result)
    if result.status == "optimal":
        assert_lines(values, result, assert_policy(brute, result, brute.alternatives))
        again = eoq.evaluate(values, result.t1, result.T)
        assert again.net_rate == pytest.approx(result.net_rate, abs=1e-9 * max(result.breakdown.values()), rel=0)
        assert not [warning for warning in again.warnings if warning.startswith("This policy breaks")]


@pytest.mark.slow
@pytest.mark.parametrize("make", [random_buyer, awkward_buyer])
def test_a_table_gives_the_best_of_each_row(make):
    items = [make(seed) for seed in range(100, 140)]
    for values, row in zip(items, eoq.solve_table(pd.DataFrame(items)).itertuples(), strict=True):
        assert_row(BruteForce(values), row)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(200, 206))
def test_a_case_that_is_asked_for(seed):
    brute = BruteForce(values := random_buyer(seed))
    for case in {label for cases in brute.optima for label in cases}:
        assert_best(brute, eoq.solve(values, case=case), brute.alternatives, brute.best(case))


@seeds(2, 15)
def test_evaluate_costs_an_order_as_todays(values):
    brute = BruteForce(values)
    quantity = values["demand"] * brute.horizon / 7
    today, result = brute.today(quantity), eoq.evaluate(values, order_quantity=quantity)
    assert (result.T, result.surplus) == pytest.approx((today["T"], today["surplus"]), rel=1e-8, abs=1e-9 * quantity)
    assert result.breakdown == pytest.approx(today["breakdown"], abs=1e-9 * scale_of(today), rel=0)


@pytest.mark.slow
def test_laws_of_ones_own_are_bought_on_the_same_terms():
    terms = TEA | {"backorder_cost": 3, "pack_size": 70, "price_breaks": [[900, 9.9]], "payment_terms": "1/10 net 60"}
    terms |= {"lead_time": 0.005, "current_order": 400}
    laws = {"decay_law": lambda age: 0.4 * age, "backlog_law": lambda wait: 1 / (1 + 2 * wait)}
    laws |= {"holding_law": lambda t: 1 + 3 * t, "demand": None, "demand_law": lambda t: 10000 + 900 * t}
    numbers = {"decay_rate": 0.4, "impatience": 2, "holding_cost": 1, "holding_cost_slope": 3, "demand_slope": 900}
    assert_result(BruteForce(terms | numbers | {"max_cycle": 1}), eoq.solve(terms | laws | {"max_cycle": 1}))


def test_evaluate_passes_over_an_offer_that_no_whole_pack_fits():
    weekly, limits = TEA | {"order_interval": 0.02, "pack_size": 100}, {"min_order": 210, "max_order": 290}
    assert eoq.evaluate(weekly | {"offers": [limits | {"unit_cost": 9}]}, T=0.02).unit_cost_paid == 10
    assert "This policy breaks pack_size." in eoq.evaluate(weekly | limits, T=0.02).warnings


@pytest.mark.parametrize(("cost", "is_warned"), [(0.05, True), (5, False)])
def test_a_break_so_deep_that_a_surplus_seems_to_pay_is_warned_of(cost, is_warned):
    item = TEA | {"demand": 1000, "price_breaks": [[500, cost]], "discount_type": "incremental", "holding_cost": 5}
    assert any("seem to pay" in warning for warning in eoq.solve(item).warnings) == is_warned
