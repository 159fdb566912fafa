"""CSV and TSV files, in any common encoding and dialect, read without holding them in memory."""

from __future__ import annotations

import codecs
import csv
import json
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from itertools import islice, tee
from pathlib import Path

from .._errors import InvalidItem
from .headers import CONVINCING, Header, Headings, is_blank, no_header
from .limits import LONGEST_CELL, LONGEST_LINE, MOST_COLUMNS
from .source import BLOCK, Cells

_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_NOT_TEXT = "this is not a table in UTF-8, UTF-16 or Windows-1252; save it as CSV UTF-8, or as xlsx"


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    is_padded: bool = False
    """Whether spaces follow the delimiter, as in `a, "b, c"`."""

    def parse(self, lines: Iterable[str], *, strict: bool = False) -> Iterator[list[str]]:
        return csv.reader(lines, delimiter=self.delimiter, skipinitialspace=self.is_padded, strict=strict)


@dataclass(frozen=True)
class Lines:
    first_row: int
    lines: list[str]
    dialect: Dialect

    def numbered_rows(self) -> Iterator[tuple[int, list[str]]]:
        return enumerate(self.dialect.parse(self.lines), start=self.first_row)


class DelimitedFile:
    delimiter: str | None

    def __init__(self, path: Path, headings: Headings) -> None:
        self._path, self._version = path, _version(path)
        self._encoding = _encoding(path)
        self._dialect, self.header = self._find_header(headings)
        self._header_lines = 0
        self._block_lines: list[int] = []
        self.delimiter = self._dialect.delimiter
        encoding = "Windows-1252" if self._encoding == "cp1252" else self._encoding[:6].upper().rstrip("-")
        self.description = f"{encoding} text separated by {_DELIMITERS[self.delimiter]}"
        self.warnings: list[str] = []

    def blocks(self) -> Iterator[Cells]:
        with closing(self._lines()) as source:
            to_parse, lines = tee(source)
            reader = csv.reader(to_parse, delimiter=self._dialect.delimiter, skipinitialspace=self._dialect.is_padded)
            rows, first_row, size = list[list[str]](), 1, self.header.row or BLOCK
            while True:
                start = reader.line_num
                try:
                    rows.extend(islice(reader, size))
                except csv.Error:
                    raise _too_long(first_row + len(rows)) from None
                if not rows:
                    return
                block_lines = list(islice(lines, reader.line_num - start))
                _refuse_past_limits(rows, block_lines, first_row)
                if first_row <= self.header.row:
                    self._header_lines = len(block_lines)
                else:
                    self._check_quotes(rows, block_lines, first_row)
                    self._block_lines.append(len(block_lines))
                    yield Cells(range(first_row, first_row + len(rows)), rows)
                rows, first_row, size = [], first_row + len(rows), BLOCK

    def parts(self, size: int) -> Iterator[Lines]:
        step = max(size // BLOCK, 1)
        with closing(self._lines()) as source:
            lines = islice(source, self._header_lines, None)
            for block in range(0, len(self._block_lines), step):
                taken = list(islice(lines, sum(self._block_lines[block : block + step])))
                if _version(self._path) != self._version:
                    raise InvalidItem("the file changed while it was being read; try again")
                yield Lines(self.header.row + 1 + block * BLOCK, taken, self._dialect)

    def _lines(self) -> Generator[str, None, None]:
        with self._path.open(encoding=self._encoding, newline="") as file:
            try:
                while line := file.readline(LONGEST_LINE + 1):
                    if len(line) > LONGEST_LINE:
                        raise InvalidItem(f"a line is over {LONGEST_LINE:,} characters long, which is the limit")
                    yield line
            except UnicodeError:
                raise InvalidItem(_NOT_TEXT) from None

    def _find_header(self, headings: Headings) -> tuple[Dialect, Header]:
        """The dialect is the one under which the header names most parameters."""
        found: dict[Dialect, Header] = {}
        for dialect in (Dialect(mark, is_padded) for mark in _DELIMITERS for is_padded in (False, True)):
            with closing(self._lines()) as lines, suppress(csv.Error):
                if header := headings.find(enumerate(dialect.parse(lines), start=1)):
                    found[dialect] = header
            if dialect.is_padded and any(header.score >= CONVINCING for header in found.values()):
                break
        if not found:
            raise self._why_no_header()
        dialect = max(found, key=lambda dialect: found[dialect].score)
        with closing(self._lines()) as lines:
            cells = next(islice(dialect.parse(lines), found[dialect].row - any(found[dialect].headings), None))
        padded = Dialect(dialect.delimiter, is_padded=True)
        dialect = padded if padded in found and any(cell.startswith(" ") for cell in cells[1:]) else dialect
        return dialect, found[dialect]

    def _why_no_header(self) -> InvalidItem:
        with self._path.open("rb") as file:
            start = file.read(4096).decode(self._encoding, errors="replace")
        if "\0" in start:
            return InvalidItem(_NOT_TEXT)
        dialect = Dialect(max(_DELIMITERS, key=start.count))
        with closing(self._lines()) as lines:
            try:
                return no_header(next((row for row in dialect.parse(lines) if not is_blank(row)), None))
            except csv.Error:
                return _too_long(1)

    def _check_quotes(self, rows: list[list[str]], lines: list[str], first_row: int) -> None:
        """A stray quotation mark swallows the rows up to the next one, which must not pass unnoticed."""
        if len(rows) == len(lines) and not (rows[-1] and rows[-1][-1].endswith(("\r", "\n"))):
            return
        start, gaps = 0, len(self.header.headings) - 1
        for number, row in enumerate(rows, start=first_row):
            breaks = sum(cell.count("\n") + cell.count("\r") - cell.count("\r\n") for cell in row)
            own, start = lines[start : start + breaks + 1], start + breaks + 1
            if not breaks:
                continue
            try:
                list(self._dialect.parse(own, strict=True))
            except csv.Error:
                raise InvalidItem(f'row {number} opens a quotation mark (") that is not closed; remove it') from None
            if not self.warnings and all(line.count(self._dialect.delimiter) >= gaps > 0 for line in own):
                self.warnings.append(
                    f"row {number} takes {len(own)} lines that each look like a row; is a quotation mark astray?"
                )


def _version(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def _encoding(path: Path) -> str:
    with path.open("rb") as file:
        encoding = json.detect_encoding(file.read(4))  # by the byte-order mark, or the zero bytes of UTF-16
        if encoding != "utf-8":
            return encoding
        file.seek(0)
        decoder = codecs.getincrementaldecoder(encoding)()
        try:
            while data := file.read(1 << 20):
                decoder.decode(data)
            decoder.decode(b"", final=True)
        except UnicodeDecodeError:
            return "cp1252"
    return encoding


def _refuse_past_limits(rows: list[list[str]], lines: list[str], first_row: int) -> None:
    if len(rows) == len(lines) and max(map(len, lines)) < MOST_COLUMNS:
        return
    for number, row in enumerate(rows, start=first_row):
        if len(row) > MOST_COLUMNS and not is_blank(row[MOST_COLUMNS:]):
            raise InvalidItem(f"row {number} has {len(row):,} columns, and the limit is {MOST_COLUMNS:,}")
        if max(map(len, row), default=0) > LONGEST_CELL:
            raise _too_long(number)


def _too_long(row: int) -> InvalidItem:
    return InvalidItem(
        f"row {row} has a cell of over {LONGEST_CELL:,} characters, which is the limit, or a quotation mark that "
        "is not closed"
    )
