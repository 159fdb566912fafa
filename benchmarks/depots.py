"""How large a depot model `SolverFactory("eoq")` handles, against the true optimum from every subset of towns."""

import time
from math import inf

import pyomo.environ as pyo

import eoq_pyomo as eoq
from examples import depots

TIME_LIMIT = 120


def true_optimum(sites: int, towns: int) -> float:
    """Dynamic programming over the sets of towns already served, which are bit masks."""
    demand, haulage = depots.geography(sites, towns)
    members = [[town for town in range(towns) if mask >> town & 1] for mask in range(2**towns)]
    earns = [0.0] + [
        eoq.solve(depots.FRUIT.replace(demand=sum(demand[town] for town in served))).objective - depots.RENT
        for served in members[1:]
    ]
    best = [0.0] + [-inf] * (len(members) - 1)
    for costs in haulage:
        own = [e - sum(costs[t] * demand[t] for t in served) for e, served in zip(earns, members, strict=True)]
        masks = range(len(members))
        best = [max(best[mask ^ part] + own[part] for part in masks if part & mask == part) for mask in masks]
    return best[-1]


if __name__ == "__main__":
    for size in ((2, 5), (3, 6), (4, 8)):
        model, start = depots.build(*size), time.perf_counter()
        results = pyo.SolverFactory("eoq", nlp_solver="ipopt-casadi").solve(model, time_limit=TIME_LIMIT)
        seconds, short = time.perf_counter() - start, 1 - pyo.value(model.profit) / true_optimum(*size)
        print(
            f"{size[0]} depots, {size[1]} towns: {seconds:.0f} s, {max(short, 0):.2%} short. {results.solver.message}"
        )
