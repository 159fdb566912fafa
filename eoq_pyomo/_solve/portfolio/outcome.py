"""How a portfolio's search ended, and the message for one that has no plan."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING, Context
from typing import NamedTuple

import numpy as np

from ..._items.item import cycle_of
from ..._results.reasons import why_infeasible, why_unbounded
from ..._search.space import Direction
from .columns import Columns, PricedColumns
from .limits import MAX_ORDERS, SharedLimit
from .problem import PortfolioProblem
from .spaces import GroupSpace, by_item, has_policy

BORDERLINE = "No plan was found, though the limits may only just allow one. Raise them a little."
_BEYOND_SEARCH = (
    "The best cycle of {} lies at a limit of its own that is too far out to search. "
    "Check its units, or set a realistic max_cycle."
)


class PortfolioOutcome(NamedTuple):
    status: str
    message: str = ""
    columns: Columns | None = None
    """The plan: one for each item."""
    prices: Mapping[SharedLimit, float] = {}
    bound: float | None = None
    free_net_rate: float | None = None


def infeasible_item(problem: PortfolioProblem, groups: Sequence[GroupSpace]) -> PortfolioOutcome | None:
    if not (rows := np.flatnonzero(by_item(groups, has_policy) == 0).tolist()):
        return None
    who = problem.label(rows[0]) + (f" and {len(rows) - 1:,} more have" if rows[1:] else " has")
    why = why_infeasible(cycle_of(problem.catalogue.item(rows[0])))
    return PortfolioOutcome("infeasible", f"Even without the shared limits, {who} no policy. {why}")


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
    if (at := priced.unbounded_column) is None:
        who = problem.label(int(np.argmin(priced.best[1])))
        return PortfolioOutcome("failed", f"No policy with a finite cost was found for {who}. Check its decay.")
    row, columns = int(priced.columns.item[at]), priced.columns
    group, direction = columns.group[at], Direction(columns.direction[at])
    if group >= 0 and not problem.has_terms and not groups[group].space.is_open[direction, columns.subproblem[at]]:
        return PortfolioOutcome("failed", _BEYOND_SEARCH.format(problem.label(row)))
    why = why_unbounded(cycle_of(problem.catalogue.item(row)), direction, columns.value[at])
    return PortfolioOutcome("unbounded", f"No shared limit gives {problem.label(row)} a best cycle. {why}")
