"""What makes one model differ from another, and how its given values become a cycle."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from .._model.cycle import Cycle
from .._model.parameters import PARAMETERS


@dataclass(frozen=True)
class Declaration:
    """A model's departures from the common cycle. Values may be numbers, columns or Pyomo expressions."""

    name: str
    summary: str
    letter: str
    """What stands for the model in a parameter's `models`."""
    published_sense: str = "profit"
    defaults: Mapping[str, Any] = field(default_factory=dict)
    traits: Mapping[str, bool] = field(default_factory=dict)
    """The switches of `Cycle` that it sets."""
    aged_demand: Callable[[Mapping[str, Any]], Any] = lambda values: values["demand"]
    """The default of `aged_demand`, from the other values. With None, fresh demand runs on."""

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        return tuple(name for name, parameter in PARAMETERS.items() if self.letter in parameter.models)

    def resolve(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Every parameter of the model. Some defaults follow other parameters."""
        values = {name: PARAMETERS[name].default for name in self.parameters} | dict(self.defaults) | dict(given)
        following = {
            "aged_price": values["price"],
            "backorder_price": values["price"],
            "aged_demand": self.aged_demand(values),
            "allow_shortage": "backorder_cost" in given,
        }
        return values | {name: value for name, value in following.items() if name in values and name not in given}

    def sense(self, values: Mapping[str, Any]) -> str:
        return "profit" if values["accounting"] == "cash" else values.get("sense", self.published_sense)

    def cycle(self, given: Mapping[str, Any]) -> Cycle:
        values = self.resolve(given)
        known = {
            name: v for name, v in values.items() if name in PARAMETERS and (v is not None or name in self.defaults)
        }
        known.setdefault("aged_price", known.get("price", 0.0))
        known.setdefault("backorder_price", known["aged_price"])
        known.update(self.traits, sense=self.sense(values))
        return Cycle(**known)
