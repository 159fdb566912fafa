"""Writing to the terminal. A user's text stays text: no markup is read and no control code is sent."""

from __future__ import annotations

import json
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rich.console import Console

EXIT_NO_OPTIMUM, EXIT_INVALID = 1, 2
_PIPE_WIDTH = 200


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
