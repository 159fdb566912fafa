"""Whether 0.22 under a heading such as "Holding cost %" is 22% or 0.22%."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable
from typing import Any

from .._items.values import period_of
from .._model.parameters import DAYS, Kind
from .._solve.table.added import ADDED
from .._solve.table.numerals import Meaning
from .._solve.table.readable import READABLE

_USUAL = {
    "holding_cost holding_rate": (1, 100),
    "interest_earned inflation": (0.2, 25),
    "waste_share": (0.2, 30),
}
"""The percentages, per year for a rate, between which a column's greatest is to be expected."""
_USUAL_OF = {name: limits for names, limits in _USUAL.items() for name in names.split()}
_USUAL_OF_KIND = {Kind.INTEREST: (1, 50), Kind.SHARE: (2, 100), Kind.SHARE_RATE: (1, 1500)}
_EVERY_FRACTION = 2.0
_BARE = re.compile(r"\s*'?(\d*[.,]?\d+(?:e-\d+)?)\s*", re.IGNORECASE)


class Percentages:
    """The bare numbers that a first pass has seen in one column."""

    def __init__(self, meaning: Meaning) -> None:
        self._is_money = meaning.name == "holding_cost" and not meaning.times
        self._least, self._greatest = math.inf, 0.0
        self._has_percent_signs = self._has_others = False

    @staticmethod
    def may_be_in(meaning: Meaning) -> bool:
        is_added_share = meaning.name in ADDED and READABLE[meaning.name].kind is Kind.SHARE
        return meaning.unit.startswith("%") or meaning.name == "holding_cost" or is_added_share

    def add(self, cells: Iterable[Any]) -> None:
        if self._is_money and self._has_others:
            return
        for cell in set(cells):
            if isinstance(cell, str) and "%" in cell:
                self._has_percent_signs = True
            elif found := _BARE.fullmatch(str(cell)):
                self._has_others = True
                if number := float(found[1].replace(",", ".")):
                    self._least, self._greatest = min(self._least, number), max(self._greatest, number)
            else:
                self._has_others |= bool(re.search(r"\d", str(cell)))

    @property
    def is_holding_rate(self) -> bool:
        """Whether it is a holding cost of nothing but percentages."""
        return self._is_money and self._has_percent_signs and not self._has_others

    def settled(self, meaning: Meaning, options: Callable[[Iterable[str]], str], in_doubt: str) -> tuple[Meaning, str]:
        """The meaning of the bare numbers, and a warning about the column unless that is plain.

        `in_doubt` is "ask" or "fraction"; "percent" keeps that reading even if the numbers speak against it.
        """
        if not self._greatest or self._is_money:
            return meaning, ""
        if not meaning.unit.startswith("%"):
            if self._greatest * meaning.scale <= 1:
                return meaning, ""
            meaning, warning = self.settled(meaning._replace(unit="%"), options, in_doubt)
            return meaning, warning or f"is read in percent, as a share cannot be {self._greatest:g}"
        low, high = _usual(meaning)
        least, greatest = self._least, self._greatest
        name = "holding_rate" if meaning.times else meaning.name
        percent, fraction = (f"{name} ({unit}{meaning.unit[1:]})" for unit in ("%", "fraction"))
        is_percent = greatest > 1 or greatest >= max(low, high / 100)
        if is_percent and least < high / 100 <= low and in_doubt != "percent":
            mixed = meaning._replace(fraction_below=high / 100)
            return mixed, f"mixes percentages with fractions, and {_as(least, 100)}; check it"
        if is_percent or in_doubt == "percent":
            is_plain = is_percent and least >= min(low, 1) / 2 and (greatest > 1 or in_doubt == "percent")
            warning = f"is in percent, so {_as(least, 1)}; if it holds fractions, give {options([fraction])}"
            return meaning, "" if is_plain else warning
        if in_doubt == "ask" and (greatest >= low or 100 * greatest > high):
            question = f"may be a percentage or a fraction; give {options([percent, fraction])}"
            return meaning._replace(question=question), ""
        fractions = meaning._replace(fraction_below=_EVERY_FRACTION)
        return fractions, f"holds fractions, so {_as(greatest, 100)}; if not, give {options([percent])}"


def _usual(meaning: Meaning) -> tuple[float, float]:
    """In the column's own period."""
    low, high = _USUAL_OF.get(meaning.name) or _USUAL_OF_KIND[READABLE[meaning.name].kind]
    period, periods = period_of(f"1{meaning.unit}") or ("year", 1)
    in_a_year = DAYS["year"] / DAYS[period] / periods
    return low / in_a_year, high / in_a_year


def _as(number: float, times: int) -> str:
    return f"{number:g} is read as {number * times:g}%"
