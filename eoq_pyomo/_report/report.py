"""One item on one self-contained page, the recommendation first."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from importlib.metadata import version
from os import PathLike
from pathlib import Path

from .._errors import InvalidItem
from .._items.item import Item, cycle_of
from .._items.loading import ItemSource, load
from .._model.alternatives import paid_in_full
from .._model.ledger import LINES
from .._model.parameters import DAYS
from .._model.quantities import as_objective
from .._numerics.tolerances import OPTIMALITY
from .._papers.compare import Comparison, compare
from .._papers.summary import findings, side_by_side
from .._results.amounts import days, number, short
from .._results.html import element, paragraphs
from .._results.purchase import chosen_alternative, gain_over_today
from .._results.result import Result
from .._results.wording import (
    alternative_table,
    case_table,
    has_cases,
    is_purchase,
    ledger_rows,
    ledger_table,
    proof,
    recommendation,
)
from .._solve.evaluate import evaluate
from .._solve.item.solve import solve
from .._tables.atomic import FilePath, expanded, refuse_overwrite, replacing
from .._version import __version__
from .changes import with_credit_from
from .formats import offer_switches, switches, what_moves
from .inputs import input_rows
from .page import bullets, page, picture, scrolling_table, section
from .plots import plot_ledger, plot_objective, plot_stock, plot_sweep, plot_tornado
from .plots.bars import TORNADO_CHANGES
from .plots.canvas import height_for
from .sensitivity import sensitivity
from .sweep import sweep
from .variation import Variant, variant

_MORE_DAYS = 30
_CREDIT_STEPS = 10
_NO_POLICY = {
    "unbounded": "This item has no best policy.",
    "infeasible": "No policy keeps all of this item's limits.",
}


def report(item: ItemSource, path: FilePath) -> Path:
    """Write the recommendation, with plots and tables, as one HTML file that fetches nothing.

    Args:
        item: An item, or anything that `load` takes. One with no optimum gets a report that says why.
        path: The file to write. It appears whole or not at all.

    Returns:
        The file's path.

    Raises:
        InvalidItem: The item is faulty, or `path` is the item's own file or cannot be written.

    Example:
        >>> from tempfile import TemporaryDirectory
        >>> item = load("two-price-1").replace(max_cycle="10 days")
        >>> with TemporaryDirectory() as folder:
        ...     "No recommendation" in report(item, f"{folder}/item.html").read_text(encoding="utf-8")
        True
    """
    if isinstance(item, (str, PathLike)):
        refuse_overwrite(path, item)
    item = load(item)
    with replacing(path) as file:
        file.write(page(_title(item), _parts(item, compare(item))).encode())
    return expanded(path)


def _title(item: Item) -> str:
    return (item.name or "").strip() or f"A {item.model} item"


def _parts(item: Item, comparison: Comparison) -> Iterator[str]:
    best = comparison.exact
    about = f"Model {item.model}, with {item.accounting} accounting."
    yield f"<header>{element('h1', _title(item), 'dir=auto')}{element('p', about)}</header>"
    yield _recommendation(item, best)
    if best.warnings:
        yield section("warnings", "Worth checking", bullets(best.warnings))
    if best.alternatives and best.T is not None:
        yield _alternatives(best)
    if best.T is not None and best.saving is not None:
        yield _today(item, best)
    if best.T is not None:
        stock = picture(partial(plot_stock, item, result=best), "Stock from one delivery to the next.")
        yield section("stock", "The cycle", stock)
        yield _ledger(best)
    if best.status != "infeasible":
        yield _policies(item, comparison)
    if best.T is not None:
        yield _sensitivity(item, best)
        yield _credit(item, best)
    if item.model != "general" or comparison.published:
        yield _comparison(item, comparison)
    yield _inputs(item)
    solved = f"Solver: {best.solver}." if best.T is None else proof(best)
    versions = f"Made by eoq-pyomo {__version__} with Pyomo {version('pyomo')}."
    yield f"<footer>{paragraphs([solved, versions])}</footer>"


def _recommendation(item: Item, best: Result) -> str:
    if best.T is None:
        verdict = _NO_POLICY.get(best.status, "No best policy was found.")
        return section("recommendation", f"No recommendation ({best.status})", paragraphs([verdict, best.message]))
    first, *rest = recommendation(item, best)
    return section("recommendation", "Recommendation", element("p", first), bullets(rest))


def _alternatives(best: Result) -> str:
    intro = f"Each way to buy, at its own best order. {best.sense.capitalize()} is per {best.time_unit}."
    return section("alternatives", "The alternatives", element("p", intro), scrolling_table(alternative_table(best)))


def _today(item: Item, best: Result) -> str:
    """Today's ledger beside the best one, which shows where the saving comes from."""
    cycle = cycle_of(item)
    now = evaluate(item, order_quantity=cycle.current_order)
    lines, today = dict(ledger_rows(best)), dict(ledger_rows(now))
    titles = [line.title for line in sorted(LINES.values(), key=lambda line: line.section)] + [best.sense.capitalize()]
    orders = {"Units an order": ("order_quantity", 1.0), "Every (days)": ("T", DAYS[item.time_unit])}
    rows = [["", "Today", "Best", "Saving"]]
    rows += [[title, *(short(getattr(r, name) * by) for r in (now, best)), ""] for title, (name, by) in orders.items()]
    for title in (title for title in titles if title in lines or title in today):
        old, new = today.get(title, 0.0), lines.get(title, 0.0)
        rows.append([title, *(f"{amount:z,.2f}" for amount in (old, new, as_objective(cycle, new - old)))])
    _, assumed = gain_over_today(cycle, best)
    return section(
        "today", "Against today", element("p", f"{assumed} Money is per {item.time_unit}."), scrolling_table(rows)
    )


