"""Pyomo's solver interface, and `SolverFactory("eoq.ipopt")`."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from pyomo.common.collections import Bunch
from pyomo.core import BooleanVar, Suffix, SymbolMap
from pyomo.opt import Solution, SolutionStatus, SolverResults, SolverStatus
from pyomo.opt import TerminationCondition as Termination

from .._version import __version__
from .graph import Unsupported
from .ipopt import ROUTES, Route, find_route
from .nl import Floats
from .nlp import Answer
from .problem import Problem
from .run import Outcome, Settings

_TERMINATIONS = {
    "optimal": Termination.optimal,
    "infeasible": Termination.infeasible,
    "unbounded": Termination.unbounded,
    "time_limit": Termination.maxTimeLimit,
    "failed": Termination.error,
}
# What Pyomo's other solvers accept, and which changes nothing here.
_IGNORED = {"symbolic_solver_labels", "keepfiles", "report_timing", "warmstart", "suffixes", "solver_io", "validate"}


@dataclass
class Finding:
    """Why a search stopped, and the best point that it has, if any."""

    outcome: Outcome
    state: Floats | None = None
    answer: Answer | None = None
    termination: Any = None
    """Pyomo's name for the outcome, where the usual one would claim too much."""
    facts: dict[str, Any] = field(default_factory=dict)
    """Further entries for `results.solver`."""


class Plugin:
    """What `SolverFactory` expects of a solver. `nlp_solver` names the route to Ipopt, and `options` are Ipopt's."""

    name = ""
    default_time_limit: float | None = None

    def __init__(self, *, nlp_solver: str = "ipopt", options: Mapping[str, Any] | None = None, **more: Any) -> None:
        self.options, self._solver = Bunch(**(options or {})), nlp_solver
        self._refuse_unknown(more)

    def available(self, exception_flag: bool = False) -> bool:
        return self._solver == "ipopt" or (self._solver in ROUTES and ROUTES[self._solver].version() is not None)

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
        self._refuse_unknown(more)
        if self._solver != "ipopt" and self._solver not in ROUTES:
            raise ValueError(f"nlp_solver must be ipopt or one of {', '.join(ROUTES)}; not {self._solver!r}")
        limit = next((s for s in (time_limit, timelimit) if s is not None), self.default_time_limit)
        settings = Settings.starting_now(limit, {**self.options, **(options or {})}, tee)
        started, route = time.monotonic(), find_route(self._solver)
        try:
            problem, finding = self._attempt(model, route, settings)
        except Unsupported:
            if self._solver != "ipopt" or (route := ROUTES["ipopt-executable"]).version() is None:
                raise
            problem, finding = self._attempt(model, route, settings)
        results = self._results(problem, finding, time.monotonic() - started)
        if finding.state is not None and finding.answer is not None:
            deliver = self._load if load_solutions else self._attach
            deliver(problem, finding, results)
        return results

    def _search(self, problem: Problem, settings: Settings) -> Finding:
        """It may leave any values in the variables."""
        raise NotImplementedError

    def _attempt(self, model: Any, route: Route, settings: Settings) -> tuple[Problem, Finding]:
        problem = Problem(model, route)
        with _values_restored([*problem.nlp.program.variables, *problem.discrete]), np.errstate(all="ignore"):
            finding = self._search(problem, settings)
            if finding.state is not None and finding.answer is not None:
                fault = problem.nlp.disagreement(finding.answer, problem.enforced(finding.state))
                finding = Finding(Outcome("failed", fault)) if fault else finding
        return problem, finding

    def _results(self, problem: Problem, finding: Finding, seconds: float) -> Any:
        results, outcome, route = SolverResults(), finding.outcome, problem.nlp.route
        termination = finding.termination or _TERMINATIONS[outcome.status]
        is_optimal = termination in (Termination.optimal, Termination.locallyOptimal)
        results.solver.name = f"{self.name} ({route.name} {route.version()})"
        results.solver.termination_condition = termination
        results.solver.status = SolverStatus.ok if is_optimal else Termination.to_solver_status(termination)
        if not is_optimal and results.solver.status == SolverStatus.ok:
            results.solver.status = SolverStatus.warning
        results.solver.message = results.solver.termination_message = outcome.message or "Solved."
        results.solver.wallclock_time = seconds
        for name, fact in finding.facts.items():
            setattr(results.solver, name, fact)
        results.problem.name = problem.model.name
        results.problem.number_of_variables = len(problem.nlp.program.variables)
        results.problem.number_of_constraints = len(problem.row_owner)
        if problem.objective is not None:
            results.problem.sense = problem.objective.sense
            attained, proven = ("upper_bound", "lower_bound")[:: problem.sign]
            if finding.answer is not None:
                setattr(results.problem, attained, problem.sign * finding.answer.objective)
            if outcome.bound is not None:
                setattr(results.problem, proven, outcome.bound)
        return results

    def _load(self, problem: Problem, finding: Finding, results: Any) -> None:
        _set_values(problem, finding)
        if (suffix := dual_suffix(problem.model)) is not None:
            suffix.clear_all_values()
            suffix.update_values(_duals(problem, finding), expand=False)

    def _attach(self, problem: Problem, finding: Finding, results: Any) -> None:
        """Put the solution in the results, for `model.solutions.load_from`."""
        solution, symbols = Solution(), SymbolMap()
        solution.status = SolutionStatus.optimal if finding.outcome.status == "optimal" else SolutionStatus.feasible
        variables = [*problem.nlp.program.variables, *problem.discrete]
        with _values_restored(variables):
            _set_values(problem, finding)
            for variable in (v for v in variables if v.ctype is not BooleanVar and not v.fixed):
                solution.variable[symbols.getSymbol(variable, lambda v: f"v{id(v)}")] = {"Value": variable.value}
        for constraint, dual in _duals(problem, finding) if dual_suffix(problem.model) is not None else ():
            solution.constraint[symbols.getSymbol(constraint, lambda c: f"c{id(c)}")] = {"Dual": dual}
        solution._cuid = False
        results.solution.insert(solution)
        results._smap = symbols

    def _refuse_unknown(self, arguments: Mapping[str, Any]) -> None:
        if unknown := sorted(set(arguments) - _IGNORED):
            raise TypeError(f"{self.name} has no argument {unknown[0]}; Ipopt's options go in options={{...}}")


