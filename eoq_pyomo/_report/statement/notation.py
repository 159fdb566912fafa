"""A Pyomo expression in a reader's notation. A newline in the result marks where a long line may be broken."""

from __future__ import annotations

from typing import Any

from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.numvalue import is_constant

from ..._block.textbook.named import IntegralForm, is_shown_by_name

_SYMBOLS = {"rented_until": "tr", "owned_stock": "Io", "production_time": "tp"}
_UNBROKEN = 48
"""A bracket up to this wide stays on one line."""


class Notation:
    """Plain text, in Python's operators."""

    relations = ("<=", "=")

    def __call__(self, node: Any) -> str:
        text = ""
        for term in _terms(node):
            is_negative, above, below = _factors(term)
            sign = ("\n - " if is_negative else "\n + ") if text else "-" * is_negative
            is_whole = not (sign or below) and len(above) == 1 and isinstance(above[0], nodes.SumExpression)
            text += sign + (self(above[0]) if is_whole else self.quotient(above, below))
        return text

    def width(self, text: str) -> int:
        return len(text.replace("\n", ""))

    def name(self, name: str, index: str | None) -> str:
        return name if index is None else f"{name}[{index}]"

    def number(self, number: float) -> str:
        return f"{number:.12g}"

    def quotient(self, above: list[Any], below: list[Any]) -> str:
        top, bottom = ("*".join(map(self.factor, each)) for each in (above, below))
        return (top or "1") + (f"/({bottom})" if below[1:] else f"/{bottom}" if below else "")

    def power(self, base: str, exponent: Any) -> str:
        return f"{base}^{self.factor(exponent) if _is_leaf(exponent) else self.brackets(self(exponent))}"

    def call(self, function: str, argument: str) -> str:
        return function + self.brackets(argument)

    def brackets(self, text: str) -> str:
        return f"({self.unbroken(text)})"

    def integral(self, form: IntegralForm) -> str:
        start, end = self(form.start), self(form.end)
        inner = "" if form.inner is None else f"\n * (integral from t to {end} of {self(form.inner)} du)"
        return f"integral from {start} to {end} of {self(form.integrand)}{inner} dt"

    def unbroken(self, text: str) -> str:
        return text.replace("\n", "") if self.width(text) <= _UNBROKEN else text

    def factor(self, node: Any) -> str:
        node = _opened(node)
        if is_constant(node):
            return self.number(node) if node >= 0 else self.brackets(self.number(node))
        if _is_leaf(node):
            component = node.parent_component()
            name = _SYMBOLS.get(component.local_name, component.local_name)
            return self.name(name, str(node.index()) if component.is_indexed() else None)
        if isinstance(node, nodes.PowExpression):
            base, exponent = map(_opened, node.args)
            is_plain = _is_leaf(base) or isinstance(base, nodes.SumExpression)
            return self.power(self.factor(base) if is_plain else self.brackets(self(base)), exponent)
        if isinstance(node, nodes.UnaryFunctionExpression):
            return self.call(node.getname(), self(node.args[0]))
        if isinstance(node, nodes.SumExpression):
            return self.brackets(self(node))
        raise TypeError(f"there is no notation for {node}")


def _is_leaf(node: Any) -> bool:
    return bool(is_constant(node) or not node.is_expression_type() or is_shown_by_name(node))


def _opened(node: Any) -> Any:
    """What a named expression stands for, unless it is shown by its name."""
    while not _is_leaf(node) and node.is_named_expression_type():
        node = node.args[0]
    return node if isinstance(node, int | float) or not is_constant(node) else node.value


def _terms(node: Any) -> list[Any]:
    if isinstance(node := _opened(node), nodes.SumExpression):
        return [term for argument in node.args for term in _terms(argument)]
    return [node]


def _factors(node: Any) -> tuple[bool, list[Any], list[Any]]:
    """Whether a term is negative, with the factors above its line and those below. Numbers come first."""
    node = _opened(node)
    if is_constant(node):
        return node < 0, [] if abs(node) == 1 else [abs(node)], []
    if isinstance(node, nodes.NegationExpression):
        is_negative, above, below = _factors(node.args[0])
        return not is_negative, above, below
    if not isinstance(node, nodes.ProductExpression | nodes.DivisionExpression):
        return False, [node], []
    (is_negative, above, below), (flips, more, less) = map(_factors, node.args)
    if isinstance(node, nodes.DivisionExpression):
        more, less = less, more
    above, below = (sorted(each, key=lambda factor: not is_constant(factor)) for each in (above + more, below + less))
    return is_negative != flips, above, below
