"""Tables from CSV, TSV and xlsx files, as people save them."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import pandas as pd

from .._errors import InvalidItem, quoted
from .._items.names import canonical
from .._model.parameters import PARAMETERS
from .._solve.table.added import ADDED, ADDED_TO_FILES
from .._solve.table.columns import PROBLEM
from .._solve.table.notes import READ_AS, is_internal
from .._solve.table.numerals import Convention
from .atomic import FilePath, expanded
from .delimited import DelimitedFile
from .description import TableDescription, described
from .first_pass import FirstPass
from .headers import NAMES, Headings, resembled, squeezed
from .layout import Column, Layout
from .source import Cells, Part, Source

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ROWS_AT_ONCE = 20_000


def read_table(path: FilePath) -> pd.DataFrame:
    """Read a table of items, one to a row, for `solve_table` or `solve_portfolio`.

    Whatever looks like a mistake, such as a misspelt heading, gives a `UserWarning`.

    Args:
        path: A CSV, TSV or xlsx file, in any common dialect and number format.

    Returns:
        A frame in which parameters have their canonical names, and numbers no separators or currency signs. A value
        with a unit stays text. Columns that pass through are kept as typed. `solve_table` consumes two more, if
        present: `_problem` says why a row is `invalid`, and `_read_as` how to read a parameter that passes through.

    Raises:
        InvalidItem: The file as a whole cannot be read.

    Example:
        >>> from pathlib import Path
        >>> from tempfile import TemporaryDirectory
        >>> with TemporaryDirectory() as folder:
        ...     _ = Path(folder, "items.csv").write_text("SKU;Order cost;Credit period (days)\\n007;1.250,5;30")
        ...     read_table(Path(folder, "items.csv")).to_dict("records")
        [{'SKU': '007', 'order_cost': 1250.5, 'credit_period': '30 days'}]
    """
    table = Table(path)
    for warning in table.warnings:
        warnings.warn(f"{table.name}: {warning}", stacklevel=2)
    return table.frame().reset_index(drop=True)


class Table:
    """A file that has had its first pass, and can be read whole or in parts. Raises `InvalidItem`.

    `renames` gives the parameter of each column that is headed otherwise, and `fill` comes from `checked_fill`.
    """

    def __init__(
        self, path: FilePath, renames: Mapping[str, str | None] | None = None, fill: Mapping[str, str] | None = None
    ) -> None:
        if not isinstance(path, (str, os.PathLike)):
            raise InvalidItem(f"a table is the path of a CSV, TSV or xlsx file, not {quoted(path)}")
        self.name = os.fspath(path)[:500]
        headings = Headings(renames or {})
        with self._naming_the_file():
            self._source = source = _open(path, headings)
            headings.refuse_absent(source.header)
            first_pass = FirstPass(source, headings)
            columns = _columns(source, first_pass, headings)
        width = len(source.header.headings)
        usual_width = max(first_pass.widths, key=first_pass.widths.__getitem__, default=width)
        self.layout = Layout(columns, width, usual_width, frozenset(first_pass.skipped), fill or {})
        self.rows, self.with_gaps, self.names_general = first_pass.rows, first_pass.with_gaps, first_pass.names_general
        self.description = _description(self.name, source, first_pass, self.layout, headings)
        self.warnings = self.description.warnings

    def parts(self, size: int) -> Iterator[Part]:
        """At least one part, each of about `size` rows, for `layout.frame`."""
        with self._naming_the_file():
            yield from self._source.parts(size) if self.rows else [Cells([], [])]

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


def _columns(source: Source, first_pass: FirstPass, headings: Headings) -> tuple[Column, ...]:
    titles, meanings = source.header.headings, first_pass.meanings
    mapped = {place for place, title in enumerate(titles) if squeezed(title) in headings.renames}
    owners: dict[str, int] = {}
    for place in sorted(
        range(len(titles)), key=lambda place: (place not in mapped, titles[place] not in ADDED_TO_FILES)
    ):
        if meaning := meanings[place]:
            owner = owners.setdefault(meaning.name, place)
            if owner != place and (owner in mapped) == (place in mapped):
                both = f"columns {owner + 1} and {place + 1}, {quoted(titles[owner])} and {quoted(titles[place])},"
                if meaning.name not in ADDED_TO_FILES:
                    raise InvalidItem(f"{both} are both {meaning.name}; remove or rename one")
                first_pass.warnings.append(f"{both} are both {meaning.name}; only column {owner + 1} is read")
    marks = first_pass.marks
    in_original = set[str]().union(*(marks[place] for name, place in owners.items() if name not in ADDED_TO_FILES))
    in_any = set[str]().union(*(marks[place] for place in owners.values()))
    # An added column may settle numbers that would be ambiguous, but never change how 1.234 is read.
    may_settle = in_any == {"."} or (source.delimiter == ";" and in_any == {","})
    columns: dict[str, Column] = {}
    for place, (title, meaning) in enumerate(zip(titles, meanings, strict=True)):
        meaning = meaning if meaning and owners[meaning.name] == place else None
        if meaning and meaning.name not in ADDED_TO_FILES:
            name, in_file = meaning.name, in_any if may_settle else in_original
        elif title or place in first_pass.filled:
            name, in_file = _free_name(title or f"column_{place + 1}", columns), in_original | marks[place] or in_any
        else:
            continue
        convention = Convention.decide(marks[place], in_file, source.delimiter) if meaning else Convention()
        columns[name] = Column(place, title, name, meaning, convention)
    return tuple(columns.values())


def _free_name(title: str, taken: Mapping[str, Column]) -> str:
    is_reserved = canonical(title) in (*PARAMETERS, "model", PROBLEM) and canonical(title) not in ADDED
    name = stem = f"input_{title}" if is_reserved or (is_internal(title) and title != READ_AS) else title
    copies = 1
    while name in taken:
        copies += 1
        name = f"{stem}_{copies}"
    return name


def _description(
    name: str, source: Source, first_pass: FirstPass, layout: Layout, headings: Headings
) -> TableDescription:
    form = f"{source.description}, header in row {source.header.row}"
    if any(column.convention.thousands == "." for column in layout.columns):
        form += ", decimal commas"
    if first_pass.skipped:
        form += f", further header rows: {quoted(sorted(first_pass.skipped)).strip('[]')}"
    doubts = [*source.warnings, *first_pass.warnings, *_diagnostics(source, first_pass, layout, headings)]
    doubts += [
        f"--set {name} is not used, as the table has that column; an empty cell means the default"
        for name in layout.fill
        if name in layout.names and name != "model"
    ]
    filled = {name: value for name, value in layout.fill.items() if name not in layout.names}
    columns, names_a_model = list(map(described, layout.columns)), "model" in {*layout.names, *layout.fill}
    return TableDescription(name, first_pass.rows, form, columns, filled, doubts, names_a_model)


def _diagnostics(source: Source, first_pass: FirstPass, layout: Layout, headings: Headings) -> Iterator[str]:
    absent = [name for name in NAMES if name not in layout.names]
    for column in layout.columns:
        is_unknown = source.header.meanings[column.place] is None and squeezed(column.heading) not in headings.renames
        if is_unknown and (name := resembled(column.heading, absent)):
            yield f"column {quoted(column.heading)} is not a parameter, and only passes through; did you mean {name}?"
    if first_pass.with_point and not first_pass.original_marks and source.delimiter not in (",", ";"):
        example = first_pass.with_point
        yield f"the point in numbers such as {example} is read as a decimal point, not as marking thousands"
    for cells in source.header.above:
        filled = [cell for cell in cells if cell != ""]
        if len(filled) > 1 and headings.header(0, filled).score:
            yield f"{quoted(filled)} is above the header, and is not read; give each parameter a column"
    needed = max((column.place for column in layout.columns), default=0) + 1
    uneven = [width for width in first_pass.widths if width < needed or width > max(layout.width, layout.usual_width)]
    if uneven and source.delimiter:  # a sheet's cells cannot slip into other columns
        count = sum(first_pass.widths[w] for w in uneven)
        first = min(first_pass.first_of_width[w] for w in uneven)
        rows = f"row {first} does" if count == 1 else f"{count:,} rows, from row {first}, do"
        yield f"{rows} not have the header's {layout.width} cells; check that no value is in the wrong column"
