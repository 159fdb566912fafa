"""Each solver's options and statuses, as the solver itself has them."""

import logging
import os
import shutil

import numpy as np
import pyomo.environ as pyo
import pytest
from support.reference import with_solver

from eoq_pyomo._solvers import registry, scip
from eoq_pyomo._solvers.base import Settings
from eoq_pyomo._solvers.highs import Highs
from eoq_pyomo._solvers.ipopt_options import run_options
from eoq_pyomo._solvers.registry import get_solver

ROUTES = ["ipopt-casadi", with_solver("ipopt-cyipopt"), with_solver("ipopt-executable")]
needs_a_shell = pytest.mark.skipif(os.name == "nt", reason="the stand-in programs are shell scripts")


def lot_size():
    """4 / x + x is least at x = 2."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0.1, None), initialize=7)
    m.cost = pyo.Objective(expr=4 / m.x + m.x)
    return m


def market_split(rows):
    """A small integer program that branch and bound is slow to finish."""
    weights = np.random.default_rng(0).integers(100, size=(rows, 10 * (rows - 1))).tolist()
    m = pyo.ConcreteModel()
    m.take = pyo.Var(range(len(weights[0])), domain=pyo.Binary)
    m.miss = pyo.Var(range(rows), (1, -1), bounds=(0, None))
    m.half = pyo.ConstraintList()
    for i, row in enumerate(weights):
        m.half.add(sum(w * m.take[j] for j, w in enumerate(row)) + m.miss[i, 1] - m.miss[i, -1] == sum(row) // 2)
    m.cost = pyo.Objective(expr=sum(m.miss.values()))
    return m


def outcome_of(solver, model, options=None, seconds=60):
    return get_solver(solver).solve(model, Settings.starting_now(seconds, options, False))


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Puts a shell script of this name first on PATH."""

    def write(name, version, body):
        (script := tmp_path / name).write_text(f'#!/bin/sh\n[ "$1" = -v ] && echo {version} && exit\n{body}\n')
        script.chmod(0o755)

    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    return write


@pytest.mark.parametrize("route", ROUTES)
def test_every_route_takes_an_option_in_any_of_its_forms(route):
    for one in (np.int64(1), np.float32(1), 1.0, "1"):
        assert "iteration limit" in outcome_of(route, lot_size(), {"max_iter": one}).message
    assert "iteration limit" in outcome_of(route, lot_size(), {"max_iter": 99, "OF_max_iter": 1}).message
    options = {"tol": np.float32(1e-6), "mu_init": 1, "mu_strategy": np.str_("adaptive"), "max_iter": None}
    assert outcome_of(route, lot_size(), options | {"expect_infeasible_problem": np.True_}).is_optimal


