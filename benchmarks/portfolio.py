"""`solve_portfolio` against one hand-written Pyomo model that is told the best cases. Needs the `ipopt` program."""

import time

import pandas as pd
import pyomo.environ as pyo

import eoq_pyomo as eoq
from benchmarks.baseline import add_case
from benchmarks.catalogues import items_of, varied

SIZE = 10_000
PATIENCE = 5
"""Ipopt is stopped after this many times our own time."""


def problem(size: int) -> tuple[pd.DataFrame, dict]:
    """Varied items, with 70% of the space and 90% of the orders that they would take alone."""
    frame = pd.concat([varied(kind, size // 2, limits=False) for kind in ("two-price", "partial-backlog")])
    alone = eoq.solve_table(frame)
    return frame, {"max_space": 0.7 * alone["peak_stock"].sum(), "max_orders": 0.9 * (1 / alone["T"]).sum()}


def by_hand(items, policies: pd.DataFrame, max_space: float, max_orders: float, seconds: float) -> float | None:
    """The baseline's formulas, given the best cases and started within a few percent of the answer.

    From a cold start Ipopt wanders for hundreds of iterations on items this varied, which would flatter us.
    None if Ipopt is still running after so many `seconds`.
    """
    m = pyo.ConcreteModel()
    m.item = pyo.Block(range(len(items)))
    rates, peaks = [], []
    for block, item, policy in zip(m.item.values(), items, policies.itertuples(), strict=True):
        rate, peak = add_case(block, item, policy.case)
        block.t1.value, block.T.value = policy.t1, 1.05 * policy.T
        rates.append(rate)
        peaks.append(peak)
    m.space = pyo.Constraint(expr=sum(peaks) <= max_space)
    m.orders = pyo.Constraint(expr=sum(1 / block.T for block in m.item.values()) <= max_orders)
    m.objective = pyo.Objective(expr=sum(rates), sense=pyo.maximize)
    warm = {"mu_init": 1e-4, "bound_push": 1e-5, "tol": 1e-6, "max_wall_time": seconds}
    results = pyo.SolverFactory("ipopt").solve(m, options=warm, timelimit=900, load_solutions=False)
    if results.solver.termination_condition == pyo.TerminationCondition.maxIterations:
        return None
    pyo.assert_optimal_termination(results)
    m.solutions.load_from(results)
    return pyo.value(m.objective)


def timed(function, *arguments, **keywords):
    start = time.perf_counter()
    return function(*arguments, **keywords), time.perf_counter() - start


def planned(size: int):
    frame, limits = problem(size)
    plan, seconds = timed(eoq.solve_portfolio, frame, **limits)
    if plan.gap is None or plan.gap > 1e-4 or not all(plan.shadow_prices.values()):
        raise SystemExit(f"the limits must bind and the gap be at most 0.01%: {plan}")
    print(f"solve_portfolio, {size:7,} items: {seconds:6.1f} s, gap {plan.gap:.1e}", flush=True)
    return frame, limits, plan, seconds


def main() -> None:
    frame, limits, plan, ours = planned(SIZE)
    print(f"Ten times the items take {planned(10 * SIZE)[-1] / ours:.1f}× as long.", flush=True)
    net_rate, theirs = timed(by_hand, items_of(frame), plan.policies, **limits, seconds=PATIENCE * ours)
    if net_rate is not None and abs(plan.net_rate - net_rate) > 1e-4 * plan.policies["net_rate"].abs().sum():
        raise SystemExit("the two answers differ")
    ending, least = (", stopped unfinished", "at least ") if net_rate is None else ("", "")
    print(f"by hand, {SIZE:,} items: {theirs:.1f} s{ending}, so solve_portfolio is {least}{theirs / ours:.1f}× faster")


if __name__ == "__main__":
    main()
