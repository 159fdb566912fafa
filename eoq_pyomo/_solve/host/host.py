"""A host model with what its EOQBlocks know: where to start, and how large things are."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from math import inf
from typing import Any

import numpy as np
from pyomo.core import Block, Var, value
from pyomo.gdp import Disjunct

from ..._block.formulation import Formulation, hosted_parameters
from ..._block.hosted import variables_in
from ..._block.parts import builder_of
from ..._model.cycle import Policy
from ..._numerics.values import Floats, Mask
from ..._solvers.base import Settings
from ..._solvers.choices import Choice
from ..._solvers.nl import Bounds, NlpResult
from ..._solvers.problem import Problem
from .widening import VariableBounds, usual_bounds, wide_bounds

_MOST_RUNS = 256
_MOST_WORK = 60_000
"""Runs times variables. A large model has fewer of its combinations tried."""


def affordable_runs(variables: int) -> int:
    return min(_MOST_RUNS, _MOST_WORK // max(variables, 1))


def log(settings: Settings, line: str) -> None:
    if settings.tee:
        print(f"eoq: {line}")


class Host:
    """The problem must have been read with its blocks' assumed bounds lifted."""

    def __init__(self, problem: Problem, blocks: list[Formulation], settings: Settings) -> None:
        self.problem, self.nlp, self.settings = problem, problem.nlp, settings
        self.blocks = blocks
        self._number_of: dict[Formulation | None, int] = {built: number for number, built in enumerate(self.blocks)}
        choices, variables = problem.choices.all, self.nlp.program.variables
        numbers = [-1 if each.component.ctype is Var else self._block_of(each.component) for each in choices]
        self.cases = {number: choice for number, choice in zip(numbers, choices, strict=True) if number >= 0}
        """The choice of case, by the block's number."""
        self.own_choices = [choice for number, choice in zip(numbers, choices, strict=True) if number < 0]
        self.column_block = np.array([self._block_of(variable) for variable in variables], dtype=int)
        rows = list(map(self.nlp.constraint_in, range(len(problem.row_owner))))
        self.row_block = np.array([self._block_of(row) for row in rows], dtype=int)
        self.is_rate = (self.column_block >= 0) & np.array(
            [v.parent_component().local_name == "cycle_rate" for v in variables], dtype=bool
        )
        self.defines_rate = (self.row_block >= 0) & np.array([row.index() == "cycle_rate" for row in rows], dtype=bool)
        self.nlp.may_be_undefined &= self.row_block < 0
        self.usual = self._columns(usual_bounds)
        self._first_point = self._host_values()
        self.scale = self._column_scales()
        self.objective_scale = self._objective_scale()
        self.runs = 0
        self.affordable_runs = affordable_runs(len(variables))

    @cached_property
    def wide(self) -> Bounds:
        return self._columns(wide_bounds)

    def states(self, choices: Sequence[Choice], most: int) -> list[Floats]:
        return self.problem.states(choices, self.nlp.program.columns, self.scale, most)

    def start_for(self, state: Floats, point: Floats | None = None, blocks: Any = None) -> Floats:
        """A point with these blocks, or all, at their own best policy in the case that the state gives them."""
        start = (self._first_point if point is None else point).copy()
        for number in range(len(self.blocks)) if blocks is None else blocks:
            built, choice = self.blocks[number], self.cases.get(number)
            region = list(built.regions.values())[0 if choice is None else int(np.argmax(state[choice.slots]))]
            own = built.starts[region]
            self._put(start, [*built.values_at(own.policy, region), (built.block.cycle_rate, built.cycle_rate_at(own))])
        return start

    def put_policy(self, state: Floats, point: Floats, number: int, policy: Policy, net_rate: float) -> None:
        """Move a block, in place, to this policy and to an allowed case that holds it. Without one, it stays."""
        built, choice = self.blocks[number], self.cases.get(number)
        regions, holding = list(built.regions.values()), built.regions_holding(policy)
        rate = built.block.cycle_rate, net_rate - built.cycle().steady_margin
        for option in [(1,)] if choice is None else choice.options:
            if (region := regions[option.index(1)]) in holding:
                if choice is not None:
                    state[choice.slots] = option
                return self._put(point, [*built.values_at(policy, region), rate])
        return None

    def with_rates(self, point: Floats) -> Floats:
        """The point, with each block's rate at what its other variables make it."""
        self.nlp.load(point)
        for built in self.blocks:
            if id(built.block.cycle_rate) in self.nlp.column_of:
                built.update_cycle_rate()
        return self.nlp.current_point()

    def _put(self, point: Floats, values: list[tuple[Any, float]]) -> None:
        for variable, level in values:
            if (column := self.nlp.column_of.get(id(variable))) is not None:
                point[column] = level

    def own_best_cases(self, state: Floats) -> Floats:
        """The state, with each block in the best case that it has on its own."""
        state = state.copy()
        for number, choice in self.cases.items():
            built = self.blocks[number]
            ranks = [list(built.starts).index(region) for region in built.regions.values()]
            best = min(choice.options, key=lambda option: ranks[option.index(1)], default=0)
            state[choice.slots] = best if self.problem.choices.is_live(choice, state) else 0
        return state

    def log(self, step: str, answer: NlpResult | None = None) -> None:
        if answer is not None:
            is_solved = answer.outcome.is_optimal
            step += (
                f": objective {self.problem.sign * answer.objective:.10g}"
                if is_solved
                else f": {answer.outcome.status}"
            )
        log(self.settings, step)

    def _block_of(self, component: Any) -> int:
        return self._number_of.get(builder_of(component), -1)

    def _columns(self, bounds_of: Callable[[Formulation], VariableBounds]) -> Bounds:
        columns = self.nlp.program.columns.copy()
        for built in self.blocks:
            for variable, bounds in bounds_of(built):
                if (column := self.nlp.column_of.get(id(variable))) is not None:
                    columns.lower[column], columns.upper[column] = bounds
        return columns

    @cached_property
    def is_tied(self) -> Mask:
        """By block: whether its times stand in the host's linear rows, which hold whether or not the block is on."""
        program = self.nlp.program
        entries = ((self.row_block < 0) & program.is_linear)[program.entry_row]
        return np.isin(np.arange(len(self.blocks)), self.column_block[program.entry_column[entries]])

    @cached_property
    def is_relied_on(self) -> Mask:
        """By block, and last for the host: whether its assumed bounds went into a big M or another block's bounds."""
        disjuncts = self.problem.model.component_data_objects(Disjunct, descend_into=(Block, Disjunct))
        found = np.full(len(self.blocks) + 1, any(each.transformation_block is not None for each in disjuncts))
        for built in self.blocks:
            for expression in hosted_parameters(built.block).values():
                found[[self._block_of(variable) for variable in variables_in(expression)]] = True
        found[-1] = False
        return found

    def _host_values(self) -> Floats:
        """The user's initial values, and the middle of the range where there is none."""
        lower, upper = self.usual
        middle = np.where(np.isfinite(upper - lower) & (upper - lower < 1e7), (lower + upper) / 2, 0.0)
        has_value = [variable.value is not None for variable in self.nlp.program.variables]
        return np.clip(np.where(has_value, self.nlp.current_point(), middle), lower, upper)

    def _column_scales(self) -> Floats:
        sizes: dict[int, float] = {}
        for built in self.blocks:
            best = next(iter(built.starts.values()))
            sizes |= built.sizes_at(best.policy)
            sizes[id(built.block.cycle_rate)] = max(abs(built.cycle_rate_at(best)), best.variation) or 1.0
        lower, upper = self.nlp.program.columns
        widest = np.maximum(np.abs(lower), np.abs(upper))
        guess = np.maximum(np.abs(self._first_point), np.where(widest < 1e7, widest / 10, 1.0))
        return np.where(self.column_block < 0, np.where(guess > 0, guess, 1.0), self.nlp.column_scales(sizes))

    def _objective_scale(self) -> float:
        """How much the objective moves, for each block, when every variable moves by a tenth of its size."""
        objective, (lower, upper) = self.problem.objective, self.usual
        if objective is None:
            return 1.0
        is_discrete = np.array([not variable.is_continuous() for variable in self.nlp.program.variables], dtype=bool)
        centre = self.start_for(self.own_best_cases(self.problem.choices.undecided))
        centre = np.where(is_discrete, np.clip(1.0, lower, upper), centre)
        rng, levels = np.random.default_rng(0), []
        for _ in range(3):
            step = 0.1 * self.scale * ~is_discrete * rng.choice([-1, 1], len(centre))
            self.nlp.load(np.clip(centre + step, lower, upper))
            try:
                levels.append(float(value(objective, exception=False)))
            except (ArithmeticError, TypeError, ValueError):
                continue
        spread = float(np.ptp(levels)) / np.sqrt(max(len(self.blocks), 1)) if levels else 0.0
        return float(spread) if 0 < spread < inf else 1.0
