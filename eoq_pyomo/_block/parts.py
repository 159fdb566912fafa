"""Telling a block's own components from those that a user has added to it, or to the model around it."""

from __future__ import annotations

from typing import Any

from pyomo.core import Constraint, Expression, Var
from pyomo.gdp import Disjunct, Disjunction

from .block import exact_formulation
from .formulation import Formulation

_NAMES = {
    Var: {"t1", "T", "rented_until", "owned_stock", "production_time", "duration", "cycle_rate"},
    Expression: {"figure"},
    Constraint: {"domain"},
    Disjunct: {"cases"},
    Disjunction: {"choice"},
}
_OF_THE_ORDER = {
    Var: {"ordered", "written_off", "pack_count", "interval_count", "chosen", "offered"},
    Disjunct: {"offers"},
    Disjunction: {"offer_choice"},
}
_OF_A_TEXTBOOK = {"profit", "cost", "objective"}
_OF_A_DISJUNCT = {"region", "terms", "indicator_var", "binary_indicator_var"}


def builder_of(component: Any) -> Formulation | None:
    """The block whose `build` made this variable, figure, row, disjunct or disjunction."""
    parent, name = component.parent_block(), component.parent_component().local_name
    if name in _NAMES.get(component.ctype, ()):
        return exact_formulation(parent)
    if name in _OF_THE_ORDER.get(component.ctype, ()):
        return built if (built := exact_formulation(parent)) and built.purchasing else None
    if name in _OF_A_TEXTBOOK:
        built = exact_formulation(parent.parent_block() if parent.ctype is Disjunct else parent)
        return built if built and any(component is own for own in (built.rate, *built.rate_rows)) else None
    return builder_of(parent) if name in _OF_A_DISJUNCT and parent is not None else None
