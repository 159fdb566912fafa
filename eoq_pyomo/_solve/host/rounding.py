"""Making the blocks' packs and delivery intervals whole, by Land and Doig's branch and bound.

One count at a time is fixed at each side of its relaxed value, and then further out for as long as the relaxation
still beats the best plan. Ipopt's relaxations are local optima, so they rule nothing out for certain.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from math import floor, inf

import numpy as np

from ..._numerics.tolerances import OPTIMALITY, SOLVER
from ..._solvers.base import OUT_OF_TIME, Outcome
from ..._solvers.nl import NlpResult
from .combination import Combination, solve_combination
from .host import Count, Host
from .local_search import across_boundaries

_FEW_COUNTS = 12
"""With more, and too large a model to fix them one by one, all are rounded at once."""


class Rounding:
    """With `keeps_cases`, no block leaves its case or offer, since the others are tried in their turn.

    Attributes:
        best: The best plan so far whose counts are all whole, or the one that was given.
        is_complete: Whether no branch has been given up for want of runs or time.
    """

    def __init__(self, host: Host, best: Combination | None = None, *, keeps_cases: bool = False) -> None:
        self._host, self.best, self._keeps_cases = host, best, keeps_cases
        self.is_complete, self._leaves = True, 0
        self._last_run = self._latest_run = 0

    def first(self, relaxed: Combination) -> Combination:
        """The best plan, once the most promising branch has been followed to its end."""
        return self.within(relaxed, 0)

    def within(self, relaxed: Combination, runs: int) -> Combination:
        """The best plan, after that branch and about so many runs in all. It is not feasible if none was found."""
        self._last_run, self._leaves = self._host.runs + runs, 0
        self._latest_run = self._last_run + 8 * (len(self._host.counts) + 1)
        if self.is_promising(relaxed):
            self._explore(relaxed)
        if self.best is not None or relaxed.cost == inf:
            return self.best or relaxed
        outcome = Outcome.infeasible("No whole numbers of packs and delivery days were found.")
        is_late = self._host.settings.seconds_left <= 0
        return Combination(relaxed.state, NlpResult(OUT_OF_TIME if is_late else outcome, relaxed.answer.point))

    def is_promising(self, plan: Combination) -> bool:
        return plan.cost < inf and (self.best is None or plan.beats(self.best, OPTIMALITY))

    def _explore(self, plan: Combination) -> None:
        host = self._host
        if not (counts := host.open_counts(plan.state)):
            self._leaves += 1
            if host.problem.choices.logic_holds(plan.state):
                self.best = plan
            return
        levels = {count: float(plan.answer.point[count.column]) for count in counts}
        if all(abs(level - round(level)) <= SOLVER for level in levels.values()):
            self._round(plan, levels, round)
        elif len(counts) > max(_FEW_COUNTS, host.affordable_runs / 2):
            for rule in (round, np.floor, np.ceil):
                self._round(plan, levels, rule)
            self.is_complete = False
            return
        if self.is_promising(plan):
            self._branch(plan, self._coarsest(plan, levels))

    def _round(self, plan: Combination, levels: Mapping[Count, float], rule: Callable[[float], float]) -> None:
        whole = self._fixed(plan, {count: count.nearest(rule(level)) for count, level in levels.items()})
        if self.is_promising(whole):
            self._explore(whole)

    def _coarsest(self, plan: Combination, levels: Mapping[Count, float]) -> Count:
        """Rounding it costs the most. That of a block that is off costs nothing, so one branch is enough for it."""
        host = self._host
        host.load(plan.state, plan.answer.point)
        return min(levels, key=lambda count: (not host.blocks[count.block].is_on(), levels[count]))

    def _branch(self, plan: Combination, count: Count) -> None:
        below = floor(plan.answer.point[count.column])
        sides = {
            step: self._fixed(plan, {count: level})
            for step, level in ((-1, below), (1, below + 1))
            if level in count.allowed
        }
        while sides:
            step = min(sides, key=lambda step: sides[step].cost)
            if not self.is_promising(child := sides.pop(step)) or self._is_spent():
                return
            self._explore(child)
            level = int(child.state[count.slot]) + step
            if level in count.allowed and self.is_promising(child) and not self._is_spent():
                sides[step] = self._fixed(child, {count: level})

    def _is_spent(self) -> bool:
        host = self._host
        is_spent = (
            host.runs >= (self._last_run if self._leaves else self._latest_run) or host.settings.seconds_left <= 0
        )
        self.is_complete &= not is_spent
        return is_spent

    def _fixed(self, plan: Combination, levels: Mapping[Count, int]) -> Combination:
        state = plan.state.copy()
        state[[count.slot for count in levels]] = list(levels.values())
        found = solve_combination(self._host, state, plan.answer.point)
        self._host.log("with whole counts", found.answer)
        return found if self._keeps_cases else across_boundaries(self._host, found)
