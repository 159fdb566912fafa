"""What earns and what costs interest in a cycle, under the `published` and the `cash` accounting."""

from __future__ import annotations

from dataclasses import dataclass

from .._numerics.values import Value, is_zero, summed
from .cycle import Cycle
from .laws import Polynomial
from .stock import Stock
from .timeline import Timeline


@dataclass
class Interest:
    cycle: Cycle
    timeline: Timeline
    stock: Stock
    backlog: Value

    def earning(self) -> Value:
        """E: the takings that earn interest, times the time for which they do."""
        cycle, timeline, sales, takings = self.cycle, self.timeline, self.stock.sales, self.cycle.takings
        start, t1, M, N = map(timeline.at, ("0", "t1", "M", "N"))
        if cycle.customers_pay_on_a_date:
            return takings(*sales(N, M)) + cycle.price * cycle.aged_demand * timeline.span(t1, M)
        if cycle.accounting != "cash":
            return takings(*sales(start, M, Polynomial(timeline.span(t1, M), 1.0)))
        backorders = cycle.backorder_price * self.backlog
        if cycle.takings_moment == "N":
            on_the_date = (takings(*sales(start, N)) + backorders) * timeline.span(N, M)
            return on_the_date + takings(*sales(N, M, Polynomial(timeline.time(M), -1.0)))
        due = timeline.at(cycle.takings_moment or "M")
        return takings(*sales(start, due, Polynomial(timeline.time(due), -1.0))) + backorders * timeline.span(
            start, due
        )

    def financed(self) -> Value:
        """F(M): units times the time for which they are paid for and have not yet brought in money."""
        timeline, sales, moment = self.timeline, self.stock.sales, self.cycle.takings_moment
        start, t1, M, N = map(timeline.at, ("0", "t1", "M", "N"))
        in_store = self.stock.held(M)
        if moment is None:
            return in_store
        if moment == "N":
            sold_before_M = (summed(sales(start, M)) + self.backlog) * timeline.span(M, N)
            return in_store + sold_before_M + summed(sales(M, N, Polynomial(timeline.time(N), -1.0)))
        due = timeline.at(moment)
        paid_after_M = sales(timeline.later(start, due), M, Polynomial(-timeline.time(due), 1.0))
        unpaid = (
            summed(paid_after_M) + timeline.time(N) * summed(sales(M, t1)) + self.backlog * timeline.span(due, start)
        )
        return in_store + unpaid

    def financed_from_delivery(self) -> Value:
        """F(0): the same for the share that gets no credit."""
        start, t1, N = map(self.timeline.at, ("0", "t1", "N"))
        delay, sales = self.cycle.customer_credit_period, self.stock.sales
        if is_zero(delay):
            return self.stock.held()
        if self.cycle.takings_moment == "N":
            return self.stock.held() + delay * self.backlog + summed(sales(start, N, Polynomial(delay, -1.0)))
        return self.stock.held() + delay * (self.backlog + summed(sales(start, t1)))
