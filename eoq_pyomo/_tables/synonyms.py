"""What a heading that is not a parameter's own name means, or may mean."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, pairwise
from typing import NamedTuple

from .._model.parameters import Kind
from .._solve.table.numerals import Meaning
from .._solve.table.readable import BREAK_HALVES, CHARGES, READABLE
from . import vocabulary as known
from .exact_names import squeezed
from .wording import Misfit, Wording, in_units, wording_of

_FOR_AN_ORDER = ("order_cost", *CHARGES)
_COUNTED = (Kind.MONEY, Kind.MONEY_RATE, Kind.UNITS, Kind.UNIT_RATE, Kind.DEVIATION, Kind.NUMBER)
IN_PACKS = dict.fromkeys(("min_order", "max_order", "current_order", "demand", "demand_sd"), 1)
IN_PACKS |= dict.fromkeys(("unit_cost", "price", "holding_cost", "unit_space"), -1)
"""The power of `pack_size` that turns each into units."""
_MOST_TIERS = 9
_OF_A_DATE = ("day", "week", "month", "quarter", "year")
_BEFORE_AN_ARTICLE = ("of", "in", "for", "per", "as", "place", "placing", "holding", "carrying")
BY_THE_PACK = " by the pack"
_NAMES_A_UNIT = re.compile(r"(?!.*(?:holding|carrying)).*(?<!per)(?<![/(\[ _-])[ _-]?unit", re.IGNORECASE)
"""As in "Price unit", which heads words such as "kg"."""


class Synonym(NamedTuple):
    """All fields are empty for a heading that is not known."""

    meaning: Meaning | None = None
    may_be: str = ""
    """What an ambiguous heading may be, or with a `meaning`, what its bare numbers may be."""
    choices: tuple[str, ...] = ()
    """The names that it may stand for, each with any unit that it needs."""
    misfit: str = ""
    """Why it cannot be its one choice."""
    is_either_price: bool = False
    measure: str = ""
    """Such as kg, which is not converted."""

    @property
    def names(self) -> set[str]:
        return {self.meaning.name} if self.meaning else {choice.split()[0] for choice in self.choices}


@lru_cache(maxsize=4096)
def synonym_of(heading: str) -> Synonym:
    """The longest phrase among the heading's words decides.

    >>> synonym_of("base_weekly_demand").meaning[:2], synonym_of("Cost").choices
    (('demand', 'per week'), ('unit_cost', 'order_cost'))
    """
    letters = re.sub(r"[\W_]+", "", heading.casefold().replace("/", "per"))
    if re.fullmatch(f"{known.DELIVERY_DAYS}(?:per|a)week", letters):
        return Synonym(Meaning("order_interval", "per week"))
    if re.fullmatch(f"{known.DELIVERY_DAYS}(?:of(?:the)?week)?", letters):
        choices = ("lead_time (days)", "order_interval (days)", "order_interval (per week)")
        return Synonym(Meaning("order_interval", "days"), "a lead time, an interval or a count of deliveries", choices)
    if _NAMES_A_UNIT.fullmatch(heading) or re.fullmatch("|".join(known.UNIT_OF), squeezed(heading)):
        return Synonym()
    wording = wording_of(heading)
    if any(word == "a" and before not in _BEFORE_AN_ARTICLE for before, word in pairwise(wording.words)):
        return Synonym()  # one of several, as in "Supplier A price"
    is_numbered = 0 < wording.number <= _MOST_TIERS and not wording.period
    if is_numbered and (half := _matching("".join(wording.words), known.WITH_A_NUMBER)):
        return _fitted(half, "", wording, frozenset())
    for key, dropped in _keys(wording.words):
        if name := _name_for(key, wording):
            return _fitted(name, key, wording, dropped)
        for pattern, (may_be, names) in known.AMBIGUOUS.items():
            if re.fullmatch(pattern, key):
                return _ambiguous(may_be, names, wording, dropped, is_either_price=pattern == known.EITHER_PRICE)
    return Synonym()


def _keys(words: tuple[str, ...]) -> Iterator[tuple[str, frozenset[str]]]:
    """The words run together, with ever more of those that only qualify them left out."""
    counts = known.COUNTS | known.MEASURES
    for spare in (frozenset[str](), counts, counts | known.PACKS):
        for left_out in (spare, spare | known.QUALIFIERS):
            if not left_out or not left_out.isdisjoint(words):
                rest = [word for word in words if word not in left_out and word not in known.JOINING]
                dropped = spare.intersection(words) - known.QUALIFIERS
                is_of_one = dropped - {"qty", "quantity"} and rest in (["cost"], ["price"])  # "Cost per case"
                yield "unit" * bool(is_of_one) + "".join(rest), dropped


def _name_for(key: str, wording: Wording) -> str | None:
    if wording.is_per and re.fullmatch(known.DELIVERIES, key):
        return "order_interval"
    has_a_period = bool(wording.period) and wording.noun not in _OF_A_DATE  # "Expiry year"
    tables = [known.WITH_A_PERIOD] * has_a_period + [known.WITH_A_PERCENTAGE] * (wording.percent is not None)
    name = _matching(key, *tables, known.SYNONYMS, known.IN_SOME_PERIOD)
    is_the_suppliers = not {"supplier", "vendor"}.isdisjoint(wording.words)
    if name == "freight" and not {"item", "product"}.isdisjoint(wording.words):
        return None
    if is_the_suppliers and re.fullmatch(f"price|{known.EITHER_PRICE}", key):
        return "unit_cost"
    if name == "payment_terms" and wording.period not in ("", "day"):  # a number of terms is always of days
        return "credit_period"
    is_not_a_rate = name == "demand" and key in (*known.COUNTS, "volume") and not wording.is_per  # "Week qty"
    if is_not_a_rate or (is_the_suppliers and key == "servicelevel"):
        return None
    return name or _BY_WORDS.get(key)


def _matching(key: str, *tables: dict[str, str]) -> str | None:
    return next((name for table in tables for name, pattern in table.items() if re.fullmatch(pattern, key)), None)


_BY_WORDS = {
    "".join(word for word in name.split("_") if word not in known.JOINING): name
    for name, row in READABLE.items()
    if row.is_number
}


def _fitted(name: str, key: str, wording: Wording, dropped: frozenset[str]) -> Synonym:
    is_a_time = READABLE[name].kind is Kind.UNIT_RATE and wording.noun.endswith("s")  # "Days of demand"
    if is_a_time or (wording.number and name not in BREAK_HALVES):
        return Synonym()
    try:
        meaning = _counted(in_units(name, wording), dropped)
    except Misfit as misfit:
        return Synonym(choices=(name,), misfit=str(misfit))
    measure = "" if name == "unit_space" else next(iter(sorted(dropped & known.MEASURES)), "")
    if measure and (name == "pack_size" or (name, measure) == ("holding_cost", "cbm")):  # rarely what demand counts
        return Synonym(None, "counted in another unit than demand", (name,))
    if READABLE[name].kind is Kind.UNIT_RATE and len(wording.noun) == 1:
        return Synonym(None, "headed with a symbol or a period", _targets(meaning, needs_a_period=True))
    needs_a_period = READABLE[name].kind is Kind.DURATION or re.fullmatch(known.IN_SOME_PERIOD.get(name, "-"), key)
    if (needs_a_period or wording.window) and not wording.period:
        return Synonym(meaning, "for any period", _targets(meaning, needs_a_period=True), measure=measure)
    return Synonym(meaning, choices=_targets(meaning, needs_a_period=False), measure=measure)


def _counted(meaning: Meaning, dropped: frozenset[str]) -> Meaning:
    """In the units or the packs that the heading counts. Raises `Misfit`."""
    is_counted = READABLE[meaning.name].kind in _COUNTED and meaning.name not in _FOR_AN_ORDER
    if not dropped.isdisjoint(known.PACKS):
        if meaning.name not in IN_PACKS:
            raise Misfit("counted by the pack")
        return meaning._replace(times="pack_size", power=IN_PACKS[meaning.name])
    if dropped and not is_counted and not (meaning.name == "holding_rate" and meaning.unit.startswith("%")):
        raise Misfit("counted in units")
    return meaning


def _ambiguous(
    may_be: str, names: tuple[str, ...], wording: Wording, dropped: frozenset[str], *, is_either_price: bool
) -> Synonym:
    meanings = filter(None, (_fitted(name, "", wording, dropped).meaning for name in names))
    choices = (_targets(each, needs_a_period=each.name == "demand" and not wording.period) for each in meanings)
    is_either_price &= dropped.isdisjoint(known.PACKS)
    return Synonym(None, may_be, tuple(chain(*choices)), is_either_price=is_either_price)


def _targets(meaning: Meaning, *, needs_a_period: bool) -> tuple[str, ...]:
    """What `--map` can be given for a column of this meaning."""
    if not needs_a_period:
        units = [""]
    elif READABLE[meaning.name].kind is Kind.DURATION:
        units = [" (days)", " (weeks)", " (months)", *[" (per week)"] * (meaning.name == "order_interval")]
    else:
        units = [f" per {period}" for period in ("day", "week", "month", "year")]
    return tuple(f"{meaning.name}{unit}{BY_THE_PACK * bool(meaning.times)}" for unit in units)
