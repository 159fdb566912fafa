"""Choosing the blocks' offers, packs and delivery days, when there are too many combinations to try."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf

from ..._block.formulation import hosted_parameters
from ..._numerics.values import Floats
from .best_orders import put_best_order
from .combination import Combination, solve_combination
from .host import Host
from .local_search import across_boundaries, improved, search
from .restarts import restarted
from .rounding import Rounding

_RUNS = 6
"""For the whole improvement, as a multiple of the model's `affordable_runs`."""


def first_orders(host: Host, state: Floats) -> Combination:
    """A plan from each block's own best order and case. `state` holds the host's own choices."""
    if not (host.offers or host.counts):
        return search(host, state)
    start = host.start_for(state := host.own_best_cases(state))
    for number, built in enumerate(host.blocks):
        if built.purchasing and hosted_parameters(built.block) and host.is_live(number, state):
            put_best_order(host, state, start, number)
    return Rounding(host).first(improved(host, solve_combination(host, host.with_counts_open(state), start)))


def with_better_orders(host: Host, plan: Combination) -> Combination:
    """A plan that no change of one block's offer improves, or the best after as many runs as the model's size allows.

    The one that is given need not be feasible.
    """
    return _Improvement(host, plan).run() if host.offers or host.counts else plan


class _Improvement:
    def __init__(self, host: Host, plan: Combination) -> None:
        self._host, self._best = host, plan
        self._last_run = host.runs + _RUNS * max(host.affordable_runs, 4)
        self._tried: set[bytes] = set()

    def run(self) -> Combination:
        host = self._host
        relaxed = self._solve(host.with_counts_open(self._best.state), self._best.answer.point)
        self._make_whole(*restarted(host, [improved(host, relaxed)]), is_thorough=True)
        before = None
        while self._best is not before:
            before = self._best
            # Keeping the other blocks' counts is quick. Only when that gains nothing are they searched again.
            for is_thorough in (False, True) if host.counts else (False,):
                if self._best is before:
                    self._change_offers(is_thorough=is_thorough)
        return self._best

    def _change_offers(self, *, is_thorough: bool) -> None:
        for number in self._host.offers:
            for state, start in self._other_offers(number):
                state = self._host.with_counts_open(state, None if is_thorough else [number])
                if (key := state.tobytes()) not in self._tried:
                    self._tried.add(key)
                    self._make_whole(self._solve(state, start), is_thorough=is_thorough)

    def _other_offers(self, number: int) -> Iterator[tuple[Floats, Floats]]:
        """A state and a start for each, with the block at its best order there."""
        host, plan = self._host, self._best
        built, choice = host.blocks[number], host.offers[number]
        host.load(plan.state, plan.answer.point)
        if not host.is_live(number, plan.state) or (plan.cost < inf and not built.is_on()):
            return
        for option in (each for each in choice.options if each != tuple(plan.state[choice.slots])):
            if host.runs > self._last_run or host.settings.seconds_left <= 0:
                return
            state = plan.state.copy()
            state[choice.slots] = option
            start = host.start_for(state, plan.answer.point, [number])
            put_best_order(host, state, start, number, host.position_in(state, number))
            state[choice.slots] = option
            yield state, start

    def _solve(self, state: Floats, start: Floats) -> Combination:
        return across_boundaries(self._host, solve_combination(self._host, state, start))

    def _make_whole(self, relaxed: Combination, *, is_thorough: bool) -> None:
        runs = (self._last_run - self._host.runs) // 4 if is_thorough else 0
        self._best = Rounding(self._host, self._best).within(relaxed, max(runs, 0))
