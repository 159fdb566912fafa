"""A demand law of none of the papers: a rush after each delivery that dies away. The figures are invented."""

import eoq_pyomo as eoq

BREAD = eoq.General(
    time_unit="day",
    order_cost=150,
    unit_cost=1.1,
    price=2.4,
    holding_cost=0.05,
    demand_law=lambda t: 80 + 120 * t * eoq.exp(-t),
    fresh_period=1,
    decay_law=lambda age: eoq.log(1 + 0.1 * age**2),
    credit_period=7,
    interest_charged="10%",
    interest_earned="4%",
)

if __name__ == "__main__":
    best = eoq.solve(BREAD)
    print(f"Order {best.order_quantity:.0f} loaves every {best.T:.2f} days, for {best.objective:.2f} a day.")
