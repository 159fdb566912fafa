import numpy as np
import pytest

import eoq_pyomo as eoq

SALT = eoq.General(order_cost=100, unit_cost=5, price=9, holding_cost=2, demand=900)


@pytest.mark.slow
def test_rows_equal_separate_solves():
    item = eoq.load("two-price-1")
    table, base = eoq.sweep(item, "Credit Period", "30 days", 0, steps=2), eoq.solve(item)
    assert list(table.value) == pytest.approx([0, 15 / 365, 30 / 365])
    alone = [eoq.solve(item.replace(credit_period=value)) for value in table.value]
    assert list(table["T"]) == [result.T for result in alone]
    assert list(table.gain) == [result.objective - base.objective for result in alone]
    assert list(table.switch) == [""] * 3


def test_two_switches_within_one_step_are_both_located():
    item = eoq.load("two-price-1")
    table = eoq.sweep(item, "credit_period", 0, 1, steps=1)
    assert list(table.case) == ["1", "1", "2", "2", "3", "3"]
    assert list(table.switch) == ["", "", "1 to 2", "", "2 to 3", ""]
    assert table.value[2] == pytest.approx(item.fresh_period, abs=1e-5)
    before, after = (eoq.solve(item.replace(credit_period=value)).cases for value in table.value[3:5])
    assert before["2"].objective > before["3"].objective
    assert after["2"].objective < after["3"].objective
    assert 0 < table.value[4] - table.value[3] <= 1e-5


def test_the_classic_cycle_is_where_credit_outlasts_the_stock():
    table = eoq.sweep(SALT, "credit_period", 0.1, 1, steps=3)
    (switch,) = table[table.switch != ""].to_dict("records")
    assert (switch["switch"], switch["value"]) == ("2 to 3", pytest.approx(1 / 3, abs=2e-5))


def test_an_optimum_on_a_boundary_does_not_flicker():
    # Stock runs out just as the price falls and the supplier is paid, so cases 1 and 3 tie up to rounding.
    item = SALT.replace(fresh_period=0.2, credit_period=0.2, aged_price=5, backorder_cost=5)
    table = eoq.sweep(item.replace(interest_earned=0.08, interest_charged=0.1), "order_cost", 80, 160, steps=8)
    assert list(table.t1) == pytest.approx([0.2] * 9)
    assert set(table.switch) == {""}


def test_the_end_of_the_optimum_is_a_switch_too():
    table = eoq.sweep(SALT.replace(cycle_length=0.5), "max_stock", 100, 1000, steps=2)
    (switch,) = table[table.switch != ""].to_dict("records")
    assert (switch["switch"], switch["value"]) == ("infeasible to 1", pytest.approx(450, abs=0.02))
    assert table.gain.isna().tolist() == (table.value < switch["value"]).tolist()


def test_a_value_that_the_item_cannot_have_is_a_row():
    table = eoq.sweep("two-level-credit-bounded-2", "credit_period", 0.05, 0.11, steps=1)
    assert list(table.status) == ["invalid", "invalid", "optimal", "optimal"]
    assert "customer_credit_period" in table.message[0]


def test_a_weibull_rate_is_converted_as_in_an_item():
    item = SALT.replace(decay_shape=2)
    table = eoq.sweep(item, "decay_rate", "1%/month", "2%/month", steps=1)
    assert list(table.value) == [item.replace(decay_rate=typed).decay_rate for typed in ("1%/month", "2%/month")]


@pytest.mark.parametrize(
    ("arguments", "steps", "says"),
    [
        (("M", 0, 1), 5, "did you mean credit_period"),
        (("credit_period", -1, "soon"), 5, "(?s)start.*0 or more.*stop.*'soon'"),
        (("credit_period", "365 days", 1), 5, "two different values"),
        (("price", 1, np.inf), 5, "finite"),
        (("price", 1, 2), 0, "steps"),
        (("price", 1, 2), 2.5, "steps"),
        (("price", 1, 2), 10**9, "steps"),
    ],
)
def test_a_bad_request_names_its_fault(arguments, steps, says):
    with pytest.raises(eoq.InvalidItem, match=says):
        eoq.sweep(SALT, *arguments, steps=steps)
