"""Tables into CSV, TSV, xlsx and JSON Lines files."""

from __future__ import annotations

import datetime
import math
import os
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import chain
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO

import pandas as pd

from .._errors import InvalidItem, quoted
from .atomic import FilePath, expanded, replacing
from .formats import csv_header, csv_rows, json_rows, sheet_rows
from .limits import LONGEST_CELL, MOST_SHEET_ROWS


@dataclass(frozen=True)
class TableWriter:
    """Writing comes in two steps, so that other processes can do the slow one, `encode`."""

    encode: Callable[[pd.DataFrame], Any]
    write: Callable[[Any, Sequence[str], Iterable[Any]], None]
    """Writes the column names and the encoded parts to a binary file."""
    most_rows: float = math.inf

    def write_frame(self, file: BinaryIO, frame: pd.DataFrame) -> None:
        self.write(file, [str(name) for name in frame.columns], [self.encode(frame)])

    def refuse_too_many(self, rows: int) -> None:
        if rows > self.most_rows:
            raise InvalidItem(f"a sheet holds {self.most_rows:,} rows, and there are {rows:,}; write .csv or .jsonl")


def write_table(frame: pd.DataFrame, path: FilePath) -> None:
    """Write the frame, without its index, in the format that the extension names. Raises `InvalidItem`."""
    form = format_of(path)
    form.refuse_too_many(len(frame))
    with replacing(path) as file:
        form.write_frame(file, frame)


def format_of(path: FilePath) -> TableWriter:
    return FORMATS[extension_of(path, FORMATS)]


def extension_of(path: FilePath, known: Collection[str]) -> str:
    extension = expanded(path).suffix.lower()
    if extension not in known:
        raise InvalidItem(f"the extension chooses the format; use one of {', '.join(known)}", os.fspath(path))
    return extension


def _write_csv(file: BinaryIO, names: Sequence[str], parts: Iterable[bytes], delimiter: str) -> None:
    _write_lines(file, names, chain([csv_header(names, delimiter)], parts))


def _write_lines(file: BinaryIO, names: Sequence[str], parts: Iterable[bytes]) -> None:
    for part in parts:
        file.write(part)


def _write_workbook(file: BinaryIO, names: Sequence[str], parts: Iterable[list[tuple[Any, ...]]]) -> None:
    with new_workbook(file) as book:
        sheet, bold = book.add_worksheet("Results"), book.add_format({"bold": True})
        sheet.freeze_panes(1, 0)
        for column, name in enumerate(names):
            sheet.set_column(column, column, min(max(len(name) + 4, 12), 40))
            write_text(sheet, 0, column, name, bold)
        times = {datetime.datetime: "yyyy-mm-dd hh:mm:ss", datetime.date: "yyyy-mm-dd", datetime.time: "hh:mm:ss"}
        styles = {kind: book.add_format({"num_format": code}) for kind, code in times.items()}
        row = 0
        for row, cells in enumerate((cells for part in parts for cells in part), start=1):
            for column, cell in enumerate(cells):
                if cell is None or cell == "":
                    continue
                if type(cell) in (float, int) and abs(cell) < (math.inf if type(cell) is float else 1e15):
                    sheet.write_number(row, column, cell)
                elif type(cell) is bool:
                    sheet.write_boolean(row, column, cell)
                elif type(cell) in styles:
                    sheet.write_datetime(row, column, cell, styles[type(cell)])
                else:
                    write_text(sheet, row, column, str(cell))
        if names:
            sheet.autofilter(0, 0, row, len(names) - 1)


@contextmanager
def new_workbook(file: BinaryIO) -> Iterator[Any]:
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    with TemporaryDirectory(prefix="eoq-pyomo-", ignore_cleanup_errors=True) as scratch:
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True, "remove_timezone": True}
        book = Workbook(file, options)
        try:
            yield book
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None
        finally:
            for sheet in book.worksheets():
                sheet.row_data_fh.close()  # left open by an interrupted run


def write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> None:
    if len(text) > LONGEST_CELL:
        raise InvalidItem(f"{quoted(text)} is longer than a sheet's cell can be; write .csv or .jsonl")
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take this for its own markup
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], *style)
    else:
        sheet.write_string(row, column, text, *style)


FORMATS = {
    ".csv": TableWriter(partial(csv_rows, delimiter=","), partial(_write_csv, delimiter=",")),
    ".tsv": TableWriter(partial(csv_rows, delimiter="\t"), partial(_write_csv, delimiter="\t")),
    ".xlsx": TableWriter(sheet_rows, _write_workbook, MOST_SHEET_ROWS - 1),
    ".jsonl": TableWriter(json_rows, _write_lines),
    ".ndjson": TableWriter(json_rows, _write_lines),
}
