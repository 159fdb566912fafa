"""Solving a model that has disjunctions: by reformulation, by GDPopt or by MindtPy."""

from __future__ import annotations

from dataclasses import replace
from math import inf
from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction
from pyomo.util.subsystems import TemporarySubsystemManager

from .._numerics.tolerances import SOLVER, SOLVER_GAP
from .base import Outcome, Settings, SolutionStatus, Solver, Termination
from .big_m import apply_big_m
from .delegate import DELEGATE
from .factory import quiet_pyomo
from .highs import Highs
from .methods import LOA, MINDTPY, algorithm_of
from .multiple_big_m import apply_multiple_big_m


def reformulate(model: Any, method: str) -> None:
    """Turn the model into a MINLP, if the method is one that needs it. The variables keep their values."""
    if method in ("bigm", "mindtpy", MINDTPY):
        apply_big_m(model)
    elif method == "hull":
        pyo.TransformationFactory("gdp.hull").apply_to(model)
    elif method == "mbigm":
        with TemporarySubsystemManager(to_reset=list(_variables(model))):
            apply_multiple_big_m(model)


def solve_gdp(model: Any, solver: Solver, method: str, settings: Settings, *, skips_failures: bool = False) -> Outcome:
    """Solve a model that `reformulate` has prepared for this method. It is for the caller to check the answer.

    With `skips_failures`, a local solver that fails on a choice goes on to the next, as if that had no solution.
    """
    algorithm, settings = algorithm_of(solver, method), replace(settings, checks_answer=False)
    subproblems = _Subproblems(model, solver, settings, skips_failures)
    try:
        if next(model.component_data_objects(Disjunction, active=True), None) is not None:
            return _by_gdpopt(model, algorithm, subproblems)
        if algorithm == MINDTPY and _free_integers(model):
            return _by_mindtpy(model, subproblems)
    except _Stop as stop:
        return subproblems.with_incumbent(Outcome(stop.args[0].termination, stop.args[0].message))
    return solver.solve(model, settings)


class _Stop(Exception):
    """Ends an algorithm, which would take a subproblem that failed for one that has no solution."""


class _Subproblems:
    """Solves those of an algorithm, and keeps the best point, which the algorithm loses if it is stopped."""

    def __init__(self, model: Any, solver: Solver, settings: Settings, skips_failures: bool) -> None:
        self._model, self.solver, self.settings, self._skips_failures = model, solver, settings, skips_failures
        self.sign = int(_objective(model).sense)
        self.outcomes: list[Outcome] = []
        self.best_cost = inf
        self._best_values: dict[str, float | None] = {}

    def solve(self, subproblem: Any, *, is_a_restriction: bool = False) -> Outcome:
        self.outcomes.append(outcome := self.solver.solve(subproblem, self.settings))
        if is_a_restriction and outcome.has_point:
            self.keep_if_best(subproblem)
        if self._skips_failures and not self.solver.proves_bound and outcome.termination is Termination.ERROR:
            return Outcome.infeasible(outcome.message)
        return _unless_stopped(outcome)

    def solve_master(self, master: Any) -> Outcome:
        return _unless_stopped(Highs().solve(master, self.settings))

    def keep_if_best(self, subproblem: Any) -> None:
        objective = _objective(subproblem)
        if (cost := int(objective.sense) * pyo.value(objective)) < self.best_cost:
            self.best_cost = cost
            if self.settings.load_incumbent:
                self._best_values = {variable.name: variable.value for variable in _variables(subproblem)}

    def with_incumbent(self, outcome: Outcome) -> Outcome:
        if not self._best_values:
            return outcome
        for variable in _variables(self._model):
            if not variable.fixed and (number := self._best_values.get(variable.name)) is not None:
                variable.set_value(number, skip_validation=True)
        return replace(outcome, solution=SolutionStatus.FEASIBLE)

    def without_a_point(self, message: str) -> Outcome:
        failures = (outcome for outcome in self.outcomes if outcome.termination is Termination.ERROR)
        return next(failures, Outcome.infeasible(message))


def _unless_stopped(outcome: Outcome) -> Outcome:
    if outcome.termination not in (Termination.CONVERGED, Termination.INFEASIBLE):
        raise _Stop(outcome)
    return outcome


