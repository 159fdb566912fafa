"""Adapts an `Ipopt` solver to Pyomo's legacy solver interface, for `SolverFactory`."""

from __future__ import annotations

import logging
import os
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, nullcontext, redirect_stdout, suppress
from dataclasses import dataclass, replace
from math import inf
from pathlib import Path
from typing import IO, Any, ClassVar, Self

from pyomo.common.collections import Bunch
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.core import SymbolMap
from pyomo.core.base.PyomoModel import ModelSolutions
from pyomo.core.staleflag import StaleFlagManager
from pyomo.opt import Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from .._version import __version__
from .base import Outcome, Settings
from .components import read_components
from .factory import CONDITIONS
from .ipopt import Ipopt, solve_continuous
from .loading import Loader, PlainValues, ProblemResult
from .registry import get_ipopt
from .suffixes import Values, import_suffixes, load_suffixes, names_matching, suffix_values, warn_of_suffixes_on_blocks
from .transcript import Transcript

logger = logging.getLogger("eoq_pyomo")

# What Pyomo's other solvers accept, and which changes nothing here.
_IGNORED = {"symbolic_solver_labels", "keepfiles", "report_timing", "warmstart", "suffixes", "solver_io", "validate"}


@dataclass(frozen=True)
class Finished:
    """A solve, before either of Pyomo's interfaces reports it. The model still has its earlier values."""

    problem: Loader
    result: ProblemResult
    seconds: float
    log: str

    @property
    def message(self) -> str:
        return self.result.outcome.message or "Solved."

    @property
    def objective(self) -> float | None:
        if self.problem.objective is None or self.result.answer is None:
            return None
        return float(self.problem.sign * self.result.answer.objective)

    @property
    def gap(self) -> float | None:
        """The distance from the objective to its bound, over the objective."""
        if (objective := self.objective) is None or (bound := self.result.outcome.bound) is None:
            return None
        distance = abs(float(bound) - objective)
        return distance / abs(objective) if objective else inf if distance else 0.0

    def values(self) -> Values:
        """Of the free variables, Boolean ones included."""
        with self.problem.values_restored() as variables:
            self.problem.load_result(self.result)
            return [(variable, variable.value) for variable in variables if not variable.fixed]


