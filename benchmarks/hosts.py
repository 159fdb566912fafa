"""Many EOQBlocks with free cases under one space limit, against the hand-written NLP with its cases fixed."""

import random
import sys
import tracemalloc

import pyomo.environ as pyo

import eoq_pyomo as eoq
from benchmarks.baseline import solve_shared_space_by_hand
from benchmarks.timing import timed

SHARE_OF_FREE_SPACE = 0.85
REPEATS = 3
"""Each CPU time is the least of so many, which leaves out the imports."""


def varied_items(count: int) -> list:
    """The papers' examples that have two possible cases, with costs and credit periods scattered."""
    rng = random.Random(0)
    bases = [eoq.load(name) for name in ("two-price-2", "two-price-3", "partial-backlog-2", "partial-backlog-3")]
    return [
        base.replace(
            order_cost=base.order_cost * rng.uniform(0.8, 1.8),
            holding_cost=base.holding_cost * rng.uniform(0.7, 1.3),
            credit_period=base.credit_period * rng.uniform(0.95, 1.3),
        )
        for base in rng.choices(bases, k=count)
    ]


def build(items):
    m = pyo.ConcreteModel()
    m.sku = eoq.EOQBlock(range(len(items)))
    for item, block in zip(items, m.sku.values(), strict=True):
        block.build(item)
    stock = sum(block.peak_stock for block in m.sku.values())
    m.space = pyo.Constraint(expr=stock <= SHARE_OF_FREE_SPACE * pyo.value(stock))
    m.total = pyo.Objective(expr=sum(block.net_rate for block in m.sku.values()), sense=pyo.maximize)
    return m


def as_it_is(m) -> dict:
    return {}


def with_duals(m) -> dict:
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return {}


def in_rounds(m) -> dict:
    """As any other host that is linear in its blocks' figures is solved."""
    return {"mip_solver": "highs"}


def ours(items, route: str, variant) -> tuple[float, float, float, list, float]:
    """It returns no model, whose objects would slow the garbage collector during the baseline."""
    m, building = timed(build, items)
    results, solving = timed(pyo.SolverFactory("eoq", nlp_solver=route).solve, m, time_limit=900, **variant(m))
    pyo.assert_optimal_termination(results)
    return building, solving, pyo.value(m.total), [block.case for block in m.sku.values()], m.space.ub


def against_the_baseline(count: int, route: str, variant) -> str:
    items, runs = varied_items(count), []
    for _ in range(REPEATS):
        building, solving, total, cases, space = ours(items, route, variant)
        theirs, by_hand = timed(solve_shared_space_by_hand, items, cases, space)
        runs.append((building, solving, by_hand))
    building, solving, by_hand = map(min, zip(*runs, strict=True))
    return (
        f"{count:,} blocks, {variant.__name__}: built in {building:.1f} s and solved in {solving:.1f} s; "
        f"by hand {by_hand:.1f} s. Ratio {(building + solving) / by_hand:.1f}; "
        f"the objectives differ by {total / theirs - 1:.0e}."
    )


def scaling(count: int) -> None:
    items = varied_items(count)
    _, seconds = timed(build, items)
    tracemalloc.start()
    m = build(items)
    size = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    print(f"{len(m.sku):>5,} blocks: {1e3 * seconds / count:.1f} ms and {size / count / 1e3:.0f} kB a block to build")


if __name__ == "__main__":
    for variant in (as_it_is, with_duals, in_rounds):
        print(against_the_baseline(1000, sys.argv[1] if sys.argv[1:] else "ipopt-casadi", variant), flush=True)
    for size in (100, 1000, 5000):
        scaling(size)
