"""`solve` compiles one model for all the published items of a shape. No answer may show that."""

import sys
import time
from concurrent.futures import ThreadPoolExecutor

import casadi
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


def test_a_papers_example_needs_no_model_of_its_own(monkeypatch):
    monkeypatch.setattr(compiled.CompiledModel, "around", None)
    assert {each.solver.split()[0] for each in eoq.solve(ITEM, solver="ipopt-casadi").cases.values()} == {
        "ipopt-casadi"
    }


def test_only_the_latest_shapes_are_kept(monkeypatch):
    monkeypatch.setattr(compiled, "_SHARED", {})
    monkeypatch.setattr(compiled, "_MOST_SHAPES", 1)
    answers([ITEM])
    assert len(compiled._SHARED) == 1


def test_threads_get_their_own_answers_and_give_stdout_back(monkeypatch):
    def slowly(*given, make=casadi.nlpsol):
        time.sleep(0.02)  # so that the threads overlap while Ipopt's output is hidden
        return make(*given)

    def answer(item):
        return eoq.solve(item, solver="ipopt-casadi", case="2").to_dict()

    monkeypatch.setattr(sys, "stdout", stdout := sys.stdout)
    monkeypatch.setattr(casadi, "nlpsol", slowly)
    monkeypatch.setattr(compiled, "_SHARED", {})
    with ThreadPoolExecutor(len(ALIKE)) as pool:
        assert list(pool.map(answer, ALIKE)) == list(map(answer, ALIKE))
    assert sys.stdout is stdout


@pytest.mark.parametrize("name", ["two-price-1", "two-price-2"])
def test_loose_options_never_pass_off_a_rough_start_as_the_optimum(name):
    loose = eoq.solve(name, options={"tol": 1e3, "dual_inf_tol": 1e6, "compl_inf_tol": 1e3})
    assert (loose.status, loose.objective) == ("optimal", pytest.approx(eoq.solve(name).objective, rel=1e-9))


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
