"""What makes one model differ from another, and how its given values become a cycle."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from .._model.cycle import NESTED, Cycle
from .._model.parameters import PARAMETERS
from .._model.safety import with_safety_stock
from .terms import as_numbers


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

    @property
    def takes_terms(self) -> bool:
        """Whether it has a supplier's terms, and the defaults that suit a buyer."""
        return "offers" in self.parameters

    def resolve(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Every parameter of the model. Some defaults follow other parameters."""
        values = {name: PARAMETERS[name].default for name in self.parameters} | dict(self.defaults) | dict(given)
        if self.takes_terms:
            values |= _buyers_defaults(values, given)
        following = {
            "aged_price": values["price"],
            "backorder_price": values["price"],
            "aged_demand": self.aged_demand(values),
            "allow_shortage": "backorder_cost" in given,
        }
        return values | {name: value for name, value in following.items() if name in values and name not in given}

    def sense(self, values: Mapping[str, Any]) -> str:
        return str(values.get("sense", self.published_sense if values["accounting"] == "published" else "profit"))

    def cycle(self, given: Mapping[str, Any]) -> Cycle:
        values = self.resolve(given)
        known = {
            name: v for name, v in values.items() if name in PARAMETERS and (v is not None or name in self.defaults)
        }
        known.setdefault("aged_price", known.get("price", 0.0))
        known.setdefault("backorder_price", known["aged_price"])
        known.update(self.traits, sense=self.sense(values))
        for name in known.keys() & NESTED:
            known[name] = as_numbers(name, known[name], known["time_unit"])
        if "payment_terms" in known:
            known["credit_period"] = known["payment_terms"][-1][1]
        return with_safety_stock(Cycle(**known))


def _buyers_defaults(values: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    found = {
        "accounting": "working-capital" if "cost_of_capital" in given else values["accounting"],
        "sense": "profit" if "price" in given else "cost",
        "unit_cost": 0.0,
    }
    found |= {name: given[name] for name in found if name in given}
    if "price" not in given and found["sense"] == "cost" and found["accounting"] != "published":
        found["price"] = found["unit_cost"]
    return found
