"""A supplier's terms in a table give what they give in an item."""

import json

import numpy as np
import pandas as pd
import pytest
from support.random_buyers import random_buyer
from support.reference import BUYING, assert_optimum, each

import eoq_pyomo as eoq
from eoq_pyomo._items.item import cycle_of
from eoq_pyomo._results.orders import ORDER_FIELDS
from eoq_pyomo._solve.table import structured
from eoq_pyomo._solve.table.catalogue import Catalogue
from eoq_pyomo._solve.table.parameters import ParameterColumns
from eoq_pyomo._solve.table.results import FIELDS

SHOP = {"order_cost": 40, "unit_cost": 1.2, "price": 2, "holding_cost": 0.3, "demand": 9000, "cost_of_capital": 0.1}
OLD = {"model": "general", "order_cost": 40, "unit_cost": 1.2, "price": 2, "holding_cost": 0.3, "demand": 9000}


def frame_of(*rows, base=SHOP):
    return pd.DataFrame([base | row for row in rows])


def assert_same(row, result):
    for name in {*FIELDS, *ORDER_FIELDS} - {"solver"}:
        found, expected = getattr(row, name), getattr(result, name)
        if expected is None:
            assert pd.isna(found), name
        elif isinstance(expected, float):
            size = abs(result.objective) if name.startswith("saving") else 1
            rel = 1e-9 if name in ("objective", "net_rate") else 1e-6
            assert found == pytest.approx(expected, rel=rel, abs=1e-9 * size), name
        else:
            assert found == expected, name


def assert_same_cycles(frame, items):
    catalogue = Catalogue(frame)
    found = {row: group.cycle.of_row(at) for group in catalogue.groups for at, row in enumerate(group.rows.tolist())}
    assert found == {row: cycle_of(eoq.load(item)) for row, item in enumerate(items)}
    return len(catalogue.groups)


def assert_reference(found, exact):
    assert_optimum(found, exact)
    for name in exact.keys() & {*FIELDS, *ORDER_FIELDS} - {"status"}:
        assert getattr(found, name) == pytest.approx(exact[name], rel=1e-4, abs=1e-6), name


@pytest.mark.slow
def test_every_reference_row_alone_and_in_one_table():
    together = eoq.solve_table(pd.DataFrame([row["item"] for row in BUYING]))
    for found, row in zip(together.itertuples(), BUYING, strict=True):
        (alone,), result = eoq.solve_table([row["item"]]).itertuples(), eoq.solve(row["item"])
        for each_way in (found, alone):
            assert_reference(each_way, row["exact"])
            assert_same(each_way, result)


@each(BUYING[::20])
def test_a_sample_of_the_reference_rows(row):
    (found,) = eoq.solve_table(pd.DataFrame([row["item"]])).itertuples()
    assert_reference(found, row["exact"])


def varied(item, rng):
    """The same structure with other numbers."""
    if isinstance(item, list):
        return [varied(one, rng) if isinstance(one, dict) else [one[0] * 1.25, one[1] * 0.99] for one in item]
    scaled = ("order_cost", "demand", "min_order", "lead_time", "demand_sd", "order_interval", "pack_size")
    changes = {name: item[name] * rng.uniform(0.7, 1.3) for name in scaled if name in item}
    changes |= {name: varied(item[name], rng) for name in ("price_breaks", "offers") if name in item}
    if "payment_terms" in item:
        changes["payment_terms"] = item["payment_terms"].replace("et ", "et 1")
    return item | changes


@pytest.mark.slow
def test_a_seeded_mixed_table_agrees_with_solve():
    rng = np.random.default_rng(0)
    items = [one for item in map(random_buyer, range(14)) for one in (item, varied(item, rng))]
    for row, item in zip(eoq.solve_table(pd.DataFrame(items)).itertuples(), items, strict=True):
        assert_same(row, eoq.solve(item))


