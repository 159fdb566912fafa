"""The result of `solve_portfolio`."""

from __future__ import annotations

import json
from dataclasses import dataclass, field, fields
from math import isfinite
from typing import Any

import numpy as np
import pandas as pd

from ..._results.result import plain


@dataclass(frozen=True, kw_only=True, eq=False)
class Portfolio:
    """A plan for items that share limits, or the reason why there is none. Without a plan, its figures are None.

    Attributes:
        status: `optimal` for the best plan found, `infeasible` if no plan keeps the limits, `unbounded` if some
            cycle can improve for ever, or `failed` if the search found no plan though one may exist.
        message: Whether the plan is proven, and else what its bound rests on. Without a plan, the cause and what to do.
        warnings: Sentences about the plan as a whole.
        time_unit: The unit of every time and rate.
        net_rate: The items' total, less what joint orders or deliveries cost per time.
        bound: An upper bound on every plan, if the numerical search missed no optimum of an item. None if a local
            solve did not converge, an item has a law of your own, or the plan is by supplier.
        gap: The bound's lead over `net_rate`, divided by the items' Σ |net_rate|.
        limits: The limits that were given.
        use: The plan's use of every limit, given or not; of `max_payables` only if that is given, or by supplier.
        shadow_prices: For each limit given, the gain in `net_rate` from one more unit. Where that comes in steps, as
            with packs or price breaks, it is the average gain: the slope of `bound`.
        free_net_rate: The optimum without the limits; None if that is unbounded.
        cost_of_limits: Its lead over the plan.
        policies: A row for each item, as from `solve_table`. An item that is never reordered has the status `dropped`.
            `optimality` is `global` only if convexity proves the whole plan. By supplier, it has each item's `supplier`
            and `multiple`. A row of totals has the status `skipped`.
        suppliers: By supplier, a row for each: its `base_cycle`, the `order_value` of the items that are in every
            delivery, the `freight_paid` on one, and its items' `net_rate` less the deliveries' cost. Otherwise None.

    Example:
        >>> import eoq_pyomo as eoq
        >>> plan = eoq.solve_portfolio(["two-price-1", "two-price-3"], max_space=100)
        >>> plan.policies["status"].tolist(), plan.shadow_prices["max_space"] > 0
        (['optimal', 'optimal'], True)
    """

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
    suppliers: pd.DataFrame | None = field(default=None, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The same names, as plain JSON values. A frame becomes a list with a mapping for each row."""
        values = {each.name: getattr(self, each.name) for each in fields(Portfolio)}
        return {
            name: _records(each) if isinstance(each, pd.DataFrame) else plain(each) for name, each in values.items()
        }


def _records(frame: pd.DataFrame) -> Any:
    names, table = list(map(str, frame.columns)), frame.astype(object).where(frame.notna())
    rows = [dict(zip(names, map(_json_cell, row), strict=True)) for row in table.to_numpy().tolist()]
    return json.loads(json.dumps(rows, allow_nan=False, default=str))


def _json_cell(cell: object) -> object:
    cell = cell.item() if isinstance(cell, np.generic) else cell
    return None if isinstance(cell, float) and not isfinite(cell) else cell
