"""The `[published]` table: what a paper prints for an item."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from dataclasses import dataclass, fields
from decimal import Decimal, InvalidOperation

from .._errors import quoted
from .._model.parameters import PARAMETERS
from .names import canonical, nearest
from .values import LARGEST

FIGURES = ("t1", "T", "objective", "order_quantity")


@dataclass(frozen=True, kw_only=True)
class Published:
    """Figures are kept as text, because their last digit says how closely they can be checked."""

    source: str | None = None
    case: str | None = None
    t1: str | None = None
    T: str | None = None
    objective: str | None = None
    order_quantity: str | None = None
    note: str | None = None

    def to_dict(self) -> dict[str, str]:
        return {name: value for name, value in vars(self).items() if value is not None}


_NAMES = {canonical(field.name): field.name for field in fields(Published)}


def read_published(table: object, problems: list[str]) -> Published | None:
    """The table, with a sentence added to `problems` for each fault in it."""
    if isinstance(table, Published):
        return table
    if not isinstance(table, Mapping):
        problems.append(f"published must be a table of printed values, not {quoted(table)}")
        return None
    found: dict[str, str] = {}
    for key, value in table.items():
        name = _NAMES.get(canonical(str(key)))
        if name is None:
            problems.append(_unknown(str(key)))
        elif name in found:
            problems.append(f"published.{name} is given twice; keep one")
        elif value is None:
            continue
        elif isinstance(value, bool) or not isinstance(value, (str, numbers.Real, Decimal)):
            problems.append(f"published.{name} must be text or a number, not {quoted(value)}")
        elif name in FIGURES and not _is_figure(value):
            problems.append(f'published.{name} must be a number, such as "0.4739", not {quoted(value)}')
        else:
            found[name] = str(value).strip()
    return Published(**found)


def _unknown(key: str) -> str:
    if canonical(key) in (*PARAMETERS, "model"):
        return f"{canonical(key)} stands under [published]; move it above that line"
    guess = nearest(key, list(_NAMES.values()))
    fix = f"did you mean {guess}?" if guess else f"it may have {', '.join(_NAMES.values())}"
    return f"published has no field {quoted(key)}; {fix}"


def _is_figure(value: object) -> bool:
    try:
        figure = Decimal(str(value))
        return figure.is_finite() and abs(figure.adjusted()) < 100 and abs(float(figure)) <= LARGEST
    except (InvalidOperation, ValueError):
        return False
