"""Expressions that `pprint` shows by name. Pyomo's own are written out in full wherever they are used.

Each is a plain `Expression` with a method of its own. A subclass would be unknown to those of Pyomo's walkers that
look a node up by its class, as FBBT does.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

from pyomo.core import Expression


class IntegralForm(NamedTuple):
    """A `DefiniteIntegral` in Pyomo expressions. The integrand is in t, and the inner one in u."""

    start: Any
    end: Any
    integrand: Any
    inner: Any | None


@dataclass(eq=False)
class _ByName:
    component: Any
    integral: IntegralForm | None

    def __call__(self, values: list[str], verbose: bool, smap: Any) -> str:
        """A writer for a solver has a symbol map, and needs the formula."""
        is_for_a_reader = smap is None and not verbose
        return str(self.component.name) if is_for_a_reader else values[0]


def named(expression: Any, doc: str, integral: IntegralForm | None = None) -> Any:
    """With `integral`, the expression is a quadrature of that."""
    component = Expression(expr=expression, doc=doc)
    component._to_string = _ByName(component, integral)
    return component


def is_shown_by_name(node: Any) -> bool:
    """Whether a reader should see its name: a textbook's formula, or a part that other formulations share."""
    if not node.is_named_expression_type():
        return False
    return isinstance(node._to_string, _ByName) or node.parent_component().local_name == "term"


def integral_of(node: Any) -> IntegralForm | None:
    return shown.integral if isinstance(shown := getattr(node, "_to_string", None), _ByName) else None
