"""The order sheet: what a buyer orders from each supplier, how often, and on which terms."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import ceil, floor
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._model.parameters import DAYS
from ..._numerics.tolerances import ACTIVE
from ..._numerics.values import Floats, Mask, Rows
from ..._results.amounts import counted
from ..._results.orders import AVERAGE_ORDER
from ..._solve.portfolio.result import Portfolio
from .accounts import Accounts
from .findings import figures_of, supplier_names, unless_all_zero
from .view import EXACT, MONEY, NUMBER, PRICE, SHARE, UNITS, PlanColumn, PlanSection, PlanTable, Precision, Room

_SO_MANY_ORDERS = 10


def order_section(
    plan: Portfolio, accounts: Accounts, naming: Sequence[PlanColumn], suppliers: NDArray[Any] | None
) -> PlanSection:
    """`naming` tells the items apart. It and `suppliers` have every row of the table."""
    rows, groups = np.flatnonzero(plan.policies["status"] == "optimal"), None
    if suppliers is not None:
        names = np.array(supplier_names(suppliers), dtype=object)
        rows = rows[np.argsort(pd.factorize(names)[0][rows], kind="stable")]
        groups = PlanColumn("Supplier", names[rows])
    columns = [*(each.of_rows(rows) for each in naming), *_columns(plan, accounts, rows)]
    table = replace(PlanTable.of_filled(columns), groups=groups)
    return PlanSection(
        "orders", "Orders", list(_how_to_order(plan.policies.iloc[rows], plan.time_unit)), table, sheet="Orders"
    )


def _columns(plan: Portfolio, accounts: Accounts, rows: Rows) -> list[PlanColumn]:
    """What a buyer acts on comes first."""
    orders, unit = plan.policies.iloc[rows], plan.time_unit

    def of(name: str) -> Floats:
        return figures_of(orders, name) if name in orders else accounts.figures[name][rows]

    def in_days(name: str) -> Floats:
        return of(name) * DAYS[unit]

    def if_any(heading: str, figures: Floats, precision: Precision, needs: Room = Room.WORKBOOK) -> PlanColumn:
        return PlanColumn(heading, unless_all_zero(figures), precision, needs)

    def only(figures: Floats, where: Mask | bool) -> Floats:
        return np.where(where, figures, np.nan)

    sizes = (of(name).tolist() for name in ("packs", "pack_size", "least_order", "max_order"))
    whole = list(map(in_whole_packs, *sizes))
    is_average, is_short = any(each.exception for each in whole), of("stockout_time") < of("T")
    has_offers = np.nansum(of("is_offer")) > 0  # the price and the date do not tell whose they are
    review, has_point = in_days("review_period"), np.isfinite(of("reorder_point"))
    return [
        PlanColumn("Packs to order", [each.usual for each in whole], NUMBER),
        PlanColumn("Or instead", [each.exception for each in whole], needs=Room.PAGE),
        PlanColumn("Pack size", of("pack_size"), EXACT, Room.PAGE),
        PlanColumn("Units, on average" if is_average else "Units", of("order_quantity"), UNITS),
        PlanColumn("Every (days)", in_days("T"), NUMBER),
        if_any("Reorder point", of("reorder_point"), UNITS, Room.TERMINAL),
        PlanColumn("Check stock every (days)", only(review, has_point & (review > 0)), NUMBER, Room.PAGE),
        if_any("Unit price", of("unit_cost_paid"), PRICE, Room.TERMINAL),
        PlanColumn("Pay after (days)", only(in_days("paid_after"), of("order_value") > 0), UNITS),
        if_any("Deposit", of("deposit_share"), SHARE, Room.TERMINAL),
        if_any("Deposit due before delivery (days)", in_days("deposit_lead"), UNITS, Room.PAGE),
        PlanColumn("Runs out after (days)", only(in_days("stockout_time"), is_short), NUMBER),
        PlanColumn(
            "Terms",
            orders["offer"].to_numpy() if "offer" in orders else [],
            needs=Room.TERMINAL if has_offers else Room.PAGE,
        ),
        PlanColumn(f"Saving per {unit}", of("saving"), MONEY, Room.PAGE),
        if_any("Order value", of("order_value"), MONEY),
        if_any("Early discount", of("early_discount"), SHARE._replace(most=2)),
        PlanColumn("Average packs", only(of("packs"), is_average), NUMBER, Room.WORKBOOK),
        PlanColumn("Deliveries apart", of("multiple"), NUMBER, Room.WORKBOOK),
        if_any("Lead time (days)", in_days("lead_time"), UNITS),
        if_any("Safety stock", of("safety_stock"), UNITS),
        PlanColumn("Met from stock", only(of("fill_rate"), is_short), SHARE, Room.WORKBOOK),
        if_any("Rented units", of("rented_stock"), UNITS),
        if_any("Share that spoils", of("spoiled_share"), SHARE),
        PlanColumn("Warnings", [" ".join(worth_checking(each)) for each in orders["warnings"]], needs=Room.WORKBOOK),
    ]


def worth_checking(warnings: Sequence[str]) -> list[str]:
    """All but the one that an order is an average, for which the order sheet has a column."""
    return [warning for warning in warnings if not warning.startswith(AVERAGE_ORDER)]


class WholePacks(NamedTuple):
    usual: float
    exception: str | None = None


def in_whole_packs(packs: float, size: float, least: float, most: float) -> WholePacks:
    """How to reach an average number of packs, with orders of `least` to `most` units."""
    if not packs % 1 > 0:
        return WholePacks(packs)
    fewer, more = floor(packs), ceil(packs)
    if fewer * size < least * (1 - ACTIVE):
        return WholePacks(more, f"skip 1 order in {max(round(more / (more - packs)), 2):,}")
    if more * size > most * (1 + ACTIVE):
        return WholePacks(fewer, f"add 1 order in {max(round(fewer / (packs - fewer)), 1):,}")
    usual, other = sorted((fewer, more), key=lambda count: abs(count - packs))
    times = round(_SO_MANY_ORDERS * abs(packs - usual))
    often = f"{counted(times, 'time')} in {_SO_MANY_ORDERS}" if times else "now and then"
    return WholePacks(usual, f"{counted(other, 'pack', 12)}, {often}")


def _how_to_order(orders: pd.DataFrame, unit: str) -> Iterator[str]:
    points = np.nan_to_num(figures_of(orders, "reorder_point"))
    if points.any():
        yield (
            "Order an item when its units on hand and on order are below its reorder point. "
            "Where its supplier delivers on a cycle, look on each ordering day."
        )
    if (points < 0).any():
        yield "A reorder point below 0 is a number of units that customers are waiting for."
    if (figures_of(orders, "packs") % 1 > 0).any():
        yield (
            "On a calendar, whole packs do not match demand exactly. Order the packs that are shown. When stock "
            'has drifted high or low, follow "Or instead" in the workbook or the page. The figures are for the '
            "average order, and the stock that is carried between uneven orders is not costed."
        )
    if (figures_of(orders, "multiple") > 1).any():
        yield "An item that is ordered less often than its supplier delivers waits for one of those deliveries."
    if np.nan_to_num(figures_of(orders, "unit_cost_paid")).any():
        yield "Payment counts from delivery. The unit price is after any price break and early discount."
    if (np.nan_to_num(figures_of(orders, "paid_after") * DAYS[unit]).round(1) % 1).any():
        yield "Days to pay that are not whole are an average, as under terms that run from the end of the month."
