"""The peer: SciPy on the textbook formulas, one item at a time and each case in turn.

On every family SLSQP is faster than L-BFGS-B, Nelder–Mead and TNC. It keeps its default tolerance.
"""

from math import inf
from typing import NamedTuple

import pandas as pd
from scipy.optimize import minimize, minimize_scalar

from benchmarks import textbook

CASES = {
    "two-price": textbook.two_price,
    "two-warehouse": textbook.two_warehouse,
    "two-level-credit": textbook.two_level_credit,
    "rising-decay": textbook.rising_decay,
    "general": textbook.general,
}
LONGEST = 10
"""In classic cycles: how far an open range runs. It keeps `exp` from overflowing."""
SLACK = 1e-6
"""An answer may pass a limit by this share of it."""


class Answer(NamedTuple):
    net_rate: float = -inf
    t1: float = 0.0
    T: float = 0.0
    peak_stock: float = 0.0


def solve_each(frame: pd.DataFrame) -> list[Answer]:
    return [
        max((_solve_case(item, case) for case in CASES[item.model](item)), default=Answer())
        for item in frame.itertuples()
    ]


def _solve_case(item, case: textbook.Case) -> Answer:
    """Times are scaled by the classic cycle, and the objective by the cost of ordering so often."""
    cycle, figures = textbook.classic_cycle(item), case.figures
    size = item.order_cost / cycle
    bounds = [(low / cycle, min(high / cycle, low / cycle + LONGEST)) for low, high in (case.u, case.v)]
    if not any(low for low, _ in bounds):
        bounds[0] = (1e-6, bounds[0][1])
    max_cycle = inf if item.model == "two-level-credit" else item.max_cycle  # there it is a side of the box
    limits = [(i, limit) for i, limit in ((2, max_cycle), (3, item.max_stock)) if limit < inf]

    def at(point):
        u, v = point.tolist()
        return figures(u * cycle, v * cycle)

    if bounds[0][0] == bounds[0][1] and not limits:  # Brent's method never tries the ends

        def loss(v):
            return -figures(case.u[0], float(v) * cycle)[0]

        v = min(minimize_scalar(loss, bounds=bounds[1], method="bounded").x, *bounds[1], key=loss)
        found = figures(case.u[0], float(v) * cycle)
    else:
        start = [min(max(time / cycle, low), high) for time, (low, high) in zip(case.start, bounds, strict=True)]
        room = [{"type": "ineq", "fun": lambda p, i=i, limit=limit: 1 - at(p)[i] / limit} for i, limit in limits]
        found = at(minimize(lambda p: -at(p)[0] / size, start, method="SLSQP", bounds=bounds, constraints=room).x)
    return Answer(*found) if all(found[i] <= limit * (1 + SLACK) for i, limit in limits) else Answer()
