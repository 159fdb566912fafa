import pytest
from support.reference import EXAMPLES, ITEMS, each

import eoq_pyomo as eoq

REPRODUCE = {"two-price-1", "two-price-2", "constant-backlog-1", "constant-backlog-2"}


def checked(name, **published):
    return eoq.compare(ITEMS[name] | {"published": published}).published


@each(EXAMPLES)
def test_each_example_is_bundled_with_its_printed_values(row):
    item = eoq.load(row["name"])
    assert item.replace(name=None, published=None) == eoq.load(row["item"])
    assert item.published.to_dict().items() >= row["printed"].items()
    assert eoq.compare(item).published.reproduces == (row["name"] in REPRODUCE)


@pytest.mark.parametrize(
    ("name", "changes", "value"),
    [
        ("constant-backlog-3", {"demand": 1000}, "objective"),
        ("partial-backlog-1", {"impatience": 0, "backlog_fraction": 0.8}, "order_quantity"),
        ("partial-backlog-3", {"impatience": 0, "backlog_fraction": 0.8, "demand": 1000}, "t1"),
        ("rising-decay-3", {"credit_period": 0.75}, "t1"),
    ],
)
def test_the_readings_under_which_other_values_reproduce(name, changes, value):
    assert not eoq.compare(name).published.values[value].reproduces
    assert eoq.compare(eoq.load(name).replace(**changes)).published.values[value].reproduces


def test_each_value_is_judged_on_its_own_to_its_last_digit():
    found = checked("two-price-1", t1="0.4740", T="0.5426", objective=311.7, order_quantity="73.3300")
    verdicts = {name: value.reproduces for name, value in found.values.items()}
    assert verdicts == {"t1": True, "T": False, "objective": True, "order_quantity": False}
    assert found.reproduces is False


def test_a_printed_policy_outside_the_domain_is_reported():
    found = checked("two-price-1", t1="0.05", T="0.5")
    assert found.result is None
    assert "outside the model's domain" in found.problems[0]


def test_an_impossible_printed_case_is_reported():
    assert "case 3" in checked("two-price-1", case=3, objective="311.6589").problems[0]
    with pytest.raises(eoq.InvalidItem, match=r"published\.case 'IV' is unknown"):
        checked("two-price-1", case="IV", objective="311.6589")


def test_a_restated_manuscript_is_checked_against_the_exact_optimum():
    found = checked("general restates two-price", objective="296.82")
    assert (found.method, found.reproduces) == ("exact optimum", True)
