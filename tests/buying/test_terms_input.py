"""What a buyer may type as terms, and what is refused or warned of."""

import pytest

import eoq_pyomo as eoq

TEA = eoq.General(order_cost=30, unit_cost=10, price=16, holding_rate="12%", demand=10000, cost_of_capital="10%")
HALF_A_MONTH = 365 / 24


def payments(terms):
    """The unit cost and the day of each alternative."""
    found = eoq.solve(TEA.replace(payment_terms=terms)).alternatives.values()
    return [(each.unit_cost_paid, each.paid_after * 365) for each in sorted(found, key=lambda each: each.paid_after)]


@pytest.mark.parametrize("terms", ["1.5/10 net 30", "1,5/10 net 30", "1.500/10, n/30", "1.5% 10 net 30"])
def test_a_discount_may_have_decimals(terms):
    assert payments(terms) == [pytest.approx((9.85, 10)), pytest.approx((10, 30))]
