"""A portfolio as the terminal shows it."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import pandas as pd

from .._model.parameters import DAYS
from .._numerics.tolerances import PROVEN_GAP
from .._results.amounts import money, number, short
from .._results.purchase import saving_in_words
from .._solve.portfolio.limits import SHARED_LIMITS
from .._solve.portfolio.result import Portfolio
from .output import print_table, say, tell

_MOST_ROWS, _MOST_WARNINGS = 30, 10
_FIGURES = {"t1": "t1", "T": "T", "order_quantity": "Order", "peak_stock": "Peak stock", "net_rate": "Net rate"}
_TODAY = (
    "Today is taken to be each item's current_order on its own terms, paid in full on the last day, with no shortage, "
    "the safety stock of those terms, no joint order cost, and no limit of its own or shared."
)


def show_portfolio(plan: Portfolio, *, with_policies: bool) -> None:
    if plan.net_rate is None:
        say(f"No best plan ({plan.status}). {plan.message}")
        return
    policies, unit = plan.policies, plan.time_unit
    labels = _labels(policies)
    _show_item_warnings(labels, policies["warnings"].tolist())
    say(f"The plan's net rate is {number(plan.net_rate)} per {unit}.", style="bold")
    for line in _findings(plan):
        say(line)
    say()
    print_table(["", "Used", "Limit", f"One more is worth, per {unit}"], _limit_rows(plan))
    if with_policies:
        shown = policies.head(_MOST_ROWS)
        columns = {"Item": labels[:_MOST_ROWS]} | (_orders(shown, unit) if _has_terms(policies) else _policies(shown))
        words = [at for at, heading in enumerate(columns) if heading in ("Item", "Case", "Terms")]
        say()
        print_table(list(columns), zip(*columns.values(), strict=True), left=words)
        if len(policies) > _MOST_ROWS:
            say(f"... and {len(policies) - _MOST_ROWS:,} more. Write them all with -o OUT.", style="dim")


def _findings(plan: Portfolio) -> list[str]:
    lines = []
    if plan.limits and (plan.cost_of_limits is None or plan.free_net_rate is None):
        lines.append("Without the limits there would be no best plan.")
    elif plan.cost_of_limits and plan.free_net_rate is not None and _limits_cost(plan):
        cost, free = number(plan.cost_of_limits), number(plan.free_net_rate)
        lines.append(f"The limits cost {cost} per {plan.time_unit}: without them it would be {free}.")
    elif plan.limits:
        lines.append("The limits cost nothing.")
    if plan.bound is not None:
        lines.append(f"Its upper bound is {number(plan.bound)}, a gap of {plan.gap:.4%}.")
    return [*lines, plan.message, *_savings(plan)]


def _limits_cost(plan: Portfolio) -> bool:
    """A limit that rules out a pack, a break or a delivery day can cost something and have no price."""
    size = plan.policies["net_rate"].abs().sum()
    return any(plan.shadow_prices.values()) or bool((plan.cost_of_limits or 0.0) > PROVEN_GAP * size)


def _savings(plan: Portfolio) -> list[str]:
    policies = plan.policies
    if plan.net_rate is None or "saving" not in policies or not (count := int(policies["saving"].count())):
        return []
    joint_cost = policies["net_rate"].sum() - plan.net_rate
    saving, early = policies["saving"].sum() - joint_cost, policies["saving_from_discount"].sum()
    counts = [f"That counts the {count:,} of {len(policies):,} items that have a saving."] * (count < len(policies))
    return [" ".join([saving_in_words(saving, early, plan.time_unit), *counts]), _TODAY]


def _limit_rows(plan: Portfolio) -> list[list[str]]:
    titles = {limit.name: limit.title.format(time_unit=plan.time_unit) for limit in SHARED_LIMITS}
    return [
        [title, *(_figure(figures.get(name)) for figures in (plan.use, plan.limits, plan.shadow_prices))]
        for name, title in titles.items()
    ]


def _labels(policies: pd.DataFrame) -> list[str]:
    return [f"row {row}" if pd.isna(name) else str(name) for row, name in policies["name"].items()]


def _has_terms(policies: pd.DataFrame) -> bool:
    if "reorder_point" not in policies:
        return False
    has_more = policies[["offer", "packs", "saving"]].notna().to_numpy().any()
    return bool(has_more or (policies[["surplus", "safety_stock", "reorder_point"]] > 0).to_numpy().any())


def _policies(policies: pd.DataFrame) -> dict[str, list[str]]:
    cases = policies["case"].where(policies["status"] == "optimal", policies["status"])
    return {"Case": cases.tolist()} | {title: list(map(_figure, policies[name])) for name, title in _FIGURES.items()}


def _orders(policies: pd.DataFrame, unit: str) -> dict[str, list[str]]:
    """In a buyer's words. A column that no item fills is left out."""
    is_kept, reorder_point = policies["status"] == "optimal", policies["reorder_point"]
    figures: dict[str, tuple[pd.Series[float], Callable[[float], str]]] = {
        "Packs": (policies["packs"], partial(short, digits=3)),
        "Units": (policies["order_quantity"], short),
        "Every (days)": (policies["T"] * DAYS[unit], partial(short, digits=3)),
        "Reorder at": (reorder_point.where(reorder_point > 0), short),
        "Unit cost": (policies["unit_cost_paid"], money),
        "Net rate": (policies["net_rate"], number),
        "Saving": (policies["saving"], "{:,.2f}".format),
    }
    columns = {"Terms": policies["offer"].where(is_kept, policies["status"]).fillna("").tolist()}
    columns |= {title: [_figure(value, as_text) for value in values] for title, (values, as_text) in figures.items()}
    return {title: cells for title, cells in columns.items() if any(cells)}


def _figure(value: float | None, as_text: Callable[[float], str] = number) -> str:
    return "" if value is None or pd.isna(value) else as_text(value)


def _show_item_warnings(labels: list[str], warnings: list[list[str]]) -> None:
    found = [(label, warning) for label, own in zip(labels, warnings, strict=True) for warning in own]
    for label, warning in found[:_MOST_WARNINGS]:
        tell(f"warning: {label}: {warning}")
    if len(found) > _MOST_WARNINGS:
        tell(f"warning: {len(found) - _MOST_WARNINGS:,} more are in the warnings column of the policies")