class IpoptSolver(Plugin):
    """Plain Ipopt, for a continuous model. Disjunctions and integer variables must all be fixed."""

    name = "eoq.ipopt"

    def _search(self, problem: Problem, settings: Settings) -> Finding:
        state = problem.undecided
        for choice in problem.choices:
            options = choice.options if problem.is_live(choice, state) else [0]
            if len(options) > 1:
                raise ValueError(
                    f"{choice.component.name} is a discrete choice, which Ipopt cannot make; "
                    'fix it, or use SolverFactory("eoq")'
                )
            if not options:
                return Finding(Outcome("infeasible", f"{choice.component.name} has no value left to take"))
            state[choice.slots] = options[0]
        if not problem.logic_holds(state):
            return Finding(Outcome("infeasible", "the fixed values break a logical constraint"))
        enforced = problem.enforced(state)
        answer = problem.nlp.solve(
            settings,
            problem.nlp.current_point(),
            enforced=enforced,
            needs_multiplier=enforced if dual_suffix(problem.model) is not None else None,
            columns=problem.columns(state),
        )
        return Finding(answer.outcome, state, answer) if answer.outcome.status == "optimal" else Finding(answer.outcome)


def dual_suffix(model: Any) -> Any:
    suffix = model.component("dual")
    return suffix if suffix is not None and suffix.ctype is Suffix and suffix.import_enabled() else None


def _set_values(problem: Problem, finding: Finding) -> None:
    assert finding.answer is not None
    assert finding.state is not None
    problem.nlp.load(finding.answer.point)
    problem.load(finding.state)


def _duals(problem: Problem, finding: Finding) -> list[tuple[Any, float]]:
    """As Pyomo has them: the objective's gain per unit of each constraint's bound."""
    assert finding.answer is not None
    assert finding.state is not None
    if (multipliers := finding.answer.multipliers) is None:
        return []
    rows = np.flatnonzero(problem.enforced(finding.state)).tolist()
    return [(problem.nlp.constraint_in(row), float(-problem.sign * multipliers[row]) + 0.0) for row in rows]


@contextmanager
def _values_restored(variables: list[Any]) -> Iterator[None]:
    before = [(variable, variable.value, variable.stale) for variable in variables]
    try:
        yield
    finally:
        for variable, number, stale in before:
            variable.set_value(number, skip_validation=True)
            variable.stale = stale
