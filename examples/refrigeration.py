"""Spending on refrigeration slows decay, with diminishing returns. The figures are invented."""

import pyomo.environ as pyo

import eoq_pyomo as eoq

FISH = eoq.General(
    time_unit="week",
    order_cost=300,
    unit_cost=9,
    price=14,
    holding_cost=0.1,
    demand=500,
    fresh_period="2 days",
    decay_rate=0.9,
    credit_period="14 days",
    interest_charged="12%",
    interest_earned="4%",
)


def decay_with(spending):
    return 0.05 + 0.85 * eoq.exp(-spending / 40)


def build():
    m = pyo.ConcreteModel()
    m.spending = pyo.Var(bounds=(0, 300), initialize=50, doc="per week")
    m.fish = eoq.EOQBlock()
    m.fish.build(FISH, decay_rate=decay_with(m.spending))
    m.profit = pyo.Objective(expr=m.fish.net_rate - m.spending, sense=pyo.maximize)
    return m


if __name__ == "__main__":
    m = build()
    pyo.assert_optimal_termination(pyo.SolverFactory("eoq").solve(m, time_limit=60))
    print(f"Spend {m.spending.value:.2f} a week on cooling, and order every {7 * m.fish.T.value:.1f} days.")
    print(f"Profit: {pyo.value(m.profit):,.2f} a week, against {eoq.solve(FISH).objective:,.2f} without it.")
