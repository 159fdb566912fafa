"""The best policy for each row of a group, or the reason why it has none."""

from __future__ import annotations

import numpy as np

from ..._numerics.values import Rows
from ..._results.reasons import why_infeasible, why_unbounded
from ..._search.candidates import Verdict, decide
from ..._search.search import SEARCH_SOLVER, Search
from ..._search.settling import settled
from ..._search.space import Direction, SearchSpace
from .groups import Group
from .results import Results


def optimise(group: Group, results: Results) -> Rows:
    """Put the group's results in their rows. Returns the rows that the search leaves undecided."""
    cycle, size = group.cycle, len(group.rows)
    if cycle.has_user_laws:  # only Ipopt's model is checked for being exact enough in them
        return group.rows
    space = SearchSpace(cycle, size)
    found = settled(Search(space))
    row = space.row[found.subproblem]
    verdict, grounds = decide(row, size, found.rate, found.ceiling, found.is_converged, found.direction >= 0)
    optimal, unbounded, infeasible, undecided = (np.flatnonzero(verdict == each) for each in Verdict)

    results.put_items(group)
    results.put(group.rows, solver=SEARCH_SOLVER)
    results.put(group.rows[infeasible], status="infeasible")
    results.put(group.rows[infeasible], message=[why_infeasible(cycle.of_row(at)) for at in infeasible])
    far = found.part(grounds[unbounded])
    reasons = map(why_unbounded, map(cycle.of_row, unbounded), map(Direction, far.direction), far.rate)
    results.put(group.rows[unbounded], status="unbounded", message=list(reasons))
    results.put(group.rows[optimal], status="optimal", optimality="local")
    results.put(group.rows[optimal[space.is_convex[optimal]]], optimality="global")
    results.put_policies(group.part(optimal), found.x[grounds[optimal]], found.y[grounds[optimal]], space.rule)
    return group.rows[undecided]
