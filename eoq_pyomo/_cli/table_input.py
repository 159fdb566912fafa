"""How every command opens a table, and says what it read."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from .options import assignments
from .output import harmless, tell

if TYPE_CHECKING:
    import pandas as pd

    from .._tables.description import TableDescription
    from .._tables.reading import Table

TableArgument = Annotated[str, typer.Argument(metavar="TABLE", help="A CSV, TSV or xlsx file, with one item to a row.")]
ModelOption = Annotated[
    str | None, typer.Option("--model", metavar="M", help="For rows that name none. Default: general.")
]
FillOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Fill a column that the table lacks. Repeatable."),
]
MapOption = Annotated[
    list[str] | None,
    typer.Option("--map", metavar="COLUMN=NAME", help="Read this column, by heading or number, as that. Repeatable."),
]

_MOST_NAMES_SHOWN, _MOST_SENTENCES_SHOWN = 40, 10


def open_table(path: str, model: str | None, values: list[str] | None, renames: list[str] | None) -> Table:
    """The table after its first pass, given the options as typed. Says on stderr how it is read."""
    from .._tables.fill import checked_fill
    from .._tables.reading import Table

    fill = checked_fill(model, assignments(values))
    table = Table(path, assignments(renames, "--map"), fill)
    _describe(table.description)
    return table


def read_frame(
    path: str, model: str | None, values: list[str] | None, renames: list[str] | None
) -> tuple[pd.DataFrame, TableDescription]:
    """As `open_table`, but every row at once, filled, and indexed by its number in the file."""
    table = open_table(path, model, values, renames)
    return table.frame(), table.description


def _describe(table: TableDescription) -> None:
    from .._solve.table.readable import LABELS

    tell(f"{table.name}: {counted_rows(table.rows)}; {table.source}")
    _tell_list("read", (column.in_words for column in table.columns if column.read_as))
    _tell_list(
        "passed through",
        (column.passed_as for column in table.columns if column.passed_as and column.read_as in ("", *LABELS)),
    )
    _tell_list("filled in", (f"{name} = {value}" for name, value in table.filled.items()))
    for warning in table.warnings:
        tell(f"warning: {harmless(warning)}")
    if not table.names_a_model:
        tell("  no column is headed model, so every row is general; --model names another")


def _tell_list(title: str, entries: Iterable[str]) -> None:
    if listed := list(entries):
        more = f", and {len(listed) - _MOST_NAMES_SHOWN} more" if len(listed) > _MOST_NAMES_SHOWN else ""
        tell(f"  {title}: {', '.join(listed[:_MOST_NAMES_SHOWN])}{more}")


def tell_counted(severity: str, sentences: Sequence[str]) -> None:
    """The first few of `counted_warnings`, each as a "warning" or an "error"."""
    for sentence in sentences[:_MOST_SENTENCES_SHOWN]:
        tell(f"{severity}: {harmless(sentence)}")
    if len(sentences) > _MOST_SENTENCES_SHOWN:
        tell(f"{severity}: there are other kinds too; the results give each row's own")


def counted_rows(rows: int) -> str:
    return f"{rows:,} row{'' if rows == 1 else 's'}"
