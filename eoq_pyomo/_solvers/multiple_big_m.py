"""`gdp.mbigm`, which needs a solver for its M values, on the HiGHS that pip installs."""

from __future__ import annotations

from math import inf
from typing import Any

from pyomo.common.enums import SolverAPIVersion
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.environ import ConcreteModel, Constraint, ConstraintList, Objective, TransformationFactory, value
from pyomo.opt import SolverResults

from .base import Outcome, Settings, Termination
from .components import read_components
from .factory import CONDITIONS
from .highs import Highs


def apply_multiple_big_m(model: Any) -> None:
    TransformationFactory("gdp.mbigm").apply_to(model, solver=_RowBounds(), bigM=_stated(model), threads=1)


def _stated(model: Any) -> dict[tuple[Any, Any], Any]:
    """The M that a disjunct's `BigM` suffix gives a nonlinear row, for each other disjunct. Pyomo reads no suffix."""
    return {
        (row, other): suffix[row]
        for disjunction, _ in read_components(model).disjunctions
        for disjunct in disjunction.disjuncts
        if (suffix := disjunct.component("BigM")) is not None
        for row in disjunct.component_data_objects(Constraint, active=True)
        if row in suffix and row.body.polynomial_degree() != 1
        for other in disjunction.disjuncts
        if other is not disjunct
    }


class _RowBounds:
    """Bounds a row over another disjunct's linear rows. A local solver's answer would be no valid M."""

    name = "highs"
    """Pyomo believes only some solvers, by name, when they find a disjunct infeasible."""

    def api_version(self) -> Any:
        return SolverAPIVersion.V1

    def solve(self, scratch: Any, **_: Any) -> Any:
        outcome, results = _extreme(scratch), SolverResults()
        results.solver.termination_condition = CONDITIONS[outcome.termination]
        results.problem.lower_bound = results.problem.upper_bound = inf if outcome.bound is None else outcome.bound
        return results


def _extreme(scratch: Any) -> Outcome:
    objective = next(scratch.component_data_objects(Objective, active=True))
    rows = [row for row in scratch.component_data_objects(Constraint, active=True) if row.body.polynomial_degree() == 1]
    if objective.polynomial_degree() != 1 or not rows:
        return Outcome.optimal(bound=compute_bounds_on_expr(objective.expr)[not objective.is_minimizing()])
    lp = ConcreteModel()
    lp.objective, lp.rows = Objective(expr=objective.expr, sense=objective.sense), ConstraintList()
    for row in rows:
        lp.rows.add(row.expr)
    outcome = Highs().solve(lp, Settings())
    return Outcome.optimal(bound=value(lp.objective)) if outcome.termination is Termination.CONVERGED else outcome
