"""Any solver that Pyomo's `SolverFactory` knows."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from math import ceil, isfinite
from subprocess import TimeoutExpired
from typing import Any

import pyomo.environ as pyo

from .._errors import quoted
from .run import OUT_OF_TIME, Outcome, Settings, Status

_STATUSES: dict[str, Status] = {
    "optimal": "optimal",
    "globallyOptimal": "optimal",
    "locallyOptimal": "optimal",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "maxTimeLimit": "time_limit",
}
GLOBAL = ("baron", "scip_direct", "scip_persistent", "gurobi_direct_minlp", "maingo", "appsi_maingo")
"""The solvers whose bound holds on a nonconvex model. Others report one too, but it proves nothing."""


def version(name: str) -> str | None:
    with unlogged(), suppress(Exception):  # each plugin has its own way to be missing
        solver = pyo.SolverFactory(name)
        if solver.available(exception_flag=False):
            with suppress(Exception):
                return ".".join(map(str, solver.version()))
            return "of unknown version"
    return None


def solve(name: str, model: Any, settings: Settings) -> Outcome:
    solver = pyo.SolverFactory(name)
    limit = {"timelimit": ceil(settings.seconds_left)} if settings.seconds_left < 1e9 else {}
    options = {"options": dict(settings.options)} if settings.options else {}
    try:
        with unlogged(not settings.tee):
            results = solver.solve(model, load_solutions=False, tee=settings.tee, **limit, **options)
            ending, status = results.solver.termination_condition, status_of(results)
            if status == "optimal" and len(results.solution):
                model.solutions.load_from(results)
    except TimeoutExpired:
        return OUT_OF_TIME
    except Exception as error:  # a plugin may raise anything, such as for a nonlinear model
        return Outcome("failed", f"{name} raised {type(error).__name__}: {quoted(str(error), 200)}")
    if status != "optimal":
        return OUT_OF_TIME if status == "time_limit" else Outcome(status, f"{name} says: {ending}")
    return Outcome("optimal", bound=_bound(model, results) if name in GLOBAL else None)


def status_of(results: Any) -> Status:
    return _STATUSES.get(str(results.solver.termination_condition), "failed")


def _bound(model: Any, results: Any) -> float | None:
    objective = next(model.component_data_objects(pyo.Objective, active=True))
    bound = results.problem.lower_bound if objective.is_minimizing() else results.problem.upper_bound
    return float(bound) if isinstance(bound, (int, float)) and isfinite(bound) else None


@contextmanager
def unlogged(silence: bool = True) -> Iterator[None]:
    """Keep Pyomo from printing what an Outcome will say."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL if silence else level)
    try:
        yield
    finally:
        logger.setLevel(level)
