"""The ledger of a `general` item on arrays, from tables of running integrals. It shares no code with the package.

With G the integrating factor of the stock equation, I(t) = ∫[t,t1] D G du / G(t). Swapping the order of integration
gives ∫[0,t1] w I dt = ∫[0,t1] D G (∫[0,u] w / G dt) du, so one table serves every t1.
"""

from statistics import NormalDist

import numpy as np
from scipy.interpolate import PPoly

NODES = (np.polynomial.legendre.leggauss(7)[0] + 1) / 2
TO_POWERS = np.linalg.inv(np.vander(NODES))
MOST_DECAY = 20  # past exp(20), the difference of two entries of a table loses the owned store's load


def running_integral(function, mesh):
    widths = np.diff(mesh)
    powers = TO_POWERS @ function(mesh[:-1] + NODES[:, None] * widths)
    return PPoly(powers / widths ** np.arange(len(NODES))[::-1, None], mesh).antiderivative()


def last_within(function, level, low, high, rounds=7):
    """The largest x in [low, high] at which a rising function is at most this level; `low` if there is none."""
    level, low, high = np.broadcast_arrays(level, low, high)
    shares = np.linspace(0, 1, 9).reshape(-1, *[1] * low.ndim)
    for _ in range(rounds):
        points = low + shares * (high - low)
        excess = function(points) - level
        at = np.minimum(np.maximum(np.logical_and.accumulate(excess <= 0).sum(axis=0) - 1, 0), 7)[None]
        low, high, under, over = (np.take_along_axis(x, at + i, 0)[0] for x in (points, excess) for i in (0, 1))
    return low + (high - low) * np.clip(np.where(over > under, -under / (over - under), under <= 0), 0, 1)


