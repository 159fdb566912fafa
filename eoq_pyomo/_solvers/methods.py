"""The ways to treat a model's disjunctions, by name."""

from __future__ import annotations

from .._errors import InvalidItem, quoted
from .base import Solver

REFORMULATIONS = ("bigm", "hull", "mbigm")
LOA, GDPOPT_ENUMERATE, MINDTPY = "gdpopt.loa", "gdpopt.enumerate", "mindtpy.oa"
METHODS = ("enumerate", "bigm", "hull", "gdpopt", LOA, GDPOPT_ENUMERATE, "mbigm", "mindtpy", MINDTPY)


def read_method(method: object) -> str:
    """A method's name as the user gave it, in its own spelling. Raises `InvalidItem`."""
    if (found := {_letters(name): name for name in METHODS}.get(_letters(method))) is None:
        raise InvalidItem(f"method {quoted(method)} is unknown; give one of {', '.join(METHODS)}")
    return found


def _letters(name: object) -> str:
    return "".join(filter(str.isalnum, str(name).lower()))


def algorithm_of(solver: Solver, method: str) -> str:
    """The method itself, unless it names a package of algorithms."""
    return {"gdpopt": LOA if solver.gives_duals else GDPOPT_ENUMERATE, "mindtpy": MINDTPY}.get(method, method)


def mismatch(solver: Solver, method: str) -> str | None:
    """Why this solver cannot be used with this method."""
    if method in REFORMULATIONS and not solver.branches_on_integers:
        return (
            f"method {method} needs a MINLP solver, and {solver.name} cannot branch on binary variables; "
            "give the solver scip or bonmin, or the method enumerate or gdpopt"
        )
    if algorithm_of(solver, method) in (LOA, MINDTPY) and not solver.gives_duals:
        return f"method {method} needs multipliers, which {solver.name} does not give here; give the solver ipopt"
    return None
