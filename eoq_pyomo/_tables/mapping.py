"""`--map`: the columns that their user names, and how a message offers to name one."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from .._errors import InvalidItem, quoted
from .._items.names import canonical, nearest
from .._solve.table.numerals import Meaning
from .._solve.table.readable import READABLE
from . import vocabulary as known
from .exact_names import LONGEST_HEADING, exact_meaning
from .synonyms import BY_THE_PACK, IN_PACKS, synonym_of
from .wording import Misfit, Wording, in_units, wording_of

UNIT_OF = "unit of "
_PER_ONE = known.COUNTS | {"order", "po", "delivery", "shipment", "setup", "sku"}
_OTHER_UNITS = known.PACKS | known.MEASURES - {"cbm"} | {"pallet", "pallets", "dozen", "dozens", "minutes", "shifts"}


class Target(NamedTuple):
    """What follows the equals sign."""

    meaning: Meaning
    wording: Wording
    unit_of: tuple[str, ...] = ()
    """The parameters whose unit the column gives, if it is none itself."""

    def under(self, heading: str) -> tuple[Meaning, str]:
        """The meaning in the heading's units, unless it has its own; and a warning, if that may not be meant."""
        name, said = self.meaning.name, wording_of(heading[:LONGEST_HEADING])
        if not self.meaning.is_number and name != "payment_terms":
            return self.meaning, ""
        wording, column = self.wording.over(said), f"column {quoted(heading)}"
        try:
            if name == "holding_cost" and wording.percent is not None:
                share = "a percentage" if wording.percent else "a fraction"
                as_share = in_units("holding_rate", wording)._replace(name=name, times="unit_cost", power=1)
                return as_share, f"{column} is {share}, so holding_cost is that share of unit_cost"
            meaning = self.meaning if wording == self.wording else in_units(name, wording)
            meaning = meaning._replace(times=self.meaning.times, power=self.meaning.power)
        except Misfit as misfit:
            return self.meaning, f"{column} is {misfit} by its heading, and {name} is not; it is read as it stands"
        if name == "decay_rate" and not wording.period and "waste_share" in synonym_of(heading).names:
            return meaning, (
                f"{column} is read as decay_rate, a share of the stock lost in each year or time_unit. If it is the "
                "share of what is ordered that spoils, map it to waste_share, which needs current_order"
            )
        if not (self.wording.period or meaning.times) and (unit := _unconverted(name, said)):
            fix = f'; "{name}{BY_THE_PACK}" would convert it' * (name in IN_PACKS and unit.split()[-1] in known.PACKS)
            return meaning, f"{column} is read as it stands: {quoted(unit)} in its heading is not converted{fix}"
        return meaning, ""


def _unconverted(name: str, wording: Wording) -> str:
    words = wording.words
    if wording.number in (10, 100, 1000):
        return str(wording.number)
    if wording.window and not wording.period:
        return wording.window
    if name == "pack_size":
        return ""
    after_per = (f"per {word}" for before, word in pairwise(words) if before == "per" and word not in _PER_ONE)
    unclear = known.UNCLEAR_UNITS.get(READABLE[name].kind, ()) if len(words) > 1 else ()  # alone, it is a symbol
    return next(after_per, "") or next((word for word in words if word in _OTHER_UNITS or word in unclear), "")


def target_of(text: str) -> Target:
    """Raises `InvalidItem`."""
    if text.startswith(UNIT_OF):
        names = tuple(map(canonical, text.removeprefix(UNIT_OF).split(" and ")))
        if not (set(names) <= {"unit_cost", "price"} or (len(names) == 1 and names[0] in known.HAVE_A_UNIT)):
            choices = f"{', '.join(known.HAVE_A_UNIT)}, or unit_cost and price"
            raise InvalidItem(f"--map: {quoted(text)} cannot be read; a column can give the unit of {choices}")
        return Target(Meaning(""), Wording(), names)
    if (rest := text.removesuffix(BY_THE_PACK)) != text and (target := target_of(rest)).meaning.name in IN_PACKS:
        return target._replace(meaning=target.meaning._replace(times="pack_size", power=IN_PACKS[target.meaning.name]))
    if canonical(text) in READABLE:
        return Target(Meaning(canonical(text)), Wording())
    name, _, unit = text[:LONGEST_HEADING].partition(" ")
    wording = wording_of(unit if name in READABLE else text[:LONGEST_HEADING])
    if meaning := exact_meaning(text):
        return Target(meaning, wording)
    if name in READABLE and not wording.words:
        with suppress(Misfit):
            return Target(in_units(name, wording), wording)
    if meaning := synonym_of(text[:LONGEST_HEADING]).meaning:
        return Target(meaning, wording)
    guess = nearest(text, ["model", *READABLE])
    fix = f"did you mean {guess}?" if guess else "the form is --map COLUMN=NAME, and `eoq-pyomo new` lists the names"
    if (synonym := synonym_of(text[:LONGEST_HEADING])).misfit:
        fix = f"it is {synonym.misfit}, and {synonym.choices[0]} is not"
    raise InvalidItem(f"--map: {quoted(text)} is not a parameter; {fix}")


def map_options(headings: tuple[str, ...], place: int, targets: Iterable[str]) -> str:
    """Options that can be pasted into a shell. A heading that could not be is given by its column's number.

    >>> map_options(("Cost", "a=b"), 0, ["unit_cost", "order_cost"]), map_options(("Cost", "a=b"), 1, ["price"])
    ('--map "Cost=unit_cost" or --map "Cost=order_cost"', '--map "2=price"')
    """
    heading = headings[place]
    is_plain = (
        heading.isprintable() and headings.count(heading) == 1 and not re.search(r'["=`!\\]|\$[^)\] /]|^-', heading)
    )
    *others, last = (f'--map "{heading if heading and is_plain else place + 1}={target}"' for target in targets)
    return f"{', '.join(others)} or {last}" if others else last
