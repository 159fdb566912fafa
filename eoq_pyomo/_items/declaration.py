"""What makes one model differ from another, and how its given values become a cycle."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from .._model.cycle import Cycle
from .._model.parameters import PARAMETERS

_CYCLE_FIELDS = frozenset(field.name for field in fields(Cycle))


@dataclass(frozen=True)
class Declaration:
    """A model's departures from the common cycle. Values may be numbers, columns or Pyomo expressions."""

    name: str
    summary: str
    parameters: tuple[str, ...] = ()
    published_sense: str = "profit"
    defaults: Mapping[str, Any] = field(default_factory=dict)
    traits: Mapping[str, bool] = field(default_factory=dict)
    """The switches of `Cycle` that it sets."""
    aged_demand_is_constant: bool = True
    """Whether demand is constant after the fresh period even if `aged_demand` is not given."""

    def resolve(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Every parameter of the model. Some defaults follow other parameters."""
        values = {name: PARAMETERS[name].default for name in self.parameters} | dict(self.defaults) | dict(given)
        aged_demand = values["demand"] if self.aged_demand_is_constant else None
        if self.traits.get("t1_is_onset") and aged_demand is not None and values["price"] is not None:
            aged_demand = aged_demand + values["stock_effect"] * values["price"]
        following = {
            "aged_price": values["price"],
            "backorder_price": values["price"],
            "aged_demand": aged_demand,
            "allow_shortage": "backorder_cost" in given,
        }
        return values | {name: value for name, value in following.items() if name in values and name not in given}

    def sense(self, values: Mapping[str, Any]) -> str:
        return "profit" if values["accounting"] == "cash" else values.get("sense", self.published_sense)

    def cycle(self, given: Mapping[str, Any]) -> Cycle:
        values = self.resolve(given)
        known = {name: value for name, value in values.items() if name in _CYCLE_FIELDS and value is not None}
        known.setdefault("aged_price", known.get("price", 0.0))
        known.setdefault("backorder_price", known["aged_price"])
        known.update(self.traits, sense=self.sense(values))
        return Cycle(**known)
