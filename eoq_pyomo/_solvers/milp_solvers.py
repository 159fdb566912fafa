"""Solving a `Milp`: by HiGHS, or by any solver that Pyomo drives."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain
from math import ceil, inf, isfinite
from statistics import median_low
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import Binary, ConcreteModel, ConstraintList, Integers, Objective, Var
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from pyomo.opt import SolverFactory

from .._errors import SolverUnavailable
from .base import Settings, Termination
from .effort import count
from .factory import CONDITIONS, FactorySolver, quiet_pyomo
from .milp import Affine, LinearRow, Milp

_COST_SIZE = 1e3
"""What a typical term of the cost is scaled to, so that a solver's absolute tolerances do not decide the gap."""
_LARGEST_COST = 1e16
"""Solvers take a cost that is much larger for infinite."""
_GAP_OPTIONS = {
    "highs": "mip_rel_gap",
    "gurobi": "MIPGap",
    "cplex": "mipgap",
    "scip": "limits/gap",
    "cbc": "ratioGap",
    "glpk": "mipgap",
}


class MilpResult(NamedTuple):
    termination: Termination
    point: list[float] | None = None
    bound: float = -inf
    """The least that the cost can be."""


def solve_milp(milp: Milp, settings: Settings, gap: float, solver: Any = None) -> MilpResult:
    """`solver` is one that `mip_solver_from` gave."""
    if settings.seconds_left <= 0:
        return MilpResult(Termination.TIME_LIMIT)
    scaled, cost_scale = _scaled(milp)
    found = _with_highs(scaled, settings, gap) if solver is None else _with_pyomo(scaled, settings, gap, solver)
    if found.point is None:
        return found._replace(bound=found.bound * cost_scale)
    point = np.clip(np.multiply(found.point, milp.size), milp.lower, milp.upper)
    return MilpResult(
        found.termination, np.where(milp.is_integer, np.round(point), point).tolist(), found.bound * cost_scale
    )


def mip_solver_from(given: Any) -> Any:
    """A Pyomo solver, from itself or its name. None stands for HiGHS. Raises `SolverUnavailable`."""
    if isinstance(given, str):
        FactorySolver(given, ()).require()
        return SolverFactory(given)
    if given is not None and not (hasattr(given, "solve") and hasattr(given, "options")):
        raise SolverUnavailable(
            f"mip_solver must be a solver's name, or a solver from pyomo.environ.SolverFactory; not {given!r}"
        )
    return given


def write_into(block: Any, milp: Milp, columns: Sequence[int], variables: dict[int, Any]) -> None:
    """Add these columns to a Pyomo block and to `variables`, which has every other. Then add the rows."""
    block.column = Var(columns)
    for column, variable in block.column.items():
        variables[column], variable.bounds = variable, (ends := (milp.lower[column], milp.upper[column]))
        if milp.is_integer[column]:
            variable.domain = Binary if ends == (0, 1) else Integers
    block.row = ConstraintList()
    for terms, lower, upper in milp.rows:
        body = expression_of(Affine(terms), variables)
        block.row.add((body, lower) if lower == upper else (lower, body, upper))


def expression_of(form: Affine, variables: Mapping[int, Any]) -> Any:
    terms = [MonomialTermExpression((coefficient, variables[column])) for column, coefficient in form.terms.items()]
    return LinearExpression([*terms, form.constant] if form.constant else terms) if terms else form.constant


def _scaled(milp: Milp) -> tuple[Milp, float]:
    """The program in columns of size 1, and what its cost was divided by."""
    size, rows = milp.size, []
    is_scaled = {column for column, each in enumerate(size) if each != 1}
    for row in milp.rows:
        if not is_scaled.isdisjoint(row.terms):
            terms = {column: coefficient * size[column] for column, coefficient in row.terms.items()}
            scale = max(abs(terms[column]) for column in is_scaled.intersection(terms))
            row = LinearRow(
                {column: each / scale for column, each in terms.items()}, row.lower / scale, row.upper / scale
            )
        rows.append(row)
    cost = Affine({column: each * size[column] for column, each in milp.cost.terms.items()}, milp.cost.constant)
    # Not by the largest term, which may be a penalty that is never paid.
    sizes = {column: abs(each) for column, each in cost.terms.items()} or {0: _COST_SIZE}
    typical = median_low([sizes[column] for column in is_scaled.intersection(sizes)] or sizes.values())
    cost_scale = max(typical / _COST_SIZE, max(sizes.values()) / _LARGEST_COST)
    lower, upper = (np.divide(side, size).tolist() for side in (milp.lower, milp.upper))
    return Milp(lower, upper, milp.is_integer, [1.0] * len(size), rows, (1 / cost_scale) * cost), cost_scale


