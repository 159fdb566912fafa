"""The exceptions that users see."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any


class InvalidItem(ValueError):
    """Input that cannot be used. `problems` has one sentence for each fault, and `source` names the file."""

    def __init__(self, problems: str | Iterable[str], source: str | None = None) -> None:
        self.problems = [problems] if isinstance(problems, str) else list(problems)
        self.source = source
        if len(self.problems) == 1:
            text = self.problems[0]
        else:
            text = "\n  - ".join([f"{len(self.problems)} problems", *self.problems])
        super().__init__(f"{source}: {text}" if source else text)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.problems, self.source)


class NoClosedForm(ValueError):
    """The papers' method gives no policy for this item. The message says why."""


class SolverUnavailable(RuntimeError):
    """The solver is not installed. The message gives the command that installs it."""


def quoted(value: object, most: int = 60) -> str:
    """A user's value as it may stand in a message: short, and with control characters escaped."""
    try:
        text = repr(value)
    except (ValueError, RecursionError):  # an integer of thousands of digits, or a list within itself
        text = f"<{type(value).__name__}>"
    return text if len(text) <= most else f"{text[: most - 3]}..."
