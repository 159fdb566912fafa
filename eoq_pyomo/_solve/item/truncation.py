"""Rewriting a sum, in variables between 0 and 1, so that a global solver can bound it.

A quadrature is hundreds of products, each relaxed on its own. Where they are all in one variable, their
power series is as exact and is a sum of convex terms. Its tail, though, would wreck the conditioning of
the solver's LPs, so terms too small to matter are dropped.
"""

from __future__ import annotations

from functools import reduce
from typing import Any

import numpy as np
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core import quicksum, value
from pyomo.core.expr import identify_variables
from pyomo.core.expr import numeric_expr as nodes

from ..._numerics.tolerances import EPSILON
from ..._numerics.values import Floats

_TERMS = 128
_POWERS = np.arange(_TERMS)


def truncated(total: Any, least: float) -> Any:
    """The same sum, but for terms that stay below `least` for all values of the variables."""
    terms, groups = [], dict[int, tuple[Any, list[Any]]]()
    for term in total.args if isinstance(total, nodes.SumExpression) else [total]:
        if len(variables := list(identify_variables(term))) == 1:
            groups.setdefault(id(variables[0]), (variables[0], []))[1].append(term)
        else:
            terms.append(term)
    for variable, group in groups.values():
        terms += _as_powers(variable, group, least)
    return quicksum(
        term for term in terms if any(end is None or abs(end) >= least for end in compute_bounds_on_expr(term))
    )


def _as_powers(variable: Any, terms: list[Any], least: float) -> list[Any]:
    """The terms as one power series, if they hold a quadrature and the series keeps its digits."""
    expansion = _Expansion()
    with np.errstate(all="ignore"):
        each = [(term, expansion(term)) for term in terms]
        series = np.sum([np.zeros(_TERMS), *(found for _, found in each if np.isfinite(found).all())], axis=0)
    error = np.abs(series[-_TERMS // 4 :]).sum() + _TERMS * EPSILON * np.abs(series).sum()
    if not expansion.has_shared_parts or not error <= least:
        return terms
    others = [term for term, found in each if not np.isfinite(found).all()]
    constant, *rest = series.tolist()
    return [*others, constant, *(size * variable**power for power, size in enumerate(rest, 1) if size)]


class _Expansion:
    """The Taylor coefficients of expressions in one variable: NaN for any but sums, products and exp."""

    def __init__(self) -> None:
        self.has_shared_parts = False
        self._seen: dict[int, Floats] = {}

    def __call__(self, node: Any) -> Floats:
        if isinstance(node, (int, float)) or not node.is_potentially_variable():
            return np.where(_POWERS == 0, value(node), 0.0)
        if id(node) not in self._seen:
            self._seen[id(node)] = self._expanded(node)
        return self._seen[id(node)]

    def _expanded(self, node: Any) -> Floats:
        if node.is_variable_type():
            return np.where(_POWERS == 1, 1.0, 0.0)
        if node.is_named_expression_type():
            self.has_shared_parts = True
            return self(node.expr)
        if isinstance(node, nodes.SumExpression):
            return reduce(np.add, map(self, node.args))
        if isinstance(node, nodes.NegationExpression):
            return -self(node.args[0])
        if isinstance(node, nodes.ProductExpression):
            return _times(*map(self, node.args))
        if isinstance(node, nodes.DivisionExpression) and isinstance(node.args[1], (int, float)):
            return self(node.args[0]) / float(node.args[1])
        if (
            isinstance(node, nodes.PowExpression)
            and isinstance(power := node.args[1], (int, float))
            and power in _POWERS[1:]
        ):
            return reduce(_times, [self(node.args[0])] * int(power))
        if node.getname() == "exp":
            return _exp(self(node.args[0]))
        return np.full(_TERMS, np.nan)


def _times(a: Floats, b: Floats) -> Floats:
    return np.convolve(a, b)[:_TERMS]


def _exp(a: Floats) -> Floats:
    """From y′ = a′ y."""
    y, slopes = np.full(_TERMS, np.exp(a[0])), _POWERS * a
    for n in range(1, _TERMS):
        y[n] = slopes[n:0:-1] @ y[:n] / n
    return y
