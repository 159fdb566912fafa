"""One value, as a person types it: 250, "30 days", "10%", "2%/day", "100 per week"."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from .._errors import quoted
from .._model.parameters import DAYS, RATES, Kind, Parameter
from .names import canonical, nearest
from .rhythms import days_between_deliveries

_LONGEST_NUMBER = 200
_TYPED = re.compile(
    r"(?P<currency>[$€£¥₦₹]?) ?(?P<number>[-+]?(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:e[-+]?\d+)?) ?"
    r"(?P<sign>[%$€£¥₦₹]?) ?(?P<units>(?:/ ?|per )?units?\b)? ?"
    r"(?:(?P<per>(?:/ ?|per )(?:(?P<periods>[1-9]\d{0,3}(?:\.\d+)?) )?|a |an )? ?"
    r"(?P<period>[a-z][a-z.]*)(?:\^?(?P<power>[23²³]))?)?"
)
_PERIODS = {
    spelling: period
    for period, spellings in {
        "year": "year years yr yrs y annum",
        "month": "month months mo mth",
        "week": "week weeks wk wks w",
        "day": "day days d",
    }.items()
    for spelling in spellings.split()
}
_ADVERBS = {"yearly": "year", "annually": "year", "p.a.": "year", "pa": "year"}
_ADVERBS |= {"monthly": "month", "weekly": "week", "daily": "day"}
_SWITCHES = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_MONEY = (Kind.MONEY, Kind.MONEY_RATE)

SMALLEST, LARGEST = 1e-30, 1e30
"""The sizes between which a product of several parameters is still a float."""


class BadValue(ValueError):
    """A value that cannot be read. The message is the rest of a sentence that starts with its name."""


def read(parameter: Parameter, value: object, time_unit: str = "year", per_time: float | None = None) -> Any:
    """The value in the item's own units. `per_time` overrides the power of time in a rate."""
    if parameter.is_number:
        number = _number(parameter, value, time_unit, parameter.per_time if per_time is None else per_time)
        return _in_range(parameter, number, value)
    if parameter.kind is Kind.WORD:
        return _word(parameter, value)
    if parameter.kind is Kind.SWITCH and (word := canonical(quoted(value).strip("'"))) in _SWITCHES:
        return _SWITCHES[word]
    if parameter.kind is Kind.SWITCH and type(value).__name__ == "bool":  # NumPy's
        return bool(value)
    if parameter.kind is Kind.TEXT and isinstance(value, (str, int, float)) and not isinstance(value, bool):
        return str(value)
    raise expected(parameter, value)


def is_bare(typed: Any) -> bool:
    """Whether this is a number with no unit."""
    try:
        float(typed)
    except (ValueError, TypeError, OverflowError):
        return False
    return True


def power_of_time(parameter: Parameter, values: Mapping[str, Any]) -> Any:
    """What a rate's time is raised to, given the item's other values."""
    return values.get(parameter.per_time_from, parameter.per_time)


def period_of(rate: object) -> tuple[str, float] | None:
    """The period that a typed rate names, and how many of it, as in "150 per 3 months"."""
    typed = _matched(rate) if isinstance(rate, str) and len(rate) <= _LONGEST_NUMBER else None
    period = typed and (_PERIODS if typed["per"] else _ADVERBS).get(typed["period"])
    return (period, float(typed["periods"] or 1)) if typed and period else None


def with_period_of(rate: object, value: Any) -> Any:
    """A bare number, with the period in which another rate was typed."""
    is_number = isinstance(value, (numbers.Real, Decimal)) and not isinstance(value, bool) and abs(value) <= LARGEST  # type: ignore[operator]
    typed = _matched(value) if isinstance(value, str) and len(value) <= _LONGEST_NUMBER else None
    if (named := period_of(rate)) is None or not (is_number or (typed and typed["period"] is None)):
        return value
    period = named[0] if named[1] == 1 else f"{named[1]:g} {named[0]}s"
    return f"{float(value)!r}/{period}" if is_number else f"{value}/{period}"


def _matched(text: str) -> re.Match[str] | None:
    return _TYPED.fullmatch(" ".join(text.replace("−", "-").lower().split()))


def out_of_range(parameter: Parameter, number: Any) -> Any:
    """Whether a number, or each of an array of them, is one that `read` refuses."""
    size = abs(number)
    illegal = (number != number) | (size > LARGEST) | ((size < SMALLEST) & (size > 0))
    if not parameter.signed:
        illegal = illegal | (number <= 0 if parameter.positive else number < 0)
    return illegal | (number > 1) if parameter.kind is Kind.SHARE else illegal


