"""One item on one self-contained page, the recommendation first."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from importlib.metadata import version
from os import PathLike
from pathlib import Path

from .._items.item import Item, cycle_of, given_values, typed_values
from .._items.loading import ItemSource, load
from .._model.parameters import DAYS, PARAMETERS, Kind
from .._numerics.tolerances import OPTIMALITY
from .._papers.compare import Comparison, compare
from .._papers.summary import findings, side_by_side
from .._results.html import element, paragraphs
from .._results.result import Result
from .._results.wording import case_table, ledger_table, number, proof, recommendation
from .._solve.item.solve import solve
from .._tables.atomic import FilePath, expanded, refuse_overwrite, replacing
from .._version import __version__
from .formats import switches
from .page import page, picture, scrolling_table, section
from .plots import plot_ledger, plot_objective, plot_stock, plot_sweep, plot_tornado
from .plots.bars import TORNADO_CHANGES, height_for
from .sensitivity import sensitivity
from .sweep import sweep
from .variation import result_with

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
        yield section("warnings", "Worth checking", _bullets(best.warnings))
    if best.T is not None:
        stock = picture(partial(plot_stock, item, result=best), "Stock from one delivery to the next.")
        yield section("stock", "The cycle", stock)
        yield _ledger(best)
    if best.status != "infeasible":
        yield _policies(item, comparison)
    if best.T is not None:
        yield _sensitivity(item, best)
        yield _credit(item, best)
    yield _comparison(comparison)
    yield _inputs(item)
    solved = f"Solver: {best.solver}." if best.T is None else proof(best)
    versions = f"Made by eoq-pyomo {__version__} with Pyomo {version('pyomo')}."
    yield f"<footer>{paragraphs([solved, versions])}</footer>"


def _recommendation(item: Item, best: Result) -> str:
    if best.T is None:
        verdict = _NO_POLICY.get(best.status, "No best policy was found.")
        return section("recommendation", f"No recommendation ({best.status})", paragraphs([verdict, best.message]))
    first, *rest = recommendation(item, best)
    return section("recommendation", "Recommendation", element("p", first), _bullets(rest))


def _ledger(best: Result) -> str:
    rows = ledger_table(best)
    chart = picture(partial(plot_ledger, best), "The ledger below, as a waterfall.", height_for(len(rows)))
    return section("ledger", "Where the money goes", chart, scrolling_table(rows))


def _policies(item: Item, comparison: Comparison) -> str:
    best = comparison.exact
    chart = picture(partial(plot_objective, item, comparison=comparison), f"The {best.sense} of each policy.")
    if len(best.cases) < 2:
        return section("objective", "The choice of policy", chart)
    intro = f"A case is where the supplier's payment falls in the cycle. The best of each, in {item.time_unit}s:"
    cases = scrolling_table(case_table(best), left=(0, 4))
    return section("objective", "The choice of policy", chart, element("p", intro), cases)


def _sensitivity(item: Item, best: Result) -> str:
    moves = sensitivity(item, changes=TORNADO_CHANGES)
    lines = ["Each input is moved 10% down and up in turn, and the best policy is found again."]
    if (sizes := moves["objective_pct"].abs()).max() > 0:
        strongest = moves["parameter"].iloc[int(sizes.argmax())]
        lines.append(f"The {best.sense} depends most on {strongest}, which moves it by up to {sizes.max():,.1f}%.")
    lost = moves[moves["status"] != "optimal"]
    notes = [
        f"{name} {change:+.0%} gives no policy ({status}): {message}"
        for name, change, status, message in lost[["parameter", "change", "status", "message"]].to_numpy()
    ]
    height = height_for(moves["parameter"].nunique())
    chart = picture(partial(plot_tornado, moves), f"How far each input moves the {best.sense}.", height)
    return section("sensitivity", "If an input is wrong", element("p", " ".join(lines)), chart, _bullets(notes))


def _credit(item: Item, best: Result) -> str:
    assert best.T is not None
    assert best.net_rate is not None
    cycle, more = cycle_of(item), _MORE_DAYS / DAYS[item.time_unit]
    longer = result_with(item, "credit_period", item.credit_period + more, solve)
    if longer.net_rate is None:
        worth = f"With {_MORE_DAYS} more days of credit there is no best policy. {longer.message}"
    elif abs(gain := longer.net_rate - best.net_rate) <= OPTIMALITY * max(best.breakdown.values()):
        worth = f"{_MORE_DAYS} more days of credit are worth nothing."
    else:
        verb = "are worth" if gain > 0 else "would lose"
        worth = f"{_MORE_DAYS} more days of credit {verb} {number(abs(gain), 3)} per {item.time_unit}."
    if not item.interest_charged and not item.interest_earned:
        return section("credit", "What credit is worth", element("p", f"{worth} This item has no interest rates."))
    shortest = cycle.customer_credit_period if cycle.customers_pay_on_a_date else 0.0
    longest = max(item.credit_period + 2 * more, 1.25 * best.T)
    steps = sweep(item, "credit_period", shortest, longest, steps=_CREDIT_STEPS)
    chart = picture(partial(plot_sweep, steps), f"The best {best.sense} for each credit period.")
    return section("credit", "What credit is worth", element("p", worth), chart, _bullets(switches(steps)))


def _comparison(comparison: Comparison) -> str:
    has_paper = comparison.closed_form or comparison.published
    columns = scrolling_table(side_by_side(comparison), left=(0, 4)) if has_paper else ""
    return section("comparison", "Against the paper's method", columns, paragraphs(findings(comparison)))


def _inputs(item: Item) -> str:
    rows, shown = [["Parameter", "Value", "Meaning"]], given_values(item).keys() - {"name", "time_unit"}
    rows += [[name, _value(item, name), p.meaning] for name, p in PARAMETERS.items() if name in shown]
    intro = f"Times are in {item.time_unit}s, and rates per {item.time_unit}. What is not listed has its default."
    return section("inputs", "Inputs", element("p", intro), scrolling_table(rows, left=(0, 2)))


def _value(item: Item, name: str) -> str:
    value, typed, parameter = getattr(item, name), typed_values(item).get(name), PARAMETERS[name]
    if parameter.kind is Kind.LAW:
        return "a Python function"
    if not parameter.is_number:
        return str(value).lower()
    if not isinstance(typed, str) or typed.strip() == f"{value:.15g}":
        return f"{value:,.10g}"
    return f"{value:,.6g} ({typed.strip()})"


def _bullets(lines: list[str]) -> str:
    return f"<ul>{''.join(element('li', line) for line in lines)}</ul>" if lines else ""
