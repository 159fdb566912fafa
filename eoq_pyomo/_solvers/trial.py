"""Trying a solver on a tiny problem, since one that is installed may still not work."""

from __future__ import annotations

from typing import NamedTuple

import pyomo.environ as pyo

from .._errors import SolverUnavailable
from . import others
from .ipopt import ROUTES
from .naming import identify
from .nlp import Nlp
from .run import Settings

_SECONDS = 10


class Trial(NamedTuple):
    solver: str
    state: str
    """`works`, `missing` or `broken`."""
    detail: str
    """Its version, the command that installs it, or what went wrong."""


def try_out(solver: str) -> Trial:
    try:
        version = identify(solver).partition(" ")[2]
    except SolverUnavailable:
        return Trial(solver, "missing", others.INSTALL[solver])
    model, settings = pyo.ConcreteModel(), Settings.starting_now(_SECONDS, None, False)
    model.T = pyo.Var(bounds=(0.1, 10), initialize=1)
    model.cost = pyo.Objective(expr=4 / model.T + model.T)
    if solver in ROUTES:
        nlp = Nlp(ROUTES[solver], model.cost.expr, [])
        answer = nlp.solve(settings, nlp.current_point())
        nlp.load(answer.point)
        outcome = answer.outcome
    else:
        outcome = others.run(solver, model, settings)
    if outcome.status == "optimal" and abs(model.T.value - 2) < 0.01:
        return Trial(solver, "works", version)
    fault = outcome.message or "its answer is wrong"
    return Trial(solver, "broken", f"{version}: {fault}. Install it again: {others.INSTALL[solver]}")
