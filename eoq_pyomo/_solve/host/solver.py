"""`SolverFactory("eoq")`."""

from __future__ import annotations

import logging
from dataclasses import replace
from functools import partial
from math import prod
from typing import Any

from ..._block.block import formulations_in
from ..._block.diagnostics import check_parameters, ledger_mismatch, on_assumed_bound, outgrown
from ..._block.formulation import Formulation
from ..._items.item import cycle_of
from ..._numerics.tolerances import HOSTED_MODEL_ERROR
from ..._numerics.values import Floats
from ..._solvers.base import Outcome, Settings, Termination
from ..._solvers.ipopt import Ipopt
from ..._solvers.plugin import LegacyInterface
from ..._solvers.problem import Problem, ProblemResult, TooMany
from .combination import solve_combination
from .conclusion import conclusion, merely_feasible
from .host import Host
from .local_search import search
from .restarts import restarted
from .widening import lifted, make_room
from .with_scip import solve_with_scip

logger = logging.getLogger("eoq_pyomo")


class HostSolver(LegacyInterface):
    """Chooses the cases of a model's EOQBlocks, with its own disjunctions and integer variables.

    Up to `max_combinations` are all tried. Past that the blocks' cases are searched, and if the host's own
    choices alone are over four times as many, the model goes to SCIP. `results.solver.exhaustive` says whether none was
    passed over.
    """

    name = "eoq"
    default_time_limit = 600.0
    own_keywords = ("max_combinations",)

    def _optimise(
        self, model: Any, ipopt: Ipopt, settings: Settings, max_combinations: int | None = None
    ) -> tuple[Problem, ProblemResult]:
        blocks = formulations_in(model)
        for built in blocks:
            built.mark_solved(None)
            check_parameters(built)
        reason = next(filter(None, map(outgrown, blocks)), None)
        strategy = partial(_refuse, reason) if reason else partial(_search, max_combinations)
        with lifted(blocks):
            problem, result = ipopt.optimise(model, settings, strategy)
        return problem, self._checked(problem, result, blocks) if result.outcome.has_point else result

    def _checked(self, problem: Problem, result: ProblemResult, blocks: list[Formulation]) -> ProblemResult:
        """The result, less any claim that a block's bounds or series undo. Each block is told of it."""
        with problem.values_restored():
            problem.load_result(result)
            for built in blocks:
                make_room(built)
            if faults := [fault for built in blocks if built.is_on() and (fault := _diagnosis(built))]:
                more = f" ({len(faults) - 1} more like this: see each block's result().)" if faults[1:] else ""
                result = replace(result, outcome=merely_feasible(faults[0] + more), exhaustive=False)
            outcome = result.outcome
            if outcome.is_optimal:
                solver = f"{self.name} ({problem.nlp.solver.identify()})"
                for built in blocks:
                    built.mark_solved(solver, None if result.exhaustive else outcome.message)
            elif outcome.termination is Termination.CONVERGED:
                logger.warning(outcome.message)
        return result


def _refuse(reason: str, problem: Problem, settings: Settings) -> ProblemResult:
    logger.warning(reason)
    return ProblemResult(Outcome.error(reason), exhaustive=False)


def _search(max_combinations: int | None, problem: Problem, settings: Settings) -> ProblemResult:
    host = Host(problem, settings)
    most = max_combinations or max(host.affordable_runs, 1)
    try:
        if prod(len(choice.options) for choice in host.cases.values()) > 1000 * most:
            raise TooMany
        return _exhaustive(host, host.states(problem.choices.all, most))
    except TooMany:
        pass
    try:
        if problem.choices.has_logic:  # it may tie the blocks' cases together, which the search cannot follow
            raise TooMany
        # Ipopt gets through a thousand small NLPs sooner than SCIP proves one model of several blocks.
        return _searched(host, host.states(host.own_choices, max(4 * most, 16)))
    except TooMany:
        return solve_with_scip(host)


def _diagnosis(built: Formulation) -> str | None:
    may_be_inexact = built.is_widened or cycle_of(built.item).needs_quadrature
    return on_assumed_bound(built) or (
        ledger_mismatch(built, built.result(), HOSTED_MODEL_ERROR) if may_be_inexact else None
    )


def _exhaustive(host: Host, states: list[Floats]) -> ProblemResult:
    plans = []
    for number, state in enumerate(states, 1):
        plans.append(plan := solve_combination(host, state))
        host.log(f"combination {number} of {len(states)}", plan.answer)
    method = f"All {len(plans)} feasible combinations of cases were tried."
    method = method if plans[1:] else "Every combination of cases was tried, or ruled out by the linear constraints."
    return conclusion(host, restarted(host, plans), method, exhaustive=True)


def _searched(host: Host, states: list[Floats]) -> ProblemResult:
    method = "The search was not exhaustive: it started from each item's own best case."
    return conclusion(host, restarted(host, [search(host, state) for state in states]), method, exhaustive=False)
