"""What breaks, an early discount and packs add to the time of `solve_table`. An argument sets the rows."""

import sys

import numpy as np
import pandas as pd

import eoq_pyomo as eoq
from benchmarks.catalogues import items_of
from benchmarks.timing import timed

ROWS, REPEATS, CHECKED, WANTED = 100_000, 3, 20, 10
PAYMENT_TERMS = {"2/10 net 30": 30, "1/10 net 30": 30, "1/15 net 45": 45, "2/10 net 60": 60, "0.5/7 net 21": 21}


def catalogues(size: int, seed: int = 0) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Perishable items on plain credit, and the same items on terms that lie about their best order."""
    rng = np.random.default_rng(seed)

    def around(typical, factor):
        return typical * factor ** rng.uniform(-1, 1, size)

    cost, cycle, usual = np.round(around(8, 6), 2), around(21, 3) / 365, around(400, 5)
    holding, capital, decay = around(0.2, 1.5), around(0.1, 1.5), around(0.04, 3) / cycle
    items = pd.DataFrame(
        {
            "model": "general",
            "order_cost": (holding + capital + decay / 2) * cost * usual * cycle / 2,
            "unit_cost": cost,
            "price": cost * rng.uniform(1.25, 2, size),
            "demand": usual / cycle,
            "holding_rate": holding,
            "cost_of_capital": capital,
            "fresh_period": cycle * around(0.3, 2),
            "decay_rate": decay,
            "shelf_life": np.where(rng.random(size) < 0.5, cycle * around(2, 2), np.nan),
        }
    )
    pack = np.ceil(usual * around(0.05, 4))
    first = np.round(usual * around(1, 2))
    second = np.round(first * rng.uniform(1.5, 3, size))
    prices = cost * np.cumprod(1 - rng.uniform(0.005, 0.04, (2, size)), axis=0)
    breaks = list(map("{:.0f}: {:.4f}; {:.0f}: {:.4f}".format, first, prices[0], second, prices[1]))
    terms = pd.Series(rng.choice(list(PAYMENT_TERMS), size))
    return (
        items.assign(credit_period=terms.map(PAYMENT_TERMS) / 365),
        items.assign(price_breaks=breaks, payment_terms=terms, pack_size=pack),
    )


def check(frame: pd.DataFrame, results: pd.DataFrame) -> None:
    if (results["status"] != "optimal").any() or results["warnings"].map(str).str.contains("is ignored").any():
        raise SystemExit("some rows were not solved as given")
    sample = frame.sample(min(CHECKED, len(frame)), random_state=0)
    for row, item in zip(results.loc[sample.index].itertuples(), items_of(sample), strict=True):
        result = eoq.solve(item)
        if abs(row.objective / result.objective - 1) > 1e-9 or row.offer != result.offer:
            raise SystemExit(f"row {row.Index} differs from solve")


def main() -> None:
    rows = int(sys.argv[1]) if sys.argv[1:] else ROWS
    frames = dict(zip(("plain credit", "breaks, discount and packs"), catalogues(rows), strict=True))
    least, results = dict.fromkeys(frames, np.inf), {}
    for _ in range(REPEATS):  # they take turns, so that a busy spell slows both alike
        for name, frame in frames.items():
            results[name], seconds = timed(eoq.solve_table, frame)
            least[name] = min(least[name], seconds)
    print("items                          rows  CPU µs each  to Ipopt")
    for name, frame in frames.items():
        check(frame, results[name])
        handed_on = results[name]["solver"].str.startswith("ipopt").sum()
        print(f"{name:26} {rows:8,} {1e6 * least[name] / rows:12.1f} {handed_on:9,}")
    plain, on_terms = least.values()
    print(f"An item on terms costs {on_terms / plain:.1f}× as much; at most {WANTED}× is wanted.")
    print(f"{min(CHECKED, rows)} rows of each agree with solve.")


if __name__ == "__main__":
    main()
