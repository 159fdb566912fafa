"""One order cycle: the form that all six models share, and the decisions that it leaves open."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import inf, isnan
from typing import Any, NamedTuple, Self

import numpy as np

from .._numerics.roots import crossing
from .._numerics.values import Law, Value, is_zero
from .laws import PROBE_TIMES, Decay, Parts, Polynomial, below_zero, raised
from .parameters import PARAMETERS, STRUCTURED, Parameters
from .terms import TERM_NUMBERS, Terms

NUMBERS = (*(name for name, parameter in PARAMETERS.items() if parameter.is_number), *TERM_NUMBERS)
"""The fields of a cycle that hold one number, or one for each row."""
NESTED = tuple(name for name, parameter in PARAMETERS.items() if parameter.kind in STRUCTURED)
"""The fields that hold tuples of them."""


class Policy(NamedTuple):
    """The times of one cycle, from a delivery. Each is a decision or follows from the item's parameters."""

    decay_start: Value
    stockout: Value
    cycle_time: Value
    rented_until: Value = 0.0
    owned_stock: Value | None = None
    """The owned store's load at time 0, where `owned_capacity` makes that a decision."""
    production_time: Value | None = None

    def as_floats(self) -> Policy:
        return Policy._make(None if value is None else float(value) for value in self)


