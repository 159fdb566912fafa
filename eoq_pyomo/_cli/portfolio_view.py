"""A portfolio as the terminal shows it."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import pandas as pd

from .._model.parameters import DAYS
from .._report.plan.findings import (
    its_net_rate,
    saving_of,
    supplier_table,
    what_is_proven,
    what_it_saves,
    what_limits_cost,
    what_today_is,
    with_results_only,
)
from .._results.amounts import money, number, short
from .._solve.portfolio.limits import SHARED_LIMITS
from .._solve.portfolio.result import Portfolio
from .._solve.table.identity import identifiers, row_labels
from .output import print_table, say
from .plan_view import show_table

_MOST_ROWS = 30
_FIGURES = {"t1": "t1", "T": "T", "order_quantity": "Order", "peak_stock": "Peak stock", "net_rate": "Net rate"}


def show_portfolio(frame: pd.DataFrame, plan: Portfolio, *, with_policies: bool) -> None:
    if plan.net_rate is None:
        say(f"No best plan ({plan.status}). {plan.message}")
        return
    plan = with_results_only(plan)
    policies, unit = plan.policies, plan.time_unit
    say(its_net_rate(plan), style="bold")
    saving = saving_of(plan)
    against_today = [] if saving is None else [" ".join(what_it_saves(plan, saving)), *what_today_is(plan)]
    for line in (*what_limits_cost(plan), *what_is_proven(plan), *against_today):
        say(line)
    say()
    print_table(["", "Used", "Limit", f"One more is worth, per {unit}"], _limit_rows(plan))
    if plan.suppliers is not None:
        say()
        show_table(supplier_table(plan))
    if with_policies:
        shown = policies.head(_MOST_ROWS)
        columns = {"Item": _labels(frame)} | (_orders(shown, unit) if _has_terms(policies) else _policies(shown))
        words = [at for at, heading in enumerate(columns) if heading in ("Item", "Case", "Terms")]
        say()
        print_table(list(columns), zip(*columns.values(), strict=True), left=words)
        if len(policies) > _MOST_ROWS:
            say(f"... and {len(policies) - _MOST_ROWS:,} more. Write them all with -o OUT.", style="dim")


def _limit_rows(plan: Portfolio) -> list[list[str]]:
    titles = {limit.name: limit.title.format(time_unit=plan.time_unit) for limit in SHARED_LIMITS}
    return [
        [title, *(_figure(figures.get(name)) for figures in (plan.use, plan.limits, plan.shadow_prices))]
        for name, title in titles.items()
    ]


def _labels(frame: pd.DataFrame) -> list[str]:
    """Of the first rows: the SKU, and the name too where there are both."""
    named = zip(row_labels(frame)[:_MOST_ROWS], *identifiers(frame.head(_MOST_ROWS)), strict=True)
    return [f"{label} {name}" if sku and name else label for label, sku, name in named]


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
