"""The solver protocol: `Solver.solve(model, Settings) -> Outcome`."""

from __future__ import annotations

import time
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from math import inf
from numbers import Real
from types import MappingProxyType
from typing import Any

from .._errors import InvalidItem, SolverUnavailable


@dataclass(frozen=True)
class Settings:
    """Options for a series of runs that share one time limit."""

    options: Mapping[str, Any] = field(default_factory=dict)
    tee: bool = False
    deadline: float = inf
    load_incumbent: bool = False
    """Load the best feasible point at the time limit, if the solver has one."""
    rel_gap: float | None = None
    """The relative gap at which a search over discrete choices may stop, if the user gave one."""
    needs_multipliers: bool = True
    checks_answer: bool = True
    """Whether Ipopt's point is held to the model's rows. It can miss one once it is moved within its bounds."""

    @classmethod
    def starting_now(
        cls, time_limit: float | None, options: Mapping[str, Any] | None, tee: bool, rel_gap: float | None = None
    ) -> Settings:
        if time_limit is not None and not time_limit >= 0:
            raise InvalidItem(f"time_limit must be a number of seconds, or None; not {time_limit!r}")
        if rel_gap is not None and not (isinstance(rel_gap, Real) and 0 <= float(rel_gap) < inf):
            raise InvalidItem(f"rel_gap must be a fraction such as 1e-4, or None; not {rel_gap!r}")
        deadline = inf if time_limit is None else time.monotonic() + time_limit
        return cls(dict(options or {}), tee, deadline, rel_gap=None if rel_gap is None else float(rel_gap))

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def time_option(self, name: str) -> dict[str, float]:
        """The time left as a solver's option of this name, if there is a limit."""
        return {name: max(self.seconds_left, 1e-6)} if self.seconds_left < 1e9 else {}

    def over(self, defaults: Mapping[str, Any]) -> Settings:
        """These settings, with defaults for the options that the user did not give."""
        return replace(self, options={**defaults, **self.options})


class Termination(Enum):
    """Why a solver stopped. Each value is the status that users see."""

    CONVERGED = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    TIME_LIMIT = "time_limit"
    ERROR = "failed"


class SolutionStatus(Enum):
    """How good a solver's point is. An optimum may be local."""

    NONE = auto()
    FEASIBLE = auto()
    OPTIMAL = auto()


@dataclass(frozen=True)
class Outcome:
    termination: Termination
    message: str = ""
    bound: float | None = None
    """A global solver's proven bound, in the objective's own sense."""
    solution: SolutionStatus = SolutionStatus.NONE
    is_bound_proven: bool = True
    """False if the bound rests on a search whose optima could be local."""

    @classmethod
    def optimal(cls, message: str = "", bound: float | None = None) -> Outcome:
        return cls(Termination.CONVERGED, message, bound, SolutionStatus.OPTIMAL)

    @classmethod
    def infeasible(cls, message: str) -> Outcome:
        return cls(Termination.INFEASIBLE, message)

    @classmethod
    def error(cls, message: str) -> Outcome:
        return cls(Termination.ERROR, message)

    def adding(self, *sentences: str) -> Outcome:
        """With these after its message."""
        return replace(self, message=" ".join([f"{self.message.removesuffix('.')}.", *sentences]))

    @property
    def status(self) -> str:
        return self.termination.value

    @property
    def is_optimal(self) -> bool:
        return self.solution is SolutionStatus.OPTIMAL

    @property
    def is_only_feasible(self) -> bool:
        """Whether the solver finished, but makes no claim for its point."""
        return self.termination is Termination.CONVERGED and not self.is_optimal

    @property
    def has_point(self) -> bool:
        return self.solution is not SolutionStatus.NONE


OUT_OF_TIME = Outcome(Termination.TIME_LIMIT, "the time limit was reached")


def out_of_time(settings: Settings, *, has_point: bool, bound: float | None = None) -> Outcome:
    """For a solver that stopped by itself at the time limit."""
    solution = SolutionStatus.FEASIBLE if has_point and settings.load_incumbent else SolutionStatus.NONE
    return replace(OUT_OF_TIME, bound=bound, solution=solution)


class Solver(ABC):
    """A solver, installed or not. It keeps no state between runs."""

    name: str
    install: str
    """The command that installs it."""
    proves_bound = False
    """Whether its bound holds on a nonconvex model."""
    branches_on_integers = True
    gives_duals = False
    takes_defined_variables = True
    """Whether its .nl file may state a named expression once, and not wherever it is used.

    Not if the AMPL Solver Library reads it: version 20231111 can get their derivatives wrong without a word.
    """
    tuned_options: Sequence[Mapping[str, Any]] = ({},)
    """Options for a small, scaled model, to try in turn while a run ends in an error. `solve` applies none."""
    stopping_options: Mapping[str, Any] = MappingProxyType({})
    """The options that every run gets, since the solver might not stop without them."""

    @abstractmethod
    def version(self) -> str | None:
        """None if it does not run here."""

    def require(self) -> str:
        """The version. Raises `SolverUnavailable`."""
        if (version := self.version()) is None:
            raise SolverUnavailable(self._why_unavailable())
        return version

    def identify(self) -> str:
        """The name and version that a result records. Raises `SolverUnavailable`."""
        return f"{self.name} {self.require()}"

    def solve(self, model: Any, settings: Settings) -> Outcome:
        """Solve a model with one objective and no open disjunction. Values are loaded if the outcome has a point."""
        self.require()
        return OUT_OF_TIME if settings.seconds_left <= 0 else self._solve(model, settings.over(self.stopping_options))

    @abstractmethod
    def _solve(self, model: Any, settings: Settings) -> Outcome: ...

    def _why_unavailable(self) -> str:
        return f"{self.name} is not installed, or does not run. Install it with: {self.install}"
