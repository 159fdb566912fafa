"""One solver and method at work on one item, unaided. The exact ledger says what its answer is worth."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import inf, isfinite

from pyomo.core import value

from ..._block.bounds import TimeBounds
from ..._block.formulation import Formulation
from ..._items.item import Item, cycle_of
from ..._model.constraints import broken_limits
from ..._model.cycle import Policy
from ..._model.policy import ledger_at, net_rate_at
from ..._model.regions import Region, limited_ranges, narrowed
from ..._numerics.tolerances import SOLVED_MODEL, SOLVER
from ..._search.single import Candidate, Searched
from ..._solvers.base import Outcome, Settings, Solver, Termination
from ..._solvers.gdp import reformulate, solve_gdp
from .scaled_model import ScaledModel, near_and_far, objective_size

_FLOOR_MARGIN = 1e-3


@dataclass(frozen=True)
class Claim:
    """How a solver ended. The three figures are net rates, and only the first is the exact ledger's."""

    outcome: Outcome
    region: Region
    policy: Policy | None = None
    net_rate: float = -inf
    claimed: float | None = None
    bound: float | None = None


class SolverRun:
    """Builds the method's models of the regions in `starts`, each started at its policy there.

    A GDP starts in the first. `best` gives the models their scale. With `known`, the net rate of a known
    policy, a solver need only show of a losing region that it loses.
    """

    def __init__(
        self,
        item: Item,
        solver: Solver,
        method: str,
        bounds: TimeBounds,
        best: Candidate,
        starts: Mapping[Region, Policy],
        known: float | None,
    ) -> None:
        self._cycle, self._solver = cycle_of(item), solver
        self._floor = None if known is None else known - _FLOOR_MARGIN * objective_size(self._cycle, best.policy)
        self._models = []
        for part in [bounds] if known is None else near_and_far(self._cycle, bounds, best.policy):
            inside = [region for region in starts if part.reach(region)]
            groups = [[region] for region in inside] if method == "enumerate" else [inside]
            self._models += [ScaledModel(item, regions, part, best, self._floor) for regions in groups if regions]
        for scaled in self._models:
            scaled.start_at(starts[scaled.regions[0]], scaled.regions[0])
            reformulate(scaled.model, method)

    def run(self, settings: Settings) -> Claim:
        """The best answer over all the models, or the first reason why there is none."""
        claims = []
        for scaled in self._models:
            for defaults in self._solver.tuned_options:
                claim = self._claim(scaled, solve_gdp(scaled.model, self._solver, settings.over(defaults)))
                if claim.outcome.termination is not Termination.ERROR:
                    break
            if claim.outcome.termination not in (Termination.CONVERGED, Termination.INFEASIBLE):
                return replace(claim, bound=None)
            claims.append(claim)
        bounds = [claim.bound for claim in claims if claim.bound is not None]
        best = max(claims, key=lambda claim: claim.net_rate)
        return replace(best, bound=max(bounds) if len(bounds) == len(claims) and best.policy else None)

    def _claim(self, scaled: ScaledModel, outcome: Outcome) -> Claim:
        if not outcome.is_optimal:
            return Claim(outcome, scaled.regions[0], bound=self._floor)
        model, cycle = scaled.model, self._cycle
        if not all(v.value is not None and isfinite(v.value) for v in (model.rate, *model.scaled.values())):
            return Claim(Outcome.error("the solver's answer is not a number"), scaled.regions[0])
        region = scaled.read_answer()
        if fault := broken_by_answer(scaled.formulation, region):
            return Claim(Outcome.error(f"the solver's answer breaks {fault}"), region)
        policy = scaled.formulation.policy()
        if not isfinite(net_rate := net_rate_at(cycle, policy)):
            return Claim(Outcome.error("the solver's answer has no finite cost"), region)
        bound = None if outcome.bound is None else scaled.net_rate(outcome.bound)
        return Claim(outcome, region, policy, net_rate, scaled.net_rate(value(model.objective)), bound)


def broken_by_answer(built: Formulation, region: Region) -> str | None:
    """What the values that a solver left in a block do not keep, if anything."""
    cycle, t1, T = built.cycle(), built.block.t1.value, built.block.T.value
    if not T > 0 or t1 > T * (1 + SOLVED_MODEL):
        return "0 <= t1 <= T"
    policy, ranges = built.policy(), narrowed(limited_ranges(cycle), region.order)
    times, slack = cycle.times(policy), SOLVED_MODEL * T
    if not all(ranges[name][0] - slack <= times[name] <= ranges[name][1] + slack for name in ("td", "t1", "T")):
        return f"the limits on t1 and T in case {region.case}"
    return " and ".join(broken_limits(ledger_at(cycle, policy), SOLVER)) or None


def starts_within(searched: Searched, bounds: TimeBounds, otherwise: Policy | None) -> dict[Region, Policy]:
    """Each region's best known policy within the bounds, best first. Regions with none start at `otherwise`."""
    starts: dict[Region, Policy] = {}
    for each in searched.optima:
        if each.policy.cycle_time <= bounds.ranges["T"][1] and bounds.reach(each.region):
            starts.setdefault(each.region, each.policy)
    if otherwise is not None:
        starts |= {region: otherwise for region in searched.regions if region not in starts and bounds.reach(region)}
    return starts
