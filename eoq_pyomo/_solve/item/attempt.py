"""One solver and method at work on one item, unaided. The exact ledger says what its answer is worth."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import inf, isfinite

from pyomo.core import value

from ..._block.bounds import Box
from ..._block.layout import policy_of
from ..._items.item import Item
from ..._model.cycle import Cycle, Policy
from ..._model.policy import ledger_at
from ..._model.regions import Piece, limited_ranges, narrowed
from ..._model.survey import Peak
from ..._solvers.base import Outcome, Settings, Solver, Termination
from ..._solvers.gdp import reformulate, solve_gdp
from .outlook import reaches
from .scaled_model import Restated, near_and_far, net_rate_at, objective_size

TOLERANCE = 1e-6
"""The share of the objective within which two values agree, and of a limit within which it is kept."""
_FLOOR_MARGIN = 1e-3


@dataclass(frozen=True)
class Claim:
    """How a solver ended. The three figures are net rates, and only the first is the exact ledger's."""

    outcome: Outcome
    piece: Piece
    policy: Policy | None = None
    net_rate: float = -inf
    claimed: float | None = None
    bound: float | None = None


class Attempt:
    """Builds the method's models of the pieces in `starts`, each started at its policy there.

    A GDP starts in the first. `best` gives the models their scale. With `known`, the net rate of a known
    policy, a solver need only show of a losing piece that it loses.
    """

    def __init__(
        self,
        item: Item,
        solver: Solver,
        method: str,
        box: Box,
        best: Peak,
        starts: Mapping[Piece, Policy],
        known: float | None,
    ) -> None:
        self._cycle, self._solver = item._cycle, solver
        self._floor = None if known is None else known - _FLOOR_MARGIN * objective_size(self._cycle, best.policy)
        self._models = []
        for part in [box] if known is None else near_and_far(self._cycle, box, best.policy):
            inside = [piece for piece in starts if reaches(part, piece)]
            groups = [[piece] for piece in inside] if method == "enumerate" else [inside]
            self._models += [Restated(item, pieces, part, best, self._floor) for pieces in groups if pieces]
        for restated in self._models:
            restated.start_at(starts[restated.pieces[0]], restated.pieces[0])
            reformulate(restated.model, method)

    def run(self, settings: Settings) -> Claim:
        """The best answer over all the models, or the first reason why there is none."""
        claims = []
        for restated in self._models:
            for defaults in self._solver.tuned_options:
                claim = self._claim(restated, solve_gdp(restated.model, self._solver, settings.over(defaults)))
                if claim.outcome.termination is not Termination.ERROR:
                    break
            if claim.outcome.termination not in (Termination.CONVERGED, Termination.INFEASIBLE):
                return replace(claim, bound=None)
            claims.append(claim)
        bounds = [claim.bound for claim in claims if claim.bound is not None]
        best = max(claims, key=lambda claim: claim.net_rate)
        return replace(best, bound=max(bounds) if len(bounds) == len(claims) and best.policy else None)

    def _claim(self, restated: Restated, outcome: Outcome) -> Claim:
        if not outcome.is_optimal:
            return Claim(outcome, restated.pieces[0], bound=self._floor)
        model, cycle = restated.model, self._cycle
        if not all(v.value is not None and isfinite(v.value) for v in (model.rate, *model.scaled.values())):
            return Claim(Outcome.error("the solver's answer is not a number"), restated.pieces[0])
        piece, block = restated.read_answer(), restated.block
        if fault := limit_broken(cycle, piece, block.t1.value, block.T.value):
            return Claim(Outcome.error(f"the solver's answer breaks {fault}"), piece)
        policy = policy_of(block, cycle)
        if not keeps_max_stock(cycle, policy):
            return Claim(Outcome.error("the solver's answer breaks max_stock"), piece)
        if not isfinite(net_rate := net_rate_at(cycle, policy)):
            return Claim(Outcome.error("the solver's answer has no finite cost"), piece)
        bound = None if outcome.bound is None else restated.net_rate(outcome.bound)
        return Claim(outcome, piece, policy, net_rate, restated.net_rate(value(model.objective)), bound)


def limit_broken(cycle: Cycle, piece: Piece, t1: float, T: float) -> str | None:
    times, slack = cycle.times(t1, T), TOLERANCE * 10 * T
    ranges = narrowed(limited_ranges(cycle), piece.order)
    if not T > 0 or t1 > T + slack:
        return "0 <= t1 <= T"
    inside = (ranges[name][0] - slack <= times[name] <= ranges[name][1] + slack for name in ("td", "t1", "T"))
    return None if all(inside) else f"the limits on t1 and T in case {piece.case}"


def keeps_max_stock(cycle: Cycle, policy: Policy) -> bool:
    return cycle.max_stock is None or bool(ledger_at(cycle, policy).stock.peak <= cycle.max_stock * (1 + TOLERANCE))
