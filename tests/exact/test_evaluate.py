import json

import pytest
from support.reference import EXAMPLES, ITEMS, each

import eoq_pyomo as eoq


@each([row for row in EXAMPLES if "true_objective_at_printed" in row])
def test_true_objective_of_each_printed_policy(row):
    result = eoq.evaluate(row["name"], row["printed"]["t1"], row["printed"]["T"])
    assert result.objective == pytest.approx(row["true_objective_at_printed"], rel=1e-9)


@pytest.mark.parametrize(
    ("name", "t1", "T", "cause"),
    [
        ("two-price-1", 0.1, 0.5, "fresh_period"),
        ("two-price-1", 0.6, 0.5, "after T"),
        ("two-price-1", 0.4, 0, "T must be greater than 0"),
        ("two-price-1", float("nan"), 0.5, "t1 must be a finite"),
        ("two-price-1", True, "soon", "2 problems"),
        ("two-price-1", 1e6, 1e6, "too large"),
        ("no shortage", 0.4, 0.5, "t1 must equal T"),
        ("two-warehouse-1-1", 0.3, 0.5, "rented_until"),
        ("two-level-credit-1", 0.1, 0.5, "customer_credit_period"),
        ("two-level-credit, known fresh period", 0.3, 0.9, "fresh_period fixes"),
        ("rising-decay, falling demand", 1, 2, "demand turns negative"),
    ],
)
def test_a_policy_outside_the_domain_is_refused(name, t1, T, cause):
    with pytest.raises(eoq.InvalidItem, match=cause):
        eoq.evaluate(ITEMS[name], t1, T)


def test_limits_are_ignored_but_mentioned():
    limited = eoq.load("two-price-1").replace(max_cycle=0.3, max_stock=10)
    result = eoq.evaluate(limited, "146 days", "6 months")
    assert result.objective == eoq.evaluate("two-price-1", 0.4, 0.5).objective
    assert result.warnings == ["This policy breaks max_cycle.", "This policy breaks max_stock."]


def test_to_dict_is_plain_json():
    found = eoq.solve("two-warehouse-capacity").to_dict()
    assert json.loads(json.dumps(found, allow_nan=False)) == found
    assert found["cases"][found["case"]]["objective"] == found["objective"]
    assert {type(value) for value in found.values()} <= {str, float, list, dict, type(None)}
