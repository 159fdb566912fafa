"""The best policy for each row of a group, or the reason why it has none."""

from __future__ import annotations

from math import inf
from typing import Any

import numpy as np

from ..._model.cycle import Policy
from ..._model.survey import Escape
from ..._results.reasons import escapes_beyond, why_infeasible, why_unbounded
from ..._search.search import Search, best_of_each
from ..._search.space import DIRECTIONS, LONGEST, Region, decays_smoothly
from .columns import Mask, Rows
from .groups import Group, cycles_of_rows
from .results import Results

SOLVER = "vectorised-newton"
_RUNAWAY = 1e9


def optimise(group: Group, results: Results) -> Rows:
    """Put the group's results in their rows. Returns the rows whose optimality could not be confirmed."""
    if group.cycle.has_user_laws:  # they may have hills that a coarse grid misses
        return group.rows
    region = Region(group)
    search = Search(region, region.time_scale)
    found = [search.climb(starts, only_best=True) for cells in region.cells for starts in search.starts(cells)]
    owner, t1, T, rate, is_optimal, direction = (
        np.concatenate(column)
        for column in zip(*((h.at.cells.owner, *h.policy[:2], *h[2:]) for h in found), strict=True)
    )
    best, winner = best_of_each(owner, np.where(is_optimal & (direction < 0), rate, -inf), region.size)

    is_unsure, levels = np.zeros(region.size, dtype=bool), search.escapes()
    is_unsure[owner[~is_optimal & (direction < 0)]] = True
    for at in np.flatnonzero(direction >= 0).tolist():
        row, side = owner[at], direction[at]
        if not _beats(rate[at], max(levels[side, row], best[row])):
            continue
        # Only where stock grows exponentially is the end of the search as good as the end of the line.
        if levels[side, row] > 0 and T[at] < LONGEST * region.time_scale[row] and DIRECTIONS[side] == "long stock":
            levels[side, row] = rate[at]
        else:
            is_unsure[row] = True
    level = levels.max(axis=0)
    is_unsure &= ~(level > _RUNAWAY * np.abs(best))  # no climb settles on the flank of an exponential
    is_unbounded = (level > -inf) & ~_beats(best, level) & ~is_unsure
    is_unsure |= region.is_feasible & (winner < 0) & ~is_unbounded

    def put_verdict(status: str, which: Mask, why: Any) -> None:
        rows = np.flatnonzero(which)
        messages = [why(cycle, row) for cycle, row in zip(cycles_of_rows(group.cycle, rows), rows, strict=True)]
        results.put(group.rows[rows], status=status, message=messages)

    results.put_items(group)
    results.put(group.rows, solver=SOLVER)
    put_verdict("infeasible", ~region.is_feasible, lambda cycle, _: why_infeasible(cycle, None))
    towards: Any = np.array(DIRECTIONS)[levels.argmax(axis=0)]
    put_verdict("unbounded", is_unbounded, lambda cycle, row: why_unbounded(cycle, Escape(towards[row], level[row])))
    rows = np.flatnonzero((winner >= 0) & ~is_unbounded & ~is_unsure)
    results.put(group.rows[rows], status="optimal", optimality="local")
    results.put(group.rows[rows[region.is_convex[rows]]], optimality="global")
    turnover = results.put_policies(group.part(rows), Policy(t1[winner[rows]], T[winner[rows]]))
    error = np.abs(results.columns["net_rate"][group.rows[rows]] - best[rows])
    if not decays_smoothly(group.cycle):
        error = np.maximum(error, search.best_just_after(rows, t1[winner[rows]], T[winner[rows]]) - best[rows])
    is_unsure[rows] = ~(error <= 1e-9 * turnover)
    return group.rows[is_unsure]


def _beats(rate: Any, level: Any) -> Any:
    """Whether a finite cycle is better than an endless one by more than a hair."""
    return np.where(level > -inf, ~escapes_beyond(Escape("long stock", level), rate), rate > -inf)
