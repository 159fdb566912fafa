"""A `general` item's answer, as a buyer would say it."""

import json
import pickle
from dataclasses import asdict
from xml.etree import ElementTree

import pytest
from support.command import run

import eoq_pyomo as eoq
from eoq_pyomo._results.wording import alternative_table, recommendation

SHOP = {"order_cost": 30, "unit_cost": 10, "price": 16, "holding_rate": 0.12, "demand": "100/day"}
SHOP |= {"cost_of_capital": "10%"}


@pytest.fixture
def shop(tmp_path):
    (path := tmp_path / "shop.json").write_text(json.dumps(SHOP))
    return path


def said(terms, **policy):
    item = eoq.load(SHOP | terms)
    return " ".join(recommendation(item, eoq.evaluate(item, **policy) if policy else eoq.solve(item)))


def test_three_numbers_get_two_sentences():
    item = eoq.General(order_cost=8, holding_cost=0.225, demand=1300)
    assert recommendation(item, eoq.solve(item)) == ["Order 304 units every 85.4 days.", "This costs 68.41 per year."]


def test_terms_can_be_set_on_the_command_line(shop):
    terms = ["price_breaks=1200: 9.5; 9000: 9.49", "payment_terms=2/10 net 30", "pack_size=48", "lead_time=3 days"]
    terms += ['offers=[{"name": "[b]Far[/b]", "unit_cost": 12}]']
    done = run("solve", shop, *(word for each in terms for word in ("--set", each)))
    assert (done.status, done.err) == (0, "")
    assert "Order 25 packs of 48 (1,200 units) every 12 days." in done.out
    assert "Reorder when stock on hand and on order is below 300 units." in done.out
    assert "at 9.31 a unit (the price from 1,200 units, less 2% for paying early)" in done.out
    assert "Pay 10 days after delivery: 11,172.00 an order." in done.out
    assert "[b]Far[/b]" in done.out
    assert not {"years", "case", "Case", "Backorders"} & set(done.out.split())


@pytest.mark.parametrize(
    ("terms", "sentence"),
    [
        ("2/10 net 30", "is taken: 2% for paying 20 days sooner is 37.2% a year, and money costs 10% a year."),
        ("3/5, 2/10 net 30", "of 2% is not taken: 2% for paying 20 days sooner is 37.2% a year"),
        ("1/10 net 60", "is not taken: 1% for paying 50 days sooner is 7.37% a year, and money costs 10% a year."),
    ],
)
@pytest.mark.parametrize("time_unit", ["year", "week"])
def test_an_early_discount_is_a_yearly_rate(terms, sentence, time_unit):
    assert sentence in said({"payment_terms": terms, "time_unit": time_unit}, T="10 days")


def test_the_saving_says_what_it_assumes_and_where_it_comes_from():
    # 2% of 365,000, less 10% of (365,000 × 30 − 357,700 × 10) / 365, plus 22% of 100 less in stock
    text = said({"payment_terms": "2/10 net 30", "current_order": 1000}, T="10 days")
    assert "It saves 5,302.00 per year over today. Of that, 5,302.00 comes from paying early." in text
    assert "orders of 1,000 units on the item's own terms, paid in full 30 days after delivery" in text
    assert "worse than today" in said({"current_order": 1000}, T="90 days")


@pytest.mark.parametrize(
    ("terms", "sentence"),
    [
        ({"lead_time": "4 days", "demand_sd": "100/day"}, "a safety stock of 329 units, for a service level of 95%"),
        ({"min_order": 1250}, "20.00% of each order spoils, counting a surplus of 250 units"),
        (
            {"order_interval": "5 days", "lead_time": "1 day"},
            "On an ordering day, reorder if stock on hand and on order is below 600",
        ),
        # 1,000 units last 9 days if (exp(9 θ) − 1) / θ = 10
        ({"current_order": 1000, "waste_share": "10%"}, "waste of 10% implies a decay_rate of 2.3% a day"),
    ],
)
def test_a_term_has_its_sentence(terms, sentence):
    assert sentence in said(terms, T="10 days")
    assert "eorder" not in said({"order_interval": "5 days"}, T="10 days")


def test_a_long_list_of_alternatives_is_cut_to_the_best():
    offers = [{"name": f"at {cost}", "unit_cost": cost} for cost in range(22, 10, -1)]
    item = eoq.load(SHOP | {"cycle_length": "10 days", "offers": offers})
    result = eoq.solve(item)
    _, *rows = alternative_table(result)
    assert [row[0] for row in rows] == ["own terms", *(f"at {cost}" for cost in range(11, 20)), "and 3 more"]
    assert rows[1][-1] == "36,610.00"  # 36,500 units, and 22% on an average stock of 500
    assert "That is 36,610.00 per year better than the next alternative (at 11)." in recommendation(item, result)


def test_a_notebook_has_the_same_sentences_and_a_name_stays_text():
    item = eoq.load(SHOP | {"offers": [{"name": "<i>$1</i>", "unit_cost": 9}]})
    result = eoq.solve(item)
    page = ElementTree.fromstring(result._repr_html_())
    assert [each.text for each in page.iter() if each.tag in ("strong", "li")] == recommendation(item, result)
    assert "<i>$1</i>" in [cell.text for cell in page.iter("td")]
    assert json.dumps(asdict(result))
    assert pickle.loads(pickle.dumps(result))._repr_html_()


def test_evaluate_takes_a_quantity_or_a_cycle_alone(shop):
    assert "Order 500 units every 5 days." in run("evaluate", shop, "--order-quantity", 500).out
    assert "Order 700 units every 7 days." in run("evaluate", shop, "--T", "1 week").out
    for flags in ([], ["--t1", "0.1"]):
        done = run("evaluate", shop, *flags)
        assert (done.status, "--order-quantity" in done.err) == (2, True)
