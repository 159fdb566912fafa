import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import eoq_pyomo as eoq
from eoq_pyomo._solve.table.numerals import Convention, resolve
from eoq_pyomo._tables.reading import Table


@pytest.fixture
def read(save):
    def read(rows, delimiter=","):
        text = io.StringIO()
        csv.writer(text, delimiter=delimiter).writerows([("name", "price", "demand"), *(("x", *row) for row in rows)])
        return eoq.read_table(save(text.getvalue()))

    return read


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1,5", 1.5),
        ("0,125", 0.125),
        ("1234,567", 1234.567),
        ("1,234,567", 1234567),
        ("1.234.567", 1234567),
        ("12,34,567.5", 1234567.5),
        ("1 234", 1234),
        ("1,234E-02", 0.01234),
        ("R$ 12,50", 12.5),
        ("12.5 USD", 12.5),
        ("₦1,200.00", 1200),
        ("-$5", -5),
        ("($5.50)", -5.5),
        ("\u22125", -5),
        ("'250", 250),
        ("\uff11\uff12\uff0e\uff15", 12.5),
        ("12,5 %", "12.5%"),
        ("€0,05/day", "0.05/day"),
    ],
)
def test_a_number_with_one_reading_needs_no_context(read, cell, value):
    assert read([(cell, "1")], ";")["price"].tolist() == [value]


@pytest.mark.parametrize("cell", ["nan", "N/A", "-", "#DIV/0!", "1,2,3", "1.2.3", "12 34", "1,23.5", "12k", "5-", "$"])
def test_what_is_not_a_number_is_never_a_value_or_a_default(save, cell):
    text = f'model,order_cost,unit_cost,holding_cost,demand,price\npartial-backlog,1,1,1,1,"{cell}"\n'
    [result] = eoq.solve_table(eoq.read_table(save(text))).itertuples()
    assert (result.status, result.message.split()[0]) == ("invalid", "price")


def test_a_currency_sign_stays_where_no_money_is_due(read):
    assert read([("$5", "$5")]).loc[0, ["price", "demand"]].tolist() == [5, "$5"]


@pytest.mark.parametrize(
    ("delimiter", "rows", "value"),
    [
        (",", [("1,234", "2.5")], 1234),
        (",", [("1,234", "2,5")], 1.234),
        (",", [("1.234", "2")], 1.234),
        (";", [("1.234", "2,5")], 1234),
        (";", [("1.234", "2.5")], 1.234),
        (";", [("1,234", "1.000.000")], 1.234),
        (";", [("1,234", "2.5"), ("2,5", "1")], 1.234),
        (",", [("1.234", "1"), ("2,5", "1"), ("2.5", "1")], 1.234),
    ],
)
def test_the_rest_of_the_file_settles_two_readings(read, delimiter, rows, value):
    frame = read(rows, delimiter)
    assert frame["price"][0] == value
    assert "_problem" not in frame


@pytest.mark.parametrize(
    ("delimiter", "rows"),
    [
        (",", [("1,234", "2")]),
        (";", [("1,234", "2")]),
        (";", [("1.234", "2")]),
        (";", [("1.234", "2.5"), ("1", "2,5")]),
        (",", [("1.234", "2.5"), ("2,5", "1")]),
        (",", [("1,234", "2,5"), ("2.5", "1")]),
    ],
)
def test_what_the_file_does_not_settle_is_named(read, delimiter, rows):
    problems = read(rows, delimiter)["_problem"].dropna()
    assert problems.index.tolist() == [0]
    assert problems[0].startswith(f"price {rows[0][0]!r} is ambiguous: it may be 1234 or 1.234")


def test_a_point_that_nothing_settles_among_tabs_is_decimal_with_a_warning(read):
    with pytest.warns(UserWarning, match=r"1\.200 is read as a decimal point"):
        assert read([("1.200", "2")], "\t")["price"][0] == 1.2


def test_evidence_in_the_last_row_settles_the_first_part(save):
    table = Table(save("model;demand\n" + "general;1.234\n" * 1500 + "general;2,5\n"))
    assert set(table.layout.frame(next(table.parts(500)))["demand"]) == {1234}


@settings(derandomize=True, database=None, deadline=None)
@given(st.floats(0, 1e12), st.integers(0, 5), st.sampled_from([",.", ".,", " ,", "\xa0.", "'."]))
def test_a_formatted_number_reads_back_under_its_own_convention(number, decimals, marks):
    group, decimal = marks
    text = f"{number:,.{decimals}f}".translate({ord(","): group, ord("."): decimal})
    convention = Convention.decide((), {decimal}, None)
    assert resolve(text, convention, is_money=False) == (f"{number:.{decimals}f}", "")
