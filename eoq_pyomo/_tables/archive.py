"""The parts of an xlsx archive, and each sheet's cells."""

from __future__ import annotations

import posixpath
from io import BytesIO
from itertools import chain
from typing import NamedTuple
from xml.etree import ElementTree
from zipfile import ZipFile

from python_calamine import CalamineWorkbook

from .grid import SheetCells
from .number_formats import BUILT_IN_FORMATS, number_format
from .sheet_scan import Area, Calculation, SheetScan, Styles


class Sheet(NamedTuple):
    name: str
    grid: SheetCells
    merged: list[Area]
    scan: SheetScan


class Archive:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        path = next(path for kind, path in self._relations("").values() if kind == "officeDocument")
        relations, tree = self._relations(path), self._tree(path)
        self._sheets = {
            sheet.attrib["name"]: next(relations[v][1] for key, v in sheet.items() if key.endswith("}id"))
            for sheet in tree.iterfind("{*}sheets/{*}sheet")
        }
        styles = [path for kind, path in relations.values() if kind == "styles" and path.lower() in self._members]
        self._styles = _styles(self._tree(styles[0]) if styles else ElementTree.Element("styleSheet"))
        self._calculation = _calculation(tree)

    def sheet(self, book: CalamineWorkbook, name: str) -> Sheet:
        member = self._members[self._sheets[name].lower()]
        scan = SheetScan(self._archive.read(member), self._styles, self._calculation)
        if not scan.needs_packing:
            sheet = book.get_sheet_by_name(name, load_merged_cells=True)
            grid = SheetCells(sheet.to_python(skip_empty_area=False), scan.texts.items())
        else:
            copy = self._copy_with(member, scan.packed(self._archive.read(member)))
            with CalamineWorkbook.from_filelike(copy) as packed:
                sheet = packed.get_sheet_by_name(name, load_merged_cells=True)
            grid = SheetCells([], chain(scan.unpacked(sheet.to_python(skip_empty_area=False)), scan.texts.items()))
        return Sheet(name, grid, sheet.merged_cell_ranges or [], scan)

    def _copy_with(self, member: str, xml: bytes) -> BytesIO:
        """The workbook with this as its only sheet."""
        sheets, copy = {path.lower() for path in self._sheets.values()}, BytesIO()
        with ZipFile(copy, "w") as archive:
            archive.writestr(member, xml)
            for path, name in self._members.items():
                if path not in sheets and path.endswith((".xml", ".rels")):
                    archive.writestr(name, self._archive.read(name))
        copy.seek(0)
        return copy

    def _tree(self, path: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._archive.read(self._members[path.lower()]))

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


def _calculation(book: ElementTree.Element) -> Calculation:
    if (settings := book.find("{*}calcPr")) is None:
        return Calculation.UNSTATED
    is_manual = settings.get("calcMode") == "manual"
    if settings.get("fullCalcOnLoad") in ("1", "true") or (is_manual and settings.get("calcOnSave") in ("0", "false")):
        return Calculation.DUE
    is_forced = settings.get("forceFullCalc") in ("1", "true")
    if is_manual or is_forced or settings.get("calcId") == "0" or settings.get("calcCompleted") in ("0", "false"):
        return Calculation.UNSTATED
    return Calculation.DONE


def _styles(styles: ElementTree.Element) -> Styles:
    custom = styles.iterfind("{*}numFmts/{*}numFmt")
    codes = BUILT_IN_FORMATS | {entry.get("numFmtId", ""): entry.get("formatCode", "") for entry in custom}
    ways = (number_format(codes.get(style.get("numFmtId", ""), "")) for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return Styles(
        {str(position): way for position, way in enumerate(ways) if way.adds_to_value or way.is_time},
        frozenset(
            str(position)
            for position, style in enumerate(styles.iterfind("{*}dxfs/{*}dxf"))
            if any(number_format(entry.get("formatCode", "")).has_unit for entry in style.iterfind("{*}numFmt"))
        ),
    )
