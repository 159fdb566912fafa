"""The brute force, widened to production, deposits, present value and written laws. It shares no code with the package.

During a run I(t) = ∫[t,t1] (D − P [u < tp]) G du / G(t), so each table of the stock gains a term in tp.
"""

from functools import cached_property
from itertools import pairwise

import numpy as np

from support.brute_force import BruteForce
from support.cash_flows import CashFlows
from support.tabulated_ledger import Ledger, last_within, running_integral
from support.written_laws import Laws

NODES, WEIGHTS = np.polynomial.legendre.leggauss(12)
GRADED = np.geomspace(1e-12, 0.5, 30)


class LiteratureLedger(Ledger):
    def __init__(self, values, horizon):
        self.laws, self.P, self.reach = Laws(values), values.get("production_rate", 0.0), horizon
        super().__init__({"demand": 1.0} | values, horizon)
        self.r, self.N = self.given("cost_of_capital"), self.given("customer_credit_period")
        self.rho = self.r - self.given("inflation")
        self.mesh = np.unique(np.minimum([*self.mesh, *self.laws.kinks], self.horizon))
        self.loads = {store: self.stock_table(None, store) for store in self.loads}
        self.made = running_integral(lambda t: self.P * np.exp(self.log_factor(t, "owned")), self.mesh)

    def demand(self, t):
        return self.laws.demand(t)

    def waiting(self, wait):
        return self.laws.waiting(wait)

    def log_factor(self, t, store):
        if store == "rented":
            return super().log_factor(t, store)
        drawn = self.given("stock_effect") * np.minimum(t, self.td)
        return self.laws.decay(t) + drawn + self.given("aged_stock_effect") * np.maximum(t - self.td, 0)

    def production_time(self, t1):
        level = self.loads["owned"](t1)
        tp = np.interp(level, self.made(self.mesh), self.mesh)
        for _ in range(4):
            tp = tp - (self.made(tp) - level) / self.made(tp, 1)
        return tp

    def load(self, t1, tr=None):
        return self.P * self.production_time(t1) if self.P else super().load(t1, tr)

    def in_run(self, t):
        return (self.made(t) - self.loads["owned"](t)) * np.exp(-self.log_factor(t, "owned"))

    def peak(self, t1):
        return self.in_run(self.production_time(t1)) if self.P else self.load(t1)

    @cached_property
    def latest_stockout(self):
        """The last t1 of a run during which stock only rises."""

        def fall(t):
            return self.demand(t) + loss(t, 2) * self.in_run(t) - self.P

        if not self.P:
            return np.inf
        loss = running_integral(lambda t: self.log_factor(t, "owned"), self.mesh)
        times = np.append(0, (self.mesh[:-1] + self.mesh[1:]) / 2)
        falls = np.flatnonzero(fall(times) > 1e-6 * self.P)
        if not falls.size:
            return np.inf
        tp = last_within(fall, 0.0, times[max(falls[0] - 2, 0)], times[falls[0]], rounds=14)
        return float(last_within(self.loads["owned"], self.made(tp), 0.0, self.horizon))

    def over_shortage(self, start, T, weight):
        """∫[start,T] D · weight(t, T) dt"""
        start, T = (x[..., None] for x in np.broadcast_arrays(start, T))
        if not self.has_shortage:
            return 0 * T[..., 0]
        is_long = np.any(T - start > self.reach)
        shares = np.unique([0, *GRADED, *(1 - GRADED), 1]) if is_long else np.array([0, 0.4, 0.7, 0.9, 1])
        kinks = np.clip(np.array(self.laws.kinks), start, T)
        edges, total = np.sort(np.concatenate([start + shares * (T - start), kinks], axis=-1)), 0.0
        for low, high in pairwise(np.moveaxis(edges[..., None], -2, 0)):
            t = np.minimum(low + (high - low) * (NODES + 1) / 2, T)
            total = total + (self.demand(t) * weight(t, T) * (high - low)) @ WEIGHTS / 2
        return total

    def unmet(self, start, T, power=None):
        if "demand_law" not in self.values:
            return super().unmet(start, T, power)
        return self.over_shortage(start, T, lambda t, T: 1 if power is None else self.waiting(T - t) * (T - t) ** power)

    def tables(self, M):
        """Each integral over the stocked phase, as a function of (tr, tp, t1)."""
        if M in self._tables:
            return self._tables[M]
        given, N, ones = self.given, self.N, np.ones_like
        mesh = np.unique(np.clip([*self.mesh, M, N, M - N], 0, self.horizon))

        def stocked(in_owned, in_rented=None):
            owned = self.stock_table(in_owned, "owned", mesh)
            if "owned_capacity" in self.values:
                rented = self.stock_table(in_rented or in_owned, "rented", mesh)
                return lambda tr, tp, t1: owned(t1) - owned(tr) + rented(tr)
            held = running_integral(lambda t: in_owned(t) * np.exp(-self.log_factor(t, "owned")), mesh)
            unmade = running_integral(lambda t: self.P * np.exp(self.log_factor(t, "owned")) * held(t), mesh)
            return lambda tr, tp, t1: owned(t1) - unmade(tp)

        def sold(weight):
            base = running_integral(lambda t: self.demand(t) * weight(t), mesh)
            drawn = stocked(lambda t: self.laws.display(t) * weight(t))
            return lambda tr, tp, t1: base(t1) + drawn(tr, tp, t1)

        def price(t):
            return np.where(t < self.td, self.price, given("aged_price", self.price))

        def paid_at(t):
            return np.maximum(t, N) if given("customer_credit_style") == "date" else t + N

        def totals(suffix, weight):
            rented = given("rented_holding_cost")
            return {
                "stock" + suffix: stocked(weight),
                "holding" + suffix: stocked(lambda t: self.laws.holding(t) * weight(t), lambda t: rented * weight(t)),
                "takings" + suffix: sold(lambda t: price(t) * weight(t)),
            }

        tables = totals("", ones) | {"sold": sold(ones)}
        if self.accounting == "npv":
            tables |= totals("_worth", lambda t: np.exp(-self.rho * t))
        elif self.accounting == "cash":
            tables["financed"] = stocked(lambda t: t > M)
            tables["earning"] = sold(lambda t: price(t) * np.maximum(M - paid_at(t), 0))
            tables["unpaid"] = sold(lambda t: np.maximum(paid_at(t), M) - np.maximum(t, M))
            tables["unpaid_from_0"] = sold(lambda t: paid_at(t) - t)
        elif self.accounting == "published":
            tables |= {"financed": stocked(lambda t: t > M), "earning": sold(lambda t: price(t) * t * (t < M))}
        sales = tables["sold"]
        tables["sold"] = lambda tr, t1: sales(tr, self.production_time(t1) if self.P else 0 * t1, t1)
        return self._tables.setdefault(M, tables)

    def _worth(self, terms, C, Q, B, total, t1, T):
        given, r, rho, share = self.given, self.r, self.rho, self.given("deposit_share")

        def waited(t, T):
            return np.exp(-rho * t) * -np.expm1(-rho * (T - t)) / rho

        later = np.exp(-rho * T)
        invoice = C * ((1 - share) * np.exp(-r * terms.paid_after) + share * np.exp(r * given("deposit_lead")))
        queue = self.over_shortage(t1, T, lambda t, T: self.waiting(T - t) * waited(t, T))
        if self.P:
            queue = queue - self.P * (waited(T - B / self.P, T) - later * B / self.P) / rho
        lost = self.over_shortage(t1, T, lambda t, T: (1 - self.waiting(T - t)) * np.exp(-rho * t))
        takings = (total["takings_worth"] + self.backorder_price * B * later) * np.exp(-r * self.N)
        holding = total["holding_worth"] + given("holding_rate") * C * total["stock_worth"]
        shortage = given("backorder_cost") * queue + given("lost_sale_cost") * lost
        return (not self.is_cost) * takings - terms.order_cost - invoice * (Q - B + B * later) - holding - shortage

    def at(self, terms, t1, T, **rounding):
        given, M, N, P, Sb = self.given, terms.paid_after, self.N, self.P, self.backorder_price
        tr, tp = self.rented_until(t1), self.production_time(t1) if P else 0 * t1
        total = {name: table(tr, t1) if name == "sold" else table(tr, tp, t1) for name, table in self.tables(M).items()}
        load, B, unmet = self.load(t1, tr), self.unmet(t1, T, 0), self.unmet(t1, T)
        Q, safety, clearing = terms.order_for(load + B, **rounding), self.safety_stock(terms), B / P if P else 0
        C, spoiled, share, lead = (
            terms.unit_cost(Q),
            Q - B - total["sold"],
            given("deposit_share"),
            given("deposit_lead"),
        )
        is_least_cost = self.is_cost and self.accounting != "published"
        lines = {
            "ordering": terms.order_cost,
            "holding": total["holding"] + given("holding_rate") * C * total["stock"],
            "backorders": given("backorder_cost") * (self.unmet(t1, T, 1) - B * clearing / 2),
            "lost_sales": (given("lost_sale_cost") + is_least_cost * Sb) * (unmet - B),
        }
        lines |= {"decay": C * spoiled} if self.is_cost and not is_least_cost else {"purchases": C * Q}
        costs, revenue = sum(lines.values()), (not self.is_cost) * (total["takings"] + Sb * B)
        if not self.is_cost:
            lines["revenue"] = revenue
        if self.accounting == "npv":
            annuity = -np.expm1(-self.rho * T) / self.rho
            lines["financing"] = revenue - costs - self._worth(terms, C, Q, B, total, t1, T) * T / annuity
        elif self.accounting == "working-capital":
            owed = Q * ((1 - share) * M - share * lead) - P * tp**2 / 2
            lines["financing"] = self.r * (C * total["stock"] - C * owed + N * revenue)
        else:
            if self.accounting == "cash":
                earning = (1 - share) * (total["earning"] + Sb * B * max(M - N, 0))
                owed = (1 - share) * (total["financed"] + total["unpaid"] + B * max(N - M, 0))
                owed = owed + share * (total["stock"] + total["unpaid_from_0"] + B * N + Q * lead)
            else:
                earning, owed = total["earning"] + total["takings"] * np.maximum(M - t1, 0), total["financed"]
            lines["interest_earned"] = given("interest_earned") * earning
            lines["interest_charged"] = given("interest_charged") * C * owed
        if safety > 0:
            rates = given("holding_rate") + self.r + given("interest_charged")
            lines["safety_stock"] = (self.laws.holding(0.0) + rates * C) * safety * T
        net_rate = sum(x if line in ("revenue", "interest_earned") else -x for line, x in lines.items()) / T
        return {
            "t1": t1,
            "T": T,
            "net_rate": net_rate,
            "objective": -net_rate if self.is_cost else net_rate,
            "breakdown": {line: amount / T for line, amount in lines.items()},
            "order_quantity": Q,
            "surplus": Q - load - B,
            "unit_cost_paid": C,
            "paid_after": M,
            "peak_stock": self.peak(t1) + safety,
            "peak_backlog": self.unmet(t1, np.maximum(T - clearing, t1)) if P else B,
            "fill_rate": total["sold"] / (total["sold"] + unmet),
            "spoiled_share": spoiled / Q,
            "safety_stock": safety,
            "next_run": T - clearing,
            "rented_until": tr,
            "production_time": tp if P else None,
        }

    def reorder_point(self, terms, t1, T):
        return None if self.P else super().reorder_point(terms, t1, T)


