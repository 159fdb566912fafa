"""Whether 0.22 under a heading such as "Holding cost %" is 22% or 0.22%."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable
from typing import Any

from .._items.values import period_of
from .._model.parameters import DAYS, Kind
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
    def may_be_in(meaning: Meaning, *, is_original: bool) -> bool:
        """In a column that the first release read, a bare share or rate stays a fraction."""
        is_a_share = meaning.is_number and READABLE[meaning.name].kind in _USUAL_OF_KIND
        return meaning.unit.startswith("%") or meaning.name == "holding_cost" or (is_a_share and not is_original)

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
        name = "holding_rate" if meaning.times else meaning.name
        if not meaning.unit.startswith("%"):
            if READABLE[name].kind is not Kind.SHARE:
                return self._as_a_rate(meaning, name, options), ""
            if self._greatest * meaning.scale <= 1:
                return meaning, ""
            meaning, warning = self.settled(meaning._replace(unit="%"), options, in_doubt)
            return meaning, warning or f"is read in percent, as a share cannot be {self._greatest:g}"
        low, high = _usual(meaning)
        least, greatest = self._least, self._greatest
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

    def _as_a_rate(self, meaning: Meaning, name: str, options: Callable[[Iterable[str]], str]) -> Meaning:
        """Unlike a share, a rate can be 25, though that is more likely to be 25%."""
        whole = 1 / _periods_in_a_year(meaning) if READABLE[name].kind is Kind.INTEREST else 1
        if self._greatest * meaning.scale < whole or meaning.question:
            return meaning
        choices = [f"{name} ({f'{unit} {meaning.unit}'.strip()})" for unit in ("%", "fraction")]
        may_be = "a percentage, a fraction or money" if name == "holding_rate" else "a percentage or a fraction"
        choices += ["holding_cost"] * (name == "holding_rate")
        return meaning._replace(question=f"may be {may_be}; give {options(choices)}")


def _periods_in_a_year(meaning: Meaning) -> float:
    period, periods = period_of(f"1{meaning.unit}") or ("year", 1)
    return DAYS["year"] / DAYS[period] / periods


def _usual(meaning: Meaning) -> tuple[float, float]:
    """In the column's own period."""
    low, high = _USUAL_OF.get(meaning.name) or _USUAL_OF_KIND[READABLE[meaning.name].kind]
    return low / _periods_in_a_year(meaning), high / _periods_in_a_year(meaning)


def _as(number: float, times: int) -> str:
    return f"{number:g} is read as {number * times:g}%"
