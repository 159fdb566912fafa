"""The same solvers for `pyomo.contrib.solver`, Pyomo's newer interface."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import UTC, datetime
from math import inf
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.common.config import ConfigValue, NonNegativeFloat
from pyomo.contrib.solver.common.base import Availability, SolverBase
from pyomo.contrib.solver.common.config import SolverConfig
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.solution_loader import NoSolutionSolutionLoader, SolutionLoader
from pyomo.contrib.solver.common.util import NoDualsError, NoOptimalSolutionError, NoReducedCostsError, NoSolutionError

from .base import Outcome, Termination
from .plugin import Finished, LegacyInterface
from .suffixes import SuffixValues, Unfilled, import_suffixes, load_suffixes, suffix_values

_CONDITIONS = {
    Termination.CONVERGED: TerminationCondition.convergenceCriteriaSatisfied,
    Termination.INFEASIBLE: TerminationCondition.locallyInfeasible,
    Termination.UNBOUNDED: TerminationCondition.unbounded,
    Termination.TIME_LIMIT: TerminationCondition.maxTimeLimit,
    Termination.ERROR: TerminationCondition.error,
}


class ContribInterface(SolverBase):  # type: ignore[misc]
    """Runs a legacy plugin, whose own keywords join its `config`."""

    def __init__(self, plugin: type[LegacyInterface], **settings: Any) -> None:
        self._plugin, self.name, self.CONFIG = plugin, plugin.name, SolverConfig()
        self.CONFIG.declare("nlp_solver", ConfigValue("ipopt", str, "The route to Ipopt."))
        self.CONFIG.declare("rel_gap", ConfigValue(None, NonNegativeFloat, "The gap at which a search may stop."))
        for keyword in plugin.own_keywords:
            self.CONFIG.declare(keyword, ConfigValue())
        super().__init__(**settings)

    def available(self) -> Any:
        is_available = self._plugin(nlp_solver=self.config.nlp_solver).available()
        return Availability.FullLicense if is_available else Availability.NotFound

    def version(self) -> tuple[int, ...]:
        return self._plugin().version()

    def solve(self, model: Any, **settings: Any) -> Any:
        began, config = datetime.now(UTC), self.config(value=settings, preserve_implicit=True)
        keywords = {name: config[name] for name in ("rel_gap", *self._plugin.own_keywords) if config[name] is not None}
        plugin = self._plugin(nlp_solver=config.nlp_solver)
        finished = plugin.run(model, config.time_limit, config.solver_options.value(), config.tee, keywords)
        outcome = finished.result.outcome
        if config.raise_exception_on_nonoptimal_result and not outcome.is_optimal:
            raise NoOptimalSolutionError(f"{outcome.message}. {NoOptimalSolutionError.default_message}")
        results = _results(finished)
        results.solver_name, results.solver_version, results.solver_config = self.name, self.version(), config
        results.timing_info.start_timestamp = began
        if config.load_solutions:
            if not outcome.has_point:
                raise NoSolutionError(f"{outcome.message}. With load_solutions=False, the results are returned.")
            results.solution_loader.load_solution()
        return results


def _results(finished: Finished) -> Any:
    results, problem, outcome = Results(), finished.problem, finished.result.outcome
    results.termination_condition = _condition(outcome)
    if outcome.has_point:
        results.solution_status = SolutionStatus.optimal if outcome.is_optimal else SolutionStatus.feasible
        results.solution_loader = _Loader(finished)
    else:
        results.solution_loader = NoSolutionSolutionLoader(problem.model, outcome.message)
    if problem.objective is not None:
        results.incumbent_objective = finished.objective
        results.objective_bound = -problem.sign * inf if outcome.bound is None else outcome.bound
    results.solver_log, results.timing_info.wall_time = finished.log, finished.seconds
    results.extra_info.solver_message, results.extra_info.gap = finished.message, finished.gap
    results.extra_info.exhaustive = finished.result.exhaustive
    return results


def _condition(outcome: Outcome) -> Any:
    """Pyomo has none for a search that ended at a point which is only feasible."""
    return TerminationCondition.unknown if outcome.is_only_feasible else _CONDITIONS[outcome.termination]


class _Loader(SolutionLoader):  # type: ignore[misc]
    def __init__(self, finished: Finished) -> None:
        self._finished, self._values = finished, finished.values()
        self._suffixes = SuffixValues(finished.problem, finished.result)

    def get_number_of_solutions(self) -> int:
        return 1

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        return _chosen(ComponentMap(self._values), vars_to_load)

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> Any:
        return _chosen(dict(self._suffix("dual", NoDualsError)), cons_to_load)

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        return _chosen(ComponentMap(self._suffix("rc", NoReducedCostsError)), vars_to_load)

    def load_import_suffixes(self) -> None:
        problem = self._finished.problem
        suffixes = import_suffixes(problem.model, descend_into=True)
        load_suffixes(suffixes, suffix_values(problem, self._finished.result, suffixes))

    def _suffix(self, name: str, error: type[Exception]) -> Any:
        try:
            return self._suffixes.of(name)
        except Unfilled as reason:
            raise error(str(reason)) from None


def _chosen(values: Any, components: Sequence[Any] | None) -> Any:
    return values if components is None else type(values)((c, values[c]) for c in components if c in values)
