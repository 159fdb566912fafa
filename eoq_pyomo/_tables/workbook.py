"""The table in an xlsx workbook."""

from __future__ import annotations

import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError
from zipfile import BadZipFile, ZipFile

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from .._errors import InvalidItem, quoted
from .headers import CONVINCING, Header, Headings, is_blank, no_header
from .limits import LARGEST_WORKBOOK, LONGEST_CELL
from .sheet_xml import SheetXml, Shown
from .source import BLOCK, Cells

_DAMAGE = (BadZipFile, CalamineError, EOFError, ExpatError, LookupError, ParseError, RuntimeError, zlib.error)


class Workbook:
    """The first sheet that has a header. Hidden sheets come last."""

    delimiter: str | None = None

    def __init__(self, path: Path, headings: Headings) -> None:
        self.warnings: list[str] = []
        try:
            with ZipFile(path) as archive:
                _refuse_too_large(archive)
                xml = SheetXml(archive)
                with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
                    name, self.header, self._rows = self._choose_sheet(book, xml, headings)
        except InvalidItem:
            raise
        except (*_DAMAGE, StopIteration, ValueError):
            raise InvalidItem("this is not an xlsx workbook, or it is damaged; save it again as xlsx or CSV") from None
        self.description = f"sheet {quoted(name)}"

    def blocks(self) -> Iterator[Cells]:
        for block in self.parts(BLOCK):
            for number, row in enumerate(block.cells, start=block.first_row):
                if any(len(cell) > LONGEST_CELL for cell in row if type(cell) is str):
                    raise InvalidItem(f"row {number} has a cell of over {LONGEST_CELL:,} characters, the limit")
            yield block

    def parts(self, size: int) -> Iterator[Cells]:
        for start in range(self.header.row, len(self._rows), size):
            yield Cells(start + 1, self._rows[start : start + size])

    def _choose_sheet(
        self, book: CalamineWorkbook, xml: SheetXml, headings: Headings
    ) -> tuple[str, Header, list[list[Any]]]:
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        best, first_row, tables = None, None, []
        for entry in sorted(sheets, key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible):
            corrections = xml.corrections(entry.name)
            sheet = book.get_sheet_by_name(entry.name)
            rows = _corrected(sheet.to_python(skip_empty_area=False), corrections)
            first_row = first_row or next((row for row in rows if not is_blank(row)), None)
            if header := headings.find(rows):
                has_rows = not all(map(is_blank, rows[header.row :]))
                merit = min(header.score, CONVINCING), has_rows
                if merit == (CONVINCING, True):
                    tables.append(entry.name)
                if best is None or merit > best[0]:
                    _fill_merged(rows, sheet, header)
                    best = merit, (entry.name, header, rows)
        if best is None:
            raise no_header(first_row)
        self.warnings += [
            f"sheet {quoted(name)} holds a table too, but only {quoted(tables[0])} is read" for name in tables[1:]
        ]
        return best[1]


def _refuse_too_large(archive: ZipFile) -> None:
    size = sum(member.file_size for member in archive.infolist())
    if size > LARGEST_WORKBOOK:
        raise InvalidItem(
            f"the workbook unpacks to {size / 1e6:,.0f} MB, and the limit is {LARGEST_WORKBOOK / 1e6:,.0f} MB; "
            "save the sheet as CSV, which may be of any size"
        )
    if archive.testzip():  # the sizes above are only what the file claims
        raise BadZipFile


def _corrected(rows: list[list[Any]], corrections: dict[tuple[int, int], Shown | str]) -> list[list[Any]]:
    if not corrections:
        return rows
    # A formula without a value can lie outside the rows that calamine gives.
    height, width = (max(places) + 1 for places in zip(*corrections, strict=True))
    width = max(width, len(rows[0]) if rows else 0)
    rows += [[] for _ in range(height - len(rows))]
    for cells in rows:
        cells += [""] * (width - len(cells))
    for (row, column), shown in corrections.items():
        rows[row][column] = shown if isinstance(shown, str) else shown(rows[row][column])
    return rows


def _fill_merged(rows: list[list[Any]], sheet: CalamineSheet, header: Header) -> None:
    """A value that is merged down several items, or across parameters that share it, belongs to each."""
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if header.row <= top < len(rows) and left < len(rows[top]):
            across = header.original_meanings[left : right + 1]
            width = len(across) if across and all(meaning and meaning.is_number for meaning in across) else 1
            for cells in rows[top : bottom + 1]:
                if not is_blank(cells):
                    cells[left : left + width] = [rows[top][left]] * width
