"""One run of a study: what is tried on an instance, in which stages, and what is measured."""

from __future__ import annotations

import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any, Protocol, TypeAlias

import numpy as np
from pyomo.gdp import GDP_Error

from .._errors import InvalidItem
from .._solvers.base import Settings, Solver
from .._solvers.effort import counting
from .._solvers.nl import Unsupported
from .._solvers.registry import IPOPT, get_solver
from .measures import cpu_seconds, model_size

Row: TypeAlias = dict[str, Any]

CLOSED_FORM, HOST_SOLVER = "closed-form", "eoq"
"""The names that a study takes beside those of solvers. The second is also that of its algorithm."""
NOT_SCORED = "error"
"""The status of a run that this package's own code ended. It says nothing of the solver."""
NOT_APPLICABLE = "not_applicable"
"""The status of a run for which there is no model, or none that holds the optimum."""
_ALGORITHMS = ("pyomo.contrib.gdpopt", "pyomo.contrib.mindtpy")


class NotApplicable(Exception):
    """Its message says why."""


class Stage(Enum):
    """Only in `SOLVING` is a hang or a crash the solver's."""

    BUILDING = auto()
    SOLVING = auto()
    CHECKING = auto()
    DONE = auto()


Report: TypeAlias = Callable[[Stage, Row], None]
"""Told of each stage as it begins, with the columns that are known by then."""


@dataclass(frozen=True)
class Trial:
    solver_name: str
    algorithm: str
    formulation: str
    assist: bool
    start: int = 0
    seeds: tuple[int, ...] = ()

    @property
    def solver(self) -> Solver:
        return solver_named(self.solver_name)

    def rng(self) -> np.random.Generator | None:
        """None at the first start, which is not random."""
        return np.random.default_rng((*self.seeds, self.start)) if self.start else None


class Attempt(Protocol):
    """An instance, built for a trial."""

    models: Sequence[Any]
    """What the algorithm is handed, in turn."""

    def solve(self, settings: Settings) -> None: ...

    def answer(self) -> Row: ...


def solver_named(name: str) -> Solver:
    return IPOPT if name == HOST_SOLVER else get_solver(name)


def perform(build: Callable[[], Attempt], settings: Callable[[], Settings], report: Report) -> Row:
    """Build, solve and check. The time limit starts when the solver does."""
    row: Row = {"cpu_seconds": 0.0}
    with _timed(row, "build_seconds"), refusals():
        attempt = build()
    report(Stage.SOLVING, row := row | model_size(attempt.models))
    with _timed(row, "solve_seconds"), counting() as effort:
        failure = _failure_of(attempt, replace(settings(), load_incumbent=True))
    report(Stage.CHECKING, row := row | effort)
    return row | (failure or attempt.answer())


def _failure_of(attempt: Attempt, settings: Settings) -> Row | None:
    """Solve it. A row if one of Pyomo's algorithms raises; what this package's own code raises is passed on."""
    try:
        with refusals():
            attempt.solve(settings)
    except Exception as error:
        modules = [frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_tb(error.__traceback__)]
        innermost = next(name for name in reversed(modules) if name.startswith(("eoq_pyomo", *_ALGORITHMS)))
        if not (isinstance(error, MemoryError) or innermost.startswith(_ALGORITHMS)):
            raise
        return raised(error, "failed")
    return None


def raised(error: Exception, status: str) -> Row:
    """The row of a run that ended in an exception. Its traceback goes to the log."""
    traceback.print_exception(error)
    return {"status": status, "message": f"the run raised {type(error).__name__}: {str(error)[:200]}"}


@contextmanager
def refusals() -> Iterator[None]:
    """A model that a formulation, a transformation or the route to Ipopt cannot state raises `NotApplicable`."""
    try:
        yield
    except (InvalidItem, GDP_Error, Unsupported) as error:
        raise NotApplicable(str(error)) from None


@contextmanager
def _timed(row: Row, column: str) -> Iterator[None]:
    began, used = time.perf_counter(), cpu_seconds()
    yield
    row[column] = time.perf_counter() - began
    row["cpu_seconds"] += cpu_seconds() - used
