"""Hosts with too many discrete choices to try: SCIP makes them, and Ipopt polishes the rest."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from pyomo.core import BooleanVar, TransformationFactory

from .._errors import SolverUnavailable
from .._solvers import others
from .._solvers.plugin import Finding
from .._solvers.run import Outcome
from .host import Host

_GAP = 1e-5
_SHARE_OF_TIME = 0.95
"""What SCIP may use of the time left. The rest is for the polish."""


def solve_with_scip(host: Host) -> Finding:
    problem, nlp, settings = host.problem, host.nlp, host.settings
    try:
        version = others.version("scip")
    except SolverUnavailable as error:
        raise SolverUnavailable(f"The model has too many discrete choices to try them all, and {error}") from None
    host.log(f"too many discrete choices to try them all; handing the model to SCIP {version}")
    copies: dict[int, object] = {}
    copy = problem.model.clone(copies)
    TransformationFactory("gdp.bigm").apply_to(copy)
    early = settings.deadline - (1 - _SHARE_OF_TIME) * min(settings.seconds_left, 100)
    outcome = others.run("scip", copy, replace(settings, options={"limits/gap": _GAP}, deadline=early))
    facts = {"exhaustive": outcome.status in ("optimal", "infeasible")}
    if outcome.status != "optimal":
        return Finding(outcome, facts=facts)

    def found(variable: object) -> float:
        twin = copies.get(id(variable), variable)
        twin = twin.get_associated_binary() if twin.ctype is BooleanVar else twin
        return float(twin.value or 0.0)

    state = np.round([found(variable) for variable in problem.discrete])
    plan = host.solve(state, np.array([found(variable) for variable in nlp.program.variables]))
    if plan.answer.outcome.status != "optimal":
        why = f"SCIP's plan could not be confirmed: {plan.answer.outcome.message}"
        return Finding(Outcome("time_limit" if settings.seconds_left <= 0 else "failed", why), facts=facts)
    if outcome.status == "optimal":
        message = f"SCIP {version} made the discrete choices, and proved them best to a relative gap of {_GAP:g}."
    else:
        message = "The time limit was reached, so the search was not exhaustive. This is SCIP's best plan."
    return Finding(Outcome(outcome.status, message, outcome.bound), state, plan.answer, facts=facts)
