"""The shortcuts that the ledger takes on arrays, each against the definition that it stands for."""

from dataclasses import replace
from decimal import Decimal, localcontext
from math import factorial

import numpy as np
import pytest
from support.random_items import MODELS, least_t1, random_item

import eoq_pyomo as eoq
from eoq_pyomo._model.policy import decays_mildly, ledger_at, policy_at, stockout_after
from eoq_pyomo._model.steady_store import has_steady_store
from eoq_pyomo._model.timeline import NumericFunctions
from eoq_pyomo._numerics.quadrature import SMOOTH
from eoq_pyomo._numerics.series import growing, hyperbolic, shrinking

PLAIN = {"order_cost": 200, "unit_cost": 10, "price": 16, "holding_cost": 2, "demand": 500, "fresh_period": 0.2}


def exactly(family, order, z):
    """Over a length of 1, in 150 digits."""
    with localcontext(prec=150):
        z = Decimal(z)
        if family is hyperbolic:
            return float(((1 + z).ln() + sum((-z) ** i / i for i in range(1, order))) / -((-z) ** order))
        z = z if family is growing else -z
        return float((z.exp() - sum(z**i / factorial(i) for i in range(order))) / z**order)


@pytest.mark.parametrize("family", [growing, shrinking, hyperbolic])
@pytest.mark.parametrize("largest", [0.05, 30])
def test_integrals_of_one_argument_keep_their_digits(family, largest):
    rates, lengths, functions = np.geomspace(1e-9, largest, 40), np.array([[1.0], [0.5]]), NumericFunctions()
    for order in (2, 1, 5, 3, 4):
        exact = [[length**order * exactly(family, order, rate * length) for rate in rates] for length in (1.0, 0.5)]
        np.testing.assert_allclose(functions.integral(family(order), rates, lengths), exact, rtol=1e-13 * 4**order)


@pytest.mark.parametrize("model", MODELS)
def test_an_array_of_policies_has_the_ledger_of_each(model):
    for seed in range(6):
        cycle = (item := random_item(model, seed))._cycle
        for span in (1e-3, 0.5):  # within one region, and across several
            t1 = least_t1(item) + span * np.linspace(0.1, 1, 4)
            together = ledger_at(cycle, policy_at(cycle, t1, 1.2 * t1)).lines
            for at, time in enumerate(t1.tolist()):
                alone = ledger_at(cycle, policy_at(cycle, time, 1.2 * time)).lines
                found = {name: np.broadcast_to(line, 4)[at] for name, line in together.items()}
                assert found == pytest.approx(alone, abs=1e-11 * max(alone.values()))


@pytest.mark.parametrize("decay_rate", [0, 1e-12, 0.3, 40])
@pytest.mark.parametrize("capacity", [20, 150])
@pytest.mark.parametrize(
    "demand", [{}, {"demand_slope": -2400, "aged_demand": 300}, {"demand_curvature": 9000, "aged_demand": 5}]
)
def test_a_steady_store_is_in_balance(decay_rate, capacity, demand):
    stores = {"owned_capacity": capacity, "rented_holding_cost": 3, "decay_rate": decay_rate}
    cycle = eoq.load(PLAIN | stores | demand)._cycle
    assert has_steady_store(cycle)
    policy = policy_at(cycle, times := np.geomspace(0.01, 50, 60), times)
    rents = policy.rented_until > 0
    assert np.abs(ledger_at(cycle, policy).stock.balance).max() < 1e-11 * capacity
    np.testing.assert_allclose(stockout_after(cycle, policy.rented_until[rents], np.inf), times[rents], rtol=1e-11)


def test_few_nodes_give_the_ledger_of_mild_decay():
    more = {"decay_growth": 3, "decay_rate": 0.1, "demand_curvature": 900, "holding_cost_slope": 1}
    cycle = eoq.load(PLAIN | more | {"credit_period": 0.3, "interest_charged": 0.1})._cycle
    policy = cycle.policy(times := np.linspace(0.1, 6, 200), times)
    is_mild = decays_mildly(cycle, policy)
    error = np.abs(ledger_at(cycle, policy, SMOOTH).holding() / ledger_at(cycle, policy).holding() - 1)
    assert is_mild.any()
    assert error[is_mild].max() < 1e-13 < 1e-9 < error.max()
    assert not np.any(decays_mildly(replace(cycle, decay_shape=0.5), policy))
