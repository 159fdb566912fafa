"""A host model with what its EOQBlocks know: where to start, and how large things are."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np
from pyomo.core import Var, value

from ..._block.block import formulations_in
from ..._block.formulation import Formulation, hosted_parameters
from ..._items.item import cycle_of
from ..._numerics.tolerances import ON_ASSUMED_BOUND
from ..._numerics.values import Floats
from ..._solvers.base import Settings, Termination
from ..._solvers.nl import Bounds, NlpResult
from ..._solvers.problem import Choice, Problem
from .widening import usual_bounds

_PRECISE = {
    "tol": 1e-9,
    "acceptable_tol": 1e-6,
    "acceptable_iter": 5,
    "mu_init": 1e-3,
    "bound_push": 1e-3,
    "bound_frac": 1e-3,
    "bound_relax_factor": 1e-11,
    "expect_infeasible_problem": "yes",
    "max_iter": 300,
}
_PATIENT = {"tol": 1e-8, "bound_relax_factor": 1e-10, "mu_strategy": "adaptive", "max_iter": 1000}


@dataclass(frozen=True)
class Combination:
    """Every discrete choice, and what Ipopt made of the rest."""

    state: Floats
    answer: NlpResult

    @property
    def cost(self) -> float:
        return self.answer.objective if self.answer.outcome.is_optimal else inf

    def beats(self, other: Combination) -> bool:
        return self.cost < inf and not self.cost >= other.cost - 1e-11 * abs(self.cost)


def _sells_nothing(built: Formulation) -> bool:
    demand = hosted_parameters(built.block).get("demand")
    return demand is not None and (value(demand, exception=False) or 0.0) <= 1e-8 * cycle_of(built.item).demand


class Host:
    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.problem, self.nlp, self.settings = problem, problem.nlp, settings
        self.blocks = formulations_in(problem.model)
        self._number_of = {id(built.block): number for number, built in enumerate(self.blocks)}
        self.cases = {self._block_of(choice): choice for choice in problem.choices if self._block_of(choice) >= 0}
        """The choice of case, by the block's number."""
        self.own_choices = [choice for choice in problem.choices if self._block_of(choice) < 0]
        variables = self.nlp.program.variables
        self.column_block = np.array([self._number_of.get(id(v.parent_block()), -1) for v in variables], dtype=int)
        rows = map(self.nlp.constraint_in, range(len(problem.row_owner)))
        self.row_block = np.array([self._block_of_row(row) for row in rows], dtype=int)
        self.usual = self._usual_columns()
        """The columns' bounds without the widening."""
        self._first_point = self._host_values()
        self.scale = self._column_scales()
        self.objective_scale = self._objective_scale()

    def solve(self, state: Floats, start: Floats | None = None) -> Combination:
        """The NLP that is left once every choice is made. The blocks' own bounds give way if they must."""
        start = self.start_for(state) if start is None else start
        wide = self.problem.columns(state)
        usual = Bounds(np.maximum(wide.lower, self.usual.lower), np.minimum(wide.upper, self.usual.upper))
        answer = self._run(state, start, usual, (_PRECISE, _PATIENT))
        is_solved = answer.outcome.is_optimal
        if not self.blocks or not (is_solved or answer.outcome.termination is Termination.INFEASIBLE):
            return Combination(state, answer)
        # Nothing holds the variables of a block that is off or sells nothing, so in wide bounds they would drift.
        self.nlp.load(answer.point)
        self.problem.load(state)
        is_on = np.array([*(b.is_on() and not (is_solved and _sells_nothing(b)) for b in self.blocks), True])
        is_on = is_on[self.column_block]
        wide = Bounds(*(np.where(is_on, w, u) for u, w in zip(usual, wide, strict=True)))
        on_bound = [
            (u != w) & (np.abs(answer.point - u) <= ON_ASSUMED_BOUND * np.abs(u))
            for u, w in zip(usual, wide, strict=True)
        ]
        if not is_solved or np.any(on_bound):
            second = self._run(state, answer.point if is_solved else start, wide, (_PRECISE | {"max_iter": 100},))
            answer = second if second.outcome.termination in (Termination.CONVERGED, Termination.TIME_LIMIT) else answer
        return Combination(state, answer)

    def _run(self, state: Floats, start: Floats, columns: Bounds, attempts: tuple[dict[str, Any], ...]) -> NlpResult:
        for defaults in attempts:
            answer = self.nlp.solve(
                self.settings.over(defaults),
                start,
                enforced=self.problem.enforced(state),
                needs_multiplier=self.row_block < 0,
                columns=columns,
                column_scale=self.scale,
                objective_scale=self.objective_scale,
            )
            if answer.outcome.termination is not Termination.ERROR:
                break
        return answer

    def solve_priced(
        self, state: Floats, start: Floats, columns: Any, prices: Floats, scale: float, blocks: list[int]
    ) -> NlpResult:
        """Each of these blocks on its own, with the host's rows charged for and not enforced."""
        return self.nlp.solve(
            self.settings.over(_PRECISE | {"tol": 1e-7, "expect_infeasible_problem": "no"}),
            start,
            enforced=self.problem.enforced(state) & np.isin(self.row_block, blocks),
            columns=columns,
            column_scale=self.scale,
            objective_scale=scale,
            prices=prices,
        )

    def start_for(self, state: Floats, point: Floats | None = None, blocks: Any = None) -> Floats:
        """A point with these blocks, or all, at their own best policy in the case that the state gives them."""
        start = (self._first_point if point is None else point).copy()
        for number in range(len(self.blocks)) if blocks is None else blocks:
            built, choice = self.blocks[number], self.cases.get(number)
            region = list(built.regions.values())[0 if choice is None else int(np.argmax(state[choice.slots]))]
            own = built.starts[region]
            values = built.values_at(own.policy, region)
            for variable, level in (*values, (built.block.cycle_rate, built.cycle_rate_at(own))):
                if (column := self.nlp.column_of.get(id(variable))) is not None:
                    start[column] = level
        return start

    def own_best_cases(self, state: Floats) -> Floats:
        """The state, with each block in the best case that it has on its own."""
        state = state.copy()
        for number, choice in self.cases.items():
            built = self.blocks[number]
            ranks = [list(built.starts).index(region) for region in built.regions.values()]
            best = min(choice.options, key=lambda option: ranks[option.index(1)], default=0)
            state[choice.slots] = best if self.problem.is_live(choice, state) else 0
        return state

    def scattered(self, start: Floats, rng: np.random.Generator) -> Floats:
        """Another start: the host's bounded variables anywhere, and the rest within a factor of ten."""
        lower, upper = self.nlp.program.columns
        anywhere = lower + (upper - lower) * rng.uniform(size=len(start))
        factors = 10 ** rng.uniform(-1.5, 0.7, len(self.blocks) + 1)
        nearby = start * factors[self.column_block] * rng.uniform(0.5, 1.5, len(start))
        return np.asarray(np.where((self.column_block < 0) & np.isfinite(anywhere), anywhere, nearby))

    def summary(self, combination: Combination) -> str:
        return (
            f"objective {self.problem.sign * combination.cost:.10g}"
            if combination.cost < inf
            else combination.answer.outcome.status
        )

    def log(self, line: str) -> None:
        if self.settings.tee:
            print(f"eoq: {line}")

    def _block_of(self, choice: Choice) -> int:
        component = choice.component
        is_case = component.ctype is not Var and component.local_name == "choice"
        return self._number_of.get(id(component.parent_block()), -1) if is_case else -1

    def _block_of_row(self, constraint: Any) -> int:
        name, parent = constraint.parent_component().local_name, constraint.parent_block()
        if name == "region":
            parent = parent.parent_block()
        return self._number_of.get(id(parent), -1) if name in ("domain", "region") else -1

    def _usual_columns(self) -> Bounds:
        columns = self.nlp.program.columns.copy()
        for built in self.blocks:
            for variable, bounds in usual_bounds(built):
                if (column := self.nlp.column_of.get(id(variable))) is not None:
                    columns.lower[column], columns.upper[column] = bounds
        return columns

    def _host_values(self) -> Floats:
        """The user's initial values, and the middle of the range where there is none."""
        lower, upper = self.nlp.program.columns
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
        objective, (lower, upper) = self.problem.objective, self.nlp.program.columns
        if objective is None:
            return 1.0
        is_discrete = np.array([not variable.is_continuous() for variable in self.nlp.program.variables], dtype=bool)
        centre = self.start_for(self.own_best_cases(self.problem.undecided))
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
