import math

import numpy as np
import pytest
from support.random_items import MODELS, random_item
from support.reference import ITEMS

import eoq_pyomo as eoq

FIGURES = ("t1", "T", "order_quantity", "objective")
CLASSIC = eoq.PartialBacklog(order_cost=100, unit_cost=5, holding_cost=2, demand=900)

# Madugu et al. (2025), Table 6: the signs of t1, T, the order quantity and the profit as a parameter rises.
TABLE_6 = {
    "decay_rate": (-1, -1, -1, -1),
    "price": (-1, -1, -1, 1),
    "aged_price": (1, 1, 1, 1),
    "lost_sale_cost": (1, -1, -1, -1),
}


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.slow
def test_rows_equal_separate_solves(model):
    item = next(item for seed in range(20) if eoq.solve(item := random_item(model, seed)).status == "optimal")
    base = eoq.solve(item)
    table = eoq.sensitivity(item, parameters=["order_cost", "price"], changes=[-0.2, 0.1])
    assert list(zip(table.parameter, table.change, strict=True)) == [
        (name, change) for name in ("order_cost", "price") for change in (-0.2, 0.1)
    ]
    for row in table.to_dict("records"):
        assert row["value"] == pytest.approx(getattr(item, row["parameter"]) * (1 + row["change"]))
        alone = eoq.solve(item.replace(**{row["parameter"]: row["value"]}))
        assert (row["status"], row["case"]) == ("optimal", alone.case)
        for name in FIGURES:
            new, old = getattr(alone, name), getattr(base, name)
            assert row[name] == new
            assert old + abs(old) * row[f"{name}_pct"] / 100 == pytest.approx(new)


def test_the_classic_model_follows_its_square_root():
    table = eoq.sensitivity(CLASSIC, parameters="order_cost", changes=["21%", "−19 %"])
    assert table[["T_pct", "order_quantity_pct", "objective_pct"]].to_numpy() == pytest.approx(
        np.array([[10] * 3, [-10] * 3]), abs=1e-4
    )
    assert list(table.gain) == pytest.approx([-60, 60])


def test_the_closed_form_keeps_the_signs_of_its_papers_table():
    changes = (-0.06, -0.04, -0.02, 0.02, 0.04, 0.06)
    table = eoq.sensitivity("two-price-3", parameters=TABLE_6, changes=changes, closed_form=True)
    expected = np.array([np.sign(change) * np.array(signs) for signs in TABLE_6.values() for change in changes])
    for profit in ("claimed_objective", "objective"):
        found = table[[f"{name}_pct" for name in (*FIGURES[:3], profit)]]
        assert (np.sign(found.to_numpy()) == expected).all()


def test_closed_form_rows_equal_separate_calls():
    item = eoq.load("two-price-3")
    (row,) = eoq.sensitivity(item, parameters="demand", changes=0.5, closed_form=True, case="3").to_dict("records")
    alone = eoq.closed_form(item.replace(demand=270), case="3")
    assert [row[name] for name in (*FIGURES, "claimed_objective")] == [
        getattr(alone, name) for name in (*FIGURES, "claimed_objective")
    ]


def test_the_case_is_found_again_unless_it_is_fixed():
    asked = {"parameters": "price", "changes": [-0.1, 0.1]}
    assert list(eoq.sensitivity("two-price-3", **asked).case) == ["2", "3"]
    assert list(eoq.sensitivity("two-price-3", **asked, case="2").case) == ["2", "2"]


def test_by_default_every_given_number_but_zero_moves():
    table = eoq.sensitivity(CLASSIC.replace(decay_rate=0, unit_space=3, name="Salt"))
    assert list(table.parameter.unique()) == ["order_cost", "unit_cost", "holding_cost", "demand"]
    assert list(table.change[:4]) == [-0.1, -0.05, 0.05, 0.1]


def test_a_rise_from_a_loss_is_positive():
    losing = eoq.TwoPrice(order_cost=100, unit_cost=5, price=5.1, holding_cost=2, demand=900)
    row = eoq.sensitivity(losing, parameters="price", changes=0.01).iloc[0]
    assert row.objective < 0 < row.objective_pct


@pytest.mark.parametrize(
    ("item", "name", "change", "closed_form", "status", "says"),
    [
        ("two-price-1", "backlog_fraction", 0.1, False, "invalid", "between 0 and 1"),
        (CLASSIC, "holding_cost", -1, False, "unbounded", "holding_cost"),
        (ITEMS["max_cycle binds"], "max_cycle", -0.99, False, "infeasible", "max_cycle"),
        (CLASSIC.replace(max_cycle=0.35), "order_cost", 1, True, "no_closed_form", "max_cycle"),
    ],
)
def test_a_move_without_an_optimum_is_a_row_that_says_so(item, name, change, closed_form, status, says):
    bad, good = eoq.sensitivity(item, parameters=name, changes=[change, 0], closed_form=closed_form).to_dict("records")
    assert bad["status"] == status
    assert says in bad["message"]
    assert all(math.isnan(bad[column]) for column in ("T", "objective", "objective_pct"))
    assert good["objective_pct"] == 0


def test_moves_are_solved_even_if_the_item_has_no_optimum():
    table = eoq.sensitivity("two-level-credit-1", parameters="holding_cost", changes=[0.1, 20])
    assert list(table.status) == ["unbounded", "optimal"]
    assert table.objective_pct.isna().all()
    assert table.objective_pct.dtype == float


def test_a_zero_says_that_it_did_not_move():
    assert "sweep" in eoq.sensitivity(CLASSIC, parameters="Credit Period", changes=0.1).message[0]


def test_a_users_law_stays_in_place():
    item = eoq.General(order_cost=40, unit_cost=6, price=9, holding_cost=1.5, demand_law=lambda t: 900 - 100 * t)
    table = eoq.sensitivity(item, changes=0.1)
    assert list(table.parameter) == ["order_cost", "unit_cost", "price", "holding_cost"]
    assert table.objective[0] == pytest.approx(eoq.solve(item.replace(order_cost=44)).objective)


@pytest.mark.parametrize(
    ("asked", "says"),
    [
        ({"parameters": ["theta", "prise"]}, "(?s)did you mean decay_rate.*did you mean price"),
        ({"parameters": "stock_effect"}, "not a parameter of two-price"),
        ({"parameters": "accounting"}, "not a number"),
        ({"parameters": "max_stock"}, "has no value"),
        ({"parameters": []}, "parameters is empty"),
        ({"changes": ["5%/day"]}, "a change must be a share"),
        ({"changes": [math.nan]}, "a change must be a share"),
        ({"changes": None}, "a change must be a share"),
        ({"case": "9"}, "case '9' is unknown"),
    ],
)
def test_a_bad_request_names_its_fault(asked, says):
    with pytest.raises(eoq.InvalidItem, match=says):
        eoq.sensitivity("two-price-1", **asked)


def test_an_item_without_a_closed_form_is_refused():
    with pytest.raises(eoq.NoClosedForm):
        eoq.sensitivity("general-cheese", closed_form=True)
