"""Joint pricing and ordering where demand falls with the price and with time. The figures are invented."""

import pyomo.environ as pyo

import eoq_pyomo as eoq

CHEESE = eoq.General(
    order_cost=250,
    unit_cost=200,
    price=500,
    holding_cost=40,
    demand=100,
    fresh_period="30 days",
    decay_rate=0.08,
    backorder_cost=800,
    lost_sale_cost=120,
    impatience=0.1,
    max_cycle=1,
)


def demand_at(price):
    return lambda t: (500 - 0.5 * price) * eoq.exp(-0.98 * t)


def build():
    m = pyo.ConcreteModel()
    m.price = pyo.Var(bounds=(250, 900), initialize=500)
    m.cheese = eoq.EOQBlock()
    m.cheese.build(CHEESE, price=m.price, demand_law=demand_at(m.price))
    m.profit = pyo.Objective(expr=m.cheese.net_rate, sense=pyo.maximize)
    return m


if __name__ == "__main__":
    m = build()
    pyo.assert_optimal_termination(pyo.SolverFactory("eoq").solve(m, time_limit=60))
    cheese = m.cheese.result()
    print(f"Sell at {m.price.value:.2f}, and order {cheese.order_quantity:.0f} units every {365 * cheese.T:.0f} days.")
    print(f"Profit: {cheese.objective:,.2f} a year.")