class Ledger:
    """An item's cycle for t1 up to `horizon`. The item is a mapping whose numbers are in its time unit."""

    latest_stockout = np.inf

    def __init__(self, values, horizon):
        self.values, given = values, self.given
        self.accounting = values.get("accounting", "working-capital" if "cost_of_capital" in values else "cash")
        self.is_cost = values.get("sense", "profit" if "price" in values else "cost") == "cost"
        self.has_shortage = values.get("allow_shortage", "backorder_cost" in values)
        self.price = given("price", given("unit_cost"))
        self.backorder_price = given("backorder_price", self.price)
        self.quadratic = [given("demand_curvature"), given("demand_slope"), values["demand"]]
        zeros = [x.real for x in np.roots(self.quadratic) if x.imag == 0 and x.real > 0]
        self.demand_ends = np.inf if "aged_demand" in values else min(zeros, default=np.inf)
        self.td, self._tables = given("fresh_period"), {}
        times = horizon * np.geomspace(1e-9, 1, 400)
        self.horizon = min(times[self.log_factor(times, "owned") < MOST_DECAY][-1], self.demand_ends)
        graded = self.horizon * np.concatenate([np.geomspace(1e-11, 1, 110), np.linspace(0, 1, 100)])
        self.mesh = np.unique(np.minimum(np.concatenate([graded, self.td + graded]), self.horizon))
        self.loads = {store: self.stock_table(None, store) for store in ("owned", "rented")}
        if self.has_shortage:
            waits = np.append(0, horizon * np.geomspace(1e-9, 1e11, 400))
            self.moments = [running_integral(lambda x, j=j: self.waiting(x) * x**j, waits) for j in range(4)]

    def given(self, name, default=0.0):
        return self.values.get(name, default)

    def demand(self, t):
        fresh = np.polyval(self.quadratic, t)
        return np.where(t < self.td, fresh, self.given("aged_demand", fresh))

    def log_factor(self, t, store):
        age, given = np.maximum(t - self.td, 0), self.given
        if store == "rented":
            return np.minimum(given("rented_decay_rate") * age ** given("decay_shape", 1), 200)
        decay = given("decay_rate") * age ** given("decay_shape", 1) + given("decay_growth") * age**2 / 2
        return decay + given("stock_effect") * np.minimum(t, self.td)

    def waiting(self, wait):
        x = self.given("impatience") * wait
        shape = np.exp(-x) if self.given("backlog_shape") == "exponential" else 1 / (1 + x)
        return self.given("backlog_fraction", 1) * shape

    def stock_table(self, weight, store, mesh=None):
        """∫ weight · I of a store that meets all demand until the argument; with no weight, its load at time 0."""
        mesh = self.mesh if mesh is None else mesh
        held = weight and running_integral(lambda t: weight(t) * np.exp(-self.log_factor(t, store)), mesh)
        return running_integral(
            lambda t: self.demand(t) * np.exp(self.log_factor(t, store)) * (held(t) if held else 1), mesh
        )

    def tables(self, M):
        """Each integral over the stocked phase, as a function of (tr, t1)."""
        if M in self._tables:
            return self._tables[M]
        given, N = self.given, self.given("customer_credit_period")
        mesh = np.unique(np.clip([*self.mesh, M, M - N], 0, self.horizon))

        def stocked(in_owned, in_rented):
            owned = self.stock_table(in_owned, "owned", mesh)
            if "owned_capacity" not in self.values:
                return lambda tr, t1: owned(t1)
            rented = self.stock_table(in_rented, "rented", mesh)
            return lambda tr, t1: owned(t1) - owned(tr) + rented(tr)

        def sold(weight):
            base = running_integral(lambda t: self.demand(t) * weight(t), mesh)
            if not given("stock_effect"):
                return lambda tr, t1: base(t1)
            drawn = self.stock_table(lambda t: given("stock_effect") * (t < self.td) * weight(t), "owned", mesh)
            return lambda tr, t1: base(t1) + drawn(t1)

        def price(t):
            return np.where(t < self.td, self.price, given("aged_price", self.price))

        tables = {
            "stock": stocked(np.ones_like, np.ones_like),
            "holding": stocked(
                lambda t: given("holding_cost") + given("holding_cost_slope") * t,
                lambda t: given("rented_holding_cost"),
            ),
            "sold": sold(np.ones_like),
            "takings": sold(price),
        }
        if self.accounting != "working-capital":
            tables["financed"] = stocked(lambda t: t > M, lambda t: t > M)
        if self.accounting == "cash":
            tables["earning"] = sold(lambda t: price(t) * np.maximum(M - N - t, 0))
            tables["unpaid"] = sold(lambda t: np.maximum(t + N, M) - np.maximum(t, M))
        if self.accounting == "published":
            tables["earning"] = sold(lambda t: price(t) * t * (t < M))
        return self._tables.setdefault(M, tables)

    def rented_until(self, t1):
        if "owned_capacity" not in self.values:
            return 0 * t1
        owned = self.loads["owned"]
        level = np.maximum(owned(t1) - self.values["owned_capacity"], 0)
        tr = np.interp(level, owned(self.mesh), self.mesh)
        for _ in range(4):
            tr = np.clip(tr - (owned(tr) - level) / np.maximum(owned(tr, 1), 1e-300), 0, t1)
        return tr

    def load(self, t1, tr=None):
        """I(0)"""
        if "owned_capacity" not in self.values:
            return self.loads["owned"](t1)
        tr = self.rented_until(t1) if tr is None else tr
        return self.loads["owned"](t1) - self.loads["owned"](tr) + self.loads["rented"](tr)

    def unmet(self, start, T, power=None):
        """∫[start,T] D dt, or with a power ∫[start,T] D w (T − t)^power dt."""
        if not self.has_shortage:
            return 0 * (start + T)

        def moment(j, wait):
            return wait ** (j + 1) / (j + 1) if power is None else self.moments[j + power](wait)

        c, b, _ = self.quadratic
        in_waits = [np.polyval(self.quadratic, T), -b - 2 * c * T, c] if b or c else [self.values["demand"]]
        if "aged_demand" not in self.values:
            return sum(factor * moment(j, T - start) for j, factor in enumerate(in_waits))
        aged = np.clip(T - self.td, 0, T - start)
        fresh = sum(factor * (moment(j, T - start) - moment(j, aged)) for j, factor in enumerate(in_waits))
        return fresh + self.values["aged_demand"] * moment(0, aged)

    def cover(self, terms):
        return terms.lead_time + self.given("cycle_length", self.given("order_interval"))

    def safety_stock(self, terms):
        z = NormalDist().inv_cdf(self.given("service_level", 0.95))
        return z * self.given("demand_sd") * self.cover(terms) ** 0.5

    def at(self, terms, t1, T, **rounding):
        """The result's fields for these policies on one alternative, whatever limits they break."""
        given, M, N, tr = self.given, terms.paid_after, self.given("customer_credit_period"), self.rented_until(t1)
        total = {name: table(tr, t1) for name, table in self.tables(M).items()}
        load, backlog, unmet = self.load(t1, tr), self.unmet(t1, T, 0), self.unmet(t1, T)
        Q, safety, Sb = terms.order_for(load + backlog, **rounding), self.safety_stock(terms), self.backorder_price
        C, revenue, spoiled = terms.unit_cost(Q), total["takings"] + Sb * backlog, Q - backlog - total["sold"]
        is_least_cost = self.is_cost and self.accounting != "published"
        lines = {
            "ordering": terms.order_cost,
            "holding": total["holding"] + given("holding_rate") * C * total["stock"],
            "backorders": given("backorder_cost") * self.unmet(t1, T, 1),
            "lost_sales": (given("lost_sale_cost") + is_least_cost * Sb) * (unmet - backlog),
        }
        lines |= {"decay": C * spoiled} if self.is_cost and not is_least_cost else {"purchases": C * Q}
        if not self.is_cost:
            lines["revenue"] = revenue
        if self.accounting == "working-capital":
            tied_up = C * total["stock"] - C * Q * M + N * lines.get("revenue", 0)
            lines["financing"] = given("cost_of_capital") * tied_up
        else:
            if self.accounting == "cash":
                earning, unpaid = Sb * backlog * max(M - N, 0), total["unpaid"] + backlog * max(N - M, 0)
            else:
                earning, unpaid = total["takings"] * np.maximum(M - t1, 0), 0
            lines["interest_earned"] = given("interest_earned") * (total["earning"] + earning)
            lines["interest_charged"] = given("interest_charged") * C * (total["financed"] + unpaid)
        if np.any(safety > 0):
            rates = given("holding_rate") + given("cost_of_capital") + given("interest_charged")
            lines["safety_stock"] = (given("holding_cost") + rates * C) * safety * T
        net_rate = sum(x if line in ("revenue", "interest_earned") else -x for line, x in lines.items()) / T
        return {
            "t1": t1,
            "T": T,
            "net_rate": net_rate,
            "objective": -net_rate if self.is_cost else net_rate,
            "breakdown": {line: amount / T for line, amount in lines.items()},
            "order_quantity": Q,
            "surplus": Q - load - backlog,
            "unit_cost_paid": C,
            "paid_after": M,
            "peak_stock": load + safety,
            "peak_backlog": backlog,
            "fill_rate": total["sold"] / (total["sold"] + unmet),
            "spoiled_share": spoiled / Q,
            "safety_stock": safety,
        }

    def reorder_point(self, terms, t1, T):
        cycles, rest = divmod(self.cover(terms), T)
        t, tr, backlog = T - rest, self.rented_until(t1), self.unmet(t1, T, 0)
        if t > t1:
            net_stock = self.unmet(t, T, 0) - backlog
        else:
            spans = {"owned": (max(t, tr), t1), "rented": (min(t, tr), tr)}
            net_stock = sum(
                (self.loads[store](end) - self.loads[store](start)) * np.exp(-self.log_factor(t, store))
                for store, (start, end) in spans.items()
            )
        return self.safety_stock(terms) + cycles * (self.load(t1) + backlog) + net_stock
