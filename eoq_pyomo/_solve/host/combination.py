"""One combination of discrete choices, solved so that no bound that a block assumed decides its answer unseen."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np
from pyomo.core import value

from ..._block.formulation import Formulation, hosted_parameters
from ..._items.item import cycle_of
from ..._numerics.values import Floats, Mask
from ..._solvers.base import Termination
from ..._solvers.nl import Bounds, NlpResult
from .host import Host
from .runs import run, run_from_afar

_NEAR = 0.02
"""Ipopt stops short of a bound where the objective is flat, or no point is feasible."""


class Doubt(NamedTuple):
    """A plan that may lie beyond the furthest bounds that a block can be given."""

    cost: float
    """The least that it may cost."""
    block: int


@dataclass(frozen=True)
class Combination:
    """Every discrete choice, and what Ipopt made of the rest."""

    state: Floats
    answer: NlpResult
    doubt: Doubt | None = None

    @property
    def cost(self) -> float:
        return self.answer.objective if self.answer.outcome.is_optimal else inf

    def beats(self, other: Combination, margin: float = 1e-11) -> bool:
        return self.cost < inf and not self.cost >= other.cost - margin * abs(self.cost)


class _Sides(NamedTuple):
    lower: Mask
    upper: Mask

    def among(self, columns: Mask) -> _Sides:
        return _Sides(self.lower & columns, self.upper & columns)


def solve_combination(
    host: Host, state: Floats, start: Floats | None = None, held: Mapping[int, float] | None = None
) -> Combination:
    """Solve within the blocks' usual bounds, and then within wide ones if those got in the way.

    Past the wide ones the blocks' series are not exact, so a plan there is only a doubt. `held` fixes columns.
    """
    start = host.start_for(state) if start is None else start

    def columns_within(bounds: Bounds | None) -> Bounds:
        columns = host.problem.columns(state, bounds)
        for column, level in (held or {}).items():
            columns.lower[column] = columns.upper[column] = level
        return columns

    usual, lifted = columns_within(host.usual), columns_within(None)
    first = run(host, state, start, usual)
    is_solved = first.outcome.is_optimal
    if not host.blocks or first.outcome.termination in (Termination.TIME_LIMIT, Termination.UNBOUNDED):
        return Combination(state, first)
    reached = _reached(host, state, first, usual, lifted)
    if is_solved and not np.any(reached):
        return Combination(state, first)

    # Nothing holds the variables of a block that is off or sells nothing, so in wide bounds they would drift.
    host.load(state, first.point)
    is_on = [built.is_on() for built in host.blocks]
    is_idle = [is_solved and on and has_no_demand(built) for on, built in zip(is_on, host.blocks, strict=True)]
    may_move = np.append((np.array(is_on) & ~np.array(is_idle)) | host.is_tied, True)[host.column_block]
    doubt = _doubt_of_idle(host, [n for n in set(host.column_block[reached.upper].tolist()) if is_idle[n]])
    reached = reached.among(may_move)
    if is_solved and not np.any(reached):
        return Combination(state, first, doubt)
    doubt = _least(doubt, _unknown(host, reached.among(host.is_relied_on[host.column_block])))
    wide, lifted = (Bounds(*np.where(may_move, columns, usual)) for columns in (columns_within(host.wide), lifted))

    second = _run_again(host, state, start, first, wide)
    if second.outcome.termination is Termination.ERROR or (is_solved and _is_infeasible(second)):
        return Combination(state, first if is_solved else second, _least(doubt, _unknown(host, reached)))
    reached = _reached(host, state, second, wide, lifted)
    if not np.any(reached) or not (second.outcome.is_optimal or _is_infeasible(second)):
        return Combination(state, second, doubt)

    third = _run_again(host, state, start, second, lifted)
    beyond = _unknown(host, reached)
    assert beyond is not None
    if third.outcome.is_optimal:
        beyond = beyond._replace(cost=third.objective)
    elif _is_infeasible(third) and _is_infeasible(second):
        beyond = None
    elif is_solved and third.outcome.termination is Termination.ERROR:  # Ipopt gives up on an asymptote
        beyond = beyond._replace(cost=2 * second.objective - first.objective)
    return Combination(state, second, _least(doubt, beyond))


def _run_again(host: Host, state: Floats, start: Floats, before: NlpResult, columns: Bounds) -> NlpResult:
    if before.outcome.is_optimal:
        return run(host, state, before.point, columns)
    return run_from_afar(host, state, start, columns)


def _reached(host: Host, state: Floats, answer: NlpResult, columns: Bounds, lifted: Bounds) -> _Sides:
    """On each side, the columns whose assumed bound stands in the answer's way."""
    (low, high), point = columns, answer.point
    is_low, is_high = point <= low + _NEAR * np.abs(low), point >= high - _NEAR * np.abs(high)
    if _is_infeasible(answer):  # the linear rows may have shown it before Ipopt took a step
        enforced, program = host.problem.enforced(state), host.nlp.program
        crossed, broken = host.nlp.conflicts(columns, enforced, host.scale)
        crossed[program.entry_column[broken[program.entry_row]]] = True
        is_short = crossed & (host.nlp.implied_bounds(lifted, enforced, host.scale).upper < low)
        is_low, is_high = is_low | is_short, is_high | (crossed & ~is_short.any())
    return _Sides((low > lifted.lower) & is_low, (high < lifted.upper) & is_high)


def _unknown(host: Host, reached: _Sides) -> Doubt | None:
    """Nothing is known past these bounds, but cycles a thousand times shorter than the best are never worth having."""
    sides = ((reached.upper, -inf), (reached.lower, sys.float_info.max))
    return next((Doubt(cost, int(host.column_block[side][0])) for side, cost in sides if side.any()), None)


def _doubt_of_idle(host: Host, idle: list[int]) -> Doubt | None:
    """The cost at the loaded point, if these blocks, which sell nothing, never ordered."""
    if not idle or host.problem.objective is None:
        return None
    for number in idle:
        host.blocks[number].block.cycle_rate.set_value(0.0, skip_validation=True)
    return Doubt(host.problem.sign * value(host.problem.objective), min(idle))


def has_no_demand(built: Formulation) -> bool:
    demand = hosted_parameters(built.block).get("demand")
    return demand is not None and (value(demand, exception=False) or 0.0) <= 1e-8 * cycle_of(built.item).demand


def _is_infeasible(answer: NlpResult) -> bool:
    return answer.outcome.termination is Termination.INFEASIBLE


def _least(*doubts: Doubt | None) -> Doubt | None:
    return min(filter(None, doubts), default=None)
