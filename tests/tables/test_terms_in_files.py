"""Price breaks, payment terms and offers, as a file holds them."""

import csv
import datetime
import io
import json

import openpyxl
import pytest

import eoq_pyomo as eoq
from eoq_pyomo._items.item import cycle_of
from eoq_pyomo._results.orders import ORDER_FIELDS
from eoq_pyomo._solve.table.catalogue import Catalogue
from eoq_pyomo._tables import batch as batching

SHOP = {"order_cost": 40, "unit_cost": 2, "price": 3, "holding_cost": 1, "demand": 9000, "cost_of_capital": "10%"}
OLD = {"model": "general", "order_cost": 40, "unit_cost": 2, "price": 3, "holding_cost": 1, "demand": 9000}
BREAKS = ((1000, 1.1), (2500, 1.05))


@pytest.fixture
def table(save, tmp_path):
    """Saves rows as text, or with no delimiter as a workbook."""

    def table(*rows, delimiter=",", base=SHOP):
        headings = list({name: None for row in rows for name in base | row})
        cells = [headings, *([(base | row).get(name) for name in headings] for row in rows)]
        if delimiter:
            csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(cells)
            return save(text.getvalue())
        book = openpyxl.Workbook()
        for row in cells:
            book.active.append(row)
        book.save(tmp_path / "items.xlsx")
        return tmp_path / "items.xlsx"

    return table


def first_row(path):
    """Its cycle, and what it ignores."""
    catalogue = Catalogue(eoq.read_table(path))
    assert not catalogue.problems
    (group,) = (group for group in catalogue.groups if group.rows[0] == 0)
    assert group.cycle.of_row(0) == cycle_of(catalogue.item(0))
    return group.cycle.of_row(0), " ".join(catalogue.ignored_in(0))


@pytest.mark.parametrize("delimiter", [",", ";", "\t", None])
@pytest.mark.parametrize(
    "cell",
    [
        "1000: 1.10; 2500: 1.05",
        "1000: 1,10; 2500: 1,05",
        "1000: 1,10 €; 2500: € 1,05",
        "1,000: $1.10; 2,500: $1.05",
        "1,000: 1.10, 2,500: 1.05",
        "1 000+ = EUR 1,1\n2\xa0500+ = EUR 1,05",
        "1'000 units @ CHF 1.10 | 2'500 units @ CHF 1.05",
        "[[1000, 1.100], [2500, 1.050]]",
    ],
)
def test_breaks_are_read_however_numbers_are_written(table, cell, delimiter):
    cycle, ignored = first_row(table({"price_breaks": cell}, delimiter=delimiter))
    assert (cycle.price_breaks, ignored) == (BREAKS, "")


@pytest.mark.parametrize(
    ("delimiter", "price", "cell", "expected"),
    [
        (";", "3,5", "1.000: 1,100 €; 2.500: 1,050 €", BREAKS),
        (";", "3", "1.000: 1,10; 2.500: 1,05", BREAKS),
        (None, 3.5, "1.000: 1,10; 2.500: 1,05", BREAKS),
        (",", "3.5", "1,000: 1.100; 2,500: 1.050", BREAKS),
        (";", "3,5", "[[1000, 1.100], [2500, 1.050]]", BREAKS),
        (";", "3", "1.000: 1", None),
        (",", "3", "1,000: 1", None),
        (",", "3.5", "1.000: 1,10", None),
    ],
)
def test_the_files_other_numbers_settle_a_break_or_it_is_not_used(table, delimiter, price, cell, expected):
    cycle, ignored = first_row(table({"price": price, "price_breaks": cell}, delimiter=delimiter))
    assert (cycle.price_breaks, "ambiguous" in ignored) == (expected, expected is None)


def test_breaks_that_spill_into_the_next_cell_make_the_row_invalid(save):
    start = ";".join(map(str, SHOP.values()))
    rows = [f"{start};1000: 1,10; 2500: 1,05", f"{start};1000: 1,10;12:30", f"{start};;1: 2"]
    frame = eoq.read_table(save("\n".join([";".join([*SHOP, "price_breaks", "note"]), *rows])))
    (row, problem), *others = Catalogue(frame).problems.items()
    assert (row, others) == (0, [])
    assert "within quotation marks" in problem


@pytest.mark.parametrize(
    ("heading", "cell", "delimiter"),
    [
        ("Payment terms", 73, None),
        ("Payment terms", 73, ";"),
        ("payment_terms", "73.0", ","),
        ("Payment terms (days)", 73, ","),
        ("Payment Terms", "1,5/10, n/73", ";"),
    ],
)
def test_payment_terms_in_days(table, heading, cell, delimiter):
    cycle, ignored = first_row(table({heading: cell}, delimiter=delimiter))
    assert (cycle.credit_period, ignored) == (0.2, "")


