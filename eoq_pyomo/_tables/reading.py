"""Tables from CSV, TSV and xlsx files, as people save them."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import pandas as pd

from .._errors import InvalidItem, quoted
from .._model.parameters import PARAMETERS, canonical
from .._solve.table.columns import PROBLEM
from .atomic import FilePath, expanded
from .delimited import DelimitedFile
from .headers import NAMES, Headings, resembled, squeezed
from .layout import Column, Layout
from .numerals import Convention
from .source import Cells, Part, Source
from .survey import Survey

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ROWS_AT_ONCE = 20_000


def read_table(path: FilePath) -> pd.DataFrame:
    """The items in a CSV, TSV or xlsx file, one to a row, ready for `solve_table`.

    Parameters get their canonical names, and numbers are freed of separators and currency signs. A value with
    a unit, such as "30 days", stays text. Other columns are kept as typed. If a row cannot be read safely, a
    column `_problem` says why, and `solve_table` marks that row `invalid`.

    Raises `InvalidItem` if the file as a whole cannot be read, and warns of whatever looks like a mistake.
    """
    table = Table(path)
    for warning in table.warnings:
        warnings.warn(f"{table.name}: {warning}", stacklevel=2)
    return table.frame().reset_index(drop=True)


class Table:
    """A file that has been surveyed, and can now be read whole or in parts. Raises `InvalidItem`.

    `renames` gives the parameter of each column that is headed otherwise.
    """

    def __init__(self, path: FilePath, renames: Mapping[str, str | None] | None = None) -> None:
        if not isinstance(path, (str, os.PathLike)):
            raise InvalidItem(f"a table is the path of a CSV, TSV or xlsx file, not {quoted(path)}")
        self.name = os.fspath(path)[:500]
        headings = Headings(renames or {})
        with self._naming_the_file():
            self._source = source = _open(path, headings)
            headings.refuse_absent(source.header)
            survey = Survey(source, headings)
            columns = _columns(source, survey, headings)
        width = len(source.header.headings)
        usual_width = max(survey.widths, key=survey.widths.__getitem__, default=width)
        self.layout = Layout(columns, width, usual_width, frozenset(survey.skipped))
        self.rows = survey.rows
        self.description = f"{source.description}, header in row {source.header.row}"
        if any(column.convention.thousands == "." for column in columns):
            self.description += ", decimal commas"
        if survey.skipped:
            self.description += f", further header rows: {quoted(sorted(survey.skipped)).strip('[]')}"
        self.warnings = [*source.warnings, *_doubts(source, survey, self.layout, headings)]

    def parts(self, size: int) -> Iterator[Part]:
        """At least one part, each of about `size` rows, for `layout.frame`."""
        with self._naming_the_file():
            yield from self._source.parts(size) if self.rows else [Cells(1, [])]

    def frame(self) -> pd.DataFrame:
        """Every item, indexed by its row number in the file."""
        frames = [self.layout.frame(part) for part in self.parts(_ROWS_AT_ONCE)]
        return pd.concat([frame for frame in frames if len(frame)] or frames[:1])

    @contextmanager
    def _naming_the_file(self) -> Iterator[None]:
        try:
            yield
        except InvalidItem as error:
            raise InvalidItem(error.problems, self.name) from None
        except FileNotFoundError:
            raise InvalidItem("there is no such file", self.name) from None
        except OSError as error:
            raise InvalidItem(f"the file cannot be read: {error.strerror}", self.name) from None


def _open(source: FilePath, headings: Headings) -> Source:
    """The contents decide, since exports are often given the wrong extension."""
    path = expanded(source)
    if path.exists() and not path.is_file():
        raise InvalidItem("this is a folder, a pipe or a device; name a CSV, TSV or xlsx file")
    with path.open("rb") as file:
        start = file.read(4)
    if start == _OLD_OFFICE:
        raise InvalidItem("this is an old .xls workbook, or one with a password; save it as plain xlsx or CSV")
    if start != _ZIP:
        return DelimitedFile(path, headings)
    from .workbook import Workbook

    return Workbook(path, headings)


def _columns(source: Source, survey: Survey, headings: Headings) -> tuple[Column, ...]:
    titles, meanings = source.header.headings, survey.meanings
    mapped = {place for place, title in enumerate(titles) if squeezed(title) in headings.renames}
    owners: dict[str, int] = {}
    for place in sorted(range(len(titles)), key=lambda place: place not in mapped):
        if meaning := meanings[place]:
            owner = owners.setdefault(meaning.name, place)
            if owner != place and (owner in mapped) == (place in mapped):
                raise InvalidItem(
                    f"columns {owner + 1} and {place + 1}, {quoted(titles[owner])} and {quoted(titles[place])}, "
                    f"are both {meaning.name}; remove or rename one"
                )
    marks = set[str]().union(*(survey.marks[place] for place in owners.values()))
    columns: dict[str, Column] = {}
    for place, (title, meaning) in enumerate(zip(titles, meanings, strict=True)):
        if meaning and owners[meaning.name] == place:
            convention = Convention.decide(survey.marks[place], marks, source.delimiter)
            columns[meaning.name] = Column(place, title, meaning.name, meaning, convention)
        elif title or place in survey.filled:
            name = _free_name(title or f"column_{place + 1}", columns)
            columns[name] = Column(place, title, name, None, Convention())
    return tuple(columns.values())


def _free_name(title: str, taken: Mapping[str, Column]) -> str:
    name = stem = f"input_{title}" if canonical(title) in (*PARAMETERS, "model", PROBLEM) else title
    copies = 1
    while name in taken:
        copies += 1
        name = f"{stem}_{copies}"
    return name


def _doubts(source: Source, survey: Survey, layout: Layout, headings: Headings) -> Iterator[str]:
    absent = [name for name in NAMES if all(column.name != name for column in layout.columns)]
    for column in layout.columns:
        is_unknown = source.header.meanings[column.place] is None and squeezed(column.heading) not in headings.renames
        if is_unknown and (name := resembled(column.heading, absent)):
            yield f"column {quoted(column.heading)} is not a parameter, and only passes through; did you mean {name}?"
    if survey.with_point and not any(survey.marks.values()) and source.delimiter not in (",", ";"):
        yield f"the point in numbers such as {survey.with_point} is read as a decimal point, not as marking thousands"
    for cells in source.header.above:
        filled = [cell for cell in cells if cell != ""]
        if len(filled) > 1 and headings.header(0, filled).score:
            yield f"{quoted(filled)} is above the header, and is not read; give each parameter a column"
    needed = max((column.place for column in layout.columns), default=0) + 1
    uneven = [width for width in survey.widths if width < needed or width > max(layout.width, layout.usual_width)]
    if uneven:
        count, first = sum(survey.widths[w] for w in uneven), min(survey.first_of_width[w] for w in uneven)
        rows = f"row {first} does" if count == 1 else f"{count:,} rows, from row {first}, do"
        yield f"{rows} not have the header's {layout.width} cells; check that no value is in the wrong column"
