"""One search decides the status of an item, alone or as a row of a table."""

import json
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pyomo.environ as pyo
import pytest
from support.extreme_items import extreme_values, legal, wider_values
from support.reference import each
from support.wide_scan import fault, scan

import eoq_pyomo as eoq
from eoq_pyomo._solve.item import enumeration
from eoq_pyomo._solvers.base import Outcome
from eoq_pyomo._solvers.nl import NlpResult

# `at_least` is the net rate of a feasible policy, from a dense grid or from Ipopt started on one.
# `objective` is the optimum, to the digits given, and `says` is part of the message.
HARD = json.loads(Path(__file__).with_name("hard_items.json").read_text())


@pytest.mark.parametrize("first", range(0, 160, 40))
@pytest.mark.slow
def test_solve_and_a_table_agree_on_extreme_items(first):
    items = [item for _, item in legal(range(first, first + 40))]
    table, alone = eoq.solve_table(pd.DataFrame([item.to_dict() for item in items])), list(map(eoq.solve, items))
    assert list(table["status"]) == [result.status for result in alone]
    assert set(table["status"]) > {"optimal"}
    for item, row, result in zip(items, table.itertuples(), alone, strict=True):
        assert fault(item, scan(item), result) is None
        if result.status == "optimal":
            assert row.net_rate == pytest.approx(result.net_rate, abs=1e-7 * max(result.breakdown.values()))


@each(HARD)
@pytest.mark.slow
def test_items_that_a_simpler_search_gets_wrong(row):
    (in_table,) = eoq.solve_table([row["item"]]).itertuples()
    for result in (eoq.solve(row["item"]), in_table):
        assert result.status == row.get("status", "optimal")
        if "at_least" in row:
            assert result.net_rate >= row["at_least"] - 1e-8 * abs(row["at_least"])
        if "objective" in row:
            assert round(result.objective, len(str(row["objective"]).partition(".")[2])) == row["objective"]
        assert row.get("says", "") in result.message


@pytest.mark.parametrize(
    ("seed", "status"),
    [
        pytest.param(4698, "optimal", id="a cliff beside the optimum"),
        pytest.param(811, "optimal", id="a sharp bend where decay starts"),
        pytest.param(3114, "optimal", id="no convergence in a region that cannot win"),
        pytest.param(1765, "optimal", id="a fill rate that an endless shortage keeps at a price"),
        pytest.param(125, "unbounded", id="no convergence along a constraint"),
        pytest.param(5222, "unbounded", id="a display that pays beyond the end of the search"),
    ],
)
def test_a_scan_confirms_what_newtons_method_leaves_open(seed, status):
    item = eoq.load(wider_values(seed))
    (row,) = eoq.solve_table([item]).itertuples()
    assert (row.status, row.solver, fault(item, scan(item), row)) == (status, "vectorised-newton", None)


def test_a_limit_beyond_the_end_of_the_search_is_reached():
    item = eoq.load("two-level-credit-1")
    longest = 100 / item.stock_effect  # exp(100) units on display for each one that would sell anyway
    result = eoq.solve(item.replace(max_cycle=longest))
    assert (result.status, result.T) == ("optimal", pytest.approx(longest))


@pytest.mark.parametrize(("backorder_cost", "carrying"), [(2, 2 / 3), (None, 1)])
def test_an_optimum_beyond_the_end_of_the_search_is_found(backorder_cost, carrying):
    item = STORES | {"rented_until": 1, "rented_decay_rate": 80, "backorder_cost": backorder_cost}
    rented_cost = -eoq.evaluate(item, 1, 1).net_rate  # about exp(80), and it acts as an order cost
    (row,) = eoq.solve_table([item]).itertuples()
    for result in (row, eoq.solve(item)):
        classic = (2 * rented_cost / carrying / 1000) ** 0.5
        assert (result.status, result.T) == ("optimal", pytest.approx(classic, rel=1e-5))


def test_the_scan_rejects_wrong_answers():
    item = eoq.load("two-price-1")
    scanned, best = scan(item), eoq.solve(item)
    assert fault(item, scanned, best) is None
    assert "is better" in fault(item, scanned, replace(eoq.evaluate(item, best.t1, 1.01 * best.T), status="optimal"))
    assert "is worth" in fault(item, scanned, replace(best, net_rate=best.net_rate + 0.01))
    assert "is feasible" in fault(item, scanned, replace(best, status="infeasible"))
    assert "beats the limit" in fault(item, scanned, replace(best, status="unbounded"))


