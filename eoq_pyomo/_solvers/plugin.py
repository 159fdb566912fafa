"""Adapts an `Ipopt` solver to Pyomo's legacy solver interface, for `SolverFactory`."""

from __future__ import annotations

import time
from collections.abc import Mapping
from contextlib import suppress
from math import inf
from typing import Any, ClassVar, Self

from pyomo.common.collections import Bunch
from pyomo.core import BooleanVar, SymbolMap
from pyomo.opt import Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from .._version import __version__
from .base import Settings, Termination
from .factory import CONDITIONS
from .ipopt import Ipopt, solve_continuous
from .problem import Problem, ProblemResult
from .registry import get_ipopt
from .suffixes import dual_suffix, duals, load_suffixes

# What Pyomo's other solvers accept, and which changes nothing here.
_IGNORED = {"symbolic_solver_labels", "keepfiles", "report_timing", "warmstart", "suffixes", "solver_io", "validate"}


class LegacyInterface:
    """`SolverFactory("eoq.ipopt")`. `nlp_solver` names the route to Ipopt, and `options` are Ipopt's."""

    name = "eoq.ipopt"
    default_time_limit: float | None = None
    own_keywords: ClassVar[tuple[str, ...]] = ()
    """What a subclass takes besides, when it is made or in `solve`. Those that are given reach `_optimise`."""

    def __init__(self, *, nlp_solver: str = "ipopt", options: Mapping[str, Any] | None = None, **more: Any) -> None:
        self.options, self._nlp_solver = Bunch(**(options or {})), nlp_solver
        self._keywords = self._known(more)

    def available(self, exception_flag: bool = False) -> bool:
        with suppress(ValueError):
            return get_ipopt(self._nlp_solver).version() is not None
        return False

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return False

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in __version__.split(".") if part.isdigit())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        pass

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        timelimit: float | None = None,
        time_limit: float | None = None,
        options: Mapping[str, Any] | None = None,
        load_solutions: bool = True,
        **more: Any,
    ) -> Any:
        """Solve the model, and load values and any `dual` suffix. Without a solution it is left as it was."""
        keywords = self._keywords | self._known(more)
        rel_gap = keywords.pop("rel_gap", None)
        ipopt = get_ipopt(self._nlp_solver)
        limit = next((s for s in (time_limit, timelimit) if s is not None), self.default_time_limit)
        settings = Settings.starting_now(limit, {**self.options, **(options or {})}, tee, rel_gap)
        started = time.monotonic()
        ipopt.require()
        problem, result = self._optimise(model, ipopt, settings, **keywords)
        results = self._results(problem, result, time.monotonic() - started)
        if result.outcome.has_point:
            deliver = self._load if load_solutions else self._attach
            deliver(problem, result, results)
        return results

    def _optimise(self, model: Any, ipopt: Ipopt, settings: Settings) -> tuple[Problem, ProblemResult]:
        return ipopt.optimise(model, settings, solve_continuous)

    def _results(self, problem: Problem, result: ProblemResult, seconds: float) -> Any:
        results, outcome = SolverResults(), result.outcome
        condition = _condition(result)
        results.solver.name = f"{self.name} ({problem.nlp.solver.identify()})"
        results.solver.termination_condition = condition
        results.solver.status = SolverStatus.ok if outcome.is_optimal else condition.to_solver_status(condition)
        if not outcome.is_optimal and results.solver.status == SolverStatus.ok:
            results.solver.status = SolverStatus.warning
        results.solver.message = results.solver.termination_message = outcome.message or "Solved."
        results.solver.wallclock_time = seconds
        if result.exhaustive is not None:
            results.solver.exhaustive = result.exhaustive
        results.solver.gap = _gap(problem, result)
        results.problem.name = problem.model.name
        results.problem.number_of_variables = len(problem.nlp.program.variables)
        results.problem.number_of_constraints = len(problem.row_owner)
        if problem.objective is not None:
            results.problem.sense = problem.objective.sense
            attained, proven = ("upper_bound", "lower_bound")[:: problem.sign]
            if result.answer is not None:
                setattr(results.problem, attained, problem.sign * result.answer.objective)
            if outcome.bound is not None:
                setattr(results.problem, proven, outcome.bound)
        return results

    def _load(self, problem: Problem, result: ProblemResult, results: Any) -> None:
        problem.load_result(result)
        load_suffixes(problem, result)

    def _attach(self, problem: Problem, result: ProblemResult, results: Any) -> None:
        """Put the solution in the results, for `model.solutions.load_from`."""
        solution, symbols = Solution(), SymbolMap()
        solution.status = SolutionStatus.optimal if result.outcome.is_optimal else SolutionStatus.feasible
        with problem.values_restored() as variables:
            problem.load_result(result)
            for variable in (v for v in variables if v.ctype is not BooleanVar and not v.fixed):
                solution.variable[symbols.getSymbol(variable, lambda v: f"v{id(v)}")] = {"Value": variable.value}
        for constraint, dual in duals(problem, result) if dual_suffix(problem.model) is not None else ():
            solution.constraint[symbols.getSymbol(constraint, lambda c: f"c{id(c)}")] = {"Dual": dual}
        solution._cuid = False
        results.solution.insert(solution)
        results._smap = symbols

    def _known(self, arguments: Mapping[str, Any]) -> dict[str, Any]:
        """The arguments that have an effect. Raises `TypeError` for one that is unknown."""
        if unknown := sorted(set(arguments) - _IGNORED - {"rel_gap", *self.own_keywords}):
            raise TypeError(f"{self.name} has no argument {unknown[0]}; Ipopt's options go in options={{...}}")
        return {name: given for name, given in arguments.items() if name not in _IGNORED}


def _condition(result: ProblemResult) -> Any:
    outcome = result.outcome
    if outcome.termination is Termination.CONVERGED and not outcome.is_optimal:
        return TerminationCondition.feasible
    is_local = outcome.is_optimal and result.exhaustive is False
    return TerminationCondition.locallyOptimal if is_local else CONDITIONS[outcome.termination]


def _gap(problem: Problem, result: ProblemResult) -> float | None:
    """The distance from the objective to its bound, over the objective."""
    if problem.objective is None or result.answer is None or result.outcome.bound is None:
        return None
    objective = float(problem.sign * result.answer.objective)
    distance = abs(float(result.outcome.bound) - objective)
    return distance / abs(objective) if objective else inf if distance else 0.0
