"""A change as a buyer types it: "+15 days", "-3%", "+2 points", "x1.1", "Net 60", or nothing."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cache
from numbers import Real
from typing import Any

from ..._errors import InvalidItem, quoted
from ..._items.names import canonical, nearest
from ..._items.reading import read_any
from ..._items.values import BadValue, power_of_time, read
from ..._model.parameters import PARAMETERS, Kind, Parameter
from ..._numerics.tolerances import ROUNDING
from ..._solve.table.readable import CHARGES, READABLE
from ..._tables.synonyms import synonym_of
from ..changes import INSTEAD_OF, Inputs, moved_by, signed_percent
from ..inputs import setting
from ..variation import SETTINGS

NAMES = [*(name for name, each in PARAMETERS.items() if each.is_number or name in SETTINGS), *CHARGES]
PERCENTAGES = (Kind.SHARE, Kind.INTEREST)
"""A value of these kinds is itself typed in percent."""

_PLAIN = Parameter("", Kind.NUMBER, "", default=0.0)
_POINTS = re.compile(r"(.*?) ?(?:percentage[ -]points?|%? ?points?|pts?|pp)", re.IGNORECASE)


class Mode(StrEnum):
    VALUE = "value"
    SHIFT = "shift"
    SHARE = "share"
    FACTOR = "factor"


@dataclass(frozen=True)
class TableChange:
    name: str
    mode: Mode
    words: str
    """The value or the move, for a reader."""
    amount: Callable[[str, float | None], Any]
    """Given a row's time unit, and the power of time in its rate if that is the row's own."""
    unitless: str = ""
    """The number, if it was typed as text with no unit."""

    @classmethod
    def by_share(cls, name: str, share: float) -> TableChange:
        return cls(name, Mode.SHARE, signed_percent(share), lambda *_: share)

    def __str__(self) -> str:
        return f"{self.name} {'= ' * (self.mode is Mode.VALUE)}{self.words}"

    @property
    def parameter(self) -> Parameter:
        """That of its amount. Payment terms are shifted by a time."""
        return READABLE["credit_period" if (self.name, self.mode) == ("payment_terms", Mode.SHIFT) else self.name]

    def applied_to(self, now: Any, inputs: Inputs) -> Any:
        """The new value in a row that has this one. A move needs a number."""
        amount = self.amount(inputs.time_unit, power_of_time(self.parameter, inputs.given))
        if self.mode is Mode.SHIFT:
            return now + amount if abs(now + amount) > ROUNDING * abs(now) else 0.0
        if self.mode is Mode.SHARE:
            return moved_by(self.name, now, amount)
        return now * amount if self.mode is Mode.FACTOR else amount

    def towards(self, other: TableChange, part: float) -> TableChange:
        """The change that lies this part of the way to another of its mode. It has no words yet."""

        def amount(unit: str, power: float | None) -> float:
            start, stop = self.amount(unit, power), other.amount(unit, power)
            between = (1 - part) * start + part * stop
            return float(between) if abs(between) > ROUNDING * abs(stop - start) else 0.0

        return TableChange(self.name, self.mode, "", amount)


def known_name(typed: object) -> str:
    """The canonical name of what can be changed in a table. Raises `InvalidItem`."""
    if (name := canonical(str(typed))) in NAMES:
        return name
    if name in READABLE or name == "model":
        raise InvalidItem(f"{name} cannot be changed in a what-if; edit the table, and plan it again")
    meant = [each for each in NAMES if each in synonym_of(str(typed)[:100]).names]
    guess = " or ".join(meant) or nearest(str(typed), NAMES)
    fix = f"did you mean {guess}?" if guess else "`eoq-pyomo new general` lists them"
    raise InvalidItem(f"{quoted(typed)} is not a parameter; {fix}")


def read_together(typed: Iterable[tuple[str, Any]]) -> Sequence[TableChange]:
    """Changes that are made at once. Raises `InvalidItem`."""
    changes: dict[str, TableChange] = {}
    for key, value in typed:
        if (name := known_name(key)) in changes:
            raise InvalidItem(f"{name} is changed twice; keep one, or sweep it to compare several values")
        if INSTEAD_OF.get(name) in changes:
            raise InvalidItem(f"{name} and {INSTEAD_OF[name]} replace each other; change one")
        changes[name] = read_change(name, value)
    return list(changes.values())


def read_change(name: str, typed: Any) -> TableChange:
    """Text with a sign moves each row's own value. Anything else replaces it. Raises `InvalidItem`."""
    parameter = READABLE[name]
    text = " ".join(typed.replace("−", "-").replace("\u2013", "-").split()) if isinstance(typed, str) else None
    if typed is None or text == "":
        return TableChange(name, Mode.VALUE, "none", lambda *_: None)
    if text and text[0] in ("+-x×*" if parameter.is_number else "+-" * (name == "payment_terms")):
        try:
            return _move(name, text)
        except BadValue as error:
            raise InvalidItem(f"{name} cannot move by {quoted(text)}: its size {error}") from None
    value = text.removeprefix("=").strip() if text and parameter.is_number else typed
    try:
        amount = _reader(parameter, value)
    except BadValue as error:
        if text and re.fullmatch(r"[\d.]{1,20} ?%", text) and parameter.is_number and parameter.kind not in PERCENTAGES:
            raise InvalidItem(f'{name} needs a sign to move each value, as in "+{text}" or "-{text}"') from None
        raise InvalidItem(f"{name} {error}") from None
    words = str(value) if text or isinstance(value, Real) else setting(name, amount("year", None))
    return TableChange(name, Mode.VALUE, words, amount, _unitless(value))


def _move(name: str, text: str) -> TableChange:
    """Raises `BadValue` for its size, and `InvalidItem` for its kind."""
    sign, size = -1 if text[0] == "-" else 1, text[1:].strip()
    if text[0] not in "+-":
        return TableChange(name, Mode.FACTOR, f"×{size}", _reader(_PLAIN, size))
    change = TableChange(name, Mode.SHIFT, text, lambda *_: 0.0, _unitless(size))
    parameter = change.parameter
    if points := _POINTS.fullmatch(size):
        if parameter.kind not in PERCENTAGES:
            raise InvalidItem(f"{name} is no percentage, so it cannot move by {quoted(text)}; give a unit, or +2%")
        size = f"{points[1]}%"
    elif size.endswith("%") and name != "payment_terms":
        share = sign * read(_PLAIN, size[:-1]) / 100
        if parameter.kind in PERCENTAGES:
            raise InvalidItem(
                f"{name} is itself a percentage, so {quoted(text)} could mean two things; write "
                f'"{100 * share:+g} points" to move it by that much, or "x{max(1 + share, 0):g}" to scale it'
            )
        return TableChange.by_share(name, share)
    distance = _reader(replace(parameter, positive=False, signed=False, default=0.0), size)
    return replace(change, amount=lambda unit, power: sign * distance(unit, power))


def _reader(parameter: Parameter, value: object) -> Callable[[str, float | None], Any]:
    """Raises `BadValue` at once, if the value cannot be read."""

    @cache
    def amount(unit: str, power: float | None) -> Any:
        return read_any(parameter, value, unit, power)

    amount("year", None)
    return amount


def _unitless(typed: object) -> str:
    return typed if isinstance(typed, str) and re.fullmatch(r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?", typed) else ""
