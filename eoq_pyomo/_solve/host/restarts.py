"""A host can give one combination several local optima, so the most promising are solved from other points too."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf

import numpy as np

from ..._numerics.tolerances import SOLVER
from ..._numerics.values import Floats
from .combination import Combination, solve_combination
from .host import Host

_MOST_PLANS = 12
_SCATTERED_STARTS = 4
_MOST_OPEN_BLOCKS = 4


def restarted(host: Host, plans: list[Combination]) -> list[Combination]:
    """The plans, the best of them improved, in as many runs as the model's size allows."""
    plans, rng = sorted(plans, key=lambda plan: plan.cost), np.random.default_rng(0)
    are_times_fixed = all(built.block.t1.fixed and built.block.T.fixed for built in host.blocks)
    if are_times_fixed and (host.column_block >= 0).all():  # every other variable follows from them
        return plans
    last_run = host.runs + 2 * host.affordable_runs
    for position, plan in enumerate(plans[:_MOST_PLANS]):
        restarts = _Restarts(host, plan, last_run)
        restarts.scatter(rng)
        restarts.try_the_hosts_bounds()
        if position == 0 or restarts.can_run:
            restarts.try_open_directions()
        plans[position] = restarts.best
    return plans


class _Restarts:
    def __init__(self, host: Host, plan: Combination, last_run: int) -> None:
        self._host, self._state, self.best, self._last_run = host, plan.state, plan, last_run

    @property
    def can_run(self) -> bool:
        return self._host.runs + _SCATTERED_STARTS <= self._last_run and self._host.settings.seconds_left > 0

    def scatter(self, rng: np.random.Generator) -> None:
        """The host's bounded variables anywhere, and the rest within a factor of ten of their usual start."""
        host, (lower, upper) = self._host, self._host.usual
        for _ in range(_SCATTERED_STARTS if self.can_run else 0):
            anywhere = lower + (upper - lower) * rng.uniform(size=len(lower))
            factors = 10 ** rng.uniform(-1.5, 0.7, len(host.blocks) + 1)
            nearby = host.start_for(self._state) * factors[host.column_block] * rng.uniform(0.5, 1.5, len(lower))
            self._keep(self._solve(np.where((host.column_block < 0) & np.isfinite(anywhere), anywhere, nearby)))

    def try_the_hosts_bounds(self) -> None:
        """Each variable is held at a bound until the others have followed it there, and then let go."""
        before = None
        while before is None or self.best.beats(before, SOLVER):
            before = self.best
            for column, bound in self._bounds_of_the_host():
                if self.can_run and (held := self._solve(None, {column: bound})).cost < inf:
                    self._keep(self._solve(held.answer.point))

    def try_open_directions(self) -> None:
        """Where cycles may lengthen or shrink for ever, Ipopt stops on the flat. A tie goes to the far end."""
        host = self._host
        if self.best.cost == inf:
            return
        host.load_choices(self._state)
        columns = [
            column
            for built in host.blocks
            if (column := host.nlp.column_of.get(id(built.block.T))) is not None
            and not (built.has_optimum and host.usual.lower[column] <= self._point[column] <= host.usual.upper[column])
            and built.is_on()
        ]
        for column in columns[:_MOST_OPEN_BLOCKS]:
            for wide, lifted in zip(host.wide, host.nlp.program.columns, strict=True):
                if wide[column] != lifted[column] and not self.best.beats(
                    far := self._solve(None, {column: wide[column]})
                ):
                    self.best = Combination(far.state, far.answer, self.best.doubt)

    @property
    def _point(self) -> Floats:
        return self.best.answer.point if self.best.cost < inf else self._host.start_for(self._state)

    def _bounds_of_the_host(self) -> Iterator[tuple[int, float]]:
        host = self._host
        lower, upper = host.nlp.implied_bounds(
            host.problem.columns(self._state), host.problem.enforced(self._state), host.scale
        )
        for column in np.flatnonzero((host.column_block < 0) & (lower < upper)).tolist():
            for bound in (lower[column], upper[column]):
                if SOLVER * host.scale[column] < abs(bound - self._point[column]) < inf:
                    yield column, bound

    def _solve(self, start: Floats | None, held: dict[int, float] | None = None) -> Combination:
        return solve_combination(self._host, self._state, self._point if start is None else start, held)

    def _keep(self, trial: Combination) -> None:
        if trial.beats(self.best):
            self.best = trial
