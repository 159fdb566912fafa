from math import log10

import numpy as np
import pytest
from support.random_items import MODELS

import eoq_pyomo as eoq
from eoq_pyomo._items.item import cycle_of
from eoq_pyomo._model.notation import t1_of
from eoq_pyomo._search.single import search_grid


def test_the_seed_decides_and_a_larger_count_only_adds():
    first = eoq.generate(count=7, seed=3)
    assert [item.model for item in first] == [*MODELS, MODELS[0]]
    assert len(set(first)) == 7
    assert eoq.generate(count=2, seed=3) == first[:2]
    assert eoq.generate(count=1, seed=4)[0].demand != first[0].demand


def test_a_seed_gives_the_same_instance_in_every_release():
    assert eoq.generate(model="two-price", count=1)[0].order_cost == 145.74


@pytest.mark.parametrize("model", MODELS)
def test_boundary_instances_run_out_on_the_day_of_payment(model):
    (item,) = eoq.generate("boundary", model=model, count=1)
    assert eoq.solve(item).stockout_time == pytest.approx(item.credit_period, rel=1e-3)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.slow
def test_two_peaks_are_apart_and_nearly_level(model):
    (item,) = eoq.generate("two-peaks", model=model, count=1)
    best = eoq.solve(item)
    policies = [optimum.policy for optimum in search_grid(cycle_of(item)).optima]
    others = [eoq.evaluate(item, t1_of(cycle_of(item), p), p.cycle_time) for p in policies]
    others += [r for r in best.cases.values() if r.T]
    apart = [r for r in others if abs(np.log(r.stockout_time / best.stockout_time)) > 0.04]
    assert best.net_rate - max(r.net_rate for r in apart) < 1e-2 * max(best.breakdown.values())


def test_tiny_rates_and_bad_scales_are_what_they_say():
    for item in eoq.generate("tiny-rates"):
        assert eoq.solve(item).spoiled_share < 1e-4
    for item in eoq.generate("badly-scaled"):
        assert eoq.solve(item).status == "optimal"
        assert abs(log10(item.unit_cost / 20)) > 1.5


def test_the_store_of_coupled_items_is_too_small():
    (portfolio,) = eoq.generate("coupled", model="partial-backlog", count=1)
    assert eoq.solve_portfolio(portfolio.items, max_space=portfolio.max_space).shadow_prices["max_space"] > 0


@pytest.mark.parametrize("request_", [{"count": -1}, {"count": 1e9}, {"seed": "a"}, {"model": "three-price"}])
def test_a_bad_request_is_refused(request_):
    with pytest.raises(eoq.InvalidItem, match=next(iter(request_))):
        eoq.generate(**request_)


def test_terms_have_alternatives_to_choose_from():
    assert all(len(eoq.solve(item).alternatives) > 1 for item in eoq.generate("terms", count=2))
    with pytest.raises(eoq.InvalidItem, match="give general"):
        eoq.generate("terms", model="two-price")
