"""Expressions that a reader sees by name, and a solver in full.

Pyomo's own are written out wherever `pprint` meets them, so each of these is a plain `Expression` with printing methods
of its own. A subclass would be unknown to those of Pyomo's walkers that look a node up by its class, as FBBT does.

None holds another. In an .nl file that would be a defined variable within a defined variable, whose derivatives the
ASL 20231111 of Ipopt and Bonmin can get wrong without a word.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from pyomo.core import Any as AnySet
from pyomo.core import Expression
from pyomo.core.expr import replace_expressions


class IntegralForm(NamedTuple):
    """A `DefiniteIntegral` in Pyomo expressions. The integrand is in t, and the inner one in u."""

    start: Any
    end: Any
    integrand: Any
    inner: Any | None


@dataclass(eq=False)
class _Printer:
    component: Any
    formulas: dict[Any, tuple[Any, Any]]
    """By index: in full, and in the names of the other expressions."""
    integral: IntegralForm | None = None

    def formula(self, entry: Any) -> Any:
        in_full, in_names = self.formulas.get(entry.index(), (None, None))
        return in_names if entry.args[0] is in_full else entry.args[0]

    def table(self) -> tuple[Any, ...]:
        *heading, _ = Expression._pprint(self.component)
        return *heading, lambda _, entry: [self.formula(entry)]

    def to_string(self, values: list[str], verbose: bool, smap: Any) -> str:
        """A writer for a solver has a symbol map, and needs the formula."""
        return str(self.component.name) if smap is None and not verbose else values[0]


def named(formula: Any, doc: str, integral: IntegralForm | None = None) -> Any:
    """With `integral`, the formula is a quadrature of that. A mapping gives an indexed expression."""
    by_index = formula if isinstance(formula, Mapping) else {None: formula}
    in_full = {index: replace_expressions(each, {}) for index, each in by_index.items()}
    component = Expression(*[AnySet] * (by_index is formula), initialize=in_full, doc=doc)
    printer = _Printer(component, {index: (in_full[index], by_index[index]) for index in in_full}, integral)
    component.printer, component._pprint, component._to_string = printer, printer.table, printer.to_string
    return component


def is_shown_by_name(node: Any) -> bool:
    """Whether a reader should see its name: a textbook's formula, or a part that other formulations share."""
    return bool(
        node.is_named_expression_type() and (hasattr(node, "printer") or node.parent_component().local_name == "term")
    )


def formula_of(node: Any) -> Any:
    """What a named expression stands for, as a reader should see it: an `IntegralForm` or a Pyomo expression."""
    return (node.printer.integral or node.printer.formula(node)) if hasattr(node, "printer") else node.args[0]
