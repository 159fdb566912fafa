"""Writing to the terminal. A user's text stays text: no markup is read and no control code is sent."""

from __future__ import annotations

import errno
import json
import os
import sys
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, TextIO

if TYPE_CHECKING:
    from rich.console import Console

EXIT_NO_OPTIMUM, EXIT_INVALID = 1, 2
_PIPE_WIDTH = 200
_CANNOT_WRITE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EBADF)


@contextmanager
def writing_output() -> Iterator[None]:
    """Ends the program with a message if what it prints cannot be written, as on a full disk."""
    try:
        try:
            yield
        finally:
            if sys.stdout is not None:
                sys.stdout.flush()
    except BrokenPipeError:  # `| head`
        _discard(sys.stdout)
        sys.exit(1)  # as Typer does
    except OSError as error:
        if error.errno not in _CANNOT_WRITE:
            raise
        with suppress(OSError):
            tell(f"error: the output cannot be written: {error.strerror}")
        _discard(sys.stdout, sys.stderr)
        sys.exit(EXIT_INVALID)


def _discard(*streams: TextIO) -> None:
    """Python would try again to write what is left in each, and exit with status 120."""
    for stream in streams:
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def harmless(text: str) -> str:
    """The text on one line, with control characters written out."""
    hidden = ("Cc", "Cf", "Cs", "Zl", "Zp")
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in hidden else c for c in text)


def tell(message: str) -> None:
    """A warning, an error or progress, on stderr."""
    print("\n".join(map(harmless, message.split("\n"))), file=sys.stderr)


def say(text: str = "", style: str | None = None) -> None:
    """A paragraph on stdout."""
    console = _console()
    console.print(harmless(text), style=style, soft_wrap=not console.is_terminal)


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], left: Sequence[int] = (0,)) -> None:
    """A table on stdout. The `left` columns hold words, and the others figures, which are never cut short."""
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, show_header=any(headings), pad_edge=False)
    for position, heading in enumerate(headings):
        table.add_column(harmless(heading), justify="left" if position in left else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(harmless, row))
    console = _console()
    natural = console.measure(table, options=console.options.update_width(10_000))
    console.width = max(console.width, natural.minimum)
    console.print(table)


def _console() -> Console:
    from rich.console import Console

    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = _PIPE_WIDTH
    return console
