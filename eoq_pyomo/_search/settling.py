"""The whole search of items: Newton's method, and then finer grids wherever that leaves a row undecided."""

from __future__ import annotations

from math import inf

import numpy as np

from .._model.policy import ledger_at, policy_at
from .._model.quantities import largest_line
from .._model.timeline import LARGEST_AMOUNT
from .._numerics.polygon import Rectangle
from .._numerics.quadrature import FINER
from .._numerics.refinement import maximise_on_grids
from .._numerics.step import violation
from .._numerics.tolerances import OPTIMALITY, ROUNDING
from .._numerics.values import Floats, Mask, best_of_each, pick
from .candidates import Candidates, Starts, Verdict, decide
from .directions import all_lost_cost, direction_reached
from .search import Search
from .space import Direction, SearchSpace

_INFEASIBLE = -1e20 * LARGEST_AMOUNT
"""Times 1 + its violation, this ranks a point that breaks a constraint below all that keep them."""
_FURTHER = 1e100
_AT_ONCE = 4
"""Subproblems. Each takes 13,000 points, and each point a quadrature."""


def settled(search: Search, *, only_best: bool = True, refines_all: bool = False) -> Candidates:
    """Every row's candidates. A row stays undecided only if its ledger overflows, or no quadrature gives it.

    `only_best` is that of `Search.run`. With `refines_all`, a region is searched again even if it cannot win its row.
    """
    space, found = search.space, search.run(only_best=only_best)
    _correct_limits(space, found)
    if found.is_converged.all():
        return found
    is_refined = np.zeros(len(space.row), dtype=bool)
    while True:
        is_doubtful = ~found.is_converged if refines_all else _is_doubtful(space, found)
        if not (doubtful := np.flatnonzero(is_doubtful & ~is_refined[found.subproblem])).size:
            return found
        rates = np.fmax(found.rate[doubtful], _INFEASIBLE)
        best = best_of_each(found.subproblem[doubtful], rates, len(space.row))[1]
        guesses = found.part(doubtful[best[best >= 0]])
        is_refined[guesses.subproblem] = True
        kept = found.part(found.is_converged | ~np.isin(found.subproblem, guesses.subproblem))
        blocks = (slice(start, start + _AT_ONCE) for start in range(0, len(guesses.x), _AT_ONCE))
        found = Candidates.joined([kept, *(_refined(search, guesses.part(block)) for block in blocks)])


def _correct_limits(space: SearchSpace, found: Candidates) -> None:
    """The end of the search can fall well short of a direction's limit, or of an optimum that lies along it.

    Stock that the item must keep may cost so much more than an order that the best cycle is beyond the end.
    """
    far = np.flatnonzero((found.direction > Direction.SHORT_CYCLES) & (found.rate > -inf))
    if not far.size:
        return
    cycle, rows, rate = space.cycle, space.row[found.subproblem[far]], found.rate[far]
    is_shortage = found.direction[far] == Direction.LONG_SHORTAGE
    level = np.where(is_shortage, -pick(all_lost_cost(cycle), rows), np.nan)
    holding = cycle.holding_cost if cycle.owned_capacity is None else cycle.rented_holding_cost
    must_turn = np.where(is_shortage, level == -inf, (pick(holding, rows) > 0) & (not cycle.has_user_laws))
    must_turn &= is_shortage | (cycle.production_rate is None)  # decay can level off the stock of an endless run
    is_short = must_turn & (rate < 0) & (found.variation[far] > 0)  # Newton's method ran there; a corner has none
    found.rate[far] = np.fmax(rate, level)
    found.ceiling[far] = np.fmax(found.ceiling[far], np.where(is_short, rate / 2, level))
    found.is_converged[far] &= ~is_short


def _is_doubtful(space: SearchSpace, found: Candidates) -> Mask:
    """Whether each candidate has not converged, and could change its row's verdict."""
    row = space.row[found.subproblem]
    verdict, _ = decide(row, space.size, found.rate, found.ceiling, found.is_converged, found.direction >= 0)
    best, _ = best_of_each(row, np.where(found.is_converged, found.rate, -inf), space.size)
    return np.asarray((verdict[row] == Verdict.UNDECIDED) & ~found.is_converged & (found.ceiling > best[row]))


def _refined(search: Search, guesses: Candidates) -> Candidates:
    """The best point of each guess's subproblem, by a finer quadrature. The exact one checks it."""
    space, subproblem = search.space.with_rule(FINER[search.space.rule]), guesses.subproblem
    space.bounds = _widened(space, guesses)
    finer, rows = Search(space, search.objective), space.row[subproblem]

    def merit(x: Floats, y: Floats) -> Floats:
        values = finer.evaluate(rows, x, y)
        broken = np.nan_to_num(violation(values[1:] - ROUNDING), nan=inf)
        return np.where(broken > 0, _INFEASIBLE * (1 + broken), np.fmax(values[0], _INFEASIBLE))

    scale = space.time_scale[rows]
    x, y = maximise_on_grids(merit, space.bounds.part(subproblem), scale, guesses.x, guesses.y)
    points, rough = Starts(subproblem, x, y), finer.feasible_rates(rows, x, y)
    if space.nonlinear:
        finer.undo_tangent_gains(points, rough, rough.copy())
    cycle = space.cycle.take(rows)
    ledger = ledger_at(cycle, policy_at(cycle, x, y))
    rate, size = np.where(rough > -LARGEST_AMOUNT, search.objective(ledger), -inf), largest_line(ledger)
    error = np.where(rate == -inf, 0.0, np.abs(rate - rough))
    overflows = rough > LARGEST_AMOUNT
    direction = np.where(overflows, Direction.LONG_STOCK, direction_reached(space, points, scale))
    is_converged = np.where(direction < 0, ~(error > OPTIMALITY * size), space.is_open[direction, subproblem])
    rate = np.where(overflows, rough, rate)
    ceiling = np.where(is_converged, rate, np.where(direction < 0, rate + 2 * error, inf))
    return Candidates(*points, rate, ceiling, np.fmin(guesses.variation, size), is_converged, direction)


def _widened(space: SearchSpace, guesses: Candidates) -> Rectangle:
    """The bounds, run out further where a guess has reached the end of the search: to the limit, if there is one."""
    x_low, x_high, y_low, y_high = (side.copy() for side in space.bounds)
    subproblem = guesses.subproblem[guesses.direction >= 0]
    for side, limit in ((x_high, space.limits.x_high), (y_high, space.limits.y_high)):
        side[subproblem] = np.where(limit < inf, limit, _FURTHER * side)[subproblem]
    return Rectangle(x_low, np.minimum(x_high, y_high), y_low, y_high)
