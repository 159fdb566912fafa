"""Solving with the solver and method that the user chose, and believing it only as far as it can be checked.

Ipopt's enumeration comes first, as it takes milliseconds. Its best policy sizes the other solver's model, is
the mark that the solver must reach, and supplies the last digits, which a global solver leaves rough.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ..._block.bounds import Box
from ..._items.item import Item
from ..._model.constraints import is_convex
from ..._model.cycle import Cycle
from ..._model.survey import Peak
from ..._solvers.base import Outcome, Settings, Solver, Termination
from ..._solvers.nlp import NlpSolver
from .attempt import TOLERANCE, Attempt, Claim
from .enumeration import Summit, climb_all
from .outlook import Outlook
from .scaled_model import box_for, net_rate_at, objective_size


class Confirmation(NamedTuple):
    summit: Summit
    bound: float | None = None
    """On the net rate."""
    is_tight: bool = False
    caveats: Sequence[str] = ()


def best_known(cycle: Cycle, outlook: Outlook, summits: Sequence[Summit]) -> Peak:
    """The best summit as a peak, or the best peak of a piece in which Ipopt failed."""
    tops = [
        replace(next(p for p in outlook.peaks if p.piece == s.piece), policy=s.policy, net_rate=s.net_rate)
        for s in summits
        if s.policy is not None
    ]
    unclimbed = [peak for peak in outlook.peaks if all(top.piece != peak.piece for top in tops)]
    tops += [replace(peak, net_rate=net_rate_at(cycle, peak.policy)) for peak in unclimbed[:1]]
    return max(tops, key=lambda top: top.net_rate)


def confirm(
    item: Item, outlook: Outlook, best: Peak, route: NlpSolver, solver: Solver, method: str, settings: Settings
) -> Confirmation:
    cycle = item._cycle
    box, slack = box_for(cycle, best.policy), TOLERANCE * objective_size(cycle, best.policy)
    starts = outlook.starts_in(box, best.policy, every_piece=solver.proves_bound)
    if solver.proves_bound or best.piece not in starts:
        starts = {best.piece: best.policy} | {piece: at for piece, at in starts.items() if piece != best.piece}
    while True:
        floor = best.net_rate if solver.proves_bound else None
        claim = Attempt(item, solver, method, box, best, starts, floor).run(settings)
        is_short = claim.net_rate < best.net_rate - slack
        if not is_short or claim.policy is None or claim.piece == best.piece or method == "enumerate":
            break
        del starts[claim.piece]  # a local solver's branching can stop at a lower peak

    if fault := _fault(claim, best, slack):
        return Confirmation(Summit(claim.piece, fault))
    summit = Summit(best.piece, claim.outcome, best.policy, best.net_rate)
    if claim.policy is not None and claim.net_rate > best.net_rate + slack / 10:
        peak = replace(best, piece=claim.piece, policy=claim.policy, net_rate=claim.net_rate - slack)
        found = climb_all(item, [peak], route, Settings(deadline=settings.deadline))
        as_claimed = Summit(claim.piece, claim.outcome, claim.policy, claim.net_rate)
        summit = next((each for each in found if each.policy is not None), as_claimed)
    if claim.bound is None or claim.bound < summit.net_rate - slack:  # it climbed out of the box
        return Confirmation(summit)
    bound = max(claim.bound, summit.net_rate)
    return Confirmation(summit, bound, bound <= summit.net_rate + slack, _caveats(item, box))


def _fault(claim: Claim, best: Peak, slack: float) -> Outcome | None:
    if claim.outcome.termination is Termination.TIME_LIMIT:
        return claim.outcome
    if claim.policy is None:  # there is a policy and a hill, so no other verdict can be right
        return Outcome.error(claim.outcome.message)
    if (shortfall := best.net_rate - min(claim.net_rate, claim.bound or claim.net_rate)) > slack:
        return Outcome.error(f"it says optimal, but a policy that Ipopt found is better by {shortfall:.3g}")
    return None


def _caveats(item: Item, box: Box) -> list[str]:
    """A convex item has no second peak, so a bound within any box around its first holds everywhere."""
    cycle = item._cycle
    stockout = "T" if cycle.t1_is_onset or not cycle.allow_shortage else "t1"
    ends = {
        f"{'T' if moment == 'T' else stockout} {'<=' if is_upper else '>='} {box.ranges[moment][is_upper]:.4g}": None
        for moment, is_upper in box.assumed
    }
    if not ends or is_convex(cycle):
        return []
    return [
        f"The bound is proven for {' and '.join(ends)}, since a global solver needs a finite range. Beyond that, "
        "a coarse grid finds nothing better. Set max_cycle to choose the range yourself."
    ]
