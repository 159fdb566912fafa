"""Reading a Pyomo model's linear expressions, disjunctions and logic into a `Milp`. The model is not changed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import inf
from typing import Any

from pyomo.core import BooleanVar, value
from pyomo.core.expr import logical_expr
from pyomo.repn import generate_standard_repn

from .components import Held
from .milp import ONE, ZERO, Affine, Milp, column_form, combination, total


class NotLinear(Exception):
    pass


class LinearReader:
    def __init__(self) -> None:
        self.milp = Milp()
        self.variables: dict[int, Any] = {}
        """The Pyomo variable of each column that has one."""
        self._column_of: dict[int, int] = {}
        self._parent_of: dict[int, Any] = {}

    def form_of(self, variable: Any) -> Affine:
        if variable.fixed:
            return Affine({}, float(variable.value))
        if id(variable) not in self._column_of:
            is_boolean = variable.ctype is BooleanVar
            if not (is_boolean or variable.is_integer() or variable.is_continuous()):
                raise NotLinear
            low, high = (0, 1) if is_boolean else variable.bounds
            ends = float(-inf if low is None else low), float(inf if high is None else high)
            column = self.milp.add_column(*ends, is_integer=is_boolean or variable.is_integer())
            self._column_of[id(variable)], self.variables[column] = column, variable
        return column_form(self._column_of[id(variable)])

    def affine(self, expression: Any) -> Affine:
        """Raises `NotLinear`."""
        try:
            parts = generate_standard_repn(expression, quadratic=True)
            if parts.nonlinear_expr is not None:
                raise NotLinear
            terms = [(float(parts.constant), ONE)]
            terms += zip(map(float, parts.linear_coefs), map(self.form_of, parts.linear_vars), strict=True)
            terms += zip(map(float, parts.quadratic_coefs), map(self.product_of, parts.quadratic_vars), strict=True)
        except (ArithmeticError, TypeError, ValueError):  # undefined at its fixed variables' values
            raise NotLinear from None
        return combination(terms)

    def product_of(self, variables: tuple[Any, Any]) -> Affine:
        raise NotLinear

    def holds(self, disjunct: Any) -> Affine:
        """1 while a disjunct's rows are enforced, and else 0. None stands for the model itself."""
        if disjunct is None:
            return ONE
        switch = disjunct.binary_indicator_var
        return self.holds(self.parent_of(disjunct)) if switch.fixed and switch.value else self.form_of(switch)

    def parent_of(self, disjunct: Any) -> Any:
        return self._parent_of.get(id(disjunct))

    def disjuncts_from(self, disjunct: Any) -> Iterator[Any]:
        """It and those around it, innermost first."""
        while disjunct is not None:
            yield disjunct
            disjunct = self.parent_of(disjunct)

    def add_disjunctions(
        self, disjunctions: Sequence[Held], disjuncts: Sequence[Held], parent_of: dict[int, Any]
    ) -> None:
        self._parent_of = parent_of
        for disjunct, _ in disjuncts:
            if (parent := self.parent_of(disjunct)) is not None:
                self.milp.require(self.holds(disjunct) - self.holds(parent), upper=0)
            self.holds(disjunct)
        for disjunction, around in disjunctions:
            chosen = total(map(self.holds, disjunction.disjuncts)) - self.holds(around)
            self.milp.require(chosen, 0, 0 if disjunction.xor else inf)

    def add_logic(self, rule: Any, disjunct: Any) -> None:
        """Raises `NotLinear`."""
        self.milp.require(self._truth(rule.expr) - self.holds(disjunct), lower=0)

    def _truth(self, node: Any) -> Affine:
        if not getattr(node, "is_potentially_variable", bool)():
            return ONE if value(node) else ZERO
        if node.is_variable_type():
            binary = node.get_associated_binary() if node.ctype is BooleanVar else None
            if binary is None:
                return self.form_of(node)
            if node.fixed:
                self.milp.require(self.form_of(binary) - self.form_of(node), 0, 0)
            return self.form_of(binary)
        if node.is_named_expression_type():
            return self._truth(node.expr)
        at_least, kind = self.milp.at_least, type(node)
        if kind in (logical_expr.AtLeastExpression, logical_expr.AtMostExpression, logical_expr.ExactlyExpression):
            count, truths = self.affine(node.args[0]), [self._truth(each) for each in node.args[1:]]
            if count.terms or count.constant % 1:
                raise NotLinear
            enough = ONE if kind is logical_expr.AtMostExpression else at_least(int(count.constant), truths)
            return (
                enough if kind is logical_expr.AtLeastExpression else enough - at_least(int(count.constant) + 1, truths)
            )
        if kind not in _CONNECTIVES:
            raise NotLinear
        return _CONNECTIVES[kind](at_least, [self._truth(each) for each in node.args])  # type: ignore[no-any-return]


_CONNECTIVES: dict[type, Any] = {
    logical_expr.NotExpression: lambda at_least, truths: ONE - truths[0],
    logical_expr.AndExpression: lambda at_least, truths: at_least(len(truths), truths),
    logical_expr.OrExpression: lambda at_least, truths: at_least(1, truths),
    logical_expr.ImplicationExpression: lambda at_least, truths: at_least(1, [ONE - truths[0], truths[1]]),
    logical_expr.XorExpression: lambda at_least, truths: at_least(1, truths) - at_least(2, truths),
    logical_expr.EquivalenceExpression: lambda at_least, truths: ONE - at_least(1, truths) + at_least(2, truths),
}
