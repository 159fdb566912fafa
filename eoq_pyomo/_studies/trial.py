"""One run of a study: what is tried on an instance, in which stages, and what is measured."""

from __future__ import annotations

import time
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
from .._solvers.registry import IPOPT, get_solver
from .measures import cpu_seconds, model_size

Row: TypeAlias = dict[str, Any]

CLOSED_FORM, HOST_SOLVER = "closed-form", "eoq"
"""The names that a study takes beside those of solvers. The second is also that of its algorithm."""
NOT_SCORED = "error"
"""The status of a run that this package's own code ended. It says nothing of the solver."""
NOT_APPLICABLE = "not_applicable"
"""The status of a run for which there is no model, or none that holds the optimum."""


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
        attempt.solve(replace(settings(), load_incumbent=True))
    report(Stage.CHECKING, row := row | effort)
    return row | attempt.answer()


@contextmanager
def refusals() -> Iterator[None]:
    """A model that a formulation or one of Pyomo's transformations refuses to state raises `NotApplicable`."""
    try:
        yield
    except (InvalidItem, GDP_Error) as error:
        raise NotApplicable(str(error)) from None


@contextmanager
def _timed(row: Row, column: str) -> Iterator[None]:
    began, used = time.perf_counter(), cpu_seconds()
    yield
    row[column] = time.perf_counter() - began
    row["cpu_seconds"] += cpu_seconds() - used
