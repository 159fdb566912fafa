"""The values that a solve gives to a model's import suffixes."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterable
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from pyomo.common.errors import PyomoException
from pyomo.core import Suffix, TraversalStrategy, value
from pyomo.core.expr.calculus.derivatives import differentiate
from pyomo.core.expr.calculus.diff_with_pyomo import DifferentiationException

from .._numerics.values import Floats
from .loading import Loader, ProblemResult
from .postsolve import Multipliers, restored
from .problem import Problem

logger = logging.getLogger("eoq_pyomo")

Values: TypeAlias = list[tuple[Any, float]]
"""Each component, with its value."""

NAMES = ("dual", "slack", "rc", "ipopt_zL_out", "ipopt_zU_out")


class Unfilled(Exception):
    """Says why a suffix has no values."""


class SuffixValues:
    """Of a result that has a point. A multiplier is the objective's gain per unit of its bound, in either sense."""

    def __init__(self, problem: Loader, result: ProblemResult) -> None:
        assert isinstance(problem, Problem)  # as it is wherever the settings asked for multipliers
        assert result.state is not None
        assert result.answer is not None
        self._problem, self._result, self._state, self._answer = problem, result, result.state, result.answer
        self._enforced = problem.enforced(result.state)
        self._constraints = {row: problem.nlp.constraint_in(row) for row in np.flatnonzero(self._enforced).tolist()}

    def of(self, name: str) -> Values:
        """Raises `Unfilled`."""
        if name not in NAMES:
            raise Unfilled(f"the suffixes that are filled are {', '.join(NAMES)}")
        if name == "slack":
            with self._problem.values_restored():
                self._problem.load_result(self._result)
                return [(constraint, _slack(constraint)) for constraint in self._constraints.values()]
        by_row, by_column = self._multipliers
        if name == "dual":
            return [(constraint, self._gain(by_row[row])) for row, constraint in self._constraints.items()]
        program = self._problem.nlp.program
        has_lower, has_upper = map(np.isfinite, program.columns)
        at_lower, at_upper = np.minimum(by_column, 0) * has_lower, np.maximum(by_column, 0) * has_upper
        applies, numbers = {
            "rc": (np.ones_like(has_lower), at_lower + at_upper),
            "ipopt_zL_out": (has_lower, at_lower),
            "ipopt_zU_out": (has_upper, at_upper),
        }[name]
        columns = [column for column in np.flatnonzero(applies).tolist() if program.variables[column].is_continuous()]
        return [(program.variables[column], self._gain(numbers[column])) for column in columns]

    def available(self, names: Iterable[str]) -> dict[str, Values]:
        """The values of those suffixes that have any. Each of the others gets a warning."""
        found = {}
        for name in dict.fromkeys(names):
            try:
                found[name] = self.of(name)
            except Unfilled as reason:
                logger.warning("The suffix %s is left empty: %s.", name, reason)
        return found

    def _gain(self, multiplier: float) -> float:
        return float(-self._problem.sign * multiplier) + 0.0

    @cached_property
    def _multipliers(self) -> Multipliers:
        problem, answer = self._problem, self._answer
        if answer.multipliers is None:
            raise Unfilled("the solver gave no multipliers")
        by_column = np.full_like(answer.point, np.nan)  # Ipopt does not run if presolve fixes every variable
        by_column = by_column if answer.bound_multipliers is None else answer.bound_multipliers.copy()
        if (unknown := np.flatnonzero(np.isnan(by_column))).size:
            by_column[unknown] = -self._lagrangians_slopes(answer.multipliers, unknown.tolist())
        found = Multipliers(answer.multipliers, by_column)
        return restored(problem.nlp.program, problem.columns(self._state), self._enforced, answer.point, found)

    def _lagrangians_slopes(self, by_row: Floats, columns: list[int]) -> Floats:
        problem = self._problem
        terms = [float(by_row[row]) * constraint.body for row, constraint in self._constraints.items() if by_row[row]]
        lagrangian = sum(terms, 0.0 if problem.objective is None else problem.sign * problem.objective.expr)
        variables = [problem.nlp.program.variables[column] for column in columns]
        with problem.values_restored():
            problem.load_result(self._result)
            try:
                return np.array(differentiate(lagrangian, wrt_list=variables), dtype=float)
            except (DifferentiationException, PyomoException, ArithmeticError, ValueError) as error:
                raise Unfilled(f"Ipopt gave no multiplier for {variables[0].name}, nor can Pyomo: {error}") from None


def import_suffixes(model: Any, *, descend_into: bool = False) -> list[Any]:
    """Those that ask for values, outermost first. One that also exports is the user's own, unless its name is ours.

    Pyomo's legacy interface fills only the model's own, and its newer one those of blocks too.
    """
    order = TraversalStrategy.BreadthFirstSearch
    found = model.component_objects(Suffix, active=True, descend_into=descend_into, descent_order=order)
    suffixes = (suffix for suffix in found if suffix.import_enabled())
    return [suffix for suffix in suffixes if suffix.local_name in NAMES or not suffix.export_enabled()]


def dual_suffix(model: Any) -> Any:
    return next((suffix for suffix in import_suffixes(model, descend_into=True) if suffix.local_name == "dual"), None)


def names_matching(patterns: Iterable[str]) -> list[str]:
    """Each is a regular expression for the start of a name. One that matches none is kept, for its warning."""
    return [name for pattern in patterns for name in [n for n in NAMES if re.match(pattern, n)] or [pattern]]


def warn_of_suffixes_on_blocks(model: Any) -> None:
    filled = {suffix.local_name for suffix in import_suffixes(model)}
    declared = (suffix.local_name for suffix in import_suffixes(model, descend_into=True))
    for name in dict.fromkeys(name for name in declared if name not in filled):
        logger.warning("The suffix %s is not filled on a block: declare it on the model that is solved.", name)


def suffix_values(
    problem: Loader, result: ProblemResult, suffixes: Iterable[Any], more: Iterable[str] = ()
) -> dict[str, Values]:
    """By name: of these suffixes, and of any more."""
    names = [*(suffix.local_name for suffix in suffixes), *more]
    return SuffixValues(problem, result).available(names) if names else {}


def load_suffixes(suffixes: Iterable[Any], values: dict[str, Values]) -> None:
    """Each is cleared, and the first of each name is filled."""
    left = dict(values)
    for suffix in suffixes:
        suffix.clear_all_values()
        suffix.update_values(left.pop(suffix.local_name, ()), expand=False)


def _slack(constraint: Any) -> float:
    """The bound less the body. For a range, Pyomo's interfaces to CPLEX and Gurobi take the farther bound."""
    lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
    level = value(body)
    return float(max((bound - level for bound in (lower, upper) if bound is not None), key=abs, default=np.inf))
