"""The best plan for items that share limits."""

from __future__ import annotations

from functools import partial
from math import inf

import numpy as np

from ..._model.cycle import Cycle
from ..._numerics.tolerances import CLOSED_GAP, PROVEN_GAP, WIDE_GAP
from ..._search.search import SEARCH_SOLVER
from ..table.results import Results
from .columns import Columns
from .common import solve_common_cycle
from .outcome import PortfolioOutcome, infeasible_item
from .policies import put_plan
from .problem import Amount, Items, PortfolioProblem, read_problem
from .proof import is_proven
from .result import Portfolio
from .separate import solve_separate_cycles
from .spaces import GroupSpace

_PROVEN = "Convexity proves that this plan is the global optimum."
_MIXED = "Some items maximise profit and others minimise cost, so net_rate adds profits to costs."
_NO_MARGIN = 'A published cost model ignores the margin on the sales that it loses. Set accounting = "cash"'
_NO_REVENUE = 'A least-cost item counts no revenue. Give it a price, and leave out sense = "cost",'


def solve_portfolio(
    items: Items,
    *,
    max_space: Amount = None,
    max_order_value: Amount = None,
    max_orders: Amount = None,
    common_cycle: bool = False,
    joint_order_cost: Amount = 0,
) -> Portfolio:
    """Find the policies with the greatest total `net_rate` that keep the shared limits and each item's own.

    Args:
        items: A DataFrame with an item in each row, or a list of items, mappings, paths or bundled names.
        max_space: The limit on Σ unit_space · peak_stock.
        max_order_value: The limit on Σ order_value, at the prices that are paid.
        max_orders: The limit on Σ 1/T, per `time_unit` or as in "3/week".
        common_cycle: Whether all the items have one T.
        joint_order_cost: What each joint order costs, besides each `order_cost`. It needs `common_cycle`.

    Returns:
        A `Portfolio`. Its status is `optimal` if it has a plan, and otherwise `infeasible`, `unbounded` or `failed`.

    Raises:
        InvalidItem: An item or an argument is invalid, there are no items, or their time units differ.

    Example:
        >>> plan = solve_portfolio(["two-price-1", "two-price-3"], max_space=100)
        >>> plan.status, round(plan.use["max_space"], 4), plan.gap < 1e-6
        ('optimal', 100.0, True)
    """
    problem = read_problem(items, max_space, max_order_value, max_orders, common_cycle, joint_order_cost)
    with np.errstate(all="ignore"):
        groups = problem.spaces()
        solve = solve_common_cycle if problem.common_cycle else solve_separate_cycles
        return _portfolio(problem, groups, infeasible_item(problem, groups) or solve(problem, groups))


def _portfolio(problem: PortfolioProblem, groups: list[GroupSpace], outcome: PortfolioOutcome) -> Portfolio:
    cycles, results, columns = [space.cycle for _, space in groups], Results(len(problem.frame)), outcome.columns
    for group in problem.catalogue.groups:
        results.put_items(group)
    results.put(slice(None), status=outcome.status, message=outcome.message, solver=SEARCH_SOLVER)
    warnings = _unlike_objectives(cycles)
    limits = {limit.name: most for limit, most in problem.limits.items()}
    portfolio = partial(Portfolio, status=outcome.status, time_unit=cycles[0].time_unit, limits=limits)
    if columns is None:
        return portfolio(message=outcome.message, warnings=warnings, policies=results.beside(problem.frame))
    use = put_plan(problem, columns, results)
    rates = results.columns["net_rate"]
    net_rate = float(rates.sum() - problem.joint_order_cost / columns.T[0])
    size, bound, gap = float(np.abs(rates).sum()) or 1.0, outcome.bound, None
    # A law of the user's own may hide an optimum from the grid, and a plan above the bound shows that one was missed.
    if bound is None or any(cycle.has_user_laws for cycle in cycles) or bound < net_rate - CLOSED_GAP * size:
        bound = None
    else:
        bound = max(bound, net_rate)
        gap = (bound - net_rate) / size
    is_closed = gap is not None and gap <= PROVEN_GAP
    is_global = is_closed and is_proven(problem, groups, columns, outcome.prices, PROVEN_GAP * size)
    results.put(inf > columns.T, optimality="global" if is_global else "local")
    free = None if outcome.free_net_rate is None else max(outcome.free_net_rate, net_rate)
    return portfolio(
        message=_PROVEN if is_global else _grounds(problem, bound),
        warnings=warnings + _diagnostics(problem, columns, gap),
        net_rate=net_rate,
        bound=bound,
        gap=gap,
        use=use,
        shadow_prices={limit.name: price for limit, price in outcome.prices.items()},
        free_net_rate=free,
        cost_of_limits=None if free is None else free - net_rate,
        policies=results.beside(problem.frame),
    )


def _unlike_objectives(cycles: list[Cycle]) -> list[str]:
    costs = {cycle.is_least_cost for cycle in cycles if cycle.sense == "cost"}
    has_profit = any(cycle.sense == "profit" for cycle in cycles)
    if len(costs) + has_profit < 2:
        return []
    remedies = [f"{_NO_REVENUE if each else _NO_MARGIN} to count every item alike." for each in sorted(costs)]
    return [" ".join([_MIXED] * has_profit + remedies)]


def _grounds(problem: PortfolioProblem, bound: float | None) -> str:
    if bound is None:
        return "This is the best plan found; there is no bound on a better one."
    searched = "each item and of the common cycle" if problem.common_cycle else "each item"
    return f"This is the best plan found. The bound rests on a numerical search of {searched}, and is no proof."


def _diagnostics(problem: PortfolioProblem, plan: Columns, gap: float | None) -> list[str]:
    found = []
    if (dropped := np.flatnonzero(inf == plan.T)).size:
        others = f" and {len(dropped) - 1:,} more are" if len(dropped) > 1 else " is"
        found.append(
            f"Losing every sale is best for some items, so {problem.label(int(dropped[0]))}{others} dropped. "
            "To keep an item, set its max_cycle, or a higher price or lost_sale_cost."
        )
    if gap is not None and gap > WIDE_GAP:
        found.append(
            f"The bound leaves a gap of {gap:.2%}. That is usual when a few "
            "large items compete, and need not mean that a better plan exists."
        )
    return found
