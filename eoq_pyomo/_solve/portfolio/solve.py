"""The best plan for items that share limits."""

from __future__ import annotations

from functools import partial
from math import inf

import numpy as np

from ..._model.cycle import Cycle
from ..._numerics.tolerances import CLOSED_GAP, PROVEN_GAP, WIDE_GAP
from ..._search.search import SEARCH_SOLVER
from ..suppliers.results import supplier_results
from ..suppliers.solve import solve_by_supplier
from ..table.catalogue import as_frame
from ..table.identity import full_label, repeated_skus
from ..table.results import Results
from ..work import Executor, Work
from .columns import Columns
from .common import solve_common_cycle
from .limits import MAX_PAYABLES
from .outcome import PortfolioOutcome, infeasible_item
from .policies import policies_of, put_plan
from .problem import Amount, Items, PortfolioProblem, by_limit, read_problem, without_totals
from .proof import is_proven
from .result import Portfolio
from .separate import solve_separate_cycles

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
    by_supplier: bool = False,
    max_payables: Amount = None,
    executor: Executor | None = None,
) -> Portfolio:
    """Find the policies with the greatest total `net_rate` that keep the shared limits and each item's own.

    Args:
        items: A DataFrame with an item in each row, or a list of items, mappings, paths or bundled names.
        max_space: The limit on Σ unit_space · peak_stock.
        max_order_value: The limit on Σ order_value, at the prices that are paid.
        max_orders: The limit on Σ 1/T, per `time_unit` or as in "3/week".
        common_cycle: Whether all the items have one T.
        joint_order_cost: What each joint order costs, besides each `order_cost`. It needs `common_cycle`.
        by_supplier: Whether each supplier's items arrive together, each in every k-th delivery. The items then have a
            `supplier`, and perhaps a `joint_order_cost`, `freight` and `free_freight_over`.
        max_payables: The limit on what is owed to suppliers on average: Σ order_value · paid_after / T, less deposits.
        executor: A `concurrent.futures` executor or a Dask client, over which the suppliers are spread.

    Returns:
        A `Portfolio`. Its status is `optimal` if it has a plan, and otherwise `infeasible`, `unbounded` or `failed`.

    Raises:
        InvalidItem: An item or an argument is invalid, there are no items, or their time units differ.

    Example:
        >>> plan = solve_portfolio(["two-price-1", "two-price-3"], max_space=100)
        >>> plan.status, round(plan.use["max_space"], 4), plan.gap < 1e-6
        ('optimal', 100.0, True)
    """
    arguments = by_limit(max_space, max_order_value, max_orders, max_payables)
    arguments |= {"common_cycle": common_cycle, "joint_order_cost": joint_order_cost, "by_supplier": by_supplier}
    problem = read_problem(without_totals(as_frame(items, with_suppliers=bool(by_supplier))), arguments)
    return portfolio_of(problem, solved(problem, Work.on(executor)))


@np.errstate(all="ignore")
def solved(problem: PortfolioProblem, work: Work) -> PortfolioOutcome:
    if problem.suppliers:
        return solve_by_supplier(problem, problem.suppliers, work)
    solve = solve_common_cycle if problem.common_cycle else solve_separate_cycles
    return infeasible_item(problem, problem.spaces) or solve(problem, problem.spaces)


@np.errstate(all="ignore")
def portfolio_of(problem: PortfolioProblem, outcome: PortfolioOutcome, *, with_payables: bool = False) -> Portfolio:
    results, columns = Results(len(problem.rows)), outcome.columns
    for group in problem.catalogue.groups:
        results.put_items(group)
    results.put(slice(None), status=outcome.status, message=outcome.message, solver=SEARCH_SOLVER)
    cycles = [group.cycle for group in problem.catalogue.groups]
    warnings = [*_totals_left_out(problem), *repeated_skus(problem.table), *_unlike_objectives(cycles)]
    limits = {limit.name: most for limit, most in problem.limits.items()}
    portfolio = partial(Portfolio, status=outcome.status, time_unit=problem.time_unit, limits=limits)
    if columns is None:
        return portfolio(message=outcome.message, warnings=warnings, policies=policies_of(problem, outcome, results))
    use = put_plan(problem, outcome, results)
    if not (MAX_PAYABLES in problem.limits or problem.by_supplier or with_payables):
        del use[MAX_PAYABLES.name]  # a program may pass every use back as a limit, and not expect this one
    rates, suppliers = results.columns["net_rate"], None
    net_rate = float(rates.sum() - problem.joint_order_cost / columns.T[0])
    if problem.suppliers:
        suppliers = supplier_results(problem, problem.suppliers, outcome, results)
        net_rate = float(suppliers["net_rate"].sum())
    size, bound, gap = float(np.abs(rates).sum()) or 1.0, outcome.bound, None
    # A law of the user's own may hide an optimum from the grid, and a plan above the bound shows that one was missed.
    if bound is None or any(cycle.has_user_laws for cycle in cycles) or bound < net_rate - CLOSED_GAP * size:
        bound = None
    else:
        bound = max(bound, net_rate)
        gap = (bound - net_rate) / size
    is_closed = gap is not None and gap <= PROVEN_GAP
    is_global = is_closed and is_proven(problem, problem.spaces, columns, outcome.prices, PROVEN_GAP * size)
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
        policies=policies_of(problem, outcome, results),
        suppliers=suppliers,
    )


def _totals_left_out(problem: PortfolioProblem) -> list[str]:
    if not (rows := [row for row, why in problem.left_out.items() if why.status == "skipped"]):
        return []
    others = f" So are {len(rows) - 1:,} more." if rows[1:] else ""
    return [f"A total of other rows is left out: {full_label(problem.table, rows[0])}.{others}"]


def _unlike_objectives(cycles: list[Cycle]) -> list[str]:
    costs = {cycle.is_least_cost for cycle in cycles if cycle.sense == "cost"}
    has_profit = any(cycle.sense == "profit" for cycle in cycles)
    if len(costs) + has_profit < 2:
        return []
    remedies = [f"{_NO_REVENUE if each else _NO_MARGIN} to count every item alike." for each in sorted(costs)]
    return [" ".join([_MIXED] * has_profit + remedies)]


def _grounds(problem: PortfolioProblem, bound: float | None) -> str:
    if problem.by_supplier:
        return "This is the best plan that a search of each supplier's base cycle found. It is not proven best."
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
