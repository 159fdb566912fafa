import os
import shutil
import subprocess
import sys
import tempfile

import pyomo.environ as pyo
import pytest
from support.reference import with_solver

import eoq_pyomo as eoq

every_route = pytest.mark.parametrize(
    "route", ["ipopt-casadi", with_solver("ipopt-cyipopt"), with_solver("ipopt-executable")]
)
needs_a_shell = pytest.mark.skipif(os.name == "nt", reason="the stand-in programs are shell scripts")


@every_route
def test_a_solve_leaks_no_output_and_no_file(route, tmp_path):
    (tmp_path / "ipopt.opt").write_text("max_iter 0\n")
    code = f"import eoq_pyomo as eoq; assert eoq.solve('two-price-2', solver='{route}').status == 'optimal'"
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    run = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=environment, capture_output=True, timeout=120)
    assert (run.returncode, run.stdout, run.stderr) == (0, b"", b"")
    assert [path.name for path in tmp_path.iterdir()] == ["ipopt.opt"]


@every_route
def test_tee_shows_the_log(route, capfd):
    eoq.solve("two-price-1", solver=route, tee=True)
    assert "Number of Iterations" in capfd.readouterr().out


@every_route
@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ({"options": {"max_iter": 1}}, "failed", "iteration limit"),
        ({"options": {"no_such_option": 1}}, "failed", "no_such_option"),
        ({"options": {"mu_strategy": "sideways"}}, "failed", "solver failed"),
        ({"time_limit": 0}, "time_limit", "time_limit"),
    ],
)
def test_a_solver_that_fails_is_never_an_optimum(route, arguments, status, message, capfd):
    result = eoq.solve("two-price-2", solver=route, **arguments)
    assert (result.status, result.T, result.objective) == (status, None, None)
    assert message in result.message
    assert capfd.readouterr() == ("", "")


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """Installs a shell script as the first `ipopt` on PATH."""

    def install(body, folder=tmp_path):
        folder.mkdir(exist_ok=True)
        script = folder / "ipopt"
        script.write_text(f'#!/bin/sh\nif [ "$1" = -v ]; then echo "Ipopt 3.13.2"; exit; fi\n{body}\n')
        script.chmod(0o755)

    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    return install


LIE = """set -- $(sed -n 2p model.nl)
{ printf 'Ipopt: Optimal\\n\\nOptions\\n3\\n1\\n1\\n0\\n%s\\n0\\n%s\\n%s\\n' $2 $1 $1; yes 0.3 | head -$1
echo objno 0 0; } > model.sol"""


@needs_a_shell
@pytest.mark.parametrize(
    ("body", "status", "message"),
    [
        ("echo out of memory; exit 3", "failed", "out of memory"),
        ("echo nonsense > model.sol", "failed", "no answer"),
        (LIE, "failed", "worse than its starting point"),
        ("sleep 600", "time_limit", "time limit"),
    ],
)
def test_a_program_that_crashes_lies_or_hangs(stand_in, body, status, message):
    stand_in(body)
    result = eoq.solve("two-price-1", solver="ipopt-executable", time_limit=1 if status == "time_limit" else 60)
    assert result.status == status
    assert message in result.message


@pytest.fixture
def nothing_on_path(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path / "nowhere"))
    monkeypatch.setenv("IDAES_DATA", str(tmp_path))
    monkeypatch.setattr(sys, "executable", str(tmp_path / "nowhere" / "python"))


@pytest.mark.usefixtures("nothing_on_path")
def test_a_missing_solver_says_how_to_install_it():
    with pytest.raises(eoq.SolverUnavailable, match="conda install -c conda-forge ipopt"):
        eoq.solve("two-price-1", solver="ipopt-executable")
    assert eoq.solve("two-price-1").status == "optimal"


@needs_a_shell
@pytest.mark.solver("ipopt-executable")
def test_an_idaes_install_is_found_and_given_its_libraries(stand_in, tmp_path, request):
    real, folder = shutil.which("ipopt"), tmp_path / "bin"
    stand_in(f'case "$LD_LIBRARY_PATH$DYLD_LIBRARY_PATH" in {folder}*) exec {real} "$@";; esac', folder)
    request.getfixturevalue("nothing_on_path")
    result = eoq.solve("two-price-1", solver="ipopt-executable")
    assert (result.solver, result.objective) == ("ipopt-executable 3.13.2", pytest.approx(296.8203391269))


