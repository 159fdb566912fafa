"""Where a command's work is done, and how it is stopped."""

from __future__ import annotations

import signal
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from .._errors import InvalidItem
from .output import tell

if TYPE_CHECKING:
    from .._tables.workers import Workers

JobsOption = Annotated[
    int, typer.Option("--jobs", min=0, metavar="N", help="Processes to use; 0 for one on each core.")
]
SchedulerOption = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Solve on this Dask cluster.")
]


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
