"""A column named for a parameter that the first release lacked is read, and still passes through."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

import eoq_pyomo as eoq
from eoq_pyomo._results.orders import ORDER_FIELDS
from eoq_pyomo._solve.table import solve as solving
from eoq_pyomo._solve.table.parameters import ParameterColumns

SHOP = {"model": "general", "order_cost": 500, "unit_cost": 4, "price": 9, "holding_cost": 3, "demand": 12000}
HEADER, ROW, BEST = ",".join(SHOP), ",".join(map(str, SHOP.values())), 2000


def solved(*rows):
    return eoq.solve_table(pd.DataFrame([SHOP | row for row in rows]))


def quantities(results):
    return pytest.approx([float(row["order_quantity"]) for row in results.rows])


def test_rows_agree_with_items():
    rows = [
        {"max_order": 500},
        {"holding_rate": "20%"},
        {"holding_rate": "1%/month", "holding_cost": None},
        {"min_fill_rate": "95%", "backorder_cost": 2},
        {"min_fill_rate": 0.9, "backorder_cost": 2, "max_order": "900 units"},
        {"backorder_cost": 2},
        {},
    ]
    results, expected = solved(*rows), [eoq.solve(SHOP | row) for row in rows]
    assert results["objective"].tolist() == pytest.approx([each.objective for each in expected], rel=1e-8)
    assert results["active_limits"].tolist() == [each.active_limits for each in expected]
    assert results["warnings"].tolist() == [each.warnings for each in expected]


def test_the_column_keeps_its_place_heading_and_cells():
    own = pd.DataFrame({"sku": "a", "Max Order": pd.Categorical(["500", "lots"]), "note": 1})
    frame = own.assign(**SHOP)
    results = eoq.solve_table(frame)
    pd.testing.assert_frame_equal(results.iloc[:, 1:4], own)
    pd.testing.assert_frame_equal(frame, own.assign(**SHOP))
    assert results["order_quantity"].tolist() == pytest.approx([500, BEST])


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ({"max_order": "ask Sam"}, "not 'ask Sam'"),
        ({"max_order": -1}, "0 or more"),
        ({"max_order": [1, 2]}, "not [1, 2]"),
        ({"max_order": True}, "not True"),
        ({"min_fill_rate": 95}, "between 0 and 1"),
        ({"max_order": 5, "model": "two-price"}, 'two-price; to use it, set model = "general"'),
        ({"max_order": "x", "holding_cost": None, "holding_law": lambda t: 3 + 0 * t}, "not 'x'"),
    ],
)
def test_a_row_that_cannot_use_its_cell_is_solved_without_it(row, reason):
    results = solved(row, {"model": "two-price", "max_order": " "}, {"max_order": 500})
    assert results["order_quantity"].tolist() == pytest.approx([BEST, BEST, 500])
    (warning,), *others = results["warnings"]
    assert warning.startswith(f"Column {next(iter(row))!r} is ignored in this row")
    assert reason in warning
    assert others == [[], []]


def test_a_row_that_is_invalid_anyway_says_what_was_ignored():
    (message,) = solved({"holding_cost": None, "min_order": "high"})["message"]
    assert "holding_cost is missing" in message
    assert "'min_order' is ignored" in message


def test_unusable_cells_are_not_loaded_row_by_row(monkeypatch):
    monkeypatch.setattr(ParameterColumns, "item", None)
    monkeypatch.setattr(solving, "_ROWS_AT_ONCE", 3)
    results = solved(*[{"max_order": "n/a"}, {"max_order": 5, "model": "two-price"}] * 4)
    assert results["warnings"].map(len).tolist() == [1] * 8


def test_of_two_spellings_the_exact_one_is_read():
    results = solved({"Max Order": 100, "max_order": 500})
    assert results.loc[0, ["Max Order", "max_order", "order_quantity"]].tolist() == pytest.approx([100, 500, 500])
    assert "read from column 'max_order'" in results["warnings"][0][0]


def test_a_list_of_items_is_strict_and_passes_nothing_through():
    results = eoq.solve_table([SHOP | {"max_order": 500}, SHOP | {"max_order": 5, "model": "two-price"}])
    assert results["status"].tolist() == ["optimal", "invalid"]
    assert results["order_quantity"][0] == pytest.approx(500)
    assert list(results.columns) == [*solved({}).columns, *ORDER_FIELDS]


@pytest.mark.parametrize(
    ("heading", "cell", "quantity"),
    [
        ("max_order", "1.234,5", 1234.5),
        ("MaxOrder", "1 234", 1234),
        ("Max order (pcs)", "500", 500),
        ("Holding rate", "225%", 1000),
        ("Holding rate (%)", "225", 1000),
        ("Holding rate (%/month)", "18,75", 1000),
    ],
)
def test_typed_values_are_read_in_text_and_in_a_workbook(save, batch, tmp_path, heading, cell, quantity):
    book = openpyxl.Workbook()
    book.active.append([*SHOP, heading])
    book.active.append([*SHOP.values(), cell])
    book.save(tmp_path / "items.xlsx")
    for path in (save(f"{HEADER};{heading}\n{ROW};".replace(",", ";") + cell), tmp_path / "items.xlsx"):
        ran = batch(path)
        assert [quantity] == quantities(ran)
        assert list(ran.rows[0].items())[1:3] == [(heading, cell), ("status", "optimal")]


def test_a_percent_format_is_not_read_by_the_decimal_mark_of_text(batch, tmp_path):
    book = openpyxl.Workbook()
    for row in ([*SHOP, "holding_rate"], [*SHOP.values(), 0.12125], [*SHOP.values(), "0,12125"]):
        book.active.append(row)
    book.active["G2"].number_format = "0.000%"
    book.save(tmp_path / "items.xlsx")
    assert [eoq.solve(SHOP | {"holding_rate": 0.12125}).order_quantity] * 2 == quantities(
        batch(tmp_path / "items.xlsx")
    )


def test_its_decimal_marks_do_not_change_other_columns(save, batch):
    text = f"{HEADER},max_order\ngeneral,500,4,9,3,12.000,1 pallet\ngeneral,500,4,9,3,12000,".replace(",", "\t")
    assert [np.sqrt(4000), 2.5] == quantities(batch(save(text + "2,5")))


def test_its_decimal_marks_settle_what_would_be_ambiguous(save, batch):
    assert quantities(batch(save(f'{HEADER},max_order\ngeneral,500,4,9,3,"12,000","9,000.5"'))) == [BEST]
    assert quantities(batch(save(f"{HEADER.replace(',', ';')};max_order\ngeneral;500;4;9;3;12.000;9000,5"))) == [BEST]


def test_an_ambiguous_number_is_ignored(save, batch):
    ran = batch(save(f"{HEADER},max_order\n{ROW},1.234".replace(",", ";")))
    assert quantities(ran) == [BEST]
    assert "ambiguous" in ran.rows[0]["warnings"]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (f"{HEADER},max_order,Max order\n{ROW},,5", "only column 7 is read"),
        (f"max_order,min_fill_rate,holding_rate\n{HEADER}\n{ROW}", "above the header"),
        (f"{HEADER},max_order\n,,,,,per year,pallets\n{ROW},5", "unit 'pallets'"),
        (f"{HEADER},max_order\n{HEADER},boxes\n{ROW},5", "row 2 heads it differently"),
    ],
)
def test_a_layout_that_the_first_release_took_is_still_solved(save, batch, text, warning):
    ran = batch(save(text))
    assert quantities(ran) == [BEST]
    assert warning in ran.err


def test_unrelated_headings_get_no_hint(save, batch):
    assert "did you mean" not in batch(save(f"{HEADER},i,last_order,fill_rate,rate\n{ROW},1,2,3,4")).err


def test_set_and_map(save, batch):
    path = save(f"{HEADER},Max Order,Cap\n{ROW},100,300")
    assert quantities(batch(path, "--map", "Cap=max_order")) == [300]
    assert quantities(batch(path, "--map", "Max Order=")) == [BEST]
    unused = batch(path, "--set", "max_order=500")
    assert quantities(unused) == [100]
    assert "--set max_order is not used" in unused.err
    filled = batch(path, "--map", "Max Order=", "--set", "max_order=500")
    assert quantities(filled) == [500]
    assert list(filled.rows[0])[:4] == ["name", "Max Order", "Cap", "status"]


def test_a_frame_from_files_may_be_joined_saved_and_edited(save):
    commas = eoq.read_table(save(f"{HEADER},max_order\n".replace(",", ";") + "general;500;4,0;9;3;12000;1.500"))
    points = eoq.read_table(save(f"{HEADER},max_order\ngeneral,500,4.0,9,3,12000,1.500"))
    frame = pd.concat([commas, points, pd.DataFrame([SHOP | {"max_order": 7}])])
    saved = frame.to_csv(index=False)
    for each in (frame, pd.read_csv(io.StringIO(saved), dtype=str), eoq.read_table(save(saved))):
        assert eoq.solve_table(each)["order_quantity"].tolist() == pytest.approx([1500, 1.5, 7])
    assert eoq.solve_table(frame.assign(max_order=40))["order_quantity"].tolist() == pytest.approx([40] * 3)


def test_a_files_own_column_named_like_a_law_passes_through(tmp_path):
    path = tmp_path / "items.csv"
    published = ROW.replace("general", "two-price")
    path.write_text(f"{HEADER},demand_law\n{ROW},seasonal\n{published},3*t\n{ROW},2\n{ROW},\n")
    results = eoq.solve_table(eoq.read_table(path))
    assert results["order_quantity"].tolist() == pytest.approx([BEST] * 4)
    assert results["input_demand_law"].tolist() == ["seasonal", "3*t", "2", None]
    assert ["demand_law' is ignored" in "".join(each) for each in results["warnings"]] == [True, True, True, False]


def test_a_files_law_stands_in_for_demand_beside_an_unusable_cell(tmp_path):
    path = tmp_path / "items.csv"
    path.write_text(f"{HEADER}_law,production_rate\n{ROW},50\n")
    ((quantity, (warning,)),) = eoq.solve_table(eoq.read_table(path))[["order_quantity", "warnings"]].to_numpy()
    assert quantity == pytest.approx(BEST)
    assert warning.startswith("Column 'production_rate' is ignored")
