"""Exact algebra on symbols: sums of products of atoms, with rational coefficients.

Like terms cancel exactly, and two formulas are equal if they multiply out alike. That is how the cases of an item are
found to share a line.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from enum import IntEnum
from fractions import Fraction
from functools import cached_property
from math import prod
from typing import Any, TypeAlias

from ..._numerics.values import Value


class Rank(IntEnum):
    """The order of the factors in a product."""

    MONEY = 0
    AMOUNT = 1
    RATE = 2
    SHARE = 3
    TIME = 4
    FUNCTION = 5


class Atom:
    """A factor that is not multiplied out. Its `key` identifies it and sorts it."""

    @cached_property
    def key(self) -> tuple[Rank, str]:
        return Rank.FUNCTION, repr(self)

    @property
    def parts(self) -> tuple[Value, ...]:
        """The formulas that it is made of."""
        return ()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Atom) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    @property
    def formula(self) -> Symbolic:
        return Symbolic({((self, 1),): Fraction(1)})


@dataclass(eq=False)
class Letter(Atom):
    """A parameter or a variable."""

    name: str
    rank: Rank
    position: int

    @cached_property
    def key(self) -> tuple[Rank, str]:
        return self.rank, f"{self.position:03} {self.name}"


@dataclass(eq=False)
class Span(Atom):
    """end − start."""

    start: Value
    end: Value

    @cached_property
    def key(self) -> tuple[Rank, str]:
        return Rank.TIME, repr(self)

    @property
    def parts(self) -> tuple[Value, ...]:
        return self.start, self.end


@dataclass(eq=False)
class Call(Atom):
    """exp, or log(1 + x). With no `function`, it is only the argument in brackets."""

    function: str | None
    argument: Value

    @property
    def parts(self) -> tuple[Value, ...]:
        return (self.argument,)


@dataclass(eq=False)
class Definition(Atom):
    """A formula with a name of its own."""

    name: str
    meaning: str
    value: Value

    @cached_property
    def key(self) -> tuple[Rank, str]:
        return Rank.AMOUNT, repr(self)

    @property
    def parts(self) -> tuple[Value, ...]:
        return (self.value,)


@dataclass(eq=False)
class DefiniteIntegral(Atom):
    """∫ integrand(t) dt from start to end. With `inner`, the integrand is multiplied by ∫ inner(u) du from t to end."""

    start: Value
    end: Value
    integrand: Value
    inner: Value | None

    @property
    def parts(self) -> tuple[Value, ...]:
        return self.start, self.end, self.integrand, self.inner or 0.0


Product: TypeAlias = tuple[tuple[Atom, int], ...]
"""Atoms in their order, each with its power, which may be negative."""
Sum: TypeAlias = Mapping[Product, Fraction]


class Symbolic:
    """A sum that the ledger can calculate with. A result that has no atom is a float again."""

    def __init__(self, terms: Sum) -> None:
        self.terms = dict(sorted(terms.items(), key=lambda term: _position(term[0])))

    def __add__(self, other: Value) -> Value:
        total = dict(self.terms)
        for product, coefficient in terms_of(other).items():
            total[product] = total.get(product, 0) + coefficient
        return from_terms(total)

    def __mul__(self, other: Value) -> Value:
        if not isinstance(other, (Symbolic, float, int, Fraction)):
            return NotImplemented
        total: dict[Product, Fraction] = {}
        for mine, a in self.terms.items():
            for theirs, b in terms_of(other).items():
                product = _merged(mine, theirs)
                total[product] = total.get(product, 0) + a * b
        return from_terms(total)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Value:
        return self * -1

    def __sub__(self, other: Value) -> Value:
        return self + -other

    def __rsub__(self, other: Value) -> Value:
        return -self + other

    def __truediv__(self, other: Value) -> Value:
        """By a single term."""
        ((product, coefficient),) = terms_of(other).items()
        return self * Symbolic({tuple((atom, -power) for atom, power in product): 1 / coefficient})

    def __pow__(self, power: int) -> Value:
        return prod([self] * power, start=1.0)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Symbolic) and self.terms == other.terms

    def __hash__(self) -> int:
        return hash(frozenset(self.terms.items()))

    def __repr__(self) -> str:
        return repr([(str(c), [(atom.key[1], power) for atom, power in each]) for each, c in self.terms.items()])


def terms_of(value: Value) -> Sum:
    if isinstance(value, Symbolic):
        return value.terms
    if not value:
        return {}
    # The ledger's own constants are small fractions, and the inverses of factorials.
    is_small = isinstance(value, float) and abs(value) < 1
    return {(): 1 / Fraction(1 / value).limit_denominator() if is_small else Fraction(value).limit_denominator()}


def from_terms(terms: Sum) -> Value:
    kept = {product: coefficient for product, coefficient in terms.items() if coefficient}
    return Symbolic(kept) if any(kept) else float(kept.get((), 0))


def only_atom(value: Value) -> Atom | None:
    """The atom that a formula is, if it is no more than that."""
    atoms = [atom for product in terms_of(value) for atom, _ in product]
    return atoms[0] if atoms and value == atoms[0].formula else None


def atoms_within(value: Value) -> Iterator[Atom]:
    """At any depth, each after those that it is made of."""
    for product in terms_of(value):
        for atom, _ in product:
            for part in atom.parts:
                yield from atoms_within(part)
            yield atom


def substituted(value: Value, replacement: Callable[[Atom], Any]) -> Value:
    """With each factor replaced for which `replacement` gives a formula. Those must have positive powers."""
    total: Value = 0.0
    for product, coefficient in terms_of(value).items():
        found = [(atom, power, replacement(atom)) for atom, power in product]
        kept = Symbolic({tuple((atom, power) for atom, power, new in found if new is None): coefficient})
        total = total + prod((new**power for _, power, new in found if new is not None), start=kept)
    return total


def without_spans(value: Value) -> Value:
    return substituted(value, lambda atom: atom.end - atom.start if isinstance(atom, Span) else None)


def common_factor(value: Value, is_wanted: Callable[[Atom], bool] = lambda atom: True) -> Value:
    """The product of the positive powers that every term has."""
    first, *others = map(dict, terms_of(value) or [()])
    least = {atom: min([power, *(each.get(atom, 0) for each in others)]) for atom, power in first.items()}
    return from_terms({tuple(each for each in least.items() if each[1] > 0 and is_wanted(each[0])): Fraction(1)})


def _position(product: Product) -> list[Any]:
    """A series rises in the powers of its rate, and a polynomial falls in those of its times."""
    return [(atom.key, -power if atom.key[0] is Rank.TIME else power) for atom, power in product]


def _merged(a: Product, b: Product) -> Product:
    powers = dict(a)
    for atom, power in b:
        powers[atom] = powers.get(atom, 0) + power
    return tuple(sorted((each for each in powers.items() if each[1]), key=lambda each: each[0].key))
