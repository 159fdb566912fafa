"""`solve_table` per item, against a hand-written Pyomo model for each item. Needs the `ipopt` program."""

import time
from statistics import median

import pandas as pd

import eoq_pyomo as eoq
from benchmarks.baseline import solve_by_hand
from benchmarks.catalogues import CONVEX, OTHERS, items_of, varied

ROWS = dict.fromkeys(CONVEX, 100_000) | dict.fromkeys(OTHERS, 10_000)
WANTED = dict.fromkeys(CONVEX, 3000) | dict.fromkeys(OTHERS, 50)
BY_HAND, REPEATS = 10, 3


def baseline_items(seed: int) -> tuple[list, list[float]]:
    """Items that the baseline covers, and their optima."""
    frame = pd.concat([varied(kind, BY_HAND // 2, seed, limits=False) for kind in CONVEX[:2]])
    return items_of(frame), eoq.solve_table(frame)["net_rate"].tolist()


def seconds_by_hand(seed: int) -> float:
    items, optima = baseline_items(seed)
    start = time.perf_counter()
    found = [solve_by_hand(item) for item in items]
    taken = time.perf_counter() - start
    if any(abs(theirs / ours - 1) > 1e-5 for theirs, ours in zip(found, optima, strict=True)):
        raise SystemExit("the two answers differ")
    return taken / len(items)


def main() -> None:
    seconds_by_hand(0)  # loads Pyomo and the program
    print(f"{'items':18} {'rows':>8} {'µs each':>9} {'by hand, ms':>12} {'speed-up':>9} {'wanted':>7} {'to Ipopt':>9}")
    for kind, rows in ROWS.items():
        frame, ours, theirs = varied(kind, rows), [], []
        for repeat in range(REPEATS):  # they take turns, so that a busy spell slows both alike
            theirs.append(seconds_by_hand(repeat))
            start = time.perf_counter()
            results = eoq.solve_table(frame)
            ours.append((time.perf_counter() - start) / rows)
        if not results["status"].isin(["optimal", "infeasible", "unbounded"]).all():
            raise SystemExit(f"{kind}: some rows were not solved")
        mine, baseline, handed_on = median(ours), median(theirs), results["solver"].str.startswith("ipopt").sum()
        times = f"{1e6 * mine:9.1f} {1e3 * baseline:12.1f}"
        print(f"{kind:18} {rows:8,} {times} {baseline / mine:8,.0f}× {WANTED[kind]:6,}× {handed_on:9,}", flush=True)


if __name__ == "__main__":
    main()
