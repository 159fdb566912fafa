"""Spending on preservation slows a decay that speeds up towards an expiry date. The figures are invented."""

import pyomo.environ as pyo

import eoq_pyomo as eoq

BERRIES = eoq.General(
    time_unit="week",
    order_cost=80,
    unit_cost=9,
    price=14,
    holding_cost=0.1,
    demand=500,
    shelf_life=2,
    cost_of_capital="10%",
    credit_period="14 days",
)


def decay_with(spending):
    return lambda age: eoq.exp(-spending / 60) * eoq.log(3 / (3 - age))


def build():
    m = pyo.ConcreteModel()
    m.spending = pyo.Var(bounds=(0, 400), initialize=50, doc="per week")
    m.berries = eoq.EOQBlock()
    m.berries.build(BERRIES, decay_law=decay_with(m.spending))
    m.profit = pyo.Objective(expr=m.berries.net_rate - m.spending, sense=pyo.maximize)
    return m


if __name__ == "__main__":
    m = build()
    pyo.assert_optimal_termination(pyo.SolverFactory("eoq").solve(m, time_limit=60))
    without = eoq.solve(BERRIES.replace(decay_law=decay_with(0)))
    print(f"Spend {m.spending.value:.2f} a week on preservation, and order every {7 * m.berries.T.value:.1f} days.")
    print(f"Profit: {pyo.value(m.profit):,.2f} a week, against {without.objective:,.2f} without it.")
