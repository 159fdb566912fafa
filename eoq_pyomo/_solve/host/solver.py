"""`SolverFactory("eoq")`."""

from __future__ import annotations

import logging
from collections import Counter
from dataclasses import replace
from math import inf, prod
from typing import Any

import numpy as np
from pyomo.opt import SolverStatus, TerminationCondition

from ..._block.block import formulations_in
from ..._block.diagnostics import check_parameters, ledger_mismatch, on_assumed_bound, outgrown
from ..._block.formulation import Formulation
from ..._items.item import cycle_of
from ..._numerics.tolerances import HOSTED_MODEL_ERROR
from ..._numerics.values import Floats
from ..._solvers.base import OUT_OF_TIME, Outcome, Settings, SolutionStatus, Termination
from ..._solvers.ipopt import Ipopt
from ..._solvers.plugin import LegacyInterface
from ..._solvers.problem import Problem, ProblemResult, TooMany
from .host import Combination, Host
from .local_search import search
from .widening import make_room, widened
from .with_scip import solve_with_scip

logger = logging.getLogger("eoq_pyomo")

_MOST_COMBINATIONS = 256
_MOST_WORK = 60_000
"""Combinations times variables. A large model has fewer of its combinations tried."""
_RESTARTS = 4
_INFEASIBLE = (
    "No feasible point was found. If a cycle must be thousands of times the item's own best one, "
    "build its block with max_cycle or cycle_length."
)
_RESTARTED_PLANS = 12


class HostSolver(LegacyInterface):
    """Chooses the cases of a model's EOQBlocks, with its own disjunctions and integer variables.

    Up to `max_combinations` are all tried. Past that the blocks' cases are searched, and if the host's own
    choices alone are over four times as many, the model goes to SCIP. `results.solver.exhaustive` says whether none was
    passed over.
    """

    name = "eoq"
    default_time_limit = 600.0

    def __init__(self, *, max_combinations: int | None = None, **settings: Any) -> None:
        super().__init__(**settings)
        self._most = max_combinations

    def _optimise(self, model: Any, ipopt: Ipopt, settings: Settings) -> tuple[Problem, ProblemResult]:
        blocks = formulations_in(model)
        for built in blocks:
            built.mark_solved(None)
            check_parameters(built)
        with widened(blocks):
            return ipopt.optimise(model, settings, self._search)

    def _search(self, problem: Problem, settings: Settings) -> ProblemResult:
        if reason := next(filter(None, map(outgrown, formulations_in(problem.model))), None):
            logger.warning(reason)
            return ProblemResult(Outcome.error(reason), exhaustive=False)
        host = Host(problem, settings)
        affordable = min(_MOST_COMBINATIONS, _MOST_WORK // max(len(host.scale), 1))
        most = self._most or max(affordable, 1)
        try:
            if prod(len(choice.options) for choice in host.cases.values()) > 1000 * most:
                raise TooMany
            return _exhaustive(host, problem.states(problem.choices, host.scale, most), affordable)
        except TooMany:
            pass
        try:
            if problem.has_logic:  # it may tie the blocks' cases together, which the search cannot follow
                raise TooMany
            # Ipopt gets through a thousand small NLPs sooner than SCIP proves one model of several blocks.
            return _searched(host, problem.states(host.own_choices, host.scale, max(4 * most, 16)))
        except TooMany:
            return solve_with_scip(host)

    def _load(self, problem: Problem, result: ProblemResult, results: Any) -> None:
        super()._load(problem, result, results)
        blocks = formulations_in(problem.model)
        for built in blocks:
            make_room(built)
        if faults := [fault for built in blocks if built.is_on() and (fault := _diagnosis(built))]:
            more = f" ({len(faults) - 1} more like this: see each block's result().)" if faults[1:] else ""
            logger.warning(faults[0] + more)
            results.solver.status = SolverStatus.warning
            results.solver.termination_condition = TerminationCondition.feasible
            results.solver.message = results.solver.termination_message = faults[0] + more
        is_optimal = results.solver.status == SolverStatus.ok
        for built in blocks:
            built.mark_solved(results.solver.name if is_optimal else None)


def _diagnosis(built: Formulation) -> str | None:
    may_be_inexact = built.is_widened or cycle_of(built.item).needs_quadrature
    return on_assumed_bound(built) or (
        ledger_mismatch(built, built.result(), HOSTED_MODEL_ERROR) if may_be_inexact else None
    )


def _exhaustive(host: Host, states: list[Floats], affordable: int) -> ProblemResult:
    plans = []
    for number, state in enumerate(states, 1):
        plans.append(host.solve(state))
        host.log(f"combination {number} of {len(states)}: {host.summary(plans[-1])}")
    # A host can give a case several local optima, so the most promising get other starting points too.
    rng = np.random.default_rng(0)
    for position in np.argsort([plan.cost for plan in plans])[: min(_RESTARTED_PLANS, affordable // _RESTARTS // 4)]:
        start = host.start_for(states[position])
        for _ in range(_RESTARTS):
            if (plan := host.solve(states[position], host.scattered(start, rng))).beats(plans[position]):
                plans[position] = plan
    return _conclusion(plans, f"All {len(plans)} feasible combinations of cases were tried.", exhaustive=True)


def _searched(host: Host, states: list[Floats]) -> ProblemResult:
    message = "The search was not exhaustive: it started from each item's own best case."
    return _conclusion([search(host, state) for state in states], message, exhaustive=False, host=host)


def _conclusion(plans: list[Combination], message: str, *, exhaustive: bool, host: Host | None = None) -> ProblemResult:
    outcomes = {plan.answer.outcome.termination: plan.answer.outcome for plan in plans}
    counts = Counter(plan.answer.outcome.termination for plan in plans)
    is_late = Termination.TIME_LIMIT in outcomes or (host is not None and host.settings.seconds_left <= 0)
    error = outcomes.get(Termination.ERROR)
    is_complete = exhaustive and not is_late and error is None
    best = min(plans, key=lambda plan: plan.cost, default=None)
    if Termination.UNBOUNDED in outcomes:
        return ProblemResult(outcomes[Termination.UNBOUNDED], exhaustive=is_complete)
    if best is None or best.cost == inf:
        infeasible = Outcome.infeasible(_INFEASIBLE if exhaustive else f"{_INFEASIBLE} {message}")
        return ProblemResult(OUT_OF_TIME if is_late else error or infeasible, exhaustive=is_complete)
    outcome = Outcome.optimal(message)
    if is_late:
        message = "The time limit was reached, so the search was not exhaustive."
        outcome = Outcome(Termination.TIME_LIMIT, message, solution=SolutionStatus.FEASIBLE)
    elif error is not None:
        why = f"{counts[Termination.ERROR]} combinations failed ({error.message})"
        outcome = replace(outcome, message=f"The search was not exhaustive: {why}.")
    return ProblemResult(outcome, best.state, best.answer, is_complete)
