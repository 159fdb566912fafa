"""How much one alternative is sure to beat another by, which spares the search of many."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby
from math import inf

import numpy as np

from .._model.cycle import Cycle
from .._numerics.values import Value, is_zero


def rivals(alternatives: Sequence[Cycle]) -> Iterator[tuple[int, int, bool]]:
    """A cheaper and a dearer alternative of one offer, and whether they allow the same quantities.

    Unless they do, the cheaper is at the offer's last break.
    """
    for _, members in groupby(enumerate(alternatives), lambda each: each[1].offer_name):
        by_price = [[at for at, _ in dates] for _, dates in groupby(members, lambda each: id(each[1].price_from))]
        for positions in by_price:
            for date, dearer in enumerate(positions):
                yield from ((cheaper, dearer, True) for cheaper in positions[:date])
                if positions is not by_price[-1]:
                    yield from ((cheaper, dearer, False) for cheaper in by_price[-1][: date + 1])


def least_lead(cheaper: Cycle, dearer: Cycle) -> Value:
    """The least by which the net rate of the first exceeds the second's at one policy and quantity, or else −∞.

    Every line grows with the price, and under working capital a later date only takes a share off the invoice.
    """
    if cheaper.cost_of_capital is None or cheaper.accounting == "npv":
        shares, is_comparable = (1.0, 1.0), cheaper.credit_period == dearer.credit_period
    else:
        shares = 1 - cheaper.cost_of_capital * cheaper.deferral, 1 - cheaper.cost_of_capital * dearer.deferral
        is_comparable = True
    saved = shares[1] * dearer.unit_cost - shares[0] * cheaper.unit_cost
    is_comparable &= (saved >= 0) & (cheaper.surcharge <= dearer.surcharge)
    is_comparable &= shares[0] * cheaper.surcharge <= shares[1] * dearer.surcharge
    return np.where(is_comparable, saved * _least_purchase_rate(cheaper), -inf)


def _least_purchase_rate(cycle: Cycle) -> Value:
    is_steady = cycle.demand_law is None and is_zero(cycle.demand_slope) and is_zero(cycle.demand_curvature)
    if cycle.allow_shortage or cycle.accounting == "npv" or not is_steady:
        return 0.0
    return cycle.demand if cycle.aged_demand is None else np.minimum(cycle.demand, cycle.aged_demand)
