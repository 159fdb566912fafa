"""One solver and method at work on one item, unaided. The exact ledger says what its answer is worth."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf, isfinite
from typing import Any

from pyomo.core import value

from ..._block.bounds import Box
from ..._block.layout import policy_of
from ..._items.item import Item
from ..._model.cycle import Cycle, Policy
from ..._model.policy import ledger_at
from ..._model.regions import Piece, limited_ranges, narrowed
from ..._model.survey import Peak
from ..._solvers.ipopt import is_ipopt
from ..._solvers.methods import reformulate, settle
from ..._solvers.run import Outcome, Settings
from .outlook import reaches
from .scaled_model import Restated, near_and_far, net_rate_at, objective_size

TOLERANCE = 1e-6
"""The share of the objective within which two values agree, and of a limit within which it is kept."""
_FLOOR_MARGIN = 1e-3

_IPOPT = {"tol": 1e-9, "bound_relax_factor": 1e-10, "bound_push": 1e-4, "bound_frac": 1e-4, "max_iter": 500}
_BONMIN = {"bonmin.cutoff_decr": 1e-6, "bound_relax_factor": 1e-10, "max_iter": 500}
_SCIP = {
    "limits/gap": 3e-7,
    "numerics/feastol": 1e-8,
    # Putting t1 − td in place of a duration leaves large terms that cancel.
    "presolving/donotaggr": True,
    "presolving/donotmultaggr": True,
    "constraints/nonlinear/branching/mixfractional": 0,
    # With so few variables, branching is cheaper than more cuts or a search for solutions.
    "separating/maxroundsroot": 10,
    "separating/maxrounds": 2,
    **{f"separating/{name}/freq": -1 for name in ("aggregation", "rlt", "minor")},
    **{f"heuristics/{name}/freq": -1 for name in ("multistart", "mpec", "nlpdiving", "undercover", "alns", "rens")},
}
_WHOLE_SUMS = {"nlhdlr/convex/detectsum": True, "nlhdlr/convex/extendedform": False}
_AGGREGATED = {"presolving/donotaggr": False, "lp/checkprimfeas": False}
# Most proofs take a few dozen nodes. Where SCIP stalls or its LPs fail, other settings usually sail through.
_SCIP_TRIES = (
    _SCIP | _WHOLE_SUMS | {"limits/nodes": 400},
    _SCIP | {"limits/nodes": 800},
    _SCIP | _AGGREGATED | {"limits/nodes": 800, "numerics/feastol": 1e-9},
    _SCIP | _WHOLE_SUMS | _AGGREGATED | {"limits/nodes": 5000, "numerics/feastol": 1e-7},
    _SCIP | {"propagating/obbt/freq": 1},
)


def default_options(solver: str) -> Sequence[Mapping[str, Any]]:
    """The options of each try. A run that fails is made again with the next."""
    if is_ipopt(solver):
        return (_IPOPT,)
    if solver in ("scip", "scip_direct", "scip_persistent"):
        return _SCIP_TRIES
    return (_BONMIN,) if solver == "bonmin" else ({},)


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
        solver: str,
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
            for defaults in default_options(self._solver):
                claim = self._claim(restated, settle(restated.model, self._solver, settings.over(defaults)))
                if claim.outcome.status != "failed":
                    break
            if claim.outcome.status not in ("optimal", "infeasible"):
                return replace(claim, bound=None)
            claims.append(claim)
        bounds = [claim.bound for claim in claims if claim.bound is not None]
        best = max(claims, key=lambda claim: claim.net_rate)
        return replace(best, bound=max(bounds) if len(bounds) == len(claims) and best.policy else None)

    def _claim(self, restated: Restated, outcome: Outcome) -> Claim:
        if outcome.status != "optimal":
            return Claim(outcome, restated.pieces[0], bound=self._floor)
        model, cycle = restated.model, self._cycle
        if not all(v.value is not None and isfinite(v.value) for v in (model.rate, *model.scaled.values())):
            return Claim(Outcome("failed", "the solver's answer is not a number"), restated.pieces[0])
        piece, block = restated.read_answer(), restated.block
        if fault := limit_broken(cycle, piece, block.t1.value, block.T.value):
            return Claim(Outcome("failed", f"the solver's answer breaks {fault}"), piece)
        policy = policy_of(block, cycle)
        if not keeps_max_stock(cycle, policy):
            return Claim(Outcome("failed", "the solver's answer breaks max_stock"), piece)
        if not isfinite(net_rate := net_rate_at(cycle, policy)):
            return Claim(Outcome("failed", "the solver's answer has no finite cost"), piece)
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
