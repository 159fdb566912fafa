"""Results in a buyer's words, for the terminal and the report alike."""

from __future__ import annotations

from collections.abc import Iterator

from .._items.item import Item, cycle_of
from .._model.constraints import reported_limits
from .._model.cycle import Cycle
from .._model.ledger import LINES
from .._model.notation import t1_moment
from .._model.parameters import DAYS
from . import purchase
from .amounts import counted, days, duration, money, number, short
from .fields import ResultFields

_MOST_ROWS = 10


def is_purchase(result: ResultFields) -> bool:
    """Whether it is a policy of `general`, which is told in days. A published model keeps its paper's units."""
    return result.surplus is not None


def has_cases(result: ResultFields) -> bool:
    """Whether there are credit cases to compare. Under working capital one formula holds in them all."""
    return len(result.cases) > 1 and "financing" not in result.breakdown


def recommendation(item: Item, result: ResultFields) -> list[str]:
    """The policy, its objective and its active limits. The result must have a policy."""
    cycle, figures = cycle_of(item), vars(result)
    chosen = purchase.chosen_alternative(cycle, result)
    if is_purchase(result):
        lines = list(_purchase(cycle, chosen, result))
    else:
        order = f"Order {number(figures['order_quantity'])} units every {duration(figures['T'], result.time_unit)}."
        lines = [order, *_stock(cycle, result), _objective(result)]
    if not is_purchase(result) or (chosen.credit_period and (cycle.interest_charged or cycle.interest_earned)):
        lines.append(f"Credit case {result.case}: {_case_meaning(chosen, figures['t1'], figures['T'])}.")
    active = (each for each in reported_limits(chosen) if each.name in result.active_limits)
    return lines + [f"Limit {each.name} binds: {each.meaning}." for each in active]


def _purchase(cycle: Cycle, chosen: Cycle, result: ResultFields) -> Iterator[str]:
    yield purchase.how_much(result)
    yield from purchase.production_run(chosen, result)
    yield from purchase.when_to_order(chosen, result)
    yield from purchase.what_to_pay(cycle, chosen, result)
    yield from purchase.early_discount(cycle, chosen)
    yield from _stock(cycle, result)
    yield from purchase.implied_decay(cycle)
    yield _objective(result)
    yield from purchase.gain_over_next(result)
    yield from purchase.gain_over_today(cycle, result)
    yield from purchase.present_value(cycle, result)


def _stock(cycle: Cycle, result: ResultFields) -> Iterator[str]:
    """How long it lasts, where it is kept, and what is lost."""
    figures, unit, is_plain = vars(result), result.time_unit, is_purchase(result)
    time = days if is_plain else duration

    def units(name: str) -> str:
        return counted(figures[name], "unit") if is_plain else f"{number(figures[name])} units"

    if t1_moment(cycle) == "td":
        event = "Decay starts" if cycle.decays else "The fresh period ends"
        yield f"{event} after {time(figures['t1'], unit)}, and stock lasts until the next delivery."
    elif figures["t1"] < figures["T"] and result.production_time is not None:
        yield (
            f"Stock runs out {time(figures['t1'], unit)} after the queue is cleared. {figures['fill_rate']:.1%} of "
            f"demand is met from the shelf, and {units('peak_backlog')} are waiting when the next run starts."
        )
    elif figures["t1"] < figures["T"]:
        yield (
            f"Stock runs out after {time(figures['t1'], unit)}. {figures['fill_rate']:.1%} of demand is met from the "
            f"shelf, and {units('peak_backlog')} wait for the next delivery."
        )
    elif cycle.allow_shortage or not is_plain:
        yield f"Stock lasts until the next {'delivery' if result.production_time is None else 'run'}."
    if result.rented_stock:
        yield f"Rent space for {units('rented_stock')}, which are gone after {time(figures['rented_until'], unit)}."
    elif result.rented_stock is not None:
        yield "Rent no space."
    if result.surplus or figures["spoiled_share"] >= 5e-5:
        surplus = f", counting a surplus of {units('surplus')} that is written off" if result.surplus else ""
        yield f"{figures['spoiled_share']:.2%} of each order spoils{surplus}."


def _objective(result: ResultFields) -> str:
    objective = result.objective or 0.0
    verb = "costs" if result.sense == "cost" else "earns" if objective >= 0 else "loses"
    return f"This {verb} {number(objective if verb != 'loses' else -objective)} per {result.time_unit}."


def no_policy(result: ResultFields) -> str:
    return f"No best policy ({result.status}). {result.message}"


def ledger_rows(result: ResultFields) -> list[tuple[str, float]]:
    """Each line's title and signed amount, then the total. A cost model counts costs as positive."""
    sign = 1 if result.sense == "profit" else -1
    names = {name for name, amount in result.breakdown.items() if amount or not is_purchase(result)}
    shown = sorted((name for name in LINES if name in names), key=lambda name: LINES[name].section)
    rows = [(LINES[name].title, sign * LINES[name].sign * result.breakdown[name] + 0.0) for name in shown]
    return [*rows, (result.sense.capitalize(), result.objective or 0.0)]


def ledger_table(result: ResultFields) -> list[list[str]]:
    """A heading row, then `ledger_rows` with the decimals that the largest needs."""
    rows = ledger_rows(result)
    decimals = len(number(max(abs(amount) for _, amount in rows)).partition(".")[2])
    return [["", f"per {result.time_unit}"], *([title, f"{amount:,.{decimals}f}"] for title, amount in rows)]


def case_table(result: ResultFields) -> list[list[str]]:
    """A heading row, then each possible case with its best policy."""
    scale, unit = (DAYS[result.time_unit], " (days)") if is_purchase(result) else (1.0, "")
    rows = [["Case", f"t1{unit}", f"T{unit}", result.sense.capitalize(), ""]]
    for label, case in result.cases.items():
        values = (case.t1 and case.t1 * scale, case.T and case.T * scale, case.objective)
        figures = ["" if value is None else number(value) for value in values]
        rows.append([label, *figures, "best" if label == result.case else "" if case.T else case.status])
    return rows


def alternative_table(result: ResultFields, most: int = _MOST_ROWS) -> list[list[str]]:
    """A heading row, then the best policy of each of the `most` best alternatives. Only the first column is words."""
    ranked, in_days = purchase.ranked_alternatives(result), DAYS[result.time_unit]
    headings = ["Alternative", "Units", "Every (days)", "Unit cost", result.sense.capitalize(), "Worse by"]
    rows = [headings]
    for words, each in ranked[:most]:
        if each.net_rate is None or result.net_rate is None:
            rows.append([words, "", "", "", "", each.status])
            continue
        figures = vars(each)
        order = [short(figures["order_quantity"]), short(figures["T"] * in_days, 3), money(figures["unit_cost_paid"])]
        loss = "best" if words == result.offer else f"{max(result.net_rate - each.net_rate, 0.0):,.2f}"
        rows.append([words, *order, number(figures["objective"]), loss])
    if ranked[most:]:
        rows.append([f"and {len(ranked) - most:,} more", *[""] * (len(headings) - 1)])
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
