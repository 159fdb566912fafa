"""What a run costs, and how large its model is."""

from __future__ import annotations

import sys
import time
from collections.abc import Sequence
from typing import Any

from pyomo.core import Block, Constraint, Objective
from pyomo.core.expr import identify_variables
from pyomo.gdp import Disjunct

SIZES = ("variables", "integer_variables", "constraints", "nonlinear_constraints")


def cpu_seconds() -> float:
    """Of this process, and of the programs that it has run."""
    return time.process_time() + cpu_seconds_of_children()


def cpu_seconds_of_children() -> float:
    """Of those that have ended. Windows does not keep it."""
    if sys.platform == "win32":
        return 0.0
    import resource

    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def model_size(models: Sequence[Any]) -> dict[str, int]:
    """How many there are, and the size of the largest."""
    return {"models": len(models), **dict(zip(SIZES, max(map(_size, models)), strict=True))} if models else {}


def _size(model: Any) -> tuple[int, ...]:
    """An open disjunct counts as one binary variable. A variable that is fixed, or stands in no row, does not count."""
    rows, objectives, disjuncts = (
        list(model.component_data_objects(kind, active=True, descend_into=(Block, Disjunct)))
        for kind in (Constraint, Objective, Disjunct)
    )
    used = [variable for each in (*rows, *objectives) for variable in identify_variables(each.expr)]
    free = {id(each): each for each in (*used, *(d.binary_indicator_var for d in disjuncts)) if not each.fixed}
    nonlinear = sum(row.body.polynomial_degree() not in (0, 1) for row in rows)
    return len(free), sum(each.is_integer() for each in free.values()), len(rows), nonlinear
