"""A portfolio as the terminal shows it."""

from __future__ import annotations

from typing import Any

import pandas as pd

from .._results.wording import number
from .._solve.portfolio.limits import SHARED_LIMITS
from .._solve.portfolio.result import Portfolio
from .output import print_table, say, tell

_MOST_ROWS, _MOST_WARNINGS = 30, 10
_FIGURES = {"t1": "t1", "T": "T", "order_quantity": "Order", "peak_stock": "Peak stock", "net_rate": "Net rate"}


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
        shown = zip(labels, policies.head(_MOST_ROWS).to_dict("records"), strict=False)
        say()
        print_table(["Item", "Case", *_FIGURES.values()], (_policy_row(*each) for each in shown), left=(0, 1))
        if len(policies) > _MOST_ROWS:
            say(f"... and {len(policies) - _MOST_ROWS:,} more. Write them all with -o OUT.", style="dim")


def _findings(plan: Portfolio) -> list[str]:
    lines = []
    if plan.limits and (plan.cost_of_limits is None or plan.free_net_rate is None):
        lines.append("Without the limits there would be no best plan.")
    elif plan.cost_of_limits and plan.free_net_rate is not None and any(plan.shadow_prices.values()):
        cost, free = number(plan.cost_of_limits), number(plan.free_net_rate)
        lines.append(f"The limits cost {cost} per {plan.time_unit}: without them it would be {free}.")
    elif plan.limits:
        lines.append("The limits cost nothing.")
    if plan.bound is not None:
        lines.append(f"Its upper bound is {number(plan.bound)}, a gap of {plan.gap:.4%}.")
    return [*lines, plan.message]


def _limit_rows(plan: Portfolio) -> list[list[str]]:
    titles = {limit.name: limit.title.format(time_unit=plan.time_unit) for limit in SHARED_LIMITS}
    return [
        [title, *(_figure(figures.get(name)) for figures in (plan.use, plan.limits, plan.shadow_prices))]
        for name, title in titles.items()
    ]


def _labels(policies: pd.DataFrame) -> list[str]:
    return [f"row {row}" if pd.isna(name) else str(name) for row, name in policies["name"].items()]


def _policy_row(label: str, policy: dict[Any, Any]) -> list[str]:
    case = policy["case"] if policy["status"] == "optimal" else policy["status"]
    return [label, case, *(_figure(policy[name]) for name in _FIGURES)]


def _figure(value: float | None) -> str:
    return "" if value is None or pd.isna(value) else number(value)


def _show_item_warnings(labels: list[str], warnings: list[list[str]]) -> None:
    found = [(label, warning) for label, own in zip(labels, warnings, strict=True) for warning in own]
    for label, warning in found[:_MOST_WARNINGS]:
        tell(f"warning: {label}: {warning}")
    if len(found) > _MOST_WARNINGS:
        tell(f"warning: {len(found) - _MOST_WARNINGS:,} more are in the warnings column of the policies")
