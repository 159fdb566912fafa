"""Each feature tends to the model without it, and stays right at the far ends of its own range."""

import pandas as pd
import pytest
from support.buyer_checks import assert_row
from support.literature_search import LiteratureSearch

import eoq_pyomo as eoq

PLAIN = {"order_cost": 250, "unit_cost": 15, "price": 25, "holding_cost": 4, "demand": 900}
PERISHABLE = PLAIN | {"fresh_period": 0.1, "decay_rate": 0.3, "credit_period": 0.15, "backorder_cost": 20}
CASH = PERISHABLE | {"interest_charged": 0.12, "interest_earned": 0.05, "customer_credit_period": 0.04}
NPV = PLAIN | {"accounting": "npv", "cost_of_capital": 0.12}
SLOW_RUN = PLAIN | {"production_rate": 905}


def best(values):
    """By the array search, which loads no solver."""
    return next(eoq.solve_table(pd.DataFrame([values])).itertuples())


def in_parts(values, **laws):
    replaced = {"demand_law": "demand", "holding_law": "holding_cost"}
    return values | {replaced[name]: None for name in laws} | laws


def test_an_endless_production_rate_is_a_delivery():
    at_once = best(CASH)
    gaps = [best(CASH | {"production_rate": rate}).net_rate - at_once.net_rate for rate in (1e7, 1e9)]
    assert gaps[1] == pytest.approx(gaps[0] / 100, rel=1e-3)
    assert 0 < gaps[1] < 1e-6 * at_once.net_rate


