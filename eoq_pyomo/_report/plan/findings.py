"""What any portfolio has to say of its limits, its suppliers and its saving. `plan` and `portfolio` both show these."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from ..._model.parameters import DAYS
from ..._numerics.tolerances import OPTIMALITY, PROVEN_GAP, ROUNDING
from ..._numerics.values import Floats, Mask
from ..._results.amounts import number
from ..._results.purchase import saving_in_words
from ..._solve.portfolio.result import Portfolio
from ..._solve.table.results import FIELDS
from .view import MONEY, NUMBER, BarChart, PlanColumn, PlanTable, Room

_Plan = TypeVar("_Plan", bound=Portfolio)
_MOST_BARS = 12


def with_results_only(plan: _Plan) -> _Plan:
    """Without the table's own columns, which come first. One of those may be a `saving`, or an old `reorder_point`."""
    return replace(plan, policies=plan.policies.iloc[:, list(plan.policies).index(FIELDS[0]) :])


def figures_of(table: pd.DataFrame, name: str) -> Floats:
    """A column of results. A table of published models lacks those of a buyer's."""
    return table[name].to_numpy(dtype=float, na_value=np.nan) if name in table else np.full(len(table), np.nan)


def is_compared(plan: Portfolio) -> Mask:
    """The rows that have a `saving`."""
    return np.isfinite(figures_of(plan.policies, "saving"))


def sense_of(plan: Portfolio, rows: Mask) -> str | None:
    """`profit` or `cost`, or None if these rows have both."""
    senses = set(plan.policies["sense"][rows])
    return senses.pop() if len(senses) == 1 else None


def its_net_rate(plan: Portfolio) -> str:
    return f"The plan's net rate is {number(plan.net_rate or 0.0)} per {plan.time_unit}."


def what_limits_cost(plan: Portfolio) -> list[str]:
    if not plan.limits:
        return []
    if plan.cost_of_limits is None or plan.free_net_rate is None:
        return ["Without the limits there would be no best plan."]
    # A limit that rules out a pack, a break or a delivery day can cost something and have no price.
    is_felt = (
        any(plan.shadow_prices.values()) or plan.cost_of_limits > PROVEN_GAP * plan.policies["net_rate"].abs().sum()
    )
    if not (plan.cost_of_limits and is_felt):
        return ["The limits cost nothing."]
    cost, free = number(plan.cost_of_limits), number(plan.free_net_rate)
    return [f"The limits cost {cost} per {plan.time_unit}: without them it would be {free}."]


def what_is_proven(plan: Portfolio) -> list[str]:
    bound = [] if plan.bound is None else [f"Its upper bound is {number(plan.bound)}, a gap of {plan.gap:.4%}."]
    return [*bound, plan.message]


class DeliveryCosts(NamedTuple):
    """What joint orders and freight cost, per time."""

    planned: float
    compared: float
    """The part of that which is set against `today`."""
    today: float


def delivery_costs(plan: Portfolio) -> DeliveryCosts:
    if plan.suppliers is None:
        rates = figures_of(plan.policies, "net_rate")
        joint = float(np.nansum(rates)) - (plan.net_rate or 0.0)
        joint = joint if joint > ROUNDING * np.nansum(np.abs(rates)) else 0.0
        return DeliveryCosts(joint, joint, 0.0)
    planned, today = (figures_of(plan.suppliers, f"{when}delivery_cost_rate") for when in ("", "today_"))
    return DeliveryCosts(*(float(np.nansum(costs)) for costs in (planned, planned[~np.isnan(today)], today)))


class Saving(NamedTuple):
    total: float
    from_discount: float
    items: int
    """How many are compared with today."""


def saving_of(plan: Portfolio) -> Saving | None:
    savings, deliveries = figures_of(plan.policies, "saving"), delivery_costs(plan)
    if plan.net_rate is None or not (items := int(np.isfinite(savings).sum())):
        return None
    total = float(np.nansum(savings)) + deliveries.today - deliveries.compared
    is_nothing = abs(total) <= OPTIMALITY * np.nansum(np.abs(figures_of(plan.policies, "net_rate")))
    early = float(np.nansum(figures_of(plan.policies, "saving_from_discount")))
    return Saving(0.0 if is_nothing else total, early, items)


