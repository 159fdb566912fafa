"""A host model with what its EOQBlocks know: where to start, and how large things are."""

from __future__ import annotations

from collections.abc import Callable, Container, Sequence
from functools import cached_property
from math import inf
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import Block, Var, value
from pyomo.gdp import Disjunct

from ..._block.formulation import Formulation, hosted_parameters
from ..._block.hosted import variables_in
from ..._block.parts import builder_of
from ..._items.item import cycle_of
from ..._model.cycle import Cycle, Policy
from ..._model.regions import Region
from ..._numerics.values import Floats, Mask
from ..._search.single import Candidate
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


class Count(NamedTuple):
    """A block's number of packs or of delivery intervals."""

    block: int
    slot: int
    column: int
    allowed: range

    def nearest(self, level: float) -> int:
        return min(max(round(level), self.allowed.start), self.allowed.stop - 1)


class Host:
    """The problem must have been read with its blocks' assumed bounds lifted."""

    def __init__(self, problem: Problem, blocks: list[Formulation], settings: Settings) -> None:
        self.problem, self.nlp, self.settings = problem, problem.nlp, settings
        self.blocks = blocks
        self._number_of: dict[Formulation | None, int] = {built: number for number, built in enumerate(self.blocks)}
        choices, variables = problem.choices.all, self.nlp.program.variables
        self.cases: dict[int, Choice] = {}
        """The choice of case, by the block's number."""
        self.offers: dict[int, Choice] = {}
        self.counts: list[Count] = []
        self.own_choices: list[Choice] = []
        for choice in choices:
            self._add(choice)
        self._starts: dict[tuple[int, int, Region], list[tuple[Any, float]]] = {}
        self.column_block = np.array([self._block_of(variable) for variable in variables], dtype=int)
        rows = list(map(self.nlp.constraint_in, range(len(problem.row_owner))))
        self.row_block = np.array([self._block_of(row) for row in rows], dtype=int)
        of_rates = {id(each) for built in blocks for each in (built.rate, *built.rate_rows)}
        self.is_rate = np.array([id(variable) in of_rates for variable in variables], dtype=bool)
        self.defines_rate = np.array([id(row) in of_rates for row in rows], dtype=bool)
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

    @cached_property
    def _offer_ranks(self) -> dict[int, list[tuple[float, bool]]]:
        return {number: _ranks_of_options(self.blocks[number]) for number in self.offers}

    def states(self, choices: Sequence[Choice], most: int) -> list[Floats]:
        return self.problem.states(choices, self.nlp.program.columns, self.scale, most)

    def start_for(self, state: Floats, point: Floats | None = None, blocks: Any = None) -> Floats:
        """A point with these blocks, or all, at their own best policy in the state's case and offer."""
        start = (self._first_point if point is None else point).copy()
        for number in range(len(self.blocks)) if blocks is None else blocks:
            built = self.blocks[number]
            region = list(built.regions.values())[_taken(self.cases.get(number), state)]
            if (key := (number, self.position_in(state, number), region)) not in self._starts:
                self._starts[key] = _own_start(built, *key[1:])
            self._put(start, self._starts[key])
        return start

    def is_live(self, number: int, state: Floats) -> bool:
        """False if the block has a choice, and stands in one of the host's disjuncts that is off."""
        choice = self.offers.get(number) or self.cases.get(number)
        return choice is None or self.problem.choices.is_live(choice, state)

    def position_in(self, state: Floats, number: int) -> int:
        """That of the block's alternative, among its item's."""
        if (purchasing := self.blocks[number].purchasing) is None:
            return 0
        return list(purchasing.options.values())[_taken(self.offers.get(number), state)].position

    def put_policy(
        self, state: Floats, point: Floats, number: int, policy: Policy, net_rate: float, terms: Cycle | None = None
    ) -> bool:
        """Move a block, in place, to this policy on this alternative, and to an allowed case that holds it.

        Without one it stays, and the answer is False.
        """
        built, choice = self.blocks[number], self.cases.get(number)
        regions, holding = list(built.regions.values()), built.regions_holding(policy, terms)
        options = [(1,)] if choice is None else choice.options
        if (option := next((each for each in options if regions[each.index(1)] in holding), None)) is None:
            return False
        region = regions[option.index(1)]
        if (offer := self.offers.get(number)) is not None:
            taken = tuple(int(holds) for _, holds in built.disjuncts_at(policy, region, terms)[-len(offer.slots) :])
            if taken not in offer.options:
                return False
            state[offer.slots] = taken
        if choice is not None:
            state[choice.slots] = option
        self._put(point, [*built.values_at(policy, region, terms), *built.rate_values(net_rate, built.cycle())])
        for count in self.counts:
            if count.block == number:
                state[count.slot] = count.nearest(point[count.column])
        return True

    def open_counts(self, state: Floats) -> list[Count]:
        """Those that the state leaves to Ipopt, which takes them for continuous."""
        return [count for count in self.counts if np.isnan(state[count.slot])]

    def with_counts_open(self, state: Floats, blocks: Container[int] | None = None) -> Floats:
        """Those of these blocks, or of all."""
        state = state.copy()
        state[[count.slot for count in self.counts if blocks is None or count.block in blocks]] = np.nan
        return state

    def load(self, state: Floats, point: Floats) -> None:
        self.nlp.load(point)
        self.load_choices(state)
        for count in self.open_counts(state):
            self.nlp.program.variables[count.column].set_value(point[count.column], skip_validation=True)

    def load_choices(self, state: Floats) -> None:
        self.problem.choices.load(self.with_least_counts(state))

    def with_least_counts(self, state: Floats) -> Floats:
        """A complete state, for where the open counts do not matter."""
        state = state.copy()
        for count in self.open_counts(state):
            state[count.slot] = count.nearest(1)
        return state

    def with_rates(self, point: Floats) -> Floats:
        """The point, with each block's rate at what its other variables make it."""
        self.nlp.load(point)
        for built in self.blocks:
            if id(built.rate) in self.nlp.column_of:
                built.update_cycle_rate()
        return self.nlp.current_point()

    def _put(self, point: Floats, values: list[tuple[Any, float]]) -> None:
        for variable, level in values:
            if (column := self.nlp.column_of.get(id(variable))) is not None:
                point[column] = level

    def own_best_cases(self, state: Floats) -> Floats:
        """The state, with each block on the best offer and in the best case that it has on its own."""
        state = self.with_counts_open(state)
        for number, choice in self.offers.items():
            self._take_best(state, choice, self._offer_ranks[number])
        for number, choice in self.cases.items():
            built = self.blocks[number]
            own = [each.region for each in _own_starts(built, self.position_in(state, number))]
            ranked = [*own, *built.starts]
            self._take_best(state, choice, [ranked.index(region) for region in built.regions.values()])
        return state

    def _take_best(self, state: Floats, choice: Choice, ranks: Sequence[Any]) -> None:
        best = min(choice.options, key=lambda option: ranks[option.index(1)], default=0)
        state[choice.slots] = best if self.problem.choices.is_live(choice, state) else 0

    def _add(self, choice: Choice) -> None:
        component = choice.component
        if (number := self._block_of(component)) < 0:
            self.own_choices.append(choice)
        elif component.ctype is not Var:
            (self.cases if component.local_name == "choice" else self.offers)[number] = choice
        elif (purchasing := self.blocks[number].purchasing) and any(component is v for v in purchasing.integers()):
            assert isinstance(choice.options, range)
            self.counts.append(Count(number, choice.slots[0], self.nlp.column_of[id(component)], choice.options))
        else:
            self.own_choices.append(choice)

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
            sizes |= built.sizes_at(best.policy, best.alternative)
            for rate, level in built.rate_values(best.net_rate, cycle_of(built.item)):
                sizes[id(rate)] = max(abs(level), best.variation) or 1.0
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
        is_discrete[[count.column for count in self.counts]] = False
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


def _taken(choice: Choice | None, state: Floats) -> int:
    return 0 if choice is None else int(np.argmax(state[choice.slots]))


def _own_starts(built: Formulation, position: int) -> list[Candidate]:
    """The best policy in each region that an alternative has on its own, best first."""
    own = [] if built.purchasing is None else built.purchasing.starts.get(position)
    return own or list(built.starts.values())


def _own_start(built: Formulation, position: int, region: Region) -> list[tuple[Any, float]]:
    starts = _own_starts(built, position)
    own = next((each for each in starts if each.region == region), starts[0])
    return built.values_at(own.policy, region, own.alternative) + built.rate_values(own.net_rate, cycle_of(built.item))


def _ranks_of_options(built: Formulation) -> list[tuple[float, bool]]:
    """By what each alternative earns on its own, with the option that holds its best policy first."""
    purchasing, ranks = built.purchasing, []
    assert purchasing is not None
    for name, option in purchasing.options.items():
        best = _own_starts(built, option.position)[0]
        holding = [each for each, holds in built.disjuncts_at(best.policy, best.region, best.alternative) if holds]
        ranks.append((-best.net_rate, holding[-1] is not purchasing.disjuncts()[name]))
    return ranks
