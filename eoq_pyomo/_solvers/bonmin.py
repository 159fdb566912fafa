"""The `bonmin` program."""

from __future__ import annotations

from pathlib import Path

from pyomo.common.errors import MouseTrap
from pyomo.contrib.solver.common.util import SolverError
from pyomo.contrib.solver.solvers.asl_sol_reader import parse_asl_sol_file

from .process import last_words, run_program
from .programs import find_program
from .run import OUT_OF_TIME, Outcome, Settings

INSTALL = "conda install -c conda-forge coin-or-bonmin"

# AMPL's result codes, by their hundreds.
_OUTCOMES = {
    0: Outcome("optimal"),
    2: Outcome("infeasible", "Bonmin found no feasible point"),
    3: Outcome("unbounded", "Bonmin's iterates diverge"),
    4: OUT_OF_TIME,
}


def version() -> str | None:
    program = find_program("bonmin")
    return program.version if program else None


def solve(folder: Path, columns: int, settings: Settings) -> tuple[Outcome, list[float]]:
    """Solve the folder's model.nl."""
    program = find_program("bonmin")
    assert program is not None
    options = dict(settings.options)
    if settings.seconds_left < 1e9:
        options = {"bonmin.time_limit": max(settings.seconds_left, 1e-6)} | options
    (folder / "bonmin.opt").write_text("".join(f"{name} {value}\n" for name, value in options.items()))
    environment = program.environment()
    environment.pop("bonmin_options", None)
    log = run_program([program.path, "model.nl", "-AMPL"], folder, environment, settings)
    if log is None:
        return OUT_OF_TIME, []
    try:
        with (folder / "model.sol").open() as file:
            solution = parse_asl_sol_file(file)
    except (OSError, ValueError, IndexError, AssertionError, SolverError, MouseTrap):
        return Outcome("failed", f"the bonmin program gave no answer: {last_words(log)}"), []
    outcome = _OUTCOMES.get(solution.solve_code // 100, Outcome("failed", f"Bonmin says {solution.message.strip()!r}"))
    if outcome.status == "optimal" and len(solution.primals) != columns:
        return Outcome("failed", "Bonmin's answer has no values"), []
    return outcome, list(solution.primals)
