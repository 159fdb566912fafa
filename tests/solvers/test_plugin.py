"""What Pyomo's users expect of a solver from `SolverFactory`."""

import io
import json
import logging
import pickle
from dataclasses import replace
from math import inf

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory as ContribFactory
from pyomo.contrib.solver.common.util import NoOptimalSolutionError, NoSolutionError
from support.hosts import host_of
from support.reference import with_solver

import eoq_pyomo as eoq
from eoq_pyomo._solvers.base import Outcome, SolutionStatus, Termination
from eoq_pyomo._solvers.contrib import ContribInterface
from eoq_pyomo._solvers.plugin import LegacyInterface

every_route = pytest.mark.parametrize(
    "route", ["ipopt-casadi", with_solver("ipopt-cyipopt"), with_solver("ipopt-executable")]
)
both_solvers = pytest.mark.parametrize("name", ["eoq", "eoq.ipopt"])
both_senses = pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])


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


@both_senses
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


GAINS = {
    "dual": {"cap": -8, "floor": 1, "link": 4, "pin": 4, "band": 0},
    "rc": {"x": 10, "y": -6, "z": 0, "w": 6, "v": 0, "a": 0, "b": 0},
    "ipopt_zL_out": {"x": 10, "y": 0, "w": 6, "v": 0},
    "ipopt_zU_out": {"x": 0, "y": -6, "w": 0},
}
SLACKS = {"cap": 0, "floor": 0, "link": 0, "pin": 0, "band": 7}


def bounded(sense, suffixes=(*GAINS, "slack")):
    """Least at x = 1, y = 2, z = w = 3, v = a = 2 and b = 1. Presolve makes bounds of floor, pin and then link."""
    m = pyo.ConcreteModel()
    m.x, m.y, m.w, m.v = (pyo.Var(bounds=bounds) for bounds in ((1, 5), (0, 2), (3, 3), (0, None)))
    m.z, m.a, m.b = pyo.Var(), pyo.Var(), pyo.Var()
    m.cap, m.floor = pyo.Constraint(expr=m.z + m.x <= 4), pyo.Constraint(expr=m.v >= 2)
    m.link, m.pin = pyo.Constraint(expr=m.a - m.b >= 1), pyo.Constraint(expr=m.b == 1)
    m.band = pyo.Constraint(expr=(0, m.x + m.y, 10))
    cost = m.x**2 + (m.y - 5) ** 2 + (m.z - 7) ** 2 + m.w**2 + m.v + m.a**2
    m.objective = pyo.Objective(expr=sense * cost, sense=sense)
    for name in suffixes:
        m.add_component(name, pyo.Suffix(direction=pyo.Suffix.IMPORT))
    return m


def named(values):
    return {component.name: number for component, number in values.items()}


def gains(name, sense):
    return pytest.approx({key: sense * gain for key, gain in GAINS[name].items()}, abs=1e-5)


@every_route
@both_solvers
@both_senses
@pytest.mark.parametrize("at_once", [True, False], ids=["loaded", "loaded later"])
def test_the_suffixes_are_filled(route, name, sense, at_once):
    m = bounded(sense)
    results = pyo.SolverFactory(name, nlp_solver=route).solve(m, load_solutions=at_once, timelimit=60)
    if not at_once:
        assert (m.x.value, len(m.rc)) == (None, 0)
        m.solutions.load_from(results)
    assert {suffix: named(m.component(suffix)) for suffix in GAINS} == {
        suffix: gains(suffix, sense) for suffix in GAINS
    }
    assert named(m.slack) == pytest.approx(SLACKS, abs=1e-5)


@pytest.mark.solver("ipopt-executable")
@both_senses
def test_the_expected_suffixes_are_those_of_pyomos_own_ipopt(sense):
    m = bounded(sense)
    ContribFactory("ipopt").solve(m, time_limit=60, writer_config={"linear_presolve": False})
    for suffix, zeros in GAINS.items():
        assert dict.fromkeys(zeros, 0) | named(m.component(suffix)) == gains(suffix, sense)


def test_the_dual_of_a_blocks_own_limit_is_what_relaxing_it_is_worth():
    def solved(longest):
        m = host_of(eoq.load("two-price-1"))
        m.item.short = pyo.Constraint(expr=longest >= 2 * m.item.T)
        m.dual, m.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
        pyo.SolverFactory("eoq").solve(m, timelimit=60)
        return m

    m, slope = solved(0.8), (pyo.value(solved(0.80001).objective) - pyo.value(solved(0.79999).objective)) / 2e-5
    assert (m.dual[m.item.short], m.rc[m.item.T]) == pytest.approx((slope, 0), rel=1e-5, abs=1e-4)