def test_every_form_of_breaks_shares_a_group():
    cells = [
        *(f"{500 + n}: 1.1{n}; 1000: 1.05" for n in range(3)),
        *(f"[[{400 + n}, 1.1], [900, 1]]" for n in range(2)),
        *(f"{n}e2 @ $1.1, 2_000 @ .5" for n in (1, 2)),
        *("0500+ = 1.10 | 600+ = 1", "0400+ = 1.10 | 600+ = 1"),
        [[300, 1.1], [700, 1.0]],
        ((300, "1.15"), (800, 1.0)),
        {200: 1.1, 600: 0.9},
        np.array([[100, 1.1], [650, 0.95]]),
    ]
    rows = [{"price_breaks": cell} for cell in cells]
    assert assert_same_cycles(frame_of(*rows), [SHOP | row for row in rows]) == 1


def test_texts_of_one_form_are_read_in_bulk_and_their_faults_singly(monkeypatch):
    calls, read_any = [], structured.read_any
    monkeypatch.setattr(structured, "read_any", lambda *arguments: calls.append(1) or read_any(*arguments))
    cells = [f"{quantity}: 1.1; 1000: 1.05" for quantity in range(900, 1001)] + ["5: 1.1; 1000: 1.1"]
    catalogue = Catalogue(frame_of({}).loc[[0] * len(cells)].assign(price_breaks=cells))
    assert len(calls) == 3
    assert [row for row in range(len(cells)) if "out of order" in "".join(catalogue.ignored_in(row))] == [100, 101]


def test_terms_and_offers_take_each_rows_time_unit():
    offers = [{"min_order": 2000, "unit_cost": 1.0, "payment_terms": "1/5 net 60", "lead_time": "3 days"}]
    rows = [
        {"time_unit": unit, "payment_terms": terms, "offers": cell, "cost_of_capital": "10%"}
        for unit in ("year", "week")
        for terms, cell in (("2/10 net 30", offers), ("1/7, n/45 EOM", json.dumps(offers)))
    ]
    items = [SHOP | row for row in rows]
    assert assert_same_cycles(frame_of(*rows), items) == 2
    assert eoq.solve_table(list(map(eoq.load, items))).equals(eoq.solve_table(pd.DataFrame(items))[[
        "name", *FIELDS, *ORDER_FIELDS
    ]])  # fmt: skip


def test_a_bare_number_of_payment_terms_is_days():
    results = eoq.solve_table(frame_of({"payment_terms": 73}, {"payment_terms": 0.2}, {}))
    assert results["paid_after"].tolist() == pytest.approx([0.2, 0, 0])
    assert results["warnings"].map(len).tolist() == [0, 1, 0]


def test_a_bare_deviation_takes_the_period_of_its_rows_demand():
    cells = [("200/week", 30), ("800 per month", "30"), (9000, 30), ("200/week", "30/day"), ("200/week", None)]
    rows = [{"demand": demand, "demand_sd": spread, "lead_time": "7 days"} for demand, spread in cells]
    days = np.array([7, 365 / 12, 365, 1, np.inf])
    assert eoq.solve_table(frame_of(*rows))["safety_stock"].tolist() == pytest.approx(
        1.6448536 * 30 * (7 / days) ** 0.5
    )


def test_gaps_in_the_original_columns_split_no_group():
    names = ("credit_period", "decay_rate", "interest_earned", "interest_charged")
    for model in ("general", "two-price"):
        rows = [{"model": model, name: 0.1} for name in names]
        assert len(Catalogue(frame_of(*rows, base=OLD)).groups) == 1


