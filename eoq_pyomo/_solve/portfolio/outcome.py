"""How a portfolio's search ended, and the message for one that has no plan."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING, Context
from typing import NamedTuple

import numpy as np

from ..._numerics.values import Floats, Rows
from ..._results.reasons import why_infeasible, why_unbounded
from ..._search.space import Direction
from .columns import Columns, PricedColumns
from .limits import MAX_ORDERS, SharedLimit
from .problem import PortfolioProblem, Unplanned
from .spaces import GroupSpace, by_item, has_policy

ROOM_TO_MOVE = 1e-4
"""The share by which a message asks for more of a limit than a least use that no plan may quite reach."""
BORDERLINE = "No plan was found, though the limits may only just allow one. Raise them a little."
_BEYOND_SEARCH = (
    "The best cycle of {} lies at a limit of its own that is too far out to search. "
    "Check its units, or set a realistic max_cycle."
)
_NO_FINITE_COST = "No policy with a finite cost was found for {}. Check its decay."


class PortfolioOutcome(NamedTuple):
    status: str
    message: str = ""
    columns: Columns | None = None
    """The plan: one for each item."""
    prices: Mapping[SharedLimit, float] = {}
    bound: float | None = None
    free_net_rate: float | None = None
    bases: Floats | None = None
    """By supplier: the base cycle of each item's."""
    unplanned: Mapping[int, Unplanned] = {}
    """The rows that stand in the way of a plan for the others."""


def infeasible_item(problem: PortfolioProblem, groups: Sequence[GroupSpace]) -> PortfolioOutcome | None:
    return without_policy(problem, np.flatnonzero(by_item(groups, has_policy) == 0))


def without_policy(problem: PortfolioProblem, rows: Rows) -> PortfolioOutcome | None:
    """None unless there are such rows."""
    if not rows.size:
        return None
    unplanned: dict[int, Unplanned] = {}
    for group in problem.catalogue.groups:
        own = np.flatnonzero(np.isin(group.rows, rows))
        reasons = group.named(map(why_infeasible, map(group.cycle.of_row, own)), group.rows[own])
        unplanned |= {int(row): Unplanned("infeasible", why) for row, why in zip(group.rows[own], reasons, strict=True)}
    first = int(rows[0])
    who = problem.label(first) + (f" and {len(rows) - 1:,} more have" if len(rows) > 1 else " has")
    message = f"Even without the shared limits, {who} no policy. {unplanned[first].message}"
    return PortfolioOutcome("infeasible", message, unplanned=unplanned)


def too_tight(limits: Mapping[SharedLimit, float], least: Mapping[SharedLimit, float], word: str) -> PortfolioOutcome:
    """`least` has the amounts that would do: all of them if `word` is "and", and any one if it is "or"."""
    amounts = {limit: f"at least {_rounded_up(amount)}" if amount > 0 else "above 0" for limit, amount in least.items()}
    wanted = [f"{limit.name} from {limits[limit]:,.10g} to {amount}" for limit, amount in amounts.items()]
    advice = f", {word} ".join(wanted) or f"{', '.join(limit.name for limit in limits)} together"
    cause = " Fewer orders mean larger ones." if word == "or" and MAX_ORDERS in limits else ""
    return PortfolioOutcome("infeasible", f"No plan keeps the limits.{cause} Raise {advice}.")


def _rounded_up(amount: float) -> str:
    """Six digits, and enough that a user who types them in gets a plan."""
    return f"{float(Context(prec=6, rounding=ROUND_CEILING).create_decimal(amount * (1 - 1e-13))):.10g}"


def unbounded(problem: PortfolioProblem, groups: Sequence[GroupSpace], priced: PricedColumns) -> PortfolioOutcome:
    if not (winners := priced.unbounded_columns).size:
        rows = np.flatnonzero(priced.best[1] < 0).tolist()
        unplanned = dict.fromkeys(rows, Unplanned("failed", _NO_FINITE_COST.format("this item")))
        return PortfolioOutcome("failed", _NO_FINITE_COST.format(problem.label(rows[0])), unplanned=unplanned)
    columns = priced.columns.part(winners)
    row, group = int(columns.item[0]), columns.group[0]
    if group >= 0 and not (
        problem.has_terms or groups[group].space.is_open[columns.direction[0], columns.subproblem[0]]
    ):
        unplanned = {row: Unplanned("failed", _BEYOND_SEARCH.format("this item"))}
        return PortfolioOutcome("failed", _BEYOND_SEARCH.format(problem.label(row)), unplanned=unplanned)
    return without_best_cycle(
        problem, columns.item, columns.direction, columns.value, "No shared limit gives {} a best cycle."
    )


def without_best_cycle(
    problem: PortfolioProblem, rows: Rows, directions: Rows, limits: Floats, headline: str
) -> PortfolioOutcome:
    """These rows' net rates tend to these limits in these directions. The headline has a place for the first row."""
    unplanned, position = dict[int, Unplanned](), np.full(len(problem.rows), -1)
    position[rows] = np.arange(len(rows))
    for group in problem.catalogue.groups:
        own = np.flatnonzero(position[group.rows] >= 0)
        at = position[group.rows[own]]
        reasons = map(why_unbounded, map(group.cycle.of_row, own), map(Direction, directions[at]), limits[at])
        unplanned |= {int(row): Unplanned("unbounded", why) for row, why in zip(rows[at], reasons, strict=True)}
    first = int(rows[0])
    message = f"{headline.format(problem.label(first))} {unplanned[first].message}"
    return PortfolioOutcome("unbounded", message, unplanned=unplanned)
