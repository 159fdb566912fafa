"""How every command opens a table, says what it read, and chooses where the work is done."""

from __future__ import annotations

import signal
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from .._errors import InvalidItem
from .options import assignments
from .output import harmless, tell

if TYPE_CHECKING:
    import pandas as pd

    from .._tables.description import TableDescription
    from .._tables.reading import Table
    from .._tables.workers import Workers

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
JobsOption = Annotated[
    int, typer.Option("--jobs", min=0, metavar="N", help="Processes to use; 0 for one on each core.")
]
SchedulerOption = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Solve on this Dask cluster.")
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


def refuse_jobs_and_scheduler(jobs: int, scheduler: str | None) -> None:
    """Call this before the table is read, which may take long."""
    if scheduler is not None and jobs != 1:
        raise InvalidItem("give --jobs or --scheduler, not both; a cluster has its own workers")


def workers_for(jobs: int, scheduler: str | None, parts: int) -> AbstractContextManager[Workers]:
    """The cluster, or so many processes, but no more than the work has `parts`."""
    from .._tables.workers import cluster_workers, cores, local_workers

    refuse_jobs_and_scheduler(jobs, scheduler)
    if scheduler is not None:
        return cluster_workers(scheduler, lambda: tell("waiting for a worker to join the cluster"))
    return local_workers(min(jobs or cores(), parts))


@contextmanager
def unwinding_on_signal() -> Iterator[None]:
    """A scheduler's `kill` unwinds as Ctrl-C does, so that neither leaves a draft or a worker behind."""
    handler = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    except KeyboardInterrupt:
        tell("interrupted; no file was written")
        raise typer.Exit(128 + signal.SIGINT) from None
    finally:
        signal.signal(signal.SIGTERM, handler)
