"""A plan as one page that fetches nothing."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from importlib.resources import files
from typing import BinaryIO

from ..._results.html import element, paragraphs
from ..page import bullets, page, picture, scrolling_table, section
from .charts import chart_height, plot_bars
from .view import SUMMARY, PlanSection, PlanTable, PlanView, Room

MOST_PAGE_ROWS = 1_000


def write_page(view: PlanView, file: BinaryIO) -> None:
    css = files(__package__).joinpath("plan.css").read_text(encoding="utf-8")
    file.write(page(view.title, _parts(view), css).encode())


def _parts(view: PlanView) -> Iterator[str]:
    first, *rest = view.headline
    links = " ".join(element("a", each.title, f'href="#{each.name}"') for each in view.sections)
    yield f"<header>{element('h1', view.title, 'dir=auto')}{element('p', view.about)}</header>"
    yield section("recommendation", "In short", element("p", first), bullets(rest))
    yield f"<nav>{links}</nav>"
    yield from map(_section, view.sections)
    yield f"<footer>{paragraphs(view.grounds)}</footer>"


def _section(shown: PlanSection) -> str:
    parts = list(_tables(shown.table)) if shown.table else []
    if chart := shown.chart:
        parts.append(picture(partial(plot_bars, chart), f"{chart.title}. {chart.axis}.", chart_height(chart)))
    evidence = "".join(f"<div>{part}</div>" for part in parts)
    layout = "beside" if chart and shown.table and len(shown.table.columns) <= 5 else "stacked"
    figures, words = f'<div class="{layout}">{evidence}</div>', paragraphs(shown.sentences)
    if parts and shown.sheet == SUMMARY:
        return section(shown.name, shown.title, figures, f'<div class="notes">{words}</div>')
    return section(shown.name, shown.title, words, figures)  # a list may be long, so its words come first


def _tables(whole: PlanTable) -> Iterator[str]:
    table = whole.within(Room.PAGE)
    for name, rows in table.by_group(slice(MOST_PAGE_ROWS)):
        yield (element("h3", name, "dir=auto") if name else "") + scrolling_table(rows, table.text_columns, table.total)
    if table.size > MOST_PAGE_ROWS:
        rest = (
            f"These are the first {MOST_PAGE_ROWS:,} of {table.size:,} rows. The workbook (-o plan.xlsx) has them all."
        )
        yield element("p", rest)
