"""What a sheet's XML holds that calamine does not report.

It gives #N/A as an empty cell, which would mean the default, and a formula's placeholder as its value. It knows no
number formats but dates. It also reserves memory for every cell up to the farthest, so the span is measured first.
"""

from __future__ import annotations

import re
from array import array
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache
from typing import Any
from xml.parsers import expat

from .grid import Place, cell_name
from .limits import MOST_SHEET_ROWS
from .number_formats import NumberFormat
from .source import Uncalculated

Area = tuple[Place, Place]
"""Its top left and bottom right cells."""

_LAST_DATE = 2_958_465
"""The serial number of 31 December 9999."""
_MOST_SHEET_COLUMNS = 16_384
_PACKED_WIDTH = 1_000
# Most sheets have none of these, and need no scan.
_WORTH_A_LOOK = (
    ":sheetData",  # tags with a prefix, which the patterns below would miss
    r"<f[\s>/]",  # a formula
    r"t=[\"']e[\"']",  # an error
)
_SHEET_IS_DUE = re.compile(rb"fullCalcOnLoad=[\"'](?:1|true)")
_PLACEHOLDER = re.compile(r"-?[0.]*")
_SHEET_DATA = re.compile(rb"<(/?)(?:[\w.-]+:)?sheetData\b[^>]*>")
_CELL = re.compile(rb"(<[^>]*>)(.*?</(?:[\w.-]+:)?c\s*>)", re.DOTALL)
_REFERENCE = re.compile(rb"\sr\s*=\s*[\"'][^\"']*[\"']")


class Calculation(Enum):
    """What a workbook says of its formulas' stored values."""

    DONE = auto()
    DUE = auto()
    UNSTATED = auto()


@dataclass(frozen=True)
class Styles:
    of_cells: Mapping[str, NumberFormat]
    """By a cell's `s`, where the format is a time or adds to the value."""
    conditional_units: frozenset[str]
    """The `dxfId` of each conditional format that has a unit."""


