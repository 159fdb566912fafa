"""How the CPU time and the gap of `solve_portfolio` grow with the number of items."""

import pandas as pd

import eoq_pyomo as eoq
from benchmarks.catalogues import varied
from benchmarks.timing import timed

SIZES = (10_000, 100_000)


def problem(size: int) -> tuple[pd.DataFrame, dict]:
    """Varied items, with 70% of the space and 90% of the orders that they would take alone."""
    frame = pd.concat([varied(kind, size // 2, limits=False) for kind in ("two-price", "partial-backlog")])
    alone = eoq.solve_table(frame)
    return frame, {"max_space": 0.7 * alone["peak_stock"].sum(), "max_orders": 0.9 * (1 / alone["T"]).sum()}


def main() -> None:
    print("| Items | CPU seconds | Against solving each alone | Gap |\n|--:|--:|--:|--:|")
    for size in SIZES:
        frame, limits = problem(size)
        plan, seconds = timed(eoq.solve_portfolio, frame, **limits)
        if plan.gap is None or plan.gap > 1e-4 or not all(plan.shadow_prices.values()):
            raise SystemExit(f"the limits must bind and the gap be at most 0.01%: {plan}")
        _, alone = timed(eoq.solve_table, frame)
        print(f"| {size:,} | {seconds:.1f} | {seconds / alone:.0f}× the time | {plan.gap:.1e} |", flush=True)


if __name__ == "__main__":
    main()
