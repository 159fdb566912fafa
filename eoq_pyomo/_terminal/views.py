"""Results and comparisons as the terminal shows them."""

from __future__ import annotations

from collections.abc import Mapping

from .._items.item import Item
from .._papers.compare import Comparison
from .._papers.summary import SUMMARY_HEADINGS, findings, side_by_side, summary_row
from .._result import Result
from .._wording import ledger_rows, number, recommendation
from .output import print_table, say, tell


def show_warnings(result: Result, about: str = "") -> None:
    for warning in result.warnings:
        tell(f"warning: {about}{warning}")


def show_result(item: Item, result: Result) -> None:
    _show_title(item)
    if result.T is None:
        say(f"No best policy ({result.status}). {result.message}")
        return
    first, *rest = recommendation(item, result)
    say(first, style="bold")
    for line in rest:
        say(line)
    rows = ledger_rows(result)
    decimals = len(number(max(abs(amount) for _, amount in rows)).partition(".")[2])
    say()
    print_table(["", f"per {result.time_unit}"], [(title, f"{amount:,.{decimals}f}") for title, amount in rows])
    if len(result.cases) > 1:
        say()
        print_table(["Case", "t1", "T", result.sense.capitalize(), ""], _case_rows(result), left=(0, 4))
    if result.solver:
        proof = "the global optimum" if result.optimality == "global" else "the best of the local optima found"
        bound = "" if result.bound is None else f", with a proven bound of {number(result.bound, 8)}"
        say()
        say(f"This is {proof}{bound}. Solver: {result.solver}.", style="dim")


def show_comparison(item: Item, comparison: Comparison) -> None:
    _show_title(item)
    headings, *rows = side_by_side(comparison)
    print_table(headings, rows, left=(0, 4))
    say()
    for line in findings(comparison):
        say(line)


def show_summary(comparisons: Mapping[str, Comparison]) -> None:
    print_table(SUMMARY_HEADINGS, [summary_row(*entry) for entry in comparisons.items()], left=(0, 1, 7))


def _show_title(item: Item) -> None:
    say(f"{item.name} ({item.model})" if item.name else item.model, style="bold")
    say()


def _case_rows(result: Result) -> list[list[str]]:
    rows = []
    for label, case in result.cases.items():
        figures = ["" if value is None else number(value) for value in (case.t1, case.T, case.objective)]
        rows.append([label, *figures, "best" if label == result.case else "" if case.T else case.status])
    return rows