def what_it_saves(plan: Portfolio, saving: Saving) -> list[str]:
    items = count_of_items(plan)
    counts = f"That counts the {saving.items:,} of {items:,} items that can be compared with today."
    return [saving_in_words(saving.total, saving.from_discount, plan.time_unit), *[counts] * (saving.items < items)]


def count_of_items(plan: Portfolio) -> int:
    return int((plan.policies["status"] != "skipped").sum())


def what_today_is(plan: Portfolio) -> list[str]:
    joint = "no joint order cost, " if plan.suppliers is None else ""
    sentences = [
        "Today is taken to be each item's current_order on its own terms, paid in full on the last day, with no "
        f"shortage, the safety stock of those terms, {joint}and no limit of its own or shared."
    ]
    if plan.suppliers is not None:
        sentences.append(
            "A supplier is taken to deliver today as often as its most frequently ordered item, "
            "with an even share of all its items each time."
        )
        if unknown := int(np.isnan(figures_of(plan.suppliers, "today_delivery_cost_rate")).sum()):
            sentences.append(
                f"The saving leaves out the deliveries of {unknown:,} of {len(plan.suppliers):,} suppliers, "
                "as today's are not known."
            )
    return sentences


def supplier_table(plan: Portfolio) -> PlanTable:
    suppliers, unit = plan.suppliers, plan.time_unit
    assert suppliers is not None

    def amounts(heading: str, name: str, needs: Room = Room.TERMINAL, *, if_any: bool = False) -> PlanColumn:
        figures = figures_of(suppliers, name)
        return PlanColumn(heading, unless_all_zero(figures) if if_any else figures, MONEY, needs)

    has_freight = bool(np.nansum(figures_of(suppliers, "freight")))
    return PlanTable.of_filled(
        [
            PlanColumn("Supplier", supplier_names(suppliers["supplier"])),
            PlanColumn("Items", figures_of(suppliers, "items"), NUMBER),
            PlanColumn("Delivers every (days)", figures_of(suppliers, "base_cycle") * DAYS[unit], NUMBER),
            amounts("Value in every delivery", "order_value"),
            amounts("Free freight from", "free_freight_over", Room.PAGE),
            amounts("Freight paid a delivery", "freight_paid", if_any=not has_freight),
            amounts("Other cost of a delivery", "joint_order_cost", Room.WORKBOOK, if_any=True),
            amounts(f"Deliveries cost per {unit}", "delivery_cost_rate", Room.PAGE, if_any=True),
            amounts(f"Today's deliveries cost per {unit}", "today_delivery_cost_rate", Room.WORKBOOK, if_any=True),
            amounts(f"Income less costs per {unit}", "net_rate", Room.WORKBOOK),
            amounts(f"Saving per {unit}", "saving"),
        ]
    )


def chart_by_supplier(what: str, amounts: pd.Series[float], time_unit: str) -> BarChart | None:
    """The largest gains and losses, from the best down. One bar would compare nothing."""
    largest = amounts[amounts.abs().rank(ascending=False, method="first") <= _MOST_BARS]
    largest = largest.sort_values(ascending=False, kind="stable")
    title = f"{what} by supplier" + f" (largest {_MOST_BARS})" * (len(amounts) > _MOST_BARS)
    chart = BarChart(title, f"{what} per {time_unit}", list(largest.index), {what: list(largest)})
    return chart if len(largest) > 1 else None


def supplier_names(names: Iterable[object]) -> list[str]:
    return [name if isinstance(name, str) and name else "No supplier" for name in names]


def unless_all_zero(figures: Floats) -> Floats:
    """A column that says nothing is left empty, and so left out."""
    return figures if np.nan_to_num(figures).any() else np.full(len(figures), np.nan)
