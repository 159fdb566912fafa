"""The rounds of the decomposition: a master for the bound, a plan from its choices, and a finer master."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import replace
from math import inf
from typing import Any, NamedTuple

import numpy as np

from ..._block.formulation import Formulation
from ..._numerics.tolerances import CLOSED_GAP, NETWORK_GAP, OPTIMALITY, SOLVER
from ..._solvers.base import Settings, Termination
from ..._solvers.ipopt import Ipopt
from ..._solvers.milp_solvers import solve_milp
from ..host.combination import Combination
from ..host.host import log
from .disaggregation import Disaggregation
from .link import NET, NotDecomposable
from .master import MilpMaster
from .polish import Assignment, Priced, discrete_values
from .reading import Network
from .relaxation import BlockClaim, BlockRelaxation
from .responses import Query, Response, Responses
from .usage import usages

_FEW_INTEGERS, _EXTRA_ROUNDS = 64, 3
"""With no more integers than this, rounds are so quick that a few more follow once the default gap is closed."""
_PATIENCE = 5
"""The rounds in which the gap must narrow by a third, or a first plan be found."""
_FIRST_MILP_GAP = 1e-3
_RESERVE, _MOST_RESERVE = 0.1, 15.0
"""The share of the time limit, and the most seconds, that the master leaves for the polish."""
_GRACE = 60.0
"""The seconds past the time limit for which a first plan may still be polished."""


class Bound(NamedTuple):
    cost: float
    """The least that the cost can be."""
    noise: float
    """A difference in cost that is only rounding, which matters where the cost is near 0."""
    is_proven: bool
    """Whether the bound rests only on searches of convex problems."""


class Decomposed(NamedTuple):
    assignment: Assignment | None
    plan: Combination | None
    bound: Bound
    rounds: int
    termination: Termination
    """Of the last master."""
    default_gap: float
    """A plan this near its bound is optimal, unless the user gave a gap."""
    why_no_bound: str | None


class _Incumbent(NamedTuple):
    cost: float
    point: list[float]
    policies: Mapping[Formulation, Response]
    assignment: Assignment | None = None
    plan: Combination | None = None
    relaxed: Combination | None = None
    """The plan before its packs and delivery days were made whole, which has the better prices."""


def relative_gap(cost: float, bound: float) -> float:
    return inf if cost == inf else 0.0 if cost <= bound else (cost - bound) / abs(cost) if cost else inf


def decompose(model: Any, network: Network, ipopt: Ipopt, settings: Settings, mip_solver: Any) -> Decomposed:
    """The blocks' assumed bounds must be lifted. Raises `NotDecomposable`."""
    if network.nonlinear:
        raise NotDecomposable(f"{network.nonlinear[0].name} is not linear")
    return _Rounds(model, network, ipopt, settings, mip_solver).run()


