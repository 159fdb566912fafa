"""The statement as a LaTeX document, which needs only amsmath."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from typing import Any

from pyomo.core.expr.numeric_expr import SumExpression

from ..._block.textbook.named import IntegralForm
from .notation import Notation
from .sections import Entry, passages_of, wrapped

_PREAMBLE = (
    r"\documentclass{article}",
    r"\usepackage{amsmath}",
    r"\addtolength{\textwidth}{4cm}\addtolength{\oddsidemargin}{-2cm}",
    r"\allowdisplaybreaks",
    r"\begin{document}",
)
_WIDTH = 72
"""Of a line, in symbols."""
_SHORT = 16
_GREEK = ("alpha", "beta", "delta", "theta", "pi")
_SYMBOL = re.compile(rf"({'|'.join(_GREEK)}|[A-Za-z])_?(pi|[a-z]|\d+)?")
_COMMANDS = {"\\": "textbackslash", "^": "textasciicircum", "~": "textasciitilde", "<": "textless", ">": "textgreater"}
_ESCAPES = {each: rf"\{each}" for each in "#$%&_{}"} | {each: rf"\{name}{{}}" for each, name in _COMMANDS.items()}


def as_latex(model: Any, title: str) -> list[str]:
    """Its lines."""
    lines, write = [*_PREAMBLE, rf"\noindent\textbf{{{escaped(title)}}}"], LatexNotation()
    for heading, entries, is_list in passages_of(model, write):
        rows = list(map(_listed, entries) if is_list else (row for each in entries for row in _rows(each, write)))
        lines += ["", rf"\subsection*{{{escaped(heading)}}}", r"\begin{align*}"]
        lines += [*(rf"{row} \\" for row in rows[:-1]), rows[-1], r"\end{align*}"]
    return [*lines, "", r"\end{document}"]


def escaped(text: str) -> str:
    """As text. What pdfLaTeX has no letter for loses its accent, or else stands as its code point."""

    def one(character: str) -> str:
        plain = unicodedata.normalize("NFD", character)[0]
        return _ESCAPES.get(plain, plain) if " " <= plain <= "~" else f"[U+{ord(character):04X}]"

    return "".join(map(one, text))


class LatexNotation(Notation):
    relations = (r"\le", "=")

    def width(self, text: str) -> int:
        """Roughly: a command counts as one symbol, and a sign as two."""
        bare = re.sub(r"\\(?:text|frac|big[lr]|,)|[\n {}_^]", "", text)
        return len(re.sub(r"\\[a-z]+", "x", bare)) + text.count(" + ") + text.count(" - ")

    def name(self, name: str, index: str | None) -> str:
        if (symbol := _SYMBOL.fullmatch(name)) is None:
            written = rf"\text{{{escaped(name.replace('_', ' '))}}}"
        else:
            letter, subscript = (rf"\{each}" if each in _GREEK else each for each in symbol.groups())
            written = letter if subscript is None else f"{letter}_{{{subscript}}}"
        return written if index is None else rf"{written}_{{\text{{{escaped(index)}}}}}"

    def number(self, number: float) -> str:
        digits, _, exponent = super().number(number).partition("e")
        return rf"{digits} \cdot 10^{{{int(exponent)}}}" if exponent else digits

    def quotient(self, above: list[Any], below: list[Any]) -> str:
        """A long factor stands after the fraction, where it can be broken."""
        factors = list(map(self.factor, above))
        if not below:
            return self._product(factors)
        short = [each for each in factors if self.width(each) <= _SHORT]
        top = (
            self(above[0])
            if short and len(above) == 1 and isinstance(above[0], SumExpression)
            else self._product(short)
        )
        bottom = self(below[0]) if len(below) == 1 else self._product(list(map(self.factor, below)))
        fraction = rf"\frac{{{top}}}{{{bottom}}}".replace("\n", "")
        return " ".join([fraction, *(each for each in factors if each not in short)])

    def power(self, base: str, exponent: Any) -> str:
        return f"{base}^{{{self(exponent).replace(chr(10), '')}}}"

    def call(self, function: str, argument: str) -> str:
        if function == "sqrt" or (function == "exp" and self.width(argument) <= _SHORT and r"\frac" not in argument):
            return (rf"\sqrt{{{argument}}}" if function == "sqrt" else f"e^{{{argument}}}").replace("\n", "")
        return rf"\{'ln' if function == 'log' else function}{self.brackets(argument)}"

    def brackets(self, text: str) -> str:
        # Unlike \left and \right, these may stand on different lines.
        size = "Big" if r"\frac" in text else "big" if "(" in text else None
        return rf"\{size}l({self.unbroken(text)}\{size}r)" if size else super().brackets(text)

    def integral(self, form: IntegralForm) -> str:
        start, end = self(form.start), self(form.end)
        inner = "" if form.inner is None else "\n" + rf" \int_{{t}}^{{{end}}} {self(form.inner)}\,du"
        return rf"\int_{{{start}}}^{{{end}}} {self(form.integrand)}{inner}\,dt"

    def _product(self, factors: list[str]) -> str:
        first, *others = factors or ["1"]
        return first + "".join((r" \cdot " if each[0].isdigit() else r"\,") + each for each in others)


def _listed(entry: Entry) -> str:
    return rf"{entry.left} &{entry.rest} &&\text{{{escaped(entry.note)}}}"


def _rows(entry: Entry, write: LatexNotation) -> Iterator[str]:
    note = "\n" + rf" \qquad\text{{({escaped(entry.note)})}}" if entry.note else ""
    first, *others = wrapped(entry.rest + note, _WIDTH, _WIDTH - 2, write)
    yield f"{entry.left} &{first}".lstrip()
    yield from (rf"&\quad {line}" for line in others)
