"""The parameters of one order cycle: the form that all six models share."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from .laws import Decay, Law, Polynomial, Value


@dataclass(frozen=True, kw_only=True)
class Cycle:
    """An item's parameters with every default filled in. A feature that a model lacks is switched off."""

    order_cost: Value
    unit_cost: Value
    price: Value = 0.0
    aged_price: Value = 0.0
    backorder_price: Value = 0.0
    holding_cost: Value = 0.0
    holding_cost_slope: Value = 0.0
    demand: Value = 0.0
    demand_slope: Value = 0.0
    demand_curvature: Value = 0.0
    aged_demand: Value | None = None
    stock_effect: Value = 0.0
    fresh_period: Value | None = None
    decay_rate: Value = 0.0
    decay_growth: Value = 0.0
    decay_shape: Value = 1.0
    allow_shortage: bool = False
    backorder_cost: Value = 0.0
    lost_sale_cost: Value = 0.0
    impatience: Value = 0.0
    backlog_fraction: Value = 1.0
    backlog_shape: str = "hyperbolic"
    credit_period: Value = 0.0
    customer_credit_period: Value = 0.0
    interest_charged: Value = 0.0
    interest_earned: Value = 0.0
    rented_holding_cost: Value = 0.0
    rented_decay_rate: Value = 0.0
    rented_until: Value | None = None
    owned_capacity: Value | None = None
    cycle_length: Value | None = None
    max_cycle: Value | None = None
    max_stock: Value | None = None
    shelf_life: Value | None = None
    accounting: str = "published"
    sense: str = "profit"
    demand_law: Law | None = None
    decay_law: Law | None = None
    backlog_law: Law | None = None
    holding_law: Law | None = None

    t1_is_onset: bool = False
    """The decision t1 is when decay starts, and stock lasts until T."""
    may_sell_out_fresh: bool = False
    """Stock may run out before the fresh period ends."""
    names_cases_by_store: bool = False
    """Cases are 0.n, 1.n and 2.n, by when the rented store empties."""

    @cached_property
    def fresh_demand_at(self) -> Law:
        return self.demand_law or Polynomial(self.demand, self.demand_slope, self.demand_curvature)

    @cached_property
    def aged_demand_at(self) -> Law:
        return self.fresh_demand_at if self.aged_demand is None else Polynomial(self.aged_demand)

    @cached_property
    def holding_rate_at(self) -> Law:
        return self.holding_law or Polynomial(self.holding_cost, self.holding_cost_slope)

    @cached_property
    def owned_decay(self) -> Decay:
        return Decay(self.decay_rate, self.decay_growth, self.decay_shape, self.decay_law)

    @cached_property
    def rented_decay(self) -> Decay:
        return Decay(self.rented_decay_rate, shape=self.decay_shape)

    @property
    def has_rented_store(self) -> bool:
        return self.rented_until is not None or self.owned_capacity is not None

    @property
    def customers_pay_on_a_date(self) -> bool:
        """Whether N is a date in the cycle, as `two-level-credit` publishes it, and not a delay."""
        return self.t1_is_onset and self.accounting == "published"

    @property
    def goods_line(self) -> str:
        """The ledger line that pays for goods: all of them, or only those that spoil."""
        return "decay" if self.sense == "cost" or self.customers_pay_on_a_date else "purchases"

    @property
    def steady_margin(self) -> Value:
        """What aged demand earns per time, before any cost that depends on the policy."""
        if self.sense == "cost":
            return 0.0
        margin = self.aged_price - self.unit_cost if self.goods_line == "purchases" else self.aged_price
        return margin * (self.demand if self.aged_demand is None else self.aged_demand)

    @property
    def has_user_laws(self) -> bool:
        return any((self.demand_law, self.decay_law, self.backlog_law, self.holding_law))

    @property
    def needs_quadrature(self) -> bool:
        return self.has_user_laws or not (self.owned_decay.is_steady and self.rented_decay.is_steady)

    def times(self, t1: Value, T: Value, tr: Value = 0.0) -> dict[str, Value]:
        """The time of each moment of the cycle, given the decisions under their public names."""
        td, stockout = (t1, T) if self.t1_is_onset else (self.fresh_period, t1)
        M, N = self.credit_period, self.customer_credit_period
        return {"0": 0.0, "td": td, "tr": tr, "t1": stockout, "T": T, "M": M, "N": N, "M-N": M - N}


class Policy(NamedTuple):
    """The decisions, with what they imply for the two stores."""

    t1: Value
    T: Value
    tr: Value = 0.0
    owned_stock: Value | None = None
    """The owned store's load at time 0, where `owned_capacity` makes that a decision."""
