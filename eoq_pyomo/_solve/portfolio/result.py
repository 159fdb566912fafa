"""The result of `solve_portfolio`."""

from __future__ import annotations

import json
from dataclasses import dataclass, field, fields
from typing import Any

import pandas as pd

from ..._results.result import plain


@dataclass(frozen=True, kw_only=True, eq=False)
class Portfolio:
    """A plan for items that share limits, or the reason why there is none. docs/portfolios.md describes each field."""

    status: str
    message: str = ""
    warnings: list[str] = field(default_factory=list)
    time_unit: str = "year"
    net_rate: float | None = None
    bound: float | None = None
    gap: float | None = None
    limits: dict[str, float] = field(default_factory=dict)
    use: dict[str, float] = field(default_factory=dict)
    shadow_prices: dict[str, float] = field(default_factory=dict)
    free_net_rate: float | None = None
    cost_of_limits: float | None = None
    policies: pd.DataFrame = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The same names, as plain JSON values. `policies` becomes a list with a mapping for each item."""
        from ..._tables.formats import json_rows

        found = {each.name: plain(getattr(self, each.name)) for each in fields(self) if each.name != "policies"}
        return found | {"policies": [json.loads(line) for line in json_rows(self.policies).splitlines()]}
