"""The ledger with production, deposits, present value and written laws, by integrating the stock equation.

It shares no code with the package. The item is a mapping whose numbers are in its time unit.
"""

from itertools import pairwise

import numpy as np
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

from support.written_laws import Laws

TOTALS = ("sold", "takings", "earning", "holding", "stocked", "owed", "owed_from_0", "takings_worth", "holding_worth")


class CashFlows:
    """One cycle. `paid` has what an alternative sets: some parameters, `order_quantity` and `safety_stock`."""

    def __init__(self, values, t1, T, tr=0.0, **paid):
        self.values, self.laws, self.t1, self.T, self.tr = values | paid, Laws(values), t1, T, tr
        given = self.given
        self.accounting = given("accounting", "working-capital" if "cost_of_capital" in values else "cash")
        self.is_cost = given("sense", "profit" if "price" in values else "cost") == "cost"
        self.M, self.N, self.C = given("credit_period"), given("customer_credit_period"), given("unit_cost")
        self.price = given("price", 0.0 if self.accounting == "published" else values.get("unit_cost", 0.0))
        self.r, self.P = given("cost_of_capital"), given("production_rate")
        self.rho = self.r - given("inflation")
        self.tp = brentq(lambda tp: self._integrate(tp)[0], 0, t1, xtol=1e-15 * t1) if self.P and t1 else 0.0
        owned, self.rented, *totals = self._integrate(self.tp)
        self.load, self.total = self.P * self.tp or owned + self.rented, dict(zip(TOTALS, totals, strict=True))
        self.backlog = self._over_shortage(lambda t: self.laws.demand(t) * self.laws.waiting(T - t))
        self.Q = given("order_quantity", self.load + self.backlog)

    def given(self, name, default=0.0):
        return self.values.get(name, default)

    def _slopes(self, t, state, start, end, tp):
        """The state holds each store's stock times exp(Λ), which spares differentiating a law of decay."""
        given, laws, M, N = self.given, self.laws, self.M, self.N
        inside = np.clip(t, start + 1e-14 * end, end * (1 - 1e-14))
        middle, growths = (start + end) / 2, np.exp([laws.decay(t), laws.rented_decay(t)])
        owned, rented = state[:2] / growths
        stock, sales = owned + rented, laws.demand(inside) + laws.display(middle) * owned
        takings = sales * (self.price if middle < given("fresh_period") else given("aged_price", self.price))
        holding = laws.holding(inside) * owned + given("rented_holding_cost") * rented
        holding += given("holding_rate") * self.C * stock
        paid_at = max(t, N) if given("customer_credit_style") == "date" else t + N
        owed, owed_from_0 = ((middle > m) * stock for m in (M, 0))
        if self.accounting == "published":
            earning = (middle < M) * (t + max(M - self.t1, 0))
        else:
            earning = max(M - paid_at, 0)
            owed, owed_from_0 = owed + sales * (max(paid_at, M) - max(t, M)), owed_from_0 + sales * (paid_at - t)
        drawn = np.array([middle > self.tr, middle < self.tr]) * (sales - self.P * (middle < tp)) * growths
        worths = np.exp(-self.rho * t) * np.array([takings * np.exp(-self.r * N), holding])
        return -np.array([*drawn, sales, takings, takings * earning, holding, stock, owed, owed_from_0, *worths])

    def _integrate(self, tp):
        """Backwards from the stockout. Gives both stores' stock at time 0, then the totals."""
        moments = (*self.laws.kinks, self.tr, tp, self.M, self.N, self.M - self.N)
        state, floor = np.zeros(2 + len(TOTALS)), 1e-14 * self.T * self.laws.demand(self.T / 2)
        for end, start in pairwise(sorted({0, self.t1, *(t for t in moments if 0 < t < self.t1)}, reverse=True)):
            options = {"args": (start, end, tp), "rtol": 1e-12, "atol": max(floor, 1e-14)}
            state = solve_ivp(self._slopes, (end, start), state, "DOP853", **options).y[:, -1]
        return state

    def _over_shortage(self, function, start=None):
        start = self.t1 if start is None else start
        edges = [start, *(t for t in self.laws.kinks if start < t < self.T), self.T]
        return sum(quad(function, a, b, epsabs=1e-12, epsrel=1e-12)[0] for a, b in pairwise(edges) if a < b)

    def _shortage_costs(self, rate):
        """The costs of backorders and of lost sales, discounted at this rate as they accrue."""
        given, laws, T = self.given, self.laws, self.T

        def until_delivery(t):
            return np.exp(-rate * t) * -np.expm1(-rate * (T - t)) / rate if rate else T - t

        waited = self._over_shortage(lambda t: laws.demand(t) * laws.waiting(T - t) * until_delivery(t))
        if self.P:
            waited -= self.P * self._over_shortage(until_delivery, T - self.backlog / self.P)
        lost = self._over_shortage(lambda t: laws.demand(t) * (1 - laws.waiting(T - t)) * np.exp(-rate * t))
        margin = self._backorder_price * (self.is_cost and self.accounting != "published")
        return given("backorder_cost") * waited, (given("lost_sale_cost") + margin) * lost

    @property
    def _backorder_price(self):
        return self.given("backorder_price", self.price)

    def _present_value(self):
        given, r, B = self.given, self.r, self.backlog
        share, later = given("deposit_share"), np.exp(-self.rho * self.T)
        invoice = self.C * ((1 - share) * np.exp(-r * self.M) + share * np.exp(r * given("deposit_lead")))
        costs = given("order_cost") + invoice * (self.Q - B + B * later) + self.total["holding_worth"]
        takings = self.total["takings_worth"] + self._backorder_price * B * later * np.exp(-r * self.N)
        return (not self.is_cost) * takings - costs - sum(self._shortage_costs(self.rho))

    def breakdown(self):
        given, total, M, N, C, B, Q, T = self.given, self.total, self.M, self.N, self.C, self.backlog, self.Q, self.T
        share, lead, is_published = given("deposit_share"), given("deposit_lead"), self.accounting == "published"
        lines = {"ordering": given("order_cost"), "holding": total["holding"]}
        lines["backorders"], lines["lost_sales"] = self._shortage_costs(0)
        lines |= {"decay": C * (Q - B - total["sold"])} if is_published and self.is_cost else {"purchases": C * Q}
        costs, revenue = sum(lines.values()), (not self.is_cost) * (total["takings"] + self._backorder_price * B)
        if not self.is_cost:
            lines["revenue"] = revenue
        if self.accounting == "npv":
            lines["financing"] = revenue - costs - T * self.rho * self._present_value() / -np.expm1(-self.rho * T)
        elif self.accounting == "working-capital":
            owed = Q * ((1 - share) * M - share * lead) - self.P * self.tp**2 / 2
            lines["financing"] = self.r * (C * total["stocked"] - C * owed + N * revenue)
        else:
            waited = B * (not is_published)
            earning = total["earning"] + self._backorder_price * waited * max(M - N, 0)
            on_credit, in_advance = total["owed"] + waited * max(N - M, 0), total["owed_from_0"] + waited * N + Q * lead
            lines["interest_earned"] = given("interest_earned") * (1 - share) * earning
            lines["interest_charged"] = C * given("interest_charged") * ((1 - share) * on_credit + share * in_advance)
        if given("safety_stock") > 0:
            rates = given("holding_rate") + self.r + given("interest_charged")
            lines["safety_stock"] = (self.laws.holding(0.0) + rates * C) * given("safety_stock") * T
        return {line: float(amount / T) for line, amount in lines.items()}
