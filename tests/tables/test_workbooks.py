import datetime
import re
from zipfile import ZIP_DEFLATED, ZipFile

import openpyxl
import pytest
import xlsxwriter

import eoq_pyomo as eoq
from eoq_pyomo._tables import workbook
from eoq_pyomo._tables.reading import Table

HEADER = ["sku", "model", "order_cost", "unit_cost", "holding_cost", "demand", "credit_period", "interest_charged"]
ROW = ["A", "partial-backlog", 250, 15, 2, 1000, 0.1, 0.12]


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    book.active.append(HEADER)
    book.active.append(ROW)
    return book


@pytest.fixture
def saved(book, tmp_path):
    def saved():
        book.save(tmp_path / "items.xlsx")
        return tmp_path / "items.xlsx"

    return saved


def rewrite_sheet(path, change):
    with ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with ZipFile(path, "w", ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, change(data) if "worksheets/" in name else data)
    return path


def test_the_table_is_found_on_a_later_sheet_under_a_title(book, saved):
    book.active.sheet_state = "hidden"
    book.create_sheet("Read me").append(["model", "which model to use"])
    sheet = book.create_sheet("Items")
    for row in [], [None, "Spring catalogue"], [], [None, *HEADER], [], [None, 12345, *ROW[1:]]:
        sheet.append(row)
    sheet.merge_cells("B2:F2")
    table = Table(saved())
    assert table.frame().to_dict("index") == {6: dict(zip(HEADER, [12345, *ROW[1:]], strict=True))}
    assert table.warnings == ["sheet 'Sheet' holds a table too, but only 'Items' is read"]


@pytest.mark.parametrize(
    ("cell", "value", "code", "expected"),
    [
        ("H2", 0.07, "0%", "7%"),
        ("H2", 0.01125, "0.0%", "1.125%"),
        ("H2", 12, '0"%"', "12%"),
        ("H2", 0.01, '0%"/month"', "1%/month"),
        ("G2", 30, '0" days"', "30 days"),
        ("C2", 1250.5, '#,##0.00\\ "€";[Red]-#,##0.00', 1250.5),
        ("C2", "1.250,50 €", "@", 1250.5),
        ("A2", 123, "00000", "00123"),
        ("A2", "00123", "@", "00123"),
        ("A2", datetime.date(2025, 3, 1), "yyyy-mm-dd", datetime.date(2025, 3, 1)),
    ],
)
def test_a_cell_is_read_as_it_is_shown(book, saved, cell, value, code, expected):
    book.active[cell], book.active[cell].number_format = value, code
    assert eoq.read_table(saved()).iloc[0, ord(cell[0]) - ord("A")] == expected


def test_a_percentage_keeps_its_point_among_decimal_commas(book, saved):
    book.active["C2"], book.active["H2"], book.active["H2"].number_format = "250,5", 0.01125, "0%"
    assert eoq.read_table(saved()).loc[0, ["order_cost", "interest_charged"]].tolist() == [250.5, "1.125%"]


@pytest.mark.parametrize(
    ("value", "named"),
    [("#N/A", "#N/A"), ("=30/365", "#NOT CALCULATED"), (datetime.date(2025, 5, 1), "2025-05-01"), (True, "True")],
)
@pytest.mark.parametrize("has_references", [True, False])
def test_a_cell_without_a_number_is_never_taken_for_the_default(book, saved, value, named, has_references):
    book.active["G2"] = value
    path = saved() if has_references else rewrite_sheet(saved(), lambda xml: re.sub(rb' r="\w+"', b"", xml))
    [result] = eoq.solve_table(eoq.read_table(path)).itertuples()
    assert result.status == "invalid"
    assert re.match(f"credit_period .*{named}", result.message)


@pytest.mark.parametrize("error", ["#SPILL!", "#CALC!", "#GETTING_DATA"])
def test_the_newer_errors_spoil_only_their_row(book, saved, error):
    book.active["G2"] = "#N/A"
    path = rewrite_sheet(saved(), lambda xml: xml.replace(b"#N/A", error.encode()))
    assert eoq.read_table(path)["credit_period"].tolist() == [error]


def test_a_formula_gives_its_stored_value(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "items.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        sheet.write_row(1, 0, ROW)
        sheet.write_formula("G2", "=1/4", value=0.25)
    assert eoq.read_table(tmp_path / "items.xlsx")["credit_period"].tolist() == [0.25]


def test_a_formula_that_gives_empty_text_is_an_empty_cell(book, saved):
    book.active["G2"] = '=""'
    path = rewrite_sheet(saved(), lambda xml: xml.replace(b'<c r="G2"', b'<c r="G2" t="str"'))
    assert eoq.read_table(path)["credit_period"].isna().all()


def test_a_merged_value_belongs_to_each_row(book, saved):
    book.active.append(ROW)
    book.active.merge_cells("G2:G3")
    assert eoq.read_table(saved())["credit_period"].tolist() == [0.1, 0.1]


@pytest.mark.parametrize(("cell", "message"), [("XFD1048576", "column 16,384"), ("ZZ1000000", "30,000,000 cells")])
def test_a_stray_cell_far_away_is_refused_before_it_takes_the_memory(book, saved, cell, message):
    book.active[cell] = "x"
    with pytest.raises(eoq.InvalidItem, match=message):
        eoq.read_table(saved())


def test_formatting_far_away_is_harmless(book, saved):
    book.active["XFD1048576"].number_format = "0%"
    assert len(eoq.read_table(saved())) == 1


def test_a_workbook_that_unpacks_past_the_limit_is_refused(saved, monkeypatch):
    monkeypatch.setattr(workbook, "LARGEST_WORKBOOK", 1_000_000)
    with pytest.raises(eoq.InvalidItem, match="unpacks to 3 MB, and the limit is 1 MB"):
        eoq.read_table(rewrite_sheet(saved(), lambda xml: xml + b" " * 3_000_000))


def test_a_cell_past_the_limit_is_refused(book, saved):
    book.active["A2"] = "long"
    rewritten = rewrite_sheet(saved(), lambda xml: re.sub(rb'<c r="A2".*?</c>', LONG_CELL, xml))
    with pytest.raises(eoq.InvalidItem, match="row 2 has a cell of over 32,767"):
        eoq.read_table(rewritten)


LONG_CELL = b'<c r="A2" t="inlineStr"><is><t>' + b"x" * 40_000 + b"</t></is></c>"


def test_a_damaged_workbook_is_refused(saved, save):
    cut_short = save(saved().read_bytes()[:2000], "short.xlsx")
    for path in cut_short, rewrite_sheet(saved(), lambda xml: xml[:-200]):
        with pytest.raises(eoq.InvalidItem, match="damaged"):
            eoq.read_table(path)
