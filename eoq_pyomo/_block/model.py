"""A model of one item: its block, and the objective that the block leaves out."""

from __future__ import annotations

from typing import Any

from pyomo.core import ConcreteModel, Objective, maximize, minimize

from .._items.item import Item
from .._items.loading import ItemSource, load
from .block import EOQBlock


def build_model(item: ItemSource, *, case: str | None = None) -> Any:
    """A ConcreteModel with the item's block as `model.eoq` and its `model.objective`.

    It is a GDP, or a plain NLP where one smooth piece is left: untransformed, and initialised.
    """
    model = empty_model(item := load(item))
    model.eoq.build(item, case=case)
    return with_objective(model)


def empty_model(item: Item) -> Any:
    model = ConcreteModel(name=item.model)
    model.eoq = EOQBlock()
    return model


def with_objective(model: Any) -> Any:
    if model.eoq._item._cycle.sense == "profit":
        model.objective = Objective(expr=model.eoq.net_rate, sense=maximize, doc="Profit per time")
    else:
        model.objective = Objective(expr=-model.eoq.net_rate, sense=minimize, doc="Cost per time")
    return model
