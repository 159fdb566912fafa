"""How a result's values get into a user's model."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from pyomo.core import value

from .._numerics.tolerances import SOLVER
from .._numerics.values import Floats
from .base import Outcome
from .components import Components
from .nl import NlpResult
from .nlp import holds


@dataclass(frozen=True)
class ProblemResult:
    """An outcome with its point, if it has one: the discrete values, and the NLP's solution for them."""

    outcome: Outcome
    state: Floats | None = None
    answer: NlpResult | None = None
    exhaustive: bool | None = None
    """Whether a search covered every combination of discrete values."""


class Loader(ABC):
    """A model as a method has read it."""

    size: tuple[int, int]
    """The numbers of variables and of constraints."""
    variables: Sequence[Any]
    """Every one that `load_result` may set."""

    def __init__(self, model: Any, components: Components) -> None:
        self.model, self.objective = model, components.objective
        self.sign = components.sign

    @property
    @abstractmethod
    def solver_name(self) -> str: ...

    @abstractmethod
    def load_result(self, result: ProblemResult) -> None: ...

    @contextmanager
    def values_restored(self) -> Iterator[Sequence[Any]]:
        """Yields every variable, and restores their values on exit."""
        before = [(variable, variable.value, variable.stale) for variable in self.variables]
        try:
            yield self.variables
        finally:
            for variable, number, stale in before:
                variable.set_value(number, skip_validation=True)
                variable.stale = stale


class PlainValues(Loader):
    """For a point that was found without an NLP, and so has no multipliers. It has a number for each variable."""

    def __init__(self, model: Any, components: Components, variables: Sequence[Any], solver_name: str) -> None:
        super().__init__(model, components)
        self.variables, self._solver_name, self._rows = variables, solver_name, components.constraints
        self.size = len(variables), len(self._rows)

    @property
    def solver_name(self) -> str:
        return self._solver_name

    def load_result(self, result: ProblemResult) -> None:
        assert result.answer is not None
        for variable, number in zip(self.variables, result.answer.point.tolist(), strict=True):
            variable.set_value(number, skip_validation=True)

    def is_feasible(self, result: ProblemResult) -> bool:
        """Whether the point keeps the model's own constraints. No disjunct may be nested."""
        with self.values_restored():
            self.load_result(result)
            enforced = (row for row, around in self._rows if around is None or value(around.binary_indicator_var))
            return all(holds(row, SOLVER) for row in enforced)
