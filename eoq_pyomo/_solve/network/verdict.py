"""What a decomposition's plan and bound come to."""

from __future__ import annotations

from dataclasses import replace
from math import inf

from ..._numerics.tolerances import NETWORK_GAP, SOLVER
from ..._solvers.base import OUT_OF_TIME, Outcome, Settings, SolutionStatus, Termination
from ..._solvers.loading import ProblemResult
from ..host.conclusion import LOCAL, conclusion
from .decomposition import Bound, Decomposed, relative_gap
from .link import NotDecomposable

_PROVEN = "The bound is proven, and so global, since each block's own problem is convex."
_SEARCHED = "The bound rests on a numerical search of each block's policies, whose optima could be local."


def verdict_of(found: Decomposed, settings: Settings, sign: int) -> ProblemResult:
    """Raises `NotDecomposable` where another method may still succeed."""
    bound, is_late = found.bound, found.termination is Termination.TIME_LIMIT or settings.seconds_left <= 0
    if found.assignment is None or found.plan is None:
        if is_late:
            return with_bound(ProblemResult(OUT_OF_TIME, exhaustive=False), bound, sign)
        if found.why_no_bound:
            raise NotDecomposable(f"{found.why_no_bound}, and its master led to no feasible plan")
        if found.termination is Termination.INFEASIBLE:
            outcome = Outcome.infeasible("No plan meets the constraints, whatever the blocks do.")
            return ProblemResult(outcome, exhaustive=True)
        raise NotDecomposable(
            "its master problem has no optimum" if bound.cost == -inf else "its master led to no feasible plan"
        )
    if fault := found.assignment.fault_in(found.plan):
        raise NotDecomposable(fault)
    cost, method = found.plan.cost, f"The decomposition took {found.rounds} round{'s' * (found.rounds > 1)}"
    result = conclusion(found.assignment.host, [found.plan], f"{method}, and was not exhaustive.", exhaustive=True)
    if not result.outcome.is_optimal:
        return with_bound(result, bound, sign)
    if relative_gap(cost, bound.cost + bound.noise) <= accepted_gap(settings, found.default_gap) and _holds(
        bound, cost
    ):
        return with_bound(replace(result, outcome=Outcome.optimal(f"{method}.")), bound, sign)
    if is_late:
        outcome = Outcome(Termination.TIME_LIMIT, "The time limit was reached.", solution=SolutionStatus.FEASIBLE)
    elif found.why_no_bound:
        outcome = Outcome.optimal(f"{method} as a heuristic, so the search was not exhaustive. {LOCAL}")
    else:
        outcome = Outcome.optimal(f"{method} and left a gap, so the search was not exhaustive. {LOCAL}")
    if found.why_no_bound:
        outcome = outcome.adding(f"There is no bound, since {found.why_no_bound}.")
    return with_bound(replace(result, outcome=outcome, exhaustive=False), bound, sign)


def accepted_gap(settings: Settings, default: float = NETWORK_GAP) -> float:
    """A plan this near its bound is optimal."""
    return default if settings.rel_gap is None else max(settings.rel_gap, SOLVER)


def with_bound(result: ProblemResult, bound: Bound, sign: int) -> ProblemResult:
    """Any result for the same model, with this bound and what it rests on."""
    cost = inf if result.answer is None else result.answer.objective
    if not _holds(bound, cost):
        return result
    least = min(bound.cost, cost)
    gap = [] if cost == inf else [f"The gap is {relative_gap(cost, least):.2g}."]
    outcome = result.outcome.adding(*gap, _PROVEN if bound.is_proven else _SEARCHED)
    return replace(result, outcome=replace(outcome, bound=sign * least, is_bound_proven=bound.is_proven))


def _holds(bound: Bound, cost: float) -> bool:
    """A plan that beats the bound shows that a search missed a policy."""
    return bound.cost > -inf and (cost == inf or bound.cost <= cost + SOLVER * abs(cost) + bound.noise)
