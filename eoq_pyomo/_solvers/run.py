"""What every solver is told, and what every solver reports."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any, Literal, TypeAlias

from .._errors import InvalidItem

Status: TypeAlias = Literal["optimal", "infeasible", "unbounded", "time_limit", "failed"]


@dataclass(frozen=True)
class Settings:
    """Options for a series of runs that share one time limit."""

    options: Mapping[str, Any] = field(default_factory=dict)
    tee: bool = False
    deadline: float = inf

    @classmethod
    def starting_now(cls, time_limit: float | None, options: Mapping[str, Any] | None, tee: bool) -> Settings:
        if time_limit is not None and not time_limit >= 0:
            raise InvalidItem(f"time_limit must be a number of seconds, or None; not {time_limit!r}")
        return cls(dict(options or {}), tee, inf if time_limit is None else time.monotonic() + time_limit)

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def over(self, defaults: Mapping[str, Any]) -> Settings:
        """These settings, with defaults for the options that the user did not give."""
        return replace(self, options={**defaults, **self.options})


@dataclass(frozen=True)
class Outcome:
    """Why a solver stopped. Its values are loaded only if `status` is `optimal`."""

    status: Status
    message: str = ""
    bound: float | None = None
    """A global solver's proven bound on the objective."""
    has_point: bool = False
    """A feasible point was loaded although time ran out, as the caller asked."""


OUT_OF_TIME = Outcome("time_limit", "the time limit was reached")
