"""Numbers as different countries write them: 1,234.5 or 1.234,5 or € 1 234,50.

Units and percent signs are left in place, for `_items.values`.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from datetime import date, time, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._errors import quoted
from ..._model.parameters import Kind
from .readable import READABLE

_LONGEST = 200
_CODES = "AED AUD BRL CAD CHF CNY CZK DKK EUR GBP GHS HKD HUF IDR ILS INR JPY KES KRW MXN MYR NGN NOK NZD PHP PKR"
_CODES += " PLN RON RUB SAR SEK SGD THB TRY UAH USD VND ZAR euros? dollars? kr\\.? zł Kč Rs\\.? Fr\\.?"
CURRENCY = re.compile(
    rf"(?:\b(?:US|AU?|CA?|HK|NZ|R|S))?\$|[£¤¥￥₠-⃀฿]|(?<![^\W\d])(?:{_CODES.replace(' ', '|')})(?![^\W\d])",
    re.IGNORECASE,
)
_LOOKALIKES: dict[int, int | None] = str.maketrans("−–\u2019", "--'", "\u200b\u200e\u200f\ufeff")
_LOOKALIKES |= {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}  # the full-width forms
_NUMERAL = re.compile(r"'?([-+]?) ?([.,]?\d(?:[\d.,' ]*\d)?[.,]?)(e[-+]?\d+)? ?(.*)", re.IGNORECASE)
_UNGROUPED = {mark: re.compile(rf"\d*[{mark}]?\d*") for mark in ".,"}
_GROUPED = {
    ".": re.compile(r"(?:[1-9]\d{0,2}([,' ])\d{3}(?:\1\d{3})*|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.\d*)?"),  # or lakhs
    ",": re.compile(r"[1-9]\d{0,2}([.' ])\d{3}(?:\1\d{3})*(?:,\d*)?"),
}
_COUNT = re.compile(r"(?:/ ?|per )?(?:units?|pcs?\.?|pieces?|items?|ea|each)", re.IGNORECASE)
_PLAIN = str.maketrans("", "", "0123456789.eE+- \n")
_TO_POINT = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}


class Meaning(NamedTuple):
    """What a column holds."""

    name: str
    unit: str = ""
    """What a bare number in the column is in: "days" under "Credit period (days)"."""
    scale: float = 1.0
    """What it is multiplied by to be in that unit: 1000 under "Demand (000s)"."""
    tier: int = 0
    """The price break that it is a half of, if they are numbered."""
    times: str = ""
    """A parameter of the same row that it is multiplied by, to this `power`: "MOQ (cases)" by `pack_size`."""
    power: int = 1
    fraction_below: float = 0.0
    """Under a heading in percent, a smaller number is a fraction."""
    question: str = ""
    """If a bare number has several readings: the rest of a sentence that starts with it, and says how to choose."""

    @property
    def is_number(self) -> bool:
        return self.name in READABLE and READABLE[self.name].is_number

    @property
    def is_money(self) -> bool:
        return self.is_number and READABLE[self.name].kind in (Kind.MONEY, Kind.MONEY_RATE)

    @property
    def holds_breaks(self) -> bool:
        return self.name == "price_breaks"

    @property
    def has_numerals(self) -> bool:
        """Whether the file's decimal mark applies to it."""
        return self.is_number or self.holds_breaks


class Formatted(str):
    """A number with its format's unit. Its point is a decimal point, however the sheet's text cells are written."""


class Ambiguous(ValueError):
    """A number that has two readings. The message is the rest of a sentence that starts with its column."""


class Convention(NamedTuple):
    """What the mark in 1,234 or 1.234 means in one column. A mark in neither field is undecided."""

    decimal: str = "."
    thousands: str = ""

    @classmethod
    def decide(cls, in_column: Collection[str], in_file: Collection[str], delimiter: str | None) -> Convention:
        """From the decimal marks that numbers with only one reading were seen to have."""
        if len(in_file) == 1:
            return cls(".", ",") if "." in in_file else cls(",", ".")
        if not in_file:
            return cls("" if delimiter == ";" else ".")  # semicolons hint at decimal commas, but prove nothing
        if len(in_column) == 1:
            return cls(*in_column)
        return cls("." if delimiter == "," else "")


def read_numerals(
    cells: Sequence[Any], meaning: Meaning, convention: Convention, problems: dict[int, list[str]]
) -> NDArray[Any]:
    """A column as an item takes its values: floats if every cell is a bare number or empty. Adds to `problems`."""
    if not (meaning.unit or meaning.question) and meaning.scale == 1:
        if all(type(cell) is float for cell in cells):  # a sheet's numbers
            return np.array(cells)
        with suppress(TypeError, ValueError):
            return _plain_numbers(cells, convention)
    values = []
    for position, cell in enumerate(cells):
        try:
            values.append(read_numeral(cell, meaning, convention))
        except Ambiguous as fault:
            values.append(cell)
            problems.setdefault(position, []).append(f"{meaning.name} {fault}")
    return np.fromiter(values, float if set(map(type, values)) <= {float} else object, len(values))


