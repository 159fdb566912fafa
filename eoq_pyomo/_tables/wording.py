"""A heading's words, apart from what it says of units: a period, a percentage, a currency or a multiple."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache
from typing import Any, NamedTuple

from .._model.parameters import RATES, Kind
from .._solve.table.numerals import CURRENCY, Meaning
from .._solve.table.readable import BREAK_HALVES, READABLE
from . import vocabulary as known

_PERIODS = {
    ("day", 1 / 24): ("hour hr", "hourly"),
    ("day", 1.0): ("day dy", "daily"),
    ("day", 7 / 5): ("workday", ""),
    ("week", 1.0): ("week wk", "weekly wkly"),
    ("week", 2.0): ("fortnight", "fortnightly"),
    ("month", 1.0): ("month mo mth mnth", "monthly mthly pcm"),
    ("month", 3.0): ("quarter qtr", "quarterly"),
    ("year", 1.0): ("year yr annum", "yearly ann annual annually annualized annualised pa"),
}
"""A period and how many of it, with its nouns and its adverbs."""
_NOUNS = {noun + s: period for period, (nouns, _) in _PERIODS.items() for noun in nouns.split() for s in ("", "s")}
_ADVERBS = {adverb: period for period, (_, adverbs) in _PERIODS.items() for adverb in adverbs.split()}
_LETTERS = {"d": "day", "w": "week", "y": "year"}
_SCALES = {"thousands": 1e3, "thousand": 1e3, "millions": 1e6, "million": 1e6, "cents": 0.01, "pence": 0.01}
_PERCENT = {"%", "pct", "percent", "percentage", "perc", "pcnt"}
_FRACTION = {"fraction", "decimal"}
_SIGNS = {"$": "USD", "€": "EUR", "£": "GBP", "EURO": "EUR", "EUROS": "EUR", "DOLLAR": "USD", "DOLLARS": "USD"}
_REWRITES = {
    r"\bp\.a\b\.?": " pa ",
    r"\bp[./]?w\b\.?": " weekly ",
    r"\bp[./]m\b\.?": " monthly ",
    r"\b(?:per )?(?:semi|half)[ -]?(?:annual|year)(?:ly)?\b": " per 6 months ",
    r"\b(bi|semi)[ -](?=annual|monthly|weekly)": r"\1",
    r"\beau\b": "annual usage",
    r"\badu\b": "daily usage",
    r"\b[lt]tm\b": " 12 months ",
    r"\b(?:l )?(3|6|12|24) m\b": r"\1 months",
    r"\b(?:next|rolling|trailing) (?=\d)": "",
    r"\bcurrent (?=(?:year|quarter|month|week)\b)": "this ",  # which is not over yet
    r"(?<=[a-z])['\u2019]s\b": "",
    r"\bper ?cent\b": "%",
    r"¢": " cents ",
    r"((?:holding|carrying) costs?) ?\(h\)|((?:order|ordering|setup) costs?) ?\(k\)": r"\1\2",
    r"\b(?:working|business|work) ?day": "workday",
    r"(?<!\d)(?:x ?1,?000|1,?000 ?s|(?<!1,)000 ?s?)\b": " thousands ",
    r"(?<!per )(?<!\D/)\b(?:19|20)\d\d\b|(?<=\d) (?:st|nd|rd|th)\b": " ",
    r"\bk (?=units|pcs)": " thousands ",
    r"\b(?:cubic|cu)\.? ?(?:m|met(?:er|re)s?|ft|feet|foot|cm|in|inch(?:es)?)\b|\b(?:[cd]?m|ft|in) ?\^? ?3\b": " cbm ",
    r"\b(?:ex|excl|excluding|net of)\.? (?:vat|tax|gst)\b": " ",
    r"\b(annual|monthly|weekly|daily|avg)(?=[a-z]{5})(?!i[sz]ed)": r"\1 ",
    r"(?<=[a-z]{4})(?<!week)(?<!work)(days|weeks|months|pct|qty)\b": r" \1",
    r"(?<=[a-z]{4})per(day|week|month|year)\b": r" per \1",
    r"(?<=\d),(?=000\b)": "",
    r" ?/ ?": " per ",
}
_WORD_STARTS = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=[^\W\d])(?=\d)|(?<=\d)(?=[^\W\d])|_")
_SYMBOL = re.compile(r"[(\[][ACDHILPS][)\]]")
"""As in "Demand (D)". An M or a W may be a unit."""
_MONEY = f"(?:{CURRENCY.pattern})"
_PER_MONEY = re.compile(rf"(?:\bper|{_MONEY} ?/) ?{_MONEY}", re.IGNORECASE)
"""As in "$/$/yr" or "per euro". "Price/€" is only a price in euros."""
_THOUSANDS_OF_MONEY = re.compile(rf"\bk ?({_MONEY})|({_MONEY}) ?k\b", re.IGNORECASE)
"""Elsewhere, K is a textbook's cost of an order."""
_SPAN = re.compile(
    rf"(?<!per )(?<![\d.])(?:over (?:the )?)?(?:last |past )?\d+[ -]*(?:{'|'.join([*_NOUNS, *_LETTERS])})\b"
)
_MAKES_A_WINDOW = re.compile(rf"\b(?:avg|average|mean|{'|'.join(_ADVERBS)}|per +(?:{'|'.join(_NOUNS)}))\b")


