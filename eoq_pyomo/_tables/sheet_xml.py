"""What a sheet shows that calamine does not report.

It gives #N/A as an empty cell, which would mean the default; and 10%, 30 days or 00123 as bare numbers, when the
rest is in the cell's format. It also reserves memory for every cell up to the farthest, so the size is checked first.
"""

from __future__ import annotations

import posixpath
import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

from .._errors import InvalidItem, quoted
from .._solve.table.numerals import Formatted
from .limits import LARGEST_SHEET, MOST_COLUMNS, MOST_SHEET_ROWS

_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]')
_UNIT = re.compile(r"%|\b(?:d|days?|daily|wks?|weeks?|mo|months?|yrs?|years?|(?:week|month|year)ly|p\.a)\b", re.I)
# Most sheets have none of these, and need no scan.
_WORTH_A_LOOK = (
    rb":sheetData",  # tags with a prefix, which the patterns below would miss
    rb"<f[\s>/]",  # a formula
    rb"t=[\"']e[\"']",  # an error
    rb"<c(?! r=\"[A-Z]\d{1,6}\")[\s>/]",  # a cell that is not plainly within 26 columns and a million rows
)


@dataclass(frozen=True)
class Shown:
    """How a format changes what a number says."""

    is_percent: bool = False
    unit: str = ""
    digits: int = 0

    def __call__(self, cell: Any) -> Any:
        if type(cell) not in (float, int):
            return cell
        if self.digits:
            return f"{cell:0{self.digits}.0f}" if cell % 1 == 0 else cell
        number = (Decimal(repr(cell)) * (100 if self.is_percent else 1)).normalize()
        return Formatted(f"{number:f}{'%' * self.is_percent}{self.unit}")


class SheetXml:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        book = next(path for kind, path in self._relations("").values() if kind == "officeDocument")
        relations = self._relations(book)
        self._sheets = {
            sheet.attrib["name"]: next(relations[v][1] for key, v in sheet.items() if key.endswith("}id"))
            for sheet in self._tree(book).iterfind("{*}sheets/{*}sheet")
        }
        styles = [path for kind, path in relations.values() if kind == "styles" and path.lower() in self._members]
        self._styles = _telling_styles(self._tree(styles[0])) if styles else {}

    def corrections(self, sheet: str) -> dict[tuple[int, int], Shown | str]:
        """By row and column from 0: a cell's format, or the text that it shows. Refuses a sheet past the limits."""
        xml = self._read(self._sheets[sheet])
        styled = [rf"s=[\"'](?:{'|'.join(self._styles)})[\"']".encode()] if self._styles else []
        if not any(re.search(pattern, xml) for pattern in (*styled, *_WORTH_A_LOOK)):
            return {}
        scan = _Scan(self._styles)
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.CharacterDataHandler = scan.start, scan.text
        try:
            parser.Parse(xml, True)
        except InvalidItem as error:
            raise InvalidItem(f"sheet {quoted(sheet)}: {error}") from None
        return scan.found

    def _read(self, path: str) -> bytes:
        return self._archive.read(self._members[path.lower()])

    def _tree(self, path: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._read(path))

    def _relations(self, path: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that this one refers to."""
        folder, name = posixpath.split(path)
        return {
            link.attrib["Id"]: (
                link.attrib["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in self._tree(posixpath.join(folder, "_rels", f"{name}.rels"))
        }


class _Scan:
    def __init__(self, styles: dict[str, Shown]) -> None:
        self.found: dict[tuple[int, int], Shown | str] = {}
        self._styles = styles
        self._row = self._column = self._height = self._width = 0
        self._cell: dict[str, str] = {}
        self._tag = ""
        self._columns: dict[str, int] = {}

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._tag = tag = tag.rpartition(":")[2]
        if tag == "c":
            self._cell = attributes
            self._move_to(attributes.get("r"))
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
        elif tag in ("v", "is", "f"):
            if self._row > self._height or self._column > self._width:
                self._grow()
            if tag == "f":
                self.found[self._row - 1, self._column - 1] = "#NOT CALCULATED"
            elif self._cell.get("t") == "str":  # a formula may well give empty text
                self.found.pop((self._row - 1, self._column - 1), None)

    def text(self, text: str) -> None:
        if self._tag == "v" and text.strip():
            place = self._row - 1, self._column - 1
            if shown := text if self._cell.get("t") == "e" else self._styles.get(self._cell.get("s", "0")):
                self.found[place] = shown
            else:
                self.found.pop(place, None)

    def _move_to(self, reference: str | None) -> None:
        if reference is None:
            self._column += 1
            return
        letters = reference.rstrip("0123456789")
        if letters not in self._columns:
            self._columns[letters] = sum((ord(c) - 64) * 26**i for i, c in enumerate(letters.upper()[:-6:-1]))
        self._row, self._column = int(reference[len(letters) :]), self._columns[letters]

    def _grow(self) -> None:
        self._height, self._width = max(self._height, self._row), max(self._width, self._column)
        if self._width > MOST_COLUMNS:
            raise InvalidItem(f"row {self._row} reaches column {self._width:,}, and the limit is {MOST_COLUMNS:,}")
        if self._height > MOST_SHEET_ROWS or self._height * self._width > LARGEST_SHEET:
            raise InvalidItem(
                f"it spans {self._height:,} rows and {self._width:,} columns, and the limit is "
                f"{LARGEST_SHEET:,} cells; delete any stray cell far from the table, or save it as CSV"
            )


def _telling_styles(styles: ElementTree.Element) -> dict[str, Shown]:
    custom = styles.iterfind("{*}numFmts/{*}numFmt")
    codes = _BUILT_IN_FORMATS | {entry.get("numFmtId", ""): entry.get("formatCode", "") for entry in custom}
    shown = (_shown(codes.get(style.get("numFmtId", ""), "")) for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(position): way for position, way in enumerate(shown) if way != Shown()}


def _shown(code: str) -> Shown:
    code = code.partition(";")[0][:255]
    if re.fullmatch("00+", code):
        return Shown(digits=len(code))
    literal = "".join(text + letter for text, letter in _LITERAL.findall(code))
    return Shown("%" in _LITERAL.sub("", code), literal.rstrip() if _UNIT.search(literal) else "")