def _plain_numbers(cells: Sequence[str], convention: Convention) -> NDArray[Any]:
    """The fast path, for a column of nothing but digits and decimal marks. Raises otherwise."""
    joined = "\n".join(cells)
    if "." in joined and convention.decimal != ".":
        raise ValueError
    if "," in joined and convention.decimal == ",":
        joined = joined.replace(",", ".")
        if len(parts := joined.split("\n")) != len(cells):
            raise ValueError
        cells = parts
    if joined.translate(_PLAIN):  # float() would accept "nan"
        raise ValueError
    return np.array([cell or "nan" for cell in cells] if "" in cells else cells, dtype=float)


def read_numeral(cell: Any, meaning: Meaning, convention: Convention) -> Any:
    """One cell as an item takes it. Raises `Ambiguous`."""
    if isinstance(cell, str):
        return _from_text(cell, meaning, Convention() if type(cell) is Formatted else convention)
    if type(cell) in (float, int):
        return _in_columns_unit(repr(cell), "", meaning, " ")
    return f"the date or time {cell}" if isinstance(cell, date | time | timedelta) else cell


@lru_cache(maxsize=50_000)
def _from_text(text: str, meaning: Meaning, convention: Convention) -> float | str:
    if not text.strip():
        return np.nan
    if (found := resolve(text, convention, is_money=meaning.is_money)) is None:
        return text.strip()
    number, unit = found
    if _COUNT.fullmatch(unit) and (meaning.unit or meaning.question or meaning.scale != 1):
        unit = ""  # "100 units" under "Weekly demand" is still for a week
    if unit in ("", "%") or (meaning.question and meaning.unit == "days" and unit.isalpha()):
        return _in_columns_unit(number, unit, meaning)
    return _joined(number, unit)  # the cell's own unit overrides the heading's


def _in_columns_unit(number: str, own_unit: str, meaning: Meaning, gap: str = "") -> float | str:
    """A bare number, or a percentage: "2%" under "per day" needs both units."""
    if meaning.question and own_unit != "%":
        raise Ambiguous(f"{f'{number} {own_unit}'.strip().removesuffix('.0')} {meaning.question}")
    scale = meaning.scale * (100 if not own_unit and abs(float(number)) < meaning.fraction_below else 1)
    if scale != 1:
        number = f"{float(number) * scale:.15g}"
    return _joined(
        number, meaning.unit if meaning.unit.startswith(own_unit) else f"{own_unit} {meaning.unit}".strip(), gap
    )


def _joined(number: str, unit: str, gap: str = "") -> float | str:
    return f"{number}{gap if unit.startswith(('%', '/')) else ' '}{unit}" if unit else float(number)


def starts_with_a_number(text: str) -> bool:
    """Whether this is one cell's number, with any unit."""
    readings, unit = _split(text, is_money=True)
    return bool(readings) and not re.search("[;|\t]", text) and "," not in unit


def note_decimal_marks(texts: Iterable[str], joined: str, seen: set[str]) -> None:
    """Add to `seen` the decimal marks that these texts prove. `joined` is all of them, for a quick look."""
    for mark in ".,":
        if mark not in seen and mark in joined:
            for text in texts:
                if mark in text and len(readings := _split(text, is_money=True)[0]) == 1:
                    seen.update(readings)
                    if mark in seen:
                        break


def resolve(text: str, convention: Convention, *, is_money: bool) -> tuple[str, str] | None:
    """The number as Python writes it, and the unit after it. None if the text does not start with a number.

    >>> resolve("€ 1.234,50 / month", Convention(), is_money=True)
    ('1234.50', '/ month')
    """
    readings, unit = _split(text, is_money=is_money)
    if len(set(readings.values())) < 2:
        return next(((number, unit) for number in readings.values()), None)
    mark, other = ".," if "." in readings["."] else ",."
    if mark in convention.decimal + convention.thousands:
        return readings[mark if mark in convention.decimal else other], unit
    whole, fraction = readings[other], readings[mark]
    raise Ambiguous(
        f"{quoted(text)} is ambiguous: it may be {whole} or {fraction}, and the file's other numbers do not settle "
        f"it; write {whole} or {fraction.replace('.', mark)}0"
    )


def _split(text: str, *, is_money: bool) -> tuple[dict[str, str], str]:
    """The number under each decimal mark that makes sense of it, and the rest of the text."""
    if len(text) > _LONGEST:
        return {}, ""
    text = " ".join(text.translate(_LOOKALIKES).split())
    if is_money:
        text = re.sub(r"[.,]-+$", "", CURRENCY.sub("", text, count=1).strip())  # 12,- is a round amount
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = f"-{text[1:-1]}"
    if not (found := _NUMERAL.fullmatch(text)):
        return {}, ""
    sign, digits, exponent, unit = found.groups("")
    marks = (m for m in ".," if _UNGROUPED[m].fullmatch(digits) or (not exponent and _GROUPED[m].fullmatch(digits)))
    return {mark: sign + digits.translate(_TO_POINT[mark]) + exponent for mark in marks}, unit