def test_interest_that_outgrows_the_order_cost_is_named_as_the_cause():
    (item,) = (row["item"] for row in HARD if row["name"] == "profit diverges as T goes to 0")
    assert "interest" in eoq.solve(item).message
    assert eoq.solve(item | {"accounting": "cash"}).status == "optimal"


def test_where_ipopt_fails_the_default_solver_still_agrees_with_a_table(monkeypatch):
    expected = eoq.solve("two-price-2")
    failure = NlpResult(Outcome.error("Ipopt could not compute a step"), None)
    monkeypatch.setattr(enumeration.CompiledModel, "run", lambda *_: failure)
    result = eoq.solve("two-price-2")
    assert (result.status, result.solver) == ("optimal", "vectorised-newton")
    assert result.objective == pytest.approx(expected.objective, rel=1e-9)
    for label, case in expected.cases.items():
        assert result.cases[label].objective == pytest.approx(case.objective, rel=1e-9)
    assert eoq.solve("two-price-2", solver="ipopt-casadi").status == "failed"
    assert eoq.solve("two-price-2", options={"max_iter": 99}).status == "failed"


def test_ipopts_model_is_exact_in_the_owned_stores_load():
    result = eoq.solve(extreme_values(7022), solver="ipopt-casadi")  # Weibull decay, and nothing is rented
    assert (result.status, result.rented_stock, result.objective) == (
        "optimal",
        0,
        pytest.approx(689.4272494, rel=1e-9),
    )


SHOP = {"order_cost": 100, "unit_cost": 5, "price": 9, "holding_cost": 1, "demand": 1000}
STORES = SHOP | {"model": "two-warehouse", "rented_holding_cost": 2, "backorder_cost": 2}


@pytest.mark.parametrize(
    ("item", "case", "t1"),
    [
        (STORES | {"fresh_period": 0.2, "owned_capacity": 200, "decay_rate": 0.3}, "0.1", 0.2),
        (STORES | {"order_cost": 400, "owned_capacity": 300, "max_stock": 300}, "1.1", 0.3),
        (SHOP | {"model": "two-price", "credit_period": 0.07, "max_stock": 70}, "2", 0.07),
    ],
)
def test_a_case_that_a_limit_only_touches_is_feasible(item, case, t1):
    result = eoq.solve(item, case=case)
    assert (result.status, result.t1) == ("optimal", pytest.approx(t1))
    assert eoq.build_model(item, case=case).eoq.t1.value == pytest.approx(t1)


def test_free_holding_is_blamed_before_a_harmless_stock_effect():
    result = eoq.solve(SHOP | {"model": "general", "holding_cost": 0, "stock_effect": 0.1, "fresh_period": 0.1})
    assert (result.status, result.message.startswith("Holding stock is free")) == ("unbounded", True)


@pytest.mark.parametrize("seed", [79, 267, 355, 567])
@pytest.mark.slow
def test_the_block_of_an_unbounded_item_ends_on_its_assumed_bounds(seed):
    item = extreme_values(seed)
    results = pyo.SolverFactory("eoq").solve(eoq.build_model(item), time_limit=60)
    assert (eoq.solve(item).status, str(results.solver.termination_condition)) == ("unbounded", "feasible")


def test_an_optimum_that_takes_the_place_of_a_refuted_one_is_checked_too():
    item = eoq.General(
        order_cost=168_000, unit_cost=0.0112, price=0.117936, holding_cost=0.00011312, demand=4100, max_order=25.748,
        fresh_period=5, aged_demand=1_119_300, decay_rate=401, lost_sale_cost=0.0002296,
        backorder_cost=0.00023072, impatience=2530, backlog_shape="exponential",
        credit_period=0.00597, interest_charged=0.075, interest_earned=0.732,
    )  # fmt: skip
    row = eoq.solve_table([item]).iloc[0]
    assert (row["status"], row["order_quantity"]) == ("optimal", pytest.approx(item.max_order, rel=1e-9))
    assert row["net_rate"] == pytest.approx(-33600.2395, abs=1e-4)
