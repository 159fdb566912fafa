"""The policies that a block needs when several of the host's rows bear on it at once."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf, isfinite

import numpy as np

from ..._numerics.newton import Problems, maximise
from ..._numerics.values import Floats, Range, Rows, best_of_each
from ..._search.search import Search
from ..._search.space import SearchSpace
from ..network.link import FIGURES, Link
from ..network.usage import Requirement, Usage
from .frontier import samples_of, usable
from .policies import Decisions, figures_at
from .whole_orders import alternative_at

_LENGTHS = 2.0 ** (np.arange(-20, 21) / 5)
"""As multiples of the best cycle."""
_FIRST_SHARES = np.append(2.0 ** (-np.arange(26) / 5), 0.0)
"""Of a cycle."""
_FIRST_STEP = 0.4


def best_within_own_limits(link: Link, box: tuple[Range, ...], usage: Usage) -> Decisions:
    """Where several rows limit this block alone, its best policy under all of them, at a sample of parameters."""
    own = [each for each in usage.requirements if isfinite(each.most) and any(each.prices[1:])]
    found = Decisions.none()
    for scope in sorted({each.scope for each in own}):
        if len(together := [each for each in own if each.scope in (0, scope)]) > 1:
            points = np.array(samples_of(box)[0])
            found = found.plus(
                *(_best_within(link, each, points, together, usage) for each in link.alternatives or [0])
            )
    return usable(link, usage, found)


def needs_grid(link: Link, usage: Usage) -> bool:
    """Whether limits that move can press on both of the block's decisions, so that no one curve has its policies."""
    limits = [each for each in usage.requirements if any(each.prices[1:])]
    directions = {tuple(np.sign(each.prices[1:])) for each in limits}
    moves = bool(link.box) or any(each.least != each.most for each in limits)
    return moves and len(directions) > 1 and link.cycle_at(np.array(link.centre)).first_decision is not None


def coarse_grid(link: Link, usage: Usage) -> Decisions:
    """Over both decisions, less the policies that another beats in the objective and in every row."""
    return Decisions.none().plus(*(_grid_on(link, position, usage) for position in link.alternatives or [0]))


def _grid_on(link: Link, position: int, usage: Usage) -> Decisions:
    cycle_times = np.repeat(usage.cycle_time * _LENGTHS, len(_FIRST_SHARES))
    space = SearchSpace(alternative_at(link, position), 1, link.case)
    x_low, x_high, y_low, y_high = (side[:, None] for side in space.bounds)
    first = np.maximum(np.tile(_FIRST_SHARES, len(_LENGTHS)) * cycle_times, x_low.min())
    first, cycle_times = np.unique([first, cycle_times], axis=1)
    is_inside = (x_low <= first) & (first <= np.minimum(x_high, cycle_times))
    is_inside &= (y_low <= cycle_times) & (cycle_times <= y_high)
    grid = usable(link, usage, Decisions.on(position, first, cycle_times).part(is_inside.any(axis=0)))
    prices = np.array([usage.objective, *(each.prices for each in usage.requirements)])
    merits = np.unique(prices, axis=0) @ figures_at(link, grid, link.centre, link.columns)
    leads = (merits - each[:, None] for each in merits.T)
    return grid.part(np.array([not ((lead >= 0).all(axis=0) & (lead > 0).any(axis=0)).any() for lead in leads], bool))


def _best_within(link: Link, position: int, points: Floats, limits: Sequence[Requirement], usage: Usage) -> Decisions:
    """On one alternative, as if any quantity could be ordered on any day."""
    space = SearchSpace(alternative_at(link, position, points), len(points), link.case)
    search = Search(space)
    starts = search.local_optima(search.starts())
    rows = space.row[starts.subproblem]

    def functions(which: Rows, x: Floats, y: Floats) -> Floats:
        ledger = space.ledger(rows[which], x, y)
        figures = np.broadcast_arrays(x, y, *(FIGURES[name](ledger) for name in link.columns))[2:]
        shortfalls = [
            (each.most - np.tensordot(each.prices, figures, 1)) / (abs(each.most) or np.abs(each.prices) @ usage.sizes)
            for each in limits
        ]
        return np.concatenate([search.evaluate(rows[which], x, y), shortfalls])

    are_ratios = [each.quantity.per is not None for each in space.nonlinear] + [False] * len(limits)
    problems = Problems(functions, space.bounds.part(starts.subproblem), space.time_scale[rows], are_ratios)
    found = maximise(problems, starts.x, starts.y, _FIRST_STEP)
    best = best_of_each(rows, found.rate, len(points))[1]
    best = best[best >= 0]
    return Decisions.on(position, found.x[best], found.y[best]).part(found.rate[best] > -inf)
