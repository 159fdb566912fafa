"""Whose unit a column such as "Price unit" gives, and so whether each row is converted or asks."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence, Set
from enum import IntEnum
from typing import NamedTuple

from .._errors import quoted
from .._solve.table.added import ALWAYS_NEEDED
from .._solve.table.notes import READ_AS
from .._solve.table.numerals import Meaning
from . import vocabulary as known
from .exact_names import squeezed
from .headers import Header
from .layout import Column, UnitColumn
from .mapping import UNIT_OF, map_options
from .synonyms import synonym_of
from .unit_cells import RowUnit, UnitCells, row_unit

_PRICES = {"unit_cost", "price"}
_FOLLOWS = {"break_price": "unit_cost", "aged_price": "price"}


class _Basis(IntEnum):
    """Why a column is thought to hold units, from the surest down."""

    MAPPED = 0
    HEADING = 1
    CELLS = 2


class _Claim(NamedTuple):
    """That a column gives the unit of these parameters."""

    basis: _Basis
    names: tuple[str, ...]
    place: int


_Units = dict[Column, dict[str, RowUnit | None]]
"""For each column that is claimed, what each cell would make of it."""


class UnitColumns:
    """`filled` has the names that `--model` and `--set` give."""

    def __init__(self, header: Header, columns: Sequence[Column], cells: UnitCells, filled: Set[str]) -> None:
        self._header = header
        self._unclaimed = [column for column in columns if column.meaning]
        original = {column.name for column in self._unclaimed if not column.passes_through}
        self._may_be_older = {"model", *ALWAYS_NEEDED} <= original | filled
        self.found: dict[int, UnitColumn] = {}
        self.warnings = list(cells.warnings())
        if READ_AS in header.headings:  # a saved frame, whose rows have been converted
            return
        claims = [claim for place, texts in cells.texts.items() if any(texts) for claim in self._claims(place)]
        for claim in sorted(claims, key=lambda claim: (claim.basis, len(claim.names))):
            if claim.place not in self.found and (units := self._units(claim, cells.texts[claim.place])):
                self._take(claim, units)

    def _claims(self, place: int) -> Iterator[_Claim]:
        if target := self._header.mapped.get(place):
            yield _Claim(_Basis.MAPPED, target.unit_of, place)
            return
        key = squeezed(self._header.headings[place])
        for basis, patterns in ((_Basis.HEADING, known.UNIT_OF), (_Basis.CELLS, known.MAY_BE_UNIT_OF)):
            yield from (_Claim(basis, names, place) for each, names in patterns.items() if re.fullmatch(each, key))
        if re.fullmatch(known.ANY_UNIT, key):
            if place and (before := self._header.meanings[place - 1]) and before.name in known.HAVE_A_UNIT:
                yield _Claim(_Basis.CELLS, (before.name,), place)
            yield _Claim(_Basis.CELLS, ("demand",), place)

    def _units(self, claim: _Claim, texts: Iterable[str]) -> _Units:
        """Of the columns to which the claim applies."""
        found: _Units = {}
        for owner in (each for each in self._unclaimed if _name_of(each) in claim.names):
            as_headed = _meaning_of(owner)
            units = {text: row_unit(text, as_headed, owner.convention) for text in texts}
            changes = any(unit and unit.meaning != as_headed for unit in units.values())
            if claim.basis is _Basis.MAPPED or not _has_own_unit(as_headed):
                found |= {owner: units} if changes or claim.basis is not _Basis.CELLS else {}
            elif claim.basis is _Basis.HEADING and (changes or not all(units.values())):
                self._warn(claim, f"is not read for {quoted(owner.heading)}, which has a unit of its own")
        if not found and claim.basis is _Basis.MAPPED:
            self._warn(claim, f"is not read, as no column gives {' or '.join(claim.names)}")
        return found

    def _take(self, claim: _Claim, units: _Units) -> None:
        self._unclaimed = [column for column in self._unclaimed if column not in units]
        if measures := [text for each in units.values() for text, unit in each.items() if unit and unit.is_a_measure]:
            self._warn(claim, f"has {quoted(measures[0])}, which is not converted; check that demand is counted in it")
        names, is_sure = list(dict.fromkeys(map(_name_of, units))), self._is_sure(claim, units)
        if_in_doubt, if_unclear = self._questions(claim.place, names)
        meanings: dict[str | None, dict[int, Meaning]] = {}
        for owner, of_owner in units.items():
            as_headed = _meaning_of(owner)
            for text, unit in (*of_owner.items(), (None, None)):
                question = if_in_doubt if unit else if_unclear
                is_applied = unit and is_sure and (unit.is_plain or claim.basis is _Basis.MAPPED)
                if unit and (is_applied or unit.meaning == as_headed):
                    meaning = unit.meaning
                elif self._is_spared(owner):
                    meaning, warning = (
                        as_headed,
                        f"column {quoted(owner.heading)} is read as it stands where it {question}",
                    )
                    self.warnings += [warning] if text and warning not in self.warnings else []
                else:
                    meaning = as_headed._replace(question=question)
                meanings.setdefault(text, {})[owner.place] = meaning
        self.found[claim.place] = UnitColumn(claim.place, " and ".join(names) if is_sure else "", meanings)

    def _is_spared(self, column: Column) -> bool:
        """In a table that the first release may have solved, a column that it read must not spoil a row."""
        return self._may_be_older and not column.passes_through

    def _is_sure(self, claim: _Claim, units: _Units) -> bool:
        if claim.basis is not _Basis.HEADING:
            return claim.basis is _Basis.MAPPED
        may_leave_no_policy = claim.names == ("shelf_life",) and any(map(self._is_spared, units))
        are_plain = [unit.is_plain for each in units.values() for text, unit in each.items() if text and unit]
        holds_units = 2 * sum(are_plain) > len(are_plain)  # "price_unit" may head prices, of which some are 10
        return holds_units and not may_leave_no_policy and self._count_of_prices(claim) < 2

    def _count_of_prices(self, claim: _Claim) -> int:
        """Those that are not read count too: "Price unit" may belong to "List price", and not to "Unit cost"."""
        header, names = self._header, _PRICES.intersection(claim.names)
        may_be = [{each.name} for each in header.meanings if each]
        may_be += [synonym_of(header.headings[at]).names for at in header.synonyms if not header.meanings[at]]
        return sum(not names.isdisjoint(each) for each in may_be)

    def _questions(self, place: int, names: Sequence[str]) -> tuple[str, str]:
        """For a cell that may not be the unit of these parameters, and for one that is no unit."""
        headings, column = self._header.headings, self._title(place)
        choices = [f"{UNIT_OF}{each}" for each in dict.fromkeys([*names, " and ".join(names)])]
        leave_it = f"if that column means something else, give {map_options(headings, place, [''])}"
        example = "a number of units, such as 100" if _PRICES.intersection(names) else 'a period, such as "week"'
        return (
            f"may be in the unit that {column} gives; if so give {map_options(headings, place, choices)}; {leave_it}",
            f"has no clear unit in {column}; write there {example}; {leave_it}",
        )

    def _warn(self, claim: _Claim, warning: str) -> None:
        self.warnings.append(f"{self._title(claim.place)} {warning}")

    def _title(self, place: int) -> str:
        return f"column {quoted(self._header.headings[place] or place + 1)}"


def _meaning_of(column: Column) -> Meaning:
    assert column.meaning
    return column.meaning


def _name_of(column: Column) -> str:
    return _FOLLOWS.get(name := _meaning_of(column).name, name)


def _has_own_unit(meaning: Meaning) -> bool:
    return meaning.scale != 1 or bool(meaning.times) if meaning.is_money else bool(meaning.unit)
