"""Hosts with too many discrete choices to try: SCIP makes them, and Ipopt polishes the rest.

SCIP needs bounds on every block, and those are assumed. So with blocks it proves nothing, and only suggests plans.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from math import inf
from typing import Any, NamedTuple

from ..._block.formulation import Formulation
from ..._errors import SolverUnavailable
from ..._numerics.tolerances import NETWORK_GAP
from ..._solvers.base import Outcome, SolutionStatus, Termination
from ..._solvers.loading import ProblemResult
from ..._solvers.registry import SCIP
from .combination import Combination, solve_combination
from .conclusion import beyond_the_bounds, conclusion
from .host import Host
from .minlp import Minlp
from .neighbours import best_neighbour
from .orders import with_better_orders
from .restarts import restarted
from .widening import VariableBounds, usual_bounds, wide_bounds

_KEEP_SCALING = {"presolving/donotaggr": True}
"""Only for runs that prove nothing: with it, SCIP 10 has cut off the optimum of a small MILP."""
_SHARE_OF_TIME = 0.9
"""What SCIP may use of the time left. The rest is for Ipopt."""
_SECONDS_FOR_WIDE_BOUNDS = 5.0
"""The least that SCIP gets for its second run, if it has a plan from the first."""


_LATE = "The time limit was reached, so the search was not exhaustive. This is the best plan so far."


class _Suggestion(NamedTuple):
    outcome: Outcome
    plan: Combination | None


def solve_with_scip(host: Host, why: str) -> ProblemResult:
    """`why` is a sentence on why the host was not decomposed."""
    try:
        version = SCIP.require()
    except SolverUnavailable as error:
        raise SolverUnavailable(f"{why} It has too many discrete choices to try them all, and {error}") from None
    host.log(f"too many discrete choices to try them all; handing the model to SCIP {version}")
    started, first = time.monotonic(), _suggestion(host, usual_bounds, inf)
    if not host.blocks:
        return _proven(host, first, version)
    seconds = inf if first.plan is None else max(time.monotonic() - started, _SECONDS_FOR_WIDE_BOUNDS)
    second = _suggestion(host, wide_bounds, seconds)
    plans = [each.plan for each in (first, second) if each.plan is not None]
    if not plans:
        return ProblemResult(_without_a_plan(host, first.outcome), exhaustive=False)
    best = best_neighbour(host, min(plans, key=lambda plan: plan.cost))
    plans = restarted(host, [with_better_orders(host, best)])
    method = f"The search was not exhaustive: SCIP {version} made the discrete choices within bounds that were assumed."
    result = conclusion(host, plans, method, exhaustive=False)
    if first.outcome.termination is Termination.TIME_LIMIT and result.outcome.is_optimal:
        return replace(
            result, outcome=replace(first.outcome, message=_LATE, bound=None, solution=SolutionStatus.FEASIBLE)
        )
    return result


def _suggestion(host: Host, bounds_of: Callable[[Formulation], VariableBounds], seconds: float) -> _Suggestion:
    """SCIP's outcome within these bounds, and its plan if Ipopt confirms one."""
    minlp = Minlp(host, bounds_of)
    outcome = _run(host, minlp, seconds, _KEEP_SCALING if host.blocks else {})
    if not outcome.has_point:
        return _Suggestion(outcome, None)
    plan = solve_combination(host, *minlp.solution())
    if plan.cost < inf:
        return _Suggestion(outcome, plan)
    termination = Termination.TIME_LIMIT if host.settings.seconds_left <= 0 else Termination.ERROR
    return _Suggestion(Outcome(termination, f"SCIP's plan could not be confirmed: {plan.answer.outcome.message}"), None)


def _run(host: Host, minlp: Minlp, seconds: float, options: dict[str, Any]) -> Outcome:
    settings = host.settings
    early = settings.deadline - (1 - _SHARE_OF_TIME) * min(settings.seconds_left, 100)
    options = options | {"limits/gap": _gap(host)}
    deadline = min(early, time.monotonic() + seconds)
    return SCIP.solve(minlp.model, replace(settings, options=options, deadline=deadline, load_incumbent=True))


def _gap(host: Host) -> float:
    return NETWORK_GAP if host.settings.rel_gap is None else host.settings.rel_gap


def _proven(host: Host, suggestion: _Suggestion, version: str) -> ProblemResult:
    """With no block, every bound is the user's own, and SCIP's verdict stands."""
    outcome, plan = suggestion
    if plan is None:
        return ProblemResult(outcome, exhaustive=outcome.termination is Termination.INFEASIBLE)
    message = f"SCIP {version} proved this optimum global, to a gap of {_gap(host):g}." if outcome.is_optimal else _LATE
    return ProblemResult(replace(outcome, message=message), plan.state, plan.answer, exhaustive=outcome.is_optimal)


def _without_a_plan(host: Host, outcome: Outcome) -> Outcome:
    if outcome.termination is not Termination.INFEASIBLE:
        return replace(outcome, bound=None)
    relaxed = _run(host, Minlp(host, None), 4 * _SECONDS_FOR_WIDE_BOUNDS, {})
    if relaxed.termination is Termination.INFEASIBLE:
        return relaxed
    return Outcome.error(f"SCIP found no plan. {beyond_the_bounds(host, None, 'A feasible')}")
