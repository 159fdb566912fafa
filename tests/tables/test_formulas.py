"""A formula's stored value is read only if something calculated it."""

import re

import pytest
import xlsxwriter
from support.workbooks import HEADER, ROW, rewrite

import eoq_pyomo as eoq
from eoq_pyomo._tables.reading import Table

DONE = ['<calcPr calcId="191029"/>', '<calcPr iterateCount="100" refMode="A1"/>', "<calcPr/>"]
DUE = ['<calcPr calcId="124519" fullCalcOnLoad="1"/>', '<calcPr calcMode="manual" calcOnSave="false"/>']
UNSTATED = ["", '<calcPr calcId="0"/>', '<calcPr calcId="191028" calcCompleted="0"/>', '<calcPr calcMode="manual"/>']
UNSTATED += ['<calcPr calcId="124519" forceFullCalc="1"/>']
ZERO = '<c r="G2"><f>C2/2500</f><v>0</v></c>'
QUARTER = '<c r="G2"><f>C2/1000</f><v>0.25</v></c>'


@pytest.fixture
def stored(saved):
    """The workbook with these settings, and with these cells in place of its own."""

    def stored(settings, *cells):
        def put(xml):
            for cell in cells:
                xml = re.sub(f"{cell[:9]}.*?</c>".encode(), cell.encode(), xml)
            return xml

        return rewrite(
            rewrite(saved(), put), lambda xml: re.sub(rb"<calcPr[^>]*>", settings.encode(), xml), "xl/workbook.xml"
        )

    return stored


def fault_of(path):
    [result] = eoq.solve_table(Table(path).frame()).itertuples()
    assert result.status == "invalid"
    return result.message


@pytest.mark.parametrize("settings", DUE + UNSTATED)
@pytest.mark.parametrize(
    "cell",
    [
        ZERO,
        '<c r="G2" t="n"><f>C2/2500</f><v>0.0</v></c>',
        '<c r="G2" t="str"><f>C2/2500</f><v>0</v></c>',
        '<c r="G2" t="str"><f>C2/2500</f><v></v></c>',
        '<c r="G2"><f t="shared" si="0"/><v>0</v></c>',
    ],
)
def test_a_placeholder_is_refused_by_its_cell(stored, settings, cell):
    assert re.search("credit_period in cell G2 .* asks to be recalculated", fault_of(stored(settings, cell)))


@pytest.mark.parametrize("value", ["", "<v/>"])
def test_a_formula_with_no_value_is_refused_whatever_the_workbook_says(stored, value):
    assert "cell G2" in fault_of(stored(DONE[0], f'<c r="G2"><f>C2/2500</f>{value}</c>'))


def test_a_sheet_may_ask_to_be_recalculated(stored):
    asks = b'</sheetData><sheetCalcPr fullCalcOnLoad="true"/>'
    assert "cell G2" in fault_of(rewrite(stored(DONE[0], ZERO), lambda xml: xml.replace(b"</sheetData>", asks)))


def test_every_cell_of_an_array_formula_is_refused_and_no_other(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "items.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([HEADER, ROW, ROW, ROW]):
            sheet.write_row(number, 0, row)
        sheet.write_array_formula("G2:G3", "{=C2:C3/2500}")
    results = eoq.solve_table(eoq.read_table(tmp_path / "items.xlsx"))
    assert results["status"].tolist() == ["invalid", "invalid", "optimal"]
    assert "cell G3" in results["message"][1]


@pytest.mark.parametrize("settings", DONE)
def test_a_calculated_zero_is_zero(stored, settings):
    assert eoq.read_table(stored(settings, ZERO))["credit_period"].tolist() == [0]


@pytest.mark.parametrize("settings", DONE + UNSTATED)
def test_a_formula_gives_its_stored_value(stored, settings):
    frame = eoq.read_table(stored(settings, QUARTER, '<c r="H2"><f>C2-250</f><v>0</v></c>'))
    assert frame.loc[0, ["credit_period", "interest_charged"]].tolist() == [0.25, 0]


@pytest.mark.parametrize("settings", DUE)
def test_a_value_that_may_be_out_of_date_is_read_with_a_warning(stored, settings):
    with pytest.warns(UserWarning, match="formula in G2 may be out of date"):
        assert eoq.read_table(stored(settings, QUARTER))["credit_period"].tolist() == [0.25]


@pytest.mark.parametrize(("settings", "formula"), [(DONE[0], 'IF(C2,"",1)'), (DUE[0], '""')])
def test_a_formula_that_gives_empty_text_is_an_empty_cell(stored, settings, formula):
    path = stored(settings, f'<c r="G2" t="str"><f>{formula}</f><v/></c>')
    assert eoq.read_table(path)["credit_period"].isna().all()


def test_a_placeholder_that_passes_through_is_marked_and_spoils_nothing(stored):
    results = eoq.solve_table(eoq.read_table(stored(DUE[0], ZERO.replace("G2", "A2"))))
    assert results.loc[0, ["sku", "status"]].tolist() == ["#NOT CALCULATED", "optimal"]


def test_a_placeholder_for_a_heading_is_named(stored):
    with pytest.warns(UserWarning, match="heading in G1 is a formula with no value"):
        eoq.read_table(stored(DUE[0], ZERO.replace("G2", "G1")))