def _by_gdpopt(model: Any, algorithm: str, subproblems: _Subproblems) -> Outcome:
    solver, tee = subproblems.solver, subproblems.settings.tee
    has_counts = algorithm == LOA and bool(_counts_in(model))

    def solve_master(master: Any) -> Outcome:
        # GDPopt starts from the disjuncts that hold, but would take any values for the integers.
        with TemporarySubsystemManager(to_fix=_counts_in(master) if has_counts and not subproblems.outcomes else []):
            return subproblems.solve_master(master)

    to_solver = {"to": lambda subproblem: subproblems.solve(subproblem, is_a_restriction=True)}
    how = {
        "nlp_solver": DELEGATE,
        "nlp_solver_args": to_solver,
        "minlp_solver": DELEGATE,
        "minlp_solver_args": to_solver,
        "force_subproblem_nlp": not solver.branches_on_integers,
        "mip_solver": DELEGATE,
        "mip_solver_args": {"to": solve_master} if algorithm == LOA else to_solver,
        "subproblem_presolve": False,  # it would multiply out the nonlinear terms, and fix narrow variables
        "tee": tee,
    }
    if algorithm == LOA:
        _choose_where_open(model)
        # The default start covers only nonlinear disjuncts, and would leave the first master with no cut.
        how |= {"init_algorithm": "fix_disjuncts", "mip_presolve": False, "bound_tolerance": SOLVER}
    if has_counts:
        how["max_slack"] = 0  # Pyomo charges nothing for a cut's slack, so it would try every value of each integer
    with quiet_pyomo(not tee):
        pyo.SolverFactory(algorithm).solve(model, **how)
    bounds = [outcome.bound for outcome in subproblems.outcomes if outcome.is_optimal]
    if not bounds:
        return subproblems.without_a_point("GDPopt found no feasible choice of disjuncts")
    known = [subproblems.sign * bound for bound in bounds if bound is not None]
    return Outcome.optimal(bound=subproblems.sign * min(known) if len(known) == len(bounds) else None)


def _by_mindtpy(model: Any, subproblems: _Subproblems) -> Outcome:
    mindtpy, tee = pyo.SolverFactory(MINDTPY), subproblems.settings.tee
    mindtpy.CONFIG = mindtpy.CONFIG()
    for name in ("nlp_solver", "mip_solver"):  # it has fixed lists of names
        mindtpy.CONFIG.get(name).set_domain(str)
    with quiet_pyomo(not tee):
        results = mindtpy.solve(
            model,
            nlp_solver=DELEGATE,
            nlp_solver_args={"to": subproblems.solve},
            mip_solver=DELEGATE,
            mip_solver_args={"to": subproblems.solve_master},
            call_after_subproblem_feasible=subproblems.keep_if_best,
            heuristic_nonconvex=True,  # without it, each nonlinear equation is replaced by a tangent plane
            relative_bound_tolerance=SOLVER_GAP,
            tee=tee,
        )
    if results.solver.termination_condition == pyo.TerminationCondition.maxIterations:
        return subproblems.with_incumbent(Outcome.error("MindtPy reached its iteration limit"))
    if subproblems.best_cost == inf:
        return subproblems.without_a_point("MindtPy found no feasible choice of integers")
    return Outcome.optimal()


def _choose_where_open(model: Any) -> None:
    """Start each disjunction in its first free disjunct, unless one holds already."""
    for disjunction in model.component_data_objects(Disjunction, active=True, descend_into=(pyo.Block, Disjunct)):
        indicators = [disjunct.indicator_var for disjunct in disjunction.disjuncts]
        for indicator in (each for each in indicators if each.value is None):
            indicator.set_value(not any(each.value for each in indicators))


def _objective(model: Any) -> Any:
    return next(model.component_data_objects(pyo.Objective, active=True))


def _variables(model: Any) -> Any:
    return model.component_data_objects(pyo.Var, descend_into=(pyo.Block, Disjunct))


def _free_integers(model: Any) -> list[Any]:
    return [each for each in _variables(model) if each.is_integer() and not each.fixed]


def _counts_in(model: Any) -> list[Any]:
    variables = model.component_data_objects(pyo.Var, active=True)
    return [each for each in variables if each.is_integer() and not each.is_binary() and not each.fixed]
