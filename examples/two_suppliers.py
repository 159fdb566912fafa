"""Choosing between suppliers' terms, one of them "2/10, net 30". The figures are invented.

Each set of terms is a block that a binary switches on, and exactly one is chosen.
"""

import pyomo.environ as pyo

import eoq_pyomo as eoq

CHEESE = eoq.General(
    order_cost=180,
    unit_cost=10,
    price=14,
    holding_cost=2.5,
    demand=6000,
    fresh_period="30 days",
    decay_rate=0.5,
    interest_charged="15%",
    interest_earned="10%",
)
TERMS = {
    "dairy, net 30": CHEESE.replace(credit_period="30 days"),
    "dairy, 2% off within 10 days": CHEESE.replace(unit_cost=9.8, credit_period="10 days"),
    "importer, net 90": CHEESE.replace(unit_cost=10.05, order_cost=220, credit_period="90 days"),
}


def build():
    m = pyo.ConcreteModel()
    m.chosen = pyo.Var(list(TERMS), domain=pyo.Binary)
    m.terms = eoq.EOQBlock(list(TERMS))
    for name, item in TERMS.items():
        m.terms[name].build(item, active=m.chosen[name])
    m.one = pyo.Constraint(expr=sum(m.chosen.values()) == 1)
    m.profit = pyo.Objective(expr=sum(block.net_rate for block in m.terms.values()), sense=pyo.maximize)
    return m


if __name__ == "__main__":
    m = build()
    pyo.assert_optimal_termination(pyo.SolverFactory("eoq").solve(m, time_limit=60))
    (best,) = (name for name in TERMS if m.chosen[name].value == 1)
    print(f"Choose {best}, and order {pyo.value(m.terms[best].order_quantity):.0f} units at a time.")
    print(f"Profit: {pyo.value(m.profit):,.2f} a year.")
