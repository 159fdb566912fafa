"""The formulations in which an item can be written as a Pyomo model. docs/formulations.md describes each."""

from __future__ import annotations

from .._errors import InvalidItem, quoted

FORMULATIONS = SERIES, EXPONENTIAL, TEXTBOOK = ("series", "exponential", "textbook")


def read_formulation(given: object) -> str:
    """Its name as `FORMULATIONS` spells it. Raises `InvalidItem`."""
    if not isinstance(given, str) or (name := given.strip().lower()) not in FORMULATIONS:
        *others, last = FORMULATIONS
        raise InvalidItem(f"formulation must be {', '.join(others)} or {last}, not {quoted(given)}")
    return name
