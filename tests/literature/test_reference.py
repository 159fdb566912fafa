"""Every reference row of the literature's features, by each route to an answer."""

import pandas as pd
import pyomo.environ as pyo
import pytest
from support.literature_search import LiteratureSearch, ode_breakdown
from support.reference import LITERATURE, assert_optimum, each

import eoq_pyomo as eoq

UNITS = ("order_quantity", "surplus", "peak_stock", "peak_backlog", "safety_stock", "reorder_point")


def assert_fields(found, expected, tolerance):
    """`tolerance` is for the figures that move in proportion to the policy."""
    sizes = dict.fromkeys(UNITS, expected["order_quantity"]) | dict.fromkeys(("fill_rate", "spoiled_share"), 1)
    for name, value in expected.items():
        if name in ("objective", "net_rate"):
            assert getattr(found, name) == pytest.approx(value, rel=min(tolerance, 1e-7)), name
        elif name not in ("status", "breakdown"):
            assert getattr(found, name) == pytest.approx(value, abs=tolerance * sizes.get(name, value), rel=0), name


def assert_lines(found, expected):
    assert found == pytest.approx(expected, abs=1e-8 * max(expected.values()), rel=0)


def assert_exact(found, exact):
    assert_optimum(found, exact)
    assert_fields(found, exact, 1e-5)


@pytest.fixture(scope="module")
def table():
    frame = pd.DataFrame([row["item"] for row in LITERATURE], index=[row["name"] for row in LITERATURE])
    return {row.Index: row for row in eoq.solve_table(frame).itertuples()}


@each(LITERATURE)
def test_evaluate(row):
    point = row["point"]
    result = eoq.evaluate(row["item"], point["t1"], point["T"])
    assert_lines(result.breakdown, point["breakdown"])
    assert_fields(result, point, 1e-9)


@pytest.mark.slow
@each(LITERATURE)
def test_solve_table(row, table):
    assert_exact(table[row["name"]], row["exact"])


@pytest.mark.slow
@each(LITERATURE)
def test_solve(row):
    assert_exact(eoq.solve(row["item"]), row["exact"])


@pytest.mark.slow
@each(LITERATURE)
def test_build_model(row):
    model = eoq.build_model(row["item"])
    assert pyo.check_optimal_termination(pyo.SolverFactory("eoq").solve(model, timelimit=60))
    block, result = model.eoq, model.eoq.result()
    assert result.objective == pytest.approx(row["exact"]["objective"], rel=1e-7)
    assert pyo.value(block.net_rate) == pytest.approx(row["exact"]["net_rate"], rel=1e-7)
    lines = {line: pyo.value(amount) for line, amount in block.breakdown.items()}
    assert_lines(lines, eoq.evaluate(row["item"], result.t1, result.T).breakdown)


@pytest.mark.slow
@each(LITERATURE)
def test_the_ode_and_the_brute_force_are_right(row):
    brute, point = LiteratureSearch(row["item"], horizon=3.0), row["point"]
    priced = [brute.ledger.at(terms, point["t1"], point["T"]) | {"terms": terms} for terms in brute.alternatives]
    found = min(priced, key=lambda found: abs(found["net_rate"] - point["net_rate"]))
    assert_lines(found["breakdown"], point["breakdown"])
    assert_lines(ode_breakdown(row["item"], found), point["breakdown"])
    assert brute.best()["objective"] == pytest.approx(row["exact"]["objective"], rel=1e-8)
