"""The HiGHS library in CasADi's wheel, so that GDPopt has a MILP solver wherever pip has been."""

from __future__ import annotations

from typing import Any

import casadi
import numpy as np
from pyomo.core import Constraint, Objective

from .base import Outcome, Settings, Solver, Termination
from .graph import Graph, flat
from .nl import NlFile, Request

_TERMINATIONS = {
    "Infeasible": Termination.INFEASIBLE,
    "Unbounded": Termination.UNBOUNDED,
    "Time limit reached": Termination.TIME_LIMIT,
}


class Highs(Solver):
    """For mixed-integer linear models only. It takes no options."""

    name = "highs-casadi"
    install = "pip install --upgrade casadi"

    def version(self) -> str:
        return f"HiGHS in CasADi {casadi.CasadiMeta.version()}"

    def _solve(self, model: Any, settings: Settings) -> Outcome:
        objective = next(model.component_data_objects(Objective, active=True))
        rows = [row.expr for row in model.component_data_objects(Constraint, active=True)]
        program = NlFile(int(objective.sense) * objective.expr, rows)
        graph, ones = Graph(program), np.ones(len(program.variables))
        options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0} | settings.time_option("time_limit")
        discrete = [variable.is_integer() for variable in program.variables]
        how: dict[str, Any] = {"discrete": discrete, "error_on_fail": False, "highs": options}
        highs = casadi.qpsol("milp", "highs", graph.problem, how)
        found = highs(**graph.arguments(Request(ones, program.columns, program.rows, ones, np.ones(len(rows)), 1.0)))
        if (status := highs.stats()["return_status"]) != "Optimal":
            return Outcome(_TERMINATIONS.get(status, Termination.ERROR), f"HiGHS says: {status}")
        for variable, number in zip(program.variables, flat(found["x"]).tolist(), strict=True):
            variable.set_value(round(number) if variable.is_integer() else number, skip_validation=True)
        return Outcome.optimal()
