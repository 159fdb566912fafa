"""The rows that are not planned, each with its remedy, and the warnings about those that are."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..._numerics.values import Rows
from ..._results.counted_warnings import counted_warnings
from ..._solve.portfolio.result import Portfolio
from ..._solve.table.identity import row_labels
from .orders import worth_checking
from .view import PlanColumn, PlanSection, PlanTable

_PROBLEMS = {
    "invalid": "Faulty input",
    "infeasible": "No order fits",
    "unbounded": "No best order",
    "failed": "No order found",
    "dropped": "Not worth ordering",
    "skipped": "Not an item",
}
_IF_MISSING = (
    "If what is missing has a column under another heading, name it with its unit, as in "
    '--map "Issues=demand per week". If it has none, give one value for all rows, as in --set order_cost=25, or for '
    "the cost of holding, --set holding_rate=20%."
)
_MOST_WARNINGS = 20


def rows_needing_attention(plan: Portfolio) -> Rows:
    """Where there is no plan, a row that only repeats why has no fault of its own."""
    policies = plan.policies
    is_own = (policies["message"] != plan.message) | (policies["status"] == "invalid")
    return np.flatnonzero((policies["status"] != "optimal") & is_own)


def attention_section(plan: Portfolio, naming: Sequence[PlanColumn]) -> PlanSection:
    rows, title = rows_needing_attention(plan), "Rows that need attention"
    if not rows.size:
        return PlanSection("attention", title, ["None."])
    faulty = plan.policies.iloc[rows]
    columns = [
        *(column.of_rows(rows) for column in naming),
        PlanColumn("Problem", [_PROBLEMS.get(status, status) for status in faulty["status"]]),
        PlanColumn("What to do", faulty["message"].to_numpy(), is_prose=True),
    ]
    sentence = (
        "These rows have no order, and an item that could not be planned counts in no total and against no limit."
    )
    sentences = [sentence, *[_IF_MISSING] * bool(faulty["message"].str.contains(" is missing").any())]
    return PlanSection("attention", title, sentences, PlanTable.of_filled(columns), sheet="Attention")


def warnings_of_rows(frame: pd.DataFrame, plan: Portfolio) -> list[str]:
    """Each once, with a count."""
    return counted_warnings(row_labels(frame), map(worth_checking, plan.policies["warnings"]))


def unplanned_rows(frame: pd.DataFrame, plan: Portfolio) -> list[str]:
    """Each remedy once, with a count."""
    remedies: list[list[str]] = [[] for _ in range(len(frame))]
    for row in rows_needing_attention(plan).tolist():
        remedies[row].append(f"not planned: {plan.policies['message'].iloc[row]}")
    return counted_warnings(row_labels(frame), remedies)


def warning_section(warnings: Sequence[str]) -> PlanSection:
    more = len(warnings) - _MOST_WARNINGS
    rest = [f"There are {more:,} more. The workbook's order sheet gives each row's own."] if more > 0 else []
    return PlanSection("checks", "Worth checking", [*warnings[:_MOST_WARNINGS], *rest])
