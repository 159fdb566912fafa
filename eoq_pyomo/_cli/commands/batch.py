"""The command for a whole table of items."""

from __future__ import annotations

import signal
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..._errors import InvalidItem, quoted
from ..options import assignments
from ..output import EXIT_INVALID, EXIT_NO_OPTIMUM, harmless, tell
from ..progress import progress

if TYPE_CHECKING:
    from ..._tables.batch import Tally
    from ..._tables.reading import Table
    from ..._tables.workers import Workers

_MOST_NAMES_SHOWN = 40


def batch(
    path: Annotated[str, typer.Argument(metavar="TABLE", help="A CSV, TSV or xlsx file, with one item to a row.")],
    output: Annotated[
        str | None,
        typer.Option("-o", "--output", metavar="OUT", help="A .csv, .tsv, .xlsx or .jsonl file. Default: print CSV."),
    ] = None,
    model: Annotated[str | None, typer.Option(metavar="M", help="For rows that name none. Default: general.")] = None,
    values: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Fill a column that the table lacks. Repeatable."),
    ] = None,
    renames: Annotated[
        list[str] | None,
        typer.Option("--map", metavar="COLUMN=NAME", help="Read this column as that parameter. Repeatable."),
    ] = None,
    jobs: Annotated[int, typer.Option(min=0, metavar="N", help="Processes to use; 0 for one on each core.")] = 1,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Solve on this Dask cluster.")] = None,
) -> None:
    """Find the best policy for every row of a table."""
    if scheduler is not None and jobs != 1:
        raise InvalidItem("give --jobs or --scheduler, not both; a cluster has its own workers")
    from ..._tables.atomic import refuse_overwrite, replacing
    from ..._tables.batch import Tally, checked_fill, job_for, part_size
    from ..._tables.reading import Table
    from ..._tables.writing import FORMATS, format_of

    fill = checked_fill(model, assignments(values))
    form = FORMATS[".csv"] if output is None else format_of(output)
    with _unwinding_on_signal(), ExitStack() as stack:
        if output is not None:
            refuse_overwrite(output, path)
        file = _Stdout() if output is None else stack.enter_context(replacing(output))
        table = Table(path, assignments(renames, "--map"))
        _describe_input(table, fill)
        form.refuse_too_many(table.rows)
        workers = stack.enter_context(_workers(jobs, scheduler, table.rows))
        advance = stack.enter_context(progress(table.rows, "rows", bar=output is not None or not sys.stdout.isatty()))
        parts = table.parts(part_size(table.rows, table.layout.width, workers.count))
        solved, tally = workers.map(job_for(table, fill, form.encode, workers), parts), Tally()
        first = next(solved)

        def encoded() -> Iterator[Any]:
            for part in chain([first], solved):
                yield part.encoded
                tally.add(part.tally)
                advance(part.tally.statuses.total())

        form.write(file, first.names, encoded())
    _summarise(tally, output)


class _Stdout:
    """UTF-8 for a file or a pipe, whatever the locale, and no control codes for a terminal."""

    def write(self, data: bytes, /) -> None:
        if sys.stdout.isatty():
            sys.stdout.write("\n".join(map(harmless, data.decode().split("\n"))))
        elif hasattr(sys.stdout, "buffer"):
            sys.stdout.buffer.write(data)
        else:  # a notebook's
            sys.stdout.write(data.decode())
        sys.stdout.flush()


@contextmanager
def _unwinding_on_signal() -> Iterator[None]:
    """A scheduler's `kill` unwinds as Ctrl-C does, so that neither leaves a draft or a worker behind."""
    handler = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    except KeyboardInterrupt:
        tell("interrupted; no file was written")
        raise typer.Exit(128 + signal.SIGINT) from None
    finally:
        signal.signal(signal.SIGTERM, handler)


def _workers(jobs: int, scheduler: str | None, rows: int) -> AbstractContextManager[Workers]:
    from ..._tables.source import BLOCK
    from ..._tables.workers import cluster_workers, cores, local_workers

    if scheduler is not None:
        return cluster_workers(scheduler, lambda: tell("waiting for a worker to join the cluster"))
    return local_workers(min(jobs or cores(), -(-rows // BLOCK)))


def _describe_input(table: Table, fill: Mapping[str, str]) -> None:
    """Say which column is read as what."""
    columns = table.layout.columns
    tell(f"{table.name}: {_count(table.rows)}; {table.description}")
    _tell_list("read", (column.reading for column in columns if column.meaning))
    _tell_list("passed through", (replace(column, meaning=None).reading for column in columns if column.passes_through))
    present = table.layout.names
    _tell_list("filled in", (f"{name} = {value}" for name, value in fill.items() if name not in present))
    for warning in table.warnings:
        tell(f"warning: {warning}")
    for name in fill:
        if name in present and name != "model":
            tell(f"warning: --set {name} is not used, as the table has that column; an empty cell means the default")
    if "model" not in present and "model" not in fill:
        tell("  no column is headed model, so every row is general; --model names another")


def _tell_list(title: str, entries: Iterable[str]) -> None:
    if listed := list(entries):
        more = f", and {len(listed) - _MOST_NAMES_SHOWN} more" if len(listed) > _MOST_NAMES_SHOWN else ""
        tell(f"  {title}: {', '.join(listed[:_MOST_NAMES_SHOWN])}{more}")


def _summarise(tally: Tally, output: str | None) -> None:
    for fault in tally.first_faults:
        tell(f"error: {harmless(fault)}")
    if tally.has_saving:
        from ..._results.purchase import WHAT_SAVING_ASSUMES

        tell(WHAT_SAVING_ASSUMES)
    counts = ", ".join(f"{count:,} {status}" for status, count in tally.statuses.most_common())
    warned = f"; {tally.with_warnings:,} with warnings" if tally.with_warnings else ""
    written = f"; written to {quoted(output, 500)}" if output else ""
    tell(f"{_count(tally.statuses.total())}{': ' if counts else ''}{counts}{warned}{written}")
    if tally.statuses.keys() - {"optimal"}:
        raise typer.Exit(EXIT_INVALID if "invalid" in tally.statuses else EXIT_NO_OPTIMUM)


def _count(rows: int) -> str:
    return f"{rows:,} row{'' if rows == 1 else 's'}"


COMMANDS = (batch,)
