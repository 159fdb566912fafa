"""The limit on what is owed to suppliers."""

from functools import partial
from math import inf

import pyomo.environ as pyo
import pytest
from support import buyers_portfolios

import eoq_pyomo as eoq

NET_30 = {"demand": 3650, "order_cost": 50, "unit_cost": 4, "holding_cost": 3, "cost_of_capital": 0.1}
NET_30 |= {"payment_terms": "Net 30"}
POOR_DISCOUNT = NET_30 | {"payment_terms": "0.1/10 net 30"}


def test_payables_are_at_the_price_and_the_date_that_are_paid_less_any_deposit():
    items = [NET_30 | {"deposit_share": 0.25}, NET_30 | {"payment_terms": "2/10 net 30"}]
    assert eoq.solve_portfolio(items, max_payables=1e4).use["max_payables"] == pytest.approx(900 + 392)


def test_a_plan_that_was_given_no_such_limit_reports_the_released_three():
    assert list(eoq.solve_portfolio([NET_30]).use) == ["max_space", "max_order_value", "max_orders"]


@pytest.mark.parametrize("how", [{}, {"common_cycle": True}, {"by_supplier": True}])
def test_a_credit_line_makes_an_item_pay_early(how):
    own = {"supplier": "S"} if "by_supplier" in how else {}
    plan = eoq.solve_portfolio([NET_30 | own, POOR_DISCOUNT | own], max_payables=2000, **how)
    assert plan.policies["offer"][1] == "paid in 10 days"
    assert plan.use["max_payables"] == pytest.approx(1200 + 399.6)
    assert plan.cost_of_limits == pytest.approx(0.1 * (1200 - 399.6) - 14.6, rel=0.01)


@pytest.mark.parametrize("how", [{}, pytest.param({"common_cycle": True}, marks=pytest.mark.slow)])
def test_the_least_counts_the_surplus_of_an_order_that_reaches_a_break(how):
    item = NET_30 | {"price_breaks": [(1000, 3.9)], "order_interval": "7 days", "shelf_life": "14 days"}
    found = eoq.solve_portfolio([item], max_payables=1190, **how)
    assert (found.status, "to at least 1200" in found.message) == ("infeasible", True)


@pytest.mark.slow
def test_the_pyomo_model_has_the_same_limit():
    items = [NET_30, POOR_DISCOUNT]
    model = eoq.build_portfolio_model(items, max_payables=2000)
    pyo.SolverFactory("eoq").solve(model, time_limit=60)
    assert pyo.value(model.objective) == pytest.approx(eoq.solve_portfolio(items, max_payables=2000).net_rate, rel=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 4, 6, 7, 12])
def test_random_portfolios_against_brute_force(monkeypatch, seed):
    monkeypatch.setattr(buyers_portfolios, "uses", buyers_portfolios.uses_with_payables)
    monkeypatch.setattr(buyers_portfolios, "LIMITS", ("max_space", "max_payables", "max_orders"))
    grocer = partial(buyers_portfolios.grocer, may_run_short=seed % 3 == 0)
    items, limits = buyers_portfolios.random_portfolio(
        seed, lambda rng: grocer(rng) | {"payment_terms": "1/20 net 90"}, (2, 3)
    )
    how = {name: limits[name] for name in ("common_cycle", "joint_order_cost") if name in limits}
    how["max_payables"] = 0.7 * eoq.solve_portfolio(items, max_payables=1e9, **how).use["max_payables"]
    plan = eoq.solve_portfolio(items, **how)
    rate, _, owed, _ = buyers_portfolios.audited(items, plan, common_cycle="common_cycle" in how)
    assert owed <= how["max_payables"] * (1 + 1e-8)
    assert plan.net_rate >= buyers_portfolios.best_by_brute_force(items, how) - 1e-7 * abs(rate) > -inf
