"""The examples against a brute-force search over `solve`, and against SCIP's proven optimum."""

import runpy
import sys
from functools import cache, partial
from itertools import product
from types import SimpleNamespace

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import minimize_scalar
from support import others
from support.hosts import sharing, solved
from support.reference import ROOT

import eoq_pyomo as eoq
from eoq_pyomo._solvers.base import Settings


def example(name):
    return SimpleNamespace(**runpy.run_path(str(ROOT / "examples" / f"{name}.py")))


def best_of(profit, low, high):
    grid = np.linspace(low, high, 7)
    top = int(np.argmax([profit(x) for x in grid]))
    around = grid[max(top - 1, 0)], grid[min(top + 1, 6)]
    return -minimize_scalar(lambda x: -profit(x), bounds=around, options={"xatol": 1e-5 * high}).fun


def joint_pricing(e):
    return best_of(lambda price: eoq.solve(e.TEA.replace(price=price, demand=e.demand_at(price))).objective, 18, 40)


def supplier_credit(e):
    # The supplier's margin on each unit bought is the same as a lower unit cost at the same financing cost.
    def joint_profit(M):
        cost = e.WHOLESALE_PRICE - e.supplier_margin(M)
        return sum(
            eoq.solve(
                i.replace(
                    credit_period=M,
                    demand=e.demand_with(i, M),
                    unit_cost=cost,
                    interest_charged=i.interest_charged * e.WHOLESALE_PRICE / cost,
                )
            ).objective
            for i in e.RETAILERS.values()
        )

    return best_of(joint_profit, 0, 0.5)


def refrigeration(e):
    return best_of(lambda spent: eoq.solve(e.FISH.replace(decay_rate=e.decay_with(spent))).objective - spent, 0, 300)


def pricing_law(e):
    return best_of(
        lambda p: eoq.solve(e.CHEESE.replace(price=p, demand=None, demand_law=e.demand_at(p))).objective, 250, 900
    )


def preservation(e):
    return best_of(lambda spent: eoq.solve(e.BERRIES.replace(decay_law=e.decay_with(spent))).objective - spent, 0, 400)


def two_suppliers(e):
    return max(eoq.solve(item).objective for item in e.TERMS.values())


def depots(e):
    demand, haulage = e.geography(2, 4)

    @cache
    def depot(towns):
        return eoq.solve(e.FRUIT.replace(demand=sum(demand[t] for t in towns))).objective - e.RENT if towns else 0

    return max(
        sum(depot(tuple(t for t in range(4) if serves[t] == d)) for d in range(2))
        - sum(haulage[d][t] * demand[t] for t, d in enumerate(serves))
        for serves in product(range(2), repeat=4)
    )


def sourcing(e):
    offers, contracts = e.market(4, 2)
    earns = {key: eoq.solve(item).objective for key, item in offers.items()}
    demand = [offers[i, 0].demand for i in range(4)]
    return max(
        sum(earns[pair] for pair in enumerate(sources)) - sum(contracts[s] for s in set(sources))
        for sources in product(range(2), repeat=4)
        if all(
            sum(d for d, s in zip(demand, sources, strict=True) if s == each) <= e.capacity(demand, 2)
            for each in (0, 1)
        )
    )


SEARCHES = [joint_pricing, supplier_credit, refrigeration, pricing_law, preservation, two_suppliers, depots, sourcing]
SMALL = {"depots": (2, 4), "sourcing": (4, 2)}


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.slow
def test_against_brute_force(search):
    found = example(search.__name__)
    assert pyo.value(solved(found.build(*SMALL.get(search.__name__, ()))).profit) == pytest.approx(
        search(found), rel=1e-7
    )


def shared_space():
    return sharing(["two-price-3", "partial-backlog-3"], max_space=150)


# SCIP does not close its gap on supplier_credit or refrigeration within minutes; brute force checks those.
@pytest.mark.solver("scip")
@pytest.mark.parametrize(
    "name", ["joint_pricing", "two_suppliers", pytest.param("depots", marks=pytest.mark.slow), "shared_space"]
)
def test_against_scips_proof(name):
    build = shared_space if name == "shared_space" else partial(example(name).build, *SMALL.get(name, ()))
    model = build()
    pyo.TransformationFactory("gdp.bigm").apply_to(model)
    outcome = others.run("scip", model, Settings.starting_now(200, {"limits/gap": 1e-5}, False))
    assert outcome.status == "optimal"
    (objective,) = solved(build()).component_objects(pyo.Objective)
    assert pyo.value(objective) == pytest.approx(outcome.bound, rel=3e-5)


PRINTED = {
    "preservation": "Profit: 2,189.60",
    "pricing_law": "Sell at 600.74",
    "depots": "Profit: 37,197.04 a year",
    "joint_pricing": "Profit: 1,308.36 a year",
    "own_law": "for 76.70 a day",
    "refrigeration": "Profit: 1,965.81 a week",
    "sourcing": "Profit: 39,023.65 a year",
    "supplier_credit": "The chain earns 28,762.45 a year",
    "two_suppliers": "Profit: 22,402.03 a year",
}


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.stem)
def test_each_runs_as_a_script(path, capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", [str(path), *map(str, SMALL.get(path.stem, ()))])
    runpy.run_path(str(path), run_name="__main__")
    assert PRINTED[path.stem] in capsys.readouterr().out