class LegacyInterface:
    """`SolverFactory("eoq.ipopt")`. `nlp_solver` names the route to Ipopt, and `options` are Ipopt's."""

    name = "eoq.ipopt"
    default_time_limit: float | None = None
    own_keywords: ClassVar[tuple[str, ...]] = ()
    """What a subclass takes besides, when it is made or in `solve`. Those that are given reach `_optimise`."""

    def __init__(
        self,
        *,
        nlp_solver: str = "ipopt",
        options: Mapping[str, Any] | None = None,
        solver_options: Mapping[str, Any] | None = None,
        **more: Any,
    ) -> None:
        self.options, self._nlp_solver = Bunch(**{**(options or {}), **(solver_options or {})}), nlp_solver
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
        solver_options: Mapping[str, Any] | None = None,
        logfile: str | os.PathLike[str] | None = None,
        suffixes: Sequence[str] | None = None,
        load_solutions: bool = True,
        **more: Any,
    ) -> Any:
        """Solve the model, and load its values and import suffixes. Without a solution it is left as it was."""
        keywords, limit = self._known(more), timelimit if time_limit is None else time_limit
        wanted = names_matching([suffixes] if isinstance(suffixes, str) else suffixes or ())
        declared = import_suffixes(model)
        with ExitStack() as stack:
            streams: list[IO[str]] = [sys.stdout] if tee else []
            if logfile is not None:
                streams.append(stack.enter_context(Path(logfile).open("w", encoding="utf-8")))
            options = {**(options or {}), **(solver_options or {})}
            finished = self.run(model, limit, options, streams, keywords, needs_multipliers=bool(wanted or declared))
        results = self._results(finished)
        if finished.result.outcome.has_point:
            warn_of_suffixes_on_blocks(model)
            values = suffix_values(finished.problem, finished.result, declared, wanted)
            solution, symbols = _solution(finished, values)
            if load_solutions:
                self._load(finished.problem, finished.result, results)
                load_suffixes(declared, values)
                _record(model, solution, symbols)
            else:
                results.solution.insert(solution)
                results._smap = symbols
        return results

    def run(
        self,
        model: Any,
        time_limit: float | None,
        options: Mapping[str, Any],
        streams: Sequence[IO[str]],
        keywords: Mapping[str, Any],
        *,
        needs_multipliers: bool = True,
    ) -> Finished:
        """Solve, and load nothing. The log goes to the streams, and to the logger at the level DEBUG."""
        ipopt, keywords = get_ipopt(self._nlp_solver), {**self._keywords, **keywords}
        is_logged, log = bool(streams) or logger.isEnabledFor(logging.DEBUG), Transcript(streams)
        limit = self.default_time_limit if time_limit is None else time_limit
        settings = Settings.starting_now(limit, {**self.options, **options}, is_logged, keywords.pop("rel_gap", None))
        settings = replace(settings, needs_multipliers=needs_multipliers)
        started = time.monotonic()
        logger.info("%s is solving %s with %s", self.name, model.name, ipopt.identify())
        with redirect_stdout(log) if is_logged else nullcontext():
            try:
                problem, result = self._optimise(model, ipopt, settings, **keywords)
            except InfeasibleConstraintException as error:  # Pyomo's writer found a variable fixed outside its bounds
                problem = PlainValues(model, read_components(model), (), ipopt.identify())
                result = ProblemResult(Outcome.infeasible(str(error)))
        finished = Finished(problem, result, time.monotonic() - started, log.getvalue())
        logger.debug("%s", finished.log)
        logger.info("%s ended %s in %.3f s: %s", self.name, _condition(result), finished.seconds, finished.message)
        return finished

    def _optimise(self, model: Any, ipopt: Ipopt, settings: Settings) -> tuple[Loader, ProblemResult]:
        return ipopt.optimise(model, settings, solve_continuous)

    def _results(self, finished: Finished) -> Any:
        problem, result = finished.problem, finished.result
        results, outcome = SolverResults(), result.outcome
        condition = _condition(result)
        results.solver.name = f"{self.name} ({problem.solver_name})"
        results.solver.termination_condition = condition
        results.solver.status = SolverStatus.ok if outcome.is_optimal else condition.to_solver_status(condition)
        if not outcome.is_optimal and results.solver.status == SolverStatus.ok:
            results.solver.status = SolverStatus.warning
        results.solver.message = results.solver.termination_message = finished.message
        results.solver.wallclock_time = finished.seconds
        if result.exhaustive is not None:
            results.solver.exhaustive = result.exhaustive
        results.solver.gap = finished.gap
        results.problem.name = problem.model.name
        results.problem.number_of_variables, results.problem.number_of_constraints = problem.size
        if problem.objective is not None:
            results.problem.sense = problem.objective.sense
            attained, proven = ("upper_bound", "lower_bound")[:: problem.sign]
            if finished.objective is not None:
                setattr(results.problem, attained, finished.objective)
            if outcome.bound is not None:
                setattr(results.problem, proven, outcome.bound)
        return results

    def _load(self, problem: Loader, result: ProblemResult, results: Any) -> None:
        StaleFlagManager.mark_all_as_stale()
        problem.load_result(result)
        StaleFlagManager.mark_all_as_stale(delayed=True)

    def _known(self, arguments: Mapping[str, Any]) -> dict[str, Any]:
        """The arguments that have an effect. Raises `TypeError` for one that is unknown."""
        if unknown := sorted(set(arguments) - _IGNORED - {"rel_gap", *self.own_keywords}):
            raise TypeError(f"{self.name} has no argument {unknown[0]}; Ipopt's options go in options={{...}}")
        return {name: given for name, given in arguments.items() if name not in _IGNORED}


def _condition(result: ProblemResult) -> Any:
    outcome = result.outcome
    if outcome.is_only_feasible:
        return TerminationCondition.feasible
    is_local = outcome.is_optimal and result.exhaustive is False
    return TerminationCondition.locallyOptimal if is_local else CONDITIONS[outcome.termination]


def _solution(finished: Finished, suffixes: Mapping[str, Values]) -> tuple[Any, Any]:
    """Pyomo's `Solution`, and the map from its symbols to the model's components."""
    solution, symbols = Solution(), SymbolMap()
    solution.status = SolutionStatus.optimal if finished.result.outcome.is_optimal else SolutionStatus.feasible
    solution.message, solution.gap, solution._cuid = finished.message, finished.gap, False
    for name, values in {"value": finished.values(), **suffixes}.items():
        entries = solution.constraint if name in ("dual", "slack") else solution.variable
        key = name if name.startswith("ipopt") else name.capitalize()
        for component, number in values:
            entries.setdefault(symbols.getSymbol(component, lambda c: f"s{id(c)}"), {})[key] = number
    return solution, symbols


def _record(model: Any, solution: Any, symbols: Any) -> None:
    """For `model.solutions.store_to`. A block has no `solutions`."""
    if isinstance(solutions := getattr(model, "solutions", None), ModelSolutions):
        solutions.clear(clear_symbol_maps=False)
        solutions.add_symbol_map(symbols)
        solutions.index = solutions.add_solution(solution, id(symbols))
