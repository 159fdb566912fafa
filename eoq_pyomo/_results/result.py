"""The one result type."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Result:
    """A policy and its exact ledger, or the reason why there is none.

    Times and rates are in `time_unit`. docs/python.md describes each field.
    """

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
    cases: dict[str, Result] = field(default_factory=dict, repr=False)
    solver: str | None = None
    bound: float | None = None
    claimed_objective: float | None = None
    details: dict[str, float | None] = field(default_factory=dict)

    def _repr_html_(self) -> str:
        from .html import result_html

        return result_html(self)

    def to_dict(self) -> dict[str, Any]:
        """The same names, as plain JSON values."""
        return {field.name: plain(getattr(self, field.name)) for field in fields(self)}


def plain(value: Any) -> Any:
    """A copy made of JSON's types."""
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if isinstance(value, dict):
        return {key: plain(entry) for key, entry in value.items()}
    return [plain(entry) for entry in value] if isinstance(value, list) else value
