"""What a user would write by hand: the textbook formulas of `two-price` and `partial-backlog` in plain Pyomo.

It covers published accounting with shortages, no limits, and decay above 0, as in the papers' examples.
"""

import pyomo.environ as pyo


def add_case(m, item, case: str):
    """Add one case's variables and region to a block. Returns its net rate and its peak stock."""
    a, b, c, d = item.demand, item.demand_slope, item.demand_curvature, item.aged_demand
    td, M, theta, delta = item.fresh_period, item.credit_period, item.decay_rate, item.impatience
    C, S1, beta = item.unit_cost, item.price, item.backlog_fraction
    S2 = getattr(item, "aged_price", S1)
    low, high = {"1": (td, None), "2": (M, None), "3": (td, M)}[case]
    m.t1 = t1 = pyo.Var(bounds=(low, high), initialize=low)
    m.T = T = pyo.Var(bounds=(max(low, 1e-6), None), initialize=low + 0.2)
    m.shortage = pyo.Constraint(expr=t1 <= T)

    def D0(x):
        return a * x + b * x**2 / 2 + c * x**3 / 3

    def D1(x):
        return a * x**2 / 2 + b * x**3 / 3 + c * x**4 / 4

    def aged_area(x):
        return d / theta**2 * (pyo.exp(theta * x) - 1 - theta * x)

    x, wait = t1 - td, T - t1
    at_td = d / theta * (pyo.exp(theta * x) - 1)
    peak = at_td + D0(td)
    area = at_td * td + D1(td) + aged_area(x)
    moment = at_td * td**2 / 2 + a * td**3 / 6 + b * td**4 / 8 + c * td**5 / 10
    moment += td * aged_area(x) + (aged_area(x) - d * x**2 / 2) / theta
    if delta:
        backlog = beta * d * pyo.log(1 + delta * wait) / delta
        waiting = (beta * d * wait - backlog) / delta
    else:
        backlog, waiting = beta * d * wait, beta * d * wait**2 / 2
    takings = S1 * D0(td) + S2 * d * x
    if case == "1":
        financed = at_td * (td - M) + D1(td) - D1(M) - M * (D0(td) - D0(M)) + aged_area(x)
        earning = S1 * D1(M)
    elif case == "2":
        financed, earning = aged_area(t1 - M), S1 * D1(td) + S2 * d * (M**2 - td**2) / 2
    else:
        financed, earning = 0, S1 * D1(td) + S2 * d * (t1**2 - td**2) / 2 + (M - t1) * takings
    cost = item.order_cost + item.holding_cost * area + item.holding_cost_slope * moment
    cost += item.backorder_cost * waiting + item.lost_sale_cost * (d * wait - backlog)
    cost += C * item.interest_charged * financed - item.interest_earned * earning
    if item.model == "two-price":
        return (takings + S2 * backlog - C * (peak + backlog) - cost) / T, peak
    return -(cost + C * (at_td - d * x)) / T, peak


def solve_shared_space_by_hand(items, cases, max_space: float) -> float:
    """The best total net rate under a shared limit on space, with each item's case already fixed."""
    m = pyo.ConcreteModel()
    m.item = pyo.Block(range(len(items)))
    rates, peaks = zip(
        *(add_case(m.item[i], *pair) for i, pair in enumerate(zip(items, cases, strict=True))), strict=True
    )
    m.space = pyo.Constraint(expr=sum(i.unit_space * peak for i, peak in zip(items, peaks, strict=True)) <= max_space)
    m.objective = pyo.Objective(expr=sum(rates), sense=pyo.maximize)
    pyo.assert_optimal_termination(pyo.SolverFactory("ipopt").solve(m, timelimit=900))
    return pyo.value(m.objective)
