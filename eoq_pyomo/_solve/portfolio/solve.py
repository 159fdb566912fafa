"""The best plan for items that share limits."""

from __future__ import annotations

from functools import partial
from math import inf

import numpy as np

from ..._model.notation import t1_of
from ..._model.policy import ledger_at, policy_at
from ..._model.quantities import as_objective
from ..._numerics.tolerances import CLOSED_GAP, PROVEN_GAP, WIDE_GAP
from ..._search.search import SEARCH_SOLVER, Search
from ..table.results import Results
from .columns import Columns
from .common import solve_common_cycle
from .limits import SHARED_LIMITS
from .outcome import PortfolioOutcome, infeasible_item
from .problem import Amount, Items, PortfolioProblem, read_problem
from .proof import is_proven
from .result import Portfolio
from .separate import solve_separate_cycles
from .spaces import GroupSpace

_DROPPED = (
    "Under these limits it is best never to reorder. Every later sale is lost, "
    "and the one order still holds the least stock that the model allows."
)
_PROVEN = "Convexity proves that this plan is the global optimum."
_MIXED = (
    "Some items maximise profit and others minimise cost, so net_rate adds profits to costs, and a cost model "
    'ignores the margin on the sales that it loses. Set accounting = "cash" to count every item alike.'
)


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
        max_order_value: The limit on Σ unit_cost · order_quantity.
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
        groups = [GroupSpace.of(group.rows, group.cycle) for group in problem.catalogue.groups]
        solve = solve_common_cycle if problem.common_cycle else solve_separate_cycles
        return _portfolio(problem, groups, infeasible_item(problem, groups) or solve(problem, groups))


def _portfolio(problem: PortfolioProblem, groups: list[GroupSpace], outcome: PortfolioOutcome) -> Portfolio:
    cycles, results, columns = [space.cycle for _, space in groups], Results(len(problem.frame)), outcome.columns
    for group in problem.catalogue.groups:
        results.put_items(group)
    results.put(slice(None), status=outcome.status, message=outcome.message, solver=SEARCH_SOLVER)
    warnings = [_MIXED] if len({cycle.sense for cycle in cycles}) > 1 else []
    limits = {limit.name: most for limit, most in problem.limits.items()}
    portfolio = partial(Portfolio, status=outcome.status, time_unit=cycles[0].time_unit, limits=limits)
    if columns is None:
        return portfolio(message=outcome.message, warnings=warnings, policies=results.beside(problem.frame))
    use = _put_plan(problem, groups, columns, results)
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


def _put_plan(problem: PortfolioProblem, groups: list[GroupSpace], plan: Columns, results: Results) -> dict[str, float]:
    """Put each item's policy in its row. Returns the use of each limit, by the exact ledger."""
    use = {limit.name: 0.0 for limit in SHARED_LIMITS}
    for group, (_, space) in zip(problem.catalogue.groups, groups, strict=True):
        kept, dropped = group.part(plan.T[group.rows] < inf), group.part(plan.T[group.rows] == inf)
        results.put_policies(kept, plan.x[kept.rows], plan.T[kept.rows], space.rule)
        for some, is_dropped in ((kept, False), (dropped, True)):
            for part in map(some.part, Search(space).blocks(len(some.rows), 4)):
                rows, cycle = part.rows, part.cycle
                policy = policy_at(cycle, plan.x[rows], (plan.x if is_dropped else plan.T)[rows], space.rule)
                ledger = ledger_at(cycle, policy)
                for limit in SHARED_LIMITS:
                    use[limit.name] += float(np.sum(limit.use_in(ledger, is_dropped=is_dropped) + np.zeros(len(rows))))
                if is_dropped:
                    stock, level = ledger.stock.peak, plan.part(rows).net_rate
                    results.put(rows, status="dropped", message=_DROPPED, fill_rate=0.0, t1=t1_of(cycle, policy))
                    results.put(rows, stockout_time=policy.stockout, peak_stock=stock, order_quantity=stock)
                    results.put(rows, net_rate=level, objective=as_objective(cycle, level))
    return use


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
            "To keep an item, set its max_cycle or a higher lost_sale_cost."
        )
    if gap is not None and gap > WIDE_GAP:
        found.append(
            f"The bound leaves a gap of {gap:.2%}. That is usual when a few "
            "large items compete, and need not mean that a better plan exists."
        )
    return found
