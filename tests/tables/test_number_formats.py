"""A unit in a cell's number format is used, or named."""

import pytest
from openpyxl.formatting import Rule
from openpyxl.styles.differential import DifferentialStyle
from openpyxl.styles.numbers import NumberFormat
from support.workbooks import HEADER, ROW

import eoq_pyomo as eoq
from eoq_pyomo._tables.reading import Table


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
        ("demand", 12000, '#,##0,",000"', 12000),
        ("demand", 120000, r"##\,##\,##0", 120000),
        ("demand", 900, '0 "pcs"', 900),
        ("credit_period", 0.125, "# ?/8", 0.125),
        ("order_cost", 200, '0",00 €"', 200),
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


@pytest.mark.parametrize("digits", [".000", ",000", " 000", "000", ".5", "000 per week"])
@pytest.mark.parametrize(("value", "code"), [(12, '0"{}"'), ("12", '@"{}"')])
def test_digits_that_a_format_adds_are_refused(shown, value, code, digits):
    result = result_of(shown("demand", value, code.format(digits)))
    assert result["status"] == "invalid"
    assert f"12 shown with {digits.strip()}" in result["message"]


@pytest.mark.parametrize("code", ["#,##0,", "0.0,,", "0.,", "0,.0", r"0\.00", '0","00', '[>999]0," €";0'])
def test_a_scale_that_is_not_named_gives_the_stored_number_and_a_warning(shown, code):
    with pytest.warns(UserWarning, match="'order_cost' is read as stored, .* C2 holds 12500"):
        assert eoq.read_table(shown("order_cost", 12500, code))["order_cost"].tolist() == [12500]


def read_with_warnings(path):
    table = Table(path)
    return table.frame().to_dict("records"), table.warnings


@pytest.mark.parametrize(
    ("cell", "stored", "code", "typed"),
    [
        ("F1", "Demand", '@" per week"', "Demand per week"),
        ("F1", "Demand", '0;-0;0;@" [pcs/day]"', "Demand [pcs/day]"),
        ("F1", "demand", ';;;"Demand/week"', "Demand/week"),
        ("F1", "week", '"Demand per "@', "Demand per week"),
        ("F1", "demand", '"Weekly "@', "Weekly demand"),
        ("G1", "Credit period", r'@\ "(days)"', "Credit period (days)"),
        ("G1", "Credit period", '@" (hours)"', "Credit period (hours)"),
        ("G1", 1, '"Credit period (days)"', "Credit period (days)"),
        ("H1", "Interest charged", '@" (%)"', "Interest charged (%)"),
        ("C1", "Order cost", '@" (€):"', "Order cost"),
        ("B1", "Model", '@" name"', "Model"),
        ("A1", 7, '"Week "0', 7),
    ],
)
def test_a_heading_is_read_as_if_what_it_shows_were_typed(book, saved, cell, stored, code, typed):
    book.active[cell] = typed
    expected = read_with_warnings(saved())
    book.active[cell], book.active[cell].number_format = stored, code
    assert read_with_warnings(saved()) == expected


def test_a_unit_in_a_headings_format_applies_to_its_column(book, saved):
    book.active["F1"].number_format = '@" per week"'
    assert eoq.read_table(saved())["demand"].tolist() == ["1000.0 per week"]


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