@pytest.mark.solver("ipopt-cyipopt")
@both_senses
def test_the_multipliers_that_an_older_ipopt_leaves_out_are_worked_out(sense, monkeypatch):
    monkeypatch.setattr("cyipopt.IPOPT_VERSION", (3, 13, 2))
    m, old = bounded(sense, []), ContribFactory("eoq.ipopt", nlp_solver="ipopt-cyipopt")
    m.cap.set_value(m.z + m.x + m.w <= 7)
    loader = old.solve(m, time_limit=60).solution_loader
    assert named(loader.get_duals()) == gains("dual", sense)
    assert loader.get_reduced_costs()[m.w] == pytest.approx(sense * (6 + 8))


def test_a_model_that_presolve_settles_has_multipliers_too():
    m = parabola(pyo.maximize)
    m.pin = pyo.Constraint(expr=2 * m.x == 10)
    assert named(ContribFactory("eoq.ipopt").solve(m).solution_loader.get_duals()) == pytest.approx({"pin": -2})
    m.objective.deactivate()
    assert named(ContribFactory("eoq.ipopt").solve(m).solution_loader.get_duals()) == {"pin": 0}


@both_solvers
def test_a_suffix_that_cannot_be_filled_is_named(name, caplog):
    pyo.SolverFactory(name).solve(bounded(pyo.minimize, ["lrc", "dual"]), timelimit=60)
    assert [message.partition(":")[0] for message in caplog.messages] == ["The suffix lrc is left empty"]


with_pyomos_own = pytest.mark.parametrize(
    "name", ["eoq", "eoq.ipopt", pytest.param("ipopt", marks=pytest.mark.solver("ipopt-executable"))]
)


@with_pyomos_own
@pytest.mark.parametrize(
    ("pattern", "keys"),
    [
        (".*", {"Dual", "ipopt_zL_out", "ipopt_zU_out"}),
        ("du", {"Dual"}),
        ("ipopt_z[L]", {"ipopt_zL_out"}),
        ("ual", set()),
    ],
)
def test_suffixes_are_asked_for_by_regular_expression(name, pattern, keys):
    m = bounded(pyo.minimize, [])
    results = pyo.SolverFactory(name).solve(m, suffixes=[pattern], timelimit=60)
    m.solutions.store_to(results)
    found = results.solution(0).variable["x"] | results.solution(0).constraint.get("cap", {})
    expected = {"Dual": -8, "ipopt_zL_out": 10, "ipopt_zU_out": 0}
    assert {key: found[key] for key in expected if key in found} == pytest.approx(
        {key: expected[key] for key in keys}, abs=1e-5
    )


def with_suffixes_on_blocks():
    """The model has a `dual`, and two nested blocks each have that and an `ipopt_zL_out`, with an earlier value."""
    m = bounded(pyo.minimize, ["dual"])
    m.outer = pyo.Block()
    m.outer.inner = pyo.Block()
    for block in m.outer, m.outer.inner:
        block.dual, block.ipopt_zL_out = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
        block.dual[m.cap] = block.ipopt_zL_out[m.x] = 99
    return m


@with_pyomos_own
def test_the_legacy_interface_leaves_a_blocks_suffixes_alone(name, caplog):
    m = with_suffixes_on_blocks()
    pyo.SolverFactory(name).solve(m, timelimit=60)
    assert m.dual[m.cap] == pytest.approx(-8)
    assert (named(m.outer.dual), named(m.outer.ipopt_zL_out)) == ({"cap": 99}, {"x": 99})
    assert caplog.text.count("is not filled on a block") == (name != "ipopt")


@with_pyomos_own
def test_the_newer_interface_fills_the_outermost_suffix_of_each_name(name):
    m = with_suffixes_on_blocks()
    ContribFactory(name).solve(m, time_limit=60)
    assert (m.dual[m.cap], m.outer.ipopt_zL_out[m.x]) == pytest.approx((-8, 10))
    assert not any(map(len, (m.outer.dual, m.outer.inner.dual, m.outer.inner.ipopt_zL_out)))


@both_solvers
def test_store_to(name, tmp_path):
    m = bounded(pyo.minimize)
    results = pyo.SolverFactory(name).solve(m, timelimit=60)
    assert not m.x.stale
    pickle.loads(pickle.dumps(m.clone())).solutions.store_to(results)
    results.write(filename=str(tmp_path / "results.json"), format="json")
    stored = json.loads((tmp_path / "results.json").read_text())["Solution"][1]
    assert (stored["Variable"]["x"]["Value"], stored["Constraint"]["cap"]["Dual"]) == pytest.approx((1, -8))


