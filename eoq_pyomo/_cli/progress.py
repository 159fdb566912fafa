"""How far a long run has come, on stderr."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

from .output import harmless, tell

_SECONDS_BETWEEN_LINES = 5.0


@contextmanager
def progress(total: int, noun: str, *, bar: bool = True) -> Iterator[Callable[[int], None]]:
    """Yields a function to call with the number of `noun` ("rows", "runs") done since the last call.

    A terminal gets a bar that vanishes at the end, unless `bar` is false. A log gets a line every few seconds.
    """
    if not (bar and sys.stderr.isatty()):
        yield _logger(total, noun)
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

    count = TextColumn("{task.completed:,} of {task.total:,} {task.description}", markup=False)
    columns = BarColumn(), count, TimeRemainingColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as display:
        task = display.add_task(harmless(noun), total=total)
        yield lambda done: display.advance(task, done)


def _logger(total: int, noun: str) -> Callable[[int], None]:
    so_far, last_line = 0, monotonic()

    def advance(done: int) -> None:
        nonlocal so_far, last_line
        so_far += done
        if monotonic() - last_line >= _SECONDS_BETWEEN_LINES:
            tell(f"{so_far:,} of {total:,} {noun} ({so_far / max(total, 1):.0%})")
            last_line = monotonic()

    return advance
