"""Choosing cases when there are too many combinations to try.

The host's rows get their multipliers as prices. The blocks then decouple, so one NLP finds every block's
best policy in one of its other cases, and the blocks that would gain are switched together.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from math import inf
from typing import Any, NamedTuple

import numpy as np

from ..._numerics.quadrature import Rule
from ..._numerics.tolerances import SOLVER
from ..._numerics.values import Floats
from ..._solvers.base import Termination
from ..._solvers.choices import Choice
from .combination import Combination, solve_combination
from .host import Host
from .runs import run_priced

_MOST_ROUNDS = 40
_PATH = Rule(5)


class Move(NamedTuple):
    block: int
    choice: Choice
    """Of its case or its offer."""
    option: Any


Moves = list[Move]


def search(host: Host, state: Floats) -> Combination:
    """The best plan found from each block's own best case. `state` holds the host's own choices."""
    local = _LocalSearch(host)
    return local.run(local.first_plan(host.own_best_cases(state)))


def improved(host: Host, plan: Combination) -> Combination:
    """The best plan found from this one, which need not be feasible."""
    return _LocalSearch(host).run(plan)


def across_boundaries(host: Host, plan: Combination) -> Combination:
    """The same, more cheaply: a block changes its case or offer only where the plan has reached the edge of it."""
    return _LocalSearch(host, uses_prices=False).run(plan)


class _LocalSearch:
    def __init__(self, host: Host, *, uses_prices: bool = True) -> None:
        self._host, self._problem, self._nlp, self._uses_prices = host, host.problem, host.nlp, uses_prices
        self._tried: set[bytes] = set()

    def first_plan(self, state: Floats) -> Combination:
        return self._solve(self._without_conflicts(state), None)

    def run(self, plan: Combination) -> Combination:
        self._tried.add(plan.state.tobytes())
        for _ in range(_MOST_ROUNDS):
            if plan.answer.outcome.termination in (Termination.TIME_LIMIT, Termination.UNBOUNDED):
                break
            better = self._improved(plan) if plan.cost < inf else self._repaired(plan)
            if better is None:
                break
            plan = better
        return plan

    def _improved(self, plan: Combination) -> Combination | None:
        for moves in self._promising(plan):
            # Blocks that all react to one price overshoot together, so fewer and fewer are tried.
            while moves and self._host.settings.seconds_left > 0:
                if (trial := self._try(plan, moves)) is not None and trial.beats(plan):
                    return trial
                moves = moves[: len(moves) // 3]
        return None

    def _promising(self, plan: Combination) -> Iterator[Moves]:
        host, multipliers = self._host, plan.answer.multipliers
        if multipliers is not None and self._uses_prices:
            prices = np.where((host.row_block < 0) & self._problem.enforced(plan.state), multipliers, 0.0)
            least_gain = 1e-7 * host.objective_scale
            yield self._priced_moves(plan, prices, host.objective_scale, least_gain)
        yield self._boundary_moves(plan, host.cases)
        if host.offers:
            yield self._boundary_moves(plan, host.offers)

    def _repaired(self, plan: Combination) -> Combination | None:
        """Another try at feasibility, with the broken rows priced far above anything in the objective."""
        host, rows = self._host, self._nlp.program.rows
        levels = self._graph(plan).rows_at(plan.answer.point)
        size = self._nlp.row_scales(host.scale)
        excess = (levels - np.clip(levels, *rows)) / size
        excess = np.where((host.row_block < 0) & self._problem.enforced(plan.state), np.nan_to_num(excess), 0.0)
        moves: Moves = []
        if excess.any() and self._uses_prices:
            weight = 1e4 * host.objective_scale
            moves = self._priced_moves(plan, weight * excess / np.abs(excess).max() / size, weight, 1e-6 * weight)
        found = self._try(plan, moves) or self._try(plan, self._boundary_moves(plan, host.cases))
        return found or (self._try(plan, self._boundary_moves(plan, host.offers)) if host.offers else None)

    def _try(self, plan: Combination, moves: Moves) -> Combination | None:
        state = self._moved(plan.state, moves)
        if state.tobytes() in self._tried or not self._problem.choices.logic_holds(state):
            return None
        if not self._uses_prices:
            return self._solve(state, plan.answer.point)
        if plan.cost == inf:
            return self._solve(state, None)
        return self._solve(state, self._host.start_for(state, plan.answer.point, [move.block for move in moves]))

    def _solve(self, state: Floats, start: Floats | None) -> Combination:
        self._tried.add(state.tobytes())
        plan = solve_combination(self._host, state, start)
        self._host.log(f"search step {len(self._tried)}", plan.answer)
        return plan

    def _moved(self, state: Floats, moves: Moves) -> Floats:
        state = state.copy()
        for move in moves:
            state[move.choice.slots] = move.option
        return state

    def _alternatives(self, state: Floats, choices: Mapping[int, Choice]) -> Iterator[Moves]:
        """Each block's first other case, then each block's second, and so on."""
        others = {
            block: [Move(block, choice, option) for option in choice.options if option != tuple(state[choice.slots])]
            for block, choice in choices.items()
            if self._problem.choices.is_live(choice, state)
        }
        for turn in range(max(map(len, others.values()), default=0)):
            yield [moves[turn] for moves in others.values() if turn < len(moves)]

    def _in_conflict(self, state: Floats, columns: Any, with_host_rows: bool) -> set[int]:
        """The blocks whose case the linear rows rule out."""
        host = self._host
        enforced = self._problem.enforced(state) & (with_host_rows | (host.row_block >= 0))
        crossed, broken = self._nlp.conflicts(columns, enforced, host.scale)
        return {*host.column_block[crossed].tolist(), *host.row_block[broken].tolist()}

    def _without_conflicts(self, state: Floats) -> Floats:
        for moves in self._alternatives(state, self._host.cases):
            ruled_out = self._in_conflict(state, self._problem.columns(state), with_host_rows=True)
            state = self._moved(state, [move for move in moves if move.block in ruled_out])
        return state

    def _priced_moves(self, plan: Combination, prices: Floats, scale: float, least_gain: float) -> Moves:
        """The switches that gain at these prices, greatest gain first."""
        host, point = self._host, plan.answer.point
        best: dict[int, tuple[float, Move]] = {}
        for moves in self._alternatives(plan.state, host.cases):
            columns = self._holding_all_but([move.block for move in moves], point)
            ruled_out = self._in_conflict(self._moved(plan.state, moves), columns, with_host_rows=False)
            moves = [move for move in moves if move.block not in ruled_out]
            if not moves:
                continue
            blocks, state = [move.block for move in moves], self._moved(plan.state, moves)
            start, columns = host.start_for(state, point, blocks), self._holding_all_but(blocks, point)
            answer = run_priced(host, state, start, columns, prices, scale, blocks)
            if answer.outcome.is_optimal:
                gains = self._gains(plan, answer.point, prices)
                for move in moves:
                    if gains[move.block] > best.get(move.block, (least_gain,))[0]:
                        best[move.block] = (gains[move.block], move)
        return [best[block][1] for block in sorted(best, key=lambda block: -best[block][0])]

    def _holding_all_but(self, blocks: list[int], point: Floats) -> Any:
        columns = self._host.usual.copy()
        held = ~np.isin(self._host.column_block, blocks)
        columns.lower[held] = columns.upper[held] = point[held]
        return columns

    def _gains(self, plan: Combination, after: Floats, prices: Floats) -> Floats:
        """Each block's part of the fall in the Lagrangian: its own gradient, integrated along the way."""
        host, before, graph = self._host, plan.answer.point, self._graph(plan)
        step = after - before
        slopes = [graph.gradient_at(before + node * step, 1.0, prices) for node in _PATH.nodes]
        falls = -(_PATH.weights @ np.array(slopes)) * step
        return np.bincount(host.column_block + 1, falls, minlength=len(host.blocks) + 1)[1:].astype(float)

    def _boundary_moves(self, plan: Combination, choices: Mapping[int, Choice]) -> Moves:
        """Switches to a neighbouring case or offer that the current point already lies in."""
        problem, levels = self._problem, self._graph(plan).rows_at(plan.answer.point)
        excess = np.abs(levels - np.clip(levels, *self._nlp.program.rows)) / self._nlp.row_scales(self._host.scale)
        broken = set(problem.row_owner[~(excess <= SOLVER)].tolist())
        found = {
            move.block: move
            for moves in self._alternatives(plan.state, choices)
            for move in moves
            if move.choice.slots[move.option.index(1)] not in broken
        }
        return list(found.values())

    def _graph(self, plan: Combination) -> Any:
        return self._nlp.engine(self._problem.enforced(plan.state), in_process=True).graph