@dataclass(frozen=True, kw_only=True)
class Cycle(Parameters, Terms):
    """An item's parameters with every default filled in, and the traits of its model.

    A parameter may be a Pyomo expression, or an array with an entry for each row of a table. In an array of
    limits, NaN stands for none. Without a `fresh_period`, the start of decay is a decision.

    `price_breaks` holds pairs of a quantity and a cost. `payment_terms` holds pairs of a discount and a date, the
    last of which is the `credit_period`. Each of the `offers` holds pairs of a parameter's name and its value. The
    ledger reads none of these three, so a cycle that `has_choices` is first split into its `alternatives`.
    """

    is_general: bool = False
    """It is no paper's model, and may have every parameter."""
    may_sell_out_fresh: bool = False
    """Stock may run out before the fresh period ends."""
    has_convex_form: bool = False
    """Demand and decay are constant wherever a policy has a say."""
    names_cases_by_store: bool = False
    """Cases are 0.n, 1.n and 2.n, by when the rented store empties."""
    publishes_payment_date: bool = False
    """Under its paper's accounting, N is a date in the cycle and not a delay."""
    t1_is_decay_start: bool = False
    """What its paper calls t1. Only `notation` reads this."""

    @cached_property
    def fresh_demand_at(self) -> Law:
        return self.demand_law or Polynomial(self.demand, self.demand_slope, self.demand_curvature)

    @cached_property
    def aged_demand_at(self) -> Law:
        return self.fresh_demand_at if self.aged_demand is None else Polynomial(self.aged_demand)

    @property
    def has_level_demand(self) -> bool:
        """Whether D(t) is known to be one constant."""
        law = self.fresh_demand_at
        return self.aged_demand is None and isinstance(law, Polynomial) and law.is_constant

    @property
    def first_demand(self) -> Value:
        """D(0), which is aged demand where there is no fresh period."""
        fresh, aged = self.fresh_demand_at(0.0), self.aged_demand_at(0.0)
        if self.aged_demand is not None and isinstance(self.fresh_period, np.ndarray):
            return np.where(self.fresh_period > 0, fresh, aged)
        return aged if is_zero(self.fresh_period) else fresh

    @cached_property
    def owned_holding_at(self) -> Law:
        law = self.holding_law or Polynomial(self.holding_cost, self.holding_cost_slope)
        return raised(law, self._holding_on_value)

    @cached_property
    def rented_holding_at(self) -> Law:
        return Polynomial(self.rented_holding_cost + self._holding_on_value)

    @property
    def _holding_on_value(self) -> Value:
        return 0.0 if is_zero(self.holding_rate) else self.holding_rate * self.unit_cost

    @cached_property
    def owned_decay(self) -> Decay:
        return Decay(self.decay_rate, self.decay_growth, self.decay_shape, self.decay_law, self.aged_stock_effect)

    @cached_property
    def fresh_loss(self) -> Decay:
        return Decay(drawn=self.stock_effect)

    @cached_property
    def part_starts(self) -> dict[str, float]:
        """The times at which a law's parts meet, in their order and by their names as moments."""
        laws = (law for law in (self.demand_law, self.holding_law) if isinstance(law, Parts))
        starts = sorted({start for law in laws for start, _ in law[1:]})
        return {f"part {number}": start for number, start in enumerate(starts, 2)}

    @cached_property
    def probe_times(self) -> Value:
        """Where a user's law is looked at. Each part has its ends among these."""
        starts = np.array(list(self.part_starts.values()))
        return np.unique(np.concatenate([PROBE_TIMES, starts, np.nextafter(starts, 0)]))

    @cached_property
    def rented_decay(self) -> Decay:
        return Decay(self.rented_decay_rate, shape=self.decay_shape)

    @property
    def marginal_decay(self) -> Decay:
        """Decay in the store that takes the extra stock when a long cycle grows longer."""
        return self.owned_decay if self.owned_capacity is None else self.rented_decay

    @cached_property
    def first_zero_of_demand(self) -> Value:
        """When the law of fresh demand first falls below 0, or has no value; infinite if it never does."""
        if (law := self.demand_law) is not None:
            negative = np.flatnonzero(below_zero(law, times := self.probe_times) > 0)
            if not negative.size:
                return inf
            return float(crossing(lambda t: below_zero(law, t), times[max(negative[0] - 1, 0)], times[negative[0]]))
        a, b, c = self.demand, self.demand_slope, self.demand_curvature
        if is_zero(b) and is_zero(c):
            return inf
        with np.errstate(all="ignore"):
            root = np.sqrt(np.square(b) - 4 * a * c)
            zero = np.where(b > 0, (b + root) / (-2 * np.asarray(c)), 2 * a / (root - b))
            return np.where(zero > 0, zero, inf)[()]

    @property
    def end_of_demand(self) -> Value:
        """Its first zero, where the fresh law runs on for the whole cycle."""
        return self.first_zero_of_demand if self.aged_demand is None else inf

    @property
    def handover(self) -> str | None:
        """The moment from which the owned store runs down, where that is not 0."""
        return "tr" if self.has_rented_store else None if self.production_rate is None else "tp"

    @property
    def has_rented_store(self) -> bool:
        return self.rented_until is not None or self.owned_capacity is not None

    @property
    def customers_pay_on_a_date(self) -> bool:
        return self.publishes_payment_date and self.accounting == "published"

    @property
    def takings_moment(self) -> str | None:
        """Under `cash` with customer credit: the moment before which a sale is treated otherwise than after it."""
        if self.accounting != "cash" or is_zero(self.customer_credit_period):
            return None
        return "N" if self.customer_credit_style == "date" else "M-N"

    @property
    def fixed_moments(self) -> list[str]:
        """Those at which a formula of the stock or its sales changes, whatever the policy."""
        return ["td", "M", *filter(None, [self.takings_moment]), *self.part_starts]

    def takings(self, fresh: Value, aged: Value) -> Value:
        """What these sales bring in."""
        return self.price * fresh + self.aged_price * aged

    @property
    def deferral(self) -> Value:
        """How long after delivery the invoice is paid, on average."""
        if is_zero(self.deposit_share):
            return self.credit_period
        return (1 - self.deposit_share) * self.credit_period - self.deposit_share * self.deposit_lead

    @property
    def real_rate(self) -> Value:
        """ρ, at which `npv` discounts amounts in today's prices."""
        return self.cost_of_capital - self.inflation

    @property
    def has_early_discount(self) -> bool:
        return self.payment_terms is not None and len(self.payment_terms) > 1

    @property
    def has_alternatives(self) -> bool:
        return bool(self.price_breaks or self.offers or self.has_early_discount)

    @property
    def has_choices(self) -> bool:
        """Whether there is more to choose than the times: an alternative, a surplus, packs or delivery days."""
        limits = (self.min_order, self.pack_size, self.order_interval, self.price_from, self.price_until)
        return self.has_alternatives or any(each is not None for each in limits)

    @property
    def is_least_cost(self) -> bool:
        """Whether revenue is left out as a constant, so that a lost sale costs its price. A paper's cost omits that."""
        return self.sense == "cost" and self.accounting != "published"

    @property
    def cost_per_lost_sale(self) -> Value:
        return self.lost_sale_cost + self.backorder_price if self.is_least_cost else self.lost_sale_cost

    @property
    def cost_of_money(self) -> Value:
        """What stock that has been paid for costs to finance, as a rate."""
        return self.interest_charged if self.cost_of_capital is None else self.cost_of_capital

    @property
    def pays_for_all_goods(self) -> bool:
        """Whether the ledger pays for every unit bought, or only for those that spoil."""
        return self.is_least_cost or (self.sense == "profit" and not self.customers_pay_on_a_date)

    @property
    def steady_margin(self) -> Value:
        """What aged demand earns per time, before any cost that depends on the policy."""
        if self.sense == "cost" and not self.is_least_cost:
            return 0.0
        price = 0.0 if self.is_least_cost else self.aged_price
        margin = price - self.unit_cost if self.pays_for_all_goods else price
        return margin * (self.demand if self.aged_demand is None else self.aged_demand)

    @property
    def has_user_laws(self) -> bool:
        return any((self.demand_law, self.decay_law, self.backlog_law, self.holding_law))

    @cached_property
    def needs_quadrature(self) -> bool:
        is_steady = self.owned_decay.is_steady and self.rented_decay.is_steady
        return self.has_user_laws or self.accounting == "npv" or not is_steady

    @property
    def has_plain_integrands(self) -> bool:
        """Whether any quadrature is of falling stock alone, under the built-in laws."""
        return not self.has_user_laws and self.accounting != "npv" and self.production_rate is None

    @property
    def decays(self) -> bool:
        return not (self.owned_decay.is_none and self.rented_decay.is_none)

    @property
    def decays_smoothly(self) -> bool:
        return self.owned_decay.is_smooth and self.rented_decay.is_smooth

    @property
    def first_decision(self) -> str | None:
        """The moment that a policy chooses besides T, if there is one."""
        return "t1" if self.allow_shortage else "td" if self.fresh_period is None else None

    def policy(self, first: Value, cycle_time: Value) -> Policy:
        """The times that these decisions give, before the stores are loaded. `first` is the `first_decision`."""
        decay_start = first if self.fresh_period is None else self.fresh_period
        stockout = first if self.allow_shortage else cycle_time
        return Policy(decay_start, stockout, cycle_time, 0.0 if self.rented_until is None else self.rented_until)

    def times(self, policy: Policy) -> dict[str, Value]:
        """The time of each moment of the cycle, under its symbol in docs/cycle.md."""
        (td, t1, T, tr, _, tp), M, N = policy, self.credit_period, self.customer_credit_period
        times = {"0": 0.0, "td": td, "tr": tr, "t1": t1, "T": T, "M": M, "N": N, "M-N": M - N, **self.part_starts}
        return times if self.production_rate is None else times | {"tp": tp}

    @cached_property
    def columns(self) -> dict[str, Any]:
        """The numbers that are arrays."""
        return {name: value for name in NUMBERS if isinstance(value := getattr(self, name), np.ndarray)}

    def take(self, rows: Any) -> Self:
        """The cycle of some of the rows."""
        return self._mapped(lambda values: values[rows])

    def of_row(self, row: int | np.intp) -> Self:
        """The cycle that one row would have as an item."""
        return self._mapped(lambda values: None if isnan(value := float(values[row])) else value)

    def _mapped(self, function: Callable[[Any], Any]) -> Self:
        def nested(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(nested, value))
            return function(value) if isinstance(value, np.ndarray) else value

        changes = {name: function(values) for name, values in self.columns.items()}
        changes |= {name: nested(value) for name in NESTED if (value := getattr(self, name))}
        if not changes:
            return self
        # As `replace` would, but many times faster with so many fields. The search calls this in its inner loop.
        cycle, own = object.__new__(type(self)), vars(self)
        vars(cycle).update({name: own[name] for name in self.__dataclass_fields__}, **changes)
        return cycle
