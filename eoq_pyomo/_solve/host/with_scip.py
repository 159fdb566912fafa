"""Hosts with too many discrete choices to try: SCIP makes them, and Ipopt polishes the rest."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from pyomo.environ import BooleanVar, Suffix, TransformationFactory

from ..._block.block import formulation_of
from ..._errors import SolverUnavailable
from ..._solvers.base import Outcome, Termination
from ..._solvers.problem import ProblemResult
from ..._solvers.registry import SCIP
from .host import Host
from .widening import narrow

_GAP = 1e-4
_OPTIONS = {"limits/gap": _GAP, "presolving/donotaggr": True}  # aggregation would undo the scaling
_SHARE_OF_TIME = 0.95
"""What SCIP may use of the time left. The rest is for the polish."""


def solve_with_scip(host: Host) -> ProblemResult:
    problem, nlp, settings = host.problem, host.nlp, host.settings
    try:
        version = SCIP.require()
    except SolverUnavailable as error:
        raise SolverUnavailable(f"The model has too many discrete choices to try them all, and {error}") from None
    host.log(f"too many discrete choices to try them all; handing the model to SCIP {version}")
    copy = _Copy(host)
    early = settings.deadline - (1 - _SHARE_OF_TIME) * min(settings.seconds_left, 100)
    outcome = SCIP.solve(copy.model, replace(settings, options=_OPTIONS, deadline=early, load_incumbent=True))
    exhaustive = outcome.termination in (Termination.CONVERGED, Termination.INFEASIBLE)
    if not outcome.has_point:
        return ProblemResult(outcome, exhaustive=exhaustive)
    state = np.round([copy.value_of(variable) for variable in problem.discrete])
    plan = host.solve(state, np.array([copy.value_of(variable) for variable in nlp.program.variables]))
    if not plan.answer.outcome.is_optimal:
        why = f"SCIP's plan could not be confirmed: {plan.answer.outcome.message}"
        termination = Termination.TIME_LIMIT if settings.seconds_left <= 0 else Termination.ERROR
        return ProblemResult(Outcome(termination, why), exhaustive=exhaustive)
    if outcome.is_optimal:
        message = f"SCIP {version} made the discrete choices, to a gap of {_GAP:g} within the blocks' bounds."
    else:
        message = "The time limit was reached, so the search was not exhaustive. This is SCIP's best plan."
    return ProblemResult(replace(outcome, message=message), state, plan.answer, exhaustive=exhaustive)


class _Copy:
    """The host as a MINLP. The blocks' times run up to 1, which keeps the powers in their series tame."""

    def __init__(self, host: Host) -> None:
        self._twins: dict[int, Any] = {}
        self.model = host.problem.model.clone(self._twins)
        for built in host.blocks:
            narrow(formulation_of(self._twins[id(built.block)]))
        TransformationFactory("gdp.bigm").apply_to(self.model)
        self.model.del_component("scaling_factor")
        self.model.scaling_factor = factors = Suffix(direction=Suffix.EXPORT)
        for column in np.flatnonzero(host.column_block >= 0):
            variable = host.nlp.program.variables[column]
            is_rate = variable is variable.parent_block().cycle_rate
            size = float(host.scale[column] / 100 if is_rate else self._twins[id(variable)].ub or 1.0)
            factors[self._twins[id(variable)]] = 1 / size
            if is_rate:
                factors[self._twins[id(variable)].parent_block().domain["cycle_rate"]] = 1 / size
        TransformationFactory("core.scale_model").apply_to(self.model, rename=False)

    def value_of(self, variable: Any) -> float:
        twin = self._twins.get(id(variable), variable)
        twin = twin.get_associated_binary() if twin.ctype is BooleanVar else twin
        return float((twin.value or 0.0) / self.model.component_scaling_factor_map.get(twin, 1.0))
