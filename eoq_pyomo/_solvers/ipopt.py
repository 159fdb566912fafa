"""The three routes to Ipopt, and which of them work on this machine."""

from __future__ import annotations

import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple, TypeAlias

from threadpoolctl import ThreadpoolController

from .._errors import SolverUnavailable
from .nl import Floats, NlFile, Request
from .run import OUT_OF_TIME, Outcome, Settings


class Reply(NamedTuple):
    outcome: Outcome
    point: Floats
    objective: float | None = None
    """None where the solver does not report it."""
    multipliers: Floats | None = None


Engine: TypeAlias = Callable[[Request, Settings], Reply]


@dataclass(frozen=True)
class Route:
    """One way to run Ipopt. Its module has `version()`, None if it cannot run, and `Engine(program)`."""

    name: str
    install: str

    def version(self) -> str | None:
        found: str | None = self._module().version()
        return found

    def compile(self, program: NlFile) -> Engine:
        engine: Engine = self._module().Engine(program)
        return engine

    def in_process(self) -> Route:
        return ROUTES["ipopt-casadi"] if self.name == "ipopt-executable" else self

    def _module(self) -> Any:
        return _imported(self.name.replace("-", "_"))


ROUTES = {
    route.name: route
    for route in (
        Route("ipopt-cyipopt", "conda install -c conda-forge cyipopt"),
        Route("ipopt-executable", "conda install -c conda-forge ipopt"),
        Route("ipopt-casadi", "pip install --upgrade casadi"),
    )
}


@cache
def _imported(module: str) -> Any:
    return import_module(f"{__package__}.{module}")


def is_ipopt(solver: str) -> bool:
    return solver == "ipopt" or solver in ROUTES


def find_route(solver: str = "ipopt") -> Route:
    """The route of this name, or for `ipopt` the first that works. Raises `SolverUnavailable`."""
    candidates = list(ROUTES.values()) if solver == "ipopt" else [ROUTES[solver]]
    for route in candidates:
        if route.version() is not None:
            return route
    raise SolverUnavailable(f"{solver} is not installed, or does not run. Install it with: {route.install}")


def one_thread() -> AbstractContextManager[object]:
    """conda-forge's MUMPS spins its OpenMP threads, which on a busy machine slows a solve twentyfold.

    Once cyipopt has loaded that library, CasADi's route runs on it too.
    """
    return _thread_pools().limit(limits=1, user_api="openmp") if "cyipopt" in sys.modules else nullcontext()


@cache
def _thread_pools() -> Any:
    return ThreadpoolController()


def outcome_of(code: int) -> Outcome:
    """The meaning of Ipopt's ApplicationReturnStatus."""
    if code in (0, 1, 6):
        return Outcome("optimal")
    if code in (-4, -5):
        return OUT_OF_TIME
    if code == 2:
        return Outcome("infeasible", "Ipopt found no feasible point nearby")
    if code == 4:
        return Outcome("unbounded", "Ipopt's iterates diverge")
    return Outcome("failed", "Ipopt " + _FAILURES.get(code, f"stopped with status {code}"))


_FAILURES = {
    3: "could make no further progress",
    -1: "reached its iteration limit",
    -2: "could not restore feasibility",
    -3: "could not compute a step",
    -10: "has more equations than free variables",
    -12: "refused an option",
    -13: "met a number that is not finite",
}


def with_run_options(settings: Settings) -> dict[str, Any]:
    """The user's options, over those that keep Ipopt quiet and on time."""
    options: dict[str, Any] = {"sb": "yes", "print_level": 5 if settings.tee else 0}
    if settings.seconds_left < 1e9:
        options["max_wall_time"] = max(settings.seconds_left, 1e-6)
    return options | dict(settings.options)