class Wording(NamedTuple):
    words: tuple[str, ...] = ()
    period: str = ""
    periods: float = 1.0
    """How many of it: a quarter is 3 months."""
    is_per: bool = False
    """Whether it is "per week" or "weekly", rather than "weeks"."""
    percent: bool | None = None
    """False for a fraction, and None if neither is said."""
    currency: str = ""
    scale: float = 1.0
    number: int = 0
    """As in "Break price 2"."""
    noun: str = ""
    """The period as it is spelt, if it stands alone: "days" in "Days of cover", and "year" in "Expiry year"."""
    window: str = ""
    """What an average is taken over, which is not its period: "30 days" in "Average demand, 30 days"."""

    def over(self, other: Wording) -> Wording:
        """With the other's units, where this has none."""
        period = self if self.period else other
        return Wording(
            self.words,
            *period[1:4],
            other.percent if self.percent is None else self.percent,
            self.currency or other.currency,
            other.scale if self.scale == 1 else self.scale,
            self.number or other.number,
        )


class Misfit(ValueError):
    """A heading's unit that its parameter cannot have. The message follows "it is"."""


@lru_cache(maxsize=4096)
def wording_of(heading: str) -> Wording:
    """A unit that is said twice, or is not known, stays among the words.

    >>> wording_of("avgMonthlyDemand ('000)")[:2], wording_of("Cost ($/100)").scale
    ((('avg', 'demand'), 'month'), 0.01)
    """
    text = _WORD_STARTS.sub(" ", _SYMBOL.sub(" ", unicodedata.normalize("NFKC", heading)))
    found: dict[str, Any] = {}
    if _PER_MONEY.search(text):
        found["percent"] = False
    elif currency := CURRENCY.search(text := _THOUSANDS_OF_MONEY.sub(r" thousands \1\2 ", text)):
        found["currency"] = _SIGNS.get(currency[0].upper(), currency[0].upper())
    text = CURRENCY.sub(" ", text).casefold()
    for pattern, replacement in _REWRITES.items():
        text = re.sub(pattern, replacement, text)
    if (span := _SPAN.search(text)) and _MAKES_A_WINDOW.search(text):
        found["window"], text = span[0], text.replace(span[0], " ", 1)
    words: list[str] = []
    for word in re.findall(r"[%‰]|[^\W\d_]+|[0-9]{1,6}(?:\.[0-9]+)?", text):
        word = known.ABBREVIATIONS.get(word, word)
        if (said := _said_by(word, words, text)) and all(found.get(key, value) == value for key, value in said.items()):
            found |= said
        else:
            words.append(word)
    if (at := next((at for at, word in enumerate(words) if word.isdigit() and int(word)), None)) is not None:
        number = int(words.pop(at))
        if words[at - 1 : at] == ["per"]:
            found["scale"] = found.get("scale", 1.0) / number
            del words[at - 1]
        else:
            found["number"] = number
    return Wording(tuple(words), **found)


def _said_by(word: str, before: list[str], text: str) -> dict[str, Any]:
    """The fields that a word sets. It takes from the words `before` it those that belong to it."""
    if word in _PERCENT or word in _FRACTION:
        return {"percent": word in _PERCENT}
    if word in _SCALES:
        is_per = before[-1:] == ["per"]
        del before[len(before) - is_per :]
        return {"scale": 1 / _SCALES[word] if is_per else _SCALES[word]}
    if word in _ADVERBS:
        return dict(zip(("period", "periods"), _ADVERBS[word], strict=True), is_per=True)
    if word in _LETTERS and re.search(rf"(?:[(\[\d]|per) *{word}\b", text):
        period, periods = _NOUNS[_LETTERS[word]]
    elif word in _NOUNS:
        period, periods = _NOUNS[word]
    else:
        return {}
    if is_counted := bool(before and before[-1].isdigit() and int(before[-1])):
        periods *= int(before.pop())
    if is_per := before[-1:] in (["per"], ["a"]):
        before.pop()
    said = {"period": period, "periods": periods, "is_per": is_counted or (is_per and not word.endswith("s"))}
    return said if is_counted or is_per else said | {"noun": word}


def in_units(name: str, wording: Wording) -> Meaning:
    """A column of this name, in the units that the wording gives. Raises `Misfit`."""
    kind = READABLE[name].kind
    if wording.percent and kind not in (Kind.SHARE, Kind.SHARE_RATE, Kind.INTEREST):
        raise Misfit("a percentage")
    if wording.currency and kind not in (Kind.MONEY, Kind.MONEY_RATE, Kind.BREAKS):
        raise Misfit("an amount of money")
    if wording.scale != 1 and not READABLE[name].is_number:
        raise Misfit("a multiple")
    unit, scale = _period_for(name, wording) if wording.period else ("", 1.0)
    if wording.percent is False and kind is Kind.INTEREST:
        unit = unit or "per year"  # as the percentage would be
    unit = f"{'%' * bool(wording.percent)} {unit}".strip()
    return Meaning(name, unit, scale * wording.scale, tier=wording.number * (name in BREAK_HALVES))


def _period_for(name: str, wording: Wording) -> tuple[str, float]:
    parameter, period, periods = READABLE[name], wording.period, wording.periods
    if parameter.kind in RATES and periods >= 1:  # how many hours a day has is not known
        return f"per {period}" if periods == 1 else f"per {periods:g} {period}s", 1.0
    if name == "order_interval" and wording.is_per and period in ("week", "month"):
        return f"per {period}", 1 / periods
    if parameter.kind is Kind.DURATION and not wording.is_per:
        return f"{period}s", periods
    if parameter.kind is Kind.PAYMENT_TERMS and (period, periods) == ("day", 1):
        return "", 1.0
    raise Misfit("per hour" if periods < 1 and parameter.kind in RATES else "for a period")
