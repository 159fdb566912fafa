"""Bad names, and solvers that are missing or misbehave."""

import sys

import numpy as np
import pyomo.environ as pyo
import pytest
from methods.rogues import rogue_bonmin, rogue_plugin
from support import others
from support.command import run

import eoq_pyomo as eoq
from eoq_pyomo._solvers import scip
from eoq_pyomo._solvers.base import Settings


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--method", "bigm"], "needs a MINLP solver"),
        (["--method", "hull", "--solver", "ipopt-casadi"], "needs a MINLP solver"),
        (["--method", "simplex"], "enumerate, bigm, hull, gdpopt"),
        (["--solver", "scpi"], "did you mean scip?"),
        (["--solver", ""], "is unknown"),
        (["--solver", "baron"], "not installed"),
    ],
)
def test_a_bad_name_is_refused_with_the_reason(arguments, words):
    ran = run("solve", "two-price-1", *arguments)
    assert (ran.status, ran.out) == (2, "")
    assert words in ran.err


def test_names_ignore_letter_case():
    assert eoq.solve("two-price-1", solver="IPOPT_CasADi", method="GDPopt").solver.startswith("ipopt-casadi")


@pytest.mark.parametrize("is_broken", [False, True])
def test_a_missing_scip_comes_with_its_install_command(is_broken, monkeypatch, tmp_path):
    monkeypatch.setattr(scip, "find_program", lambda name: None)
    if is_broken:
        (tmp_path / "pyscipopt.py").write_text("raise ImportError('libscip.so is missing')")
        monkeypatch.syspath_prepend(tmp_path)
        monkeypatch.delitem(sys.modules, "pyscipopt", raising=False)
    else:
        monkeypatch.setitem(sys.modules, "pyscipopt", None)
    with pytest.raises(eoq.SolverUnavailable, match="pip install pyscipopt"):
        eoq.solve("two-price-1", solver="scip")


@pytest.mark.parametrize(
    ("fault", "words"),
    [("lies", "better by"), ("strays", "breaks"), ("raises", "ZeroDivisionError"), ("denies", "infeasible")],
)
def test_a_false_answer_is_never_optimal(fault, words):
    with rogue_plugin(fault) as name:
        result = eoq.solve("partial-backlog-2", solver=name, method="bigm")
    assert (result.status, result.objective) == ("failed", None)
    assert words in result.message


def test_a_program_that_hangs_is_stopped(monkeypatch, tmp_path):
    rogue_bonmin("sleep 600", tmp_path, monkeypatch)
    assert eoq.solve("two-price-1", solver="bonmin", time_limit=2).status == "time_limit"


def test_a_program_that_crashes_is_a_failure_and_is_shown_as_broken(monkeypatch, tmp_path):
    rogue_bonmin("echo out of memory; exit 1", tmp_path, monkeypatch)
    result = eoq.solve("two-price-1", solver="bonmin")
    assert result.status == "failed"
    assert "out of memory" in result.message
    ran = run("solvers")
    states = {line.split()[0]: line.split()[1] for line in ran.out.splitlines()[2:7]}
    assert (ran.status, states["bonmin"], states["ipopt-casadi"]) == (0, "broken", "works")
    assert "coin-or-bonmin" in ran.out


@pytest.mark.solver("scip")
def test_values_are_loaded_only_on_success():
    model = pyo.ConcreteModel()
    model.n = pyo.Var(domain=pyo.Integers, bounds=(0, 9), initialize=7)
    model.gain = pyo.Objective(expr=5 - (model.n - 2.2) ** 2, sense=pyo.maximize)
    model.odd = pyo.Constraint(expr=2 * model.n == 3)
    settings = Settings.starting_now(60, None, False)
    assert (others.run("scip", model, settings).status, model.n.value) == ("infeasible", 7)
    model.odd.deactivate()
    assert (others.run("scip", model, settings).bound, model.n.value) == (pytest.approx(4.96, rel=1e-5), 2)


@pytest.mark.solver("scip")
@pytest.mark.parametrize("incumbent", [False, True])
def test_scips_best_point_is_loaded_at_the_time_limit_on_request(incumbent):
    weights = np.random.default_rng(0).integers(100, size=(6, 50)).tolist()  # a market split, which takes days
    model = pyo.ConcreteModel()
    model.take = pyo.Var(range(50), domain=pyo.Binary)
    misses = [sum(row) // 2 - sum(w * model.take[i] for i, w in enumerate(row)) for row in weights]
    # Taking nothing is feasible, so SCIP has a point at once, however slow the machine.
    model.within = pyo.Constraint(range(6), rule=lambda _, row: misses[row] >= 0)
    model.miss = pyo.Objective(expr=sum(misses))
    brief = {"limits/time": 0.5, "timing/clocktype": 1}
    outcome = others.run("scip", model, Settings.starting_now(60, brief, False), incumbent=incumbent)
    assert (outcome.status, outcome.has_point) == ("time_limit", incumbent)
    assert all(variable.value in (0, 1) for variable in model.take.values()) == incumbent
