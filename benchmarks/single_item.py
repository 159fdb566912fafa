"""`solve` on the embedded route against hand-written models, and each bundled instance against two-price-1."""

import time
from statistics import median

import eoq_pyomo as eoq
from benchmarks.baseline import solve_by_hand
from eoq_pyomo._items.loading import bundled

REPEATS = 15


def embedded(item) -> float | None:
    return eoq.solve(item, solver="ipopt-casadi").net_rate


def seconds(runs: dict) -> dict:
    """The median time of each call. They take turns, so that a busy spell slows them all alike."""
    times = {name: [] for name in runs}
    for _ in range(REPEATS + 1):
        for name, (function, item) in runs.items():
            start = time.perf_counter()
            function(item)
            times[name].append(time.perf_counter() - start)
    return {name: median(taken[1:]) for name, taken in times.items()}


def main() -> None:
    items = {name: eoq.load(name) for name in bundled()}
    covered = {name: item for name, item in items.items() if item.model in ("two-price", "partial-backlog")}
    for name, item in covered.items():
        if abs(embedded(item) / solve_by_hand(item) - 1) > 1e-6:
            raise SystemExit(f"{name}: the two answers differ")
    taken = seconds(
        {(name, "solve"): (embedded, item) for name, item in items.items()}
        | {(name, "hand"): (solve_by_hand, item) for name, item in covered.items()}
    )
    print(f"{'instance':28} {'solve, ms':>10} {'× two-price-1':>14} {'by hand, ms':>12} {'speed-up':>9}")
    for name in items:
        ours, theirs = taken[name, "solve"], taken.get((name, "hand"))
        against = f"{1e3 * theirs:12.1f} {theirs / ours:9.2f}" if theirs else ""
        print(f"{name:28} {1e3 * ours:10.1f} {ours / taken['two-price-1', 'solve']:14.1f} {against}")
    ours, theirs = (sum(taken[name, side] for name in covered) for side in ("solve", "hand"))
    print(f"\nOver the {len(covered)} instances that the baseline covers, solve is {theirs / ours:.2f}× faster.")


if __name__ == "__main__":
    main()