@pytest.mark.parametrize("route", ROUTES)
def test_ipopts_own_files_are_found_from_the_current_folder(route, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.opt").write_text("# stop early\nmax_iter 1\n")
    options = {"option_file_name": "mine.opt", "output_file": "the log.txt", "file_print_level": 5}
    assert "iteration limit" in outcome_of(route, lot_size(), options).message
    assert "Maximum Number of Iterations" in (tmp_path / "the log.txt").read_text()


def test_an_ipopt_older_than_wall_time_gets_the_lesser_limit_as_cpu_time():
    for given, seconds in (({}, 1000), ({"max_cpu_time": 5}, 5), ({"max_wall_time": 7, "max_cpu_time": 9}, 7)):
        options = run_options(Settings.starting_now(1000, given, False), (3, 11, 9))
        assert (options["max_cpu_time"], "max_wall_time" in options) == (pytest.approx(seconds, rel=0.1), False)


@pytest.mark.solver("ipopt-cyipopt")
def test_cyipopt_is_given_the_options_of_its_own_ipopt(monkeypatch, capsys):
    monkeypatch.setattr("cyipopt.IPOPT_VERSION", (3, 11, 9))
    get_solver("ipopt-cyipopt").solve(lot_size(), Settings.starting_now(60, {"print_user_options": "yes"}, True))
    log = capsys.readouterr().out
    assert ("max_cpu_time" in log, "max_wall_time" in log) == (True, False)


@needs_a_shell
def test_the_default_passes_over_a_route_that_is_installed_but_broken(install, monkeypatch, caplog):
    install("ipopt", "3.0.1", "echo no linear solver; exit 1")
    monkeypatch.setattr(registry.Cyipopt, "version", staticmethod(lambda: "3.0.1"))
    monkeypatch.setattr(registry.Cyipopt, "compile", lambda self, program: 1 / 0)
    model = lot_size()
    with caplog.at_level(logging.INFO, "eoq_pyomo"):
        results = pyo.SolverFactory("eoq.ipopt").solve(model, timelimit=60)
    assert ("ipopt-casadi" in results.solver.name, model.x.value) == (True, pytest.approx(2))
    assert "no linear solver" in caplog.text


@pytest.mark.parametrize("route", ROUTES)
def test_too_few_degrees_of_freedom(route):
    m = lot_size()
    m.square, m.cube = pyo.Constraint(expr=m.x**2 == 4), pyo.Constraint(expr=m.x**3 == 8)
    assert outcome_of(route, m).message == "Ipopt has more equations than free variables"


@pytest.mark.parametrize("start", [float("nan"), float("inf")])
@pytest.mark.parametrize("solver", [*ROUTES, with_solver("bonmin"), with_solver("scip")])
def test_a_start_that_is_not_finite_is_named_and_ignored(solver, start, caplog):
    m = lot_size()
    m.x.set_value(start, skip_validation=True)
    assert (outcome_of(solver, m).status, m.x.value) == ("optimal", pytest.approx(2, rel=1e-2))
    assert f"starting value of x is {start}" in caplog.text


@needs_a_shell
@pytest.mark.parametrize("solver", ["ipopt-executable", "bonmin", "other"])
@pytest.mark.parametrize(
    ("ending", "status"),
    [("objno 0 0", "optimal"), ("", "failed"), ("objno 0", "failed"), ("objno 0 100", "failed")],
)
def test_a_sol_file_is_optimal_only_if_its_code_says_so(install, solver, ending, status, capfd):
    content = rf"Done\n\nOptions\n3\n1\n1\n0\n0\n0\n1\n1\n2\n{ending}"
    install(
        solver.partition("-")[0],
        "3.14.0",
        f'for a; do case $a in *.nl) printf "{content}" > "${{a%.nl}}.sol";; esac; done',
    )
    assert outcome_of(solver, lot_size()).status == status
    assert capfd.readouterr() == ("", "")


@pytest.mark.solver("bonmin")
@pytest.mark.parametrize(
    ("options", "seconds", "status"),
    [
        ({"bonmin.node_limit": 2}, 15, "failed"),
        ({"bonmin.solution_limit": 1}, 15, "failed"),
        ({"bonmin.time_limit": 0.2}, 15, "time_limit"),
        ({}, 0.3, "time_limit"),
    ],
)
def test_only_bonmins_time_limit_is_a_time_limit(options, seconds, status):
    no_dive = {"bonmin.heuristic_dive_MIP_fractional": "no"}  # it heeds no limit
    outcome = outcome_of("bonmin", market_split(5), options | no_dive, seconds)
    assert (outcome.status, "limit" in outcome.message) == (status, True)


def test_highs_at_its_time_limit():
    assert Highs().solve(market_split(5), Settings.starting_now(0.2, None, False)).status == "time_limit"


@pytest.fixture(params=["library", "program"])
def either_scip(request, monkeypatch):
    if request.param == "program":
        if shutil.which("scip") is None:
            pytest.skip("the scip program is not installed")
        monkeypatch.setattr(scip, "_pyscipopt", lambda: None)


@pytest.mark.solver("scip")
@pytest.mark.usefixtures("either_scip")
@pytest.mark.parametrize("level", [0, 2])
def test_scips_status_does_not_depend_on_its_log(level):
    m, options = lot_size(), {"display/verblevel": level}
    outcome = outcome_of("scip", m, options)
    assert (outcome.status, outcome.bound) == ("optimal", pytest.approx(4, rel=1e-5))
    m.cheap = pyo.Constraint(expr=m.cost.expr <= 3)
    assert outcome_of("scip", m, options).status == "infeasible"
    assert "no/such" in outcome_of("scip", m, options | {"no/such": 1}).message


@pytest.mark.solver("scip")
@pytest.mark.usefixtures("either_scip")
def test_scip_takes_each_kind_of_option():
    text = {"nlp/solver": "ipopt", "visual/vbcfilename": "-", "lp/pricing": "s"}
    numbers = {"limits/nodes": 1e16, "limits/gap": "1e-4", "lp/presolving": np.False_, "lp/threads": np.int64(1)}
    assert outcome_of("scip", lot_size(), text | numbers).status == "optimal"


@pytest.mark.solver("scip")
def test_a_solver_without_duals_is_not_asked_for_them():
    m = lot_size()
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert (outcome_of("scip_direct", m).status, m.dual.direction) == ("optimal", pyo.Suffix.IMPORT)