class SheetScan:
    def __init__(self, xml: bytes, styles: Styles, calculation: Calculation) -> None:
        self.texts: dict[Place, str] = {}
        """The cells that have no usable value, with what to read instead."""
        self.formats: dict[Place, NumberFormat] = {}
        self.stale: list[Place] = []
        """The formulas that have a value, although they ask to be recalculated."""
        self.uncalculated_arrays: list[Area] = []
        self.conditional_units: list[Area] = []
        self._styles = styles
        self._calculated: list[Place] = []
        self._placeholders: list[tuple[Place, dict[str, str]]] = []
        """The formulas whose value is what a library stores when it cannot calculate: 0 or empty text."""
        self._rows, self._columns, self._offsets = array("q"), array("q"), array("q")
        self._has_endless_time = False
        if self._is_worth_a_look(xml):
            self._parse(xml)
            self._judge_formulas(Calculation.DUE if _SHEET_IS_DUE.search(xml) else calculation)

    @property
    def needs_packing(self) -> bool:
        """Whether calamine would run out of memory or fail on the sheet as it is."""
        span = (max(self._rows, default=0) + 1) * (max(self._columns, default=0) + 1)
        return self._has_endless_time or span > _largest_span(len(self._rows))

    def packed(self, xml: bytes) -> bytes:
        """The sheet with its filled cells side by side, from A1."""
        opening, *_, closing = _SHEET_DATA.finditer(xml)
        packed = bytearray(xml[: opening.end()] + b"<row>")
        for count, offset in enumerate(self._offsets, start=1):
            if not (cell := _CELL.match(xml, offset)):
                raise ValueError("a cell does not end")
            packed += _REFERENCE.sub(b"", cell[1]) + cell[2]
            if count % _PACKED_WIDTH == 0:
                packed += b"</row><row>"
        return bytes(packed + b"</row>" + xml[closing.start() :])

    def unpacked(self, rows: list[list[Any]]) -> Iterator[tuple[Place, Any]]:
        """The values of the packed sheet, each with its own place."""
        for row, values in enumerate(rows):
            for position, value in enumerate(values, start=row * _PACKED_WIDTH):
                if value != "":
                    yield (self._rows[position], self._columns[position]), value

    def _is_worth_a_look(self, xml: bytes) -> bool:
        styles = self._styles.of_cells
        if "0" in styles or self._styles.conditional_units:  # a cell need not name the first style
            return True
        patterns = [*_WORTH_A_LOOK, _cell_beyond(_largest_span(xml.count(b"</c>")) // 26)]
        if adding := [style for style, way in styles.items() if way.adds_to_value]:
            patterns.append(rf"s=[\"'](?:{'|'.join(adding)})[\"']")
        if times := [style for style, way in styles.items() if way.is_time]:
            patterns.append(rf"s=[\"'](?:{'|'.join(times)})[\"'][^>/]*>(?!<v>\d{{1,6}}(?:\.\d+)?<)")
        return any(re.search(pattern.encode(), xml) for pattern in patterns)

    def _parse(self, xml: bytes) -> None:
        parser = expat.ParserCreate()
        row, column, offset, area = -1, -1, 0, ""
        cell: dict[str, str] = {}
        formula: dict[str, str] = {}
        contents: dict[str, str] = {}
        within = ""

        def start(tag: str, attributes: dict[str, str]) -> None:
            nonlocal row, column, offset, area, cell, formula, within
            within = tag = tag.rpartition(":")[2]
            if tag == "c":
                if contents:
                    self._note((row, column), offset, cell, formula, contents)
                    contents.clear()
                cell, offset = attributes, parser.CurrentByteIndex
                row, column = _place(attributes["r"]) if "r" in attributes else (row, column + 1)
            elif tag in ("v", "is", "f"):
                if offset:  # an extension's <xm:f> is in no cell
                    contents[tag] = ""
                    formula = attributes if tag == "f" else formula
            elif tag == "row":
                finish()
                row, column = int(attributes.get("r", row + 2)) - 1, -1
            elif tag == "conditionalFormatting":
                area = attributes.get("sqref", "")
            elif tag == "cfRule" and attributes.get("dxfId") in self._styles.conditional_units:
                self.conditional_units += map(_area, area.split())
            elif tag == "ext":
                finish()

        def text(text: str) -> None:
            if within in contents:
                contents[within] += text

        def finish() -> None:
            nonlocal offset
            if contents:
                self._note((row, column), offset, cell, formula, contents)
                contents.clear()
            offset = 0

        parser.StartElementHandler, parser.CharacterDataHandler = start, text
        parser.Parse(xml, True)
        finish()

    def _note(
        self, place: Place, offset: int, cell: dict[str, str], formula: dict[str, str], contents: dict[str, str]
    ) -> None:
        if not (0 <= place[0] < MOST_SHEET_ROWS and 0 <= place[1] < _MOST_SHEET_COLUMNS):
            raise ValueError("a cell lies outside the sheet")
        kind, value = cell.get("t", "n"), contents.get("v", "").strip()
        way = self._styles.of_cells.get(cell.get("s", "0"))
        if "f" in contents:
            if not (value or "is" in contents or (kind == "str" and "v" in contents)):
                self._mark_uncalculated(place, formula)
            elif kind == "s" or "is" in contents or not _PLACEHOLDER.fullmatch(value):
                self._calculated.append(place)
            elif contents["f"].strip() != (value or '""'):
                self._placeholders.append((place, formula))
        if kind == "e":
            self.texts.setdefault(place, value)
        elif way and way.is_time and kind == "n" and value and not abs(float(value)) <= _LAST_DATE:
            self.texts[place], self._has_endless_time = "a date or time past the year 9999", True
            return
        elif way and way.adds_to_value:
            self.formats[place] = way
        self._rows.append(place[0])
        self._columns.append(place[1])
        self._offsets.append(offset)

    def _judge_formulas(self, calculation: Calculation) -> None:
        """Where the workbook does not say, one formula with a value of its own shows that the sheet was calculated."""
        if calculation is Calculation.DUE or (calculation is Calculation.UNSTATED and not self._calculated):
            self.stale = self._calculated
            for place, formula in self._placeholders:
                self._mark_uncalculated(place, formula)

    def _mark_uncalculated(self, place: Place, formula: dict[str, str]) -> None:
        self.texts[place] = Uncalculated.at(cell_name(*place))
        if formula.get("t") in ("array", "dataTable") and "ref" in formula:  # its other cells have no <f>
            self.uncalculated_arrays.append(_area(formula["ref"]))


def _largest_span(filled: int) -> int:
    """The rows times columns that so many filled cells may take up in memory."""
    return 6 * filled + 100_000


def _cell_beyond(rows: int) -> str:
    """A pattern for a cell that is not plainly within 26 columns, and so many rows or at most twice that."""
    leading, rest = str(rows)[0], str(rows)[1:]
    return rf'<c(?! r="[A-Z](?:[1-{leading}]\d{{{len(rest)}}}|\d{{1,{len(rest)}}})")[\s>/]'


def _area(reference: str) -> Area:
    first, _, last = reference.partition(":")
    return _place(first), _place(last or first)


def _place(reference: str) -> Place:
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]) - 1, _column(letters[:8])


@cache
def _column(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters.strip("$").upper()))) - 1
