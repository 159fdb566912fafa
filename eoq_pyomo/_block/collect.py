"""Multiplying out an expression and collecting like terms.

The ledger's formulas nest sums within products. Collected, each line is a short sum that a reader can
check and a solver can bound, and terms that cancel or are 0 are gone.
"""

from __future__ import annotations

from collections.abc import Hashable
from functools import lru_cache
from math import prod
from typing import Any, TypeAlias

from pyomo.core.expr import numeric_expr as nodes

from .._numerics.values import KnownNumber, is_constant

Monomial: TypeAlias = tuple[tuple[int, int], ...]
"""The number of each factor, with its power."""
Terms: TypeAlias = dict[Monomial, Any]

_ONE: Terms = {(): 1.0}
_MOST_PRODUCTS = 16
"""Two sums that would multiply out to more terms than this are shorter as they stand."""


class Collector:
    """Collects expressions that share subexpressions. Named expressions and functions stay whole."""

    def __init__(self) -> None:
        self._factors: list[Any] = []
        self._numbers: dict[Hashable, int] = {}
        self._seen: dict[int, tuple[Any, Terms]] = {}
        self._products: dict[Monomial, Any] = {}

    def __call__(self, expression: Any) -> Any:
        return self._written(self._terms(expression))

    def _terms(self, node: Any) -> Terms:
        if is_constant(node):
            return {(): node if isinstance(node, KnownNumber) else float(node)} if node else {}
        if id(node) not in self._seen:
            self._seen[id(node)] = (
                node,
                self._expanded(node),
            )  # the node is kept so that its id stays its own
        return self._seen[id(node)][1]

    def _expanded(self, node: Any) -> Terms:
        if isinstance(node, nodes.SumExpression):
            total: Terms = {}
            for argument in node.args:
                for monomial, coefficient in self._terms(argument).items():
                    total[monomial] = total.get(monomial, 0.0) + coefficient
            return {monomial: coefficient for monomial, coefficient in total.items() if coefficient}
        if isinstance(node, nodes.NegationExpression):
            return _times({(): -1.0}, self._terms(node.args[0]))
        if isinstance(node, nodes.ProductExpression):
            left, right = map(self._terms, node.args)
            if min(len(left), len(right)) > 1 and len(left) * len(right) > _MOST_PRODUCTS:
                return _times(self._whole(left), self._whole(right))
            return _times(left, right)
        if isinstance(node, nodes.DivisionExpression):
            above, below = node.args
            if is_constant(below):
                return _times({(): 1 / below}, self._terms(above))
            return _times(self._terms(above), self._function("1/", below, lambda x: 1 / x))
        if isinstance(node, nodes.PowExpression) and isinstance(power := node.args[1], int) and power >= 0:
            # Pyomo keeps x**0, and cannot differentiate it at 0.
            base, result = self._terms(node.args[0]), _ONE
            for _ in range(power):
                result = _times(result, base)
            return result
        if isinstance(node, nodes.UnaryFunctionExpression):
            return self._function(node.getname(), node.args[0], lambda x: node.create_node_with_local_data((x,)))
        return self._factor(id(node), lambda: node)

    def _function(self, name: str, argument: Any, apply: Any) -> Terms:
        terms = self._terms(argument)
        return self._factor((name, frozenset(terms.items())), lambda: apply(self._written(terms)))

    def _whole(self, terms: Terms) -> Terms:
        return self._factor(frozenset(terms.items()), lambda: self._written(terms))

    def _factor(self, key: Hashable, make: Any) -> Terms:
        if key not in self._numbers:
            factor = make()
            self._numbers[key] = len(self._factors)
            self._factors.append(factor)
        return {((self._numbers[key], 1),): 1.0}

    def _written(self, terms: Terms) -> Any:
        parts = [c * self._product(monomial) if monomial else c for monomial, c in sorted(terms.items())]
        return nodes.SumExpression(parts) if len(parts) > 1 else parts[0] if parts else 0.0

    def _product(self, monomial: Monomial) -> Any:
        if monomial not in self._products:
            self._products[monomial] = prod(self._factors[number] ** power for number, power in monomial)
        return self._products[monomial]


def _times(left: Terms, right: Terms) -> Terms:
    product: Terms = {}
    for a, x in left.items():
        for b, y in right.items():
            monomial = _merged(a, b) if a and b else a or b
            product[monomial] = product.get(monomial, 0.0) + x * y
    return product


@lru_cache(maxsize=2**16)  # blocks of one shape number their factors alike
def _merged(a: Monomial, b: Monomial) -> Monomial:
    powers = dict(a)
    for number, power in b:
        powers[number] = powers.get(number, 0) + power
    return tuple(sorted(powers.items()))
