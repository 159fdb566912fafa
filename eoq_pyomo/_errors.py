"""The exceptions that users see."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any


class InvalidItem(ValueError):
    """Input that cannot be used: an item, a table or an argument.

    Attributes:
        problems: One sentence for each fault, with its remedy.
        source: The file that holds them, or None.

    Example:
        >>> print(InvalidItem("demand is missing", "item.toml"))
        item.toml: demand is missing
    """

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
    """The papers' method gives no policy for this item. The message says why.

    Example:
        >>> import eoq_pyomo as eoq
        >>> eoq.closed_form(eoq.General(order_cost=5, unit_cost=2, price=4, holding_cost=1, demand=100))
        Traceback (most recent call last):
        eoq_pyomo._errors.NoClosedForm: ...
    """


class SolverUnavailable(RuntimeError):
    """A solver is not installed, or a worker process or cluster cannot be used. The message gives the remedy.

    Example:
        >>> import eoq_pyomo as eoq
        >>> eoq.solve("two-price-1", solver="no-such-solver")
        Traceback (most recent call last):
        eoq_pyomo._errors.SolverUnavailable: ...
    """


def quoted(value: object, most: int = 60) -> str:
    """A user's value as it may stand in a message: short, and with control characters escaped."""
    try:
        text = repr(value)
    except (ValueError, RecursionError):  # an integer of thousands of digits, or a list within itself
        text = f"<{type(value).__name__}>"
    return text if len(text) <= most else f"{text[: most - 3]}..."
