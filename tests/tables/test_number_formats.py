"""A unit in a cell's number format is used, or named."""

import pytest
from openpyxl.formatting import Rule
from openpyxl.styles.differential import DifferentialStyle
from openpyxl.styles.numbers import NumberFormat
from support.workbooks import HEADER, ROW

import eoq_pyomo as eoq


@pytest.fixture
def shown(book, saved):
    """The workbook with one parameter stored as this value, in this format."""

    def shown(name, value, code):
        cell = book.active.cell(2, HEADER.index(name) + 1, value)
        cell.number_format = code
        return saved()

    return shown


def result_of(path):
    return eoq.solve_table(eoq.read_table(path)).iloc[0]


@pytest.mark.parametrize(
    ("name", "value", "code", "meant"),
    [
        ("credit_period", 30, '0 "Tage"', "30 days"),
        ("credit_period", 30, 'General" jours"', "30 days"),
        ("credit_period", 30, r"0\ \d\í\a\s", "30 days"),
        ("credit_period", 30, "0 [$Tage-407]", "30 days"),
        ("credit_period", 6, '[Blue]0.0" Wochen";[Red]-0', "6 weeks"),
        ("credit_period", 2, '[=1]0 "day";0 "months"', "2 months"),
        ("credit_period", "30", '@" days"', "30 days"),
        ("demand", 20, '#,##0 "Stk./Woche"', "20/week"),
        ("demand", 12000, '0,"k"', 12000),
        ("demand", 900, '0 "pcs"', 900),
        ("holding_cost", 0.2, '0.00 "€ par mois"', "0.2/month"),
        ("holding_cost", 3, '#,##0.00\\ "Ft"', 3),
        ("holding_cost", 3, "[$Ksh-441]#,##0.00", 3),
        ("order_cost", 200, '_("$"* #,##0.00_);_("$"* \\(#,##0.00\\);_("$"* "-"??_);_(@_)', 200),
        ("interest_charged", 0.01, '0.0% "pro Monat"', "1%/month"),
        ("interest_charged", 9, '0" % p.a."', "9%"),
    ],
)
def test_a_known_unit_is_used(shown, name, value, code, meant):
    item = dict(zip(HEADER[1:], ROW[1:], strict=True)) | {name: meant}
    assert result_of(shown(name, value, code))["objective"] == pytest.approx(eoq.solve(item).objective, rel=1e-9)


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("credit_period", "päivää"),
        ("credit_period", "日"),
        ("credit_period", "дней"),
        ("credit_period", "hours"),
        ("credit_period", "g"),
        ("demand", "per quarter"),
        ("demand", "mtl."),
        ("holding_cost", "/vecka"),
        ("interest_charged", "‰"),
        ("interest_charged", "bps"),
        ("order_cost", "Tsd."),
        ("unit_cost", "per 100"),
    ],
)
@pytest.mark.parametrize("code", ['0 "{}"', '"{}" 0'])
def test_an_unknown_unit_is_refused_by_name(shown, name, unit, code):
    result = result_of(shown(name, 30, code.format(unit)))
    assert result["status"] == "invalid"
    assert name in result["message"]
    assert unit in result["message"]


@pytest.mark.parametrize(("name", "unit"), [("demand", "kg"), ("unit_cost", "ct"), ("order_cost", "per order")])
def test_a_measure_is_not_converted_and_says_so(shown, name, unit):
    with pytest.warns(UserWarning, match=f"'{name}' is shown in '{unit}', which is not converted"):
        assert eoq.read_table(shown(name, 30, f'0 "{unit}"'))[name].tolist() == [30]


def test_a_unit_in_a_conditional_format_is_named(book, saved):
    style = DifferentialStyle(numFmt=NumberFormat(170, '0 "Tage"'))
    book.active.conditional_formatting.add("G2:G9", Rule("expression", dxf=style, formula=["TRUE"]))
    with pytest.warns(UserWarning, match="'credit_period' has a conditional format with a unit"):
        eoq.read_table(saved())


@pytest.mark.parametrize("code", ["[h]:mm", "[mm]:ss", "yyyy-mm-dd", "h:mm"])
@pytest.mark.parametrize("value", [1e300, -1e18, 1e10, 2_958_465.9999999, 999_999.5, -999_999, -1])
def test_a_time_of_any_size_spoils_only_its_row(book, shown, value, code):
    book.active.append(ROW)
    results = eoq.solve_table(eoq.read_table(shown("credit_period", value, code)))
    assert results["status"].tolist() == ["invalid", "optimal"]
    assert "credit_period" in results["message"][0]
