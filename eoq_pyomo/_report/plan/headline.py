"""The first lines of a plan: what it saves, what it takes in return, and how much of the table it covers."""

from __future__ import annotations

from collections.abc import Iterator

from ..._results.amounts import counted, number
from ..._solve.portfolio.result import Portfolio
from .accounts import Accounts
from .findings import count_of_items, is_compared, saving_of, sense_of, what_it_saves

_NO_SAVING = "No item can be compared with today. That takes a column of today's order quantities, current_order."


def headline(plan: Portfolio, planned: Accounts, today: Accounts, *, has_suppliers: bool) -> list[str]:
    scope = list(_scope(plan, has_suppliers=has_suppliers))
    if (saving := saving_of(plan)) is None:
        return [f"The plan {_result(plan)}.", *scope, _NO_SAVING]
    first, *rest = what_it_saves(plan, saving)
    if saving.total < 0:
        rest.append("The plan keeps every limit and delivery day, and today's orders are held to none.")
    if ((planned.figures["early_discount"] > 0) & (planned.figures["cost_of_money"] == 0)).any():
        rest.append("Paying early is taken to cost nothing, which overstates that gain. Give a cost_of_capital.")
    rest += _cash_and_waste(plan, planned, today)
    return [f"The plan{first.removeprefix('It')}", *rest, f"In all, the plan {_result(plan)}.", *scope]


def _cash_and_waste(plan: Portfolio, planned: Accounts, today: Accounts) -> Iterator[str]:
    """A saving from larger orders and earlier payment has to be funded."""
    rows = is_compared(plan)
    stock, owed, waste = (
        planned.total(name, rows) - today.total(name, rows) for name in ("stock_value", "payables", "waste")
    )
    if cash := round(stock - owed, 2):
        moves = (("stock", stock), ("what is owed to suppliers", owed))
        causes = ", and ".join(f"{name} {_moves_by(amount)}" for name, amount in moves if amount)
        yield f"The plan ties up {abs(cash):,.2f} {'more' if cash > 0 else 'less'} cash on average: {causes}."
    if waste:
        yield f"Waste {_moves_by(waste)} per {plan.time_unit}, which is already counted."


def _moves_by(amount: float) -> str:
    return f"{'rises' if amount > 0 else 'falls'} by {abs(amount):,.2f}"


def _scope(plan: Portfolio, *, has_suppliers: bool) -> Iterator[str]:
    ordered, items = int((plan.policies["status"] == "optimal").sum()), count_of_items(plan)
    sources = "" if plan.suppliers is None else f", from {counted(len(plan.suppliers), 'supplier', 12)}"
    faulty = items - ordered
    left_out = f" {counted(faulty, 'row', 12)} need{'s' * (faulty == 1)} attention." if faulty else ""
    yield f"It orders {ordered:,} of {counted(items, 'item', 12)}{sources}.{left_out}"
    if has_suppliers and plan.suppliers is None:
        yield "It is not planned by supplier, so it counts no supplier's freight or cost of a delivery."


def _result(plan: Portfolio) -> str:
    net_rate, per = plan.net_rate or 0.0, f"per {plan.time_unit}"
    sense = sense_of(plan, plan.policies["net_rate"].notna().to_numpy())
    if sense is None:
        return f"has an income less costs of {number(net_rate)} {per}"
    verb = "earns" if net_rate > 0 else "costs" if sense == "cost" else "loses"
    return f"{verb} {number(abs(net_rate))} {per}"
