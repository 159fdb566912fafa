"""Solvers other than this package's own routes to Ipopt: SCIP, Bonmin, and any that Pyomo knows."""

from __future__ import annotations

import difflib
import tempfile
from dataclasses import replace
from math import isfinite
from pathlib import Path
from typing import Any

from pyomo.common.errors import InfeasibleConstraintException
from pyomo.opt import SolverFactory
from pyomo.repn.plugins.nl_writer import NLWriter

from .._errors import SolverUnavailable, quoted
from . import bonmin, factory, scip
from .ipopt import ROUTES
from .run import OUT_OF_TIME, Outcome, Settings

_OWN: dict[str, Any] = {"scip": scip, "bonmin": bonmin}
INSTALL = {name: route.install for name, route in ROUTES.items()} | {name: own.INSTALL for name, own in _OWN.items()}
"""The command that installs each solver that this package supports."""


def is_global(solver: str) -> bool:
    """Whether its bound is a proof, on a model that is not convex."""
    return solver == "scip" or solver in factory.GLOBAL


def version(solver: str) -> str:
    """The version of a solver that runs here. Raises `SolverUnavailable`."""
    found: str | None = _OWN[solver].version() if solver in _OWN else factory.version(solver)
    if found is not None:
        return found
    if solver in _OWN:
        raise SolverUnavailable(f"{solver} is not installed, or does not run. Install it with: {INSTALL[solver]}")
    if solver in SolverFactory:
        raise SolverUnavailable(
            f"Pyomo knows {solver}, but it is not installed or has no licence. Install it as its makers say, "
            f"or install SCIP with: {scip.INSTALL}"
        )
    nearest = difflib.get_close_matches(solver.lower(), ["ipopt", *INSTALL, *SolverFactory], n=1)
    raise SolverUnavailable(
        f"solver {quoted(solver)} is unknown to Pyomo, and no such program is installed"
        f"{f'; did you mean {nearest[0]}?' if nearest else '.'} `eoq-pyomo solvers` shows what to install."
    )


def run(solver: str, model: Any, settings: Settings, *, incumbent: bool = False) -> Outcome:
    """Solve a model that has one objective and no active disjunction. Raises `SolverUnavailable`.

    Values are loaded only if the outcome is `optimal`, or with `incumbent` if SCIP has a feasible point when
    time runs out. The outcome's `bound` is in the objective's own sense.
    """
    version(solver)
    if settings.seconds_left <= 0:
        return OUT_OF_TIME
    if solver not in _OWN:
        return factory.solve(solver, model, settings)
    with tempfile.TemporaryDirectory(prefix="eoq-pyomo-") as name:
        folder = Path(name)
        try:
            with (folder / "model.nl").open("w", newline="\n") as file:
                variables = NLWriter().write(model, file, linear_presolve=False, scale_model=False).variables
        except InfeasibleConstraintException as error:
            return Outcome("infeasible", str(error))
        solve = scip.solve if solver == "scip" else bonmin.solve
        outcome, point = solve(folder, len(variables), settings)
    if incumbent and solver == "scip" and outcome.status == "time_limit" and point:
        outcome = replace(outcome, has_point=True)
    if outcome.status == "optimal" or outcome.has_point:
        if not all(map(isfinite, point)):
            return Outcome("failed", f"{solver}'s answer is not a number")
        for variable, number in zip(variables, point, strict=True):
            variable.set_value(_legal(variable, number), skip_validation=True)
    return outcome


def _legal(variable: Any, number: float) -> float:
    """The number without the hair by which a solver may miss a bound or an integer."""
    low, high = variable.bounds
    number = round(number) if variable.is_integer() else number
    number = number if low is None else max(number, low)
    return number if high is None else min(number, high)
