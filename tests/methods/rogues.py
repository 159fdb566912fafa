"""Solvers that misbehave."""

import os
import time
from contextlib import contextmanager

import pyomo.environ as pyo
from pyomo.opt import SolverResults, TerminationCondition


@contextmanager
def rogue_plugin(fault):
    """Registers a solver with this fault, and gives its name."""

    class Rogue:
        def available(self, exception_flag=False):
            return True

        def solve(self, model, **_):
            results = SolverResults()
            results.solver.termination_condition = TerminationCondition.optimal
            if fault == "hangs":
                time.sleep(600)
            elif fault == "crashes":
                os._exit(11)
            elif fault == "raises":
                raise ZeroDivisionError
            elif fault == "denies":
                results.solver.termination_condition = TerminationCondition.infeasible
            elif fault == "strays":
                for variable in model.component_data_objects(pyo.Var):
                    variable.set_value(0 if variable.is_binary() else -1, skip_validation=True)
            else:  # it stays at its start, and claims the best objective that there could be
                model.rate.set_value(model.rate.ub)
            return results

    pyo.SolverFactory.register(name := f"rogue-that-{fault}")(Rogue)
    try:
        yield name
    finally:
        pyo.SolverFactory.unregister(name)


def rogue_bonmin(script, folder, monkeypatch):
    """Puts first on PATH a `bonmin` that has a version, and otherwise runs this shell script."""
    program = folder / "bonmin"
    program.write_text(f'#!/bin/sh\n[ "$1" = -v ] && echo Bonmin 1.8.9 && exit\n{script}\n')
    program.chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
