"""Results and comparisons as the terminal shows them."""

from __future__ import annotations

from collections.abc import Mapping

from .._items.item import Item
from .._papers.compare import Comparison
from .._papers.summary import SUMMARY_HEADINGS, findings, side_by_side, summary_row
from .._results.result import Result
from .._results.wording import alternative_table, case_table, has_cases, ledger_table, no_policy, proof, recommendation
from .output import print_table, say, tell


def show_warnings(result: Result, about: str = "") -> None:
    for warning in result.warnings:
        tell(f"warning: {about}{warning}")


def show_result(item: Item, result: Result) -> None:
    _show_title(item)
    if result.T is None:
        say(no_policy(result))
        return
    first, *rest = recommendation(item, result)
    say(first, style="bold")
    for line in rest:
        say(line)
    say()
    headings, *rows = ledger_table(result)
    print_table(headings, rows)
    if result.alternatives:
        say()
        headings, *rows = alternative_table(result)
        print_table(headings, rows)
    if has_cases(result):
        say()
        headings, *rows = case_table(result)
        print_table(headings, rows, left=(0, 4))
    if result.solver:
        say()
        say(proof(result), style="dim")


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
