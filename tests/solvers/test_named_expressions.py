"""The AMPL Solver Library gets the derivatives of this host wrong, unless its named expressions are written out."""

import re
import subprocess

import pyomo.environ as pyo
import pytest
from support.reference import with_solver

import eoq_pyomo as eoq
from eoq_pyomo._solvers.base import Settings
from eoq_pyomo._solvers.registry import get_solver


def host():
    m = eoq.build_model("two-price-1")
    m.rent = pyo.Expression(expr=0.002 * m.eoq.peak_stock**2 + 0.5 * m.eoq.T)
    m.handling = pyo.Expression(expr=0.3 * m.eoq.order_quantity + 20 * m.eoq.T)
    m.extra = pyo.Expression(expr=m.rent + m.handling)
    m.taxed = pyo.Expression(expr=1.2 * m.extra)
    m.budget = pyo.Constraint(expr=m.extra <= 500)
    m.objective.expr = m.eoq.net_rate - m.taxed / m.eoq.T
    return m


@pytest.fixture(scope="module")
def best():
    pyo.SolverFactory("eoq", nlp_solver="ipopt-casadi").solve(m := host())
    return pyo.value(m.objective)


@pytest.mark.parametrize(
    "name",
    [
        with_solver("ipopt-executable"),
        with_solver("bonmin"),
        pytest.param("asl:bonmin", marks=pytest.mark.solver("bonmin")),
    ],
)
def test_a_program_finds_the_optimum(name, best):
    assert get_solver(name).solve(m := host(), Settings.starting_now(60, None, False)).is_optimal
    assert pyo.value(m.objective) == pytest.approx(best, rel=1e-7)


@pytest.mark.solver("ipopt-executable")
def test_an_exported_file_has_the_optimum(best, tmp_path):
    path, *_ = eoq.export(host(), tmp_path / "host.nl")
    log = subprocess.run(["ipopt", path], capture_output=True, text=True, timeout=60).stdout
    assert abs(float(re.search(r"^Objective\.+: +\S+ +(\S+)", log, re.MULTILINE)[1])) == pytest.approx(best, rel=1e-7)
