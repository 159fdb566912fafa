"""The active components of a user's model, each read once and with the disjunct that holds it."""

from __future__ import annotations

from collections import defaultdict
from typing import Any, NamedTuple

from pyomo.core import Block, Constraint, LogicalConstraint, Objective, SOSConstraint, Suffix
from pyomo.core.base.component import ActiveComponent
from pyomo.gdp import Disjunct, Disjunction

_READ = (Constraint, Objective, Disjunction, LogicalConstraint)
_HARMLESS = (Block, Disjunct, Suffix)
_UNDISCRETISED = ("DerivativeVar", "Integral")
"""Pyomo's writers take these for free variables. Discretising them changes their type."""


class Held(NamedTuple):
    component: Any
    disjunct: Any
    """The innermost disjunct around it, or None."""


class Components(NamedTuple):
    constraints: list[Held]
    disjunctions: list[Held]
    logic: list[Held]
    disjuncts: list[Held]
    objective: Any
    """None if the model has none."""

    @property
    def sign(self) -> int:
        """What turns the objective into a cost."""
        return 1 if self.objective is None else int(self.objective.sense)

    @property
    def parent_of(self) -> dict[int, Any]:
        """The disjunct that each lies within, or None, by its `id`. Where its disjunction stands decides."""
        parents = {id(disjunct): around for disjunct, around in self.disjuncts}
        for disjunction, around in self.disjunctions:
            parents |= dict.fromkeys(map(id, disjunction.disjuncts), around)
        return parents


def read_components(model: Any) -> Components:
    """Raises `ValueError`, with the name of any component that would otherwise be left out."""
    found: dict[type, dict[int, Held]] = defaultdict(dict)
    for block in model.block_data_objects(active=True, descend_into=(Block, Disjunct)):
        if block.ctype is Disjunct and block is not model:
            found[Disjunct][id(block)] = Held(block, _disjunct_around(block.parent_block(), model))
        disjunct = _disjunct_around(block, model)
        for component in block.component_map(active=True).values():
            if component.ctype not in _READ:
                _refuse_unless_harmless(component)
                continue
            members, is_home = found[component.ctype], not component.is_reference()
            for member in component.values():
                if member.active and (is_home or id(member) not in members):
                    members[id(member)] = Held(member, disjunct)
    objectives = [held.component for held in found[Objective].values()]
    if len(objectives) > 1:
        names = ", ".join(objective.name for objective in objectives[:5])
        raise ValueError(f"the model has {len(objectives)} active objectives ({names}); deactivate all but one")
    for objective, disjunct in found[Objective].values():
        if disjunct is not None:
            raise ValueError(f"the objective {objective.name} stands in a disjunct; move it out of {disjunct.name}")
    for disjunction, _ in found[Disjunction].values():
        for disjunct in disjunction.disjuncts:
            if id(disjunct) not in found[Disjunct] and not is_fixed_off(disjunct):
                raise ValueError(
                    f"{disjunction.name} may choose {disjunct.name}, which is not an active part of the model; "
                    "activate it, or fix its indicator_var to False"
                )
    kinds = (Constraint, Disjunction, LogicalConstraint, Disjunct)
    constraints, disjunctions, logic, disjuncts = (list(found[kind].values()) for kind in kinds)
    return Components(constraints, disjunctions, logic, disjuncts, objectives[0] if objectives else None)


def is_fixed_off(disjunct: Any) -> bool:
    return bool(disjunct.indicator_var.fixed and not disjunct.indicator_var.value)


def _disjunct_around(block: Any, model: Any) -> Any:
    """The block itself if it is a disjunct."""
    while block is not None and block is not model:
        if block.ctype is Disjunct:
            return block
        block = block.parent_block()
    return None


def _refuse_unless_harmless(component: Any) -> None:
    kind = component.ctype
    if kind in _HARMLESS or not (isinstance(component, ActiveComponent) or kind.__name__ in _UNDISCRETISED):
        return
    if not any(getattr(member, "active", True) for member in component.values()):
        return
    if kind is SOSConstraint:
        raise ValueError(f"{component.name} is an SOS constraint; restate it with binary variables")
    raise ValueError(
        f"{component.name} is a component of type {kind.__name__}, which this solver cannot read; "
        "apply the Pyomo transformation for it first, or deactivate it"
    )
