"""`eoq-pyomo batch` from file to file: its time and peak memory by size, format and number of processes.

Each figure is for a whole process, start-up included. It needs Linux or macOS, and about 600 MB of temporary files.
"""

import os
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import eoq_pyomo as eoq
from eoq_pyomo._tables.workers import cores
from eoq_pyomo._tables.writing import write_table

SMALL, LARGE, AT_ONCE = 100_000, 1_000_000, 10_000
BY_PANDAS = """
import sys, pandas, eoq_pyomo
eoq_pyomo.solve_table(pandas.read_csv(sys.argv[1], dtype={"sku": str})).to_csv(sys.argv[2], index=False)
"""


def items(start: int) -> pd.DataFrame:
    """Variations on two-price-1, with every number between 0.8 and 1.25 times the paper's."""
    rng = np.random.default_rng(start)
    typical = {name: value for name, value in eoq.load("two-price-1").to_dict().items() if isinstance(value, float)}
    numbers = {name: (value * 1.25 ** rng.uniform(-1, 1, AT_ONCE)).round(4) for name, value in typical.items()}
    return pd.DataFrame({"sku": [f"{n:08}" for n in range(start, start + AT_ONCE)], "model": "two-price", **numbers})


def write_csv(path: Path, rows: int, **dialect: str) -> None:
    for start in range(0, rows, AT_ONCE):
        items(start).to_csv(path, mode="a", header=not start, index=False, **dialect)


def write_inputs(folder: Path) -> None:
    write_csv(folder / "small.csv", SMALL)
    write_csv(folder / "large.csv", LARGE)
    write_csv(folder / "commas.csv", SMALL, sep=";", decimal=",")
    write_table(pd.concat(map(items, range(0, SMALL, AT_ONCE))), folder / "small.xlsx")


def measure(arguments: list[str], folder: Path) -> tuple[float, float, float]:
    """Seconds on the clock, seconds of CPU, and the megabytes of the largest process."""
    start = time.perf_counter()
    with (
        (folder / "log").open("w") as log,
        subprocess.Popen([sys.executable, *arguments], cwd=folder, stdout=log, stderr=log) as run,
    ):
        _, status, usage = os.wait4(run.pid, 0)
    if os.waitstatus_to_exitcode(status):
        raise SystemExit((folder / "log").read_text())
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, megabytes


def batch(source: str, output: str, *options: str) -> list[str]:
    return ["-m", "eoq_pyomo", "batch", source, "-o", output, *options]


def main() -> None:
    runs = {
        "CSV to CSV": (SMALL, batch("small.csv", "out.csv")),
        "CSV to CSV, a million": (LARGE, batch("large.csv", "out.csv")),
        f"the same, --jobs {cores()}": (LARGE, batch("large.csv", "out.csv", "--jobs=0")),
        "decimal commas to CSV": (SMALL, batch("commas.csv", "out.csv")),
        "CSV to JSON Lines": (SMALL, batch("small.csv", "out.jsonl")),
        "xlsx to CSV": (SMALL, batch("small.xlsx", "out.csv")),
        "CSV to xlsx": (SMALL, batch("small.csv", "out.xlsx")),
        "pandas' read_csv and to_csv": (SMALL, ["-c", BY_PANDAS, "small.csv", "out.csv"]),
    }
    with TemporaryDirectory() as name:
        # A child's peak memory starts from its parent's, so this process must stay small.
        with ProcessPoolExecutor(1) as pool:
            pool.submit(write_inputs, Path(name)).result()
        figures = {title: measure(arguments, Path(name)) for title, (_, arguments) in runs.items()}
    print(f"{'run':28} {'rows':>10} {'seconds':>8} {'CPU seconds':>12} {'CPU × first':>12} {'peak MB':>8}")
    for title, (seconds, cpu, megabytes) in figures.items():
        ratio = cpu / figures["CSV to CSV"][1]
        print(f"{title:28} {runs[title][0]:10,} {seconds:8.1f} {cpu:12.1f} {ratio:12.1f} {megabytes:8.0f}")


if __name__ == "__main__":
    main()
