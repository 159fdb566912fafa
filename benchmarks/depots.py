"""examples/depots.py at real sizes, against a MILP of the same idea written by hand for this one model.

Both are timed in CPU seconds from the data to the plan, on HiGHS, to a gap of 1e-4. The exact model is also linearised.
"""

import resource
import sys
from itertools import pairwise

import numpy as np
import pandas as pd
import pyomo.environ as pyo

import eoq_pyomo as eoq
from benchmarks.timing import timed
from examples import depots

GAP = 1e-4
FIRST_CHORDS = 6


def best_net_rates(demands) -> dict:
    table = pd.DataFrame(depots.FRUIT.to_dict() | {"demand": sorted(demands)})
    return dict(zip(sorted(demands), eoq.solve_table(table)["net_rate"], strict=True))


def chord_model(demand, haulage, breakpoints, rates):
    """Each chord of each depot's best net rate is a facility of its own, with its own assignments."""
    chords = {}
    for d, points in enumerate(breakpoints):
        for k, (low, high) in enumerate(pairwise(sorted(points))):
            slope = (rates[high] - rates[low]) / (high - low)
            chords[d, k] = slope, rates[low] - slope * low
    m, towns = pyo.ConcreteModel(), range(len(demand))
    m.open, m.serves = pyo.Var(list(chords), domain=pyo.Binary), pyo.Var(list(chords), towns, bounds=(0, 1))
    m.once = pyo.Constraint(towns, rule=lambda m, t: sum(m.serves[d, k, t] for d, k in chords) == 1)
    m.if_open = pyo.Constraint(list(chords), towns, rule=lambda m, d, k, t: m.serves[d, k, t] <= m.open[d, k])
    m.one_chord = pyo.Constraint(range(len(haulage)), rule=lambda m, d: sum(m.open[d, :]) <= 1)
    margins = sum((chords[d, k][0] - haulage[d][t]) * demand[t] * m.serves[d, k, t] for d, k, t in m.serves)
    m.profit = pyo.Objective(
        expr=margins + sum((chords[c][1] - depots.RENT) * m.open[c] for c in chords), sense=pyo.maximize
    )
    return m


def by_hand(sites: int, towns: int) -> float:
    demand, haulage = depots.geography(sites, towns)
    first = np.geomspace(min(demand), sum(demand), FIRST_CHORDS + 1).tolist()
    breakpoints, rates, best = [set(first) for _ in range(sites)], best_net_rates(first), -np.inf
    while True:
        m = chord_model(demand, haulage, breakpoints, rates)
        results = pyo.SolverFactory("highs").solve(m, timelimit=900, options={"mip_rel_gap": GAP / 3})
        loads, transport = np.zeros(sites), 0.0
        for d, _, t in (index for index, share in m.serves.items() if share.value > 0.5):
            loads[d] += demand[t]
            transport += haulage[d][t] * demand[t]
        for points, load in zip(breakpoints, loads.tolist(), strict=True):
            points |= {load * factor for factor in (0.8, 1, 1.25) if load}
        rates |= best_net_rates(set().union(*breakpoints) - rates.keys() or first)
        best = max(best, sum(rates[load] - depots.RENT for load in loads.tolist() if load) - transport)
        if results.problem.upper_bound <= best * (1 + GAP):
            return best


def decomposed(sites: int, towns: int) -> float:
    m = depots.build(sites, towns)
    results = pyo.SolverFactory("eoq", nlp_solver="ipopt-casadi").solve(m)
    assert results.solver.termination_condition == "optimal", results.solver.message
    return pyo.value(m.profit)


def linearised(sites: int, towns: int) -> float:
    m = depots.build(sites, towns)
    pyo.TransformationFactory("eoq.linearize").apply_to(m)
    pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(m, timelimit=900))
    return pyo.value(m.profit)


if __name__ == "__main__":
    for method in (decomposed, linearised, by_hand):  # imports
        method(2, 4)
    for size in [tuple(map(int, sys.argv[1:3]))] if sys.argv[1:] else [(10, 50), (20, 100), (40, 200)]:
        profit, seconds = timed(decomposed, *size)
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        theirs, their_seconds = timed(by_hand, *size)
        line = (
            f"{size[0]} depots, {size[1]} towns: {seconds:.1f} s, with {memory:.2f} GB at the peak so far; "
            f"by hand {their_seconds:.1f} s. Ratio {seconds / their_seconds:.1f}; "
            f"the profits differ by {profit / theirs - 1:.0e}."
        )
        if size[0] <= 20:
            linear, linear_seconds = timed(linearised, *size)
            line += f" Linearised: {linear_seconds:.1f} s, {1 - linear / profit:.0e} short."
        print(line, flush=True)
