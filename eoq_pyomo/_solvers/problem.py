"""A user's Pyomo model, read as one NLP and the discrete choices that switch its rows and fix its columns."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from pyomo.core import Block, BooleanVar, Constraint, LogicalConstraint, Objective, SOSConstraint, value
from pyomo.core.expr.visitor import identify_variables
from pyomo.gdp import Disjunct, Disjunction

from .._numerics.values import Floats
from .base import Outcome
from .nl import Bounds, Mask, NlpResult
from .nlp import Nlp, NlpSolver

_ALWAYS = -1
_MOST_VALUES = 100_000


class TooMany(Exception):
    """There are more combinations than were asked for."""


@dataclass(frozen=True)
class Choice:
    """A disjunction or a discrete variable. A state gives each of its `slots` one row of `options`."""

    component: Any
    slots: list[int]
    options: Sequence[Any]
    parent: int = _ALWAYS
    """The slot of the disjunct that holds it. While that is off, its own disjuncts are too."""


@dataclass(frozen=True)
class ProblemResult:
    """An outcome with its point, if it has one: the discrete values, and the NLP's solution for them."""

    outcome: Outcome
    state: Floats | None = None
    answer: NlpResult | None = None
    exhaustive: bool | None = None
    """Whether a search covered every combination of discrete values."""


