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
from ..._block.forms import EXPONENTIAL, SERIES
from ..._block.purchasing import identity
from ..._block.sizing import regions_of
from ..._items.item import Item, cycle_of, restricted_to
from ..._model.constraints import is_convex
from ..._model.cycle import Cycle
from ..._model.policy import ledger_at
from ..._model.regions import limited_ranges, regions
from ..._numerics.tolerances import SOLVER
from ..._search.single import Candidate, search_grid
from ..._solvers.base import Outcome, Settings, Solver, Termination
from ..._solvers.ipopt import Ipopt
from ..._solvers.nlp import NlpSolver
from .enumeration import Enumeration, Solved
from .scaled_model import bounds_for, objective_size
from .solver_run import Claim, SolverRun
from .starts import Start, starts_on_alternatives, starts_within


class Confirmation(NamedTuple):
    best: Solved
    bound: float | None = None
    """On the net rate."""
    is_tight: bool = False
    caveats: Sequence[str] = ()


def confirm(
    item: Item,
    case: str | None,
    best: Candidate,
    route: NlpSolver,
    solver: Solver,
    method: str,
    settings: Settings,
    by_alternative: Sequence[Sequence[Candidate]] = (),
) -> Confirmation:
    """`by_alternative` has the candidates of an item with choices."""
    cycle, otherwise = cycle_of(item), best.policy if solver.proves_bound else None
    bounds = bounds_for(cycle, best.policy, by_alternative)
    slack = SOLVER * objective_size(best.alternative or cycle, best.policy)
    if cycle.has_choices:
        starts = starts_on_alternatives(cycle, case, by_alternative, bounds, otherwise)
    else:
        # A local solver starts from the grid, so that an answer of its own is what gets checked.
        starts = starts_within(search_grid(cycle, case), bounds, otherwise)
        if solver.proves_bound or all(each.region != best.region for each in starts):
            starts = [Start(best.region, best.policy), *(each for each in starts if each.region != best.region)]
    formulation = EXPONENTIAL if isinstance(solver, Ipopt) else SERIES
    while True:
        floor = best.net_rate if solver.proves_bound else None
        claim = SolverRun(item, solver, method, bounds, best, starts, floor, formulation).run(settings)
        if claim.net_rate >= best.net_rate - slack or not claim.outcome.is_optimal or method == "enumerate":
            break
        # A local solver's branching can stop at a worse local optimum. A bound must cover every part.
        others = [] if solver.proves_bound else _without(claim, starts, best)
        if len(others) in (0, len(starts)):
            break
        starts = others

    if fault := _fault(claim, best, slack):
        return Confirmation(Solved.of(replace(best, region=claim.region, ceiling=inf), fault))
    solved = Solved.of(best, claim.outcome)
    if claim.policy is not None and claim.net_rate > best.net_rate + slack / 10:
        found = {name: getattr(claim, name) for name in ("region", "policy", "net_rate", "alternative")}
        solved = _polished(item, replace(solved, **found), route, Settings(deadline=settings.deadline))
    if claim.bound is None or claim.bound < solved.net_rate - slack:  # Ipopt went on beyond the bounds
        return Confirmation(solved)
    bound = max(claim.bound, solved.net_rate)
    return Confirmation(solved, bound, bound <= solved.net_rate + slack, _caveats(cycle, bounds))


def _without(claim: Claim, starts: Sequence[Start], best: Candidate) -> list[Start]:
    """The starts, less those of the claim's alternative, or else of its region, unless the best policy is there."""
    if claim.alternative and best.alternative and (taken := identity(claim.alternative)) != identity(best.alternative):
        return [each for each in starts if each.alternative and identity(each.alternative) != taken]
    is_best = bool(regions_of(best, [claim.region])) if best.alternative else claim.region == best.region
    return [each for each in starts if is_best or each.region != claim.region]


def _polished(item: Item, rough: Solved, route: NlpSolver, settings: Settings) -> Solved:
    """Ipopt's answer from there, unless that fails or leaves the alternative's price."""
    if (alternative := rough.alternative) is not None:
        item = restricted_to(item, alternative)
        own = regions(alternative, limited_ranges(alternative), rough.region.case)
        rough = replace(rough, region=next(iter(regions_of(rough, own)), rough.region))
    polished = Enumeration(item, [rough], route, settings).solve_from(rough)
    is_priced = ledger_at(cycle_of(item), polished.policy).order_quantity <= (cycle_of(item).price_until or inf)
    return polished if polished.is_converged and is_priced else rough


def _fault(claim: Claim, best: Candidate, slack: float) -> Outcome | None:
    if claim.outcome.termination is Termination.TIME_LIMIT:
        return claim.outcome
    if not claim.outcome.is_optimal:  # the search has found an optimum, so no other verdict can be right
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
    if not ends or (is_convex(cycle) and not cycle.has_choices):
        return []
    return [
        f"The bound is proven for {' and '.join(ends)}, since a global solver needs a finite range. Beyond that, "
        "a coarse grid finds nothing better. Set max_cycle to choose the range yourself."
    ]
