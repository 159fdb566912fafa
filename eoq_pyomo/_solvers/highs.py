"""The HiGHS library in CasADi's wheel, so that GDPopt has a MILP solver wherever pip has been."""

from __future__ import annotations

from typing import Any

import casadi
import numpy as np
from pyomo.core import Constraint, Objective

from .graph import Graph, flat
from .nl import NlFile, Request
from .run import OUT_OF_TIME, Outcome, Settings


def solve(model: Any, settings: Settings) -> Outcome:
    """Solve a mixed-integer linear model. Values are loaded only if the outcome is `optimal`."""
    if settings.seconds_left <= 0:
        return OUT_OF_TIME
    objective = next(model.component_data_objects(Objective, active=True))
    rows = [row.expr for row in model.component_data_objects(Constraint, active=True)]
    program = NlFile(int(objective.sense) * objective.expr, rows)
    graph, ones = Graph(program), np.ones(len(program.variables))
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "time_limit": min(settings.seconds_left, 1e9)}
    how: dict[str, Any] = {
        "discrete": [variable.is_integer() for variable in program.variables],
        "error_on_fail": False,
    }
    highs = casadi.qpsol("milp", "highs", graph.problem, how | {"highs": options})
    found = highs(**graph.arguments(Request(ones, program.columns, program.rows, ones, np.ones(len(rows)), 1.0)))
    status = highs.stats()["return_status"]
    if status != "Optimal":
        return Outcome("infeasible" if status == "Infeasible" else "failed", f"HiGHS says: {status}")
    for variable, number in zip(program.variables, flat(found["x"]).tolist(), strict=True):
        variable.set_value(round(number) if variable.is_integer() else number, skip_validation=True)
    return Outcome("optimal")
