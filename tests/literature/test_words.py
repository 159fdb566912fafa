"""What is said of production, deposits, present value and a lasting stock effect, and that each remedy works."""

import re
import tomllib

import pytest
from support.command import run

import eoq_pyomo as eoq
from eoq_pyomo._results.wording import recommendation

PLAIN = {"order_cost": 250, "unit_cost": 15, "price": 25, "holding_cost": 4, "demand": "10/day"}
NPV = {"accounting": "npv", "cost_of_capital": 0.12}
OUTGROWN = {"production_rate": 4000, "demand_slope": 3500}  # demand reaches the rate at 0.1


def said(terms, **policy):
    item = eoq.load(PLAIN | terms)
    return " ".join(recommendation(item, eoq.evaluate(item, **policy)))


@pytest.mark.parametrize(
    ("terms", "t1", "sentence"),
    [
        ({"production_rate": "40/day"}, 40, "run lasts 10 days, in which stock builds up to 300 units."),
        ({"production_rate": "40/day", "credit_period": "9 days"}, 40, "Pay 9 days after the run starts: 6,000.00"),
        ({"production_rate": "40/day", "demand_sd": "5/day", "lead_time": "4 days"}, 40, "safety stock of 16.45 units"),
        (
            {"production_rate": "40/day", "backorder_cost": 5},
            32,
            "lasts 10 days: 2 days to clear the queue, and then 8 days in which stock builds up to 240 units.",
        ),
        ({"production_rate": "40/day", "backorder_cost": 5}, 32, "60 units are waiting when the next run starts."),
        (
            {"deposit_share": "25%", "deposit_lead": "14 days", "credit_period": "30 days"},
            40,
            "Pay a deposit of 25% (1,500.00) 14 days before delivery, and the rest 30 days after delivery: 6,000.00",
        ),
        ({"deposit_share": 1, "deposit_lead": "14 days", "credit_period": 0.1}, 40, "Pay 14 days before delivery: "),
        ({"deposit_share": 0.5}, 40, "Pay on delivery: "),
        # -log(0.98) × 365 / 20
        (NPV | {"payment_terms": "2/10 net 30"}, 40, "20 days sooner is 36.9% a year, compounded continuously"),
        # 2 saved for 48 paid, 20 days sooner
        (
            {"cost_of_capital": 0.1, "payment_terms": "2/10 net 30", "deposit_share": 0.5},
            40,
            "paying the rest 20 days sooner is about 76% a year",
        ),
        (NPV | {"payment_terms": "2/10 net 30", "deposit_share": 1}, 40, "more than all that is paid sooner"),
    ],
)
def test_the_recommendation(terms, t1, sentence):
    assert sentence in said(terms, t1=f"{t1} days", T="40 days")


def test_npv_gives_the_present_value_at_the_real_rate():
    terms = NPV | {"inflation": 0.04}
    worth = eoq.evaluate(PLAIN | terms, T=0.2).net_rate / 0.08
    assert f"of equal worth, in today's prices: its present value is {worth:,.2f}." in said(terms, T=0.2)
    assert "present value" not in said(NPV | {"cost_of_capital": 0}, T=0.2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("terms", "verdict", "cause", "remedies"),
    [
        (
            {"production_rate": 3700, "decay_rate": 2, "order_cost": 5000},
            "unbounded",
            "Producing without a stop",
            {"max_cycle": 2, "max_order": 5000, "shelf_life": 2},
        ),
        (
            {"aged_stock_effect": 2},
            "unbounded",
            "through aged_stock_effect",
            {"max_stock": 900, "max_order": 900, "max_cycle": 1, "aged_stock_effect": 0.1},
        ),
        ({"aged_stock_effect": 20, "max_cycle": 100}, "failed", "aged_stock_effect makes", {"max_stock": 900}),
        (
            NPV | {"price": 15.05, "backorder_cost": 20, "impatience": 5},
            "unbounded",
            "never ordering again",
            {"price": 25, "lost_sale_cost": 5, "min_fill_rate": 0.9, "max_cycle": 1, "allow_shortage": False},
        ),
        (
            NPV | {"price": 14, "backorder_cost": 0},
            "unbounded",
            "never ordering again",
            {"price": 25, "backorder_cost": 20},
        ),
        (OUTGROWN | {"cycle_length": 0.5}, "infeasible", "would stop rising", {"production_rate": 9000}),
        (
            OUTGROWN | {"order_interval": 0.5, "backorder_cost": 5},
            "infeasible",
            "cannot clear the queue",
            {"production_rate": 9000, "order_interval": 0.1},
        ),
    ],
)
def test_a_message_names_the_cause_and_remedies_that_work(terms, verdict, cause, remedies):
    result = eoq.solve(PLAIN | terms, time_limit=30)
    assert (result.status, cause in result.message) == (verdict, True), result.message
    for name, value in remedies.items():
        assert name in result.message
        assert eoq.solve(PLAIN | terms | {name: value}, time_limit=30).status == "optimal", name


@pytest.mark.parametrize("calendar", ["cycle_length", "order_interval"])
def test_the_least_change_for_a_run_that_is_too_long_works_as_typed(calendar):
    message = eoq.solve(PLAIN | OUTGROWN | {calendar: 0.5}).message
    assert "demand falls" not in message
    (typed,) = re.findall(f'set {calendar} = "(.*?)"', message)
    assert eoq.evaluate(PLAIN | OUTGROWN | {calendar: typed}, T=typed).warnings == []


def test_evaluate_says_why_production_cannot_follow_a_policy():
    with pytest.raises(eoq.InvalidItem, match="stop rising"):
        eoq.evaluate(PLAIN | OUTGROWN, T=0.5)
    waiting = PLAIN | OUTGROWN | {"backorder_cost": 5}
    with pytest.raises(eoq.InvalidItem, match="no run clears the queue"):
        eoq.evaluate(waiting, t1=0.05, T=0.5)
    assert "backorders are understated" in " ".join(eoq.evaluate(waiting, t1=0.05, T=0.12).warnings)
    assert "backorders are understated" not in " ".join(eoq.evaluate(waiting, t1=0.05, T=0.09).warnings)


@pytest.mark.parametrize("law", ["demand_law", "decay_law", "backlog_law", "holding_law", "accounting"])
def test_each_law_in_a_new_file_can_be_used_in_place_of_what_it_names(law):
    text = run("new", "general").out
    (line,) = re.findall(f"(?m)^# ({law} = .*)", text)
    values = tomllib.loads(text) | tomllib.loads(line)
    item = eoq.load({name: value for name, value in values.items() if name not in re.findall(r"not with (\w+)", line)})
    assert eoq.evaluate(item, T="10 days").objective > 0
