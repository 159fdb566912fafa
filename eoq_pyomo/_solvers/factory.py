"""Any solver that Pyomo's `SolverFactory` knows."""

from __future__ import annotations

import difflib
import io
import logging
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, redirect_stdout, suppress
from importlib import import_module
from math import ceil, isfinite
from pathlib import Path
from subprocess import TimeoutExpired
from typing import Any

from pyomo.common.tempfiles import TempfileManager
from pyomo.core import Objective, Suffix
from pyomo.core.base.suffix import active_import_suffix_generator
from pyomo.opt import ResultsFormat, SolverFactory, SolverStatus, TerminationCondition
from pyomo.opt.solver import SystemCallSolver

from .._errors import quoted
from .base import OUT_OF_TIME, Outcome, Settings, Solver, Termination, out_of_time
from .scip import Scip

CONDITIONS = {
    Termination.CONVERGED: TerminationCondition.optimal,
    Termination.INFEASIBLE: TerminationCondition.infeasible,
    Termination.UNBOUNDED: TerminationCondition.unbounded,
    Termination.TIME_LIMIT: TerminationCondition.maxTimeLimit,
    Termination.ERROR: TerminationCondition.error,
}


class FactorySolver(Solver):
    """`own_names` are offered, beside Pyomo's, for a name that may be misspelt."""

    install = f"Install it as its makers say, or install SCIP with: {Scip.install}"

    def __init__(self, name: str, own_names: Sequence[str]) -> None:
        self.name, self._own_names = name, own_names

    def version(self) -> str | None:
        import_module("pyomo.environ")  # registers Pyomo's plugins, which is too slow to do on import
        with quiet_pyomo(), suppress(Exception):  # each plugin has its own way to be missing
            solver = SolverFactory(self.name)
            if solver.available(exception_flag=False):
                with suppress(Exception):
                    return ".".join(map(str, solver.version()))
                return "of unknown version"
        return None

    def _why_unavailable(self) -> str:
        if self.name in SolverFactory:
            return f"Pyomo knows {self.name}, but it is not installed or has no licence. {self.install}"
        nearest = difflib.get_close_matches(self.name.lower(), [*self._own_names, *SolverFactory], n=1)
        return (
            f"solver {quoted(self.name)} is unknown to Pyomo, and no such program is installed"
            f"{f'; did you mean {nearest[0]}?' if nearest else '.'} `eoq-pyomo solvers` shows what to install."
        )

    def _solve(self, model: Any, settings: Settings) -> Outcome:
        solver = SolverFactory(self.name)
        limit = {name: ceil(seconds) for name, seconds in settings.time_option("timelimit").items()}
        options = {"options": dict(settings.options)} if settings.options else {}
        try:
            with quiet_pyomo(not settings.tee), _nothing_imported(model):
                results = _results_of(solver, model, load_solutions=False, tee=settings.tee, **limit, **options)
                if results is None:
                    return Outcome.error(f"{self.name} wrote a .sol file with no status code")
                outcome = read_outcome(results, f"{self.name} says: {results.solver.termination_condition}")
                bound = _bound(model, results) if self.proves_bound else None
                if outcome.is_optimal:
                    outcome = Outcome.optimal(bound=bound)
                elif outcome.termination is Termination.TIME_LIMIT:
                    outcome = out_of_time(settings, has_point=len(results.solution) > 0, bound=bound)
                if outcome.has_point and len(results.solution):
                    model.solutions.load_from(results)
        except TimeoutExpired:
            return OUT_OF_TIME
        except Exception as error:  # a plugin may raise anything, such as for a nonlinear model
            return Outcome.error(f"{self.name} raised {type(error).__name__}: {quoted(str(error), 200)}")
        return outcome


def read_outcome(results: Any, message: str) -> Outcome:
    """Pyomo's `SolverResults` as an Outcome."""
    if (condition := str(results.solver.termination_condition)) in ("optimal", "globallyOptimal", "locallyOptimal"):
        is_doubted = results.solver.status in (SolverStatus.warning, SolverStatus.error)  # AMPL's codes 100 to 199
        return Outcome.error(f"{message}, but an error is likely") if is_doubted else Outcome.optimal(message)
    return Outcome(next((t for t, name in CONDITIONS.items() if name.value == condition), Termination.ERROR), message)


def _results_of(solver: Any, model: Any, **arguments: Any) -> Any:
    """None if the solver's .sol file has no status code, which Pyomo reads as optimal.

    A program that writes one may be built on the AMPL Solver Library: see `Solver.takes_defined_variables`.
    """
    if not isinstance(solver, SystemCallSolver) or solver.results_format() != ResultsFormat.sol:
        return solver.solve(model, **arguments)
    usual = TempfileManager.tempdir
    with tempfile.TemporaryDirectory(prefix="eoq-pyomo-") as folder:
        TempfileManager.tempdir = folder
        try:
            with nullcontext() if arguments["tee"] else redirect_stdout(io.StringIO()):  # Pyomo names each file kept
                results = solver.solve(model, keepfiles=True, export_defined_variables=False, **arguments)
        finally:
            TempfileManager.tempdir = usual
        has_status = all(b"\nobjno " in path.read_bytes() for path in Path(folder).glob("*.sol"))
    return results if has_status else None


@contextmanager
def _nothing_imported(model: Any) -> Iterator[None]:
    """GDPopt asks every subsolver for duals, and one that has none may raise."""
    directions = [(suffix, suffix.direction) for _, suffix in active_import_suffix_generator(model)]
    for suffix, _ in directions:
        suffix.direction = Suffix.EXPORT if suffix.export_enabled() else Suffix.LOCAL
    try:
        yield
    finally:
        for suffix, direction in directions:
            suffix.direction = direction


def _bound(model: Any, results: Any) -> float | None:
    objective = next(model.component_data_objects(Objective, active=True))
    bound = results.problem.lower_bound if objective.is_minimizing() else results.problem.upper_bound
    return float(bound) if isinstance(bound, (int, float)) and isfinite(bound) else None


@contextmanager
def quiet_pyomo(silence: bool = True) -> Iterator[None]:
    """Keep Pyomo from printing what an Outcome will say."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL if silence else level)
    try:
        yield
    finally:
        logger.setLevel(level)
