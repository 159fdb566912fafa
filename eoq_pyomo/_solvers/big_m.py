"""`gdp.bigm`, made to agree with `Choices` on nested disjuncts."""

from __future__ import annotations

from typing import Any

from pyomo.common.modeling import unique_component_name
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.environ import ConstraintList, TransformationFactory

from .components import read_components


def apply_big_m(model: Any) -> None:
    """Replace the model's disjunctions and logic by rows in binary variables."""
    TransformationFactory("contrib.logical_to_disjunctive").apply_to(model)
    components, ties = read_components(model), ConstraintList()
    parent_of = components.parent_of
    # Pyomo lets a disjunct hold within one that does not, where logic could count on it.
    model.add_component(unique_component_name(model, "nesting"), ties)
    for disjunct, _ in components.disjuncts:
        if (parent := parent_of[id(disjunct)]) is not None and not disjunct.indicator_var.fixed:
            ties.add(disjunct.binary_indicator_var <= parent.binary_indicator_var)
    # It also counts M once for each level, which cuts off solutions where the bounds make M negative.
    nested = [row for row, disjunct in components.constraints if parent_of.get(id(disjunct)) is not None]
    TransformationFactory("gdp.bigm").apply_to(model, bigM={row: M for row in nested if (M := _big_m(row))})


def _big_m(row: Any) -> tuple[float | None, float | None] | None:
    """None where the row has no finite one, which leaves it to a `BigM` suffix."""
    low, high = compute_bounds_on_expr(row.body, ignore_fixed=True)
    if (low is None and row.lb is not None) or (high is None and row.ub is not None):
        return None
    return None if row.lb is None else min(low - row.lb, 0.0), None if row.ub is None else max(high - row.ub, 0.0)