class _Rounds:
    def __init__(self, model: Any, network: Network, ipopt: Ipopt, settings: Settings, mip_solver: Any) -> None:
        self._model, self._network, self._settings = model, network, settings
        self._ipopt, self._solver = ipopt, mip_solver
        self._quiet = replace(settings, tee=False)
        self._reserve = min(_RESERVE * max(settings.seconds_left, 0.0), _MOST_RESERVE)
        self._responses, self._disaggregation = Responses(), Disaggregation(network)
        self._relaxations = [
            BlockRelaxation(link, usage, self._responses, self._disaggregation)
            for link, usage in usages(network, self._responses).items()
        ]
        self._is_separable = all(
            list(each.link.columns) == [NET] and not each.usage.requirements for each in self._relaxations
        )
        """Whether each block is best left at its own best policy, so that the search alone values a plan."""
        is_small = sum(network.milp.is_integer) <= _FEW_INTEGERS and len(network.links) <= _FEW_INTEGERS
        self._target = (CLOSED_GAP if is_small else NETWORK_GAP) if settings.rel_gap is None else settings.rel_gap
        has_choices = any(link.has_choices for link in network.links)
        # Another number of packs is a different plan, however little it gains.
        self._default_gap = SOLVER if is_small and has_choices else NETWORK_GAP
        self._patience = 2 * _PATIENCE if is_small and has_choices else _PATIENCE
        self._why_no_bound = next(filter(None, (link.why_no_bound for link in network.links)), None)
        self._noise = OPTIMALITY * sum(
            float(np.abs(each.usage.objective) @ each.usage.sizes) for each in self._relaxations
        )
        self._best, self._bound = _Incumbent(inf, [], {}), -inf
        self._assignment: Assignment | None = None
        self._most_milp_gap = _FIRST_MILP_GAP

    @property
    def _gap(self) -> float:
        return relative_gap(self._best.cost, self._bound + self._noise)

    def run(self) -> Decomposed:
        gaps: list[float] = []
        while True:
            termination, is_finer = self._round()
            gaps.append(self._gap)
            self._log(len(gaps))
            is_stalled = len(gaps) > self._patience and not gaps[-1] < gaps[-1 - self._patience] * 2 / 3
            closed = sum(gap <= self._default_gap for gap in gaps)
            is_stalled |= self._settings.rel_gap is None and closed > _EXTRA_ROUNDS
            if termination is not Termination.CONVERGED or self._gap <= self._target or is_stalled or not is_finer:
                break
        best = self._best
        if best.cost < inf and best.plan is None:
            best = self._polished(best.point, best.policies)
        assignment, plan = best.assignment, best.plan if best.cost < inf else None
        is_open = relative_gap(best.cost, self._bound + self._noise) > max(self._target, self._default_gap)
        # Where the search has valued each block, only the host's continuous variables could still move.
        is_open |= self._why_no_bound is not None and not (self._is_separable and self._has_discrete_parameters)
        if assignment is not None and plan is not None and is_open:
            assignment.host.settings = self._quiet
            plan = assignment.thoroughly(plan)
        bound = Bound(-inf if self._why_no_bound else self._bound, self._noise, self._responses.are_proven)
        return Decomposed(assignment, plan, bound, len(gaps), termination, self._default_gap, self._why_no_bound)

    @property
    def _has_discrete_parameters(self) -> bool:
        return all(all(self._disaggregation.least_steps(link)) for link in self._network.links)

    def _round(self) -> tuple[Termination, bool]:
        """How the master ended, and whether another round can do better."""
        self._responses.find(query for each in self._relaxations for query in each.queries())
        master = MilpMaster(self._network, self._relaxations, self._disaggregation)
        milp_gap = max(self._target / 3, min(self._gap / 10, self._most_milp_gap))
        settings = replace(self._settings, deadline=self._settings.deadline - self._reserve)
        termination, point, bound = solve_milp(master.milp, settings, milp_gap, self._solver)
        # A master that is no relaxation only estimates, so its plan is worth a try, and a finer one may promise more.
        self._bound = bound if self._why_no_bound and point is not None else max(self._bound, bound)
        if point is None or (self._gap <= self._target and not self._why_no_bound):
            return termination, False
        point = master.without_idle_blocks(point)
        claims = master.claims(point)
        self._responses.find(query for each, claim in claims.items() for query in each.start_queries(claim))
        policies = {each.link.built: policy for each, claim in claims.items() if (policy := each.start_for(claim))}
        found = self._valued(point, claims, policies) if self._is_separable else self._polished(point, policies)
        if mixed := [each.link.built for each, claim in claims.items() if each.may_mix_counts(claim)]:
            found = self._recounted(found, mixed)
        if found.cost < self._best.cost:
            self._best = found
        if self._gap <= self._target or termination is not Termination.CONVERGED:
            return termination, False
        is_finer = self._refine(claims, found)
        # The same master can give a better bound only if it is solved more closely.
        self._most_milp_gap = _FIRST_MILP_GAP if is_finer else 0.0
        return termination, is_finer or milp_gap > self._target / 3

    def _valued(
        self, point: list[float], claims: dict[BlockRelaxation, BlockClaim], policies: Mapping[Formulation, Response]
    ) -> _Incumbent:
        point = point[:]
        for each in self._relaxations:
            rate = self._responses[each.start_queries(claims[each])[0]].value if each in claims else 0.0
            point[each.link.columns[NET]] = rate
        cost = self._network.milp.cost.at(point)
        return _Incumbent(cost if cost > -inf else inf, point, policies)

    def _polished(self, point: list[float], policies: Mapping[Formulation, Response]) -> _Incumbent:
        settings = self._quiet
        if self._best.plan is None:
            settings = replace(settings, deadline=max(settings.deadline, time.monotonic() + _GRACE))
        if self._assignment is None or self._assignment.key != discrete_values(self._network, point):
            self._assignment = Assignment(self._model, self._network, self._ipopt, settings, point)
        self._assignment.host.settings = settings
        plan = self._assignment.solve(point, policies)
        return _Incumbent(plan.cost, point, policies, self._assignment, plan)

    def _recounted(self, found: _Incumbent, blocks: list[Formulation]) -> _Incumbent:
        """The same, or a better plan with other numbers of packs and delivery days for these blocks."""
        if found.assignment is None or found.plan is None:
            return found
        relaxed, plan = found.assignment.recounted(found.plan, blocks)
        return found._replace(cost=plan.cost, plan=plan, relaxed=relaxed)

    def _refine(self, claims: dict[BlockRelaxation, BlockClaim], found: _Incumbent) -> bool:
        if found.cost == inf:
            return sum(each.refine_blindly(claim) for each, claim in claims.items()) > 0
        priced: dict[Any, Priced] = {}
        if found.assignment is not None and found.plan is not None:
            priced = found.assignment.priced(found.relaxed or found.plan, [each.link for each in claims])
        cuts, queries, has_new_cut = {}, list[Query](), False
        for each, claim in claims.items():
            attained, prices = priced.get(each.link, (None, each.usage.objective))
            # Where Ipopt has moved a continuous parameter, its prices need not cut the claim off.
            nearby = each.prices_at(claim) if attained is not None and claim.differs_in_parameters(attained) else None
            if (cut := each.add_cut(prices)) is None:
                continue
            weight = max(map(abs, prices)) / max(map(abs, cut))
            if nearby is not None and attained is not None:
                count = len(each.cuts)
                nearby_cut = each.add_cut(nearby) or cut
                has_new_cut |= len(each.cuts) > count
                if not claim.cell.holds(attained.point, attained.cycle_time, attained.order):
                    cut, attained = nearby_cut, None
            cuts[each] = cut, attained, weight
            points = [*claim.cell.corners, claim.point, *([attained.point] if attained else [])]
            queries += each.queries_at(cut, points, claim.cell.scope)
        self._responses.find(queries)
        tolerance = max(self._target * abs(self._best.cost), self._noise) / (2 * len(claims) or 1)
        are_cut_off = [
            each.refine(claims[each], cut, attained, tolerance / factor)
            for each, (cut, attained, factor) in cuts.items()
        ]
        return has_new_cut or any(are_cut_off)

    def _log(self, number: int) -> None:
        sign = self._network.components.sign
        plan = "no plan yet" if self._best.cost == inf else f"plan {sign * self._best.cost:.10g}"
        kind = "estimate" if self._why_no_bound else "bound"
        log(self._settings, f"round {number}: {plan}, {kind} {sign * self._bound:.10g}, gap {self._gap:.2g}")
