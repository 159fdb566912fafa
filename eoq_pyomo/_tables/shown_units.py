"""What the text that a number format shows beside a number means for a parameter."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import NamedTuple

from .._model.parameters import Kind
from .._solve.table.numerals import CURRENCY

_IN_ENGLISH = {
    word: english
    for english, words in {
        "days": "tag tage tagen tg jour jours día días dia dias giorno giorni gg dag dagen",
        "weeks": "woche wochen semaine semaines semana semanas settimana settimane weken",
        "months": "monat monate monaten mois mes mês meses mese mesi maand maanden",
        "years": "jahr jahre jahren an ans année années año años ano anos anno anni jaar jaren",
        "per": "pro je par por",
    }.items()
    for word in words.split()
}
PERIOD = re.compile(r"%|\b(?:d|days?|daily|wks?|weeks?|mo|months?|yrs?|years?|(?:week|month|year)ly|p\.a)\b", re.I)
_WITHOUT_TIME = (Kind.MONEY, Kind.UNITS, Kind.NUMBER)
_WORD = re.compile(r"([^\W\d]+)\.?")
_ONE_WORD = re.compile(rf"(?:/ ?|per )?{_WORD.pattern}", re.IGNORECASE)
_PUNCTUATION = " -−+()[]:,;*~"


def _any_of(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?:/ ?|\bper )?(?<![^\W\d])(?:{words.replace(' ', '|')})\b\.?", re.IGNORECASE)


# Spreadsheets write these as plain text in their countries' own currency formats.
_LOCAL_CURRENCY = re.compile(r"\b(?:Ft|lei|kn|TL|Rp|RM|R|лв|руб|грн|р|元|円|원)\b\.?")  # noqa: RUF001
_COUNT = _any_of(
    "units? pcs? pieces? items? ea each stk stück pièces? unités? uds unidades pz pezzi stuks? szt шт 个 個"
)
_MEASURE = _any_of("kg g lbs? oz tonnes? tons? ml l litres? liters? gal m[23²³] cases? box(?:es)? bottles? pallets?")
_SCALE = _any_of("k mm? bn? tsd mio mrd thousands? millions?")
_THOUSANDS = re.compile(r"^(?:[.,' ]?000)+(?!\d)")
_ZERO_DECIMALS = re.compile(r"^[.,]00?(?!\d)")
_MORE_DIGITS = re.compile(r"[.,'\u2019 ]*\d")


class ShownUnit(NamedTuple):
    read: str = ""
    """What follows the number when an item reads it. The item refuses a unit that it does not know."""
    unconverted: str = ""
    """What leaves the number right only if the other columns are in it too, such as kg."""


def names_a_scale(text: str) -> bool:
    return bool(_SCALE.search(text) or _THOUSANDS.match(text))


@lru_cache(maxsize=10_000)
def shown_unit(text: str, kind: Kind, currency: str = "", is_scaled: bool = False) -> ShownUnit:
    """A currency or a count is dropped. In a time or a rate, any other word may be a period, so it is kept.

    >>> shown_unit(" € / kg / Monat", Kind.MONEY_RATE)
    ShownUnit(read='/ months', unconverted='kg')
    """
    text = _WORD.sub(lambda word: _IN_ENGLISH.get(word[1].lower(), word[0]), " ".join(text.split()))
    if kind in (Kind.MONEY, Kind.MONEY_RATE) and not PERIOD.search(currency) and not _MEASURE.search(currency):
        text = text.replace(currency, "")
    text = _COUNT.sub("", _LOCAL_CURRENCY.sub("", CURRENCY.sub("", text)))
    if is_scaled:  # 12000 shown as 12k is still 12000
        text = _THOUSANDS.sub("", _SCALE.sub("", text, count=1))
    text = _ZERO_DECIMALS.sub("", text)
    measure = "" if kind is Kind.DURATION else next(iter(_MEASURE.findall(text)), "")
    rest = text.replace(measure, "", 1).lstrip(f"{_PUNCTUATION}.").rstrip(_PUNCTUATION)
    if _MORE_DIGITS.match(rest):  # after the number, they would be read as its thousands
        return ShownUnit(f" shown with {text.strip()}")
    if kind in _WITHOUT_TIME and _ONE_WORD.fullmatch(rest) and not (_SCALE.match(rest) or PERIOD.search(rest)):
        return ShownUnit(unconverted=rest)
    return ShownUnit(rest if rest.startswith(("%", "/")) or not rest else f" {rest}", measure.removeprefix("/").strip())
