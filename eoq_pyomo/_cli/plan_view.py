"""A plan as the terminal shows it."""

from __future__ import annotations

from collections.abc import Sequence

from .._report.plan.view import PlanSection, PlanTable, PlanView, Room
from .output import print_table, say

_MOST_ROWS = 30
_ON_STDERR = ("read", "columns", "checks")
"""How the table was read, and the warnings."""


def show_plan(view: PlanView, *, with_orders: bool) -> None:
    left_out = {*_ON_STDERR, *["orders"] * (not with_orders)}
    first, *rest = view.headline
    say(first, style="bold")
    for sentence in rest:
        say(sentence)
    for section in view.sections:
        if section.name not in left_out:
            _show_section(section)
    say()
    for sentence in view.grounds:
        say(sentence, style="dim")


def _show_section(section: PlanSection) -> None:
    say()
    say(section.title, style="bold")
    if section.table:
        show_table(section.table)
    for sentence in section.sentences:
        say(sentence)


def show_table(table: PlanTable) -> None:
    first, brief = slice(_MOST_ROWS), table.within(Room.TERMINAL)
    for name, rows in brief.by_group(first):
        if name:
            say()
            say(name, style="underline")
        if brief.columns[-1].is_prose:
            _show_as_paragraphs(brief, rows[1:])
        else:
            print_table(rows[0], rows[1:], left=brief.text_columns)
    if table.size > _MOST_ROWS:
        say(f"... and {table.size - _MOST_ROWS:,} more. `eoq-pyomo plan -o plan.xlsx` writes them all.", style="dim")


def _show_as_paragraphs(table: PlanTable, rows: Sequence[Sequence[str]]) -> None:
    for *cells, prose in rows:
        filled = ((column, cell) for column, cell in zip(table.columns, cells, strict=False) if cell)
        say(" | ".join(f"{column.heading} {cell}" if column.precision else cell for column, cell in filled))
        say(f"  {prose}")
