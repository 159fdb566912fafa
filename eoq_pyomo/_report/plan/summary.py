"""The sections for a manager: the saving and where it comes from, what the plan ties up, and the limits."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..._model.ledger import LINES
from ..._model.parameters import DAYS
from ..._numerics.values import Floats, Mask
from ..._solve.plan import TablePlan
from ..._solve.portfolio.limits import SHARED_LIMITS
from ..._solve.portfolio.result import Portfolio
from .accounts import Accounts
from .findings import (
    Saving,
    chart_by_supplier,
    delivery_costs,
    figures_of,
    is_compared,
    its_net_rate,
    sense_of,
    supplier_names,
    supplier_table,
    what_limits_cost,
    what_today_is,
)
from .view import MONEY, SHARE, BarChart, PlanColumn, PlanSection, PlanTable

_DELIVERIES, _DROPPED = "Deliveries and freight", "Items no longer ordered"
_AMOUNT = MONEY._replace(keeps_small=True)
_LEVELS = {
    "stock_value": "Value of the stock, on average",
    "waste": "Waste per {unit}, at cost",
    "payables": "Owed to suppliers, on average",
    "orders": "Orders per {unit}, item by item",
}


def saving_section(plan: Portfolio, saving: Saving, planned: Accounts, today: Accounts) -> PlanSection:
    unit, deliveries = plan.time_unit, delivery_costs(plan)
    compared, list_price = is_compared(plan), today.figures["list_price"]
    new = _with_purchases_split(planned, compared, list_price)
    new |= {_DELIVERIES: -deliveries.compared, _DROPPED: _rate_of_dropped(plan, compared)}
    old = _with_purchases_split(today, compared, list_price) | {_DELIVERIES: -deliveries.today, _DROPPED: 0.0}
    titles = [title for title in new if round(new[title], 2) or round(old[title], 2)]
    after = _with_total(np.array([new[title] for title in titles]))
    gains = _with_total(np.array([new[title] - old[title] for title in titles]))
    total, sign = _total_of(sense_of(plan, compared))
    early = [saving.from_discount] if round(saving.from_discount, 2) else []
    blank = [np.nan] * len(early)
    columns = [
        PlanColumn(f"Per {unit}", [*titles, total, *["Of that, from paying early"] * len(early)]),
        PlanColumn("Today", [*(sign * (after - gains)), *blank], MONEY),
        PlanColumn("Plan", [*(sign * after), *blank], MONEY),
        PlanColumn("Saving", [*gains, *early], MONEY),
    ]
    sentences = what_today_is(plan)
    if early:
        sentences.append("The gain from paying early is what the same orders would lose if they were paid in full.")
    if (compared & (plan.policies["status"] == "dropped")).any():
        sentences.append("What an item earns today is counted as lost if the plan no longer orders it.")
    moved = {title: gain for title, gain in zip(titles, gains.tolist(), strict=False) if gain}
    chart = BarChart("Saving, line by line", f"Saving per {unit}", list(moved), {"Saving": list(moved.values())})
    table = PlanTable(columns, total=len(titles))
    return PlanSection("saving", "Where the saving comes from", sentences, table, chart if moved else None)


def ledger_section(plan: Portfolio, planned: Accounts) -> PlanSection:
    """The whole plan, for when not all of it is compared with today."""
    unit, has_rate = plan.time_unit, np.isfinite(figures_of(plan.policies, "net_rate"))
    lines = _totals(planned, has_rate)
    lines |= {_DELIVERIES: -delivery_costs(plan).planned, _DROPPED: _rate_of_dropped(plan, has_rate)}
    lines = {title: amount for title, amount in lines.items() if round(amount, 2)}
    total, sign = _total_of(sense_of(plan, has_rate))
    amounts = sign * _with_total(np.array(list(lines.values())))
    table = PlanTable([PlanColumn(f"Per {unit}", [*lines, total]), PlanColumn("Plan", amounts, MONEY)], len(lines))
    goods = (LINES["revenue"].title, LINES["purchases"].title)  # beside them, no other bar could be seen
    costs = {title: -amount for title, amount in lines.items() if amount < 0 and title not in goods}
    chart = BarChart("Costs besides purchases", f"Cost per {unit}", list(costs), {"Plan": list(costs.values())})
    return PlanSection("money", "The plan's income and costs", [], table, chart if costs else None)


def _rate_of_dropped(plan: Portfolio, rows: Mask) -> float:
    """They have no cycle, and so no ledger."""
    return float(plan.policies["net_rate"][rows & (plan.policies["status"] == "dropped")].sum())


def _totals(accounts: Accounts, rows: Mask) -> dict[str, float]:
    """Every line by its title, in the ledger's order."""
    names = sorted(LINES, key=lambda name: LINES[name].section)
    return {LINES[name].title: float(np.nansum(accounts.lines[name][rows])) for name in names}


