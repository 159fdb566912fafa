"""The exact ledger of one cycle."""

from __future__ import annotations

from functools import cached_property

from .cycle import Cycle
from .laws import Polynomial, Value, is_zero
from .shortage import Shortage, shortage
from .stock import Sales, Stock
from .timeline import Functions, Timeline

INCOME = ("revenue", "interest_earned")


class Ledger:
    """What one cycle earns and costs. Each figure is worked out when it is first asked for."""

    def __init__(self, cycle: Cycle, clock: Timeline, functions: Functions, owned_stock: Value | None = None) -> None:
        self._cycle, self._clock = cycle, clock
        self.stock = Stock(cycle, clock, functions, owned_stock)

    @cached_property
    def lines(self) -> dict[str, Value]:
        """Each line per cycle, as a positive amount."""
        cycle, stock, unmet = self._cycle, self.stock, self.shortage
        goods = self.order_quantity if cycle.goods_line == "purchases" else stock.decayed
        revenue = self._takings(self._sales) + cycle.backorder_price * unmet.backlog
        return {
            **({"revenue": revenue} if cycle.sense == "profit" else {}),
            "interest_earned": 0.0 if is_zero(cycle.interest_earned) else cycle.interest_earned * self._earning,
            "ordering": cycle.order_cost,
            cycle.goods_line: cycle.unit_cost * goods,
            "holding": stock.held(None, cycle.holding_rate_at, Polynomial(cycle.rented_holding_cost)),
            "backorders": cycle.backorder_cost * unmet.waiting,
            "lost_sales": cycle.lost_sale_cost * unmet.lost,
            "interest_charged": (
                0.0 if is_zero(cycle.interest_charged) else cycle.unit_cost * cycle.interest_charged * self._financed
            ),
        }

    @cached_property
    def net(self) -> Value:
        """Income less costs, per cycle."""
        return sum(amount if line in INCOME else -amount for line, amount in self.lines.items())

    @cached_property
    def shortage(self) -> Shortage:
        cycle = self._cycle
        if not cycle.allow_shortage:
            return Shortage()
        fresh, aged = self.stock.phases(self._clock.at("t1"), self._clock.at("T"))
        return shortage(cycle, fresh, cycle.fresh_demand_at).plus(shortage(cycle, aged, cycle.aged_demand_at))

    @cached_property
    def order_quantity(self) -> Value:
        return self.stock.peak + self.shortage.backlog

    @property
    def sold(self) -> Value:
        """Units sold from stock."""
        return self._sales.fresh + self._sales.aged

    @cached_property
    def _sales(self) -> Sales:
        return self.stock.sales(self._clock.at("0"), self._clock.at("t1"))

    def _takings(self, sales: Sales) -> Value:
        return self._cycle.price * sales.fresh + self._cycle.aged_price * sales.aged

    @property
    def _earning(self) -> Value:
        """E: the takings that earn interest, times the time for which they do."""
        cycle, clock, sales = self._cycle, self._clock, self.stock.sales
        start, t1, M = clock.at("0"), clock.at("t1"), clock.at("M")
        if cycle.accounting == "cash":
            due = clock.at("M" if is_zero(cycle.customer_credit_period) else "M-N")
            from_stock = self._takings(sales(start, due, Polynomial(clock.time(due), -1.0)))
            return from_stock + cycle.backorder_price * self.shortage.backlog * clock.span(start, due)
        if cycle.customers_pay_on_a_date:
            return self._takings(sales(clock.at("N"), M)) + cycle.price * cycle.aged_demand * clock.span(t1, M)
        return self._takings(sales(start, M, Polynomial(clock.span(t1, M), 1.0)))

    @property
    def _financed(self) -> Value:
        """Units times the time for which they are paid for and have not yet brought in money."""
        clock, sales, N = self._clock, self.stock.sales, self._cycle.customer_credit_period
        start, t1, M = clock.at("0"), clock.at("t1"), clock.at("M")
        in_store = self.stock.held(M)
        if self._cycle.accounting != "cash" or is_zero(N):
            return in_store
        due = clock.at("M-N")
        paid_after_M = sales(clock.later(start, due), M, Polynomial(-clock.time(due), 1.0))
        unpaid = sum(paid_after_M) + N * sum(sales(M, t1)) + self.shortage.backlog * clock.span(due, start)
        return in_store + unpaid
