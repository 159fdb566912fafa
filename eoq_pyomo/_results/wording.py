"""Results in a buyer's words, for the terminal and the report alike."""

from __future__ import annotations

from math import floor, log10

from .._items.item import Item
from .._model.ledger import INCOME
from .._model.parameters import DAYS
from .result import Result

LINES = {
    "revenue": "Revenue",
    "interest_earned": "Interest earned",
    "purchases": "Purchases",
    "decay": "Spoiled goods",
    "ordering": "Ordering",
    "holding": "Holding",
    "backorders": "Backorders",
    "lost_sales": "Lost sales",
    "interest_charged": "Interest charged",
}
_LIMITS = {
    "fresh_period": "stock must last until the fresh period ends",
    "rented_until": "stock must last until the rented store empties",
    "customer_credit_period": "decay may not start before customers pay",
    "cycle_length": "the time between orders is fixed",
    "max_cycle": "orders cannot be further apart",
    "shelf_life": "stock cannot be kept longer",
    "max_stock": "there is no room for more stock",
    "owned_capacity": "the owned store is full",
    "demand": "demand has fallen to 0",
}


def number(value: float, digits: int = 4, decimals: int = 2) -> str:
    """A figure with at least so many significant digits and decimals."""
    if value == 0:
        return f"{0:.{decimals}f}"
    if not 1e-6 <= abs(value) < 1e15:
        return f"{value:.{digits - 1}e}"
    return f"{value:,.{max(decimals, digits - 1 - floor(log10(abs(value))))}f}"


def duration(time: float, unit: str) -> str:
    """A time in the item's unit, and in days."""
    days = f"{number(time * DAYS[unit], 2, 1)} days"
    return days if unit == "day" else f"{number(time)} {unit}s ({days})"


def recommendation(item: Item, result: Result) -> list[str]:
    """The policy, what it comes to and what holds it back. The result must have a policy."""
    figures, unit = vars(result), result.time_unit
    t1, T, objective = figures["t1"], figures["T"], figures["objective"]
    lines = [f"Order {number(figures['order_quantity'])} units every {duration(T, unit)}."]
    if item._cycle.t1_is_onset:
        lines.append(f"Decay starts after {duration(t1, unit)}, and stock lasts until the next delivery.")
    elif t1 < T:
        lines.append(
            f"Stock runs out after {duration(t1, unit)}. {figures['fill_rate']:.1%} of demand is met from the "
            f"shelf, and {number(figures['peak_backlog'])} units wait for the next delivery."
        )
    else:
        lines.append("Stock lasts until the next delivery.")
    if result.rented_stock:
        until = duration(figures["rented_until"], unit)
        lines.append(f"Rent space for {number(result.rented_stock)} units, which are gone after {until}.")
    elif result.rented_stock is not None:
        lines.append("Rent no space.")
    if figures["spoiled_share"] >= 5e-5:
        lines.append(f"{figures['spoiled_share']:.2%} of each order spoils.")
    verb = "costs" if result.sense == "cost" else "earns" if objective >= 0 else "loses"
    lines.append(f"This {verb} {number(objective if verb != 'loses' else -objective)} per {unit}.")
    lines.append(f"Credit case {result.case}: {_case_meaning(item, result)}.")
    lines += [f"Limit {name} binds: {_LIMITS[name]}." for name in result.active_limits]
    return lines


def ledger_rows(result: Result) -> list[tuple[str, float]]:
    """Each line's title and signed amount, then the total. A cost model counts costs as positive."""
    sign = 1 if result.sense == "profit" else -1
    lines = [line for line in LINES if line in result.breakdown]
    rows = [(LINES[line], sign * result.breakdown[line] * (1 if line in INCOME else -1) + 0.0) for line in lines]
    return [*rows, (result.sense.capitalize(), result.objective or 0.0)]


def ledger_table(result: Result) -> list[list[str]]:
    """A heading row, then `ledger_rows` with the decimals that the largest needs."""
    rows = ledger_rows(result)
    decimals = len(number(max(abs(amount) for _, amount in rows)).partition(".")[2])
    return [["", f"per {result.time_unit}"], *([title, f"{amount:,.{decimals}f}"] for title, amount in rows)]


def case_table(result: Result) -> list[list[str]]:
    """A heading row, then each possible case with its best policy."""
    rows = [["Case", "t1", "T", result.sense.capitalize(), ""]]
    for label, case in result.cases.items():
        figures = ["" if value is None else number(value) for value in (case.t1, case.T, case.objective)]
        rows.append([label, *figures, "best" if label == result.case else "" if case.T else case.status])
    return rows


def proof(result: Result) -> str:
    """How far an optimum is proven, and by which solver."""
    what = "the global optimum" if result.optimality == "global" else "the best of the local optima found"
    bound = "" if result.bound is None else f", with a proven bound of {number(result.bound, 8)}"
    return f"This is {what}{bound}. Solver: {result.solver}."


def _case_meaning(item: Item, result: Result) -> str:
    times = item._cycle.times(result.t1, result.T)
    if times["M"] == 0:
        return "the supplier is paid on delivery"
    if times["M"] >= times["t1"]:
        return "the supplier is paid once the stock is sold"
    return f"the supplier is paid {'while stock is fresh' if times['M'] <= times['td'] else 'after decay starts'}"
