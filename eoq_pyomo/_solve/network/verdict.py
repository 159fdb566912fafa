"""What a decomposition's plan and bound come to."""

from __future__ import annotations

from dataclasses import replace
from math import inf

from ..._numerics.tolerances import NETWORK_GAP, SOLVER
from ..._solvers.base import OUT_OF_TIME, Outcome, Settings, SolutionStatus, Termination
from ..._solvers.problem import ProblemResult
from ..host.conclusion import LOCAL, conclusion
from .decomposition import Decomposed, relative_gap
from .link import NotDecomposable

_PROVEN = "The bound is proven, and so global, since each block's own problem is convex."
_SEARCHED = "The bound rests on a numerical search of each block's policies, whose optima could be local."


def verdict_of(found: Decomposed, settings: Settings, sign: int) -> ProblemResult:
    """Raises `NotDecomposable` where another method may still succeed."""
    is_late = found.termination is Termination.TIME_LIMIT or settings.seconds_left <= 0
    if found.assignment is None or found.plan is None:
        if is_late:
            return with_bound(ProblemResult(OUT_OF_TIME, exhaustive=False), found, sign)
        if found.termination is Termination.INFEASIBLE:
            return ProblemResult(
                Outcome.infeasible("No plan meets the constraints, whatever the blocks do."), exhaustive=True
            )
        raise NotDecomposable(
            "its master problem has no optimum" if found.bound == -inf else "its master led to no feasible plan"
        )
    if fault := found.assignment.fault_in(found.plan):
        raise NotDecomposable(fault)
    gap = relative_gap(found.plan.cost, found.bound + found.noise)
    method = f"The decomposition took {found.rounds} round{'s' * (found.rounds > 1)}"
    result = conclusion(found.assignment.host, [found.plan], f"{method}, and was not exhaustive.", exhaustive=True)
    if not result.outcome.is_optimal:
        return with_bound(result, found, sign)
    if gap <= (NETWORK_GAP if settings.rel_gap is None else max(settings.rel_gap, SOLVER)) and _holds(
        found, found.plan.cost
    ):
        return with_bound(replace(result, outcome=Outcome.optimal(f"{method}.")), found, sign)
    if is_late:
        outcome = Outcome(Termination.TIME_LIMIT, "The time limit was reached.", solution=SolutionStatus.FEASIBLE)
    else:
        outcome = Outcome.optimal(f"{method} and left a gap, so the search was not exhaustive. {LOCAL}")
    return with_bound(replace(result, outcome=outcome, exhaustive=False), found, sign)


def with_bound(result: ProblemResult, found: Decomposed, sign: int) -> ProblemResult:
    """Any result for the same model, with the decomposition's bound and what that rests on."""
    cost = inf if result.answer is None else result.answer.objective
    if not _holds(found, cost):
        return result
    bound = min(found.bound, cost)
    gap = [] if cost == inf else [f"The gap is {relative_gap(cost, bound):.2g}."]
    outcome = result.outcome.adding(*gap, _PROVEN if found.is_proven else _SEARCHED)
    return replace(result, outcome=replace(outcome, bound=sign * bound))


def _holds(found: Decomposed, cost: float) -> bool:
    """A plan that beats the bound shows that a search missed a policy."""
    return found.bound > -inf and (cost == inf or found.bound <= cost + SOLVER * abs(cost) + found.noise)