class LiteratureSearch(BruteForce):
    ledger_type = LiteratureLedger

    def violation(self, terms, found):
        latest = np.minimum(self.ledger.latest_stockout, found["next_run"])
        return super().violation(terms, found) + np.maximum(found["t1"] - latest, 0) / found["T"]

    def _longest_stock(self, terms):
        ledger, safety = self.ledger, self.ledger.safety_stock(terms)
        kept = ledger.given("shelf_life", np.inf) - (safety and safety / ledger.demand(0.0))
        room = ledger.given("max_stock", np.inf) - safety
        if terms.least > terms.most or min(kept, room) < 0:
            return None
        last = min(kept, ledger.horizon, ledger.latest_stockout, self._longest_cycle)
        bounds = ((ledger.peak, room), (ledger.load, terms.most))
        return min(float(last_within(level, min(most, 1e300), 0.0, last)) for level, most in bounds)


def ode_breakdown(values, found):
    """The ODE's ledger at a policy of the brute force, for the order and the terms that it has there."""
    paid = {name: float(found[name]) for name in ("order_quantity", "safety_stock")}
    paid |= {"unit_cost": float(found["unit_cost_paid"]), "credit_period": found["paid_after"]}
    times = (float(found[name]) for name in ("t1", "T", "rented_until"))
    return CashFlows(values, *times, order_cost=found["terms"].order_cost, **paid).breakdown()
