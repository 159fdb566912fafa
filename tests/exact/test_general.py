import math
import pickle
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pyomo.environ as pyo
import pytest
from support.dense_search import best_on_grid
from support.random_items import random_item, random_policy
from support.reference import ITEMS, assert_optimum

import eoq_pyomo as eoq

BASE = eoq.load(ITEMS["general, cash"]).replace(credit_period=0.2)
NO_DEMAND = dict.fromkeys(("demand", "demand_slope", "demand_curvature"))
NO_HOLDING = dict.fromkeys(("holding_cost", "holding_cost_slope"))


@pytest.mark.parametrize("model", ["two-price", "partial-backlog", "two-warehouse", "rising-decay"])
def test_general_restates_each_shortage_model(model):
    checked = 0
    for seed in range(16):
        item = random_item(model, seed)
        if getattr(item, "rented_until", None) is not None or (policy := random_policy(item, seed)) is None:
            continue
        original = eoq.evaluate(item, *policy)
        restated = item.to_dict() | {
            "model": "general",
            "accounting": item.accounting,
            "sense": original.sense,
            "aged_demand": getattr(item, "aged_demand", None),
            "backorder_price": getattr(item, "aged_price", item.price),
        }
        assert eoq.evaluate(restated, *policy).breakdown == pytest.approx(original.breakdown, rel=1e-12)
        checked += 1
    assert checked >= 6


@pytest.mark.parametrize(
    ("built_in", "own"),
    [
        ({}, {"demand_law": lambda t: 180 + 30 * t + 15 * t**2, **NO_DEMAND}),
        ({"aged_demand": None, "max_cycle": 2}, {"demand_law": lambda t: 180 + 30 * t + 15 * t**2, **NO_DEMAND}),
        ({"stock_effect": 0.4}, {"holding_law": lambda t: 2 + 15 * t, **NO_HOLDING}),
        ({"holding_cost_slope": 0}, {"holding_law": lambda t: 2, **NO_HOLDING}),
        ({}, {"decay_law": lambda age: 0.01 * age, "decay_rate": None}),
        (
            {"decay_rate": 0.2, "decay_shape": 0.5},
            {"decay_law": lambda age: 0.2 * age**0.5, "decay_rate": None, "decay_shape": None},
        ),
        (
            {"decay_rate": 0.6, "owned_capacity": 20, "rented_holding_cost": 5},
            {"decay_law": lambda age: 0.6 * age, "decay_rate": None},
        ),
        ({}, {"backlog_law": lambda wait: 1 / (1 + 0.85 * wait), "impatience": None}),
        (
            {"backlog_shape": "exponential"},
            {"backlog_law": lambda wait: eoq.exp(-0.85 * wait), "impatience": None, "backlog_shape": None},
        ),
    ],
)
def test_a_law_that_restates_a_built_in_one_gives_the_same_optimum(built_in, own):
    item = BASE.replace(**built_in)
    assert_optimum(eoq.solve(item.replace(**own)), eoq.solve(item).to_dict())


ODD = BASE.replace(
    **NO_DEMAND,
    aged_demand=None,
    decay_rate=None,
    demand_law=lambda t: 100 + 900 * t * eoq.exp(-8 * t),
    decay_law=lambda age: eoq.log(1 + 3 * age**2),
)


def test_laws_of_no_paper_agree_with_a_dense_search_and_work_in_a_model():
    result = eoq.solve(ODD)
    like = BASE.replace(aged_demand=None)
    assert result.net_rate == pytest.approx(best_on_grid(ODD, scale_of=like), rel=1e-7)
    model = eoq.build_model(ODD)
    pyo.assert_optimal_termination(pyo.SolverFactory("eoq").solve(model, time_limit=60))
    assert pyo.value(model.objective) == pytest.approx(result.objective, rel=1e-8)


def test_items_with_lambdas_cross_to_another_process():
    assert pickle.loads(pickle.dumps(ODD)).demand_law(0.0) == 100
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        found = pool.submit(eoq.evaluate, ODD, 0.2, 0.3).result(timeout=120)
    assert found == eoq.evaluate(ODD, 0.2, 0.3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"demand_law": lambda t: 100 * math.exp(-t), **NO_DEMAND}, r"demand_law .*eoq\.exp"),
        ({"demand_law": lambda t: 100 if t < 1 else 50, **NO_DEMAND}, "demand_law .*no if"),
        ({"demand_law": lambda t: max(100 - t, 5), **NO_DEMAND}, "demand_law .*max"),
        ({"demand_law": lambda t: 90 + abs(t - 0.2), **NO_DEMAND}, "demand_law .*abs has a kink"),
        ({"demand_law": lambda t: None, **NO_DEMAND}, "demand_law .*returns None"),
        ({"demand_law": lambda t: -5, **NO_DEMAND}, "demand_law .*positive"),
        ({"demand_law": lambda t: 100 - 2000 * t, **NO_DEMAND}, "demand_law makes demand negative"),
        ({"demand_law": lambda t: 100}, "demand is given beside demand_law"),
        ({"demand_law": {"t": 1}, **NO_DEMAND}, "demand_law must be a formula"),
        ({"backlog_law": lambda wait: 1 + wait, "impatience": None}, "backlog_law .*between 0 and 1"),
        ({"backlog_law": lambda wait: 1 - wait, "impatience": None}, "backlog_law .*max_cycle below 1"),
        ({"decay_law": lambda age: 0.1, "decay_rate": None}, "decay_law .*cumulative"),
        ({"decay_law": lambda age: -age, "decay_rate": None}, "decay_law .*never fall"),
        ({"holding_law": lambda t: 2 - t, **NO_HOLDING}, "holding_law .*0 or more"),
    ],
)
def test_a_faulty_law_is_named_with_its_remedy(changes, message, capfd):
    with pytest.raises(eoq.InvalidItem, match=message):
        BASE.replace(**changes)
    assert capfd.readouterr() == ("", "")


def test_exp_and_log_serve_numbers_arrays_and_expressions():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(initialize=2.0)
    assert eoq.exp(eoq.log(2.0)) == pytest.approx(2)
    assert eoq.exp(eoq.log(np.array([2.0, 3.0]))) == pytest.approx([2, 3])
    assert pyo.value(eoq.exp(eoq.log(model.x))) == pytest.approx(2)
