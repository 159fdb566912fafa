"""Which item a row is, and whose."""

import numpy as np
import pandas as pd
import pytest

import eoq_pyomo as eoq
from eoq_pyomo._cli.table_input import read_frame
from eoq_pyomo._results.counted_warnings import WarningCounts, counted_warnings
from eoq_pyomo._solve.table.catalogue import as_frame
from eoq_pyomo._solve.table.identity import identifiers, repeated_skus, row_labels, total_rows
from eoq_pyomo._solve.table.supplier_columns import supplier_columns
from eoq_pyomo._solve.table.understood import as_understood

ITEM = {"order_cost": 50, "holding_cost": 2, "demand": 1000}


def test_a_supplier_is_one_however_it_is_typed():
    names = ["Valley Dairy", " valley  dairy ", 7, 7.0, "7", "", None]
    found = supplier_columns(pd.DataFrame({"supplier": names, "freight": [5, "$6", "free", -1, None, "", 0]}))
    assert found.name.tolist() == ["Valley Dairy", "Valley Dairy", "7", "7", "7", None, None]
    np.testing.assert_array_equal(found.freight, [5, 6, *[np.nan] * 4, 0])
    assert np.isnan([found.joint_order_cost, found.free_freight_over]).all()
    assert list(found.problems) == [2, 3]
    assert found.problems[3] == "freight must be 0 or more, not -1"
    assert supplier_columns(pd.DataFrame({"sku": ["a"], "freight": [1]})) is None


def test_punctuation_and_encoding_tell_no_suppliers_apart_unless_within_a_word():
    first, same = "Noël's, Ltd.", "NOE\N{COMBINING DIAERESIS}L\N{RIGHT SINGLE QUOTATION MARK}S LTD"
    names = [first, same, "V1.2", "V12", "\N{FULLWIDTH LATIN CAPITAL LETTER V}12"]
    frame = pd.DataFrame({"Internal Reference": list("abcde"), "Vendors/Vendor": names})
    assert supplier_columns(frame).name.tolist() == [first, first, "V1.2", "V12", "V12"]
    assert list(identifiers(frame)[0]) == list("abcde")


def test_mappings_may_carry_their_supplier():
    items = [ITEM | {"Supplier": "A", "freight": 35}, eoq.General(**ITEM)]
    assert eoq.solve_table(items)["status"].tolist() == ["invalid", "optimal"]
    frame = as_frame(items, with_suppliers=True)
    assert eoq.solve_table(frame)["status"].tolist() == ["optimal"] * 2
    assert (supplier_columns(frame).name.tolist(), supplier_columns(frame).freight[0]) == (["A", None], 35)


def test_set_gives_a_supplier_and_its_charges(save):
    path = save("sku,order_cost,holding_cost,demand\nA,50,2,1000\n")
    frame, _ = read_frame(str(path), None, ["supplier=Atlas", "freight=$35"], None)
    assert (supplier_columns(frame).name[0], supplier_columns(frame).freight[0]) == ("Atlas", 35)
    assert list(eoq.solve_table(frame).columns[:3]) == ["name", "sku", "status"]


@pytest.mark.parametrize(
    ("columns", "sku", "description"),
    [
        ({"Item": "a", "Description": "b"}, "a", "b"),
        ({"Item": "b", "Part No.": 12345678901234567}, "12345678901234567", "b"),
        ({"Product": "b", "Zone": "c"}, None, "b"),
        ({"productId": 7.0, "Description": "c", "name": "b"}, "7", "b"),
    ],
)
def test_identifiers(columns, sku, description):
    assert [each[0] for each in identifiers(pd.DataFrame([columns]))] == [sku, description]


def test_a_row_is_named_by_its_sku_its_name_or_its_number():
    frame = pd.DataFrame({"sku": ["007", None, None, "\x1b[2J"], "name": ["Tea", "Rice", None, None]})
    assert row_labels(frame)[:] == ["007", "Rice", "item 2", r"'\x1b[2J'"]


@pytest.mark.parametrize(
    ("sku", "description", "supplier", "is_total"),
    [
        ("Total", None, None, True),
        ("GRAND TOTAL:", None, None, True),
        ("Sub-total dairy", None, None, True),
        ("Total (60 items)", None, None, True),
        ("Atlas Total", None, None, True),
        (None, "Sum", None, True),
        (None, "Total chilled", None, True),
        (None, None, "Atlas Total", True),
        ("017", "Total", "Atlas", False),
        ("017", "Engine oil", "Total", False),
        ("Colgate Total", None, "Atlas", False),
        ("TOTAL-5W30", None, "Atlas", False),
        (None, "Sumac", "Atlas", False),
    ],
)
def test_a_total_is_told_from_an_item(sku, description, supplier, is_total):
    frame = pd.DataFrame([("1", "Rice", "Atlas"), (sku, description, supplier)], columns=["SKU", "name", "Vendor"])
    assert total_rows(frame).tolist() == [False, is_total]


def test_a_last_row_with_no_name_is_a_total_if_it_sums_the_others():
    for demand, is_total in ("2100 per week", True), ("2000 per week", False):
        frame = pd.DataFrame({"sku": ["A", "B", None], "demand": ["1200 per week", "900 per week", demand]})
        assert total_rows(frame).tolist() == [False, False, is_total]


def test_repeated_skus_are_named_with_their_rows():
    frame = pd.DataFrame({"sku": ["A", "Total", "a ", "Total", None, None]}, pd.RangeIndex(2, 8, name="row"))
    (warning,) = repeated_skus(frame)
    assert warning.startswith("A SKU is repeated ('A' in row 2, row 4).")
    assert repeated_skus(frame[1:]) == []


def test_inputs_are_given_as_understood(save):
    text = "SKU,Vendor,order_cost,holding_cost,Demand per week,Payment terms,Max order,Freight\n"
    frame, _ = read_frame(str(save(text + "007,Atlas,€50,2,7,Net 30,lots,35\n")), None, ["lead_time=73 days"], None)
    assert as_understood(frame).to_dict("index") == {
        2: {"sku": "007", "supplier": "Atlas", "model": "general", "time_unit": "year"}
        | {"order_cost": 50, "holding_cost": 2, "demand": pytest.approx(365), "payment_terms": "Net 30"}
        | {"lead_time": 0.2, "freight": 35}
    }


def test_warnings_that_differ_in_numbers_or_cells_are_counted_together():
    def ignored(column, cell):
        return f"Column {column!r} is ignored in this row: must be over 1,000.5, not {cell!r}."

    rows = [[ignored("Tier 1", cell)] for cell in ("x", "y", -5, 1e-9)] + [[ignored("Tier 2", "x")]]
    expected = [f"4 rows (A, B, C and 1 more), as in A: {rows[0][0]}", f"E: {rows[4][0]}"]
    assert counted_warnings("ABCDE", rows) == expected
    in_parts = WarningCounts("AB", rows[:2])
    in_parts.add(WarningCounts("CDE", rows[2:]))
    assert in_parts.sentences() == expected


def test_batch_gives_a_warning_once(save, batch):
    ran = batch(
        save("sku,order_cost,holding_cost,demand,lead_time\n" + "".join(f"s{n},5,2,9,{n}\n" for n in range(4, 9)))
    )
    assert ran.err.count("lead_time is") == 1
    assert "warning: 5 rows (s4, s5, s6 and 2 more), as in s4: lead_time is 4 years" in ran.err
