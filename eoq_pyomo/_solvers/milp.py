"""A mixed-integer linear program as numbered columns and rows, which is quick to build and to copy."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from .._numerics.values import Range


@dataclass(frozen=True, slots=True)
class Affine:
    """A constant, plus a coefficient times each of some columns."""

    terms: Mapping[int, float] = field(default_factory=dict)
    constant: float = 0.0

    def __add__(self, other: Affine) -> Affine:
        return combination([(1.0, self), (1.0, other)])

    def __sub__(self, other: Affine) -> Affine:
        return combination([(1.0, self), (-1.0, other)])

    def __rmul__(self, factor: float) -> Affine:
        return combination([(factor, self)])

    def at(self, point: Sequence[float]) -> float:
        return self.constant + sum(coefficient * point[column] for column, coefficient in self.terms.items())


ZERO, ONE = Affine(), Affine({}, 1.0)


def column_form(column: int) -> Affine:
    return Affine({column: 1.0})


def combination(parts: Iterable[tuple[float, Affine]]) -> Affine:
    """The sum of each factor times its form."""
    terms: dict[int, float] = defaultdict(float)
    constant = 0.0
    for factor, form in parts:
        constant += factor * form.constant
        for column, coefficient in form.terms.items():
            terms[column] += factor * coefficient
    return Affine({column: coefficient for column, coefficient in terms.items() if coefficient}, constant)


def total(forms: Iterable[Affine]) -> Affine:
    return combination((1.0, form) for form in forms)


class LinearRow(NamedTuple):
    terms: Mapping[int, float]
    lower: float
    upper: float


@dataclass
class Milp:
    """Minimises `cost`."""

    lower: list[float] = field(default_factory=list)
    upper: list[float] = field(default_factory=list)
    is_integer: list[bool] = field(default_factory=list)
    size: list[float] = field(default_factory=list)
    """Each column's typical value, by which a solver's view of it is divided."""
    rows: list[LinearRow] = field(default_factory=list)
    cost: Affine = ZERO

    def add_column(self, lower: float, upper: float, *, is_integer: bool = False, size: float = 1.0) -> int:
        self.lower.append(lower)
        self.upper.append(upper)
        self.is_integer.append(is_integer)
        self.size.append(size)
        return len(self.size) - 1

    def add_binary(self) -> Affine:
        return column_form(self.add_column(0.0, 1.0, is_integer=True))

    def require(self, form: Affine, lower: float = -inf, upper: float = inf) -> None:
        self.rows.append(LinearRow(form.terms, lower - form.constant, upper - form.constant))

    def at_least(self, count: int, truths: Sequence[Affine]) -> Affine:
        """What is 1 if this many of these forms are 1, and else 0. Each must be 0 or 1."""
        if count <= 0 or count > len(truths):
            return ONE if count <= 0 else ZERO
        holds, number = self.add_binary(), total(truths)
        self.require(number - count * holds, lower=0)
        self.require(number - (len(truths) - count + 1) * holds, upper=count - 1)
        return holds

    def range_of(self, form: Affine, zero: Container[int] = ()) -> Range:
        """Within the columns' bounds, with those in `zero` at 0."""
        low = high = form.constant
        for column, coefficient in form.terms.items():
            if column not in zero:
                ends = coefficient * self.lower[column], coefficient * self.upper[column]
                low, high = low + min(ends), high + max(ends)
        return low, high

    def copy(self) -> Milp:
        return Milp(self.lower[:], self.upper[:], self.is_integer[:], self.size[:], self.rows[:], self.cost)
