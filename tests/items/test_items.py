import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.reference import ITEMS

import eoq_pyomo as eoq
from eoq_pyomo._model.parameters import PARAMETERS

PLAIN = {"model": "general", "order_cost": 250, "unit_cost": 15, "price": 25, "holding_cost": 2, "demand": 180}


def problems(values):
    with pytest.raises(eoq.InvalidItem) as caught:
        eoq.load(values)
    return caught.value.problems


@pytest.mark.parametrize(
    ("name", "typed", "unit", "expected"),
    [
        ("credit_period", "30 days", "year", 30 / 365),
        ("credit_period", "2 Weeks", "month", 14 * 12 / 365),
        ("credit_period", " 1yr ", "Days", 365),
        ("credit_period", "0.25", "year", 0.25),
        ("interest_charged", "10%", "year", 0.1),
        ("interest_charged", "10 %", "day", 0.1 / 365),
        ("interest_charged", "1%/month", "year", 0.12),
        ("interest_charged", "10% p.a.", "month", 0.1 / 12),
        ("interest_charged", 0.001, "day", 0.001),
        ("decay_rate", "2%/day", "year", 7.3),
        ("decay_rate", "2%", "day", 0.02),
        ("demand", "100/week", "year", 36500 / 7),
        ("demand", "100 units per week", "day", 100 / 7),
        ("demand_slope", "−3/month", "year", -3 * 144),
        ("holding_cost", "$0.05/unit/day", "week", 0.35),
        ("order_cost", "€1e3", "year", 1000),
        ("order_cost", np.float32(0.5), "year", 0.5),
        ("backlog_fraction", "80%", "year", 0.8),
        ("allow_shortage", "Yes", "year", True),
        ("allow_shortage", np.False_, "year", False),
        ("accounting", "Published", "year", "published"),
    ],
)
def test_values_as_people_type_them(name, typed, unit, expected):
    assert getattr(eoq.load(PLAIN | {name: typed, "time_unit": unit}), name) == pytest.approx(expected)


def test_a_weibull_rate_converts_with_its_shape():
    assert eoq.load(PLAIN | {"decay_rate": "0.01/month", "decay_shape": 2}).decay_rate == pytest.approx(1.44)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"demand": None}, "demand is missing"),
        ({"demand": 0}, "demand must be greater than 0"),
        ({"price": -1}, "price must be 0 or more"),
        ({"price": float("nan")}, "price must be a finite number"),
        ({"price": 10**400}, "price must be a finite number"),
        ({"price": True}, "price must be an amount of money"),
        ({"price": "cheap"}, "price must be an amount of money"),
        ({"price": [25]}, "price must be an amount of money"),
        ({"price": "1,234"}, "decimal point"),
        ({"holding_cost": "20%"}, "multiply the percentage"),
        ({"demand": "30 days"}, "demand must be units per time"),
        ({"credit_period": "3 fortnights"}, "the periods are"),
        ({"backlog_fraction": 80}, "between 0 and 1"),
        ({"ordercost": 1}, "did you mean order_cost?"),
        ({"theta": 1}, "did you mean decay_rate?"),
        ({"M": 1}, "did you mean credit_period?"),
        ({"Order Cost": 1}, "are the same parameter"),
        ({"model": "two-prices"}, "did you mean two-price?"),
        ({"model": "rising-decay", "decay_rate": 1}, "decay_rate is not a parameter of rising-decay"),
        ({"model": "partial-backlog", "price": None, "interest_earned": 0.1}, "price is missing"),
        ({"model": "two-warehouse", "rented_holding_cost": 3}, "owned_capacity is missing"),
        ({"model": "two-warehouse", "rented_until": 0.1}, "rented_holding_cost is missing"),
        ({"model": "two-warehouse", "rented_holding_cost": 3, "rented_until": 1, "owned_capacity": 1}, "both given"),
        ({"model": "two-level-credit", "customer_credit_period": 0.1}, "exceeds credit_period"),
        ({"accounting": "published", "customer_credit_period": 0.1}, 'needs accounting = "cash"'),
        ({"accounting": "cahs"}, "did you mean cash?"),
        ({"sense": "cost", "stock_effect": 1}, "makes revenue depend on the policy"),
        ({"rented_holding_cost": 3}, "needs a rented store"),
        ({"stock_effect": 1, "owned_capacity": 5, "rented_holding_cost": 3}, "cannot be combined"),
        ({"fresh_period": 1, "demand_slope": -1000, "demand_curvature": 900}, "negative from t = 0.2259"),
        ({"published": {"t1": "soon"}}, "published.t1 must be a number"),
        ({"published": {"max_stock": 5}}, "move it above"),
    ],
)
def test_each_fault_has_one_sentence(changes, message):
    (problem,) = problems(PLAIN | changes)
    assert message in problem


def test_every_fault_is_reported_at_once():
    found = problems(PLAIN | {"price": -1, "demand": None, "colour": 1, "fresh_period": "x", "rented_decay_rate": 1})
    assert {problem.split()[0].strip("'") for problem in found} == {
        "price", "demand", "colour", "fresh_period", "rented_decay_rate"
    }  # fmt: skip
    assert len(problems(PLAIN | {"model": "?", "price": -1})) == 2


def test_names_ignore_case_spaces_and_hyphens():
    typed = {"MODEL": "General", "Order Cost": 250, "unit-cost": 15, "Price": 25, "holding  cost": 2, "demand": 180}
    assert eoq.load(typed) == eoq.load(PLAIN)


def test_items_are_immutable_hashable_and_picklable():
    item = eoq.load("two-price-1")
    with pytest.raises(AttributeError, match="replace"):
        item.price = 1
    assert {item, pickle.loads(pickle.dumps(item)), eoq.load(item.to_dict())} == {item}
    assert item.replace(price=26) != item
    assert pickle.loads(pickle.dumps(eoq.InvalidItem(["a", "b"], "file"))).problems == ["a", "b"]


def test_defaults_keep_following_through_replace():
    item = eoq.load(ITEMS["two-level-credit-1"])
    assert (item.aged_demand, item.replace(price=30).aged_demand, item.fresh_period) == (156, 159, None)
    assert eoq.load(PLAIN).replace(backorder_cost=1).allow_shortage is True
    with pytest.raises(eoq.InvalidItem, match="price"):
        item.replace(price=-1)


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"credit_period": 30}, 'write "30 days"'),
        ({"interest_earned": 12}, '1,200% a year. If 12% a year was meant, write "12%"'),
        ({"interest_earned": 0.1, "time_unit": "day"}, 'write "10%"'),
        ({"interest_charged": 0.1}, "none is earned"),
        ({"impatience": 1}, "impatience has no effect"),
        ({"fresh_period": "5 days"}, "shelf_life"),
        ({"price": 14}, "loses money"),
        ({"backorder_cost": 0.5}, "mostly out of stock"),
    ],
)
def test_the_implausible_is_solved_with_a_warning(changes, warning):
    result = eoq.solve(PLAIN | changes)
    assert result.status == "optimal"
    assert any(warning in sentence for sentence in result.warnings)


def test_an_ordinary_item_has_no_warning():
    assert eoq.solve(PLAIN).warnings == eoq.solve("two-price-1").warnings == []


ANYTHING = st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=8) | st.lists(st.none())


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(st.dictionaries(st.sampled_from([*PARAMETERS, "model", "published", "self"]), ANYTHING, max_size=3))
def test_any_mapping_loads_or_raises_invalid_item(changes):
    try:
        item = eoq.load(PLAIN | changes)
    except eoq.InvalidItem:
        return
    assert eoq.load(item.to_dict()) == item
