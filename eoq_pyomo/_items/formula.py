"""A law that is typed as a formula, such as "210*exp(-0.7*t)". It is parsed, and never executed."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable
from math import isfinite, pi
from typing import Any, NamedTuple, NoReturn, Self

import numpy as np

from .._errors import quoted
from .._model.functions import FUNCTIONS, power
from .._numerics.values import Value, as_numpy
from .values import BadValue

LONGEST, DEEPEST = 1_000, 30

_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_TOKEN = re.compile(r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>[^\W\d]\w*)|\*\*|\S")
_AS_TYPED = str.maketrans("−–×·", "--**")
_SPELLINGS = {"ln": "log(...)", "e": "exp(...)", "π": "pi"}


class _Operation(NamedTuple):
    function: Callable[..., Value]
    operands: int


_Step = float | _Operation | None
"""In postfix order: a number, an operation, or None for the variable."""


class Formula(str):
    """The text, which can be called as a law. Raises `BadValue`."""

    _variable: str
    _steps: list[_Step]

    def __new__(cls, text: str, variable: str) -> Self:
        if len(text) > LONGEST:
            raise BadValue(f"is a formula of {len(text):,} characters, and the limit is {LONGEST:,}; shorten it")
        formula = super().__new__(cls, text)
        formula._variable, formula._steps = variable, _Parser(text, variable).steps()
        return formula

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self._variable)

    def __call__(self, argument: Value) -> Value:
        argument, stack = as_numpy(argument), list[Value]()
        for step in self._steps:
            if isinstance(step, _Operation):
                stack[-step.operands :] = [step.function(*stack[-step.operands :])]
            else:
                stack.append(argument if step is None else step)
        return stack[0]


class _Parser:
    """By recursive descent. A power binds tighter than a sign on its left, and groups to the right."""

    def __init__(self, text: str, variable: str) -> None:
        self._text, self._variable = text, variable
        self._tokens = list(_TOKEN.finditer(text.translate(_AS_TYPED)))
        self._at, self._depth, self._steps = 0, 0, list[_Step]()

    def steps(self) -> list[_Step]:
        self._sum()
        if self._next == ")":
            self._refuse("no bracket is open here")
        if self._next:
            self._refuse_operand()
        return self._steps

    @property
    def _next(self) -> str:
        return self._tokens[self._at][0] if self._at < len(self._tokens) else ""

    def _take(self, *symbols: str) -> str | None:
        if (symbol := self._next) not in symbols:
            return None
        self._at += 1
        return symbol

    def _sum(self) -> None:
        self._chain(self._product, "+", "-")

    def _product(self) -> None:
        self._chain(self._signed, "*", "/")

    def _chain(self, operand: Callable[[], None], *symbols: str) -> None:
        operand()
        while symbol := self._take(*symbols):
            at = self._at - 1
            operand()
            self._apply(_OPERATORS[symbol], 2, at)

    def _signed(self) -> None:
        self._depth, at = self._depth + 1, self._at
        if self._depth > DEEPEST:
            self._refuse(f"it is nested more than {DEEPEST} deep")
        if sign := self._take("+", "-"):
            self._signed()
            self._apply(operator.neg if sign == "-" else operator.pos, 1, at)
        else:
            self._operand()
            if self._take("^", "**"):
                at = self._at - 1
                self._signed()
                self._apply(power, 2, at)
        self._depth -= 1

    def _operand(self) -> None:
        word, at = self._next, self._at
        if word == "(":
            return self._bracket()
        if self._take(*FUNCTIONS):
            self._bracket()
            return self._apply(FUNCTIONS[word], 1, at)
        if self._take(self._variable, "pi"):
            return self._steps.append(pi if word == "pi" else None)
        if word and self._tokens[at]["name"]:
            known = f"a formula has {self._variable}, pi, {', '.join(FUNCTIONS)} and numbers"
            meant = _SPELLINGS.get(word) or (word.lower() if word.lower() in (*FUNCTIONS, self._variable, "pi") else "")
            self._refuse(f"{quoted(word)} is unknown; {f'write {meant}' if meant else known}")
        if not word or not self._tokens[at]["number"]:
            self._refuse(f"a number, {self._variable} or a bracket must come here")
        if not isfinite(float(word)):
            self._refuse("this number is too large")
        self._at += 1
        return self._steps.append(float(word))

    def _bracket(self) -> None:
        at = self._at
        if not self._take("("):
            self._refuse("a function needs brackets around its argument")
        self._sum()
        if self._next and self._next != ")":
            self._refuse_operand()
        if not self._take(")"):
            self._refuse("this bracket is never closed", at)

    def _apply(self, function: Callable[..., Value], count: int, at: int) -> None:
        """Add an operation, or its result if the operands are numbers."""
        operands = self._steps[-count:]
        if function is operator.truediv and operands[-1] == 0:
            self._refuse("this divides by 0", at)
        if not all(isinstance(each, float) for each in operands):
            return self._steps.append(_Operation(function, count))
        with np.errstate(all="ignore"):
            result = float(function(*map(np.float64, operands)))  # type: ignore[arg-type]
        if not isfinite(result):
            self._refuse("this gives no finite number", at)
        self._steps[-count:] = [result]
        return None

    def _refuse_operand(self) -> NoReturn:
        token = self._tokens[self._at]
        if token["number"] or token["name"] or token[0] == "(":
            self._refuse("an operator is missing; write * to multiply")
        hint = "write a decimal point, and no thousands separator" if token[0] == "," else "use only + - * / ^ and ( )"
        self._refuse(f"{quoted(token[0])} cannot stand here; {hint}")

    def _refuse(self, reason: str, at: int | None = None) -> NoReturn:
        at = self._at if at is None else at
        if at == len(self._tokens):
            raise BadValue(f"has a fault at its end: {reason}")
        place = self._tokens[at].start()
        raise BadValue(f"has a fault at character {place + 1}, {quoted(self._text[place : place + 20])}: {reason}")
