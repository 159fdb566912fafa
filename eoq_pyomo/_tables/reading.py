"""Tables from CSV, TSV and xlsx files, as people save them."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import pandas as pd

from .._errors import InvalidItem, quoted
from .._solve.table.labels import labels_among
from .._solve.table.readable import LABELS
from .atomic import FilePath, expanded
from .delimited import DelimitedFile
from .description import TableDescription, described
from .exact_names import LONGEST_HEADING, NAMES
from .first_pass import FirstPass
from .headers import Headings
from .hints import hint_for
from .layout import Layout
from .naming import columns_of
from .precedence import rivals_of
from .source import Cells, Part, Source
from .unit_columns import UnitColumns
from .wording import wording_of

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ROWS_AT_ONCE = 20_000


def read_table(path: FilePath, *, columns: Mapping[str, str | None] | None = None) -> pd.DataFrame:
    """Read a table of items, one to a row, for `solve_table` or `solve_portfolio`.

    Whatever looks like a mistake, such as a misspelt heading, gives a `UserWarning`.

    Args:
        path: A CSV, TSV or xlsx file, in any common dialect and number format.
        columns: What `--map` gives a command: for a heading or a column's number, its parameter with any unit, or None
            for a column that is not to be read.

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
    table = Table(path, {str(heading): name for heading, name in (columns or {}).items()})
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
        headings = Headings(renames or {}, (fill or {}).keys())
        with self._naming_the_file():
            self._source = source = _open(path, headings)
            headings.refuse_absent(source.header)
            first_pass = FirstPass(source, headings)
            columns = columns_of(source, first_pass)
        width = len(source.header.headings)
        usual_width = max(first_pass.widths, key=first_pass.widths.__getitem__, default=width)
        units = UnitColumns(source.header, columns, first_pass.unit_cells, (fill or {}).keys())
        first_pass.warnings += units.warnings
        skipped = frozenset(first_pass.skipped)
        self.layout = Layout(columns, width, usual_width, skipped, fill or {}, tuple(units.found.values()))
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


def _description(
    name: str, source: Source, first_pass: FirstPass, layout: Layout, headings: Headings
) -> TableDescription:
    header = source.header
    form = f"{source.description}, {f'header in row {header.row}' if any(header.headings) else 'no header'}"
    if any(column.convention.thousands == "." for column in layout.columns):
        form += ", decimal commas"
    if first_pass.skipped:
        form += f", further header rows: {quoted(sorted(first_pass.skipped)).strip('[]')}"
    doubts = [
        *source.warnings,
        *header.warnings.values(),
        *first_pass.warnings,
        *_diagnostics(source, first_pass, layout, headings),
    ]
    doubts += [
        f"--set {name} is not used, as the table has that column; an empty cell means the default"
        for name in layout.fill
        if name in layout.names and name != "model"
    ]
    filled = {name: value for name, value in layout.fill.items() if name not in layout.names}
    labels = {place: label for label, place in _labels(layout).items()}
    units = {unit.place: f"the unit of {unit.unit_of}" for unit in layout.units if unit.unit_of}
    columns = [
        described(column, units.get(column.place) or labels.get(place, ""))
        for place, column in enumerate(layout.columns)
    ]
    names_a_model = "model" in {*layout.names, *layout.fill}
    return TableDescription(name, first_pass.rows, form, columns, filled, doubts, names_a_model)


def _labels(layout: Layout) -> dict[str, int]:
    """As the frame's reader will find them, by their position among the columns."""
    columns = layout.columns
    known = {c.meaning.name: at for at, c in enumerate(columns) if c.meaning and c.meaning.name in LABELS}
    found = labels_among(
        ["" if column.note else column.name for column in columns],
        known | dict.fromkeys(layout.fill.keys() & LABELS, -1),
    )
    return {label: at for label, at in found.items() if at >= 0}


def _diagnostics(source: Source, first_pass: FirstPass, layout: Layout, headings: Headings) -> Iterator[str]:
    header, present = source.header, {*layout.names, *layout.fill}
    absent = [name for name in NAMES if present.isdisjoint(rivals_of(name))]
    known = {*header.mapped, *header.synonyms, *layout.unit_places}
    for column in layout.columns:
        is_known = header.meanings[column.place] or column.place in known
        if not is_known and (hint := hint_for(column.heading, absent)):
            yield hint
    of_money = [column.heading for column in layout.columns if column.meaning and column.meaning.is_money]
    currencies = {wording_of(heading[:LONGEST_HEADING]).currency: heading for heading in of_money}
    if len(named := [quoted(heading) for currency, heading in currencies.items() if currency]) > 1:
        yield f"columns {' and '.join(named)} name different currencies, which are not converted"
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