def _with_purchases_split(accounts: Accounts, rows: Mask, list_price: Floats) -> dict[str, float]:
    """Most of a saving is often in purchases, where less waste and a lower price would look alike."""
    paid, figures = accounts.lines["purchases"], accounts.figures
    discount = np.nan_to_num(figures["early_discount"])
    in_full, at_list_price = paid / (1 - discount), -list_price * figures["units_bought"]
    spoiled = -list_price * figures["units_spoiled"]
    parts = {
        "Goods sold, at list price": at_list_price - spoiled,
        "Goods wasted, at list price": spoiled,
        "Price breaks and offers": in_full - at_list_price,
        "Early discounts": paid - in_full,
    }
    split = {title: float(amounts[rows & np.isfinite(paid)].sum()) for title, amounts in parts.items()}
    lines: dict[str, float] = {}
    for title, amount in _totals(accounts, rows).items():
        lines |= split if title == LINES["purchases"].title else {title: amount}
    return lines


def _total_of(sense: str | None) -> tuple[str, int]:
    """What the total is called, and the sign of income. Where there are only costs, they are positive."""
    return (sense or "income less costs").capitalize(), -1 if sense == "cost" else 1


def _with_total(amounts: Floats) -> Floats:
    """The amounts and then their total, in cents that add up. The largest remainders get the odd cents."""
    cents = np.floor(100 * amounts)
    total = np.round(100 * amounts.sum())
    cents[np.argsort(cents - 100 * amounts, kind="stable")[: int(total - cents.sum())]] += 1
    return np.append(cents / 100, total / 100)


def stock_section(plan: Portfolio, planned: Accounts, today: Accounts) -> PlanSection:
    compared, ordered = is_compared(plan), np.isfinite(planned.figures["orders"])

    def totals(accounts: Accounts, rows: Mask) -> Floats:
        return np.array([accounts.total(name, rows) for name in _LEVELS])

    def columns() -> Iterator[PlanColumn]:
        yield PlanColumn("Figure", [title.format(unit=plan.time_unit) for title in _LEVELS.values()])
        if not is_whole:
            yield PlanColumn("Whole plan" if compared.any() else "Plan", totals(planned, ordered), MONEY)
        if compared.any():
            which = "" if is_whole else ", compared items"
            yield PlanColumn(f"Today{which}", before, MONEY)
            yield PlanColumn(f"Plan{which}", after, MONEY)
            yield PlanColumn("Change", after - before, MONEY)

    before, after = totals(today, compared), totals(planned, compared)
    is_whole = bool(compared[ordered].all())
    names, series = ["Stock", f"Waste per {plan.time_unit}", "Owed to suppliers"], {"Today": before, "Plan": after}
    chart = BarChart("Today and the plan", "At cost", names, {name: list(each[:3]) for name, each in series.items()})
    sentence = "Stock includes safety stock, at the price that is paid. Waste is what spoils or is written off."
    title, table = "Stock, waste and payables", PlanTable(list(columns()))
    return PlanSection("holdings", title, [sentence], table, chart if compared.any() else None)


def limits_section(plan: Portfolio) -> PlanSection:
    unit = plan.time_unit
    titles = [limit.title.format(time_unit=unit) for limit in SHARED_LIMITS]
    used, most, worth = (
        np.array([figures.get(limit.name, np.nan) for limit in SHARED_LIMITS])
        for figures in (plan.use, plan.limits, plan.shadow_prices)
    )
    with np.errstate(all="ignore"):
        share = used / most
    columns = [
        PlanColumn("Limit on", titles),
        PlanColumn("Used", used, _AMOUNT),
        PlanColumn("Allowed", most, _AMOUNT),
        PlanColumn("Share used", share, SHARE),
        PlanColumn(f"One more is worth, per {unit}", worth, _AMOUNT),
    ]
    sentences = ["No limit was set. This is what the plan would use of each."]
    if plan.limits:
        sentences = [" ".join([its_net_rate(plan), *what_limits_cost(plan)])]
    sentences.append(
        "Space and the value of the orders count every item as if all arrived at once. "
        "An item with no unit_space takes 1 for each unit."
    )
    if np.nansum(worth):
        sentences.append(
            "With packs or price breaks a limit's worth is an average; plan again to value a given change."
        )
    return PlanSection("limits", "Limits", sentences, PlanTable.of_filled(columns))


def supplier_section(plan: TablePlan) -> PlanSection:
    table = supplier_table(plan)
    sentences = ["A supplier delivers on one cycle, and each item comes with every delivery or every so many."]
    assert plan.suppliers is not None
    assert plan.problem.suppliers is not None
    if np.isfinite(figures_of(plan.suppliers, "free_freight_over")).any():
        sentences.append(
            "Freight is free if the items that are in every delivery reach the threshold on average. "
            "Where they only just do, round an order up to reach it."
        )
    has_part_days = (figures_of(plan.suppliers, "base_cycle") * DAYS[plan.time_unit]).round(2) % 1 > 0
    if has_part_days.any():
        sentences.append("A cycle of part days is an average: 3.5 days is twice a week.")
    if (has_part_days & ~(plan.problem.suppliers.deliveries.order_interval > 0)).any():
        sentences[-1] += " To hold a supplier to its delivery days, give them in the table."
    savings = pd.Series(figures_of(plan.suppliers, "saving"), supplier_names(plan.suppliers["supplier"]))
    chart = chart_by_supplier("Saving", savings.dropna(), plan.time_unit)
    return PlanSection("suppliers", "Suppliers", sentences, table, chart, sheet="Suppliers")
