"""Every reference row of a buyer's items, with all its fields."""

from types import SimpleNamespace

import pandas as pd
import pytest
from support.brute_force import BruteForce
from support.reference import BUYING, assert_optimum, each

import eoq_pyomo as eoq

FEASIBLE = [row for row in BUYING if "point" in row]
QUICK = ("three suppliers", "packs, a minimum and shortages", "incremental with decay and credit", "everything at once")
UNITS = ("order_quantity", "surplus", "peak_stock", "peak_backlog", "safety_stock", "reorder_point")


def assert_fields(found, expected, tolerance):
    """`tolerance` is for the figures that move in proportion to the policy."""
    sizes = dict.fromkeys(UNITS, expected["order_quantity"]) | dict.fromkeys(("fill_rate", "spoiled_share"), 1)
    for name, value in expected.items():
        if name in ("objective", "net_rate", "saving"):
            assert getattr(found, name) == pytest.approx(value, abs=1e-8 * abs(expected["objective"]), rel=0), name
        elif name not in ("status", "breakdown"):
            assert getattr(found, name) == pytest.approx(value, abs=tolerance * sizes.get(name, value), rel=0), name


def assert_exact(found, exact):
    assert_optimum(found, exact)
    if exact["status"] == "optimal":
        assert_fields(found, exact, 1e-5)


@pytest.fixture(scope="module")
def table():
    frame = pd.DataFrame([row["item"] for row in BUYING], index=[row["name"] for row in BUYING])
    return {row.Index: row for row in eoq.solve_table(frame).itertuples()}


@pytest.mark.parametrize(
    "row", [pytest.param(row, id=row["name"], marks=[pytest.mark.slow] * (row["name"] not in QUICK)) for row in BUYING]
)
def test_solve(row):
    assert_exact(eoq.solve(row["item"]), row["exact"])


@each(BUYING)
def test_solve_table(row, table):
    assert_exact(table[row["name"]], row["exact"])


@each(FEASIBLE)
def test_evaluate(row):
    point = row["point"]
    result = eoq.evaluate(row["item"], point["t1"], point["T"])
    assert result.breakdown == pytest.approx(point["breakdown"], abs=1e-9 * max(point["breakdown"].values()), rel=0)
    assert_fields(result, point, 1e-9)


@pytest.mark.slow
@each(BUYING)
def test_the_brute_force_is_right(row):
    brute = BruteForce(row["item"])
    best = brute.best()
    if row["exact"]["status"] == "infeasible":
        assert best is None
        return
    best["reorder_point"] = brute.ledger.reorder_point(best["terms"], best["t1"], best["T"])
    if "current_order" in row["item"]:
        best["saving"] = best["net_rate"] - brute.today()["net_rate"]
    assert_fields(SimpleNamespace(**best), row["exact"], 1e-5)
