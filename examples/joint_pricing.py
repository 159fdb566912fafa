"""Joint pricing and ordering: the price sets demand, and demand sets the best cycle. The figures are invented."""

import pyomo.environ as pyo

import eoq_pyomo as eoq

TEA = eoq.General(
    order_cost=250,
    unit_cost=15,
    price=25,
    holding_cost=4,
    demand=180,
    fresh_period="60 days",
    decay_rate=0.2,
    credit_period="90 days",
    interest_charged="10%",
    interest_earned="6%",
)


def demand_at(price):
    return 400 - 9 * price


def build():
    m = pyo.ConcreteModel()
    m.price = pyo.Var(bounds=(18, 40), initialize=25)
    m.tea = eoq.EOQBlock()
    m.tea.build(TEA, price=m.price, demand=demand_at(m.price))
    m.profit = pyo.Objective(expr=m.tea.net_rate, sense=pyo.maximize)
    return m


if __name__ == "__main__":
    m = build()
    pyo.assert_optimal_termination(pyo.SolverFactory("eoq").solve(m, time_limit=60))
    tea = m.tea.result()
    print(f"Sell at {m.price.value:.2f}, and order {tea.order_quantity:.0f} units every {365 * tea.T:.0f} days.")
    print(f"Profit: {tea.objective:,.2f} a year, in case {tea.case}.")
