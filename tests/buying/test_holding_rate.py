"""`holding_rate`: a holding cost that is a share of the unit's cost."""

import pyomo.environ as pyo
import pytest
from support.hosts import host_of, solved
from support.random_items import random_item

import eoq_pyomo as eoq

PLAIN = eoq.General(order_cost=50, unit_cost=12, price=20, holding_rate="25%", demand=1200)


def test_it_stands_in_for_holding_cost_in_the_classic_formula():
    (row,) = eoq.solve_table([PLAIN]).itertuples()
    assert (eoq.solve(PLAIN).order_quantity, row.order_quantity) == pytest.approx((200, 200))
    with pytest.raises(eoq.InvalidItem, match="holding_cost is missing"):
        PLAIN.replace(holding_rate=None)


def test_a_percentage_is_per_year():
    daily = PLAIN.replace(time_unit="day", demand="1200/year")
    assert (daily.holding_rate, eoq.solve(daily).order_quantity) == pytest.approx((0.25 / 365, 200))
    assert 'write "25%"' in eoq.solve(PLAIN.replace(holding_rate=25)).warnings[0]


@pytest.mark.parametrize("seed", [0, 1, 2, 28])
def test_it_adds_to_the_holding_cost_of_each_store(seed):
    item = random_item("general", seed)
    names = ["holding_cost"] if item.owned_capacity is None else ["holding_cost", "rented_holding_cost"]
    same = eoq.solve(item.replace(**{name: getattr(item, name) + 0.2 * item.unit_cost for name in names}))
    assert eoq.solve(item.replace(holding_rate=0.2)).breakdown == pytest.approx(same.breakdown, rel=1e-6)
    assert same.objective != pytest.approx(eoq.solve(item).objective)


def test_it_adds_to_a_law_of_ones_own():
    with_law = eoq.evaluate(PLAIN.replace(holding_law=lambda t: 1 + 2 * t), 0.3, 0.3)
    assert with_law.breakdown["holding"] == pytest.approx(1200 * (4 * 0.3 / 2 + 2 * 0.3**2 / 6))


def test_it_follows_a_hosts_unit_cost():
    m = pyo.ConcreteModel()
    m.cost = pyo.Var(bounds=(3, 12), initialize=12)
    result = solved(host_of(PLAIN, m, unit_cost=m.cost)).item.result()
    assert (m.cost.value, result.order_quantity) == pytest.approx((3, 400), rel=1e-5)
