"""What one cycle's cash flows are worth at its start, under `npv`.

An amount that is priced at s and paid at u is worth exp(f s − r u) of itself. That is exp(−ρ s) for when it is priced,
with ρ = r − f, times exp(−r (u − s)) for the delay in paying.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._numerics.series import fading
from .._numerics.values import Value, is_zero, summed
from .cycle import Cycle
from .interval import Interval
from .laws import multiplied
from .shortage import Shortage, weighted_backlog
from .stock import Stock
from .timeline import Functions, NumericTimeline, Timeline

_WORTHLESS = 36.0
"""An amount that is discounted by so many powers of e is below rounding."""


@dataclass
class PresentValue:
    cycle: Cycle
    timeline: Timeline
    functions: Functions
    stock: Stock
    shortage: Shortage

    def annuity(self, length: Value) -> Value:
        """What a steady income of 1 is worth, over so long."""
        return self.functions.integral(fading(1), self.cycle.real_rate, length)

    def discount(self, time: Value) -> Value:
        return self.functions.exp(-self.cycle.real_rate * time)

    def net_income(self, order_value: Value, unit_cost: Value) -> Value:
        """V: that of every line but the safety stock's."""
        cycle, at_end = self.cycle, self.discount(self.timeline.time(self.timeline.at("T")))
        backlog, on_credit = self.shortage.backlog, self._delayed(cycle.credit_period)
        paid = on_credit
        if not is_zero(cycle.deposit_share):
            paid = (1 - cycle.deposit_share) * on_credit + cycle.deposit_share * self._delayed(-cycle.deposit_lead)
        purchases = paid * (order_value - unit_cost * backlog * (1 - at_end))
        total = -cycle.order_cost - purchases - self._holding(unit_cost) - self._shortage_costs(at_end)
        if cycle.sense == "cost":
            return total
        sales = self.stock.sales(self.timeline.at("0"), self.timeline.at("t1"), self.discount)
        takings = cycle.takings(*sales) + cycle.backorder_price * backlog * at_end
        return total + self._delayed(cycle.customer_credit_period) * takings

    def _delayed(self, delay: Value) -> Value:
        return 1.0 if is_zero(delay) else self.functions.exp(-self.cycle.cost_of_money * delay)

    def _holding(self, unit_cost: Value) -> Value:
        cycle, discount = self.cycle, self.discount
        rates = (multiplied(law, discount) for law in (cycle.owned_holding_at, cycle.rented_holding_at))
        held = self.stock.held(None, *rates)
        if is_zero(cycle.surcharge) or is_zero(cycle.holding_rate):
            return held
        return held + cycle.holding_rate * (unit_cost - cycle.unit_cost) * self.stock.held(None, discount, discount)

    def _shortage_costs(self, at_end: Value) -> Value:
        cycle, functions, rate = self.cycle, self.functions, self.cycle.real_rate
        if not cycle.allow_shortage:
            return 0.0
        backlog = self.shortage.backlog
        phases = [(each, multiplied(self.stock.demand_on(each), self.discount)) for each in self._shortage_phases()]
        waiting = summed(weighted_backlog(cycle, *phase, self.annuity) for phase in phases)
        if cycle.production_rate is not None:  # nobody is lost, and the next run serves the queue before T
            clearing = backlog / cycle.production_rate
            at_restart = self.discount(self.timeline.time(self.timeline.at("T")) - clearing)
            served = cycle.production_rate * at_restart * functions.integral(fading(2), rate, clearing)
            return cycle.backorder_cost * (waiting - served)
        # This form has the undiscounted backlog in closed form, which no quadrature gives for a long shortage.
        lost = summed(each.total(demand) for each, demand in phases) - backlog * at_end - rate * waiting
        return cycle.backorder_cost * waiting + cycle.lost_sale_cost * lost

    def _shortage_phases(self) -> list[Interval]:
        """On numbers, they end once demand is worth nothing, where a quadrature would waste its nodes."""
        timeline = self.timeline
        t1, T = map(timeline.at, ("t1", "T"))
        if isinstance(timeline, NumericTimeline) and np.any(self.cycle.real_rate * (T - t1) > _WORTHLESS):
            T = np.minimum(T, t1 + np.divide(_WORTHLESS, self.cycle.real_rate))
        return self.stock.phases(t1, T)
