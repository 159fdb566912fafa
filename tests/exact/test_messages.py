"""A message without a policy blames what is at fault, and the remedies that it names work."""

import re

import pytest

import eoq_pyomo as eoq
from eoq_pyomo._model.parameters import PARAMETERS
from eoq_pyomo._solve.item import enumeration
from eoq_pyomo._solvers.base import Outcome
from eoq_pyomo._solvers.nl import NlpResult

BASE = {"order_cost": 100, "unit_cost": 5, "price": 9, "holding_cost": 1, "demand": 1000}
SHOP = BASE | {"model": "general"}
LEAST_COST = {name: value for name, value in SHOP.items() if name != "price"}
UNPROFITABLE = SHOP | {"price": 4, "backorder_cost": 2}
DATED = BASE | {"model": "two-level-credit", "decay_rate": 0.1}


def named(message):
    return set(re.findall(r"\w+", message)) & set(PARAMETERS) - {"demand", "price"}


def in_table(item):
    (row,) = eoq.solve_table([item]).itertuples()
    return row


@pytest.mark.parametrize(
    ("item", "cause", "remedies"),
    [
        (SHOP | {"holding_cost": 0}, "Holding stock is free", {"max_order": 900, "max_stock": 900, "shelf_life": 1}),
        (SHOP | {"holding_cost": 0, "demand_slope": 50}, "Holding stock is free", {"holding_cost": 1}),
        (
            SHOP | {"holding_cost": 0, "demand_slope": 50, "stock_effect": 0.1, "fresh_period": 0.1},
            "Holding stock is free",
            {"holding_cost": 1},
        ),
        (
            SHOP | {"stock_effect": 5, "fresh_period": 1, "decay_rate": 1},
            "through stock_effect",
            {"max_order": 5000, "stock_effect": 0.01, "fresh_period": 0.01},
        ),
        (SHOP | {"backorder_cost": 0}, "Backorders are free", {"max_order": 900, "min_fill_rate": 0.9}),
        (SHOP | {"backorder_cost": 0, "demand_slope": 50}, "Backorders are free", {"backorder_cost": 5}),
        (UNPROFITABLE | {"impatience": 4}, "Losing every sale, at a cost of 500 ", {"lost_sale_cost": 9}),
        (
            UNPROFITABLE | {"backlog_fraction": 0, "demand_slope": 50},
            "Losing every sale, at a cost of 0 ",
            {"min_fill_rate": 0.5, "max_cycle": 1},
        ),
        (
            UNPROFITABLE | {"backlog_fraction": 0, "lost_sale_cost": 0.5, "order_cost": 0, "max_cycle": 1},
            "losing every sale, at a cost of 500 ",
            {"cycle_length": 1},
        ),
        (
            SHOP | {"backorder_cost": 0.1, "impatience": 1, "backlog_shape": "exponential", "demand_curvature": 500},
            "Demand grows",
            {"aged_demand": 1000, "max_order": 900, "min_fill_rate": 0.9},
        ),
        (  # the price, which by default is the cost, is lost with each of 1,000 sales
            LEAST_COST | {"backorder_cost": 2, "backlog_fraction": 0, "lost_sale_cost": 0.1},
            "Losing every sale, at a cost of 5,100 per year",
            {"lost_sale_cost": 9},
        ),
        (
            SHOP | {"accounting": "published", "sense": "cost", "backorder_cost": 2, "backlog_fraction": 0},
            'sense = "profit", which counts the lost margin',
            {"sense": "profit"},
        ),
        (
            SHOP | {"cost_of_capital": 0.6, "credit_period": 2, "decay_rate": 9},
            "goods are better than free",
            {"cost_of_capital": 0.1},
        ),
        (
            SHOP | {"cost_of_capital": 0.1, "offers": [{"name": "Bulk", "order_cost": 0}]},
            'On the terms of "Bulk": ',
            {"cycle_length": 0.1},
        ),
        (
            DATED | {"order_cost": 0, "credit_period": 0.1, "interest_earned": 0.1},
            "more interest than its order costs",
            {"cycle_length": 1},
        ),
    ],
)
def test_unbounded(item, cause, remedies):
    result = eoq.solve(item)
    assert (result.status, in_table(item).message) == ("unbounded", result.message)
    assert cause in result.message
    assert set(remedies) <= named(result.message)
    assert set(eoq.solve_table([item | {name: x} for name, x in remedies.items()])["status"]) == {"optimal"}


@pytest.mark.parametrize("changes", [{"holding_cost": 0}, {"backorder_cost": 0}])
def test_a_remedy_is_one_that_the_model_has(changes):
    message = in_table(BASE | {"model": "two-price"} | changes).message
    assert "max_cycle" in message
    assert not {"max_order", "min_fill_rate"} & named(message)


def test_demand_that_dies_away_is_not_taken_for_free_holding():
    item = {name: x for name, x in SHOP.items() if name != "demand"} | {"price": 4}
    result = eoq.solve(item | {"demand_law": lambda t: 1000 * eoq.exp(-t)})
    assert (result.status, result.message.startswith("demand_law dies away")) == ("unbounded", True)


@pytest.mark.parametrize(
    ("item", "blamed"),
    [
        (
            DATED | {"max_stock": 50, "fresh_period": 0.1, "credit_period": 0.2, "customer_credit_period": 0.01},
            {"max_stock", "fresh_period"},
        ),
        (
            BASE | {"model": "two-price", "max_stock": 50, "fresh_period": 0.01, "cycle_length": 0.1},
            {"max_stock", "cycle_length"},
        ),
        (
            BASE | {"model": "two-price", "max_stock": 50, "fresh_period": 0.1, "cycle_length": 1, "backorder_cost": 2},
            {"max_stock", "fresh_period"},
        ),
        (SHOP | {"max_order": 0, "max_cycle": 1}, {"max_order"}),
        (SHOP | {"decay_rate": 900, "cycle_length": 1, "min_fill_rate": 0.5}, {"cycle_length"}),
        (
            SHOP | {"stock_effect": 900, "fresh_period": 1, "cycle_length": 1, "price": 1},
            {"cycle_length", "stock_effect"},
        ),
        (SHOP | {"demand_slope": -2000, "cycle_length": 1}, {"cycle_length", "demand_slope", "demand_curvature"}),
    ],
)
def test_infeasible(item, blamed):
    for result in (eoq.solve(item), in_table(item)):
        assert (result.status, named(result.message)) == ("infeasible", blamed)


def test_a_smooth_law_is_not_blamed_for_the_solvers_failure(monkeypatch):
    failure = NlpResult(Outcome.error("Ipopt could not compute a step"), None)
    monkeypatch.setattr(enumeration.CompiledModel, "run", lambda *_: failure)
    result = eoq.solve(SHOP | {"decay_law": lambda age: 0.3 * age**2}, solver="ipopt-casadi")
    assert result.status == "failed"
    assert "could not compute a step" in result.message
    assert "law" not in result.message


def test_only_the_law_with_a_kink_is_blamed():
    laws = {"decay_law": lambda age: 0.3 * age**2, "holding_law": lambda t: 1 + 20 * ((t - 0.1) ** 2) ** 0.5}
    result = eoq.solve({name: x for name, x in SHOP.items() if name != "holding_cost"} | laws)
    assert (result.status, named(result.message)) == ("failed", {"holding_law", "max_cycle"})
