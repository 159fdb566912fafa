"""The ledger by integrating the stock equations. It shares no code with the package."""

from itertools import pairwise

import numpy as np
from scipy.integrate import quad, solve_ivp


def ode_breakdown(item, t1, T, tr=0.0, **paid):
    """`paid` has what an alternative sets: some parameters, `order_quantity` and `safety_stock`."""

    def given(name, default=0.0):
        value = paid.get(name, getattr(item, name, None))
        return default if value is None else value

    is_dated = item.model == "two-level-credit"
    td, t1 = (t1, T) if is_dated else (item.fresh_period, t1)
    M, N, C = given("credit_period"), given("customer_credit_period"), given("unit_cost")
    is_published = item.accounting == "published"
    S1 = given("price", 0.0 if is_published else item.unit_cost or 0.0)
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
        holding = (given("holding_cost") + given("holding_cost_slope") * t) * owned
        unpaid = cash * sales * (max(t + N, M) - max(t, M))
        return -np.array([
            (not renting) * sales * np.exp(owned_decay(t)),
            renting * sales * np.exp(rented_decay(t)),
            sales,
            takings,
            takings * earning(t, middle),
            holding + given("rented_holding_cost") * rented,
            (middle > M) * (owned + rented) + unpaid,
            owned + rented,
        ])  # fmt: skip

    state = np.zeros(8)
    for end, start in pairwise(sorted({0, t1, *(t for t in (td, tr, M, N, M - N) if 0 < t < t1)}, reverse=True)):
        tolerances = {"rtol": 1e-12, "atol": 1e-14 * item.demand * T}
        state = solve_ivp(slopes, (end, start), state, "DOP853", args=((start + end) / 2,), **tolerances).y[:, -1]
    owned, rented, sold, revenue, earned, holding, financed, stocked = state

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
    is_cost = given("sense", "") == "cost" or (is_published and item.model in ("partial-backlog", "rising-decay"))
    lost_sale_cost = given("lost_sale_cost") + (is_cost and not is_published) * Sb
    Q = given("order_quantity", owned + rented + backlog)
    lines = {
        "ordering": given("order_cost"),
        "holding": holding + given("holding_rate") * C * stocked,
        "backorders": given("backorder_cost") * unmet(lambda t: waits(t) * (T - t)),
        "lost_sales": lost_sale_cost * unmet(lambda t: 1 - waits(t)),
    }
    if not is_cost:
        lines["revenue"] = revenue + Sb * backlog
    if is_published and (is_cost or is_dated):
        lines["decay"] = C * (Q - backlog - sold)
    else:
        lines["purchases"] = C * Q
    if item.accounting == "working-capital":
        lines["financing"] = item.cost_of_capital * (C * stocked - C * Q * M + N * lines.get("revenue", 0))
    else:
        lines["interest_earned"] = item.interest_earned * earned
        lines["interest_charged"] = C * item.interest_charged * financed
    if given("safety_stock") > 0:
        rates = given("holding_rate") + given("cost_of_capital") + given("interest_charged")
        lines["safety_stock"] = (given("holding_cost") + rates * C) * given("safety_stock") * T
    return {line: amount / T for line, amount in lines.items()}, owned
