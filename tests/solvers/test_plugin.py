"""What Pyomo's users expect of a solver from `SolverFactory`."""

from dataclasses import replace

import pyomo.environ as pyo
import pytest

from eoq_pyomo._solvers.base import Outcome, SolutionStatus, Termination
from eoq_pyomo._solvers.plugin import LegacyInterface


def parabola(sense=pyo.minimize):
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.objective = pyo.Objective(expr=sense * ((m.x - 3) ** 2 + 10), sense=sense)
    return m


class Concluding(LegacyInterface):
    """Solves with Ipopt, and reports the outcome that it is given."""

    own_keywords = ("outcome",)

    def _optimise(self, model, ipopt, settings, outcome):
        self.settings = settings
        problem, result = super()._optimise(model, ipopt, settings)
        return problem, replace(result, outcome=outcome)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_a_plan_that_is_only_feasible_is_loaded_with_its_bound_and_gap(sense):
    m = parabola(sense)
    results = Concluding().solve(m, outcome=Outcome(Termination.CONVERGED, "why", sense * 8, SolutionStatus.FEASIBLE))
    assert (results.solver.termination_condition, results.solver.status) == ("feasible", "warning")
    assert (m.x.value, results.solver.gap) == pytest.approx((3, 0.2))
    assert [results.problem.lower_bound, results.problem.upper_bound] == pytest.approx(sorted([sense * 8, sense * 10]))


def test_without_a_bound_there_is_no_gap():
    assert pyo.SolverFactory("eoq.ipopt").solve(parabola(), timelimit=60).solver.gap is None


def test_the_keywords_of_a_solve_override_the_solvers_own_for_that_solve():
    solver = Concluding(outcome=Outcome.optimal("first"), rel_gap=0.1)
    assert solver.solve(parabola(), outcome=Outcome.optimal("second"), rel_gap=0).solver.message == "second"
    assert solver.settings.rel_gap == 0
    assert (solver.solve(parabola()).solver.message, solver.settings.rel_gap) == ("first", 0.1)


@pytest.mark.parametrize("gap", [-1, float("nan"), "1%"])
def test_a_gap_that_is_no_fraction_is_refused(gap):
    with pytest.raises(ValueError, match="rel_gap must be"):
        pyo.SolverFactory("eoq").solve(parabola(), rel_gap=gap)