@pytest.mark.parametrize(
    ("row", "at_fault", "remedy"),
    [
        ({"credit_period": 0.1, "payment_terms": "Net 30"}, ["payment_terms"], "keep one"),
        ({"decay_rate": 0.1, "waste_share": 0.1, "current_order": 900}, ["waste_share"], "keep one"),
        ({"waste_share": 0.1}, ["waste_share"], "give the units in an order today"),
        ({"waste_share": 0.1, "current_order": 90, "fresh_period": 1}, ["waste_share"], "lower waste_share"),
        ({"interest_earned": 0.1, "cost_of_capital": 0.1}, ["cost_of_capital"], "keep one"),
        ({"cost_of_capital": 10, "payment_terms": "Net 60", "min_order": 5}, ["cost_of_capital"], '"10%"'),
        ({"price_breaks": "500: 1.5"}, ["price_breaks"], "give the price before any break"),
        ({"price_breaks": "1.1: 500; 1.0: 900"}, ["price_breaks"], "quantities that rise"),
        ({"service_level": 0.3, "demand_sd": 50}, ["service_level"], '"95%"'),
        ({"demand_sd": 50, "backorder_cost": 2}, ["demand_sd"], "or remove demand_sd"),
        ({"holding_cost": None, "holding_rate": 0.2, "offers": "none yet"}, ["offers"], "a list of tables"),
        ({"holding_cost": None, "cost_of_capital": 0.2, "service_level": 1}, ["service_level"], "under 100%"),
        (
            {"accounting": "published", "price_breaks": "500: 1", "offers": [{}], "payment_terms": "Net 9"},
            ["price_breaks", "offers"],
            'set accounting = "cash"',
        ),
    ],
)
def test_only_the_cells_at_fault_are_ignored_and_no_row_is_loaded(monkeypatch, row, at_fault, remedy):
    monkeypatch.setattr(ParameterColumns, "item", None)
    row = {"pack_size": 24, "lead_time": 0.01} | row
    frame = frame_of(row, {}, row, base=OLD)
    kept = OLD | row | dict.fromkeys(at_fault)
    assert_same_cycles(frame, [kept, OLD, kept])
    warnings = Catalogue(frame).ignored_in(2)
    assert [warning.split("'")[1] for warning in warnings] == at_fault
    assert all(remedy in warning for warning in warnings)


@pytest.mark.parametrize(
    ("row", "has_order_fields"),
    [
        ({}, False),
        ({"model": "two-price", "lead_time": 3}, False),
        ({"lead_time": "ask Sam", "pack_size": None}, False),
        ({"credit_period": 0.1, "payment_terms": "Net 30"}, False),
        ({"lead_time": 0.01, "demand": -1}, False),
        ({"accounting": "published", "sense": "cost", "price": None}, False),
        ({"lead_time": 0.01}, True),
        ({"price": None}, True),
        ({"sense": "cost"}, True),
        ({"model": None}, True),
        ({"holding_cost": None, "interest_charged": 0.1}, True),
    ],
)
def test_the_order_fields_come_only_with_a_row_that_needs_the_new_format(row, has_order_fields):
    frame = frame_of({}, row, base=OLD | {"packs": "own"})
    columns = list(eoq.solve_table(frame).columns)
    assert columns[1] == ("input_packs" if has_order_fields else "packs")
    expected = [*FIELDS, *ORDER_FIELDS] if has_order_fields else FIELDS
    assert columns[columns.index("status") :] == expected


def test_offers_that_differ_in_name_share_a_group_and_keep_their_names():
    def row(name, **terms):
        return {"max_order": 900, "min_order": 10, "offers": [{"name": name, "unit_cost": 1, "order_cost": 9} | terms]}

    rows = [row("Acme"), row("Brill") | {"min_order": 1000}, row("Crest", order_cost=0) | {"max_order": None}]
    assert len(Catalogue(frame_of(*rows)).groups) == 1
    results = eoq.solve_table(frame_of(*rows))
    for found, each_row in zip(results.itertuples(), rows, strict=True):
        assert_same(found, eoq.solve(SHOP | each_row))
    assert (results["offer"][0], results["status"][1]) == ("Acme", "infeasible")
    faulty = Catalogue(frame_of(row("Acme", price_breaks="9: 0.9"), row("Brill", price_breaks="9: 1.1")))
    assert "price_breaks in 'Brill' start at 1.1" in faulty.ignored_in(1)[0]


def test_an_offers_name_loses_its_padding_and_a_blank_one_is_none():
    rows = [{"offers": [{"name": name, "unit_cost": 1}]} for name in (" Acme ", " ")]
    assert eoq.solve_table(frame_of(*rows))["offer"].tolist() == ["Acme", "offer 1"]
