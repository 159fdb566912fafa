"""The command for a whole table of items."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..._errors import quoted
from ..jobs import JobsOption, SchedulerOption, refuse_jobs_and_scheduler, unwinding_on_signal, workers_for
from ..output import EXIT_INVALID, EXIT_NO_OPTIMUM, harmless, tell
from ..progress import progress
from ..table_input import FillOption, MapOption, ModelOption, TableArgument, counted_rows, open_table, tell_counted

if TYPE_CHECKING:
    from ..._tables.batch import Tally


def batch(
    path: TableArgument,
    output: Annotated[
        str | None,
        typer.Option("-o", "--output", metavar="OUT", help="A .csv, .tsv, .xlsx or .jsonl file. Default: print CSV."),
    ] = None,
    model: ModelOption = None,
    values: FillOption = None,
    renames: MapOption = None,
    jobs: JobsOption = 1,
    scheduler: SchedulerOption = None,
) -> None:
    """Find the best policy for every row of a table."""
    refuse_jobs_and_scheduler(jobs, scheduler)
    from ..._tables.atomic import refuse_overwrite, replacing
    from ..._tables.batch import Tally, job_for, part_size
    from ..._tables.source import BLOCK
    from ..._tables.writing import FORMATS, format_of

    form = FORMATS[".csv"] if output is None else format_of(output)
    with unwinding_on_signal(), ExitStack() as stack:
        if output is not None:
            refuse_overwrite(output, path)
        file = _Stdout() if output is None else stack.enter_context(replacing(output))
        table = open_table(path, model, values, renames)
        form.refuse_too_many(table.rows)
        workers = stack.enter_context(workers_for(jobs, scheduler, -(-table.rows // BLOCK)))
        advance = stack.enter_context(progress(table.rows, "rows", bar=output is not None or not sys.stdout.isatty()))
        parts = table.parts(part_size(table.rows, table.layout.width, workers.count))
        solved, tally = workers.map(job_for(table, form.encode, workers), parts), Tally()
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


def _summarise(tally: Tally, output: str | None) -> None:
    tell_counted("warning", tally.warnings.sentences())
    tell_counted("error", tally.faults.sentences())
    if tally.has_saving:
        from ..._results.purchase import WHAT_SAVING_ASSUMES

        tell(WHAT_SAVING_ASSUMES)
    counts = ", ".join(f"{count:,} {status}" for status, count in tally.statuses.most_common())
    warned = f"; {tally.with_warnings:,} with warnings" if tally.with_warnings else ""
    written = f"; written to {quoted(output, 500)}" if output else ""
    tell(f"{counted_rows(tally.statuses.total())}{': ' if counts else ''}{counts}{warned}{written}")
    if tally.statuses.keys() - {"optimal"}:
        raise typer.Exit(EXIT_INVALID if "invalid" in tally.statuses else EXIT_NO_OPTIMUM)


COMMANDS = (batch,)
