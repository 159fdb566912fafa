"""`solve` and `solve_table` against the textbook formulas in a SciPy loop, in CPU time an item."""

import argparse
from statistics import median
from typing import NamedTuple

import numpy as np
import pandas as pd

import eoq_pyomo as eoq
from benchmarks import scipy_loop
from benchmarks.catalogues import CONVEX, items_of, varied
from benchmarks.timing import timed

FAMILIES = {
    "two-price": "`two-price`",
    "rented_until": "`two-warehouse` by time",
    "owned_capacity": "`two-warehouse` by capacity",
    "rising-decay": "`rising-decay`",
    "two-level-credit": "`two-level-credit`",
    "general": "`general`",
}
MISS = 1e-6
"""An answer misses if its objective is worse than the best known by this share of it."""
SAME_FORMULAS = 1e-4
"""The loop's objective must be the ledger's to this share of the largest line, or it solves another problem."""


class Sizes(NamedTuple):
    table: int
    """Five times as many where the items are convex, and so quick."""
    loop: int
    """The loop takes the table's first rows, and `solve` the first of those."""
    solve: int
    turns: int


FULL, QUICK = Sizes(20_000, 400, 50, 3), Sizes(4000, 50, 10, 1)


def solve_each(items) -> list[float | None]:
    return [eoq.solve(item, solver="ipopt-casadi").net_rate for item in items]


def solve_at_once(frame: pd.DataFrame) -> pd.Series:
    return eoq.solve_table(frame)["net_rate"]


def exact_net_rate(item, answer: scipy_loop.Answer) -> float | None:
    """Of the loop's policy, so that the rounding in its formulas neither helps nor harms it."""
    if answer.net_rate == -np.inf:
        return None
    result = eoq.evaluate(item, t1=answer.t1, T=answer.T)
    if abs(result.net_rate - answer.net_rate) > SAME_FORMULAS * max(result.breakdown.values()):
        raise SystemExit(f"The textbook formulas differ from the ledger at {answer} of {item}.")
    return result.net_rate


def misses(net_rates: dict, is_bounded: np.ndarray) -> dict[str, str]:
    """For each route, among the items that it took and that have a best policy."""
    found = pd.DataFrame({route: pd.Series(list(rates), dtype=float) for route, rates in net_rates.items()})
    best = found.max(axis=1).where(is_bounded)
    counts = {}
    for route, rates in net_rates.items():
        known = best[: len(rates)].dropna()
        counts[route] = f"{(~(found[route][known.index] >= known - MISS * known.abs())).sum()} of {len(known)}"
    return counts


def compare(kind: str, sizes: Sizes, routes: list[str]) -> list[str]:
    """A line of the table for each route."""
    frame = varied(kind, sizes.table * (5 if kind in CONVEX else 1))
    some = frame[: sizes.loop]
    items = items_of(some)
    runs = {"loop": (scipy_loop.solve_each, some)}
    if "solve" in routes:
        solve_each(items_of(frame[-sizes.solve :]))  # other items of the same shapes
        runs["solve"] = solve_each, items[: sizes.solve]
    if "solve_table" in routes:
        runs["solve_table"] = solve_at_once, frame
    is_bounded = (eoq.solve_table(some)["status"] != "unbounded").to_numpy()
    scipy_loop.solve_each(frame[-3:])
    answers, seconds = {}, {route: [] for route in runs}
    for _ in range(sizes.turns):  # they take turns, so that a busy spell slows all alike
        for route, (function, given) in runs.items():
            answers[route], taken = timed(function, given)
            seconds[route].append(taken / len(given))
    answers["loop"] = list(map(exact_net_rate, items, answers["loop"]))
    missed = misses({route: rates[: sizes.loop] for route, rates in answers.items()}, is_bounded)
    each = {route: median(taken) for route, taken in seconds.items()}
    return [
        f"| `{route}` | {FAMILIES[kind]} | {1e3 * each[route]:.3g} | {1e3 * each['loop']:.2g} "
        f"| {each['loop'] / each[route]:.3g}× | {missed[route]} | {missed['loop']} |"
        for route in routes
    ]


def main() -> None:
    routes = ["solve", "solve_table"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="fewer items, and one turn")
    parser.add_argument("--family", choices=FAMILIES, action="append", help="only this one; may be repeated")
    parser.add_argument("--route", choices=routes, help="only this one")
    options = parser.parse_args()
    sizes, routes = QUICK if options.quick else FULL, [options.route] if options.route else routes
    lines = [compare(kind, sizes, routes) for kind in options.family or FAMILIES]
    print("| Route | Items | ms an item | The loop's | Speed-up | Misses | The loop's |\n|---|---|--:|--:|--:|--:|--:|")
    for of_route in zip(*lines, strict=True):
        print(*of_route, sep="\n")


if __name__ == "__main__":
    main()
