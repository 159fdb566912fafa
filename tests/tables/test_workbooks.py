import datetime
import re
from zipfile import ZipFile

import pytest
from support.workbooks import HEADER, ROW, rewrite

import eoq_pyomo as eoq
from eoq_pyomo._tables import archive, workbook
from eoq_pyomo._tables.grid import SheetCells
from eoq_pyomo._tables.reading import Table
from eoq_pyomo._tables.sheet_scan import SheetScan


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
    path = saved() if has_references else rewrite(saved(), lambda xml: re.sub(rb' r="\w+"', b"", xml))
    [result] = eoq.solve_table(eoq.read_table(path)).itertuples()
    assert result.status == "invalid"
    assert re.match(f"credit_period .*{named}", result.message)


@pytest.mark.parametrize("error", ["#SPILL!", "#CALC!", "#GETTING_DATA"])
def test_the_newer_errors_spoil_only_their_row(book, saved, error):
    book.active["G2"] = "#N/A"
    path = rewrite(saved(), lambda xml: xml.replace(b"#N/A", error.encode()))
    assert eoq.read_table(path)["credit_period"].tolist() == [error]


def test_a_merged_value_belongs_to_each_row(book, saved):
    book.active.append(ROW)
    book.active.merge_cells("G2:G3")
    assert eoq.read_table(saved())["credit_period"].tolist() == [0.1, 0.1]


def test_a_cell_past_the_last_column_is_named(book, saved):
    book.active["XFD1048576"] = "x"
    with pytest.raises(eoq.InvalidItem, match="cell XFD1048576 is in column 16,384, and the limit is 1,000"):
        eoq.read_table(saved())


@pytest.fixture
def cells_loaded(monkeypatch):
    """The rows times columns, from A1, of each sheet that calamine loads: its memory follows these."""
    spans = []

    def grid(rows, cells):
        spans.append(sum(map(len, rows)))
        return SheetCells(rows, cells)

    def unpacked(scan, rows, unpacked=SheetScan.unpacked):
        spans.append(sum(map(len, rows)))
        return unpacked(scan, rows)

    monkeypatch.setattr(archive, "SheetCells", grid)
    monkeypatch.setattr(SheetScan, "unpacked", unpacked)
    return spans


@pytest.mark.parametrize("cell", ["I1048576", "Z999999", "Z30000", "ALL1000", "ZZ1000000"])
@pytest.mark.parametrize("on_another_sheet", [False, True])
def test_memory_follows_the_filled_cells(book, saved, cells_loaded, cell, on_another_sheet):
    for number in range(200):
        book.active.append([number, *ROW[1:]])
    book.active["G3"], book.active["G3"].number_format, book.active["G4"] = 30, '0 "days"', "#N/A"
    book.active.merge_cells("H5:H6")
    clean = Table(saved()).frame()
    (book.create_sheet("Notes", 0) if on_another_sheet else book.active)[cell] = "x"
    frame = Table(saved()).frame()
    assert frame.loc[clean.index, HEADER].to_dict() == clean.to_dict()
    assert frame.index.difference(clean.index).tolist() == ([] if on_another_sheet else [int(re.sub(r"\D", "", cell))])
    assert max(cells_loaded) <= 2_000


def test_a_far_column_lengthens_no_other_row(book, saved):
    for number in range(300):
        book.active.append([number, *ROW[1:]])
    book.active["ALL7"] = "x"
    table = Table(saved())
    assert sorted(len(row) for part in table.parts(500) for _, row in part.numbered_rows()) == [8] * 300 + [1000]
    assert (table.warnings, table.frame()["column_1000"].dropna().to_dict()) == ([], {7: "x"})


def test_rows_far_apart_share_a_part(book, saved):
    strays = {1_000 * number: 10 + number for number in range(1, 41)}
    for row, column in strays.items():
        book.active.cell(row, column, "x")
    table = Table(saved())
    [part] = table.parts(500)
    frame = table.layout.frame(part)
    assert frame.loc[2, HEADER].tolist() == ROW
    assert [frame.loc[row, f"column_{column}"] for row, column in strays.items()] == ["x"] * 40


def test_cells_scattered_over_a_vast_sheet_are_refused(book, saved):
    for number in range(1, 901):
        book.active.cell(1_000 * number, 8 + number, "x")
    with pytest.raises(eoq.InvalidItem, match="900 columns with no heading hold stray cells, such as I1000 and AHX9"):
        eoq.read_table(saved())


def test_a_smaller_sheet_may_have_any_number_of_columns_with_no_heading(book, saved):
    for number in range(1, 201):
        book.active.cell(100 * number, 8 + number, "x")
    assert eoq.read_table(saved()).shape == (201, 208)


def test_a_table_far_from_the_corner_is_read(book, saved, cells_loaded):
    book.active.move_range("A1:H2", rows=900_000, cols=900)
    assert Table(saved()).frame().to_dict("index") == {900_002: dict(zip(HEADER, ROW, strict=True))}
    assert max(cells_loaded) == 16


def test_an_ods_file_is_refused_before_calamine_loads_it(tmp_path, monkeypatch):
    with ZipFile(tmp_path / "items.ods", "w") as ods:
        ods.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
    monkeypatch.setattr(workbook, "CalamineWorkbook", None)
    with pytest.raises(eoq.InvalidItem, match="not an xlsx workbook"):
        eoq.read_table(tmp_path / "items.ods")


def test_formatting_far_away_is_harmless(book, saved):
    book.active["XFD1048576"].number_format = "0%"
    assert len(eoq.read_table(saved())) == 1


def test_a_workbook_that_unpacks_past_the_limit_is_refused(saved, monkeypatch):
    monkeypatch.setattr(workbook, "LARGEST_WORKBOOK", 1_000_000)
    with pytest.raises(eoq.InvalidItem, match="unpacks to 3 MB, and the limit is 1 MB"):
        eoq.read_table(rewrite(saved(), lambda xml: xml + b" " * 3_000_000))


def test_a_cell_past_the_limit_is_refused(book, saved):
    book.active["A2"] = "long"
    rewritten = rewrite(saved(), lambda xml: re.sub(rb'<c r="A2".*?</c>', LONG_CELL, xml))
    with pytest.raises(eoq.InvalidItem, match="row 2 has a cell of over 32,767"):
        eoq.read_table(rewritten)


LONG_CELL = b'<c r="A2" t="inlineStr"><is><t>' + b"x" * 40_000 + b"</t></is></c>"


def test_a_damaged_workbook_is_refused(saved, save):
    cut_short = save(saved().read_bytes()[:2000], "short.xlsx")
    for path in cut_short, rewrite(saved(), lambda xml: xml[:-200]):
        with pytest.raises(eoq.InvalidItem, match="damaged"):
            eoq.read_table(path)
