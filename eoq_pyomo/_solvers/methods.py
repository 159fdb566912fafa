"""The ways to have a solver settle a model's disjunctions."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunction
from pyomo.opt import SolverResults
from pyomo.opt import TerminationCondition as Termination

from . import factory, highs, others
from .ipopt import is_ipopt
from .naming import REFORMULATIONS
from .plugin import IpoptSolver
from .run import Outcome, Settings

_DELEGATE = "_eoq.delegate"


def reformulate(model: Any, method: str) -> None:
    """Turn the model into a MINLP, if the method is one that does."""
    if method in REFORMULATIONS:
        pyo.TransformationFactory(f"gdp.{method}").apply_to(model)


def settle(model: Any, solver: str, settings: Settings) -> Outcome:
    """Minimise the model's objective. GDPopt settles any disjunction that is still active."""
    if next(model.component_data_objects(Disjunction, active=True), None) is None:
        return _run(solver, model, settings)
    return _by_gdpopt(model, solver, settings)


def _run(solver: str, model: Any, settings: Settings) -> Outcome:
    if not is_ipopt(solver):
        return others.run(solver, model, settings)
    seconds = max(settings.seconds_left, 0.0)
    report = IpoptSolver(nlp_solver=solver).solve(model, time_limit=seconds, options=settings.options, tee=settings.tee)
    status = factory.status_of(report)
    return Outcome(status, "" if status == "optimal" else report.solver.message)


def _by_gdpopt(model: Any, solver: str, settings: Settings) -> Outcome:
    """Outer approximation needs multipliers, which only Ipopt gives. With others, GDPopt tries every choice."""
    outcomes: list[Outcome] = []

    def subproblem(model: Any) -> Outcome:
        outcomes.append(_run(solver, model, settings))
        if outcomes[-1].status not in ("optimal", "infeasible"):
            raise _Stop(outcomes[-1])
        return outcomes[-1]

    def master(model: Any) -> Outcome:
        if (outcome := highs.solve(model, settings)).status not in ("optimal", "infeasible"):
            raise _Stop(outcome)
        return outcome

    how = {
        "nlp_solver": _DELEGATE,
        "nlp_solver_args": {"to": subproblem},
        "mip_solver": _DELEGATE,
        "mip_solver_args": {"to": master if is_ipopt(solver) else subproblem},
        "subproblem_presolve": False,  # it would multiply out the nonlinear terms, and fix narrow variables
        "tee": settings.tee,
    }
    if is_ipopt(solver):
        # The default start covers only nonlinear disjuncts, and would leave the first master with no cut.
        how |= {"init_algorithm": "fix_disjuncts", "mip_presolve": False, "bound_tolerance": 1e-6}
    try:
        with factory.unlogged(not settings.tee):
            pyo.SolverFactory("gdpopt.loa" if is_ipopt(solver) else "gdpopt.enumerate").solve(model, **how)
    except _Stop as stop:
        return Outcome(stop.args[0].status, stop.args[0].message)
    bounds = [outcome.bound for outcome in outcomes if outcome.status == "optimal"]
    if not bounds:
        return Outcome("infeasible", "GDPopt found no feasible choice of disjuncts")
    return Outcome("optimal", bound=None if None in bounds else min(bound for bound in bounds if bound is not None))


class _Stop(Exception):
    """Ends GDPopt, which would take a subproblem that failed for one that has no solution."""


@pyo.SolverFactory.register(_DELEGATE, doc="Internal to eoq-pyomo")
class _Delegate:
    """GDPopt takes its subsolvers by name. This one hands each model to a function."""

    def available(self, exception_flag: bool = False) -> bool:
        return True

    def solve(self, model: Any, *, to: Callable[[Any], Outcome]) -> Any:
        results = SolverResults()
        is_solved = to(model).status == "optimal"
        results.solver.termination_condition = Termination.optimal if is_solved else Termination.infeasible
        return results
