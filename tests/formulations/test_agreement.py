"""The three formulations state one problem."""

import pickle

import pyomo.environ as pyo
import pytest
from support.random_items import MODELS, PUBLISHED_MODELS, random_item

import eoq_pyomo as eoq
from eoq_pyomo._block.block import formulation_of
from eoq_pyomo._block.forms import FORMULATIONS
from eoq_pyomo._items.loading import bundled
from eoq_pyomo._model.policy import policy_at

QUICK = ("two-price-3",)
HEAVY = ("rising-decay", "two-warehouse")
UNBOUNDED = ("two-level-credit-1", "two-level-credit-2", "two-level-credit-3")
RATES = ("decay_rate", "rented_decay_rate", "decay_growth", "impatience", "stock_effect")


def stating(item):
    return [each for each in FORMULATIONS if each != "textbook" or item.model != "general"]


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[pytest.mark.slow] * (name not in QUICK)) for name in bundled() if name not in UNBOUNDED],
)
def test_each_gives_the_same_optimum(name):
    item = eoq.load(name)
    best = eoq.solve(item)
    for formulation in stating(item):
        model = eoq.build_model(item, formulation=formulation)
        pyo.assert_optimal_termination(pyo.SolverFactory("eoq").solve(model, time_limit=60))
        result = model.eoq.result()
        assert result.status == "optimal"
        assert (pyo.value(model.objective), result.objective) == pytest.approx((best.objective,) * 2, rel=1e-7)


def with_rates_times(item, factor):
    return item.replace(**{name: factor * rate for name in RATES if (rate := getattr(item, name, 0))})


def check_against_evaluate(item, formulation):
    """Near each region's own best policy. Says at how many policies."""
    try:
        block = eoq.build_model(item, formulation=formulation).eoq
    except eoq.InvalidItem:
        assert eoq.solve(item).status == "infeasible"
        return 0
    built, checked = formulation_of(block), 0
    for start in built.starts.values():
        for stretch in (1.0, 0.9, 1.3):
            first = start.policy.stockout if built.cycle().allow_shortage else start.policy.decay_start
            policy = policy_at(built.cycle(), stretch * first, stretch * start.policy.cycle_time).as_floats()
            for region in built.regions_holding(policy)[:1]:
                built.start_at(policy, region)
                if any(v.value != pytest.approx(x, abs=1e-12) for v, x in built.values_at(policy, region)):
                    continue  # beyond a bound
                built.update_cycle_rate()
                exact = eoq.evaluate(item, block.t1.value, block.T.value)
                tolerance = 1e-7 * max(exact.breakdown.values())
                assert pyo.value(block.net_rate) == pytest.approx(exact.net_rate, abs=tolerance)
                lines = {line: pyo.value(amount) for line, amount in block.breakdown.items()}
                assert lines == pytest.approx(exact.breakdown, abs=tolerance)
                stocks = pyo.value(block.order_quantity), pyo.value(block.peak_stock)
                assert stocks == pytest.approx((exact.order_quantity, exact.peak_stock), rel=1e-7, abs=1e-9)
                checked += 1
    return checked


@pytest.mark.parametrize(
    ("factor", "seeds"),
    [(1, [0]), *(pytest.param(factor, range(1, 4), marks=pytest.mark.slow) for factor in (1e-2, 1e-9))],
    ids=["usual", "small", "tiny"],
)
@pytest.mark.parametrize(
    "model", [pytest.param(model, marks=[pytest.mark.slow] * (model in HEAVY)) for model in MODELS]
)
def test_each_agrees_with_evaluate(model, factor, seeds):
    items = [with_rates_times(random_item(model, seed), factor) for seed in seeds]
    for formulation in stating(items[0]):
        assert sum(check_against_evaluate(item, formulation) for item in items) >= len(items) / 2


@pytest.mark.parametrize(("name", "factor"), [("two-price-2", 1e-3), ("two-warehouse-1-3", 1e-12)])
def test_the_textbook_keeps_its_optimum_at_tiny_rates(name, factor):
    item = with_rates_times(eoq.load(name), factor)
    model = eoq.build_model(item, formulation="textbook")
    pyo.assert_optimal_termination(pyo.SolverFactory("eoq").solve(model))
    assert pyo.value(model.objective) == pytest.approx(eoq.solve(item).objective, rel=1e-9)
    assert "series" in model.eoq.theta.doc


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("model", PUBLISHED_MODELS)
def test_the_textbook_finds_the_optimum_of_a_random_item(model, seed):
    item = random_item(model, 100 + seed).replace(max_cycle=3)
    if (best := eoq.solve(item)).status != "optimal":
        with pytest.raises(eoq.InvalidItem):
            eoq.build_model(item, formulation="textbook")
        return
    built = pickle.loads(pickle.dumps(eoq.build_model(item, formulation="textbook").clone()))
    pyo.assert_optimal_termination(pyo.SolverFactory("eoq").solve(built, time_limit=60))
    assert pyo.value(built.objective) == pytest.approx(best.objective, rel=1e-7)


def test_the_exponential_has_a_series_only_where_digits_would_be_lost():
    def objective(formulation, decay_rate):
        item = eoq.load("two-price-1").replace(decay_rate=decay_rate, holding_cost_slope=0, max_cycle=1)
        return str(eoq.build_model(item, formulation=formulation).eoq.domain["cycle_rate"].expr)

    assert "exp(" not in objective("series", 0.5)
    assert "exp(" in objective("exponential", 0.5)
    assert "**3" not in objective("exponential", 0.5)
    assert "exp(" not in objective("exponential", 1e-9)


def test_solve_hands_ipopt_the_exponential(monkeypatch):
    from eoq_pyomo._solve.item import compiled

    asked, formulate = [], compiled.formulate
    monkeypatch.setattr(compiled, "formulate", lambda *a, **how: asked.append(how) or formulate(*a, **how))
    eoq.solve("classic-expiry-date")
    assert {each["formulation"] for each in asked} == {"exponential"}


@pytest.mark.parametrize("given", ["taylor", "", None, 3])
def test_an_unknown_formulation_is_refused(given):
    with pytest.raises(eoq.InvalidItem, match="series, exponential or textbook"):
        eoq.build_model("two-price-1", formulation=given)
