"""The solvers and methods by name, and which work here. No other module compares solver names."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from functools import cache
from typing import Any, Literal, NamedTuple, cast

from pyomo.core import ConcreteModel, Objective, Var

from .._errors import InvalidItem, quoted
from .base import Outcome, Settings, Solver
from .bonmin import Bonmin
from .factory import FactorySolver
from .ipopt import Ipopt, Strategy
from .ipopt_casadi import IPOPT_CASADI as IPOPT_CASADI
from .ipopt_cyipopt import Cyipopt
from .ipopt_executable import ExecutableIpopt
from .loading import ProblemResult
from .methods import mismatch, read_method
from .nl import NlFile, Unsupported
from .nlp import Engine
from .problem import Problem
from .scip import Scip

logger = logging.getLogger("eoq_pyomo")

_EXECUTABLE = ExecutableIpopt()
_ROUTES = (Cyipopt(), _EXECUTABLE, IPOPT_CASADI)
# Other solvers of Pyomo's report a bound too, but on a nonconvex model it proves nothing.
_GLOBAL = ("baron", "scip_direct", "scip_persistent", "gurobi_direct_minlp", "maingo", "appsi_maingo")


class DefaultIpopt(Ipopt):
    """The first route that works, or the program for a model that CasADi cannot read."""

    name = "ipopt"
    install = IPOPT_CASADI.install

    def route(self, *, in_process: bool = False) -> Ipopt:
        first = next((route for route in _ROUTES[:-1] if _works(route, route.version())), _ROUTES[-1])
        return cast(Ipopt, first.route(in_process=in_process))

    def version(self) -> str | None:
        return self.route().version()

    def identify(self) -> str:
        return self.route().identify()

    def compile(self, program: NlFile) -> Engine:
        return self.route().compile(program)

    def optimise(self, model: Any, settings: Settings, strategy: Strategy) -> tuple[Problem, ProblemResult]:
        try:
            return self.route().optimise(model, settings, strategy)
        except Unsupported:
            if _EXECUTABLE.version() is None:
                raise
            return _EXECUTABLE.optimise(model, settings, strategy)


IPOPT, SCIP = DefaultIpopt(), Scip()
INSTALLABLE = (*_ROUTES, SCIP, Bonmin())
SOLVERS: dict[str, Solver] = {solver.name: solver for solver in (IPOPT, *INSTALLABLE)}


def get_solver(name: object) -> Solver:
    """The solver, installed or not. Only this package's names ignore letter case. Raises `InvalidItem`."""
    if not isinstance(name, str):
        raise InvalidItem(f"solver must be a name such as ipopt or scip, not {quoted(name)}")
    if (name := name.strip()) == "eoq":
        raise InvalidItem('SolverFactory("eoq") is for host models; for one item, give the solver ipopt')
    if own := SOLVERS.get("-".join(name.lower().replace("_", " ").split())):
        return own
    solver = FactorySolver(name, list(SOLVERS))
    solver.proves_bound, solver.branches_on_integers = name in _GLOBAL, name != "eoq.ipopt"
    if name in ("scip_direct", "scip_persistent"):
        solver.tuned_options, solver.stopping_options = SCIP.tuned_options, SCIP.stopping_options
    return solver


def get_ipopt(name: str) -> Ipopt:
    """The Ipopt of exactly this name, as `nlp_solver` gives it. Raises `ValueError`."""
    if not isinstance(solver := SOLVERS.get(name), Ipopt):
        raise ValueError(f"nlp_solver must be ipopt or one of {', '.join(r.name for r in _ROUTES)}; not {name!r}")
    return solver


class SelfTest(NamedTuple):
    solver: str
    state: Literal["works", "missing", "broken"]
    detail: str
    """Its version, the command that installs it, or what went wrong."""


def self_test(solver: Solver) -> SelfTest:
    """Solve a tiny NLP, since a solver that is installed may still not work."""
    if (version := solver.version()) is None:
        return SelfTest(solver.name, "missing", solver.install)
    outcome, is_right = solve_tiny_problem(solver, {})
    if is_right:
        return SelfTest(solver.name, "works", version)
    fault = outcome.message or "its answer is wrong"
    return SelfTest(solver.name, "broken", f"{version}: {fault}. Install it again: {solver.install}")


def solve_tiny_problem(solver: Solver, options: Mapping[str, Any]) -> tuple[Outcome, bool]:
    """With whether the answer is right."""
    model = ConcreteModel()
    model.x = Var(bounds=(0.1, 10), initialize=1)
    model.cost = Objective(expr=4 / model.x + model.x)
    try:
        outcome = solver.solve(model, Settings.starting_now(10, options, False))
    except Exception as error:  # a library that was built against other versions may raise anything
        outcome = Outcome.error(f"it raised {type(error).__name__}: {quoted(str(error), 200)}")
    return outcome, outcome.is_optimal and abs(model.x.value - 2) < 0.01


@cache
def _works(route: Ipopt, version: str | None) -> bool:
    """Each installed version is tried once."""
    if version is None:
        return False
    if (test := self_test(route)).state != "works":
        logger.info("%s is passed over: %s", route.name, test.detail)
    return test.state == "works"


def read_pairing(solver: object, method: object) -> tuple[Solver, str]:
    """Raises `InvalidItem`."""
    pairing = get_solver(solver), read_method(method)
    if fault := mismatch(*pairing):
        raise InvalidItem(fault)
    return pairing
