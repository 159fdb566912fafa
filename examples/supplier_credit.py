"""A supplier and three retailers choose one credit period together. The figures are invented.

Credit lets the retailers sell more and earn interest, but the supplier must finance it, and the longer it
runs, the more bills go unpaid. The credit period is a variable, so the cases' regions move with it.
"""

import pyomo.environ as pyo

import eoq_pyomo as eoq

WHOLESALE_PRICE, PRODUCTION_COST, SUPPLIER_INTEREST, DEFAULT_RISK = 12.0, 8.0, 0.07, 0.9
SHOP = eoq.TwoPrice(
    order_cost=120,
    unit_cost=WHOLESALE_PRICE,
    price=16,
    aged_price=15.5,
    holding_cost=3,
    demand=1000,
    fresh_period="20 days",
    decay_rate=0.3,
    interest_charged="14%",
    interest_earned="9%",
    accounting="cash",
)
RETAILERS = {"town": SHOP, "station": SHOP.replace(demand=2600), "village": SHOP.replace(demand=450, order_cost=90)}


def demand_with(item, credit_period):
    return item.demand * (1 + 0.4 * credit_period)


def supplier_margin(credit_period):
    return WHOLESALE_PRICE * (1 - SUPPLIER_INTEREST * credit_period - DEFAULT_RISK * credit_period**2) - PRODUCTION_COST


def build():
    m = pyo.ConcreteModel()
    m.credit_period = pyo.Var(bounds=(0, 0.5), initialize=0.1)
    m.retailer = eoq.EOQBlock(list(RETAILERS))
    for name, item in RETAILERS.items():
        m.retailer[name].build(item, credit_period=m.credit_period, demand=demand_with(item, m.credit_period))
    margin = supplier_margin(m.credit_period)
    m.profit = pyo.Objective(
        expr=sum(shop.net_rate + margin * shop.purchase_rate for shop in m.retailer.values()), sense=pyo.maximize
    )
    return m


if __name__ == "__main__":
    m = build()
    pyo.assert_optimal_termination(pyo.SolverFactory("eoq").solve(m, time_limit=60))
    print(f"Give {365 * m.credit_period.value:.0f} days of credit. The chain earns {pyo.value(m.profit):,.2f} a year.")
    for name, shop in m.retailer.items():
        print(f"  {name}: case {shop.case}, orders every {365 * shop.T.value:.0f} days")