def _with_highs(milp: Milp, settings: Settings, gap: float) -> MilpResult:
    import highspy

    highs, status = highspy.Highs(), highspy.HighsModelStatus  # type: ignore[no-untyped-call]
    options = {"output_flag": False, "mip_rel_gap": gap, "mip_abs_gap": 0.0} | settings.time_option("time_limit")
    for name, given in options.items():
        highs.setOptionValue(name, given)
    lp, rows = highspy.HighsLp(), milp.rows
    lp.num_col_, lp.num_row_, lp.offset_ = len(milp.size), len(rows), milp.cost.constant
    lp.col_cost_ = np.array([milp.cost.terms.get(column, 0.0) for column in range(len(milp.size))])
    lp.col_lower_, lp.col_upper_ = milp.lower, milp.upper
    lp.row_lower_, lp.row_upper_ = [row.lower for row in rows], [row.upper for row in rows]
    lp.integrality_ = [highspy.HighsVarType(int(each)) for each in milp.is_integer] if any(milp.is_integer) else []
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_ = np.cumsum([0, *(len(row.terms) for row in rows)]).tolist()
    lp.a_matrix_.index_ = list(chain.from_iterable(row.terms for row in rows))
    lp.a_matrix_.value_ = list(chain.from_iterable(row.terms.values() for row in rows))
    if highs.passModel(lp) == highspy.HighsStatus.kError:
        return MilpResult(Termination.ERROR)
    highs.run()
    info, meanings = (
        highs.getInfo(),
        {
            status.kOptimal: Termination.CONVERGED,
            status.kInfeasible: Termination.INFEASIBLE,
            status.kTimeLimit: Termination.TIME_LIMIT,
        },
    )
    count("nodes", max(info.mip_node_count, 0))
    termination = meanings.get(highs.getModelStatus(), Termination.ERROR)
    if termination in (Termination.INFEASIBLE, Termination.ERROR):
        return MilpResult(termination)
    solved = info.objective_function_value if termination is Termination.CONVERGED else -inf
    has_point = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    point = list(highs.getSolution().col_value) if has_point else None
    return MilpResult(termination, point, info.mip_dual_bound if any(milp.is_integer) else solved)


@contextmanager
def _stopping_at(gap: float, solver: Any) -> Iterator[None]:
    """Unless the user has set a gap of their own. Some solvers would keep one that is passed to `solve`."""
    name = f"{getattr(solver, 'name', '')} {type(solver).__name__}".lower()
    options = [option for word, option in _GAP_OPTIONS.items() if word in name and option not in solver.options]
    for option in options:
        solver.options[option] = gap
    try:
        yield
    finally:
        for option in options:
            del solver.options[option]


def _with_pyomo(milp: Milp, settings: Settings, gap: float, solver: Any) -> MilpResult:
    if any(not row.terms and not row.lower <= 0 <= row.upper for row in milp.rows):
        return MilpResult(Termination.INFEASIBLE)
    model, variables = ConcreteModel(), dict[int, Any]()
    write_into(model, replace(milp, rows=[row for row in milp.rows if row.terms]), range(len(milp.size)), variables)
    model.cost = Objective(expr=expression_of(milp.cost, variables))
    arguments = {key: ceil(seconds) for key, seconds in settings.time_option("timelimit").items()}
    with quiet_pyomo(), _stopping_at(gap, solver):
        results = solver.solve(model, load_solutions=False, **arguments)
        meanings = {condition: termination for termination, condition in CONDITIONS.items()}
        termination = meanings.get(results.solver.termination_condition, Termination.ERROR)
        if termination not in (Termination.CONVERGED, Termination.TIME_LIMIT):
            return MilpResult(termination)
        bound = results.problem.lower_bound
        bound = float(bound) if isinstance(bound, int | float) and isfinite(bound) else -inf
        if not len(results.solution):
            return MilpResult(termination, None, bound)
        model.solutions.load_from(results)
    return MilpResult(termination, [variable.value or 0.0 for variable in variables.values()], bound)