class Problem:
    """Reading a model changes nothing in it. A state is an array of discrete values, NaN where undecided."""

    def __init__(self, model: Any, solver: NlpSolver) -> None:
        self.model = model
        self.discrete: list[Any] = []
        """The variable in each slot of a state."""
        self.choices: list[Choice] = []
        self._slot_of: dict[int, int] = {}
        self._logic: list[tuple[Any, int]] = []
        constraints, owners, objectives = self._read()
        self.has_logic = bool(self._logic)
        if len(objectives) > 1:
            names = ", ".join(objective.name for objective in objectives[:5])
            raise ValueError(f"the model has {len(objectives)} active objectives ({names}); deactivate all but one")
        self.objective = objectives[0] if objectives else None
        self.sign = int(objectives[0].sense) if objectives else 1
        self.nlp = Nlp(solver, self.sign * objectives[0].expr if objectives else 0.0, constraints)
        self.row_owner = self.nlp.rows_of(np.array(owners, dtype=int))
        """The slot of the disjunct that switches each row on."""
        self._add_variables()
        self._column = np.array([self.nlp.column_of.get(id(v), -1) for v in self.discrete], dtype=int)

    @property
    def undecided(self) -> Floats:
        return np.full(len(self.discrete), np.nan)

    def columns(self, state: Floats) -> Bounds:
        columns = self.nlp.program.columns.copy()
        known = (self._column >= 0) & ~np.isnan(state)
        columns.lower[self._column[known]] = columns.upper[self._column[known]] = state[known]
        return columns

    def enforced(self, state: Floats) -> Mask:
        return np.asarray(np.append(state, 1.0)[self.row_owner] == 1)

    def is_live(self, choice: Choice, state: Floats) -> bool:
        return choice.parent == _ALWAYS or bool(state[choice.parent] != 0)

    def states(self, choices: Sequence[Choice], scale: Floats, most: int) -> list[Floats]:
        """Every way to make these choices that the linear rows and the logic allow. Raises `TooMany`."""
        found: list[Floats] = []
        pending, visits = [iter([self.undecided])], 0
        while pending:
            state = next(pending[-1], None)
            if state is None:
                pending.pop()
                continue
            if (visits := visits + 1) > 20 * most + 2 * len(choices) or len(found) > most:
                raise TooMany
            if any(mask.any() for mask in self.nlp.conflicts(self.columns(state), self.enforced(state), scale)):
                continue
            if len(pending) <= len(choices):
                pending.append(self._branches(choices[len(pending) - 1], state))
            elif self.logic_holds(state):
                found.append(state)
        if len(found) > most:
            raise TooMany
        return found

    def logic_holds(self, state: Floats) -> bool:
        """Whether the logical constraints hold. They are not looked at until every choice is made."""
        if not self._logic or np.isnan(state).any():
            return True
        self.load(state)
        return all(value(rule.expr) for rule, owner in self._logic if owner == _ALWAYS or state[owner])

    def load(self, state: Floats) -> None:
        for variable, number in zip(self.discrete, state.tolist(), strict=True):
            if not variable.fixed:
                variable.set_value(bool(number) if variable.ctype is BooleanVar else int(number))

    def load_result(self, result: ProblemResult) -> None:
        if result.state is None or result.answer is None:
            return
        self.nlp.load(result.answer.point)
        self.load(result.state)

    @contextmanager
    def values_restored(self) -> Iterator[list[Any]]:
        """Yields every variable, and restores their values on exit."""
        before = [(v, v.value, v.stale) for v in (*self.nlp.program.variables, *self.discrete)]
        try:
            yield [variable for variable, _, _ in before]
        finally:
            for variable, number, stale in before:
                variable.set_value(number, skip_validation=True)
                variable.stale = stale

    def _branches(self, choice: Choice, state: Floats) -> Iterator[Floats]:
        for option in choice.options if self.is_live(choice, state) else [0]:
            branch = state.copy()
            branch[choice.slots] = option
            yield branch

    def _read(self) -> tuple[list[Any], list[int], list[Any]]:
        constraints, owners, objectives = [], [], []
        owner_of = {id(self.model.parent_block()): _ALWAYS}
        for block in self.model.block_data_objects(active=True, descend_into=(Block, Disjunct)):
            is_disjunct = block.ctype is Disjunct and block is not self.model
            owner = self._slot(block.binary_indicator_var) if is_disjunct else owner_of[id(block.parent_block())]
            owner_of[id(block)] = owner
            for component in block.component_map(active=True).values():
                if component.ctype not in (Constraint, Objective, Disjunction, LogicalConstraint, SOSConstraint):
                    continue
                members = [member for member in component.values() if member.active]
                if component.ctype is Constraint:
                    constraints += members
                    owners += [owner] * len(members)
                elif component.ctype is Objective:
                    objectives += members
                elif component.ctype is Disjunction:
                    self.choices += [self._disjunction(member, owner) for member in members]
                elif component.ctype is LogicalConstraint:
                    self._logic += [(member, owner) for member in members]
                elif members:
                    raise ValueError(f"{component.name} is an SOS constraint; restate it with binary variables")
        return constraints, owners, objectives

    def _slot(self, variable: Any) -> int:
        if id(variable) not in self._slot_of:
            self._slot_of[id(variable)] = len(self.discrete)
            self.discrete.append(variable)
        return self._slot_of[id(variable)]

    def _disjunction(self, disjunction: Any, owner: int) -> Choice:
        switches = [disjunct.binary_indicator_var for disjunct in disjunction.disjuncts]
        allowed = [_values(switch) for switch in switches]
        if disjunction.xor:
            each = (tuple(int(i == j) for j in range(len(allowed))) for i in range(len(allowed)))
            options = [o for o in each if all(bit in values for bit, values in zip(o, allowed, strict=True))]
        elif len(allowed) > 16:
            raise ValueError(f"{disjunction.name} lets any of {len(allowed)} disjuncts hold; use gdp.bigm on it")
        else:
            options = [option for option in product(*allowed) if any(option)]
        return Choice(disjunction, [self._slot(switch) for switch in switches], options, owner)

    def _add_variables(self) -> None:
        """A choice for each discrete variable that no disjunction decides. They come first."""
        for variable in self.nlp.program.variables:
            if not variable.is_continuous():
                self._slot(variable)
        for rule, _ in self._logic:
            for variable in identify_variables(rule.expr):
                binary = variable.get_associated_binary() if variable.ctype is BooleanVar else None
                self._slot(variable if binary is None else binary)
        decided = {slot for choice in self.choices for slot in choice.slots}
        alone = (slot for slot in range(len(self.discrete)) if slot not in decided)
        self.choices[:0] = [Choice(self.discrete[slot], [slot], _values(self.discrete[slot])) for slot in alone]


def _values(variable: Any) -> Sequence[int]:
    if variable.fixed:
        return [round(variable.value)]
    low, high = (0, 1) if variable.ctype is BooleanVar else variable.bounds
    low = -_MOST_VALUES if low is None else int(np.ceil(low))
    return range(low, (low + 2 * _MOST_VALUES if high is None else int(np.floor(high))) + 1)
