"""Laws that use a host's variables and Params. Each of those becomes an input, which a block treats as a parameter."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, TypeAlias

from pyomo.common.log import LoggingIntercept
from pyomo.core import NumericValue, Var, value
from pyomo.core.expr import numeric_expr as nodes

from .._errors import InvalidItem
from .._model.functions import FUNCTIONS, power
from .._model.laws import LawWithInputs
from .._numerics.values import Value

_Function: TypeAlias = Callable[[Value, Mapping[str, Value]], Value]

_OPERATIONS: dict[type, Callable[..., Value]] = {
    nodes.SumExpression: lambda *terms: reduce(operator.add, terms),
    nodes.ProductExpression: operator.mul,
    nodes.DivisionExpression: operator.truediv,
    nodes.PowExpression: power,
    nodes.NegationExpression: operator.neg,
}


def with_inputs(name: str, law: Any, typical: Callable[[str, Any], float]) -> tuple[Any, dict[str, Any]]:
    """The law at `typical` values of the host's components that it uses, and those, by the names of their inputs.

    A law that uses none stays as it is. The other holds nothing of the host's, so a clone of the model can share it.
    """
    if isinstance(law, list | tuple) and all(isinstance(part, list | tuple) and len(part) == 2 for part in law):
        parts = [(start, *with_inputs(name, part, typical)) for start, part in law]
        return [part[:2] for part in parts], {key: each for *_, inputs in parts for key, each in inputs.items()}
    argument = Var(initialize=1.0)
    argument.construct()
    try:
        with LoggingIntercept(module="pyomo"):
            traced = law if isinstance(law, NumericValue) else law(argument)
    except Exception:  # the item's own checks say what is wrong with it
        return law, {}
    if not isinstance(traced, NumericValue) or traced.is_indexed():
        return law, {}
    function = (reader := _Reader(name, argument)).function(traced)
    if not reader.inputs:
        return law, {}
    if reader.unknown:
        raise InvalidItem(f"{name} uses {reader.unknown}; write it with arithmetic and eoq.{', '.join(FUNCTIONS)}")
    return LawWithInputs(function, {key: typical(key, each) for key, each in reader.inputs.items()}), reader.inputs


class _Reader:
    """Turns a traced law into a function of its argument and its inputs."""

    def __init__(self, name: str, argument: Any) -> None:
        self._name, self._argument = name, argument
        self.inputs: dict[str, Any] = {}
        self.unknown = ""

    def function(self, node: Any) -> _Function:
        if node is self._argument:
            return lambda x, _: x
        if isinstance(node, NumericValue) and node.is_named_expression_type():
            return self.function(node.expr)
        if not hasattr(node, "is_constant") or node.is_constant():
            number = float(value(node))
            return lambda x, _: number
        if not node.is_expression_type():
            self.inputs[key := f"{node.name} in {self._name}"] = node
            return lambda _, inputs: inputs[key]
        known = (each for kind, each in _OPERATIONS.items() if isinstance(node, kind))
        operation, operands = FUNCTIONS.get(node.getname()) or next(known, None), list(map(self.function, node.args))
        if operation is None:
            self.unknown = node.getname()
            return operands[0]
        return lambda x, inputs: operation(*(each(x, inputs) for each in operands))
