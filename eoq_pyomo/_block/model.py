"""A model of one item: its block, and the objective that the block leaves out."""

from __future__ import annotations

from pyomo.core import ConcreteModel, Objective, maximize, minimize

from .._items.item import cycle_of
from .._items.loading import ItemSource, load
from .block import EOQBlock, formulation_of
from .formulation import Formulation


def build_model(item: ItemSource, *, case: str | None = None, formulation: str = "series") -> ConcreteModel:
    """One item as a Pyomo model, untransformed and initialised.

    Args:
        item: An item, or anything that `load` takes.
        case: The label of the one case to allow. By default every case is a disjunct.
        formulation: `series` suits global solvers. `exponential` has exp and log in its place. `textbook` states a
            published model as a paper would, with named Params and an objective in each case.

    Returns:
        A model with the item's `EOQBlock` as `eoq`, and its profit or cost as `objective`. It is a GDP, or a plain
        NLP where one smooth region is left.

    Raises:
        InvalidItem: The item, the case or the formulation cannot be used, or no policy is feasible.

    Example:
        >>> list(build_model("two-price-2").eoq.cases)
        ['2', '3']
    """
    item = load(item)
    model = ConcreteModel(name=item.model)
    model.eoq = EOQBlock()
    model.eoq.build(item, case=case, formulation=formulation)
    model.objective = objective_of(formulation_of(model.eoq))
    return model


def objective_of(built: Formulation) -> Objective:
    if cycle_of(built.item).sense == "profit":
        return Objective(expr=built.objective, sense=maximize, doc="Profit per time")
    return Objective(expr=built.objective, sense=minimize, doc="Cost per time")
