"""A plan as a workbook: a summary to read, and a sheet for each list. Figures are numbers, and nothing is a formula."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from math import ceil
from textwrap import wrap
from typing import Any, BinaryIO

from ..._results.html import printable
from ..._tables.limits import LONGEST_CELL
from ..._tables.writing import new_workbook, write_text
from .view import SUMMARY, PlanColumn, PlanSection, PlanTable, PlanView, Room

_BLUE, _PALE_BLUE, _GREY = "#0B4F7A", "#EEF6FB", "#555555"
_HEADING = {"bold": True, "font_color": "white", "bg_color": _BLUE, "text_wrap": True}
_TOTAL = {"bold": True, "top": 1}
_FIRST_WIDTH, _OTHER_WIDTH, _WIDEST = 38, 16, 70
"""Columns, in the widths of a digit."""
_LETTERS_PER_DIGIT = 1.1
_LINE_HEIGHT, _TALLEST = 15, 409
"""Rows, in points."""
_ROWS_AT_ONCE, _ROWS_MEASURED = 2_000, 500
_A4 = 9


def write_workbook(view: PlanView, file: BinaryIO, advance: Callable[[int], None] = lambda _: None) -> None:
    """`advance` is told of the rows that are written, which add up to `listed_rows`."""
    with new_workbook(file) as book:
        book.set_properties({"title": printable(view.title)[:255]})
        styles = _Styles(book)
        _SummarySheet(book.add_worksheet(SUMMARY), styles, view).write()
        for section in view.sections:
            if section.sheet != SUMMARY and section.table:
                _write_list(book.add_worksheet(section.sheet), styles, section.table, advance)


def listed_rows(view: PlanView) -> int:
    return sum(section.table.size for section in view.sections if section.sheet != SUMMARY and section.table)


class _Styles:
    """A workbook's formats, each made once."""

    def __init__(self, book: Any) -> None:
        self._book = book
        self._made: dict[tuple[Any, ...], Any] = {}

    def __call__(self, **properties: Any) -> Any:
        if (key := tuple(sorted(properties.items()))) not in self._made:
            self._made[key] = self._book.add_format({"valign": "top"} | properties)
        return self._made[key]

    def of(self, column: PlanColumn, **properties: Any) -> Any:
        if column.precision is None:  # the prefix keeps "=1+1" and "00101" text, even once the cell is edited
            return self(quote_prefix=True, align="left", indent=1, **properties)
        decimals = "." * bool(column.decimals) + "0" * column.decimals
        return self(num_format=f"#,##0{decimals}{'%' * column.precision.is_share}", **properties)

    def heading_of(self, column: PlanColumn) -> Any:
        return self(**_HEADING, **({"align": "right"} if column.precision else {"align": "left", "indent": 1}))


class _SummarySheet:
    """It is written from the top down. It also has the sentences of the lists, whose sheets hold only their rows."""

    def __init__(self, sheet: Any, styles: _Styles, view: PlanView) -> None:
        self._sheet, self._styles, self._view, self._row = sheet, styles, view, 0
        tables = [each.table.ungrouped() for each in view.sections if each.sheet == SUMMARY and each.table]
        self._widths = [_FIRST_WIDTH, *[_OTHER_WIDTH] * max([4, *(len(table.columns) - 1 for table in tables)])]

    def write(self) -> None:
        sheet, view = self._sheet, self._view
        sheet.hide_gridlines(2)
        _set_up(sheet, self._widths)
        self._paragraph(view.title, 18, bold=True, font_color=_BLUE)
        self._paragraph(view.about, font_color=_GREY)
        self._row += 1
        self._paragraph(view.headline[0], 13, bold=True, bg_color=_PALE_BLUE)
        for sentence in view.headline[1:]:
            self._paragraph(sentence, bg_color=_PALE_BLUE)
        for section in view.sections:
            if section.sentences or section.sheet == SUMMARY:
                self._section(section)
        self._row += 1
        for sentence in view.grounds:
            self._paragraph(sentence, font_color=_GREY)

    def _section(self, section: PlanSection) -> None:
        is_listed = section.sheet != SUMMARY and section.table
        self._row += 1
        self._paragraph(
            section.title + (f" (sheet {section.sheet})" if is_listed else ""), 13, bold=True, font_color=_BLUE
        )
        if section.table and not is_listed:
            table = section.table.ungrouped()
            _write_table(self._sheet, self._styles, table, self._row, self._widths)
            self._row += table.size + 1
            self._sheet.set_row(self._row, _LINE_HEIGHT / 3)
            self._sheet.write_blank(self._row, 0, None, self._styles())
            self._row += 1
        for sentence in section.sentences:
            self._paragraph(sentence)

    def _paragraph(self, text: str, size: int = 11, **properties: Any) -> None:
        style = self._styles(text_wrap=True, quote_prefix=True, font_size=size, **properties)
        lines = _lines(text, _LETTERS_PER_DIGIT * sum(self._widths) * 11 / size)
        _fit_row(self._sheet, self._row, lines * size / 11)
        self._sheet.merge_range(self._row, 0, self._row, len(self._widths) - 1, "", style)
        _write_cell(self._sheet, self._row, 0, text, style)
        self._row += 1


