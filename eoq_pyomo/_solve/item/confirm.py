"""Solving with the solver and method that the user chose, and believing it only as far as it can be checked.

Ipopt's enumeration comes first, as it takes milliseconds. Its best policy sizes the other solver's model, is
the mark that the solver must reach, and supplies the last digits, which a global solver leaves rough.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import inf
from typing import NamedTuple

from ..._block.bounds import TimeBounds
from ..._items.item import Item, cycle_of
from ..._model.constraints import is_convex
from ..._model.cycle import Cycle
from ..._numerics.tolerances import SOLVER
from ..._search.single import Candidate, search_grid
from ..._solvers.base import Outcome, Settings, Solver, Termination
from ..._solvers.nlp import NlpSolver
from .enumeration import Enumeration, Solved
from .scaled_model import bounds_for, objective_size
from .solver_run import Claim, SolverRun, starts_within


class Confirmation(NamedTuple):
    best: Solved
    bound: float | None = None
    """On the net rate."""
    is_tight: bool = False
    caveats: Sequence[str] = ()


def confirm(
    item: Item, case: str | None, best: Candidate, route: NlpSolver, solver: Solver, method: str, settings: Settings
) -> Confirmation:
    cycle = cycle_of(item)
    bounds, slack = bounds_for(cycle, best.policy), SOLVER * objective_size(cycle, best.policy)
    # A local solver starts from the grid, so that an answer of its own is what gets checked.
    starts = starts_within(search_grid(cycle, case), bounds, best.policy if solver.proves_bound else None)
    if solver.proves_bound or best.region not in starts:
        starts = {best.region: best.policy} | {region: at for region, at in starts.items() if region != best.region}
    while True:
        floor = best.net_rate if solver.proves_bound else None
        claim = SolverRun(item, solver, method, bounds, best, starts, floor).run(settings)
        is_short = claim.net_rate < best.net_rate - slack
        if not is_short or claim.policy is None or claim.region == best.region or method == "enumerate":
            break
        del starts[claim.region]  # a local solver's branching can stop at a worse local optimum

    if fault := _fault(claim, best, slack):
        return Confirmation(Solved.of(replace(best, region=claim.region, ceiling=inf), fault))
    solved = Solved.of(best, claim.outcome)
    if claim.policy is not None and claim.net_rate > best.net_rate + slack / 10:
        solved = replace(solved, region=claim.region, policy=claim.policy, net_rate=claim.net_rate)
        polished = Enumeration(item, [solved], route, Settings(deadline=settings.deadline)).solve_from(solved)
        solved = polished if polished.is_converged else solved
    if claim.bound is None or claim.bound < solved.net_rate - slack:  # Ipopt went on beyond the bounds
        return Confirmation(solved)
    bound = max(claim.bound, solved.net_rate)
    return Confirmation(solved, bound, bound <= solved.net_rate + slack, _caveats(cycle, bounds))


def _fault(claim: Claim, best: Candidate, slack: float) -> Outcome | None:
    if claim.outcome.termination is Termination.TIME_LIMIT:
        return claim.outcome
    if claim.policy is None:  # the search has found an optimum, so no other verdict can be right
        return Outcome.error(claim.outcome.message)
    if (shortfall := best.net_rate - min(claim.net_rate, claim.bound or claim.net_rate)) > slack:
        return Outcome.error(f"it says optimal, but a policy that Ipopt found is better by {shortfall:.3g}")
    return None


def _caveats(cycle: Cycle, bounds: TimeBounds) -> list[str]:
    """A convex item has no second local optimum, so a bound within any range around its first holds everywhere."""
    stockout = "t1" if cycle.allow_shortage else "T"
    ends = {
        f"{'T' if moment == 'T' else stockout} {'<=' if is_upper else '>='} {bounds.ranges[moment][is_upper]:.4g}": None
        for moment, is_upper in bounds.assumed
    }
    if not ends or is_convex(cycle):
        return []
    return [
        f"The bound is proven for {' and '.join(ends)}, since a global solver needs a finite range. Beyond that, "
        "a coarse grid finds nothing better. Set max_cycle to choose the range yourself."
    ]
