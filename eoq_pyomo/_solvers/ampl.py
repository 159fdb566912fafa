"""Solvers that run as a process of their own on an AMPL .nl file."""

from __future__ import annotations

import tempfile
from abc import abstractmethod
from collections.abc import Mapping
from math import isfinite
from pathlib import Path
from typing import Any

from pyomo.common.errors import InfeasibleConstraintException, MouseTrap
from pyomo.core import Var

from .base import OUT_OF_TIME, Outcome, Settings, Solver
from .effort import Work, count_in
from .nl import write_nl
from .programs import Program, error_line, run_program
from .starts import finite_starts


class NlFileSolver(Solver):
    @abstractmethod
    def _solve_file(self, folder: Path, columns: int, settings: Settings) -> tuple[Outcome, list[float]]:
        """Solve the folder's model.nl, and return the value of each column."""

    def _solve(self, model: Any, settings: Settings) -> Outcome:
        with tempfile.TemporaryDirectory(prefix="eoq-pyomo-") as folder:
            try:
                with (
                    Path(folder, "model.nl").open("w", newline="\n") as file,
                    finite_starts(model.component_data_objects(Var)),
                ):
                    variables = write_nl(model, file, defined_variables=self.takes_defined_variables).variables
            except InfeasibleConstraintException as error:
                return Outcome.infeasible(str(error))
            outcome, point = self._solve_file(Path(folder), len(variables), settings)
        if outcome.has_point:
            if not all(map(isfinite, point)):
                return Outcome.error(f"{self.name}'s answer is not a number")
            for variable, number in zip(variables, point, strict=True):
                variable.set_value(_projected(variable, number), skip_validation=True)
        return outcome


def run_ampl(
    name: str,
    program: Program,
    folder: Path,
    options: Mapping[str, Any],
    settings: Settings,
    work: Mapping[Work, str],
    *,
    interrupts: bool = False,
) -> tuple[Any, Outcome]:
    """Solve the folder's model.nl. Returns the parsed .sol file or None, and what to report if it is unusable.

    `work` has the patterns by which the program's log gives its counts.
    """
    # Imported here, since the routes that run in this process never need it.
    from pyomo.contrib.solver.common.util import SolverError
    from pyomo.contrib.solver.solvers.asl_sol_reader import parse_asl_sol_file

    (folder / f"{name}.opt").write_text("".join(f"{key} {_word(value)}\n" for key, value in options.items()))
    environment = {key: value for key, value in program.environment.items() if key != f"{name}_options"}
    log = run_program([program.path, "model.nl", "-AMPL"], folder, environment, settings, interrupts=interrupts)
    if log is None:
        return None, OUT_OF_TIME
    for kind, pattern in work.items():
        count_in(log, kind, pattern)
    failure = Outcome.error(f"the {name} program gave no answer: {error_line(log)}")
    try:
        with (folder / "model.sol").open() as file:
            return parse_asl_sol_file(file), failure
    except (OSError, ValueError, IndexError, AssertionError, SolverError, MouseTrap):
        return None, failure


def _word(value: Any) -> str:
    return f'"{value}"' if " " in str(value) else str(value)


def _projected(variable: Any, number: float) -> float:
    """A solver may miss a bound or an integer by its tolerance."""
    low, high = variable.bounds
    number = round(number) if variable.is_integer() else number
    number = number if low is None else max(number, low)
    return number if high is None else min(number, high)
