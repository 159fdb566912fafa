"""A formula as a Pyomo expression, factored as a paper would print it.

Each price or cost multiplies a sum of amounts, and each amount a polynomial in the times, from which differences such
as (t1 − M) are taken out again.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from math import gcd, lcm
from operator import mul
from typing import Any, NamedTuple

from pyomo.core import exp, log

from ..._numerics.values import Value
from .algebra import (
    Atom,
    Call,
    Letter,
    Product,
    Rank,
    Span,
    common_factor,
    from_terms,
    only_atom,
    substituted,
    terms_of,
    without_spans,
)


class _Term(NamedTuple):
    """A coefficient, times sorted factors with their powers."""

    coefficient: Fraction
    factors: list[tuple[Rank, Any, int]]

    def times(self, other: _Term) -> _Term:
        factors = sorted(self.factors + other.factors, key=lambda factor: factor[0])
        return _Term(self.coefficient * other.coefficient, factors)

    def unsigned(self) -> Any:
        above = [factor**power if power > 1 else factor for _, factor, power in self.factors if power > 0]
        below = [factor**-power if power < -1 else factor for _, factor, power in self.factors if power < 0]
        product = reduce(mul, above, abs(self.coefficient.numerator))
        if not below and self.coefficient.denominator == 1:
            return product
        return product / reduce(mul, below, self.coefficient.denominator)


class Factoring:
    """`component` gives the Pyomo component of a letter, a definition or an integral."""

    def __init__(self, component: Callable[[Atom], Any]) -> None:
        self._component = component

    def __call__(self, value: Value) -> Any:
        return _added(self._terms(value, (Rank.MONEY, Rank.FUNCTION)))

    def _terms(self, value: Value, levels: tuple[Rank, ...]) -> list[_Term]:
        """Grouped by the factors up to each level in turn. Times and shares are left for the last."""
        if not levels:
            return self._polynomial(value)

        def is_outer(atom: Atom) -> bool:
            return atom.key[0] <= levels[0] and atom.key[0] not in (Rank.SHARE, Rank.TIME)

        shared = common_factor(value, is_outer)
        groups: dict[Product, dict[Product, Fraction]] = {}
        for product, coefficient in terms_of(value / shared).items():
            outer = tuple(each for each in product if is_outer(each[0]))
            groups.setdefault(outer, {})[tuple(each for each in product if each not in outer)] = coefficient
        found = [
            term
            for outer, inner in groups.items()
            for term in self._multiplied(outer, self._terms(from_terms(inner), levels[1:]))
        ]
        return self._multiplied(next(iter(terms_of(shared))), found)

    def _multiplied(self, product: Product, terms: list[_Term]) -> list[_Term]:
        if not product or not terms:
            return terms
        return [self._product(product).times(terms[0] if len(terms) == 1 else _in_brackets(terms, Rank.FUNCTION))]

    def _polynomial(self, value: Value) -> list[_Term]:
        if len(terms_of(value)) <= 1:
            return self._flat(value)
        spans = dict.fromkeys(atom for product in terms_of(value) for atom, _ in product if isinstance(atom, Span))
        if not (rest := without_spans(value)):
            return []
        factor = common_factor(rest)
        rest = rest / factor
        for span in spans:
            taken, rest = _divided(rest, span)
            factor = factor * taken
        if len(terms_of(rest)) == 1:
            return self._flat(factor * rest)
        coefficients = terms_of(rest).values()
        content = Fraction(gcd(*(c.numerator for c in coefficients)), lcm(*(c.denominator for c in coefficients)))
        whole = [term._replace(coefficient=term.coefficient / content) for term in self._flat(rest)]
        if factor == 1 and content == 1:
            return whole
        return [self._flat(factor)[0].times(_Term(content, [])).times(_in_brackets(whole, Rank.TIME))]

    def _flat(self, value: Value) -> list[_Term]:
        return [self._product(product, coefficient) for product, coefficient in terms_of(value).items()]

    def _product(self, product: Product, coefficient: Fraction = Fraction(1)) -> _Term:
        factors = []
        for atom, power in product:
            if isinstance(atom, Call) and atom.function == "exp" and power < 0:
                atom, power = Call("exp", -atom.argument), -power
            factors.append((atom.key[0], self._atom(atom), power))
        return _Term(coefficient, factors)

    def _atom(self, atom: Atom) -> Any:
        if isinstance(atom, Span):
            return _added(self._flat(atom.end - atom.start))
        if not isinstance(atom, Call):
            return self._component(atom)
        if atom.function is None:
            return _added(self._flat(atom.argument))
        return exp(self(atom.argument)) if atom.function == "exp" else log(1 + self(atom.argument))


def _divided(polynomial: Value, span: Span) -> tuple[Value, Value]:
    """The highest power of the span that divides the polynomial, and the quotient."""
    if not isinstance(end := only_atom(span.end), Letter):
        return 1.0, polynomial
    shifted = substituted(polynomial, lambda atom: span.start + span.formula if atom == end else None)
    factor = common_factor(shifted, lambda atom: atom == span)
    return factor, without_spans(shifted / factor)


def _in_brackets(terms: list[_Term], rank: Rank) -> _Term:
    sign = 1 if any(term.coefficient > 0 for term in terms) else -1
    inside = _added([term._replace(coefficient=sign * term.coefficient) for term in terms])
    return _Term(Fraction(sign), [(rank, inside, 1)])


def _added(terms: list[_Term]) -> Any:
    """A positive term comes first, if there is one."""
    first = next((position for position, term in enumerate(terms) if term.coefficient > 0), 0)
    total = 0
    for term in [*terms[first : first + 1], *terms[:first], *terms[first + 1 :]]:
        total = total + term.unsigned() if term.coefficient > 0 else total - term.unsigned()
    return total