@pytest.mark.parametrize(
    "cell", [datetime.date(2026, 2, 10), datetime.datetime(2030, 2, 10), "2/10/2030", "02/10/26", "10-Feb", "02. Okt"]
)
def test_terms_that_became_a_date_are_not_used(table, cell):
    cycle, ignored = first_row(table({"payment_terms": cell}, delimiter="," if isinstance(cell, str) else None))
    assert cycle.payment_terms is None
    assert "a spreadsheet may have turned the terms into this date" in ignored


@pytest.mark.parametrize(("code", "period"), [('"Net "0', 0.2), ('0 "Tage"', 0.2), ('0 "Monate"', 0)])
def test_a_number_of_payment_terms_is_in_the_unit_that_it_shows(table, code, period):
    book = openpyxl.load_workbook(path := table({"payment_terms": 73}, delimiter=None))
    book.active["G2"].number_format = code
    book.save(path)
    cycle, ignored = first_row(path)
    assert (cycle.credit_period, bool(ignored)) == (period, not period)


def test_terms_in_months_are_a_credit_period(table):
    cycle, ignored = first_row(table({"Payment terms (months)": 3}))
    assert (cycle.credit_period, ignored) == (pytest.approx(0.25), "")


@pytest.mark.parametrize(
    ("demand", "deviation"),
    [
        ("Demand (per week)", "Demand SD"),
        ("Demand weekly", "Demand SD (units)"),
        ("Demand (per month)", "Demand SD (per week)"),
    ],
)
def test_a_deviation_converts_by_the_square_root(table, demand, deviation):
    base = {name: value for name, value in SHOP.items() if name != "demand"}
    cycle, _ = first_row(table({demand: 200, deviation: "30,5", "Lead time (days)": 28}, base=base, delimiter=";"))
    assert cycle.safety_stock == pytest.approx(1.6448536 * 30.5 * 2)


def test_offers_are_json_and_their_names_stay_text(table, batch, tmp_path):
    names = ["=1+1", "007", "<name of offer 2>"]
    path = table(*({"offers": json.dumps([{"name": name, "unit_cost": 1.5}])} for name in names), delimiter=";")
    assert [row["offer"] for row in batch(path).rows] == ["'=1+1", *names[1:]]
    assert batch(path, "-o", tmp_path / "out.xlsx").status == 0
    header, *rows = openpyxl.load_workbook(tmp_path / "out.xlsx").active.iter_rows()
    offers = [row[[cell.value for cell in header].index("offer")] for row in rows]
    assert [(cell.value, cell.data_type) for cell in offers] == [(name, "s") for name in names]


@pytest.mark.slow
def test_set_and_map(table, batch):
    path = table({"Terms": "2/10 net 30"}, {"credit_period": 0.2})
    sets = ["--set", "price_breaks=1000: 1.10; 2500: 1.05", "--set", 'offers=[{"name": "B", "min_order": 9e4}]']
    assert batch(path, "--map", "Terms=payment_terms", *sets).rows[0]["offer"] == "from 1,000 units, paid in 10 days"
    filled, kept = batch(path, "--set", "payment_terms=365").rows
    assert (filled["paid_after"], kept["paid_after"]) == ("1.0", "0.2")
    assert kept["warnings"].startswith("The option --set payment_terms is ignored in this row: credit_period is")
    refused = batch(path, "--set", "price_breaks=1000: 1,10")
    assert (refused.status, "write a decimal point" in refused.err) == (2, True)


@pytest.mark.parametrize(
    ("last", "jobs", "has_order_fields"),
    [
        ({"pack_size": 24}, 1, True),
        pytest.param({"price": None}, 1, True, marks=pytest.mark.slow),
        pytest.param({"model": None}, 1, True, marks=pytest.mark.slow),
        ({"pack_size": "by the crate"}, 1, False),
        pytest.param({"pack_size": 24}, 2, True, marks=pytest.mark.slow),
    ],
)
def test_the_last_row_decides_the_header_of_every_part(table, batch, monkeypatch, last, jobs, has_order_fields):
    monkeypatch.setattr(batching, "_CELLS_IN_A_PART", 1)
    ran = batch(table(*[{"model": "two-price"}] * 500, last, base=OLD | {"packs": "own"}), "--jobs", jobs)
    header, *rows = csv.reader(io.StringIO(ran.out))
    assert (ran.status, {len(row) for row in rows}) == (0, {len(header)})
    assert (header[-1] == ORDER_FIELDS[-1], header[1] == "input_packs") == (has_order_fields,) * 2


@pytest.mark.parametrize("row", [{}, {"model": "two-price", "lead_time": 3}])
def test_a_table_in_the_first_format_is_not_read_again_for_its_header(table, batch, monkeypatch, row):
    monkeypatch.setattr(batching.Job, "needs_order_fields", None)
    assert batch(table(row, base=OLD)).status == 0


def test_what_a_saving_assumes_is_said_once_and_only_beside_one(table, batch, monkeypatch):
    monkeypatch.setattr(batching, "_CELLS_IN_A_PART", 1)
    assert batch(table(*[{"current_order": 500}] * 501)).err.count("A saving is against") == 1
    assert "A saving" not in batch(table({"current_order": None})).err
