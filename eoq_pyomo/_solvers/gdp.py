"""Solving a model that has disjunctions: by reformulation, or by GDPopt."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunction
from pyomo.opt import SolverResults
from pyomo.util.subsystems import TemporarySubsystemManager

from .._numerics.tolerances import SOLVER
from .base import Outcome, Settings, Solver, Termination
from .factory import CONDITIONS, quiet_pyomo
from .highs import Highs
from .registry import REFORMULATIONS

_DELEGATE = "_eoq.delegate"


def reformulate(model: Any, method: str) -> None:
    """Turn the model into a MINLP, if the method is one that does."""
    if method in REFORMULATIONS:
        pyo.TransformationFactory(f"gdp.{method}").apply_to(model)


def solve_gdp(model: Any, solver: Solver, settings: Settings, *, skips_failures: bool = False) -> Outcome:
    """Minimise the model's objective, through GDPopt if a disjunction is still active.

    GDPopt uses outer approximation if the solver gives duals, and otherwise tries every choice. With
    `skips_failures`, a local solver that fails on a choice goes on to the next, as if that had no solution.
    """
    if next(model.component_data_objects(Disjunction, active=True), None) is None:
        return solver.solve(model, settings)
    outcomes: list[Outcome] = []
    has_counts = solver.gives_duals and bool(_counts_in(model))

    def run(subsolver: Solver, model: Any) -> Outcome:
        outcome = subsolver.solve(model, settings)
        if subsolver is solver:
            outcomes.append(outcome)
            if skips_failures and not solver.proves_bound and outcome.termination is Termination.ERROR:
                return Outcome.infeasible(outcome.message)
        if outcome.termination not in (Termination.CONVERGED, Termination.INFEASIBLE):
            raise _Stop(outcome)
        return outcome

    def run_master(master: Any) -> Outcome:
        # GDPopt starts from the disjuncts that hold, but would take any values for the integers.
        with TemporarySubsystemManager(to_fix=_counts_in(master) if has_counts and not outcomes else []):
            return run(Highs() if solver.gives_duals else solver, master)

    how = {
        "nlp_solver": _DELEGATE,
        "nlp_solver_args": {"to": lambda subproblem: run(solver, subproblem)},
        "minlp_solver": _DELEGATE,
        "minlp_solver_args": {"to": lambda subproblem: run(solver, subproblem)},
        "force_subproblem_nlp": not solver.branches_on_integers,
        "mip_solver": _DELEGATE,
        "mip_solver_args": {"to": run_master},
        "subproblem_presolve": False,  # it would multiply out the nonlinear terms, and fix narrow variables
        "tee": settings.tee,
    }
    if solver.gives_duals:
        # The default start covers only nonlinear disjuncts, and would leave the first master with no cut.
        how |= {"init_algorithm": "fix_disjuncts", "mip_presolve": False, "bound_tolerance": SOLVER}
    if has_counts:
        how["max_slack"] = 0  # Pyomo charges nothing for a cut's slack, so it would try every value of each integer
    try:
        with quiet_pyomo(not settings.tee):
            pyo.SolverFactory("gdpopt.loa" if solver.gives_duals else "gdpopt.enumerate").solve(model, **how)
    except _Stop as stop:
        return Outcome(stop.args[0].termination, stop.args[0].message)
    bounds = [outcome.bound for outcome in outcomes if outcome.is_optimal]
    if not bounds:
        failures = (outcome for outcome in outcomes if outcome.termination is Termination.ERROR)
        return next(failures, Outcome.infeasible("GDPopt found no feasible choice of disjuncts"))
    return Outcome.optimal(bound=None if None in bounds else min(bound for bound in bounds if bound is not None))


def _counts_in(model: Any) -> list[Any]:
    variables = model.component_data_objects(pyo.Var, active=True)
    return [each for each in variables if each.is_integer() and not each.is_binary() and not each.fixed]


class _Stop(Exception):
    """Ends GDPopt, which would take a subproblem that failed for one that has no solution."""


@pyo.SolverFactory.register(_DELEGATE, doc="Internal to eoq-pyomo")
class _Delegate:
    """GDPopt takes its subsolvers by name. This one hands each model to a function."""

    def available(self, exception_flag: bool = False) -> bool:
        return True

    def solve(self, model: Any, *, to: Callable[[Any], Outcome]) -> Any:
        results = SolverResults()
        results.solver.termination_condition = CONDITIONS[to(model).termination]
        return results