def _ledger(best: Result) -> str:
    rows = ledger_table(best)
    chart = picture(partial(plot_ledger, best), "The ledger below, as a waterfall.", height_for(len(rows)))
    return section("ledger", "Where the money goes", chart, scrolling_table(rows))


def _policies(item: Item, comparison: Comparison) -> str:
    best = comparison.exact
    chart = picture(partial(plot_objective, item, comparison=comparison), f"The {best.sense} of each policy.")
    if not has_cases(best):
        return section("objective", "The choice of policy", chart)
    unit = "" if is_purchase(best) else f", in {item.time_unit}s"
    intro = f"A case is where the supplier's payment falls in the cycle. The best of each{unit}:"
    cases = scrolling_table(case_table(best), left=(0, 4))
    return section("objective", "The choice of policy", chart, element("p", intro), cases)


def _sensitivity(item: Item, best: Result) -> str:
    moves = sensitivity(item, changes=TORNADO_CHANGES)
    lines = ["Each input is moved 10% down and up in turn, and the best policy is found again."]
    if cycle_of(item).has_user_laws:
        lines.append("A law is no single number, so it stays as it is.")
    if (sizes := moves["objective_pct"].abs()).max() > 0:
        strongest = moves["parameter"].iloc[int(sizes.argmax())]
        lines.append(f"The {best.sense} depends most on {strongest}, which moves it by up to {sizes.max():,.1f}%.")
    lost = moves[moves["status"] != "optimal"]
    notes = [
        f"{name} {change:+.0%} gives no policy ({status}): {message}"
        for name, change, status, message in lost[["parameter", "change", "status", "message"]].to_numpy()
    ]
    notes += [*offer_switches(moves), *what_moves(moves)]
    height = height_for(moves["parameter"].nunique())
    chart = picture(partial(plot_tornado, moves), f"How far each input moves the {best.sense}.", height)
    return section("sensitivity", "If an input is wrong", element("p", " ".join(lines)), chart, bullets(notes))


def _credit(item: Item, best: Result) -> str:
    assert best.T is not None
    cycle, more = cycle_of(item), _MORE_DAYS / DAYS[item.time_unit]
    longer = variant(item, "credit_period", item.credit_period + more, solve)
    worth = _worth(best, longer)
    if not cycle.cost_of_money and not cycle.interest_earned:
        return section("credit", "What credit is worth", element("p", f"{worth} This item has no interest rates."))
    chosen = chosen_alternative(cycle, best)
    if chosen.offer_name is not None:
        with suppress(InvalidItem):  # no item can have so much credit
            if changed := with_credit_from(item, chosen.offer_name, paid_in_full(chosen).credit_period + more):
                worth = f"{_worth(best, Variant(changed, solve(changed)), chosen.offer_name)} {worth}"
    shortest = cycle.customer_credit_period if cycle.customers_pay_on_a_date else 0.0
    if cycle.payment_terms and cycle.has_early_discount:  # the full price falls due after the last discount
        shortest = min(cycle.payment_terms[-2][1] + 1 / DAYS[item.time_unit], cycle.credit_period)
    longest = max(item.credit_period + 2 * more, 1.25 * best.T)
    steps = sweep(item, "credit_period", shortest, longest, steps=_CREDIT_STEPS)
    if cycle.has_alternatives and steps["gain"].abs().max() <= _least_gain(best):
        flat = f"No credit period of up to {days(longest, item.time_unit)} on the item's own terms changes the answer."
        return section("credit", "What credit is worth", paragraphs([worth, flat]))
    chart = picture(partial(plot_sweep, steps), f"The best {best.sense} for each credit period.")
    return section("credit", "What credit is worth", element("p", worth), chart, bullets(switches(steps)))


def _worth(best: Result, longer: Variant, offer_name: str | None = None) -> str:
    assert best.net_rate is not None
    cycle = cycle_of(longer.item)
    source = " on the item's own terms" * bool(cycle.offers) if offer_name is None else f' from "{offer_name}"'
    credit, result = f"{_MORE_DAYS} more days of credit{source}", longer.result
    if result.net_rate is None:
        return f"With {credit} there is no best policy. {result.message}"
    if abs(gain := result.net_rate - best.net_rate) > _least_gain(best):
        return f"{credit} {'are worth' if gain > 0 else 'would lose'} {number(abs(gain), 3)} per {best.time_unit}."
    chosen = chosen_alternative(cycle, result)
    is_early = chosen.early_discount and chosen.offer_name == offer_name
    return f"{credit} are worth nothing{', since paying early is still best' if is_early else ''}."


def _least_gain(best: Result) -> float:
    return OPTIMALITY * max(best.breakdown.values())


def _comparison(item: Item, comparison: Comparison) -> str:
    has_paper = comparison.closed_form or comparison.published
    columns = scrolling_table(side_by_side(comparison), left=(0, 4)) if has_paper else ""
    heading = "Against the printed values" if item.model == "general" else "Against the paper's method"
    return section("comparison", heading, columns, paragraphs(findings(comparison)))


def _inputs(item: Item) -> str:
    intro = f"Times are in {item.time_unit}s, and rates per {item.time_unit}. What is not listed has its default."
    return section("inputs", "Inputs", element("p", intro), scrolling_table(input_rows(item), left=(0, 2)))
