"""The host models of the families `network` and `sourcing`, as a user would write them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import pyomo.environ as pyo

from .._block.block import EOQBlock
from .._block.forms import SERIES
from .._items.item import Item, cycle_of
from .hosts import HostInstance
from .instances import described, laws_of


@dataclass(frozen=True)
class Depots(HostInstance):
    """Which depots to open, and which towns each serves. A depot stocks `item` for the sum of its towns' demands."""

    item: Item
    demand: tuple[float, ...]
    """By town."""
    haulage: tuple[tuple[float, ...], ...]
    """A unit's cost, by depot and town."""
    rent: float

    kind: ClassVar[str] = "network"

    def to_dict(self) -> dict[str, Any]:
        haulage = list(map(list, self.haulage))
        return {"item": described(self.item), "demand": list(self.demand), "haulage": haulage, "rent": self.rent}

    def users_code(self) -> list[Callable[..., Any]]:
        return laws_of([self.item])

    def build_model(self, formulation: str = SERIES) -> pyo.ConcreteModel:
        m, depots, towns = pyo.ConcreteModel(name=self.kind), range(len(self.haulage)), range(len(self.demand))
        m.open, m.serves = pyo.Var(depots, domain=pyo.Binary), pyo.Var(depots, towns, domain=pyo.Binary)
        m.served_once = pyo.Constraint(towns, rule=lambda m, t: sum(m.serves[:, t]) == 1)
        m.only_if_open = pyo.Constraint(depots, towns, rule=lambda m, d, t: m.serves[d, t] <= m.open[d])
        m.demand = pyo.Var(depots, bounds=(0, sum(self.demand)))
        m.pooled = pyo.Constraint(
            depots, rule=lambda m, d: m.demand[d] == sum(self.demand[t] * m.serves[d, t] for t in towns)
        )
        m.depot = EOQBlock(depots)
        for d in depots:
            m.depot[d].build(self.item, formulation=formulation, demand=m.demand[d], active=m.open[d])
        transport = sum(self.haulage[d][t] * self.demand[t] * m.serves[d, t] for d, t in m.serves)
        earnings = sum(m.depot[d].net_rate - self.rent * m.open[d] for d in depots)
        m.objective = pyo.Objective(expr=earnings - transport, sense=pyo.maximize)
        return m


@dataclass(frozen=True)
class Sourcing(HostInstance):
    """Which suppliers to sign with, and which supplies each item."""

    offers: tuple[tuple[Item, ...], ...]
    """Each item on each supplier's terms."""
    fees: tuple[float, ...]
    """What a contract with each supplier costs per time."""
    capacity: float
    """The most demand that one supplier can meet."""

    kind: ClassVar[str] = "sourcing"

    def to_dict(self) -> dict[str, Any]:
        offers = [list(map(described, own)) for own in self.offers]
        return {"offers": offers, "fees": list(self.fees), "capacity": self.capacity}

    def users_code(self) -> list[Callable[..., Any]]:
        return laws_of(item for own in self.offers for item in own)

    def build_model(self, formulation: str = SERIES) -> pyo.ConcreteModel:
        m, items, suppliers = pyo.ConcreteModel(name=self.kind), range(len(self.offers)), range(len(self.fees))
        demand = [cycle_of(own[0]).demand for own in self.offers]
        m.buys, m.signed = pyo.Var(items, suppliers, domain=pyo.Binary), pyo.Var(suppliers, domain=pyo.Binary)
        m.offer = EOQBlock(items, suppliers)
        for i, s in m.buys:
            m.offer[i, s].build(self.offers[i][s], formulation=formulation, active=m.buys[i, s])
        m.one_source = pyo.Constraint(items, rule=lambda m, i: sum(m.buys[i, :]) == 1)
        m.capacity = pyo.Constraint(
            suppliers, rule=lambda m, s: sum(demand[i] * m.buys[i, s] for i in items) <= self.capacity * m.signed[s]
        )
        fees = sum(self.fees[s] * m.signed[s] for s in suppliers)
        m.objective = pyo.Objective(expr=sum(block.net_rate for block in m.offer.values()) - fees, sense=pyo.maximize)
        return m
