"""What a cell's number format adds to its value: 10%, 30 days and 00123 are all stored as bare numbers."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, cached_property
from operator import eq, ge, gt, le, lt, ne
from typing import Any

from .._model.parameters import Kind
from .._solve.table.numerals import Formatted
from .headers import as_text
from .shown_units import PERIOD, ShownUnit, names_a_scale, shown_unit

BUILT_IN_FORMATS = (
    dict.fromkeys(("9", "67"), "0%")
    | dict.fromkeys(("10", "68"), "0.00%")
    | dict.fromkeys(map(str, (*range(14, 23), 45, 46, 47)), "d")
    # East Asian and Thai dates, which calamine gives as numbers.
    | dict.fromkeys(map(str, (*range(27, 37), *range(50, 59), *range(71, 82))), '0 "shown as a date"')
)

_LONGEST_CODE = 255
_TOKEN = re.compile(
    r'"(?P<quoted>[^"]*)"?|\\(?P<escaped>.)|\[\$(?P<symbol>[^\]]*?)(?:-[^\]]*)?\]'
    r"|\[(?P<relation>[<>]=?|<>|=) *(?P<threshold>-?\d*\.?\d+(?:e[-+]?\d+)?)\]"
    r"|(?P<time>\[(?:h+|m+|s+)\])|\[[^\]]*\]|[_*].|(?P<digits>general|[0#?]+(?:[ ,./]*[0#?]+)*"
    r"(?:e[-+][0#]+|/[1-9]\d*)?)(?P<scale>\.?,+)?|(?P<mark>[%@;])|(?P<bare>.)",
    re.IGNORECASE | re.DOTALL,
)
_DIGITS = "\0"
"""Stands for the number or the text in a section's `layout`."""
_TEXT_SECTION = 3
_RELATIONS = {"<": lt, "<=": le, ">": gt, ">=": ge, "=": eq, "<>": ne}


@dataclass(frozen=True)
class FormatSection:
    """One of the parts that semicolons divide a format into."""

    applies: Callable[[float], bool] | None = None
    is_for_text: bool = False
    is_time: bool = False
    is_percent: bool = False
    literal: str = ""
    """The text that stands beside the number."""
    currency: str = ""
    """The part of that text which the format itself declares to be a currency."""
    is_scaled: bool = False
    """Whether it shows the number in thousands or millions."""
    layout: str = _DIGITS
    """The literal text, with the value's place in it."""
    has_false_point: bool = False
    """Whether a literal mark among the digits looks like a decimal point, and shows 1250 as 12.50."""

    @property
    def shows_another_number(self) -> bool:
        """With nothing, such as a k, to say so."""
        return self.has_false_point or (self.is_scaled and not names_a_scale(self.literal))

    def unit(self, kind: Kind) -> ShownUnit:
        return shown_unit(self.literal, kind, self.currency, self.is_scaled)


