"""The bundled classics are what docs/literature.md says, and agree with formulas derived from their assumptions."""

import re
from math import exp, log, sqrt

import pyomo.environ as pyo
import pytest
from scipy.optimize import minimize_scalar
from support.reference import ROOT

import eoq_pyomo as eoq
from eoq_pyomo._items.loading import bundled

CODE = re.findall(r"^```python\n(.*?)^```", (ROOT / "docs/literature.md").read_text(encoding="utf-8"), re.M | re.S)
A, D, C, H, IC, IE = 200, 1000, 20, 3, 0.15, 0.12


def test_each_item_on_the_page_is_its_bundled_instance():
    page = {}
    for code in CODE:
        if "pyo." not in code:
            exec(re.sub(r"(?m)^(print|best =|plans =|orders =).*", "", code), page)
    stated = {f"classic-{name}".replace("_", "-"): item for name, item in page.items() if isinstance(item, eoq.Item)}
    assert set(stated) == {name for name in bundled() if name.startswith("classic")}
    for name, item in stated.items():
        assert eoq.load(name).replace(name=None) == item, name


def cost_without_purchases(T, M, N=0.0, p=C, P=None):
    """From the areas under the stock and under the takings, with no decay."""
    rho = 1 - D / P if P else 1
    is_running = P and D * T > P * M
    financed = rho * (D * T**2 - P * M**2) / 2 if is_running else D * max(T - M, 0) ** 2 / 2
    if T <= N:
        earning = D * T * (M - N)
    else:
        earning = D * (M**2 - N**2) / 2 if T >= M else D * (2 * M * T - N**2 - T**2) / 2
    return (A + C * IC * financed - p * IE * earning) / T + D * T * H * rho / 2


@pytest.mark.parametrize(
    ("name", "terms", "squared"),
    [
        ("goyal", {"M": 0.2}, (2 * A + C * (IC - IE) * D * 0.2**2) / (D * (H + C * IC))),
        ("goyal", {"M": 0.4}, 2 * A / (D * (H + C * IE))),
        ("teng", {"M": 0.2, "p": 30}, (2 * A + (C * IC - 30 * IE) * D * 0.2**2) / (D * (H + C * IC))),
        ("teng", {"M": 0.4, "p": 30}, 2 * A / (D * (H + 30 * IE))),
        (
            "huang",
            {"M": 0.2, "N": 0.08},
            (2 * A + C * D * (IC * 0.2**2 - IE * (0.2**2 - 0.08**2))) / (D * (H + C * IC)),
        ),
        ("huang", {"M": 0.4, "N": 0.08}, (2 * A + C * IE * D * 0.08**2) / (D * (H + C * IE))),
        ("huang", {"M": 0.6, "N": 0.5}, 2 * A / (D * H)),
        (
            "chung-huang",
            {"M": 0.05, "P": 2500},
            (2 * A - C * (IC * 1500 + IE * D) * 0.05**2) / (D * 0.6 * (H + C * IC)),
        ),
        ("chung-huang", {"M": 0.2, "P": 2500}, (2 * A + C * (IC - IE) * D * 0.2**2) / (D * (0.6 * H + C * IC))),
        ("chung-huang", {"M": 0.4, "P": 2500}, 2 * A / (D * (0.6 * H + C * IE))),
    ],
)
def test_a_classic_has_its_closed_form_in_every_range(name, terms, squared):
    item = eoq.load(f"classic-{name}").replace(credit_period=terms["M"], customer_credit_period=terms.get("N"))
    result = eoq.solve(item)
    assert pytest.approx(sqrt(squared), rel=1e-6) == result.T
    assert result.breakdown["purchases"] == pytest.approx(C * D, rel=1e-12)
    assert result.objective - C * D == pytest.approx(cost_without_purchases(sqrt(squared), **terms), rel=1e-9)


def test_credit_linked_to_the_order_is_taken_only_if_the_threshold_is_worth_reaching():
    def cost(T, M, theta=0.1):
        def stock_after(t):
            return D * (exp(theta * (T - t)) - 1 - theta * (T - t)) / theta**2

        bought = D * (exp(theta * T) - 1) / theta
        return (A + C * bought + H * stock_after(0) + C * IC * stock_after(M) - 30 * IE * D * M**2 / 2) / T

    item = eoq.load("classic-chang-ouyang-teng")
    assert eoq.solve(item).objective == pytest.approx(cost(log(1 + 0.1 * 300 / D) / 0.1, 0.2), rel=1e-9)
    far = eoq.solve(item.replace(offers=[{"min_order": 900, "credit_period": 0.2}]))
    assert far.objective == pytest.approx(minimize_scalar(cost, bounds=(0.05, 0.8), args=(0,)).fun, rel=1e-9)


def test_ouyang_wu_and_yang_is_also_a_partial_backlog_item_and_has_the_interest_of_cash():
    item = eoq.load("classic-ouyang-wu-yang")
    papers = {name: value for name, value in item.to_dict().items() if name != "sense"} | {"model": "partial-backlog"}
    for T in (0.15, 0.3):
        own, cash = eoq.evaluate(item, T=T), eoq.evaluate(item.replace(accounting="cash"), T=T)
        assert own.objective == pytest.approx(eoq.evaluate(papers, T=T).objective, rel=1e-12)
        assert own.objective == pytest.approx(cash.objective - C * D, rel=1e-11)


@pytest.mark.parametrize(
    ("name", "lead"),
    [
        ("classic-advance-cash-credit", 0.3 * 0.1 / 0.5),
        ("classic-discounted-cash-flow", log((0.3 * exp(0.1 * 0.12) + 0.2) / 0.5) / 0.12),
    ],
)
def test_one_deposit_stands_for_an_advance_and_a_payment_on_delivery(name, lead):
    def profit(share, lead):
        return eoq.evaluate(eoq.load(name).replace(deposit_share=share, deposit_lead=lead), T=0.3).objective

    assert profit(0.5, lead) == pytest.approx(0.3 * profit(1, 0.1) + 0.2 * profit(1, 0) + 0.5 * profit(0, 0), rel=1e-12)


@pytest.mark.slow
def test_the_host_models_on_the_page_find_their_optima():
    page = {}
    for code in CODE:
        exec(code, page)

    def assert_best(host, variable, profit, step):
        assert profit(variable.value) == pytest.approx(pyo.value(host.profit), rel=1e-8)
        assert max(profit(variable.value - step), profit(variable.value + step)) < pyo.value(host.profit)

    def solved(**changes):
        return eoq.solve(page["perishable"].replace(**changes)).net_rate

    shop, store = page["shop"], page["store"]
    assert_best(shop, shop.price, lambda price: solved(price=price, demand=2500 - 50 * price), 0.1)
    assert_best(store, store.spending, lambda spent: solved(decay_rate=0.4 * exp(-spent / 50)) - spent, 2)
    # The cap binds: 60 / T + 100 T + 500 = 700.
    assert page["m"].eoq.T.value == pytest.approx(1 - sqrt(0.4), rel=1e-6)

    def profit(first, second):
        spans = ((0, first), (first, second), (second, 1))
        each = ((page["trend"].replace(demand=1000 + 1500 * start), end - start) for start, end in spans)
        return sum(eoq.evaluate(item, T=T).net_rate * T for item, T in each)

    first, second = (page["plan"].start[i].value for i in (1, 2))
    best = pyo.value(page["plan"].profit)
    assert profit(first, second) == pytest.approx(best, rel=1e-8)
    assert all(profit(first + a, second + b) < best for a in (-0.01, 0, 0.01) for b in (-0.01, 0, 0.01) if a or b)
