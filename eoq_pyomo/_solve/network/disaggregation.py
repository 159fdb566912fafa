"""Giving each of a block's alternatives its own copy of the host's variables in its parameters.

That is the convex hull of the alternatives. Where demand is a sum over binary variables, it is what lets a MILP
solver close the gap.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from math import ceil, floor, isfinite

from ..._solvers.milp import ONE, Affine, Milp, column_form, combination, total
from .link import Link
from .reading import Network


class Disaggregation:
    def __init__(self, network: Network) -> None:
        self._milp = network.milp
        self._rows_with: dict[int, list[Affine]] = defaultdict(list)
        """By column: each form that has it and is never above 0."""
        self._definitions: dict[int, Affine] = {}
        wanted = {c for link in network.links for form in (*link.varying.values(), link.on) for c in form.terms}
        for row in network.rows:
            if row.holds == ONE and (columns := wanted.intersection(row.form.terms)):
                sides = [
                    sign * (row.form - end * ONE) for sign, end in ((1, row.upper), (-1, row.lower)) if isfinite(end)
                ]
                for column in columns:
                    self._rows_with[column] += sides
                    if row.lower == row.upper and (definition := self._solved_for(column, sides[0])) is not None:
                        self._definitions[column] = definition
        self._forms = {link: [self._expanded(form) for form in link.varying.values()] for link in network.links}
        self._zero_when_off = {link: self._forced_to_zero(link.on) for link in network.links if link.varying}

    def least_steps(self, link: Link) -> list[float]:
        """The least by which each varying parameter can leave 0, or 0 if it is continuous."""
        return [
            min(map(abs, form.terms.values())) if all(self._milp.is_integer[c] for c in form.terms) else 0.0
            for form in self._forms[link]
        ]

    def levels(self, link: Link, most: int) -> list[list[float] | None]:
        """The values that each varying parameter can take, or None if they are more than `most`."""
        return [self._levels(form, most) for form in self._forms[link]]

    def count(self, link: Link) -> int:
        """How many columns each share gets a copy of."""
        return len({column for form in self._forms[link] for column in form.terms})

    def add(self, milp: Milp, link: Link, on: Affine, shares: Sequence[Affine]) -> list[list[Affine]]:
        """For each share, which is 0 or 1, the varying parameters times that share. The shares add up to `on`."""
        forms, copies = self._forms[link], {}
        for column in dict.fromkeys(column for form in forms for column in form.terms):
            is_all_used = on == ONE or (on == link.on and column in self._zero_when_off[link])
            copies[column] = _copies(milp, column, on, shares, is_all_used=is_all_used)
        return [
            [
                combination(
                    [(form.constant, share), *((a, copies[column][position]) for column, a in form.terms.items())]
                )
                for form in forms
            ]
            for position, share in enumerate(shares)
        ]

    def _levels(self, form: Affine, most: int) -> list[float] | None:
        milp, found = self._milp, {form.constant}
        for column, coefficient in form.terms.items():
            low, high = milp.lower[column], milp.upper[column]
            if not (milp.is_integer[column] and high - low < most):
                return None
            found = {each + coefficient * count for each in found for count in range(ceil(low), floor(high) + 1)}
            if len(found) > most:
                return None
        return sorted(found)

    def _solved_for(self, column: int, zero: Affine) -> Affine | None:
        """What an equation makes a continuous column, if that is a sum over bounded integers."""
        milp, rest = (
            self._milp,
            (-1 / zero.terms[column]) * Affine({c: a for c, a in zero.terms.items() if c != column}, zero.constant),
        )
        is_sum = len(rest.terms) > 1 and all(milp.is_integer[other] for other in rest.terms)
        return rest if is_sum and not milp.is_integer[column] and all(map(isfinite, milp.range_of(rest))) else None

    def _expanded(self, form: Affine) -> Affine:
        parts = ((a, self._definitions.get(column, column_form(column))) for column, a in form.terms.items())
        return combination([(form.constant, ONE), *parts])

    def _forced_to_zero(self, on: Affine) -> set[int]:
        """The columns that a row such as `serves <= open` holds at 0 while this is."""
        if len(on.terms) != 1 or on != column_form(switch := next(iter(on.terms))):
            return set()
        found = set()
        for form in self._rows_with[switch]:
            if self._milp.range_of(form, zero=[switch])[0] >= 0:
                found |= {column for column, a in form.terms.items() if a > 0 and self._milp.lower[column] == 0}
        return found - {switch}


def _copies(milp: Milp, column: int, on: Affine, shares: Sequence[Affine], *, is_all_used: bool) -> list[Affine]:
    low, high, whole = milp.lower[column], milp.upper[column], column_form(column)
    if is_all_used and len(shares) == 1:
        parts = [whole]
    else:
        parts = [column_form(milp.add_column(min(low, 0.0), max(high, 0.0), size=milp.size[column])) for _ in shares]
        rest = whole - total(parts)
        if is_all_used:
            milp.require(rest, 0, 0)
        else:
            _require_share(milp, rest, ONE - on, low, high, is_bounded=False)
    for part, share in zip(parts, shares, strict=True):
        _require_share(milp, part, share, low, high, is_bounded=True)
    return parts


def _require_share(milp: Milp, part: Affine, share: Affine, low: float, high: float, *, is_bounded: bool) -> None:
    """low · share <= part <= high · share. Where `is_bounded`, an end at 0 is already the column's bound."""
    if low or not is_bounded:
        milp.require(part - low * share, lower=0)
    if high or not is_bounded:
        milp.require(part - high * share, upper=0)
