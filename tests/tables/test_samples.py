"""Small tables as people keep them, each of which was once misread. Their data is invented."""

import re
import shlex
import tracemalloc
from pathlib import Path

import pytest

import eoq_pyomo as eoq
from eoq_pyomo._solve.table.catalogue import Catalogue
from eoq_pyomo._solve.table.identity import repeated_skus, row_labels, total_rows
from eoq_pyomo._solve.table.supplier_columns import supplier_columns
from eoq_pyomo._solve.table.understood import as_understood

SAMPLES = Path(__file__).parent / "samples"


@pytest.fixture
def run(batch):
    return lambda line: batch(SAMPLES / shlex.split(line)[0], *shlex.split(line)[1:])


@pytest.mark.parametrize(
    ("line", "quantity", "said"),
    [
        ("holding-percent.csv", 70.7, "0.25 is read as 25%"),
        (
            "holding-percent.csv --model partial-backlog --map Holding_Cost_Percent=holding_cost",
            70.7,
            "warning: column 'Holding_Cost_Percent' is a percentage",
        ),
        ("weekly-demand.csv", 510.6, "'weekly_demand' as demand per week"),
        ("weekly-demand.csv --model partial-backlog --map weekly_demand=demand", 510.6, "as demand per week"),
        ("plain-eoq.csv", 223.6, "'Ordering_Cost' as order_cost"),
        (
            "no-header.tsv --map 3=unit_cost --map 4=demand --map 2=order_cost --set holding_cost=6",
            20,
            "'column 3' as unit_cost",
        ),
    ],
)
def test_the_order(run, line, quantity, said):
    ran = run(line)
    assert (ran.status, round(float(ran.rows[0]["order_quantity"]), 1)) == (0, quantity)
    assert said in ran.err


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        (
            "bare-shelf-life.csv --model general",
            'milk: shelf_life is 10 years. If that was meant in days, write "10 days"',
        ),
        ("waste.csv --model general --map 'Waste %=decay_rate'", "map it to waste_share"),
        ("waste.csv", "salad: Column 'Waste %' is ignored in this row: waste_share needs current_order"),
        ("totals-row.csv --model two-price", "Total: This row looks like a total"),
    ],
)
def test_the_warning(run, line, warning):
    ran = run(line)
    assert ran.status == 0
    assert re.search(f"warning: .*{re.escape(warning)}", ran.err)


def test_a_cube_is_the_room_that_a_unit_takes():
    frame = eoq.read_table(SAMPLES / "cube.csv")
    plan = eoq.solve_portfolio(frame, max_space=2)
    assert plan.policies["peak_stock"] @ [0.001, 0.002] == pytest.approx(2)


def test_totals_and_repeats_are_found():
    assert total_rows(eoq.read_table(SAMPLES / "totals-row.csv")).tolist() == [False, False, True]
    frame = eoq.read_table(SAMPLES / "duplicate-skus.csv")
    assert repeated_skus(frame)[0].startswith("2 SKUs are repeated ('A' in item 0, item 2; 'B' in")
    assert row_labels(frame)[1] == "B (item 1)"


def test_a_placeholder_for_a_formula_is_not_read(run):
    (row,) = run("uncalculated-formula.xlsx").rows
    assert row["status"] == "invalid"
    assert "cell H2 is #NOT CALCULATED; the workbook asks to be recalculated" in row["message"]


def test_a_unit_in_a_number_format_is_used():
    frame = eoq.read_table(SAMPLES / "unit-in-number-format.xlsx")
    assert as_understood(frame)["credit_period"].tolist() == [pytest.approx(30 / 365)]


def test_a_far_cell_takes_little_memory():
    tracemalloc.start()
    try:
        assert len(eoq.read_table(SAMPLES / "far-cell.xlsx")) == 2
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()


def test_an_item_master_is_read_whole_with_no_options():
    frame = eoq.read_table(SAMPLES / "item-master.csv")
    catalogue = Catalogue(frame)
    assert (catalogue.size, catalogue.problems, supplier_columns(frame).problems) == (60, {}, {})
    assert not any(map(catalogue.ignored_in, range(60)))
    weeks = 365 / 7
    assert as_understood(frame).iloc[0].to_dict() == pytest.approx(
        {"sku": "00101", "description": "Milk 2L #1", "supplier": "Valley Dairy"}
        | {"model": "general", "time_unit": "year", "order_cost": 8, "unit_cost": 3.24, "price": 4.28}
        | {"demand": 701 * weeks, "demand_sd": 210.3 * weeks**0.5, "service_level": 0.98}
        | {"pack_size": 12, "min_order": 12, "price_breaks": "1416: 3.14", "payment_terms": "2/10 net 30"}
        | {"lead_time": 2 / 365, "order_interval": 1 / 3 / weeks, "shelf_life": 22 / 365, "holding_rate": 0.22}
        | {"waste_share": 0.02, "current_order": 708, "unit_space": 0.0008, "freight": 35, "free_freight_over": 500}
    )