def _in_range(parameter: Parameter, number: float, typed: object) -> float:
    if not out_of_range(parameter, number):
        return number + 0.0  # no −0.0
    if not math.isfinite(number):
        rule = "be a finite number" if parameter.default is not None else "be a finite number, or be left out"
    elif parameter.kind is Kind.SHARE and not 0 <= number <= 1:
        rule = 'lie between 0 and 1 (a percentage is written "80%")'
    elif number <= 0 and not parameter.signed:
        rule = "be greater than 0" if parameter.positive else "be 0 or more"
    else:
        rule = f"be 0 or lie between {SMALLEST:g} and {LARGEST:g} in size"
    raise BadValue(f"must {rule}, not {quoted(typed)}")


def expected(parameter: Parameter, value: object, hint: str = "") -> BadValue:
    return BadValue(f"must be {parameter.kind.value}, not {quoted(value)}{hint}")


def _word(parameter: Parameter, value: object) -> str:
    word = canonical(value) if isinstance(value, str) else ""
    word = _PERIODS.get(word, word) if parameter.name == "time_unit" else word
    if (word := word.replace("_", "-")) in parameter.words:
        return word
    guess = nearest(word, list(parameter.words))
    hint = f"; did you mean {guess}?" if guess else ""
    raise BadValue(f"must be one of {', '.join(parameter.words)}, not {quoted(value)}{hint}")


def _number(parameter: Parameter, value: object, time_unit: str, per_time: float) -> float:
    if isinstance(value, str) and len(value) <= _LONGEST_NUMBER:
        return _typed_number(parameter, value, time_unit, per_time)
    if isinstance(value, bool) or not isinstance(value, (numbers.Real, Decimal)):
        raise expected(parameter, value)
    try:
        return float(value)
    except (OverflowError, ValueError):
        return math.inf


def _typed_number(parameter: Parameter, text: str, time_unit: str, per_time: float) -> float:
    if parameter.name == "order_interval" and (days := days_between_deliveries(text)) is not None:
        return days / DAYS[time_unit]
    kind = parameter.kind
    typed = _matched(text)
    if typed is None:
        has_comma = re.search(r"\d,\d", text)
        hint = "; write a decimal point, and no thousands separator" if has_comma else ""
        if parameter.name == "order_interval":
            hint = '; delivery days are written "Mon/Wed/Fri", "Mon-Fri", "twice a week" or "every 2 weeks"'
        raise expected(parameter, text, hint)
    number, is_percent = float(typed["number"]), typed["sign"] == "%"
    if is_percent and kind in _MONEY:
        hint = "; multiply the percentage by the cost or price that it is a share of"
        as_rate = ", or give it as holding_rate in a general item" if parameter.name == "holding_cost" else ""
        raise expected(parameter, text, hint + as_rate)
    if is_percent and kind not in (Kind.SHARE, Kind.SHARE_RATE, Kind.INTEREST):
        raise expected(parameter, text)
    if (typed["currency"] or typed["sign"].strip("%")) and kind not in _MONEY:
        raise expected(parameter, text)
    if typed["units"] and kind not in (*_MONEY, Kind.UNITS, Kind.UNIT_RATE, Kind.DEVIATION):
        raise expected(parameter, text)
    if is_percent:
        number /= 100
    if typed["period"] is None:
        period = "year" if is_percent and kind is Kind.INTEREST else time_unit
        return number * (DAYS[time_unit] / DAYS[period])
    if typed["power"] and int(typed["power"].translate({178: "2", 179: "3"})) != per_time:
        raise expected(parameter, text)
    if kind is Kind.DURATION and not typed["per"] and typed["period"] in _PERIODS:
        return number * DAYS[_PERIODS[typed["period"]]] / DAYS[time_unit]
    named = (_PERIODS if typed["per"] else _ADVERBS).get(typed["period"])
    if kind in RATES and named:
        try:
            return float(number * (DAYS[time_unit] / DAYS[named] / float(typed["periods"] or 1)) ** per_time)
        except OverflowError:
            return math.inf
    knows_periods = kind is Kind.DURATION or kind in RATES
    raise expected(parameter, text, f"; the periods are {', '.join(DAYS)}" if knows_periods else "")
