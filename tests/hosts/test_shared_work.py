"""Blocks of one shape share the work of building, and are none the different for it."""

import gc
import io
import pickle
import weakref
from math import inf

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.core.expr.visitor import identify_variables
from support.hosts import host_of
from support.random_items import MODELS, random_item

import eoq_pyomo as eoq
from eoq_pyomo._block import figures, sizing
from eoq_pyomo._block.recording import Calls, Recordings
from eoq_pyomo._items.item import cycle_of, given_values
from eoq_pyomo._search.candidates import Verdict
from eoq_pyomo._search.convex import optima_nearby
from eoq_pyomo._search.single import search_item, verdict_on

HOSTED = ["holding_cost", "unit_cost", "credit_period", "decay_rate", "fresh_period", "max_stock"]
SCATTERED = ["order_cost", "holding_cost", "unit_cost", "interest_earned", "decay_rate", "impatience", "demand"]


@pytest.fixture
def recordings(monkeypatch):
    monkeypatch.setattr(figures, "_RECORDINGS", eager := Recordings(wanted=1, most_steps=inf))
    return eager


def built(item, hosted=()):
    m = pyo.ConcreteModel()
    m.on = pyo.Var(domain=pyo.Binary, initialize=1)
    m.given = pyo.Var(hosted, initialize={name: getattr(item, name) for name in hosted})
    for each in m.given.values():
        each.bounds = (0.9 * each.value, 1.1 * each.value)
    m.item = eoq.EOQBlock()
    m.item.build(item, active=m.on if hosted else None, **dict(m.given.items()))
    return m


def printed(m):
    m.pprint(ostream=(text := io.StringIO()))
    return text.getvalue()


@pytest.mark.parametrize("is_hosted", [False, True])
@pytest.mark.parametrize("seed", [0, 2, 3])
@pytest.mark.parametrize("model", MODELS)
def test_a_block_from_shared_work_equals_one_built_afresh(model, seed, is_hosted, recordings, monkeypatch):
    rng, first = np.random.default_rng(seed), random_item(model, seed)
    if cycle_of(first).needs_quadrature:  # which is never shared
        steady = {"decay_growth": 0, "decay_shape": 1}
        first = first.replace(**{name: value for name, value in steady.items() if name in given_values(first)})
    given = [name for name, value in given_values(first).items() if value]
    hosted = [str(name) for name in rng.permutation(HOSTED) if name in given][: 2 * is_hosted]
    hosted += ["demand"] if is_hosted and cycle_of(first).sense == "profit" else []
    second = first.replace(**{name: getattr(first, name) * rng.uniform(0.7, 1) for name in SCATTERED if name in given})
    built(first, hosted)
    shared = [built(item, hosted) for item in (second, first)]
    monkeypatch.setattr(figures, "_RECORDINGS", Recordings(wanted=inf, most_steps=inf))
    sizing._remembered_estimate.cache_clear()
    for m, item in zip(shared, (second, first), strict=True):
        assert printed(m) == printed(built(item, hosted))
        assert all(x.model() is m for figure in m.item.figure.values() for x in identify_variables(figure))


def test_the_ledger_is_written_once_for_blocks_of_one_shape(recordings, monkeypatch):
    item = eoq.load("two-price-3")
    host_of(item)
    monkeypatch.setattr(figures, "Ledger", None)
    m = host_of(item.replace(order_cost=1.01 * item.order_cost, holding_cost=0.99 * item.holding_cost))
    for copy in (m, m.clone(), pickle.loads(pickle.dumps(m))):
        assert pyo.value(copy.item.breakdown["holding"]) == pytest.approx(copy.item.result().breakdown["holding"])


def test_shared_work_keeps_no_model_alive(recordings):
    m = built(eoq.load("two-price-3"), ["demand", "decay_rate"])
    alive = [weakref.ref(each) for each in (m, m.item, m.item.T, m.given)]
    del m
    gc.collect()
    assert not any(each() for each in alive)


def test_a_replay_takes_the_branches_that_its_own_numbers_call_for():
    runs = []

    def writer(calls: Calls, inputs):
        runs.append(inputs)
        a, b = inputs
        return {"y": a * b if a == b else a - b if calls.choice(max, a, b) == 5 else 2 / a}

    recordings = Recordings(wanted=1, most_steps=inf)
    pairs = [(2.0, 2.0), (5.0, 1.0), (4.0, 1.0), (3.0, 3.0), (5.0, 2.0), (4.0, 3.0)]
    assert [recordings.write("shape", writer, pair)["y"] for pair in pairs] == [4, 4, 0.5, 9, 3, 0.5]
    assert len(runs) == 3


def test_recordings_are_dropped_at_their_limit():
    runs = []

    def writer(calls, inputs):
        runs.append(inputs)
        return {"y": -inputs[0]}

    recordings = Recordings(wanted=1, most_steps=10)
    for shape in (0, 0, *range(1, 10), 0):
        assert recordings.write(shape, writer, [1.0]) == {"y": -1}
    assert len(runs) == 11


@pytest.mark.parametrize("model", ["two-price", "partial-backlog", "two-warehouse"])
def test_the_small_grid_of_a_convex_item_brackets_its_optimum(model):
    settled = 0
    for seed in range(25):
        if nearby := optima_nearby(cycle := cycle_of(random_item(model, seed))):
            settled, searched = settled + 1, search_item(cycle)
            assert verdict_on(searched.candidates)[0] is Verdict.OPTIMAL
            assert {each.region for each in nearby} == set(searched.feasible_regions)
            best = searched.optima[0]
            assert nearby[0].net_rate - 1e-9 * best.variation <= best.net_rate <= nearby[0].ceiling
            assert nearby[0].policy.cycle_time == pytest.approx(best.policy.cycle_time, rel=0.3)
    assert settled >= 3


def test_a_failed_build_leaves_the_garbage_collector_running():
    with pytest.raises(eoq.InvalidItem):
        host_of("two-price-3", case="9")
    assert gc.isenabled()
