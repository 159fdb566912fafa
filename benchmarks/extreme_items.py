"""Seeded extreme items through `solve_table` and `solve`, each answer checked by a scan that uses no search."""

import argparse
import sys
from collections import Counter
from itertools import count, islice
from pathlib import Path

import eoq_pyomo as eoq

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from support.extreme_items import legal, wider_values
from support.wide_scan import fault, scan

ROWS = 500
MOST_FAILED = 1e-3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--items", type=int, default=10_000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--solve-every", type=int, default=1, metavar="N", help="give `solve` only every Nth item")
    options = parser.parse_args()
    items = enumerate(islice(legal(count(options.first_seed), wider_values), options.items))
    statuses, wrong = {"solve_table": Counter(), "solve": Counter()}, Counter()
    while chunk := list(islice(items, ROWS)):
        table = eoq.solve_table([item for _, (_, item) in chunk])
        for (number, (seed, item)), row in zip(chunk, table.itertuples(), strict=True):
            scanned, answers = scan(item), {"solve_table": row}
            if number % options.solve_every == 0:
                answers["solve"] = eoq.solve(item, time_limit=None)
            for route, answer in answers.items():
                why = fault(item, scanned, answer) or (answer.status != row.status and f"a table says {row.status}")
                statuses[route][answer.status] += 1
                wrong[route] += bool(why)
                if why or answer.status == "failed":
                    print(f"seed {seed}, {route}, {answer.status}: {why or answer.message}")
        print(f"{number + 1:,} items", file=sys.stderr, flush=True)
    for route, counts in statuses.items():
        print(f"{route}: {counts.total():,} items, {dict(counts.most_common())}, {wrong[route]} wrong")
    if wrong.total() or statuses["solve_table"]["failed"] >= MOST_FAILED * options.items:
        raise SystemExit("An answer is wrong, or too many failed.")


if __name__ == "__main__":
    main()
