"""`SolverFactory("eoq")`."""

from __future__ import annotations

import logging
from dataclasses import replace
from typing import Any

from .._block.block import formulations_in
from .._block.diagnostics import (
    check_parameters,
    illegal_law,
    ledger_mismatch,
    on_assumed_bound,
    outgrown,
    outside_the_model,
)
from .._block.formulation import Formulation
from .._items.item import cycle_of
from .._numerics.tolerances import HOSTED_MODEL_ERROR
from .._solvers.base import Outcome, Settings, Termination
from .._solvers.booleans import binaries_pinned
from .._solvers.ipopt import Ipopt
from .._solvers.loading import Loader, ProblemResult
from .._solvers.milp_solvers import mip_solver_from
from .._solvers.plugin import LegacyInterface
from .._solvers.problem import Problem
from .host.conclusion import merely_feasible
from .host.widening import lifted, make_room
from .host_methods import HostMethods

logger = logging.getLogger("eoq_pyomo")


class HostSolver(LegacyInterface):
    """Chooses the cases of a model's EOQBlocks, with its own disjunctions and integer variables.

    A host that is linear in its blocks' figures is decomposed, with its master on `mip_solver` or HiGHS. Of any other,
    up to `max_combinations` are all tried. docs/host-models.md has the rest.
    """

    name = "eoq"
    default_time_limit = 600.0
    own_keywords = ("max_combinations", "mip_solver")

    def _optimise(
        self, model: Any, ipopt: Ipopt, settings: Settings, max_combinations: int | None = None, mip_solver: Any = None
    ) -> tuple[Loader, ProblemResult]:
        blocks, mip_solver = formulations_in(model), mip_solver_from(mip_solver)
        for built in blocks:
            built.mark_solved(None)
            check_parameters(built)
        if reason := next(filter(None, map(outgrown, blocks)), None):
            logger.warning(reason)
            with lifted(blocks):
                return Problem(model, ipopt), ProblemResult(Outcome.error(reason), exhaustive=False)
        with binaries_pinned(model):
            problem, result = HostMethods(model, blocks, ipopt, settings, max_combinations, mip_solver).solve()
            return problem, self._checked(problem, result, blocks) if result.outcome.has_point else result

    def _checked(self, problem: Loader, result: ProblemResult, blocks: list[Formulation]) -> ProblemResult:
        """The result, less any claim that a block's bounds or series undo. Each block is told of it."""
        with problem.values_restored():
            problem.load_result(result)
            if reason := next((why for built in blocks if built.is_on() and (why := outside_the_model(built))), None):
                logger.warning(reason)
                return ProblemResult(Outcome.error(reason), exhaustive=False)
            for built in blocks:
                make_room(built)
            if faults := [fault for built in blocks if built.is_on() and (fault := _diagnosis(built))]:
                more = f" ({len(faults) - 1} more like this: see each block's result().)" if faults[1:] else ""
                result = replace(
                    result,
                    outcome=replace(merely_feasible(faults[0] + more), bound=result.outcome.bound),
                    exhaustive=False,
                )
            outcome = result.outcome
            if outcome.is_optimal:
                solver = f"{self.name} ({problem.solver_name})"
                for built in blocks:
                    built.mark_solved(solver, None if result.exhaustive else outcome.message)
            elif outcome.termination is Termination.CONVERGED:
                logger.warning(outcome.message)
        return result


def _diagnosis(built: Formulation) -> str | None:
    may_be_inexact = built.is_widened or built.is_textbook or cycle_of(built.item).needs_quadrature
    return (
        illegal_law(built)
        or on_assumed_bound(built)
        or (ledger_mismatch(built, built.result(), HOSTED_MODEL_ERROR) if may_be_inexact else None)
    )
