"""`solve_table` per item, against a hand-written Pyomo model for each item. Needs the `ipopt` program."""

import os
import time

import numpy as np
import pandas as pd

import eoq_pyomo as eoq
from benchmarks.baseline import solve_by_hand
from benchmarks.catalogues import CONVEX, OTHERS, items_of, varied

ROWS = dict.fromkeys(CONVEX, 100_000) | dict.fromkeys(OTHERS, 5000)
WANTED = dict.fromkeys(CONVEX, 3000) | dict.fromkeys(OTHERS, 50)
BY_HAND, REPEATS = 10, 3


def baseline_items(seed: int) -> tuple[list, list[float]]:
    """Items that the baseline covers, and their optima."""
    frame = pd.concat([varied(kind, BY_HAND // 2, seed, limits=False) for kind in CONVEX[:2]])
    return items_of(frame), eoq.solve_table(frame)["net_rate"].tolist()


def now() -> np.ndarray:
    """The clock, and the processor time of this process and its children, which a busy machine distorts less."""
    return np.array([time.perf_counter(), sum(os.times()[:4])])


def seconds_by_hand(seed: int) -> np.ndarray:
    items, optima = baseline_items(seed)
    start = now()
    found = [solve_by_hand(item) for item in items]
    taken = now() - start
    if any(abs(theirs / ours - 1) > 1e-5 for theirs, ours in zip(found, optima, strict=True)):
        raise SystemExit("the two answers differ")
    return taken / len(items)


def main() -> None:
    seconds_by_hand(0)  # loads Pyomo and the program
    print("items                  rows  CPU µs each  by hand, CPU ms  speed-up  on the clock  wanted  to Ipopt")
    for kind, rows in ROWS.items():
        frame, ours, theirs = varied(kind, rows), [], []
        for repeat in range(REPEATS):  # they take turns, so that a busy spell slows both alike
            theirs.append(seconds_by_hand(repeat))
            start = now()
            results = eoq.solve_table(frame)
            ours.append((now() - start) / rows)
        if not results["status"].isin(["optimal", "infeasible", "unbounded"]).all():
            raise SystemExit(f"{kind}: some rows were not solved")
        mine, baseline = np.median(ours, axis=0), np.median(theirs, axis=0)
        (on_clock, in_cpu), handed_on = baseline / mine, results["solver"].str.startswith("ipopt").sum()
        print(
            f"{kind:18} {rows:8,} {1e6 * mine[1]:12.1f} {1e3 * baseline[1]:16.1f} {in_cpu:8,.0f}× "
            f"{on_clock:12,.0f}× {WANTED[kind]:6,}× {handed_on:9,}",
            flush=True,
        )


if __name__ == "__main__":
    main()
