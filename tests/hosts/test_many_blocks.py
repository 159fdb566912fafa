"""Many blocks under shared limits, which are solved as a portfolio."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from support.hosts import sharing

import eoq_pyomo as eoq

BASES = [*map(eoq.load, ["two-price-2", "two-price-3", "partial-backlog-2", "two-warehouse-2-1"])]
BASES.append(eoq.load("two-level-credit-1").replace(max_cycle=1))
ITEMS = [item.replace(order_cost=item.order_cost * factor) for factor in np.linspace(0.8, 1.5, 10) for item in BASES]


@pytest.fixture(scope="module")
def unlimited():
    m = sharing(ITEMS)
    assert "as a portfolio" in pyo.SolverFactory("eoq").solve(m, time_limit=60).solver.message
    return m


def limited(unlimited, use, share=0.95):
    m = unlimited.clone()
    total = sum(use(number, block) for number, block in m.sku.items())
    m.limit = pyo.Constraint(expr=share * pyo.value(total) - total >= 0)
    return m


USES = {
    "space": lambda number, block: (number % 3) * block.peak_stock,
    "money": lambda number, block: ITEMS[number].unit_cost * block.order_quantity / 1000,
    "orders": lambda number, block: 2 / block.T,
}


@pytest.mark.parametrize("use", USES)
@pytest.mark.slow
def test_the_plan_and_the_bound_agree_with_the_rounds(unlimited, use):
    m = limited(unlimited, USES[use])
    m.objective.set_value(7 - 2 * m.objective.expr)
    m.objective.sense = pyo.minimize
    twin = m.clone()
    results = pyo.SolverFactory("eoq").solve(m, time_limit=60)
    theirs = pyo.SolverFactory("eoq", mip_solver="highs").solve(twin, time_limit=120)
    assert (results.solver.termination_condition, "as a portfolio" in results.solver.message) == ("optimal", True)
    assert theirs.solver.message.startswith("The decomposition")
    cost, slack = pyo.value(m.objective), 1e-7 * abs(pyo.value(m.objective))
    assert results.problem.upper_bound == pytest.approx(cost)
    assert (
        theirs.problem.lower_bound - slack
        <= cost
        <= (1 + np.sign(cost) * results.solver.gap) * pyo.value(twin.objective) + slack
    )
    assert results.problem.lower_bound <= pyo.value(twin.objective) + slack
    assert m.limit.slack() >= -1e-6
    for item, block in zip(ITEMS, m.sku.values(), strict=True):
        result = block.result()
        assert (result.status, result.net_rate) == ("optimal", pytest.approx(pyo.value(block.net_rate)))
        assert eoq.evaluate(item, t1=result.t1, T=result.T).net_rate == pytest.approx(result.net_rate)


@pytest.mark.slow
def test_a_dual_is_the_gain_from_one_more_unit(unlimited):
    m = limited(unlimited, USES["space"])
    wider = m.clone()
    wider.limit.set_value(
        wider.limit.body <= wider.limit.ub + 1 if wider.limit.has_ub() else wider.limit.body >= wider.limit.lb - 1
    )
    newer = SolverFactory("eoq").solve(m.clone(), time_limit=60)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    for each in (m, wider):
        assert "as a portfolio" in pyo.SolverFactory("eoq").solve(each, time_limit=60).solver.message
    assert abs(m.dual[m.limit]) == pytest.approx(pyo.value(wider.objective - m.objective), rel=2e-2)
    assert newer.incumbent_objective == pytest.approx(pyo.value(m.objective))
    assert newer.solution_loader.get_duals()


@pytest.mark.parametrize("kind", ["a fixed case", "an equation"])
@pytest.mark.slow
def test_what_a_portfolio_cannot_state_still_holds(unlimited, kind):
    m = unlimited.clone()
    stock = sum(block.peak_stock for block in m.sku.values())
    if kind == "a fixed case":
        m.sku[1].fix_case(other := "2" if m.sku[1].case == "3" else "3")
    else:
        m.full = pyo.Constraint(expr=stock == 1.01 * pyo.value(stock))
    assert pyo.SolverFactory("eoq").solve(m, time_limit=120).solver.message.startswith("The decomposition")
    assert m.sku[1].case == other if kind == "a fixed case" else pyo.value(stock) == pytest.approx(m.full.ub)


def test_a_solution_can_be_loaded_later(unlimited):
    m = limited(unlimited, USES["space"])
    before = pyo.value(m.objective)
    results = pyo.SolverFactory("eoq").solve(m, time_limit=60, load_solutions=False)
    assert pyo.value(m.objective) == before
    m.solutions.load_from(results)
    assert before > pyo.value(m.objective) == pytest.approx(results.problem.lower_bound)


@pytest.mark.parametrize(
    "use", [lambda _, block: block.order_quantity, lambda number, block: (-1) ** (number == 1) * block.peak_stock]
)
@pytest.mark.slow
def test_any_other_limit_is_left_to_the_rounds(unlimited, use):
    m = limited(unlimited, use)
    assert pyo.SolverFactory("eoq").solve(m, time_limit=120).solver.message.startswith("The decomposition")
    assert m.limit.slack() >= -1e-4
