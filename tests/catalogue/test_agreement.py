"""`solve_table` gives what the reference and `solve` give."""

import numpy as np
import pandas as pd
import pytest
from support.random_items import MODELS, random_item
from support.reference import EXAMPLES, OPTIMA, assert_optimum

import eoq_pyomo as eoq
from eoq_pyomo._numerics import newton
from eoq_pyomo._search.search import SEARCH_SOLVER as SOLVER

CLASSIC = {"model": "partial-backlog", "order_cost": 50, "unit_cost": 4, "holding_cost": 3, "demand": 1200}
WORDS = ("status", "message", "warnings", "active_limits", "optimality", "sense", "time_unit")
TIMES = ("t1", "T", "stockout_time", "rented_until")
SHARES = ("fill_rate", "spoiled_share")
UNITS = ("order_quantity", "peak_stock", "peak_backlog", "rented_stock")


def assert_same(row, result):
    assert {name: getattr(row, name) for name in WORDS} == {name: getattr(result, name) for name in WORDS}
    if result.status != "optimal":
        assert np.isnan([row.t1, row.T, row.objective]).all()
        return
    assert (row.objective, row.net_rate) == pytest.approx((result.objective, result.net_rate), rel=1e-9)
    assert result.cases[row.case].objective == pytest.approx(result.objective, rel=1e-9)
    for names, size in ((TIMES, result.T), (SHARES, 1), (UNITS, result.order_quantity)):
        expected = [np.nan if getattr(result, name) is None else getattr(result, name) for name in names]
        assert [getattr(row, name) for name in names] == pytest.approx(expected, abs=1e-7 * size, nan_ok=True)


def test_every_reference_optimum_in_one_table():
    rows = EXAMPLES + OPTIMA
    results = eoq.solve_table(pd.DataFrame([row["item"] for row in rows]))
    for result, row in zip(results.itertuples(), rows, strict=True):
        assert_optimum(result, row["exact"])
    assert set(results["solver"]) == {SOLVER}


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.slow
def test_a_seeded_sample_agrees_with_solve(model):
    items = [random_item(model, seed) for seed in range(14 if model == "general" else 24)]
    results = eoq.solve_table(pd.DataFrame([item.to_dict() for item in items]))
    assert set(results["solver"]) == {SOLVER}
    for row, item in zip(results.itertuples(), items, strict=True):
        assert_same(row, eoq.solve(item))


@pytest.mark.parametrize(
    "changes",
    [
        {"order_cost": 0},
        {"order_cost": 0, "fresh_period": 0.1},
        {"holding_cost": 0},
        {"holding_cost": 0, "max_stock": 100},
        {"allow_shortage": True},
        {"backorder_cost": 1, "impatience": 500},
        {"backorder_cost": 1, "backlog_fraction": 0},
        {"backorder_cost": 1e-3},
        {"backorder_cost": 1e6},
        {"backorder_cost": 5, "max_stock": 0},
        {"backorder_cost": 5, "allow_shortage": False, "impatience": 1},
        {"max_stock": 0},
        {"max_cycle": 0},
        {"fresh_period": 0.3, "shelf_life": 0.2},
        {"fresh_period": 0.2, "shelf_life": 0.2, "cycle_length": 0.2, "backorder_cost": 5},
        {"decay_rate": 1e4},
        {"order_cost": 5e13, "unit_cost": 4e12, "holding_cost": 3e12},
        {"demand": 1e-6, "credit_period": 30, "interest_charged": 12},
        {"model": "two-price", "price": 1, "backorder_cost": 1, "impatience": 5},
        {"model": "rising-decay", "demand_slope": -12000, "decay_growth": 1},
    ],
    ids=str,
)
def test_edge_cases_agree_with_solve(changes):
    item = eoq.load(CLASSIC | changes)
    row, _ = eoq.solve_table([item, CLASSIC]).itertuples()
    assert_same(row, eoq.solve(item))


def test_a_rows_result_does_not_depend_on_its_neighbours():
    frame = pd.DataFrame([random_item(model, seed).to_dict() for model in MODELS[:3] for seed in range(100, 110)])
    alone = pd.concat(eoq.solve_table(frame[row : row + 1]) for row in range(len(frame)))
    pd.testing.assert_frame_equal(eoq.solve_table(frame), alone, rtol=1e-6, atol=1e-9)


def test_a_row_that_fails_the_optimality_check_is_settled_on_finer_grids(monkeypatch):
    monkeypatch.setattr(newton, "_MOST_STEPS", 1)
    (row,) = eoq.solve_table(["two-price-1"]).itertuples()
    monkeypatch.undo()
    assert row.solver == SOLVER
    assert_same(row, eoq.solve("two-price-1"))


@pytest.mark.slow
def test_a_hill_too_narrow_for_newton_is_climbed():
    item = random_item("general", 94)  # its best stock ends 1e-7 after Weibull decay sets in
    (row,) = eoq.solve_table([item]).itertuples()
    assert 0 < row.rented_until - item.fresh_period < 1e-5
    assert row.net_rate == pytest.approx(eoq.solve(item, solver="ipopt-casadi").net_rate, rel=1e-9)


def test_a_law_of_ones_own_goes_to_ipopt():
    item = eoq.General(order_cost=40, unit_cost=6, price=9, holding_cost=1.5, demand_law=lambda t: 500 * eoq.exp(-t))
    row, plain = eoq.solve_table([item, CLASSIC]).itertuples()
    assert (row.solver.startswith("ipopt"), plain.solver) == (True, SOLVER)
    assert_same(row, eoq.solve(item))
