"""Rows that are defined only where their disjunct holds.

A big M relaxes a row, but a solver still evaluates it. So log(x - 3) would keep x above 3 in every disjunct.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from pyomo.common.modeling import unique_component_name
from pyomo.core import Block, ConstraintList, VarList, value
from pyomo.core.expr import DivisionExpression, PowExpression, UnaryFunctionExpression
from pyomo.core.expr.visitor import identify_variables, replace_expressions

from .nlp import level_of

_DEFINED_EVERYWHERE = {"exp", "sin", "cos", "atan", "sinh", "cosh", "tanh", "asinh", "abs", "floor", "ceil"}
_POINTS_TRIED = 500


def confine_to_disjuncts(model: Any, rows: Sequence[Any], trusted: Sequence[Any]) -> None:
    """Restate, in place, those of these rows that are not defined everywhere. Expressions of `trusted` blocks are.

    Each then holds always, but on copies of its variables and with a slack. Its disjunct ties the copies to the
    variables and the slack to 0.
    """
    known = {id(block) for block in trusted}
    always = Block(concrete=True)
    model.add_component(unique_component_name(model, "domains"), always)
    always.copies, always.rows = VarList(), ConstraintList()
    for row in (row for row in rows if _is_partial(row.expr, known)):
        variables = list(identify_variables(row.body, include_fixed=False))
        copies = [always.copies.add() for _ in variables]
        for variable, copy in zip(variables, copies, strict=True):
            copy.bounds, copy.value = variable.bounds, variable.value
        body = replace_expressions(row.body, {id(v): copy for v, copy in zip(variables, copies, strict=True)})
        level, slack = _level_somewhere(body, copies, row.name), always.copies.add()
        needed = min(max(level, -np.inf if row.lb is None else row.lb), np.inf if row.ub is None else row.ub) - level
        slack.bounds = -2 * abs(needed), 2 * abs(needed)
        always.rows.add((row.lb, body + slack, row.ub))
        ties, home = ConstraintList(), row.parent_block()
        home.add_component(unique_component_name(home, "ties"), ties)
        for copy, target in zip([*copies, slack], [*variables, 0.0], strict=True):
            ties.add(copy == target)
        row.deactivate()


def _is_partial(node: Any, trusted: set[int]) -> bool:
    if not getattr(node, "is_expression_type", bool)() or node.is_fixed():
        return False
    if node.is_named_expression_type() and id(node.parent_block()) in trusted:
        return False
    if isinstance(node, DivisionExpression) and not _is_fixed(node.args[1]):
        return True
    if isinstance(node, PowExpression):
        power = node.args[1]
        if not (_is_fixed(power) and value(power) >= 0 and value(power) % 1 == 0):
            return True
    if isinstance(node, UnaryFunctionExpression) and node.getname() not in _DEFINED_EVERYWHERE:
        return True
    return any(_is_partial(argument, trusted) for argument in node.args)


def _is_fixed(node: Any) -> bool:
    return not hasattr(node, "is_fixed") or bool(node.is_fixed())


def _level_somewhere(body: Any, variables: list[Any], name: str) -> float:
    """The body's value at some point within the variables' bounds where it is defined."""
    rng = np.random.default_rng(0)
    for variable in variables:
        if None in variable.bounds:
            raise ValueError(f"{name} stands in a disjunct, so each of its variables needs both bounds")
    for _ in range(_POINTS_TRIED):
        for variable in variables:  # mostly near the ends, where a narrow domain is likeliest to lie
            variable.set_value(variable.lb + (variable.ub - variable.lb) * rng.beta(0.3, 0.3), skip_validation=True)
        if (level := level_of(body)) is not None:
            return level
    raise ValueError(f"{name} seems to be undefined throughout its variables' bounds; deactivate its disjunct")
