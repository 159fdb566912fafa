"""A Pyomo NLP that is compiled once and solved by Ipopt many times, with rows switched on and off."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from math import inf, isfinite
from typing import Any, TypeAlias

import numpy as np
from pyomo.core import value

from .._numerics.tolerances import ANSWER_CHECK, FEASIBILITY
from .._numerics.values import Floats
from .base import OUT_OF_TIME, Outcome, Settings, Solver
from .nl import Bounds, Mask, NlFile, NlpResult, Request
from .presolve import infeasible_rows, relax, rows_to_bounds

Engine: TypeAlias = Callable[[Request, Settings], NlpResult]

_MOST_ENGINES = 16
_INFEASIBLE = Outcome.infeasible("the constraints contradict one another")


class NlpSolver(Solver):
    """A solver that can compile a program once, to run it with many starts and bounds."""

    @abstractmethod
    def compile(self, program: NlFile) -> Engine: ...

    def route(self, *, in_process: bool = False) -> NlpSolver:
        """The solver that does this one's work; with `in_process`, one that starts no other process."""
        return self


class Nlp:
    """Minimises `objective`. Masks over rows follow `program`'s order; `rows_of` converts to it."""

    def __init__(self, solver: NlpSolver, objective: Any, constraints: Sequence[Any]) -> None:
        self._objective, self._constraints = objective, constraints
        rows = [constraint.expr for constraint in constraints]
        self.program = NlFile(objective, rows, defined_variables=solver.route().takes_defined_variables)
        self.solver = solver
        self.column_of = {id(variable): column for column, variable in enumerate(self.program.variables)}
        self.may_be_undefined: Mask = np.zeros_like(self.program.is_linear)
        """The rows that are evaluated only in a run that enforces or prices them."""
        self._engines: dict[tuple[NlpSolver, bytes], Engine] = {}

    def rows_of(self, by_constraint: Any) -> Any:
        return np.asarray(by_constraint)[self.program.source_of_row]

    def constraint_in(self, row: int) -> Any:
        return self._constraints[self.program.source_of_row[row]]

    def current_point(self) -> Floats:
        """The variables' values, with 0 for those that have none."""
        return np.array([variable.value or 0.0 for variable in self.program.variables], dtype=float)

    def load(self, point: Floats) -> None:
        for variable, number in zip(self.program.variables, point.tolist(), strict=True):
            variable.set_value(number, skip_validation=True)

    def column_scales(self, sizes: Mapping[int, float]) -> Floats:
        """A scale for each column, from the typical sizes of some variables by their `id`."""
        return np.array([sizes.get(id(variable), 1.0) for variable in self.program.variables], dtype=float)

    def solve(
        self,
        settings: Settings,
        start: Floats,
        *,
        enforced: Mask | None = None,
        needs_multiplier: Mask | None = None,
        columns: Bounds | None = None,
        column_scale: Floats | None = None,
        objective_scale: float = 1.0,
        prices: Floats | None = None,
    ) -> NlpResult:
        """One run, with the `enforced` rows alone. It may leave any values in the Pyomo variables."""
        program = self.program
        if settings.seconds_left <= 0:
            return NlpResult(OUT_OF_TIME, start)
        columns, rows = self._bounds(columns, enforced)
        scale = np.ones_like(start) if column_scale is None else column_scale
        row_scale = np.ones_like(rows.lower) if column_scale is None else self.row_scales(scale)
        eligible = np.ones_like(program.is_linear) if needs_multiplier is None else ~needs_multiplier
        if rows_to_bounds(program, columns, rows, eligible, scale).any():
            return NlpResult(_INFEASIBLE, start)
        # A row that is kept for its multiplier may still say where another is defined.
        start = np.clip(
            start, *(self.implied_bounds(columns, enforced, scale) if self.may_be_undefined.any() else columns)
        )
        if infeasible_rows(program, columns, rows).any() or not self._drop_constant_rows(start, columns, rows):
            return NlpResult(_INFEASIBLE, start)
        if (columns.lower == columns.upper).all():
            self.load(start)
            if (objective := level_of(self._objective)) is None:
                return NlpResult(Outcome.error("the objective is undefined at the only point that is allowed"), start)
            return NlpResult(Outcome.optimal(), start, objective, np.zeros_like(rows.lower))
        request = Request(start, columns, rows, scale, row_scale, objective_scale, prices)
        used = enforced if enforced is None or prices is None else enforced | (prices != 0)
        answer: NlpResult = self.engine(used, in_process=prices is not None)(request, settings)
        outcome, point, objective = answer.outcome, np.clip(answer.point, *columns), answer.objective
        if not outcome.is_optimal:
            return NlpResult(outcome, point)
        if not np.isfinite(point).all():
            return NlpResult(Outcome.error("Ipopt's answer is not a number"), start)
        if objective == inf:
            self.load(point)
            objective = value(self._objective)
        return answer._replace(point=point, objective=objective)

    def conflicts(self, columns: Bounds, enforced: Mask, scale: Floats) -> tuple[Mask, Mask]:
        """The columns and the rows in which the linear rows alone show a contradiction."""
        columns, rows = self._bounds(columns, enforced)
        crossed = rows_to_bounds(self.program, columns, rows, self.program.is_linear, scale)
        return crossed, infeasible_rows(self.program, columns, rows)

    def implied_bounds(self, columns: Bounds, enforced: Mask | None, scale: Floats) -> Bounds:
        """These bounds, tightened by the linear rows that have one free variable."""
        columns, rows = self._bounds(columns, enforced)
        rows_to_bounds(self.program, columns, rows, self.program.is_linear, scale)
        return columns

    def engine(self, used: Mask | None = None, *, in_process: bool = False) -> Any:
        """The solver's compiled form of the program, for runs that use these rows, or all."""
        route = self.solver.route(in_process=in_process)
        unused = self.may_be_undefined & (used is not None and ~used)
        key = route, unused.tobytes()
        engine = self._engines.pop(key, None) or route.compile(
            self.program.without(unused) if unused.any() else self.program
        )
        self._engines[key] = engine
        if len(self._engines) > _MOST_ENGINES:
            del self._engines[next(iter(self._engines))]
        return engine

    def verify(self, answer: NlpResult, enforced: Mask | None = None) -> str | None:
        """Load an answer and check it against the Pyomo model itself. Returns what is wrong, if anything."""
        self.load(answer.point)
        if (objective := level_of(self._objective)) is None:
            return "the objective cannot be evaluated at the solver's answer"
        rows = range(len(self.program.is_linear)) if enforced is None else np.flatnonzero(enforced).tolist()
        if (broken := next((c for c in map(self.constraint_in, rows) if not holds(c, ANSWER_CHECK)), None)) is not None:
            return f"the solver's answer breaks the constraint {broken.name}"
        if abs(objective - answer.objective) > ANSWER_CHECK * max(1.0, abs(objective)):
            return f"the solver's objective, {answer.objective:g}, is not the model's, {objective:g}"
        return None

    def _bounds(self, columns: Bounds | None, enforced: Mask | None) -> tuple[Bounds, Bounds]:
        rows = self.program.rows.copy()
        if enforced is not None:
            relax(rows, ~enforced)
        return (columns or self.program.columns).copy(), rows

    def row_scales(self, column_scale: Floats) -> Floats:
        """The size of each row's bound or of its largest linear term."""
        program = self.program
        sizes = np.maximum(*(np.where(np.isfinite(side), np.abs(side), 0.0) for side in program.rows))
        terms = np.abs(program.entry_coefficient) * column_scale[program.entry_column]
        np.maximum.at(sizes, program.entry_row, terms)
        # A row that sums many variables would otherwise be nearly flat in each.
        sizes /= np.maximum(program.per_row(np.ones_like(terms)) / 10, 1.0)
        return np.where(sizes > 0, sizes, 1.0)

    def _drop_constant_rows(self, point: Floats, columns: Bounds, rows: Bounds) -> bool:
        """Relax the rows that have no free variable. False if one of them is broken."""
        program = self.program
        constant = program.per_row((columns.lower < columns.upper)[program.entry_column]) == 0
        to_check = np.flatnonzero(constant & ~program.is_linear & ((rows.lower > -inf) | (rows.upper < inf)))
        relax(rows, constant)
        if to_check.size:
            self.load(point)
        return all(holds(self.constraint_in(row), FEASIBILITY) for row in to_check.tolist())


def level_of(expression: Any) -> float | None:
    """Its value, or None where it is undefined."""
    try:
        level = float(value(expression, exception=False))
    except (ArithmeticError, TypeError, ValueError):
        return None
    return level if isfinite(level) else None


def holds(constraint: Any, tolerance: float) -> bool:
    lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
    if (level := level_of(body)) is None:
        return False
    excess = max(0.0 if lower is None else lower - level, 0.0 if upper is None else level - upper)
    if excess <= tolerance * max(1.0, abs(level)):
        return True
    terms = body.args if getattr(body, "is_expression_type", bool)() else ()
    return bool(excess <= tolerance * max((abs(value(term)) for term in terms), default=0.0))