def test_boolean_variables_can_be_loaded_later():
    m = parabola()
    m.on = pyo.BooleanVar()
    m.rule = pyo.LogicalConstraint(expr=m.on)
    results = pyo.SolverFactory("eoq").solve(m, load_solutions=False, timelimit=60)
    assert m.on.value is None
    m.solutions.load_from(results)
    assert m.on.value is True


@every_route
@both_solvers
def test_the_log_goes_only_where_it_is_asked_for(route, name, tmp_path, capfd, caplog):
    solver, path = pyo.SolverFactory(name, nlp_solver=route), tmp_path / "solve.log"
    solver.solve(parabola(), logfile=path, timelimit=60)
    assert "Number of Iterations" in path.read_text()
    with caplog.at_level(logging.DEBUG, "eoq_pyomo"):
        solver.solve(parabola(), timelimit=60)
    assert "Number of Iterations" in caplog.text
    assert f"{name} ended optimal" in caplog.text
    assert capfd.readouterr() == ("", "")
    solver.solve(parabola(), logfile=str(path), tee=True, timelimit=60)
    assert capfd.readouterr().out == path.read_text() != ""


@both_solvers
def test_options_under_each_of_their_names(name):
    stop = {"OF_max_iter": 0}
    for made, solved in (({"solver_options": stop}, {}), ({}, {"solver_options": stop}), ({}, {"options": stop})):
        results = pyo.SolverFactory(name, **made).solve(bounded(pyo.minimize), timelimit=60, **solved)
        assert "iteration limit" in results.solver.message


@both_solvers
@both_senses
def test_the_newer_interface(name, sense):
    m, log, solver = bounded(sense, ["ipopt_zL_out"]), io.StringIO(), ContribFactory(name, time_limit=60)
    results = solver.solve(m, load_solutions=False, tee=log)
    loader = results.solution_loader
    assert (results.termination_condition.name, results.solution_status.name) == (
        "convergenceCriteriaSatisfied",
        "optimal",
    )
    assert (results.incumbent_objective, results.objective_bound) == pytest.approx((sense * 41, -sense * inf))
    assert (results.solver_name, results.solver_log, m.x.value) == (name, log.getvalue(), None)
    assert "Number of Iterations" in results.solver_log
    assert named(loader.get_vars([m.z])) == pytest.approx({"z": 3})
    assert (named(loader.get_duals()), named(loader.get_reduced_costs())) == (gains("dual", sense), gains("rc", sense))
    solver.solve(m)
    assert (m.z.value, named(m.ipopt_zL_out)) == (pytest.approx(3), gains("ipopt_zL_out", sense))


@both_solvers
def test_the_newer_interface_without_an_optimum(name):
    m, solver = bounded(pyo.minimize), ContribFactory(name)
    solver.config.solver_options["max_iter"] = 0
    with pytest.raises(NoOptimalSolutionError, match="iteration limit"):
        solver.solve(m)
    solver.config.raise_exception_on_nonoptimal_result = False
    with pytest.raises(NoSolutionError):
        solver.solve(m)
    results = solver.solve(m, load_solutions=False, time_limit=0)
    assert (results.termination_condition.name, results.solution_status.name) == ("maxTimeLimit", "noSolution")
    assert (results.incumbent_objective, m.x.value) == (None, None)


def test_the_newer_interface_never_calls_a_feasible_plan_converged():
    m, outcome = parabola(), Outcome(Termination.CONVERGED, "why", 8, SolutionStatus.FEASIBLE)
    results = ContribInterface(Concluding, outcome=outcome).solve(m, raise_exception_on_nonoptimal_result=False)
    assert (results.termination_condition.name, results.solution_status.name) == ("unknown", "feasible")
    assert (m.x.value, results.objective_bound, results.extra_info.gap) == pytest.approx((3, 8, 0.2))


def test_the_newer_interface_solves_a_host():
    m = host_of("two-price-3")
    ContribFactory("eoq").solve(m, time_limit=60)
    assert (m.item.result().status, m.item.result().objective) == ("optimal", pytest.approx(342.0722548572))


def test_mindtpy_takes_the_plain_solver_once_its_list_of_names_is_lifted():
    m = parabola()
    m.n = pyo.Var(domain=pyo.Integers, bounds=(0, 9))
    m.fits = pyo.Constraint(expr=m.x**2 <= m.n)
    m.objective.expr += 0.4 * m.n
    mindtpy = pyo.SolverFactory("mindtpy.oa")
    mindtpy.CONFIG = mindtpy.CONFIG()
    mindtpy.CONFIG.get("nlp_solver").set_domain(str)
    mindtpy.solve(m, nlp_solver="eoq.ipopt", mip_solver="appsi_highs", time_limit=60)
    assert (m.n.value, m.x.value) == pytest.approx((5, 5**0.5))
