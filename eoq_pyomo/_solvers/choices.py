"""A model's discrete choices: its disjunctions, its discrete variables, and the logic that ties them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from math import ceil, floor
from typing import Any

import numpy as np
from pyomo.core import BooleanVar, value
from pyomo.core.expr.visitor import identify_variables

from .._numerics.values import Floats
from .components import Components

ALWAYS = -1
"""In place of a slot, for what stands in no disjunct."""
_LARGEST_INTEGER = 2**53
_MOST_INCLUSIVE_DISJUNCTS = 16


@dataclass(frozen=True)
class Choice:
    """A disjunction or a discrete variable. A state gives each of its `slots` one row of `options`."""

    component: Any
    slots: list[int]
    options: Sequence[Any]
    parent: int = ALWAYS
    """The slot of the disjunct that holds it. While that is off, its own disjuncts are too."""


class Choices:
    """A state is an array of discrete values, NaN where undecided.

    `variables` are those of the model's rows and objective, and the `impossible` disjuncts are never chosen.
    """

    def __init__(self, components: Components, variables: Iterable[Any], impossible: Iterable[Any] = ()) -> None:
        self.variables: list[Any] = []
        """The variable in each slot of a state."""
        self._slot_of: dict[int, int] = {}
        self._booleans: list[tuple[Any, int]] = []
        self._impossible = {id(disjunct.binary_indicator_var) for disjunct in impossible}
        parents = {self.slot_of(disjunct): self.slot_of(around) for disjunct, around in components.disjuncts}
        disjunctions = [self._disjunction(each, self.slot_of(around)) for each, around in components.disjunctions]
        self._logic = [(rule, self.slot_of(around)) for rule, around in components.logic]
        self.has_logic = bool(self._logic)
        for variable in variables:
            if not variable.is_continuous():
                self._slot(variable)
        for rule, _ in self._logic:
            self._add_variables_of(rule)
        decided = {slot for choice in disjunctions for slot in choice.slots}
        alone = [
            Choice(variable, [slot], self._values(variable), parents.get(slot, ALWAYS))
            for slot, variable in enumerate(self.variables)
            if slot not in decided
        ]
        self.all = _parents_first([*alone, *disjunctions])

    def slot_of(self, disjunct: Any) -> int:
        return ALWAYS if disjunct is None else self._slot(disjunct.binary_indicator_var)

    @property
    def undecided(self) -> Floats:
        return np.full(len(self.variables), np.nan)

    def is_live(self, choice: Choice, state: Floats) -> bool:
        return choice.parent == ALWAYS or bool(state[choice.parent] != 0)

    def options(self, choice: Choice, state: Floats) -> Sequence[Any]:
        """Those that agree with what the state has decided so far."""
        options, known = choice.options, state[choice.slots]
        if not self.is_live(choice, state):
            options = [(0,) * len(known)]
        if (is_open := np.isnan(known)).all():
            return options
        if isinstance(options, range):
            return [int(known[0])] if int(known[0]) in options else []
        return [option for option in options if (is_open | (known == option)).all()]

    def without_dead(self, state: Floats) -> Floats:
        """The state with each disjunct off that stands in one that is off, even if it is fixed."""
        state = state.copy()
        for choice in self.all:
            if not self.is_live(choice, state):
                state[choice.slots] = 0
        return state

    def broken_by(self, state: Floats) -> Any:
        """A disjunction, variable or logical constraint that a complete state does not keep, or None."""
        broken = next((choice.component for choice in self.all if not self.options(choice, state)), None)
        return self._broken_rule(state) if broken is None else broken

    def logic_holds(self, state: Floats) -> bool:
        """The logical constraints are not looked at until every choice is made."""
        return not self._logic or bool(np.isnan(state).any()) or self._broken_rule(state) is None

    def load(self, state: Floats) -> None:
        numbers = state.tolist()
        for variable, slot in (*zip(self.variables, range(len(numbers)), strict=True), *self._booleans):
            if not variable.fixed:
                level = bool(numbers[slot]) if variable.ctype is BooleanVar else int(numbers[slot])
                variable.set_value(level, skip_validation=True)  # a count may lie past its block's assumed bounds

    @property
    def loaded(self) -> list[Any]:
        """Every variable that `load` may set."""
        return [*self.variables, *(boolean for boolean, _ in self._booleans)]

    def _broken_rule(self, state: Floats) -> Any:
        self.load(state)
        for boolean, slot in self._booleans:
            if boolean.value != self.variables[slot].value:  # it is fixed, and its binary variable must follow
                return boolean
        live = (rule for rule, owner in self._logic if owner == ALWAYS or state[owner])
        return next((rule for rule in live if not value(rule.expr)), None)

    def _slot(self, variable: Any) -> int:
        if id(variable) not in self._slot_of:
            self._slot_of[id(variable)] = len(self.variables)
            self.variables.append(variable)
        return self._slot_of[id(variable)]

    def _add_variables_of(self, rule: Any) -> None:
        for variable in identify_variables(rule.expr):
            if variable.ctype is BooleanVar:
                binary = variable.get_associated_binary()
                if binary is None:
                    self._slot(variable)
                else:
                    self._booleans.append((variable, self._slot(binary)))
            elif variable.is_integer():
                self._slot(variable)
            elif not variable.fixed:
                raise ValueError(
                    f"the logical constraint {rule.name} holds {variable.name}, which is not an integer; "
                    "put that comparison in a Disjunct, and use its indicator_var"
                )

    def _disjunction(self, disjunction: Any, parent: int) -> Choice:
        switches = [disjunct.binary_indicator_var for disjunct in disjunction.disjuncts]
        allowed = [self._values(switch) for switch in switches]
        if disjunction.xor:
            each = (tuple(int(i == j) for j in range(len(allowed))) for i in range(len(allowed)))
            options = [o for o in each if all(bit in values for bit, values in zip(o, allowed, strict=True))]
        elif len(allowed) > _MOST_INCLUSIVE_DISJUNCTS:
            raise ValueError(f"{disjunction.name} lets any of {len(allowed)} disjuncts hold; use gdp.bigm on it")
        else:
            options = [option for option in product(*allowed) if any(option)]
        return Choice(disjunction, [self._slot(switch) for switch in switches], options, parent)

    def _values(self, variable: Any) -> range:
        if variable.fixed:
            low = high = round(variable.value)
        else:
            low, high = (0, 1) if variable.ctype is BooleanVar else variable.bounds
        high = 0 if id(variable) in self._impossible else _LARGEST_INTEGER if high is None else floor(high)
        return range(-_LARGEST_INTEGER if low is None else ceil(low), high + 1)


def _parents_first(choices: list[Choice]) -> list[Choice]:
    decided_by = {slot: choice for choice in choices for slot in choice.slots}

    @cache
    def depth(slot: int) -> int:
        return 0 if slot == ALWAYS else 1 + depth(decided_by[slot].parent)

    return sorted(choices, key=lambda choice: depth(choice.parent))
