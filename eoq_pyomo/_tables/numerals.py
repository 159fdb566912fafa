"""Numbers as different countries write them: 1,234.5 or 1.234,5 or € 1 234,50.

Units and percent signs are left in place, for `_items.values`.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from .._errors import quoted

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
_TO_POINT = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}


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
