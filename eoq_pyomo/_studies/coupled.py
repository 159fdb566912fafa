"""Many items that share one store, as an instance of a study."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import pyomo.environ as pyo

from .._block.forms import SERIES
from .._items.item import Item
from .._solve.portfolio.model import build_portfolio_model
from .._solve.portfolio.solve import solve_portfolio
from .hosts import HostInstance
from .instances import described, laws_of
from .trial import Row


@dataclass(frozen=True)
class Coupled(HostInstance):
    """The portfolio `solve_portfolio(items, max_space=max_space)`, which is also its reference."""

    items: tuple[Item, ...]
    max_space: float

    kind: ClassVar[str] = "portfolio"

    def to_dict(self) -> dict[str, Any]:
        return {"items": [described(item) for item in self.items], "max_space": self.max_space}

    def users_code(self) -> list[Callable[..., Any]]:
        return laws_of(self.items)

    def build_model(self, formulation: str = SERIES) -> pyo.ConcreteModel:
        return build_portfolio_model(self.items, max_space=self.max_space, formulation=formulation)

    def prepared(self) -> tuple[Self, Row]:
        plan = solve_portfolio(self.items, max_space=self.max_space)
        shared: Row = {"sense": "profit", "proven": bool((plan.policies["optimality"] == "global").all())}
        if plan.net_rate is None:
            return self, shared | {"status": plan.status}
        scale = float(plan.policies["net_rate"].abs().sum())
        return self.replace(scale=scale), shared | {"best_objective": plan.net_rate, "scale": scale}
