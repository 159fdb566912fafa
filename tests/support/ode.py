"""The ledger by integrating the stock equations. It shares no code with the package."""

from itertools import pairwise

import numpy as np
from scipy.integrate import quad, solve_ivp


def ode_breakdown(item, t1, T, tr=0.0):
    def given(name, default=0.0):
        value = getattr(item, name, None)
        return default if value is None else value

    is_dated = item.model == "two-level-credit"
    td, t1 = (t1, T) if is_dated else (item.fresh_period, t1)
    M, N, S1 = item.credit_period, given("customer_credit_period"), given("price")
    S2 = given("aged_price", S1)
    Sb, gamma, cash = given("backorder_price", S2), given("decay_shape", 1.0), item.accounting == "cash"

    def demand(t, fresh):
        quadratic = item.demand + given("demand_slope") * t + given("demand_curvature") * t**2
        return quadratic if fresh else given("aged_demand", quadratic)

    def owned_decay(t):
        age = max(t - td, 0)
        return given("decay_rate") * age**gamma + given("decay_growth") * age**2 / 2

    def rented_decay(t):
        return given("rented_decay_rate") * max(t - td, 0) ** gamma

    def earning(t, middle):
        if cash:
            return max(M - N - t, 0)
        return float(N < middle < M) if is_dated else (middle < M) * (t + max(M - t1, 0))

    # The state is each store's stock times exp(Λ), which spares differentiating a Weibull law at age 0.
    def slopes(t, state, middle):
        fresh, renting = middle < td, middle < tr
        owned, rented = state[0] * np.exp(-owned_decay(t)), state[1] * np.exp(-rented_decay(t))
        sales = demand(t, fresh) + fresh * given("stock_effect") * owned
        takings = (S1 if fresh else S2) * sales
        holding = (item.holding_cost + given("holding_cost_slope") * t) * owned
        unpaid = cash * sales * (max(t + N, M) - max(t, M))
        return -np.array([
            (not renting) * sales * np.exp(owned_decay(t)),
            renting * sales * np.exp(rented_decay(t)),
            sales,
            takings,
            takings * earning(t, middle),
            holding + given("rented_holding_cost") * rented,
            (middle > M) * (owned + rented) + unpaid,
        ])  # fmt: skip

    state = np.zeros(7)
    for end, start in pairwise(sorted({0, t1, *(t for t in (td, tr, M, N, M - N) if 0 < t < t1)}, reverse=True)):
        tolerances = {"rtol": 1e-12, "atol": 1e-14 * item.demand * T}
        state = solve_ivp(slopes, (end, start), state, "DOP853", args=((start + end) / 2,), **tolerances).y[:, -1]
    owned, rented, sold, revenue, earned, holding, financed = state

    def waits(t):
        x = given("impatience") * (T - t)
        shape = np.exp(-x) if given("backlog_shape", "") == "exponential" else 1 / (1 + x)
        return given("backlog_fraction", 1.0) * shape

    def unmet(weight):
        parts = [(t1, min(td, T), True), (max(t1, td), T, False)]
        return sum(
            quad(lambda t, fresh=fresh: demand(t, fresh) * weight(t), a, b, epsabs=1e-12, epsrel=1e-12)[0]
            for a, b, fresh in parts
            if a < b
        )

    backlog = unmet(waits)
    if cash:
        earned += Sb * backlog * max(M - N, 0)
        financed += backlog * max(N - M, 0)
    elif is_dated:
        earned += S1 * item.aged_demand * max(M - T, 0)
    is_cost = not cash and (item.model in ("partial-backlog", "rising-decay") or given("sense", "") == "cost")
    lines = {
        "interest_earned": item.interest_earned * earned,
        "ordering": item.order_cost,
        "holding": holding,
        "backorders": given("backorder_cost") * unmet(lambda t: waits(t) * (T - t)),
        "lost_sales": given("lost_sale_cost") * unmet(lambda t: 1 - waits(t)),
        "interest_charged": item.unit_cost * item.interest_charged * financed,
    }
    if not is_cost:
        lines["revenue"] = revenue + Sb * backlog
    if is_cost or (is_dated and not cash):
        lines["decay"] = item.unit_cost * (owned + rented - sold)
    else:
        lines["purchases"] = item.unit_cost * (owned + rented + backlog)
    return {line: amount / T for line, amount in lines.items()}, owned
