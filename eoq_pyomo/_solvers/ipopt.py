"""What the routes to Ipopt share."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from threading import Lock
from typing import Any, TypeAlias

import numpy as np
from threadpoolctl import ThreadpoolController

from .._numerics.values import Floats
from .base import OUT_OF_TIME, Outcome, Settings, Termination
from .loading import ProblemResult
from .nl import Request
from .nlp import NlpSolver
from .problem import Problem
from .starts import finite_starts
from .suffixes import dual_suffix, import_suffixes, load_suffixes, suffix_values

Strategy: TypeAlias = Callable[[Problem, Settings], ProblemResult]
"""Makes a problem's discrete choices and solves its NLP. It may leave any values in the variables."""

_TUNED = {"tol": 1e-9, "bound_relax_factor": 1e-10, "bound_push": 1e-4, "bound_frac": 1e-4, "max_iter": 500}
# Ipopt's ApplicationReturnStatus: its number, its name, AMPL's code for it, and its meaning.
_STATUSES = (
    (0, "Solve_Succeeded", 0, Outcome.optimal()),
    (1, "Solved_To_Acceptable_Level", 1, Outcome.optimal()),
    (2, "Infeasible_Problem_Detected", 200, Outcome.infeasible("Ipopt found no feasible point nearby")),
    (3, "Search_Direction_Becomes_Too_Small", 500, Outcome.error("Ipopt could make no further progress")),
    (4, "Diverging_Iterates", 300, Outcome(Termination.UNBOUNDED, "Ipopt's iterates diverge")),
    (6, "Feasible_Point_Found", 2, Outcome.optimal()),
    (-1, "Maximum_Iterations_Exceeded", 400, Outcome.error("Ipopt reached its iteration limit")),
    (-2, "Restoration_Failed", 501, Outcome.error("Ipopt could not restore feasibility")),
    (-3, "Error_In_Step_Computation", 502, Outcome.error("Ipopt could not compute a step")),
    (-4, "Maximum_CpuTime_Exceeded", 401, OUT_OF_TIME),
    (-5, "Maximum_WallTime_Exceeded", 402, OUT_OF_TIME),
    (-10, "Not_Enough_Degrees_Of_Freedom", 551, Outcome.error("Ipopt has more equations than free variables")),
    (-12, "Invalid_Option", None, Outcome.error("Ipopt refused an option")),
    (-13, "Invalid_Number_Detected", 550, Outcome.error("Ipopt met a number that is not finite")),
)
_OUTCOMES = {key: outcome for number, name, _, outcome in _STATUSES for key in (number, name)}
STATUS_OF_AMPL_CODE = {code: number for number, _, code, _ in _STATUSES if code is not None}
_thread_pools = cache(ThreadpoolController)
REDIRECTING = Lock()
"""Held while output is hidden. Two threads that did so at once could each restore the other's stand-in."""


class Ipopt(NlpSolver):
    """One way to run Ipopt. For `solve`, disjunctions and integer variables must all be fixed."""

    branches_on_integers = False
    gives_duals = True
    tuned_options = (_TUNED,)

    def optimise(self, model: Any, settings: Settings, strategy: Strategy) -> tuple[Problem, ProblemResult]:
        """The strategy's result, checked against the model. The model keeps its values."""
        problem = Problem(model, self)
        with problem.values_restored() as variables, finite_starts(variables), np.errstate(all="ignore"):
            result = strategy(problem, settings)
            if settings.checks_answer and result.state is not None and result.answer is not None:
                fault = problem.verify(result.state, result.answer)
                result = ProblemResult(Outcome.error(fault)) if fault else result
        return problem, result

    def _solve(self, model: Any, settings: Settings) -> Outcome:
        problem, result = self.optimise(model, settings, solve_continuous)
        if result.outcome.has_point:
            problem.load_result(result)
            suffixes = import_suffixes(model)
            load_suffixes(suffixes, suffix_values(problem, result, suffixes))
        return result.outcome


def solve_continuous(problem: Problem, settings: Settings) -> ProblemResult:
    """The strategy for a problem that has no discrete choice left."""
    nlp, state = problem.nlp, problem.choices.undecided
    for choice in problem.choices.all:
        options = problem.choices.options(choice, state)
        if len(options) > 1:
            raise ValueError(
                f"{choice.component.name} is a discrete choice, which Ipopt cannot make; "
                'fix it, or use SolverFactory("eoq")'
            )
        if not options:
            return ProblemResult(Outcome.infeasible(f"{choice.component.name} has no value left to take"))
        state[choice.slots] = options[0]
    if not problem.choices.logic_holds(state):
        return ProblemResult(Outcome.infeasible("the fixed values break a logical constraint"))
    enforced, columns = problem.enforced(state), problem.columns(state)
    with_duals = None if dual_suffix(problem.model) is None else enforced
    answer = nlp.solve(settings, nlp.current_point(), enforced=enforced, needs_multiplier=with_duals, columns=columns)
    return ProblemResult(answer.outcome, state, answer) if answer.outcome.is_optimal else ProblemResult(answer.outcome)


def outcome_of(status: int | str) -> Outcome:
    """The meaning of a return status, given by number or by name."""
    verb = "says" if isinstance(status, str) else "stopped with status"
    return _OUTCOMES.get(status) or Outcome.error(f"Ipopt {verb} {status}")


def known_multipliers(by_column: Floats, request: Request, release: Sequence[int]) -> Floats:
    """With NaN for a fixed column, if this release of Ipopt gives it 0 whatever it is."""
    is_fixed = request.columns.lower == request.columns.upper
    return np.where(is_fixed, np.nan, by_column) if tuple(release) < (3, 14) else by_column


def one_thread() -> AbstractContextManager[object]:
    """conda-forge's MUMPS spins its OpenMP threads, which on a busy machine slows a solve twentyfold.

    Once cyipopt has loaded that library, CasADi's route runs on it too.
    """
    return _thread_pools().limit(limits=1, user_api="openmp") if "cyipopt" in sys.modules else nullcontext()
