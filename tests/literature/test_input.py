"""The rules on the literature's parameters, and formulas and parts wherever an item can be written or sent."""

import csv
import io
import json
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor

import pandas as pd
import pytest
from support.command import run

import eoq_pyomo as eoq

PLAIN = {"order_cost": 250, "unit_cost": 15, "price": 25, "holding_cost": 4, "demand": 900}
NPV, RENTED = {"accounting": "npv", "cost_of_capital": 0.1}, {"owned_capacity": 90, "rented_holding_cost": 7}
RUN = {"production_rate": 2000, "backorder_cost": 5}
WRITTEN = {"order_cost": 250, "unit_cost": 15, "price": 25, "max_cycle": 2, "decay_law": "0.3*age^2"}
WRITTEN |= {"demand_law": [[0, "100 + 5000*t"], [0.16, "900"]], "holding_law": "4 + sqrt(t)"}
IN_PYTHON = {"demand_law": [(0, lambda t: 100 + 5000 * t), (0.16, lambda t: 900)]}
IN_PYTHON |= {"decay_law": lambda age: 0.3 * age**2, "holding_law": lambda t: 4 + eoq.sqrt(t)}


def holding(law):
    return {"holding_cost": None, "holding_law": law}


def net_rate(item):
    return eoq.evaluate(item, T=0.4).net_rate


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"production_rate": 900}, "must exceed the first demand of 900"),
        ({"production_rate": 1000, "aged_demand": 1100}, "must exceed the first demand of 1100"),
        (RUN | {"impatience": 1}, "needs every customer to wait"),
        (RUN | {"backlog_fraction": 0.9}, "needs every customer to wait"),
        (RUN | {"backlog_law": "exp(-wait)"}, "needs every customer to wait"),
        (RUN | RENTED, "production_rate cannot be combined with a rented store"),
        (RENTED | {"aged_stock_effect": 0.1}, "aged_stock_effect cannot be combined with a rented store"),
        ({"aged_stock_effect": 0.1, "price": None}, "aged_stock_effect makes revenue depend"),
        ({"customer_credit_style": "date", "cost_of_capital": 0.1}, 'needs accounting = "cash"'),
        ({"customer_credit_style": "date", "accounting": "published"}, 'needs accounting = "cash"'),
        ({"deposit_share": 0.2, "accounting": "published"}, "deposit_share cannot be used"),
        ({"deposit_share": 1.2}, "between 0 and 1"),
        ({"inflation": 0.03, "cost_of_capital": 0.1}, 'inflation needs accounting = "npv"'),
        (NPV | {"inflation": 0.1}, "inflation must be below cost_of_capital"),
        (NPV | {"interest_earned": 0.1}, "interest_earned is not used"),
        (NPV | {"price": None, "backorder_cost": 5}, "allows no shortage in a cost model"),
        ({"accounting": "npv"}, "cost_of_capital is missing"),
        ({"model": "two-price", "production_rate": 2000}, 'use model = "general"'),
        ({"model": "two-price", "accounting": "npv"}, 'use model = "general"'),
        ({"decay_law": [[0, "age"]]}, "cannot come in parts"),
        ({"decay_law": "0.3*t"}, "character 5, 't'"),
        (holding([[0.1, "4"]]), "the first must start at 0"),
        (holding([[0, "4"], [0.2, "5"], [0.2, "6"]]), "each other after the last"),
        (holding([[0, "4"], [0.2, "5t"]]), "in part 2 has a fault at character 2"),
        (holding([[start, "4"] for start in range(13)]), "the limit is 12"),
        (holding("[[0, 4]"), "must be pairs"),
        (holding([[0, "4"], [0.2, "-1"]]), "gives -1 at 0.2"),
        (holding("4*sqrt(0.1 - t)"), "gives nan at 0.1.*set max_cycle"),
        ({"backorder_cost": 5, "backlog_law": "sqrt(1 - wait)"}, "gives nan at 1.*set max_cycle"),
    ],
)
def test_what_the_model_cannot_state_is_refused(change, fault):
    with pytest.raises(eoq.InvalidItem, match=fault):
        eoq.load(PLAIN | change)


def test_a_law_that_only_overflows_far_away_is_accepted():
    assert net_rate(PLAIN | holding("4*exp(t)/exp(t)")) == pytest.approx(net_rate(PLAIN))


def test_a_part_starts_at_a_time_with_a_unit():
    typed, plain = (PLAIN | holding([[0, 4], [start, "9"]]) for start in ("73 days", 0.2))
    assert net_rate(typed) == pytest.approx(net_rate(plain), rel=1e-14)


def test_written_laws_survive_every_copy():
    item, expected = eoq.load(WRITTEN), net_rate(WRITTEN | IN_PYTHON)
    as_json = json.loads(json.dumps(item.to_dict()))
    assert WRITTEN.items() <= as_json.items()
    for copy in (as_json, pickle.loads(pickle.dumps(item)), item.replace(price=30).replace(price=25)):
        assert eoq.load(copy) == item
        assert net_rate(copy) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize("suffix", ["toml", "json"])
def test_an_items_file_holds_written_laws(tmp_path, suffix):
    lines = "\n".join(f"{name} = {json.dumps(value)}" for name, value in WRITTEN.items())
    (path := tmp_path / f"item.{suffix}").write_text(lines if suffix == "toml" else json.dumps(WRITTEN))
    assert net_rate(path) == pytest.approx(net_rate(WRITTEN | IN_PYTHON), rel=1e-14)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_tables_cells_and_the_command_line_hold_written_laws(tmp_path, suffix):
    cells = WRITTEN | {"demand_law": json.dumps(WRITTEN["demand_law"]), "decay_law": None}
    frame = pd.DataFrame([cells, cells | {"holding_law": 4}, cells | {"holding_law": "4 + t!"}]).dropna(axis=1)
    path = tmp_path / f"items.{suffix}"
    (frame.to_csv if suffix == "csv" else frame.to_excel)(path, index=False)
    rows = list(csv.DictReader(io.StringIO(run("batch", path, "--set", "decay_law=0.3*age^2").out)))
    expected = [eoq.solve(WRITTEN | IN_PYTHON | change).net_rate for change in ({}, {"holding_law": lambda t: 4})]
    assert [float(row["net_rate"]) for row in rows[:2]] == pytest.approx(expected, rel=1e-9)
    assert "holding_law has a fault at character 6" in rows[2]["message"]


@pytest.mark.slow
def test_a_row_with_a_formula_passes_over_an_unusable_column_as_any_other_does():
    table = eoq.solve_table(pd.DataFrame([WRITTEN, PLAIN]).assign(production_rate=50))
    assert list(table["status"]) == ["optimal"] * 2
    assert all("'production_rate' is ignored" in warnings[0] for warnings in table["warnings"])


@pytest.mark.slow
def test_set_replaces_a_law_with_parts(tmp_path):
    (path := tmp_path / "item.json").write_text(json.dumps(WRITTEN | {"demand_law": "500"}))
    found = run("solve", path, "--set", f"demand_law={json.dumps(WRITTEN['demand_law'])}", "--json")
    assert json.loads(found.out)["net_rate"] == pytest.approx(eoq.solve(WRITTEN | IN_PYTHON).net_rate, rel=1e-9)


@pytest.mark.slow
def test_written_laws_reach_a_worker_process():
    items = [eoq.load(WRITTEN), eoq.load(WRITTEN | IN_PYTHON)]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        found = eoq.solve_table(items, executor=pool)
    assert list(found["net_rate"]) == pytest.approx([eoq.solve(WRITTEN).net_rate] * 2, rel=1e-9)
