"""The parser takes exactly its grammar, with the usual precedence, and points at whatever else it is given."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import eoq_pyomo as eoq
from eoq_pyomo._items.formula import Formula
from eoq_pyomo._items.values import BadValue

ITEM = {"order_cost": 250, "demand": 900}
SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=150)
T = np.float64(0.7)
SUM, PRODUCT, SIGN, POWER, ATOM = range(5)
OPERATORS = {"+": (SUM, np.add), "-": (SUM, np.subtract), "*": (PRODUCT, np.multiply), "/": (PRODUCT, np.divide)}
NUMBERS = ("2", "3", "0.5", ".25", "4.", "1e-1", "1.5E+0")
LEAVES = [("t", ATOM, T), ("pi", ATOM, np.pi), *((text, ATOM, float(text)) for text in NUMBERS)]


def bracketed(node, least):
    return node[0] if node[1] >= least else f"({node[0]})"


@np.errstate(all="ignore")
def grown(symbol, left, right, gap):
    """A tree as its text with the fewest brackets, how tightly that binds, and its value or NaN."""
    if symbol in OPERATORS:
        level, function = OPERATORS[symbol]
        text, value = (
            gap.join([bracketed(left, level), symbol, bracketed(right, level + 1)]),
            function(left[2], right[2]),
        )
    elif symbol in ("^", "**"):
        text, level = gap.join([bracketed(left, ATOM), symbol, bracketed(right, SIGN)]), POWER
        value = np.power(left[2], right[2]) + 0 * (left[2] + right[2])
    elif symbol == "minus":
        text, level, value = f"-{gap}{bracketed(left, SIGN)}", SIGN, -left[2]
    else:
        text, level, value = f"{symbol}{gap}({left[0]})", ATOM, getattr(np, symbol)(left[2])
    return text, level, value if np.isfinite(value) else np.nan


SYMBOLS = st.sampled_from([*OPERATORS, *OPERATORS, "^", "**", "minus", "exp", "log", "sqrt", "sin", "cos"])
GAPS = st.sampled_from(["", " "])
TREES = st.recursive(st.sampled_from(LEAVES), lambda each: st.builds(grown, SYMBOLS, each, each, GAPS), max_leaves=12)
PIECES = [*"t0129.e+-*/^()[], _'\"\\\n\x00é٣²", "**", "pi", "exp", "log(", "1e999", "__import__", "lambda"]


@pytest.mark.slow
@SEEDED
@given(TREES.filter(lambda tree: np.isfinite(tree[2])))
def test_a_formula_has_the_value_of_its_tree(tree):
    text, _, value = tree
    assert Formula(text, "t")(T) == pytest.approx(value, rel=1e-9, abs=1e-12)


@pytest.mark.slow
@SEEDED
@given(st.text(max_size=20) | st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_any_text_is_a_law_or_is_refused_with_the_place(text):
    try:
        Formula(text, "t")
    except BadValue as error:
        place = re.match(r"has a fault at (?:its end|character (\d+))", str(error))
    else:
        place = ["", None]
    assert place
    assert int(place[1] or 0) <= len(text)
    try:
        eoq.load(ITEM | {"holding_law": text})
    except eoq.InvalidItem as error:
        problems = error.problems
    else:
        problems = []
    assert all(problem.startswith("holding_law ") for problem in problems)


@pytest.mark.parametrize(
    ("text", "value"),
    [("-t^2", -9), ("2^3^2", 512), ("2**-t", 0.125), ("t - 1 - 1", 1), ("12/t/2", 2), ("2*-t", -6), ("-2^2*t", -12)],
)
def test_precedence(text, value):
    assert Formula(text, "t")(3) == value


@pytest.mark.parametrize(
    ("text", "place"),
    [
        *(("t.real", 2), ("1_0", 2), ("0x10", 2), ("2j", 2), ("t//2", 3), ("t % 2", 3), ("t if t else 1", 3)),
        *(("__import__('os')", 1), ("abs(t)", 1), ("inf", 1), ("nan", 1), ("age", 1), ("t[0]", 2), ("t; 1", 2)),
        *(("log(t, 2)", 6), ("exp t", 5), ("2 t", 3), ("(t", 1), ("t)", 2), ("t # note", 3), ("t < 1", 3), ("٣", 1)),
        *(("1e999", 1), ("t/0", 2), ("9^9^9", 2), ("log(-1)", 1)),
        *(("(" * 400 + "t" + ")" * 400, 31), ("-" * 999 + "t", 31), ("t^" * 400 + "t", 61)),
    ],
    ids=lambda value: str(value)[:16],
)
def test_anything_else_is_refused_at_its_place(text, place):
    with pytest.raises(eoq.InvalidItem, match=f"holding_law has a fault at character {place},"):
        eoq.load(ITEM | {"holding_law": text})


def test_the_limit_of_length():
    longest = "+".join(["t"] * 500) + " "
    assert Formula(longest, "t")(2) == 1000
    with pytest.raises(eoq.InvalidItem, match="1,001 characters"):
        eoq.load(ITEM | {"holding_law": longest + " "})
