"""A long table takes shortcuts that a short one does not, and must come to the same answers."""

import numpy as np
import pandas as pd
import pytest

import eoq_pyomo as eoq

SCALED = ["order_cost", "holding_cost", "fresh_period", "credit_period", "decay_rate", "decay_growth", "stock_effect"]
PLAIN = {"order_cost": 200, "unit_cost": 10, "price": 16, "holding_cost": 2, "demand": 500, "decay_rate": 0.4}
CREDIT = {"credit_period": 0.2, "interest_charged": 0.15, "interest_earned": 0.1, "stock_effect": 0.05}
SHORTAGE = {"fresh_period": 0.15, "backorder_cost": 6, "impatience": 1, "lost_sale_cost": 2, "aged_demand": 400}
ITEMS = {
    "free start of decay": PLAIN | CREDIT | {"model": "two-level-credit", "aged_demand": 550},
    "capacity": PLAIN | SHORTAGE | {"owned_capacity": 90, "rented_holding_cost": 3, "credit_period": 0.2},
    "Weibull": PLAIN | CREDIT | SHORTAGE | {"decay_shape": 0.7, "customer_credit_period": 0.05},
}


@pytest.mark.parametrize("name", ITEMS)
def test_rows_of_a_long_table_match_those_of_a_short_one(name):
    rng, frame = np.random.default_rng(0), pd.DataFrame([ITEMS[name]] * 600)
    for column in frame.columns.intersection(SCALED):
        frame[column] *= 5 ** rng.uniform(-1, 1, len(frame))
    frame["max_stock"] = np.where(rng.random(len(frame)) < 0.2, 120, np.nan)
    long, short = eoq.solve_table(frame)[::10], eoq.solve_table(frame[::10])
    assert (short["status"] == "optimal").sum() > 30
    for column in ("status", "message", "active_limits"):
        assert long[column].tolist() == short[column].tolist()
    np.testing.assert_allclose(long["net_rate"], short["net_rate"], rtol=1e-9)


@pytest.mark.parametrize(
    ("rented_until", "named", "unnamed"), [(0.3, "rented_until", "fresh_period"), (0.1, "fresh_period", "rented_until")]
)
def test_the_latest_of_two_least_times_is_what_clashes_with_the_room(rented_until, named, unnamed):
    stores = {"model": "two-warehouse", "rented_until": rented_until, "rented_holding_cost": 3, "fresh_period": 0.2}
    (message,) = eoq.solve_table([PLAIN | stores | {"max_stock": 20}])["message"]
    assert "max_stock" in message
    assert named in message
    assert unnamed not in message


def test_a_huge_optimum_in_one_case_does_not_hide_a_profit_without_limit_in_another():
    """Its best cycle within the credit period earns more than the cycle at the end of the search."""
    goods = {"model": "two-level-credit", "aged_demand": 550, "stock_effect": 2, "decay_rate": 35, "credit_period": 3}
    item = eoq.load(PLAIN | CREDIT | goods)
    within, beyond = (eoq.evaluate(item, t1=0.3, T=T).net_rate for T in (3, 3.3))
    assert 0 < within < beyond
    assert eoq.solve(item).status == eoq.solve_table([item.to_dict()])["status"][0] == "unbounded"
    assert eoq.solve(item.replace(max_cycle=3.3)).net_rate >= beyond
