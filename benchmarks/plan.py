"""Plans by supplier against `solve_table` on the same rows, and `eoq-pyomo plan` from file to workbook.

An argument sets the rows. Each supplier has 50 of them.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import eoq_pyomo as eoq
from benchmarks.batch import measure
from benchmarks.terms import catalogues
from benchmarks.timing import timed

ROWS, ITEMS_OF_A_SUPPLIER, REPEATS, WANTED = 10_000, 50, 3, 50


def with_suppliers(items: pd.DataFrame, *, has_days: bool = False) -> pd.DataFrame:
    """Free freight starts near what a supplier's usual delivery is worth, which is where it is hardest to decide."""
    rng, supplier = np.random.default_rng(1), np.arange(len(items)) // ITEMS_OF_A_SUPPLIER
    turnover = (items["demand"] * items["unit_cost"]).groupby(supplier).transform("sum")

    def drawn(low: float, high: float) -> np.ndarray:
        return rng.uniform(low, high, supplier[-1] + 1)[supplier]

    ordering = items["order_cost"].groupby(supplier).transform("mean")
    days = {"order_interval": np.where(drawn(0, 1) < 0.5, 1 / 365, 7 / 3 / 365)} if has_days else {}
    return items.assign(
        supplier=[f"Supplier {number}" for number in supplier],
        joint_order_cost=(ordering * drawn(0, 4)).round(2),
        freight=(ordering * drawn(1, 6)).round(2),
        free_freight_over=(turnover * drawn(2, 20) / 365).round(-2),
        **days,
    )


def tables(rows: int) -> dict[str, pd.DataFrame]:
    plain, on_terms = catalogues(rows)
    usual = np.sqrt(2 * plain["order_cost"] * plain["demand"] / (0.5 * plain["unit_cost"]))
    buyers = on_terms.assign(
        lead_time=2 / 365, demand_sd=plain["demand"] * 0.1 * (7 / 365) ** 0.5, current_order=usual.round()
    )
    return {
        "an item master, with delivery days": with_suppliers(buyers, has_days=True),
        "the same, on any day": with_suppliers(buyers),
        "plain credit": with_suppliers(plain),
        "plain credit, with shortages": with_suppliers(plain.assign(backorder_cost=2 * plain["unit_cost"])),
    }


def compare(name: str, frame: pd.DataFrame) -> None:
    alone = min(timed(eoq.solve_table, frame)[1] for _ in range(REPEATS))
    plan, seconds = timed(eoq.solve_portfolio, frame, by_supplier=True)
    if plan.status != "optimal":
        raise SystemExit(plan.message)
    print(f"{name:36} {len(frame):8,} {alone:12.2f} {seconds:8.2f} {seconds / alone:6.0f}×", flush=True)


def write_master(path: Path, rows: int) -> None:
    next(iter(tables(rows).values())).rename_axis("sku").to_csv(path)


def main() -> None:
    rows = int(sys.argv[1]) if sys.argv[1:] else ROWS
    with TemporaryDirectory() as name:
        print(f"{'eoq-pyomo plan, to':20} {'rows':>8} {'CPU seconds':>12} {'peak MB':>8}")
        for size in (rows, 10 * rows):
            with ProcessPoolExecutor(1) as pool:  # a child's peak memory starts from its parent's
                pool.submit(write_master, Path(name, "master.csv"), size).result()
            _, seconds, megabytes = measure(["-m", "eoq_pyomo", "plan", "master.csv", "-o", "plan.xlsx"], Path(name))
            print(f"{'a workbook':20} {size:8,} {seconds:12.1f} {megabytes:8.0f}", flush=True)
    print(f"\n{'CPU seconds':36} {'rows':>8} {'solve_table':>12} {'plan':>8}  at most {WANTED}× is wanted")
    for name, frame in tables(rows).items():
        compare(name, frame)


if __name__ == "__main__":
    main()
