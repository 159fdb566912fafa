"""What a study compares: its solvers with their options, methods and formulations."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from math import isfinite
from typing import Any

import numpy as np
from pyomo.common.tee import capture_output

from .._block.forms import read_formulation
from .._errors import InvalidItem, SolverUnavailable, quoted
from .._items.models import MODELS
from .._solvers.factory import FactorySolver
from .._solvers.methods import GDPOPT_ENUMERATE, algorithm_of, mismatch, read_method
from .._solvers.registry import SCIP, get_solver, solve_tiny_problem
from .._version import __version__
from .trial import CLOSED_FORM, HOST_SOLVER, solver_named

PAPER = "paper"
"""The method of the closed forms."""
_DEFAULT_SOLVERS = ("ipopt", "scip", "bonmin", CLOSED_FORM)
_REFUSAL = re.compile("has no option|refused|gave no answer")


class Design:
    """Raises `InvalidItem` or `SolverUnavailable`.

    Attributes:
        versions: Of each solver that takes part.
        pairings: Each solver with each method that suits it.
        options: The user's, for each solver.
    """

    def __init__(
        self,
        solvers: Iterable[str] | None = None,
        methods: Iterable[str] = ("enumerate",),
        formulations: Iterable[str] = ("series",),
        options: Mapping[str, Mapping[str, Any]] | None = None,
        assist: bool = True,
    ) -> None:
        if not isinstance(assist, (bool, np.bool_)):
            raise InvalidItem(f"assist must be True or False, not {quoted(assist)}")
        self.assist = bool(assist)
        self.formulations = list(dict.fromkeys(map(read_formulation, _several(formulations, "formulation"))))
        self.versions: dict[str, str] = {}
        self.pairings: list[tuple[str, str]] = []
        ways = list(dict.fromkeys(map(read_method, _several(methods, "method"))))
        for name in dict.fromkeys(
            map(read_solver, _DEFAULT_SOLVERS if solvers is None else _several(solvers, "solver"))
        ):
            with suppress(*(InvalidItem, SolverUnavailable) if solvers is None else ()):
                self._add(name, ways)
        if solvers is None and len(self.pairings) == 1:
            raise InvalidItem(f"no installed solver suits these methods; install SCIP with: {SCIP.install}")
        self.options = {name: dict[str, Any]() for name in self.versions} | self._read_options(options)

    def _add(self, name: str, methods: list[str]) -> None:
        if name == CLOSED_FORM:
            suited, version = [PAPER], CLOSED_FORM
        elif name == HOST_SOLVER:
            suited, version = [HOST_SOLVER], f"{HOST_SOLVER} {__version__} ({solver_named(name).identify()})"
        else:
            solver = get_solver(name)
            if not (suited := [method for method in methods if not mismatch(solver, method)]):
                raise InvalidItem(mismatch(solver, methods[0]) or "")
            version = solver.identify()
        self.versions[name] = version
        self.pairings += [(name, method) for method in suited]

    def _read_options(self, options: object) -> dict[str, dict[str, Any]]:
        if options is None:
            return {}
        if not isinstance(options, Mapping) or not all(isinstance(each, Mapping) for each in options.values()):
            raise InvalidItem(
                'options must hold the options of each solver by its name: {"scip": {"limits/gap": 1e-4}}'
            )
        found: dict[str, dict[str, Any]] = {}
        for given, own in options.items():
            if (name := read_solver(given)) not in self.versions or name == CLOSED_FORM:
                takers = ", ".join(each for each in self.versions if each != CLOSED_FORM) or "none"
                raise InvalidItem(f"options are given for {quoted(given)}, but the solvers of this study are: {takers}")
            found[name] = found.get(name, {}) | {str(key): _plain(name, key, each) for key, each in own.items()}
            _try_options(name, found[name])
        return found


def read_solver(name: object) -> str:
    """A solver's name in its own spelling. Raises `InvalidItem`."""
    word = "-".join(name.lower().replace("_", " ").split()) if isinstance(name, str) else None
    return word if word in (CLOSED_FORM, HOST_SOLVER) else get_solver(name).name


def algorithm_for(solver: str, method: str, kind: str) -> str:
    """What runs for this pairing, on an instance of this kind. A host's choices are too many for `enumerate`."""
    if solver in (CLOSED_FORM, HOST_SOLVER):
        return method
    if method == "enumerate" and kind not in MODELS:
        return HOST_SOLVER if get_solver(solver).gives_duals else GDPOPT_ENUMERATE
    return algorithm_of(get_solver(solver), method)


def _several(given: Any, what: str) -> list[Any]:
    names = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not names:
        raise InvalidItem(f"a study needs at least one {what}")
    return names


def _plain(solver: str, name: object, given: Any) -> Any:
    """As study.json can hold it."""
    given = given.item() if isinstance(given, np.generic) else given
    if not (isinstance(given, (str, int)) or (isinstance(given, float) and isfinite(given))):
        raise InvalidItem(f"the option {quoted(name)} of {solver} must be text or a finite number, not {quoted(given)}")
    return given


def _try_options(name: str, options: Mapping[str, Any]) -> None:
    """A misspelt option would otherwise count as a failure of every run. An outside solver runs only in isolation."""
    if options and not isinstance(solver := solver_named(name), FactorySolver):
        with capture_output(capture_fd=True):
            outcome, _ = solve_tiny_problem(solver, options)
        if _REFUSAL.search(outcome.message):
            raise InvalidItem(f"the options of {name} cannot be used: {outcome.message}")
