"""A plan for the rows of a table that can be planned, with the reason for each of the others."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .._model.ledger import Ledger
from .._model.policy import ledger_at, policy_at
from .._numerics.values import Rows
from .._search.space import rule_for
from .portfolio.outcome import PortfolioOutcome
from .portfolio.policies import planned_orders
from .portfolio.problem import Amount, PortfolioProblem, Unplanned, read_problem, without_totals
from .portfolio.result import Portfolio
from .portfolio.solve import portfolio_of, solved
from .work import MapParts, Work

_ROWS_AT_ONCE = 2_000
_NO_ROW = "No row can be planned. Each has its remedy."


@dataclass(frozen=True, kw_only=True, eq=False)
class TablePlan(Portfolio):
    """It keeps what `planned_ledgers` needs."""

    problem: PortfolioProblem = field(repr=False)
    outcome: PortfolioOutcome = field(repr=False)


def plan_table(
    frame: pd.DataFrame,
    limits: Mapping[str, Amount],
    *,
    by_supplier: bool,
    common_cycle: bool = False,
    joint_order_cost: Amount = 0,
    map_parts: MapParts = map,
    advance: Callable[[int], None] | None = None,
) -> TablePlan:
    """As `solve_portfolio`, but a row that is invalid or has no best policy is left out, with its status and remedy.

    `advance` is told how many more rows are done. Raises `InvalidItem` only for an argument, or for no rows at all.
    """
    how = {"by_supplier": by_supplier, "common_cycle": common_cycle, "joint_order_cost": joint_order_cost}
    problem = read_problem(without_totals(frame), {**limits, **how}, allows_invalid=True)
    problem = problem.without({row: Unplanned("invalid", why) for row, why in problem.invalid_rows().items()})
    work = Work(map_parts, advance, len(frame))
    while len(problem.rows) and (outcome := solved(problem, work)).unplanned:
        problem = problem.without(outcome.unplanned)
    if not len(problem.rows):
        outcome = PortfolioOutcome("failed", _NO_ROW)
    found = portfolio_of(problem, outcome, with_payables=True)
    work.reach(1.0)
    return TablePlan(**vars(found), problem=problem, outcome=outcome)


def planned_ledgers(plan: TablePlan) -> Iterator[tuple[Rows, Ledger]]:
    """Part by part: the positions of rows that have a cycle, and its ledger on the alternative that won."""
    for group, orders in planned_orders(plan.problem, plan.outcome) if plan.outcome.columns is not None else ():
        for start in range(0, len(orders.row), _ROWS_AT_ONCE):
            some = orders.part(slice(start, start + _ROWS_AT_ONCE))
            for at, cycle in some.by_cycle(group.cycle):
                own = some.part(at)
                with np.errstate(all="ignore"):
                    policy = policy_at(cycle, own.x, own.y, rule_for(cycle))
                yield plan.problem.rows[group.rows[own.row]], ledger_at(cycle, policy)
