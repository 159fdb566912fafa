"""Skipping the alternatives that cannot win changes no answer."""

import numpy as np
import pytest

import eoq_pyomo as eoq
from eoq_pyomo._items.item import declaration_of
from eoq_pyomo._search.orders import search_orders

SIZE = 300


@pytest.mark.parametrize("discount_type", ["all-units", "incremental"])
@pytest.mark.parametrize("money", ["cost_of_capital", "interest_charged"])
@pytest.mark.parametrize("shortage", [{}, pytest.param({"backorder_cost": 9.0}, marks=pytest.mark.slow)])
def test_the_best_order_is_the_best_of_every_alternative(discount_type, money, shortage):
    def between(low, high, draw=np.random.default_rng(3).uniform):  # noqa: B008
        return np.exp(draw(np.log(low), np.log(high), SIZE))

    first, discount = between(50, 2000), between(1e-3, 0.03)
    values = {"order_cost": between(5, 300), "unit_cost": 10.0, "price": 15.0, "holding_rate": 0.2, "demand": 4000.0}
    values |= {money: between(0.02, 0.6), "decay_rate": between(0.01, 5), "discount_type": discount_type}
    values |= {"pack_size": between(1, 300), "max_order": between(400, 9000), **shortage}
    values["price_breaks"] = ((first, 10 - between(0.01, 0.2)), (2 * first, 9.8 - between(0.01, 0.5)))
    values["payment_terms"] = ((2 * discount, 0.01), (discount, 0.05), (0.0, 0.15))
    cycle = declaration_of(eoq.General).cycle(values)

    def best(**how):
        found = search_orders(cycle, SIZE, **how)
        return found.part(found.verdicts(SIZE)[1])

    with np.errstate(all="ignore"):
        quick, thorough = best(), best(only_best=False)
    assert len(set(thorough.alternative)) > 3
    assert quick.rate == pytest.approx(thorough.rate, rel=1e-10)
