"""Columns that give each row a unit, such as "Price unit" and "Demand period"."""

import openpyxl
import pytest
from support.readings import Reading

import eoq_pyomo as eoq

OLDER = {"model": "general", "price": 900}


@pytest.mark.parametrize("cost", ["unit_cost", "Moving average price"])
@pytest.mark.parametrize("heading", ["Price unit", "PEINH", "Price per", "Cost UOM", "purchase_price_unit"])
def test_a_cost_is_for_its_rows_price_unit(read, cost, heading):
    units = ["100", "1", "1.000", "", "0", "per 10 pcs", "EA", "100"]
    found = read({cost: "50,0", heading: units}, "unit_cost", delimiter=";")
    assert (found["unit_cost"], found.said) == (pytest.approx([0.5, 50, 0.05, 50, 50, 5, 50, 0.5]), "")
    assert found.frame[heading].fillna("").tolist() == units


def test_a_price_that_is_not_read_may_own_the_unit(read):
    found = read({"Net price": 800, "Price unit": 100})
    assert found.choices[-2:] == [("Price unit", "unit of unit_cost"), ("Price unit", "")]


def test_a_break_price_has_the_costs_unit(read):
    found = read({"unit_cost": 800, "Price unit": [100, 1], "Break qty": 500, "Break price": 700})
    assert found["price_breaks"] == ["500: 7", "500: 700"]


@pytest.mark.parametrize("demand", ["demand", "Usage", "Average demand"])
def test_demand_and_its_deviation_are_for_their_rows_period(read, demand):
    periods = ["Week", "monthly", "per day", "M", "Quarter", "Y"]
    found = read({demand: 7, "Demand period": periods, "Demand SD": 2}, "demand")
    in_a_year = [365 / 7, 12, 365, 12, 4, 1]
    assert found["demand"] == pytest.approx([7 * each for each in in_a_year])
    assert (found["demand_sd"], found.said) == (pytest.approx([2 * each**0.5 for each in in_a_year]), "")


def test_a_time_is_in_its_rows_unit(read):
    lead_times = {"Lead time": 5, "LT unit": ["days", "Week(s)", "working days"]}
    found = read(lead_times | {"Shelf life": 6, "Shelf life UOM": "months"})
    assert (found["lead_time"], found["shelf_life"]) == (pytest.approx([5 / 365, 35 / 365, 7 / 365]), [0.5] * 3)


@pytest.mark.parametrize(
    ("columns", "readings"),
    [
        ({"price": 900, "Price unit": 100}, [(0.08, 900, 1000), (8, 9, 1000), (0.08, 9, 1000), (8, 900, 1000)]),
        ({"price": 9, "Cost per": 16}, [(0.5, 9, 1000), (8, 9, 1000)]),
        ({"price": 9, "Period": "month"}, [(8, 9, 12000), (8, 9, 1000)]),
        ({"price": 9, "Usage period": "6 months"}, [(8, 9, 2000), (8, 9, 1000)]),
        ({"price": 900, "Per": 100}, [(8, 9, 1000), (8, 900, 1000)]),
    ],
)
def test_a_unit_that_may_be_anothers_is_asked_about_and_each_choice_is_read_so(read, columns, readings):
    asked = read(columns)
    assert eoq.solve_table(asked.frame)["status"].item() == "invalid"
    for (heading, target), values in zip(asked.choices, readings, strict=True):
        found = read(columns, renames={heading: target or None})
        assert (*found["unit_cost"], *found["price"], *found["demand"], found.said) == (*values, "")


@pytest.mark.parametrize(("cells", "costs"), [([1, 100, 101], [8, 0.08, 0]), ([10, 12.5, 7], [0, 0, 0])])
def test_an_odd_count_puts_only_its_row_in_doubt_unless_most_are_odd(read, cells, costs):
    found = read({"Cost price": 8, "Price unit": cells}, "unit_cost")
    assert [0 if cost != cost else cost for cost in found["unit_cost"] or [0] * 3] == costs


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Price UOM", ["EA", "C"]),
        ("Price UOM", ["EA", "case"]),
        ("Price unit", ["1", "1,000"]),
        ("Demand period", ["week", ""]),
        ("Demand period", ["week", "Jan"]),
    ],
)
def test_only_the_row_whose_unit_is_unclear_asks(read, heading, cells):
    results = eoq.solve_table(read({heading: cells}).frame)
    assert results["status"].tolist() == ["optimal", "invalid"]
    assert f"no clear unit in column '{heading}'" in results["message"].iloc[1]


@pytest.mark.parametrize(
    "columns",
    [{"Price unit": 100}, {"Period": "month"}, {"Demand period": "Jan"}, {"Shelf life unit": "days", "shelf_life": 9}],
)
def test_a_table_of_the_first_release_is_warned_and_not_asked(read, columns):
    found = read(OLDER | columns, "current_order")
    results = eoq.solve_table(found.frame)
    assert (results.columns[1], results["order_quantity"].item()) == (next(iter(columns)), pytest.approx(50_000**0.5))
    assert "is read as it stands" in found.said


def test_a_table_of_the_first_release_has_its_plain_units_honoured(read):
    results = eoq.solve_table(read(OLDER | {"Demand period": ["month", "year"]}, "current_order").frame)
    assert results.columns[1] == "Demand period"
    assert results["order_quantity"].tolist() == pytest.approx([600_000**0.5, 50_000**0.5])


@pytest.mark.parametrize(
    ("columns", "without", "said"),
    [
        ({"Cost price per 100": 800, "Price unit": 100}, "unit_cost", "has a unit of its own"),
        ({"Annual demand": 1000, "Demand period": "week"}, "demand", "has a unit of its own"),
        ({"Price unit": "kg"}, "", "'kg', which is not converted"),
        ({"Currency": ["USD", "EUR"]}, "", "both 'EUR' and 'USD'"),
        ({"Stock UOM": ["EA", "EA"], "Purchase unit": ["pcs", "Box"]}, "", "'Box' under 'Purchase unit'"),
        ({"Annual demand": 1000, "Demand period": "year"}, "demand", ""),
        ({"Period": "2026-03", "Cost basis": "FIFO", "UOM": "box", "Currency": "EUR"}, "", ""),
    ],
)
def test_a_unit_that_converts_nothing_is_told_of_if_it_matters(read, columns, without, said):
    found = read(columns, without)
    assert (set(found["unit_cost"]), set(found["demand"])) == ({8}, {1000})
    assert said in found.said if said else not found.said


def test_a_workbook_and_a_frame_that_is_saved_are_converted_once(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["order_cost", "unit_cost", "Price unit", "holding_cost", "demand"])
    for unit in (100, 1, 100):
        book.active.append([50, 800, unit, 2, 1000])
    book.save(tmp_path / "items.xlsx")
    eoq.read_table(tmp_path / "items.xlsx").to_csv(tmp_path / "saved.csv", index=False)
    assert [Reading(tmp_path / name)["unit_cost"] for name in ("items.xlsx", "saved.csv")] == [[8, 800, 8]] * 2


def test_map_refuses_a_unit_of_what_has_none(read):
    with pytest.raises(eoq.InvalidItem, match="can give the unit of unit_cost"):
        read({"X": 1}, renames={"X": "unit of order_cost"})
