"""Running a solver by name on a Pyomo model."""

from dataclasses import replace

from eoq_pyomo._solvers.registry import get_solver


def run(name, model, settings, *, incumbent=False):
    return get_solver(name).solve(model, replace(settings, load_incumbent=incumbent))
