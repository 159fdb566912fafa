"""The exact ledger of one cycle. Each line is declared here, beside its formula."""

from __future__ import annotations

from collections.abc import Callable
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple, TypeAlias

from .._numerics.values import Value, is_zero, ratio, summed
from .cycle import Cycle
from .laws import Polynomial
from .shortage import Shortage, shortage
from .stock import Sales, Stock
from .timeline import Functions, Timeline

Formula: TypeAlias = Callable[["Ledger"], Value | None]


class Section(IntEnum):
    """The parts of a ledger, in the order in which they are shown. All but the first are costs."""

    INCOME = 0
    GOODS = 1
    RUNNING = 2


class Line(NamedTuple):
    title: str
    section: Section
    formula: Formula
    """Its amount per cycle, or None in a model that lacks the line."""

    @property
    def sign(self) -> int:
        return 1 if self.section is Section.INCOME else -1


LINES: dict[str, Line] = {}


def _line(title: str, section: Section) -> Callable[[Formula], Formula]:
    """Declare a method of `Ledger` as a line, under the method's name."""

    def declare(formula: Formula) -> Formula:
        LINES[formula.__name__] = Line(title, section, formula)
        return formula

    return declare


class Ledger:
    """What one cycle earns and costs. Each figure is worked out when it is first asked for."""

    def __init__(
        self, cycle: Cycle, timeline: Timeline, functions: Functions, owned_stock: Value | None = None
    ) -> None:
        self.cycle, self._timeline = cycle, timeline
        self.stock = Stock(cycle, timeline, functions, owned_stock)

    @_line("Revenue", Section.INCOME)
    def revenue(self) -> Value | None:
        if self.cycle.sense == "cost":
            return None
        return self._takings(self._sales) + self.cycle.backorder_price * self.shortage.backlog

    @_line("Interest earned", Section.INCOME)
    def interest_earned(self) -> Value | None:
        if self.cycle.cost_of_capital is not None:
            return None
        rate = self.cycle.interest_earned
        return 0.0 if is_zero(rate) else rate * self._earning

    @_line("Ordering", Section.RUNNING)
    def ordering(self) -> Value:
        return self.cycle.order_cost

    @_line("Purchases", Section.GOODS)
    def purchases(self) -> Value | None:
        return self.order_value if self.cycle.pays_for_all_goods else None

    @_line("Spoiled goods", Section.GOODS)
    def decay(self) -> Value | None:
        return None if self.cycle.pays_for_all_goods else self.unit_cost * self.spoiled

    @_line("Holding", Section.RUNNING)
    def holding(self) -> Value:
        cycle = self.cycle
        held = self.stock.held(None, cycle.owned_holding_at, cycle.rented_holding_at)
        if is_zero(cycle.surcharge) or is_zero(cycle.holding_rate):
            return held
        return held + cycle.holding_rate * (self.unit_cost - cycle.unit_cost) * self.stock.held()

    @_line("Safety stock", Section.RUNNING)
    def safety_stock(self) -> Value | None:
        cycle = self.cycle
        if is_zero(cycle.safety_stock):
            return None
        storing = cycle.holding_cost if cycle.holding_law is None else cycle.holding_law(0.0)
        rate = storing + (cycle.holding_rate + cycle.cost_of_money) * self.unit_cost
        return rate * cycle.safety_stock * self.time("T")

    @_line("Backorders", Section.RUNNING)
    def backorders(self) -> Value:
        return self.cycle.backorder_cost * self.shortage.waiting

    @_line("Lost sales", Section.RUNNING)
    def lost_sales(self) -> Value:
        return self.cycle.cost_per_lost_sale * self.shortage.lost

    @_line("Interest charged", Section.RUNNING)
    def interest_charged(self) -> Value | None:
        if self.cycle.cost_of_capital is not None:
            return None
        rate = self.cycle.interest_charged
        return 0.0 if is_zero(rate) else self.unit_cost * rate * self._financed

    @_line("Financing", Section.RUNNING)
    def financing(self) -> Value | None:
        """The cost of the money in stock and in receivables, less that of what is owed. It may be negative."""
        cycle = self.cycle
        if cycle.cost_of_capital is None:
            return None
        tied_up = self.unit_cost * self.stock.held() - self.order_value * cycle.credit_period
        if cycle.sense == "profit" and not is_zero(cycle.customer_credit_period):
            tied_up = tied_up + cycle.customer_credit_period * self.revenue()
        return cycle.cost_of_capital * tied_up

    @cached_property
    def lines(self) -> dict[str, Value]:
        """The amount per cycle of each line that the model has."""
        return {name: amount for name, line in LINES.items() if (amount := line.formula(self)) is not None}

    @cached_property
    def net_income(self) -> Value:
        """Income less costs, per cycle."""
        total = 0.0
        for name, amount in self.lines.items():
            total = total + amount if LINES[name].sign > 0 else total - amount
        return total

    def time(self, moment: str) -> Value:
        return self._timeline.time(self._timeline.at(moment))

    @cached_property
    def shortage(self) -> Shortage:
        cycle = self.cycle
        if not cycle.allow_shortage:
            return Shortage()
        fresh, aged = self.stock.phases(self._timeline.at("t1"), self._timeline.at("T"))
        return shortage(cycle, fresh, cycle.fresh_demand_at).plus(shortage(cycle, aged, cycle.aged_demand_at))

    @cached_property
    def need(self) -> Value:
        """The units that the policy needs of each order."""
        return self.stock.peak + self.shortage.backlog

    @property
    def order_quantity(self) -> Value:
        return self.need if self.cycle.fixed_quantity is None else self.cycle.fixed_quantity

    @property
    def surplus(self) -> Value:
        """The units that are paid for with the order, and written off on arrival."""
        return 0.0 if self.cycle.fixed_quantity is None else self.cycle.fixed_quantity - self.need

    @property
    def spoiled(self) -> Value:
        return self.stock.decayed if self.cycle.fixed_quantity is None else self.stock.decayed + self.surplus

    @cached_property
    def order_value(self) -> Value:
        value = self.cycle.unit_cost * self.order_quantity
        return value if is_zero(self.cycle.surcharge) else value + self.cycle.surcharge

    @cached_property
    def unit_cost(self) -> Value:
        """C: the invoice over Q."""
        cycle = self.cycle
        if is_zero(cycle.surcharge):
            return cycle.unit_cost
        return cycle.unit_cost + ratio(cycle.surcharge, self.order_quantity)

    @cached_property
    def sold(self) -> Value:
        """Units sold from stock."""
        return self._sales.fresh + self._sales.aged

    @cached_property
    def _sales(self) -> Sales:
        return self.stock.sales(self._timeline.at("0"), self._timeline.at("t1"))

    def _takings(self, sales: Sales) -> Value:
        return self.cycle.price * sales.fresh + self.cycle.aged_price * sales.aged

    @property
    def _earning(self) -> Value:
        """E: the takings that earn interest, times the time for which they do."""
        cycle, timeline, sales = self.cycle, self._timeline, self.stock.sales
        start, t1, M = timeline.at("0"), timeline.at("t1"), timeline.at("M")
        if cycle.accounting == "cash":
            due = timeline.at("M" if is_zero(cycle.customer_credit_period) else "M-N")
            from_stock = self._takings(sales(start, due, Polynomial(timeline.time(due), -1.0)))
            return from_stock + cycle.backorder_price * self.shortage.backlog * timeline.span(start, due)
        if cycle.customers_pay_on_a_date:
            return self._takings(sales(timeline.at("N"), M)) + cycle.price * cycle.aged_demand * timeline.span(t1, M)
        return self._takings(sales(start, M, Polynomial(timeline.span(t1, M), 1.0)))

    @property
    def _financed(self) -> Value:
        """Units times the time for which they are paid for and have not yet brought in money."""
        timeline, sales, N = self._timeline, self.stock.sales, self.cycle.customer_credit_period
        start, t1, M = timeline.at("0"), timeline.at("t1"), timeline.at("M")
        in_store = self.stock.held(M)
        if not self.cycle.has_delayed_takings:
            return in_store
        due = timeline.at("M-N")
        paid_after_M = sales(timeline.later(start, due), M, Polynomial(-timeline.time(due), 1.0))
        unpaid = summed(paid_after_M) + N * summed(sales(M, t1)) + self.shortage.backlog * timeline.span(due, start)
        return in_store + unpaid
