"""`max_order` and `min_fill_rate`: limits on quantities that depend on both decisions."""

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from support.dense_search import best_on_grid
from support.hosts import host_of, solved
from support.random_items import random_item
from support.reference import BUYING, assert_optimum, each, with_solver

import eoq_pyomo as eoq

LIMITED = [row for row in BUYING if row["name"].startswith(("max_order", "min_fill_rate"))]
TEA = eoq.load(LIMITED[1]["item"]).replace(min_fill_rate=None)


def as_block(item):
    return solved(eoq.build_model(item)).eoq.result()


def in_table(item):
    return next(eoq.solve_table([item]).itertuples())


@pytest.mark.parametrize("way", [eoq.solve, in_table, as_block])
@each(LIMITED)
def test_reference_optima(row, way):
    result = way(row["item"])
    assert_optimum(result, row["exact"])
    assert row["name"].split()[0] in result.active_limits


@pytest.mark.parametrize("solver", [with_solver("scip"), with_solver("bonmin")])
@each(LIMITED)
def test_other_solvers_keep_them(row, solver):
    assert_optimum(eoq.solve(row["item"], solver=solver, method="bigm"), row["exact"])


def limited(seed):
    item, rng = random_item("general", seed), np.random.default_rng(seed)
    item = item.replace(backorder_cost=item.holding_cost * rng.uniform(0.2, 2))
    usual = (2 * item.order_cost * item.demand / item.holding_cost) ** 0.5
    limits = {"max_order": usual * rng.uniform(0.2, 1), "min_fill_rate": rng.choice([0.5, 0.8, 0.95, 0.999])}
    return item.replace(**{name: limit for at, (name, limit) in enumerate(limits.items()) if seed % 3 != at})


@pytest.mark.parametrize("seed", range(18))
def test_no_policy_on_a_grid_beats_the_answer(seed):
    item = limited(seed)
    result, row, grid = eoq.solve(item), in_table(item), best_on_grid(item)
    assert row.status == result.status
    if result.status == "infeasible":
        assert grid == -np.inf
        return
    assert result.status == "optimal"
    assert min(result.net_rate, row.net_rate) >= grid - 1e-9 * max(result.breakdown.values())
    for found in (result, row):
        assert found.order_quantity <= (item.max_order or np.inf) * (1 + 1e-9)
        assert found.fill_rate >= item.min_fill_rate * (1 - 1e-9)


def test_rows_with_and_without_each_limit_share_a_table():
    limits = pd.DataFrame({"max_order": [None, 150, None, 150], "min_fill_rate": [None, None, 0.9, 0.9]})
    table = eoq.solve_table(limits.assign(**TEA.to_dict()))
    for row, given in zip(table.itertuples(), limits.to_dict("records"), strict=True):
        alone = eoq.solve(TEA.replace(**{name: value for name, value in given.items() if pd.notna(value)}))
        assert (row.objective, row.active_limits) == (pytest.approx(alone.objective, rel=1e-9), alone.active_limits)
    assert list(map(len, table["active_limits"])) == [0, 1, 1, 2]


@pytest.mark.parametrize("way", [eoq.solve, in_table, as_block])
def test_a_fill_rate_of_one_allows_no_shortage(way):
    without = eoq.solve(TEA.replace(allow_shortage=False))
    assert way(TEA.replace(min_fill_rate="100%")).objective == pytest.approx(without.objective, rel=1e-8)


def test_without_shortages_the_order_is_the_peak_stock():
    plain = TEA.replace(allow_shortage=False, min_fill_rate=0.9)
    assert pytest.approx(eoq.solve(plain.replace(max_stock=120)).T) == eoq.solve(plain.replace(max_order=120)).T


@pytest.mark.parametrize("limit", [{"max_order": 400}, {"min_fill_rate": 0.6}])
def test_a_limit_closes_an_endless_shortage(limit):
    free = TEA.replace(backorder_cost=0, impatience=0)
    assert (eoq.solve(free).status, eoq.solve(free.replace(**limit)).active_limits) == ("unbounded", list(limit))


def test_a_direction_that_follows_the_fill_rate_is_unbounded():
    # Losing a sale pays, so every cycle keeps to the least fill rate; and ordering is free.
    item = TEA.replace(order_cost=0, price=10, backlog_fraction=0, lost_sale_cost=0, min_fill_rate=0.5)
    assert (eoq.solve(item).status, in_table(item).status) == ("unbounded", "unbounded")


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"max_order": 0}, {"max_order"}),
        ({"max_order": 100, "cycle_length": 0.5, "max_stock": 900}, {"max_order", "cycle_length"}),
        (
            {"min_fill_rate": 0.9, "cycle_length": 0.5, "shelf_life": 0.2},
            {"min_fill_rate", "cycle_length", "shelf_life"},
        ),
        (
            {"min_fill_rate": 0.9, "cycle_length": 0.5, "max_stock": 100, "max_order": 900, "max_cycle": 2},
            {"min_fill_rate", "cycle_length", "max_stock"},
        ),
    ],
)
def test_infeasible_names_the_limits_that_clash(changes, named):
    item = TEA.replace(**changes)
    for result in (eoq.solve(item), in_table(item)):
        assert (result.status, {name for name in changes if name in result.message}) == ("infeasible", named)
    with pytest.raises(eoq.InvalidItem, match="No policy fits"):
        eoq.build_model(item)


def test_evaluate_warns_of_each_limit_that_a_policy_breaks():
    warnings = eoq.evaluate(TEA.replace(max_order=150, min_fill_rate=0.9), 0.2, 0.3).warnings
    assert warnings == ["This policy breaks max_order.", "This policy breaks min_fill_rate."]


@pytest.mark.parametrize(
    ("name", "first", "second"), [("max_order", 150, 200), ("max_order", 1, 200), ("min_fill_rate", 0.9, 0.8)]
)
def test_a_host_may_set_a_limit(name, first, second):
    m = pyo.ConcreteModel()
    m.limit = pyo.Param(initialize=first, mutable=True)
    host_of(TEA, m, **{name: m.limit})
    for value in (first, second):
        m.limit = value
        result = solved(m).item.result()
        assert result.objective == pytest.approx(eoq.solve(TEA.replace(**{name: value})).objective, rel=1e-8)
        assert result.active_limits == [name]


def test_a_block_that_is_off_need_not_keep_them():
    m = pyo.ConcreteModel()
    m.open = pyo.Var(domain=pyo.Binary)
    host_of(TEA.replace(price=15, max_order=150, min_fill_rate=0.9), m, active=m.open)
    assert (solved(m).open.value, pyo.value(m.objective)) == (0, 0)


@pytest.mark.parametrize("name", ["max_order", "min_fill_rate", "holding_rate"])
def test_a_published_model_points_to_general(name):
    with pytest.raises(eoq.InvalidItem, match=f'{name} is not a parameter of two-price.*"general"'):
        eoq.load("two-price-1").replace(**{name: 0.5})


@pytest.mark.parametrize("fresh_period", [0, 0.1])
def test_an_order_limit_that_leaves_no_room_for_decay(fresh_period):
    item = eoq.General(order_cost=100, unit_cost=5, price=9, holding_cost=1, demand=1000, backorder_cost=2)
    item = item.replace(max_order=300, cycle_length=0.3, decay_rate=0.2, fresh_period=fresh_period)
    best = eoq.evaluate(item, fresh_period, 0.3).objective
    for result in (eoq.solve(item), eoq.solve(item, solver="ipopt-casadi"), in_table(item)):
        assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=1e-9))
