"""A supplier's delivery days, as the time between evenly spread deliveries: "Mon/Wed/Fri", "twice a week"."""

from __future__ import annotations

import re

from .._model.parameters import DAYS

_WEEK = (
    "monday mon mo m montag",
    "tuesday tues tue tu dienstag di",
    "wednesday weds wed we w mittwoch mi",
    "thursday thurs thur thu th r donnerstag do",
    "friday fri fr f freitag",
    "saturday sat sa samstag",
    "sunday sun su sonntag so",
)
_DAY_OF = {name: day for day, names in enumerate(_WEEK) for name in names.split()}
_DAY_OF |= {f"{names.split()[0]}s": day for day, names in enumerate(_WEEK)}
_EITHER = {"t": (1, 3), "s": (5, 6)}
_DAY = "|".join(sorted([*_DAY_OF, *_EITHER], key=len, reverse=True))
_INITIALS = re.compile(r"(m)?(tu?)?(w)?(th?|r)?(f)?(sa?)?(su?)?")
_RANGE = re.compile(rf"({_DAY})(?: ?[-–] ?| (?:to|through|thru) )({_DAY})")
_BETWEEN_DAYS = re.compile(r" ?[/,;&+|] ?(?:and )?| and ")
_NAMED = {
    "daily|day": 1.0,
    "weekdays?|(?:working|business|work) ?days?": 7 / 5,
    "weekly|week": 7.0,
    "fortnightly|fortnight": 14.0,
    "monthly|month": DAYS["month"],
    "quarterly|quarter": 3 * DAYS["month"],
}
_COUNTS = {"once": 1, "twice": 2, "one": 1, "two": 2, "other": 2, "three": 3, "four": 4, "five": 5, "six": 6}
_COUNT = rf"(\d{{1,3}}(?:\.\d+)?|{'|'.join(_COUNTS)})"
_TIMES = re.compile(rf"{_COUNT} ?(?:x|×|times?|days?|deliveries)? ?(?:(?:/|per |a ) ?(week|wk|month)|(week|month)ly)")
_EVERY = re.compile(rf"every {_COUNT} (?:(day|week|month)s?|{_DAY})")


def days_between_deliveries(text: str) -> float | None:
    """None if the text is no such rhythm.

    >>> [days_between_deliveries(text) for text in ("Tue & Fri", "Mon-Fri", "every other week", "biweekly")]
    [3.5, 1.4, 14.0, None]
    """
    text = " ".join(re.sub(r"\.(?!\d)", " ", text.lower()).split())
    if found := _TIMES.fullmatch(text):
        return DAYS.get(found[2] or found[3], 7.0) / count if (count := _count(found[1])) else None
    if found := _EVERY.fullmatch(text):
        return _count(found[1]) * DAYS[found[2] or "week"]
    text = re.sub(r"^(?:every|each|on) | only$", "", text)
    if named := next((days for words, days in _NAMED.items() if re.fullmatch(words, text)), None):
        return named
    return 7 / count if (count := _days_in_a_week(text)) else None


def _count(word: str) -> float:
    return _COUNTS.get(word) or float(word)


def _days_in_a_week(text: str) -> int:
    """0 if some part of the text is not a day."""
    days: set[int] = set()
    for part in _BETWEEN_DAYS.split(text):
        if (span := _RANGE.fullmatch(part)) and {span[1], span[2]} <= _DAY_OF.keys():
            first, last = _DAY_OF[span[1]], _DAY_OF[span[2]]
            days |= {(first + later) % 7 for later in range((last - first) % 7 + 1)}
            continue
        if span or not (names := [name for word in re.split("[- ]+", part) for name in _days_in(word) or [""]]):
            return 0
        for name in names:
            if name not in _DAY_OF and name not in _EITHER:
                return 0
            days.add(_DAY_OF[name] if name in _DAY_OF else _EITHER[name][_EITHER[name][0] in days])
    return len(days)


def _days_in(word: str) -> list[str]:
    """One day, or several that are run together, as in MWF or MonThu."""
    if word in _DAY_OF:
        return [word]
    if initials := _INITIALS.fullmatch(word):
        return list(filter(None, initials.groups()))
    return re.findall("...", word) if len(word) % 3 == 0 else []