def _write_list(sheet: Any, styles: _Styles, grouped: PlanTable, advance: Callable[[int], None]) -> None:
    table = grouped.ungrouped()
    widths = [_width(column) for column in table.columns]
    naming = next((at for at, column in enumerate(table.columns) if at and column.precision), 0)
    _set_up(sheet, widths)
    sheet.set_landscape()
    sheet.repeat_rows(0)
    sheet.print_area(0, 0, table.size, max(at for at, each in enumerate(table.columns) if each.needs < Room.WORKBOOK))
    sheet.freeze_panes(1, naming if sum(widths[:naming]) <= _WIDEST else 0)
    sheet.autofilter(0, 0, table.size, len(widths) - 1)
    if grouped.groups is not None:  # a rule, unlike a cell's border, stays right when the rows are sorted or filtered
        rule = {"type": "formula", "criteria": "=$A2<>$A1", "format": styles(top=1)}
        sheet.conditional_format(1, 0, table.size, len(widths) - 1, rule)
    _write_table(sheet, styles, table, 0, widths, advance)


def _set_up(sheet: Any, widths: Sequence[int]) -> None:
    for at, width in enumerate(widths):
        sheet.set_column(at, at, width)
    sheet.set_paper(_A4)
    sheet.set_margins(0.5, 0.5)
    sheet.fit_to_pages(1, 0)
    sheet.set_footer("&L&A&RPage &P of &N")
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})


def _write_table(
    sheet: Any,
    styles: _Styles,
    table: PlanTable,
    top: int,
    widths: Sequence[int],
    advance: Callable[[int], None] = lambda _: None,
) -> None:
    columns = table.columns
    lines = max(_lines(column.heading, width - 1) for column, width in zip(columns, widths, strict=False))
    _fit_row(sheet, top, lines + (top == 0))  # a list's filters get a line below
    _write_row(sheet, top, [column.heading or " " for column in columns], map(styles.heading_of, columns))
    wrapped = [at for at, column in enumerate(columns) if column.precision is None and column.needs < Room.WORKBOOK]
    plain = [styles.of(column, text_wrap=at in wrapped) for at, column in enumerate(columns)]
    total = [styles.of(column, **_TOTAL) for column in columns]
    for start in range(0, table.size, _ROWS_AT_ONCE):
        block = [column.cells(slice(start, start + _ROWS_AT_ONCE)) for column in columns]
        for row, cells in enumerate(zip(*block, strict=True), start):
            if long := [at for at in wrapped if cells[at] and len(cells[at]) > widths[at] - 2]:
                _fit_row(sheet, top + 1 + row, max(_lines(cells[at], widths[at]) for at in long))
            _write_row(sheet, top + 1 + row, cells, total if row == table.total else plain)
        advance(len(block[0]))


def _fit_row(sheet: Any, row: int, lines: float) -> None:
    """Not every spreadsheet fits a row to its wrapped text, and none to merged cells."""
    sheet.set_row(row, min(lines * _LINE_HEIGHT + 2, _TALLEST))


def _write_row(sheet: Any, row: int, cells: Sequence[Any], styles: Iterable[Any]) -> None:
    for column, (cell, style) in enumerate(zip(cells, styles, strict=True)):
        if type(cell) is float:
            sheet.write_number(row, column, cell, style)
        elif cell is not None:
            _write_cell(sheet, row, column, cell, style)


def _write_cell(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    text = printable(text)
    write_text(sheet, row, column, text if len(text) <= LONGEST_CELL else f"{text[: LONGEST_CELL - 1]}…", style)


def _width(column: PlanColumn) -> int:
    """A heading may wrap. A figure that does not fit would show as ####."""
    longest = column.widest if column.precision else max(map(len, column.texts(slice(_ROWS_MEASURED))), default=0)
    heading = max([ceil(len(column.heading) / 2), *map(len, column.heading.split())])
    return min(max(longest + 3, heading + 3), _WIDEST)


def _lines(text: str, width: float) -> int:
    return max(len(wrap(text[: int(width * _TALLEST / _LINE_HEIGHT)], max(int(width), 1))), 1)