@dataclass(frozen=True, eq=False)
class NumberFormat:
    sections: tuple[FormatSection, ...]
    digits: int = 0
    """The width to which zeros pad a whole number."""

    @cached_property
    def is_time(self) -> bool:
        return any(section.is_time for section in self.sections)

    @property
    def has_unit(self) -> bool:
        return any(section.is_percent or any(section.unit(Kind.DURATION)) for section in self.sections)

    @cached_property
    def adds_to_value(self) -> bool:
        return bool(self.digits) or self.has_unit or any(section.shows_another_number for section in self.sections)

    def unconverted(self, kind: Kind) -> set[str]:
        return {section.unit(kind).unconverted for section in self.sections} - {""}

    def section_for(self, cell: Any) -> FormatSection:
        if type(cell) is str:
            return next((section for section in self.sections if section.is_for_text), FormatSection())
        if type(cell) not in (float, int):
            return FormatSection()
        if len(self.sections) == 1 and not self.sections[0].applies:
            return self.sections[0]
        numeric = [section for section in self.sections[:3] if not section.is_for_text] or self.sections
        if any(section.applies for section in numeric):
            return next((each for each in numeric if each.applies is None or each.applies(cell)), FormatSection())
        return numeric[1] if cell < 0 and len(numeric) > 1 else numeric[0]  # a zero's own section is only a dash

    def as_parameter(self, cell: Any, kind: Kind) -> Any:
        """The cell with any unit that it is shown in, so that an unknown one is refused by name."""
        section = self.section_for(cell)
        unit = section.unit(kind).read
        if type(cell) is str:
            return cell + unit if cell.strip() else cell
        return self._with_unit(cell, section, unit)

    def as_heading(self, cell: Any, kind: Kind | None) -> Any:
        """The text that is shown, unless the format adds only what a parameter of this kind drops."""
        section = self.section_for(cell)
        if not section.unit(kind or Kind.DURATION).read:
            return cell
        return section.layout.replace(_DIGITS, as_text(cell), 1).replace(_DIGITS, "")

    def as_passed_through(self, cell: Any) -> Any:
        """A number stays a number, unless it is shown with leading zeros, a percent sign or a period."""
        section = self.section_for(cell)
        return self._with_unit(cell, section, section.literal if PERIOD.search(section.literal) else "")

    def _with_unit(self, cell: Any, section: FormatSection, unit: str) -> Any:
        if type(cell) not in (float, int):
            return cell
        if self.digits:
            return f"{cell:0{self.digits}.0f}" if cell % 1 == 0 else cell
        if not (section.is_percent or unit):
            return cell
        number = (Decimal(repr(cell)) * (100 if section.is_percent else 1)).normalize()
        return Formatted(f"{number:f}{'%' * section.is_percent}{unit}")


@cache
def number_format(code: str) -> NumberFormat:
    """A format code, as ECMA-376 part 1, section 18.8.31 defines it.

    >>> number_format('#,##0.00 [$€-407] "pro Woche";[Red]-0').as_parameter(2.5, Kind.MONEY_RATE)
    '2.5 per weeks'
    """
    sections: list[list[re.Match[str]]] = [[]]
    for token in _TOKEN.finditer(code[:_LONGEST_CODE]):
        if token["mark"] == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    padded = re.match("00+(?=;|$)", code[:_LONGEST_CODE])
    return NumberFormat(
        tuple(_section(tokens, position) for position, tokens in enumerate(sections)), len(padded[0]) if padded else 0
    )


def _section(tokens: list[re.Match[str]], position: int) -> FormatSection:
    def found(*groups: str) -> list[str]:
        return [token[group] for token in tokens for group in groups if token[group]]

    if found("time") or set("".join(found("bare")).lower()) & set("dmyhs"):
        return FormatSection(is_time=True)
    applies = None
    if relations := found("relation"):
        holds, threshold = _RELATIONS[relations[0]], float(found("threshold")[0])
        applies = lambda value: holds(value, threshold)  # noqa: E731
    return FormatSection(
        applies,
        is_for_text="@" in found("mark") or position == _TEXT_SECTION,
        is_percent="%" in found("mark"),
        literal="".join(map(_literal, tokens)).rstrip(),
        currency="".join(found("symbol")),
        is_scaled=bool(found("scale")) or ",." in "".join(found("digits")),
        layout="".join(_DIGITS if token["digits"] or token["mark"] == "@" else _literal(token) for token in tokens),
        has_false_point=any(map(_is_false_point, tokens, tokens[1:], tokens[2:])),
    )


def _is_false_point(before: re.Match[str], token: re.Match[str], after: re.Match[str]) -> bool:
    """A comma before three digits, or before another group, only groups them."""
    if not (before["digits"] and after["digits"]):
        return False
    is_last = not re.search(r"[0#?]", after.string[after.end() :].partition(";")[0])
    return is_last and (_literal(token) == "." or (_literal(token) == "," and len(after["digits"]) != 3))


def _literal(token: re.Match[str]) -> str:
    return token["quoted"] or token["escaped"] or token["symbol"] or token["bare"] or ""
