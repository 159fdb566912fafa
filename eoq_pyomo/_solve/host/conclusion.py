"""What a set of solved combinations comes to."""

from __future__ import annotations

from collections import Counter
from math import inf

from ..._numerics.tolerances import LEAST_GAIN
from ..._solvers.base import OUT_OF_TIME, Outcome, SolutionStatus, Termination
from ..._solvers.loading import ProblemResult
from .combination import Combination
from .host import Host

LOCAL = "Ipopt finds local optima, so this one is not proven to be global."


def conclusion(host: Host, plans: list[Combination], method: str, *, exhaustive: bool) -> ProblemResult:
    """`method` is a sentence on how the plans were found."""
    outcomes = {plan.answer.outcome.termination: plan.answer.outcome for plan in plans}
    counts = Counter(plan.answer.outcome.termination for plan in plans)
    is_late = Termination.TIME_LIMIT in outcomes or (not exhaustive and host.settings.seconds_left <= 0)
    error = outcomes.get(Termination.ERROR)
    is_complete = exhaustive and not is_late and error is None
    best = min(plans, key=lambda plan: plan.cost, default=None)
    doubt = min(filter(None, (plan.doubt for plan in plans)), default=None)
    if Termination.UNBOUNDED in outcomes:
        return ProblemResult(outcomes[Termination.UNBOUNDED], exhaustive=is_complete)
    if best is None or best.cost == inf:
        if is_late or doubt is None:
            infeasible = Outcome.infeasible(f"No feasible point was found. {method}")
            return ProblemResult(OUT_OF_TIME if is_late else error or infeasible, exhaustive=is_complete)
        return ProblemResult(Outcome.error(beyond_the_bounds(host, doubt.block, "A feasible")), exhaustive=False)
    outcome = Outcome.optimal(f"{method} {LOCAL}")
    if is_late:
        message = "The time limit was reached, so the search was not exhaustive."
        outcome = Outcome(Termination.TIME_LIMIT, message, solution=SolutionStatus.FEASIBLE)
    elif doubt is not None and doubt.cost < best.cost - LEAST_GAIN * abs(best.cost):
        outcome, is_complete = merely_feasible(beyond_the_bounds(host, doubt.block, "A better")), False
    elif error is not None:
        why = f"{counts[Termination.ERROR]} combinations failed ({error.message})"
        outcome = Outcome.optimal(f"The search was not exhaustive: {why}. {LOCAL}")
    return ProblemResult(outcome, best.state, best.answer, is_complete)


def merely_feasible(message: str) -> Outcome:
    return Outcome(Termination.CONVERGED, message, solution=SolutionStatus.FEASIBLE)


def beyond_the_bounds(host: Host, block: int | None, kind_of_plan: str) -> str:
    name = "a block" if block is None else host.blocks[block].block.name
    return (
        f"{kind_of_plan} plan may lie beyond the bounds that {name} had to assume for its cycle. "
        "Build it again with max_cycle or cycle_length."
    )
