"""The table in an xlsx workbook."""

from __future__ import annotations

import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError
from zipfile import BadZipFile, ZipFile

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from .._errors import InvalidItem, quoted
from .._model.parameters import Kind
from .._solve.table.readable import READABLE
from .archive import Archive, Sheet
from .grid import cell_name
from .headers import CONVINCING, Header, Headings, as_text, is_blank, no_header
from .limits import LARGEST_WORKBOOK, LONGEST_CELL, MOST_COLUMNS, MOST_STRAY_COLUMNS, VAST_SHEET
from .source import BLOCK, RECALCULATE, Cells, Uncalculated

_DAMAGE = (BadZipFile, CalamineError, EOFError, ExpatError, LookupError, ParseError, RuntimeError, zlib.error)


class Workbook:
    """The first sheet that has a header. Hidden sheets come last."""

    delimiter: str | None = None

    def __init__(self, path: Path, headings: Headings) -> None:
        self.warnings: list[str] = []
        try:
            with ZipFile(path) as archive:
                _refuse_too_large(archive)
                parts = Archive(archive)  # first, since calamine would load every cell of an ods file
                with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
                    sheet, self.header = self._choose_sheet(book, parts, headings)
        except InvalidItem:
            raise
        except (*_DAMAGE, OverflowError, StopIteration, ValueError):
            raise InvalidItem("this is not an xlsx workbook, or it is damaged; save it again as xlsx or CSV") from None
        _refuse_too_wide(sheet)
        _refuse_scattered(sheet, self.header)
        self.warnings += _doubts(sheet, self.header)
        _apply_formats(sheet, self.header)
        _mark_uncalculated_arrays(sheet)
        _fill_merged(sheet, self.header)
        self._grid = sheet.grid
        self.description = f"sheet {quoted(sheet.name)}"

    def blocks(self) -> Iterator[Cells]:
        for block in self.parts(BLOCK):
            for number, row in block.numbered_rows():
                if any(len(cell) > LONGEST_CELL for cell in row if type(cell) is str):
                    raise InvalidItem(f"row {number} has a cell of over {LONGEST_CELL:,} characters, the limit")
            yield block

    def parts(self, size: int) -> Iterator[Cells]:
        """Only filled rows count, since each part has a cost for every column."""
        filled = self._grid.filled_rows(self.header.row, self._grid.height)
        for start in range(0, len(filled), size):
            rows = filled[start : start + size]
            yield Cells([row + 1 for row in rows], list(map(self._grid.row, rows)))

    def _choose_sheet(self, book: CalamineWorkbook, archive: Archive, headings: Headings) -> tuple[Sheet, Header]:
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        best, first_row, tables = None, None, []
        for entry in sorted(sheets, key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible):
            sheet = archive.sheet(book, entry.name)
            grid = sheet.grid
            first_row = first_row or next((row for row in grid.rows_from(0) if not is_blank(row)), None)
            if header := headings.find(_as_headings(sheet, headings)):
                has_rows = not all(map(is_blank, grid.rows_from(header.row)))
                merit = min(header.score, CONVINCING), has_rows
                if has_rows and (header.score >= CONVINCING or _gives_demand(header)):
                    tables.append(entry.name)
                if best is None or merit > best[0]:
                    best = merit, (sheet, header)
        if best is None:
            raise no_header(first_row)
        read = best[1][0].name
        self.warnings += [
            f"sheet {quoted(name)} holds a table too, but only {quoted(read)} is read"
            for name in tables
            if name != read
        ]
        return best[1]


def _gives_demand(header: Header) -> bool:
    return header.known >= CONVINCING and any(meaning and meaning.name == "demand" for meaning in header.meanings)


def _as_headings(sheet: Sheet, headings: Headings) -> Iterator[tuple[int, list[Any]]]:
    """The numbered rows, with the words that number formats add: Demand may be shown as Demand per week."""
    for row in sheet.grid.filled_rows(0, sheet.grid.height):
        cells = sheet.grid.whole_row(row)
        for column, cell in enumerate(cells[:MOST_COLUMNS]):
            if cell != "" and (way := sheet.scan.formats.get((row, column))):
                [stored] = headings.header(row, [cell]).meanings
                if stored is None or stored.is_number:
                    shown = way.as_heading(cell, READABLE[stored.name].kind if stored else None)
                    if stored or any(headings.header(row, [shown]).meanings):
                        cells[column] = shown
        yield row + 1, cells


def _refuse_too_large(archive: ZipFile) -> None:
    size = sum(member.file_size for member in archive.infolist())
    if size > LARGEST_WORKBOOK:
        raise InvalidItem(
            f"the workbook unpacks to {size / 1e6:,.0f} MB, and the limit is {LARGEST_WORKBOOK / 1e6:,.0f} MB; "
            "save the sheet as CSV, which may be of any size"
        )
    if archive.testzip():  # the sizes above are only what the file claims
        raise BadZipFile


