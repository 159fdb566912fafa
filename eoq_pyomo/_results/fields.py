"""A result's data, apart from `Result` so that the modules which display it need not import that."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Self


@dataclass(frozen=True, kw_only=True)
class ResultFields:
    status: str
    message: str = ""
    warnings: list[str] = field(default_factory=list)
    time_unit: str = "year"
    case: str | None = None
    t1: float | None = None
    T: float | None = None
    order_quantity: float | None = None
    peak_stock: float | None = None
    stockout_time: float | None = None
    peak_backlog: float | None = None
    fill_rate: float | None = None
    spoiled_share: float | None = None
    rented_until: float | None = None
    rented_stock: float | None = None
    optimality: str | None = None
    objective: float | None = None
    sense: str = "profit"
    net_rate: float | None = None
    breakdown: dict[str, float] = field(default_factory=dict)
    active_limits: list[str] = field(default_factory=list)
    cases: dict[str, Self] = field(default_factory=dict, repr=False)
    solver: str | None = None
    bound: float | None = None
    claimed_objective: float | None = None
    details: dict[str, float | None] = field(default_factory=dict)
    offer: str | None = None
    alternatives: dict[str, Self] | None = field(default=None, repr=False)
    unit_cost_paid: float | None = None
    paid_after: float | None = None
    order_value: float | None = None
    packs: float | None = None
    surplus: float | None = None
    reorder_point: float | None = None
    safety_stock: float | None = None
    saving: float | None = None
    production_time: float | None = None
    saving_from_discount: float | None = None
