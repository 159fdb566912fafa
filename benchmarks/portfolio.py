"""`solve_portfolio` against one hand-written Pyomo model that is told the best cases. Needs the `ipopt` program."""

import time

import pandas as pd

import eoq_pyomo as eoq
from benchmarks.baseline import possible_cases, solve_shared_space_by_hand
from benchmarks.catalogues import varied

SIZE = 10_000


def problem(size: int) -> tuple[pd.DataFrame, dict]:
    """Varied items, with 70% of the space and 90% of the orders that they would take alone."""
    frame = pd.concat([varied(kind, size // 2, limits=False) for kind in ("two-price", "partial-backlog")])
    alone = eoq.solve_table(frame)
    return frame, {"max_space": 0.7 * alone["peak_stock"].sum(), "max_orders": 0.9 * (1 / alone["T"]).sum()}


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
    items = [eoq.load(row) for row in frame.to_dict("records")]
    cases = plan.policies["case"].tolist()
    if any(case not in possible_cases(item) for item, case in zip(items, cases, strict=True)):
        raise SystemExit("a case is not one that the baseline knows")
    net_rate, theirs = timed(solve_shared_space_by_hand, items, cases, **limits)
    behind = (plan.net_rate - net_rate) / plan.policies["net_rate"].abs().sum()
    if abs(behind) > 1e-4:
        raise SystemExit("the two answers differ")
    print(f"by hand,         {SIZE:7,} items: {theirs:6.1f} s, so solve_portfolio is {theirs / ours:.1f}× faster")
    print(f"Ten times the items take {planned(10 * SIZE)[-1] / ours:.1f}× as long.")


if __name__ == "__main__":
    main()
