"""A user's Pyomo model, read as one NLP and the discrete choices that switch its rows and fix its columns."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from pyomo.common.errors import InvalidValueError
from pyomo.core import Var

from .._numerics.values import Floats
from .choices import ALWAYS, Choice, Choices
from .components import Components, Held, is_fixed_off, read_components
from .factory import quiet_pyomo
from .loading import Loader, ProblemResult
from .nl import Bounds, Mask, NlFile, NlpResult
from .nlp import Nlp, NlpSolver


class TooMany(Exception):
    """There are more combinations than were asked for."""


class Problem(Loader):
    """Reading a model changes nothing in it.

    `decided` has values for discrete variables, which then stay out of the NLP. Every state must agree with them.
    """

    def __init__(
        self,
        model: Any,
        solver: NlpSolver,
        decided: Sequence[tuple[Any, float]] = (),
        components: Components | None = None,
    ) -> None:
        super().__init__(model, components := components or read_components(model))
        with _fixed(decided):
            rows = [held for held in components.constraints if held.disjunct is None or not is_fixed_off(held.disjunct)]
            undefined = []
            try:
                self.nlp = self._nlp(solver, rows)
            except (
                InvalidValueError
            ):  # a fixed variable or a Param leaves a row undefined, which rules out its disjunct
                undefined = [held for held in rows if held.disjunct is not None and _is_undefined(held.component)]
                left_out = {id(held.component) for held in undefined}
                rows = [held for held in rows if id(held.component) not in left_out]
                self.nlp = self._nlp(solver, rows)
        self.impossible = [held.disjunct for held in undefined]
        numeric = (variable for variable, _ in decided if variable.ctype is Var)
        self.choices = Choices(components, (*self.nlp.program.variables, *numeric), self.impossible)
        self.row_owner = self.nlp.rows_of(np.array([self.choices.slot_of(held.disjunct) for held in rows], dtype=int))
        """The slot of the disjunct that switches each row on."""
        self.nlp.may_be_undefined = (self.row_owner != ALWAYS) & ~self.nlp.program.is_linear
        self._column = np.array([self.nlp.column_of.get(id(v), -1) for v in self.choices.variables], dtype=int)
        self.variables = [*self.nlp.program.variables, *self.choices.loaded]
        self.size = len(self.nlp.program.variables), len(self.row_owner)

    @property
    def solver_name(self) -> str:
        return self.nlp.solver.identify()

    def columns(self, state: Floats, within: Bounds | None = None) -> Bounds:
        """The model's bounds, or these in their place, with what the state has decided fixed."""
        columns = (within or self.nlp.program.columns).copy()
        known = (self._column >= 0) & ~np.isnan(state)
        columns.lower[self._column[known]] = columns.upper[self._column[known]] = state[known]
        return columns

    def enforced(self, state: Floats) -> Mask:
        return np.asarray(np.append(state, 1.0)[self.row_owner] == 1)

    def is_possible(self, state: Floats, within: Bounds, scale: Floats) -> bool:
        """False if the linear rows alone rule the state out."""
        return not any(
            mask.any() for mask in self.nlp.conflicts(self.columns(state, within), self.enforced(state), scale)
        )

    def states(self, choices: Sequence[Choice], within: Bounds, scale: Floats, most: int) -> list[Floats]:
        """Every way to make these choices that the linear rows and the logic allow. Raises `TooMany`."""
        found: list[Floats] = []
        pending, visits = [iter([self.choices.undecided])], 0
        while pending:
            state = next(pending[-1], None)
            if state is None:
                pending.pop()
                continue
            if (visits := visits + 1) > 20 * most + 2 * len(choices) or len(found) > most:
                raise TooMany
            if not self.is_possible(state, within, scale):
                continue
            if len(pending) <= len(choices):
                pending.append(self._branches(choices[len(pending) - 1], state))
            elif self.choices.logic_holds(state):
                found.append(state)
        if len(found) > most:
            raise TooMany
        return found

    def verify(self, state: Floats, answer: NlpResult) -> str | None:
        """Load an answer and check it against the Pyomo model itself. Returns what is wrong, if anything."""
        if (broken := self.choices.broken_by(state)) is not None:
            return f"the solver's discrete values break {broken.name}"
        return self.nlp.verify(answer, self.enforced(state))

    def load_result(self, result: ProblemResult) -> None:
        if result.state is None or result.answer is None:
            return
        self.nlp.load(result.answer.point)
        self.choices.load(result.state)

    def _nlp(self, solver: NlpSolver, rows: list[Held]) -> Nlp:
        cost = 0.0 if self.objective is None else self.sign * self.objective.expr
        with quiet_pyomo():  # what the writer cannot evaluate, it also raises
            return Nlp(solver, cost, [held.component for held in rows])

    def _branches(self, choice: Choice, state: Floats) -> Iterator[Floats]:
        for option in self.choices.options(choice, state):
            branch = state.copy()
            branch[choice.slots] = option
            yield branch


@contextmanager
def _fixed(values: Sequence[tuple[Any, float]]) -> Iterator[None]:
    before = [(variable, variable.value, variable.stale, level) for variable, level in values if variable.ctype is Var]
    for variable, _, _, level in before:
        variable.fix(level, skip_validation=True)
    try:
        yield
    finally:
        for variable, number, stale, _ in before:
            variable.unfix()
            variable.set_value(number, skip_validation=True)
            variable.stale = stale


def _is_undefined(constraint: Any) -> bool:
    try:
        with quiet_pyomo():
            NlFile(0.0, [constraint.expr])
    except InvalidValueError:
        return True
    return False
