"""Results in a buyer's words, for the terminal and the report alike."""

from __future__ import annotations

from math import floor, log10

from .._items.item import Item, cycle_of
from .._model.constraints import reported_limits
from .._model.cycle import Cycle
from .._model.ledger import LINES
from .._model.notation import t1_moment
from .._model.parameters import DAYS
from .fields import ResultFields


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


def recommendation(item: Item, result: ResultFields) -> list[str]:
    """The policy, its objective and its active limits. The result must have a policy."""
    cycle, figures, unit = cycle_of(item), vars(result), result.time_unit
    t1, T, objective = figures["t1"], figures["T"], figures["objective"]
    lines = [f"Order {number(figures['order_quantity'])} units every {duration(T, unit)}."]
    if t1_moment(cycle) == "td":
        event = "Decay starts" if cycle.decays else "The fresh period ends"
        lines.append(f"{event} after {duration(t1, unit)}, and stock lasts until the next delivery.")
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
    lines.append(f"Credit case {result.case}: {_case_meaning(cycle, t1, T)}.")
    active = (each for each in reported_limits(cycle) if each.name in result.active_limits)
    return lines + [f"Limit {each.name} binds: {each.meaning}." for each in active]


def no_policy(result: ResultFields) -> str:
    return f"No best policy ({result.status}). {result.message}"


def ledger_rows(result: ResultFields) -> list[tuple[str, float]]:
    """Each line's title and signed amount, then the total. A cost model counts costs as positive."""
    sign = 1 if result.sense == "profit" else -1
    shown = sorted((name for name in LINES if name in result.breakdown), key=lambda name: LINES[name].section)
    rows = [(LINES[name].title, sign * LINES[name].sign * result.breakdown[name] + 0.0) for name in shown]
    return [*rows, (result.sense.capitalize(), result.objective or 0.0)]


def ledger_table(result: ResultFields) -> list[list[str]]:
    """A heading row, then `ledger_rows` with the decimals that the largest needs."""
    rows = ledger_rows(result)
    decimals = len(number(max(abs(amount) for _, amount in rows)).partition(".")[2])
    return [["", f"per {result.time_unit}"], *([title, f"{amount:,.{decimals}f}"] for title, amount in rows)]


def case_table(result: ResultFields) -> list[list[str]]:
    """A heading row, then each possible case with its best policy."""
    rows = [["Case", "t1", "T", result.sense.capitalize(), ""]]
    for label, case in result.cases.items():
        figures = ["" if value is None else number(value) for value in (case.t1, case.T, case.objective)]
        rows.append([label, *figures, "best" if label == result.case else "" if case.T else case.status])
    return rows


def proof(result: ResultFields) -> str:
    """How far an optimum is proven, and by which solver."""
    what = "the global optimum" if result.optimality == "global" else "the best of the local optima found"
    bound = "" if result.bound is None else f", with a proven bound of {number(result.bound, 8)}"
    return f"This is {what}{bound}. Solver: {result.solver}."


def _case_meaning(cycle: Cycle, t1: float, T: float) -> str:
    times = cycle.times(cycle.policy(t1, T))
    if times["M"] == 0:
        return "the supplier is paid on delivery"
    if times["M"] >= times["t1"]:
        return "the supplier is paid once the stock is sold"
    if times["M"] <= times["td"]:
        return "the supplier is paid while stock is fresh"
    return f"the supplier is paid {'after decay starts' if cycle.decays else 'before the stock is sold'}"
