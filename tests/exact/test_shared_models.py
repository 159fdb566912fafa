"""`solve` compiles one model for all the published items of a shape. No answer may show that."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from support.random_items import PUBLISHED_MODELS, random_item

import eoq_pyomo as eoq
from eoq_pyomo._solve.item import compiled, enumeration
from eoq_pyomo._solve.item import solve as solving

ITEM = eoq.load("two-price-2")
ALIKE = [ITEM.replace(order_cost=cost, aged_demand=cost / 2, decay_rate=cost / 3e4) for cost in (200, 260, 300)]


def answers(items):
    return [eoq.solve(item, solver="ipopt-casadi").to_dict() for item in items]


def test_a_shape_is_built_once_and_leaves_no_trace(monkeypatch):
    monkeypatch.setattr(compiled, "_SHARED", {})
    forwards = answers(ALIKE)
    monkeypatch.setattr(compiled, "_SHARED", {})
    assert answers(ALIKE[::-1])[::-1] == forwards
    monkeypatch.setattr(compiled, "formulate", None)
    assert answers(ALIKE) == forwards


def test_two_callers_never_hold_one_model():
    start, route = solving.search_item(solving.cycle_of(ITEM)).optima[0], solving.IPOPT_CASADI

    def borrowed(item):
        with compiled.shared_model(item, start, route) as model:
            return model

    with compiled.shared_model(ITEM, start, route) as mine, ThreadPoolExecutor(1) as pool:
        assert pool.submit(borrowed, ALIKE[0]).result() is not mine
        assert mine.formulation.item is ITEM


@pytest.mark.parametrize("seeds", [range(1), pytest.param(range(1, 5), marks=pytest.mark.slow)], ids=["one", "more"])
@pytest.mark.parametrize("model", PUBLISHED_MODELS)
def test_it_agrees_with_the_items_own_model_after_a_whole_search(model, seeds, monkeypatch):
    def by_case(result):
        return {(label, each.status): each.net_rate or 0 for label, each in {"best": result, **result.cases}.items()}

    items = [random_item(model, seed) for seed in seeds]
    shared = [by_case(eoq.solve(item)) for item in items]
    monkeypatch.setattr(enumeration, "can_share", lambda item, route: False)
    monkeypatch.setattr(solving, "optima_nearby", lambda cycle, case: None)
    for item, found in zip(items, shared, strict=True):
        assert found == pytest.approx(by_case(eoq.solve(item)), rel=1e-8)