def circle(sense=pyo.maximize):
    """x + y is largest, 2, at (1, 1), where a unit more of the bound is worth 0.5."""
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(initialize=0.5), pyo.Var()
    m.inside = pyo.Constraint(expr=m.x**2 + m.y**2 <= 2)
    m.objective = pyo.Objective(expr=-sense * (m.x + m.y), sense=sense)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return m


@every_route
@pytest.mark.parametrize("sense", [pyo.maximize, pyo.minimize])
def test_plain_ipopt_loads_values_and_duals(route, sense):
    m = circle(sense)
    m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.scaling_factor[m.x] = 1000
    m.priority = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.priority[m.y] = 3
    pyo.assert_optimal_termination(pyo.SolverFactory("eoq.ipopt", nlp_solver=route).solve(m, timelimit=60))
    assert (m.x.value, m.y.value, m.dual[m.inside]) == pytest.approx((1, 1, -sense * 0.5))


@pytest.mark.solver("ipopt-executable")
def test_duals_have_the_sign_that_pyomos_own_interface_gives():
    ours, theirs = circle(), circle()
    pyo.SolverFactory("eoq.ipopt").solve(ours, timelimit=60)
    pyo.SolverFactory("ipopt").solve(theirs, timelimit=60)
    assert ours.dual[ours.inside] == pytest.approx(theirs.dual[theirs.inside])


def test_solutions_can_be_loaded_later():
    m = circle()
    results = pyo.SolverFactory("eoq.ipopt").solve(m, load_solutions=False, timelimit=60)
    assert (m.x.value, m.y.value) == (0.5, None)
    m.solutions.load_from(results)
    assert (m.y.value, m.dual[m.inside], results.problem.lower_bound) == pytest.approx((1, 0.5, 2))


def test_a_model_with_nothing_left_to_choose():
    m = circle()
    m.x.fix(1), m.y.fix(1)
    assert pyo.check_optimal_termination(pyo.SolverFactory("eoq.ipopt").solve(m, timelimit=60))
    m.y.fix(2)
    assert pyo.SolverFactory("eoq.ipopt").solve(m, timelimit=60).solver.termination_condition == "infeasible"


@pytest.mark.parametrize(
    ("add", "message"),
    [
        (lambda m: pyo.Objective(expr=m.x), "2 active objectives"),
        (lambda m: pyo.Constraint(expr=m.x <= m.n), "n is a discrete choice"),
        (lambda m: pyo.Constraint(expr=pyo.asinh(m.x) <= 1), "cannot read"),
        (lambda m: pyo.Constraint(expr=(m.x - float("inf")) ** 2 <= 1), "infinite coefficient"),
    ],
)
def test_what_would_be_silently_wrong_is_refused(add, message, monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    m = circle()
    m.n = pyo.Var(domain=pyo.Binary)
    m.extra = add(m)
    with pytest.raises(ValueError, match=message):
        pyo.SolverFactory("eoq.ipopt", nlp_solver="ipopt-casadi").solve(m, timelimit=60)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "imports", ["import eoq_pyomo, pyomo.environ as pyo", "import pyomo.environ as pyo, eoq_pyomo"]
)
def test_the_solvers_are_registered_whichever_is_imported_first(imports):
    code = (
        f"{imports}; from pyomo.contrib.solver.common.factory import SolverFactory; "
        "assert all(f(name).available() for f in (pyo.SolverFactory, SolverFactory) for name in ('eoq', 'eoq.ipopt'))"
    )
    subprocess.run([sys.executable, "-c", code], check=True, timeout=120)


@pytest.mark.slow
@every_route
def test_an_infeasible_combination_with_no_freedom_left_is_not_taken_for_a_solution(route):
    """With the packs fixed, a common cycle has as many equations as variables, which Ipopt treats apart."""
    plain = {"model": "general", "demand": 1200, "order_cost": 50, "unit_cost": 4, "holding_cost": 3}
    items = [
        plain | {"pack_size": 50, "lead_time": "7 days", "demand_sd": 100},
        plain | {"pack_size": 30, "price_breaks": [(300, 3.8)]},
    ]
    together = {"common_cycle": True, "joint_order_cost": 20}
    model = eoq.build_portfolio_model(items, **together)
    pyo.assert_optimal_termination(pyo.SolverFactory("eoq", nlp_solver=route).solve(model, time_limit=60))
    assert pyo.value(model.objective) == pytest.approx(eoq.solve_portfolio(items, **together).net_rate, rel=1e-7)