def _refuse_too_wide(sheet: Sheet) -> None:
    grid = sheet.grid
    if grid.width > MOST_COLUMNS:
        row = next((row for row in grid.filled_rows(0, grid.height) if grid[row, grid.width - 1] != ""), 0)
        raise InvalidItem(
            f"sheet {quoted(sheet.name)}: cell {cell_name(row, grid.width - 1)} is in column {grid.width:,}, and the "
            f"limit is {MOST_COLUMNS:,}; delete any stray cell far from the table"
        )


def _refuse_scattered(sheet: Sheet, header: Header) -> None:
    """Each stray cell would pass through as a whole column, in every row of the results."""
    grid = sheet.grid
    if grid.height * grid.width <= VAST_SHEET:
        return
    strays = {column: row for row, column in grid.single_cells() if row >= header.row and not header.headings[column]}
    if len(strays) > MOST_STRAY_COLUMNS:
        first, last = (cell_name(strays[column], column) for column in (min(strays), max(strays)))
        raise InvalidItem(
            f"sheet {quoted(sheet.name)}: {len(strays):,} columns with no heading hold stray cells, such as {first} "
            f"and {last}, and the limit is {MOST_STRAY_COLUMNS}; delete them, or copy the table to a new workbook"
        )


def _numeric_columns(header: Header) -> dict[int, Kind]:
    """A number of payment terms is a time, and its format may show it in months."""
    kinds = {name: each.kind for name, each in READABLE.items() if each.is_number} | {"payment_terms": Kind.DURATION}
    meanings = enumerate(header.meanings)
    return {column: kinds[meaning.name] for column, meaning in meanings if meaning and meaning.name in kinds}


def _doubts(sheet: Sheet, header: Header) -> Iterator[str]:
    """Where a parameter's stored value is read, but may not be what the sheet shows."""
    numeric, scan = _numeric_columns(header), sheet.scan
    for cell in sheet.grid.row(header.row - 1) if header.row else ():
        if type(cell) is Uncalculated:
            yield f"the heading in {cell.cell} is a formula with no value, so its column is not read; {RECALCULATE}"
    read = {column for column, meaning in enumerate(header.meanings) if meaning and meaning.name != "name"}
    if stale := [place for place in scan.stale if place[0] >= header.row and place[1] in read]:
        others = f" and {len(stale) - 1:,} more" if len(stale) > 1 else ""
        yield f"the value stored for the formula in {cell_name(*stale[0])}{others} may be out of date; {RECALCULATE}"
    formats = {(column, way) for (_, column), way in scan.formats.items() if column in numeric}
    measures = {(column, measure) for column, way in formats for measure in way.unconverted(numeric[column])}
    for column, measure in sorted(measures):
        yield (
            f"column {quoted(header.headings[column])} is shown in {quoted(measure)}, which is not converted; "
            "check that quantities, costs and prices share one unit"
        )
    rescaled: dict[int, int] = {}
    for (row, column), way in scan.formats.items():
        if column in numeric and row >= header.row and way.section_for(sheet.grid[row, column]).shows_another_number:
            rescaled.setdefault(column, row)
    for column, row in sorted(rescaled.items()):
        yield (
            f"column {quoted(header.headings[column])} is read as stored, but its format shows other numbers: "
            f"{cell_name(row, column)} holds {as_text(sheet.grid[row, column])}; check that this is what is meant"
        )
    for column in sorted(numeric):
        if any(left <= column <= right for (_, left), (_, right) in scan.conditional_units):
            yield (
                f"column {quoted(header.headings[column])} has a conditional format with a unit, which is not read; "
                "put the unit in the heading"
            )


def _apply_formats(sheet: Sheet, header: Header) -> None:
    numeric, grid = _numeric_columns(header), sheet.grid
    for place, way in sheet.scan.formats.items():
        if (cell := grid[place]) != "":
            kind = numeric.get(place[1])
            grid[place] = way.as_parameter(cell, kind) if kind else way.as_passed_through(cell)


def _mark_uncalculated_arrays(sheet: Sheet) -> None:
    grid = sheet.grid
    for (top, left), (bottom, right) in sheet.scan.uncalculated_arrays:
        for row in grid.filled_rows(top, bottom):
            for column in range(left, min(right + 1, grid.width)):
                grid[row, column] = Uncalculated.at(cell_name(row, column))


def _fill_merged(sheet: Sheet, header: Header) -> None:
    """A value that is merged down several items, or across parameters that share it, belongs to each."""
    grid = sheet.grid
    for (top, left), (bottom, right) in sheet.merged:
        if header.row <= top and left < grid.width:
            across = header.original_meanings[left : right + 1]
            width = len(across) if across and all(meaning and meaning.is_number for meaning in across) else 1
            for row in grid.filled_rows(top, bottom):
                if not is_blank(grid.row(row)):
                    for column in range(left, left + width):
                        grid[row, column] = grid[top, left]
