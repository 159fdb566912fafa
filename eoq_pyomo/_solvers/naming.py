"""The names of solvers and methods, and which solver suits which method."""

from __future__ import annotations

from .._errors import InvalidItem, quoted
from .ipopt import ROUTES, find_route, is_ipopt

METHODS = ("enumerate", "bigm", "hull", "gdpopt")
REFORMULATIONS = ("bigm", "hull")


def read_pairing(solver: object, method: object) -> tuple[str, str]:
    """Raises `InvalidItem`."""
    pairing = read_solver(solver), read_method(method)
    if fault := mismatch(*pairing):
        raise InvalidItem(fault)
    return pairing


def read_method(method: object) -> str:
    """A method's name as the user gave it, in its own spelling. Raises `InvalidItem`."""
    word = "".join(filter(str.isalnum, str(method).lower()))
    if word not in METHODS:
        raise InvalidItem(f"method {quoted(method)} is unknown; give one of {', '.join(METHODS)}")
    return word


def read_solver(solver: object) -> str:
    """This package's solvers ignore letter case, and Pyomo's do not. Raises `InvalidItem`."""
    if not isinstance(solver, str):
        raise InvalidItem(f"solver must be a name such as ipopt or scip, not {quoted(solver)}")
    if solver.strip() == "eoq":
        raise InvalidItem('SolverFactory("eoq") is for host models; for one item, give the solver ipopt')
    word = "-".join(solver.lower().replace("_", " ").split())
    return word if word in ("ipopt", *ROUTES, "scip", "bonmin") else solver.strip()


def mismatch(solver: str, method: str) -> str | None:
    """Why this solver cannot be used with this method."""
    if method in REFORMULATIONS and (is_ipopt(solver) or solver == "eoq.ipopt"):
        return (
            f"method {method} needs a MINLP solver, and {solver} cannot branch on binary variables; "
            "give the solver scip or bonmin, or the method enumerate or gdpopt"
        )
    return None


def identify(solver: str) -> str:
    """The route and version that this name stands for here. Raises `SolverUnavailable`."""
    if is_ipopt(solver):
        route = find_route(solver)
        return f"{route.name} {route.version()}"
    from . import others  # it loads all of Pyomo's plugins, which Ipopt does not need

    return f"{solver} {others.version(solver)}"
