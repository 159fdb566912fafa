"""What every solver promises, and what the registry may load."""

import subprocess
import sys

import pyomo.environ as pyo
import pytest

from eoq_pyomo._solvers.base import Settings, SolutionStatus, Termination
from eoq_pyomo._solvers.highs import Highs
from eoq_pyomo._solvers.registry import SOLVERS, get_solver


@pytest.mark.parametrize(
    ("least", "seconds", "termination", "solution", "status", "x"),
    [
        (1, 60, Termination.CONVERGED, SolutionStatus.OPTIMAL, "optimal", 2),
        (30, 60, Termination.INFEASIBLE, SolutionStatus.NONE, "infeasible", 7),
        (1, 0, Termination.TIME_LIMIT, SolutionStatus.NONE, "time_limit", 7),
    ],
    ids=["solved", "infeasible", "no time"],
)
@pytest.mark.parametrize(
    "solver",
    [
        *(pytest.param(solver, marks=pytest.mark.solver(name)) for name, solver in SOLVERS.items()),
        pytest.param(get_solver("scip_direct"), marks=pytest.mark.solver("scip")),
        Highs(),
    ],
    ids=lambda solver: solver.name,
)
def test_every_solver_keeps_the_protocol(solver, least, seconds, termination, solution, status, x, capfd):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0.1, 10), initialize=7), pyo.Var(bounds=(0, 10), initialize=1)
    model.total = pyo.Constraint(expr=model.x + model.y >= least)
    # HiGHS gets a linear model with the same optimum.
    model.curve = pyo.Constraint(expr=model.y >= (6 - 2 * model.x if isinstance(solver, Highs) else 4 / model.x))
    model.floor = pyo.Constraint(expr=model.y >= 2)
    model.cost = pyo.Objective(expr=model.x + 2 * model.y)

    outcome = solver.solve(model, Settings.starting_now(seconds, None, False))

    assert (outcome.termination, outcome.solution, outcome.status) == (termination, solution, status)
    assert model.x.value == pytest.approx(x, rel=1e-4)
    assert bool(outcome.message) != outcome.has_point
    assert outcome.bound == (pytest.approx(6, rel=1e-4) if solver.proves_bound and outcome.has_point else None)
    assert solver.identify().endswith(f" {solver.version()}")
    assert capfd.readouterr() == ("", "")


def test_the_registry_and_the_default_solve_load_no_plugins():
    code = (
        "import sys, eoq_pyomo._solvers.registry; assert 'casadi' not in sys.modules; "
        "eoq_pyomo.solve('two-price-1'); assert 'pyomo.environ' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True, timeout=120)