def test_a_vanishing_cost_of_capital_discounts_nothing():
    item = PERISHABLE | {"impatience": 1.5, "deposit_share": 0.3, "deposit_lead": 0.1}
    found, plain = best(item | {"accounting": "npv", "cost_of_capital": 1e-11}), best(item)
    assert found.net_rate == pytest.approx(plain.net_rate, rel=1e-10)
    assert (found.t1, found.T) == pytest.approx((plain.t1, plain.T), rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("more", [{"production_rate": 2000}, {"owned_capacity": 90, "rented_holding_cost": 7}])
def test_parts_that_restate_a_smooth_law_change_nothing(more):
    item = CASH | more | {"max_cycle": 2}
    demand, holding = [[start, "900 + 300*t"] for start in (0, 0.07, 0.3)], [[0, "4 + 2*t"], [0.2, "2*(2 + t)"]]
    found = eoq.solve(in_parts(item, demand_law=demand, holding_law=holding))
    smooth = eoq.solve(item | {"demand_slope": 300, "holding_cost_slope": 2})
    assert found.net_rate == pytest.approx(smooth.net_rate, rel=1e-10)
    assert found.breakdown == pytest.approx(smooth.breakdown, rel=1e-6)


@pytest.mark.parametrize("T", [4, 8, 50, 1000])
def test_quadrature_follows_a_run_whose_stock_has_levelled_off(T):
    item = SLOW_RUN | {"credit_period": 3, "interest_charged": 0.1, "interest_earned": 0.05}
    found, exact = (eoq.evaluate(item | decay, T=T) for decay in ({"decay_law": "2*age"}, {"decay_rate": 2}))
    assert found.breakdown == pytest.approx(exact.breakdown, rel=1e-9)
    assert found.peak_stock == pytest.approx(exact.peak_stock, rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("decay", [{"decay_rate": 2}, {"decay_law": "2*age"}])
@pytest.mark.parametrize("more", [{"max_stock": 10}, {"backorder_cost": 500}])
def test_producing_for_ever_is_unbounded(decay, more):
    assert eoq.solve(SLOW_RUN | decay | more).status == best(SLOW_RUN | decay | more).status == "unbounded"


@pytest.mark.slow
def test_an_optimum_late_in_a_long_run_is_found():
    item = SLOW_RUN | {"holding_cost_slope": 0.2}
    found, exact = eoq.solve(item | {"decay_law": "2*age"}), eoq.solve(item | {"decay_rate": 2})
    assert exact.T > 25
    assert found.net_rate == pytest.approx(exact.net_rate, rel=1e-10)


def test_demand_that_jumps_late_in_a_long_run_ends_it():
    item = in_parts(SLOW_RUN, demand_law=[[0, "900"], [40, "902"]]) | {"decay_rate": 2}
    assert eoq.evaluate(item, T=39.9).production_time < 40
    with pytest.raises(eoq.InvalidItem, match="is past 40"):
        eoq.evaluate(item, T=41)


def test_a_limit_on_stock_closes_no_cycle_once_demand_has_ended():
    item = in_parts(PLAIN, demand_law=[[0, "900"], [0.01, "0"]]) | {"max_stock": 100}
    assert best(item).status == "unbounded"


@pytest.mark.slow
@pytest.mark.parametrize("limit", [{"max_cycle": 1e5, "price": 14}, {"cycle_length": 1e4}])
def test_present_value_holds_over_a_shortage_that_outlasts_the_discount(limit):
    item = NPV | {"backorder_cost": 1, "impatience": 1} | limit
    assert_row(LiteratureSearch(item, 9.0), eoq.solve(item))


def test_an_endless_shortage_leaves_the_worth_of_one_order():
    item = NPV | {"price": 14, "backorder_cost": 1, "impatience": 1}
    assert eoq.evaluate(item, 0, 1e12).net_rate == pytest.approx(-0.12 * 250, rel=1e-8)
    assert best(item).status == "unbounded"


@pytest.mark.slow
@pytest.mark.parametrize(
    "more",
    [
        {"production_rate": 950, "demand_slope": 500},
        {"production_rate": 950, "aged_demand": 1000, "fresh_period": 0.1},
        {"production_rate": 905, "decay_rate": 2, "decay_shape": 2},
        {"production_rate": 1500, "decay_rate": 0.2, "decay_shape": 0.5, "fresh_period": 0.1},
    ],
)
def test_a_run_ends_where_stock_would_stop_rising(more):
    brute, result = LiteratureSearch(PLAIN | more, 3.0), eoq.solve(PLAIN | more)
    assert result.active_limits == ["production_rate"]
    assert_row(brute, result)
    with pytest.raises(eoq.InvalidItem, match="is past"):
        eoq.evaluate(PLAIN | more, T=1.0001 * brute.ledger.latest_stockout)


def test_an_order_today_that_no_run_could_make_gives_no_saving():
    item = PLAIN | {"production_rate": 950, "demand_slope": 500}  # stock rises until 0.1, and so for 95 units
    fits, too_long = best(item | {"current_order": 94}), best(item | {"current_order": 96})
    assert fits.saving > 0
    assert pd.isna(too_long.saving)
    assert "would stop rising before current_order" in too_long.warnings[0]
    with pytest.raises(eoq.InvalidItem, match="is past"):
        eoq.evaluate(item, order_quantity=96)


@pytest.mark.slow
@pytest.mark.parametrize(
    "item",
    [
        in_parts(PLAIN, demand_law=[[0, "0"], [0.1, "900"]]) | {"backorder_cost": 5, "max_cycle": 3},
        in_parts(PLAIN, demand_law=[[0, "900"], [0.1, "0"], [0.3, "1000"]]) | {"production_rate": 2000, "max_cycle": 2},
        in_parts(PLAIN, demand_law=[[0, "900"], [5, "-3"]]) | {"max_cycle": 1},
        in_parts(PLAIN, holding_law=[[0, "4"], [5, "log(-t)"]]) | {"shelf_life": 1},
        PLAIN | {"decay_law": "log(0.5/(0.5 - age))", "shelf_life": 0.5, "min_order": 1000},
        PLAIN | {"aged_stock_effect": 1, "max_stock": 1e4},
    ],
)
def test_laws_need_only_be_legal_within_the_limits_and_demand_may_pause(item):
    values = {name: value for name, value in item.items() if value is not None}
    assert_row(LiteratureSearch(values, min(3.0, 0.98 * values.get("shelf_life", 9))), eoq.solve(values))


@pytest.mark.slow
def test_demand_ends_where_its_law_has_no_value():
    result = eoq.solve(in_parts(PLAIN, demand_law="900 + sqrt(0.01 - t)^5"))
    assert (result.T, result.active_limits) == (pytest.approx(0.01), ["demand"])


def test_a_display_that_earns_more_than_it_costs_is_unbounded():
    assert best(PLAIN | {"aged_stock_effect": 1}).status == best(NPV | {"aged_stock_effect": 1}).status == "unbounded"
