"""From one item's candidates to its result."""

from __future__ import annotations

from collections.abc import Sequence

from ..._items.item import Item, cycle_of
from ..._model.constraints import is_convex
from ..._model.cycle import Cycle
from ..._model.ledger import Ledger
from ..._model.policy import ledger_at
from ..._model.regions import case_at
from ..._numerics.tolerances import ROUNDING
from ..._results.describe import describe, without_policy
from ..._results.failure import why_inexact, why_undecided
from ..._results.reasons import why_infeasible, why_unbounded
from ..._results.result import Result
from ..._search.candidates import Verdict
from ..._search.search import SEARCH_SOLVER
from ..._search.single import Candidate, verdict_on
from ..._solvers.base import Termination
from .enumeration import Solved


def result_of(
    item: Item, candidates: Sequence[Candidate], case: str | None = None, solver: str | None = None
) -> Result:
    """What these candidates come to. `solver` is the one that has worked on them."""
    verdict, grounds = verdict_on(candidates)
    if grounds is None:
        return without_policy(item, "infeasible", why_infeasible(cycle_of(item), case), solver=solver)
    cycle = grounds.alternative or cycle_of(item)
    if verdict is Verdict.UNDECIDED and isinstance(grounds, Solved):
        return without_policy(item, grounds.outcome.status, _why_stopped(cycle, grounds), solver=solver)
    if verdict is Verdict.UNDECIDED:
        return without_policy(item, "failed", why_undecided(cycle, grounds), solver=solver)
    if grounds.direction is not None:
        why = why_unbounded(cycle, grounds.direction, grounds.net_rate)
        return without_policy(item, "unbounded", why, solver=solver)
    return describe(
        item,
        grounds.policy,
        "optimal",
        _ledger_of(cycle, grounds),
        case=grounds.region.case,
        optimality="global" if is_convex(cycle) else "local",
        solver=solver if isinstance(grounds, Solved) else SEARCH_SOLVER,
    )


def _ledger_of(cycle: Cycle, optimum: Candidate) -> Ledger:
    checked = optimum.ledger if isinstance(optimum, Solved) else None
    return checked if checked is not None and checked.cycle is cycle else ledger_at(cycle, optimum.policy)


def preferred(cycle: Cycle, best: Candidate, optima: Sequence[Candidate]) -> Candidate:
    """Of the optima that tie on a boundary, the one with the label that `evaluate` gives it."""
    tied = (
        each for each in optima if each.is_converged and each.net_rate >= best.net_rate - ROUNDING * abs(best.net_rate)
    )
    return next((each for each in tied if each.region.case == case_at(each.alternative or cycle, each.policy)), best)


def _why_stopped(cycle: Cycle, stopped: Solved) -> str:
    if stopped.outcome.termination is Termination.TIME_LIMIT:
        return f"The time limit was reached in case {stopped.region.case}. Raise time_limit."
    if inexact := why_inexact(cycle, stopped.policy):
        return inexact
    return (
        f"The solver failed in case {stopped.region.case}: {stopped.outcome.message}. "
        "Check any options, see its log with tee=True, or try another solver."
    )
