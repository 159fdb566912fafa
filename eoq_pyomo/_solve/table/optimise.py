"""The best policy for each row of a group, or the reason why it has none."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._model.alternatives import alternatives
from ..._model.constraints import is_convex, nonlinear_constraints, without_limits
from ..._numerics.values import Rows
from ..._results.reasons import why_infeasible, why_unbounded
from ..._search.candidates import Verdict
from ..._search.orders import search_orders
from ..._search.search import SEARCH_SOLVER
from ..._search.space import Direction
from .groups import Group
from .results import Results

_ROWS_AT_ONCE = 131_072
"""Of all the alternatives together. It bounds the working memory."""
_FEWEST_APART = 200
"""Fewer rows do not repay the fixed cost of another search."""


def optimise(group: Group, results: Results) -> Rows:
    """Put the group's results in their rows. Returns the rows that the search leaves undecided."""
    results.put_items(group)
    if group.cycle.has_user_laws:  # only Ipopt's model is checked for being exact enough in them
        return group.rows
    size = max(_ROWS_AT_ONCE // len(alternatives(group.cycle)), 1)
    parts = (
        each.part(slice(at, at + size)) for each in _by_constraints(group) for at in range(0, len(each.rows), size)
    )
    return np.concatenate([_optimise(part, results) for part in parts])


def _by_constraints(group: Group) -> list[Group]:
    """The rows that have none of the group's nonlinear constraints apart, since their search is much cheaper."""
    nonlinear, is_free = nonlinear_constraints(group.cycle), np.ones(len(group.rows), dtype=bool)
    for each in nonlinear:
        is_free &= not each.is_domain and np.isnan(each.limit)
    if not nonlinear or is_free.sum() < _FEWEST_APART:
        return [group]
    free = group.part(is_free)
    return [replace(free, cycle=without_limits(free.cycle, nonlinear)), group.part(~is_free)]


def _optimise(group: Group, results: Results) -> Rows:
    cycle, size = group.cycle, len(group.rows)
    found = search_orders(cycle, size)
    verdict, grounds = found.verdicts(size)
    optimal, unbounded, infeasible, undecided = (np.flatnonzero(verdict == each) for each in Verdict)

    results.put(group.rows, solver=SEARCH_SOLVER)
    rows, reasons = group.rows[infeasible], map(why_infeasible, map(cycle.of_row, infeasible))
    results.put(rows, status="infeasible", message=group.named(reasons, rows))
    for at, alternative in (far := found.part(grounds[unbounded])).by_cycle(cycle):
        own = far.part(at)
        reasons = map(why_unbounded, map(alternative.of_row, range(len(at))), map(Direction, own.direction), own.rate)
        results.put(group.rows[own.row], status="unbounded", message=group.named(reasons, group.rows[own.row]))
    results.put(group.rows[optimal], status="optimal", optimality="local")
    results.put(group.rows[optimal[np.broadcast_to(is_convex(cycle), size)[optimal]]], optimality="global")
    results.put_orders(group, found.part(grounds[optimal]))
    return group.rows[undecided]
