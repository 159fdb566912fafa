"""Payment terms as suppliers print them: "Net 30", "2/10 net 30", "2% 10, n/30 EOM", "COD"."""

from __future__ import annotations

import re
from functools import lru_cache
from itertools import pairwise

from .._errors import quoted
from .._model.parameters import DAYS, PARAMETERS
from .values import BadValue, expected

_LONGEST = 200
_MOST_DAYS = 3650
_FROM_A_SPREADSHEET = (
    "; a spreadsheet may have turned the terms into this date, so type them in full, with the word net"
)
_NUMBER = r"(\d+(?:\.\d+|,\d{1,2})?|\.\d+)"
_DAYS = r"(\d+(?:\.\d+)?)(?![\d.]*\d) ?(?:days?\b|d\b)?"
_DISCOUNT = re.compile(
    rf"{_NUMBER} ?(?:/|%(?: ?/| ?-| discount| off)?(?: if paid)?(?: in| within)?) ?{_DAYS}(?: ?[,;/-])? ?"
)
_NET = re.compile(rf"(?:(?:net+o?|n|due)\.?(?: due)?(?: in| within)? ?[/-]? ?)?{_DAYS}(?: ?net)?")
_END_OF_MONTH = re.compile(r"[ ,+]*(?:(?:from|after) )?(?:e\.?o\.?m\b\.?|(?:the )?end of (?:the )?month)(?: ?\+)?")
_DATE = re.compile(
    r"\d\d?/\d\d?/(?:19|20)\d\d|(?:0\d/\d\d?|\d\d?/0\d)/\d\d|\d{4}-\d\d-\d\d(?: [\d:]+)?"
    r"|\d\d?(?:-|\. ?)(?!net|eom|day)[a-z]{3}(?:-\d\d)?"
)
"""What a spreadsheet makes of "2/10" or "2/10/30"."""
_AT_ONCE = re.compile(
    r"c\.?o\.?d\.?|cash|immediate(?:ly)?|(?:(?:cash|due|payable|payment|pay) )?(?:up)?on (?:receipt|delivery)"
)


@lru_cache(maxsize=4096)
def payments(text: str) -> tuple[tuple[float, float], ...]:
    """Each discount with the days within which it applies, and last 0 with the net days. Raises `BadValue`."""
    words = " ".join(text.lower().replace("\u2013", "-").split()).rstrip(".") if len(text) <= _LONGEST else "?"
    if _DATE.fullmatch(words):
        raise expected(PARAMETERS["payment_terms"], text, _FROM_A_SPREADSHEET)
    if re.fullmatch(r"\d*\.\d*[1-9]\d*", words):
        raise expected(PARAMETERS["payment_terms"], text, "; a bare number is whole days, so give credit_period")
    words, is_end_of_month = _END_OF_MONTH.subn(" ", words)
    words, found = " ".join(words.split()), []
    while discount := _DISCOUNT.match(words):
        found.append((float(discount[1].replace(",", ".")) / 100, float(discount[2])))
        words = words[discount.end() :]
    if net := _NET.fullmatch(words):
        found.append((0.0, float(net[1])))
    elif not found and (_AT_ONCE.fullmatch(words) or (is_end_of_month and words in ("", "net"))):
        found.append((0.0, 0.0))
    else:
        hint = '; add the date of the full price, as in "net 30"' if found and not words else ""
        raise expected(PARAMETERS["payment_terms"], text, hint)
    if found[0][0] >= 1 or found[-1][1] > _MOST_DAYS:
        raise BadValue(f"must have a discount under 100% and at most {_MOST_DAYS:,} days, not {quoted(text)}")
    if any(not (more > less and sooner < later) for (more, sooner), (less, later) in pairwise(found)):
        raise BadValue(f'must give less discount for each later date, as in "2/10 net 30", not {quoted(text)}')
    return tuple((share, days + (DAYS["month"] / 2 if is_end_of_month else 0)) for share, days in found)
