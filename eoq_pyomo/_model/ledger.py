"""The exact ledger of one cycle. Each line is declared here, beside its formula."""

from __future__ import annotations

from collections.abc import Callable
from enum import IntEnum
from functools import cached_property, reduce
from typing import NamedTuple, TypeAlias

from .._numerics.values import Value, is_zero, ratio
from .cycle import Cycle
from .interest import Interest
from .present_value import PresentValue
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


def _net(lines: dict[str, Value]) -> Value:
    total = 0.0
    for name, amount in lines.items():
        total = total + amount if LINES[name].sign > 0 else total - amount
    return total


class Ledger:
    """What one cycle earns and costs. Each figure is worked out when it is first asked for."""

    def __init__(
        self, cycle: Cycle, timeline: Timeline, functions: Functions, owned_stock: Value | None = None
    ) -> None:
        self.cycle, self._timeline, self._functions = cycle, timeline, functions
        self.stock = Stock(cycle, timeline, functions, owned_stock)

    @_line("Revenue", Section.INCOME)
    def revenue(self) -> Value | None:
        if self.cycle.sense == "cost":
            return None
        return self.cycle.takings(*self._sales) + self.cycle.backorder_price * self.shortage.backlog

    @_line("Interest earned", Section.INCOME)
    def interest_earned(self) -> Value | None:
        if self.cycle.cost_of_capital is not None:
            return None
        rate = self.cycle.interest_earned
        return 0.0 if is_zero(rate) else rate * (1 - self.cycle.deposit_share) * self._interest.earning()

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
        return None if is_zero(self.cycle.safety_stock) else self._safety_rate * self.time("T")

    @_line("Backorders", Section.RUNNING)
    def backorders(self) -> Value:
        cycle, waiting = self.cycle, self.shortage.waiting
        if cycle.production_rate is not None and cycle.allow_shortage:  # the next run serves the queue before T
            waiting = waiting - self.shortage.backlog**2 / (2 * cycle.production_rate)
        return cycle.backorder_cost * waiting

    @_line("Lost sales", Section.RUNNING)
    def lost_sales(self) -> Value:
        return self.cycle.cost_per_lost_sale * self.shortage.lost

    @_line("Interest charged", Section.RUNNING)
    def interest_charged(self) -> Value | None:
        if self.cycle.cost_of_capital is not None:
            return None
        rate, deposit = self.cycle.interest_charged, self.cycle.deposit_share
        if is_zero(rate):
            return 0.0
        financed = self._interest.financed()
        if not is_zero(deposit):
            in_advance = self._interest.financed_from_delivery() + self.order_quantity * self.cycle.deposit_lead
            financed = (1 - deposit) * financed + deposit * in_advance
        return self.unit_cost * rate * financed

    @_line("Financing", Section.RUNNING)
    def financing(self) -> Value | None:
        """The cost of the money in stock and in receivables, less that of what is owed. It may be negative."""
        cycle = self.cycle
        if cycle.cost_of_capital is None:
            return None
        if cycle.accounting == "npv":  # whatever makes the undiscounted lines add up to the net rate
            return _net(self._other_lines) - self.net_income * self.time("T") / self.horizon
        tied_up = self.unit_cost * self.stock.held() - self.order_value * cycle.deferral
        if cycle.production_rate is not None:
            tied_up = tied_up + self.unit_cost * cycle.production_rate * self.time("tp") ** 2 / 2
        if cycle.sense == "profit" and not is_zero(cycle.customer_credit_period):
            tied_up = tied_up + cycle.customer_credit_period * self.revenue()
        return cycle.cost_of_capital * tied_up

    @cached_property
    def lines(self) -> dict[str, Value]:
        """The amount per cycle of each line that the model has."""
        return self._other_lines if (last := self.financing()) is None else self._other_lines | {"financing": last}

    @cached_property
    def net_income(self) -> Value:
        """Income less costs in one cycle; under `npv`, what that is worth at its start."""
        if self.cycle.accounting != "npv":
            return _net(self.lines)
        worth = self._present_value.net_income(self.order_value, self.unit_cost)
        return worth if is_zero(self.cycle.safety_stock) else worth - self._safety_rate * self.horizon

    @cached_property
    def horizon(self) -> Value:
        """What `net_income` would be at a steady net rate of 1."""
        return self._present_value.annuity(self.time("T")) if self.cycle.accounting == "npv" else self.time("T")

    def time(self, moment: str) -> Value:
        return self._timeline.time(self._timeline.at(moment))

    @cached_property
    def shortage(self) -> Shortage:
        cycle = self.cycle
        if not cycle.allow_shortage:
            return Shortage()
        phases = self.stock.phases(self._timeline.at("t1"), self._timeline.at("T"))
        return reduce(Shortage.plus, (shortage(cycle, each, self.stock.demand_on(each)) for each in phases))

    @cached_property
    def need(self) -> Value:
        """The units that the policy needs of each order."""
        return self.stock.received + self.shortage.backlog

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
    def _other_lines(self) -> dict[str, Value]:
        """All but `financing`."""
        formulas = ((name, line.formula) for name, line in LINES.items() if name != "financing")
        return {name: amount for name, formula in formulas if (amount := formula(self)) is not None}

    @property
    def _safety_rate(self) -> Value:
        cycle = self.cycle
        storing = cycle.holding_cost if cycle.holding_law is None else cycle.holding_law(0.0)
        return (storing + (cycle.holding_rate + cycle.cost_of_money) * self.unit_cost) * cycle.safety_stock

    @cached_property
    def _sales(self) -> Sales:
        return self.stock.sales(self._timeline.at("0"), self._timeline.at("t1"))

    @cached_property
    def _interest(self) -> Interest:
        return Interest(self.cycle, self._timeline, self.stock, self.shortage.backlog)

    @cached_property
    def _present_value(self) -> PresentValue:
        return PresentValue(self.cycle, self._timeline, self._functions, self.stock, self.shortage)
