"""How long a full owned store lasts, where it decays at a constant rate and aged demand is constant.

`Stock.balance` defines this for every item. Here its root has a closed form, which spares the search most of its work.
"""

from __future__ import annotations

import numpy as np

from .._numerics.roots import crossing
from .._numerics.tolerances import EPSILON
from .._numerics.values import Value
from .cycle import Cycle
from .laws import Polynomial


def has_steady_store(cycle: Cycle) -> bool:
    is_plain = cycle.owned_capacity is not None and cycle.owned_decay.is_steady and cycle.demand_law is None
    return is_plain and (cycle.aged_demand is not None or cycle.has_level_demand)


class SteadyStore:
    """The owned store of a cycle that `has_steady_store`, filled to its capacity."""

    def __init__(self, cycle: Cycle) -> None:
        self._td: Value = cycle.fresh_period
        self._capacity: Value = cycle.owned_capacity
        self._rate = cycle.decay_rate
        self._demand = cycle.aged_demand_at(0.0)
        self._sold_by = Polynomial(0.0, cycle.demand, cycle.demand_slope / 2, cycle.demand_curvature / 3)

    def handover(self, stockout: Value, needed: Value) -> Value:
        """The tr with which it lasts until `stockout`. `needed` is the load that one such store alone would need."""
        with np.errstate(all="ignore"):
            cover = self._capacity * np.exp(-self._rate * np.maximum(stockout - self._td, 0.0)) / self._demand
            aged = stockout - _log1p_over(-self._rate, cover)
        if np.all(is_aged := aged >= self._td):
            return aged
        fresh = self._when_sold(np.where(is_aged, 0.0, needed - self._capacity), 0.0, np.minimum(self._td, stockout))
        return np.where(is_aged, aged, fresh)

    def stockout(self, handover: Value) -> Value:
        """When it empties, if it starts to meet demand at `handover`."""
        fresh_until, aged_from = np.minimum(handover, self._td), np.maximum(handover, self._td)
        left = self._capacity * np.exp(-self._rate * (aged_from - self._td))
        left = left - (self._sold_by(self._td) - (before := self._sold_by(fresh_until)))
        aged = aged_from + _log1p_over(self._rate, np.maximum(left, 0.0) / self._demand)
        if np.all(left >= 0):
            return aged
        return np.where(left >= 0, aged, self._when_sold(before + self._capacity, fresh_until, self._td))

    def _when_sold(self, units: Value, low: Value, high: Value) -> Value:
        """When fresh demand has come to so many units."""
        size = units + self._capacity
        return crossing(lambda time: (self._sold_by(time) - units) / size, low, high, noise=2 * EPSILON)


def _log1p_over(rate: Value, time: Value) -> Value:
    """log(1 + rate · time) / rate, which tends to the time as the rate goes to 0."""
    with np.errstate(all="ignore"):
        z = np.multiply(rate, time)
        return time * np.where(z == 0, 1.0, np.log1p(z) / z)
