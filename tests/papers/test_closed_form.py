import pytest
from support.random_items import PUBLISHED_MODELS, random_item
from support.reference import EXAMPLES, ITEMS, each

import eoq_pyomo as eoq


@each([row for row in EXAMPLES if "closed_form" in row])
def test_reference_closed_forms(row):
    result, expected = eoq.closed_form(row["name"]), row["closed_form"]
    assert result.status == "evaluated"
    assert (result.t1, result.T) == pytest.approx((expected["t1"], expected["T"]), abs=1e-6)
    for name in ("claimed_objective", "objective"):
        assert getattr(result, name) == pytest.approx(expected[name], rel=1e-9)


@pytest.mark.parametrize(
    ("name", "printed"),
    [("two-price-1", (0.4739, 0.5424, 311.6589, 73.3331)), ("two-price-2", (0.4730, 0.5386, 323.7361, 72.8984))],
)
def test_two_price_examples_to_the_last_printed_digit(name, printed):
    result = eoq.closed_form(name)
    assert (result.t1, result.T, result.claimed_objective, result.order_quantity) == pytest.approx(printed, abs=1e-4)


def test_details_are_the_figures_that_the_paper_prints():
    details = eoq.closed_form("constant-backlog-1").details
    assert (details["X2"], details["2WY"], details["delta_lower"]) == pytest.approx(
        (3.78255, 102.8074, -16.5278), abs=2e-4
    )


@pytest.mark.parametrize("model", PUBLISHED_MODELS)
def test_regret_is_never_negative(model):
    regrets = []
    for seed in range(16):
        item = random_item(model, seed).replace(accounting="published", cycle_length=None, max_stock=None)
        if model == "two-warehouse" and item.owned_capacity:
            item = item.replace(owned_capacity=None, rented_until=0.05)
        if model == "two-level-credit":  # otherwise most are unbounded
            item = item.replace(fresh_period=item.customer_credit_period + 0.02, max_cycle=None, shelf_life=None)
        regrets.append(eoq.compare(item).regret)
    known = [regret for regret in regrets if regret is not None]
    assert len(known) >= 4
    assert min(known) >= 0


@pytest.mark.parametrize("model", ["two-price", "partial-backlog", "rising-decay"])
def test_the_closed_form_is_exact_where_there_is_nothing_to_cut(model):
    for seed in range(8):
        free = dict.fromkeys(("cycle_length", "max_stock", "max_cycle", "shelf_life", "accounting"))
        flat = ("decay_growth",) if model == "rising-decay" else ("decay_rate", "impatience", "holding_cost_slope")
        comparison = eoq.compare(random_item(model, seed).replace(**free, **dict.fromkeys(flat)))
        if comparison.exact.status == "optimal":
            assert comparison.regret == 0
            assert comparison.claim_error == pytest.approx(0, abs=1e-9 * abs(comparison.exact.objective))


def test_newton_finds_the_optimum_when_the_fresh_period_is_given():
    item = ITEMS["two-level-credit, known fresh period"]
    assert pytest.approx(1.339102180518, abs=1e-6) == eoq.closed_form(item).T


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("cash accounting, profit model", "cash"),
        ("owned_capacity, nothing rented", "owned_capacity"),
        ("general, cash", "general"),
        ("fixed cycle", "cycle_length"),
        ("losing every sale is cheaper than stocking", "K = "),
        ("holding is free", "no best finite cycle"),
        ("max_stock binds", "breaks max_stock"),
        ("max_cycle binds", "breaks max_cycle"),
    ],
)
def test_where_there_is_none(name, reason):
    with pytest.raises(eoq.NoClosedForm, match=reason):
        eoq.closed_form(ITEMS[name])
    comparison = eoq.compare(ITEMS[name])
    assert (comparison.closed_form, comparison.regret) == (None, None)
    assert reason in comparison.closed_form_reason


def test_a_case_that_leaves_no_time_for_a_cycle_has_none():
    item = eoq.PartialBacklog(order_cost=100, unit_cost=5, holding_cost=2, demand=900)
    with pytest.raises(eoq.NoClosedForm, match="no policy in case 3"):
        eoq.closed_form(item, case="3")


@pytest.mark.parametrize("number", "123")
def test_the_iteration_fails_from_each_printed_two_level_policy(number):
    with pytest.raises(eoq.NoClosedForm, match="iteration"):
        eoq.closed_form(f"two-level-credit-{number}")
