"""The `ipopt` program."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from pyomo.common.errors import MouseTrap
from pyomo.contrib.solver.common.util import SolverError
from pyomo.contrib.solver.solvers.asl_sol_reader import parse_asl_sol_file

from .ipopt import Reply, outcome_of, with_run_options
from .nl import NlFile, Request
from .process import last_words, run_program
from .programs import find_program
from .run import OUT_OF_TIME, Outcome, Settings

# AMPL's result codes, as Ipopt's own.
_CODES = {
    0: 0,
    1: 1,
    2: 6,
    200: 2,
    300: 4,
    400: -1,
    401: -4,
    402: -5,
    500: 3,
    501: -2,
    502: -3,
    504: -10,
    550: -13,
}


def version() -> str | None:
    program = find_program("ipopt")
    return program.version if program else None


class Engine:
    def __init__(self, program: NlFile) -> None:
        found = find_program("ipopt")
        assert found is not None
        self._program, self._ipopt = program, found

    def __call__(self, request: Request, settings: Settings) -> Reply:
        with tempfile.TemporaryDirectory(prefix="eoq-pyomo-") as name:
            folder = Path(name)
            (folder / "model.nl").write_text(self._program.text_for(request), newline="\n")
            options = self._options(request, settings)
            (folder / "ipopt.opt").write_text("".join(f"{key} {value}\n" for key, value in options.items()))
            log = self._run(folder, settings)
            if log is None:
                return Reply(OUT_OF_TIME, request.start)
            try:
                return self._read(folder / "model.sol", request)
            except (OSError, ValueError, IndexError, AssertionError, SolverError, MouseTrap):
                return Reply(Outcome("failed", f"the ipopt program gave no answer: {last_words(log)}"), request.start)

    def _options(self, request: Request, settings: Settings) -> dict[str, Any]:
        options = with_run_options(settings)
        if tuple(map(int, self._ipopt.version.split("."))) < (3, 14) and "max_wall_time" in options:
            options["max_cpu_time"] = options.pop("max_wall_time")  # IDAES ships 3.13
        if request.objective_scale == 1 and (request.column_scale == 1).all():
            return options
        # Ipopt applies these limits to unscaled values, where the other routes show it only scaled ones.
        unscaled = ("dual_inf_tol", "constr_viol_tol", "compl_inf_tol")
        lifted = {prefix + name: 1e30 for name in unscaled for prefix in ("", "acceptable_")}
        return {"nlp_scaling_method": "user-scaling"} | lifted | options

    def _run(self, folder: Path, settings: Settings) -> str | None:
        """What the program printed, or None if it had to be stopped."""
        environment = self._ipopt.environment()
        environment.pop("ipopt_options", None)
        if self._program.external_libraries:
            environment["AMPLFUNC"] = "\n".join(self._program.external_libraries)
        return run_program([self._ipopt.path, "model.nl", "-AMPL"], folder, environment, settings)

    @staticmethod
    def _read(path: Path, request: Request) -> Reply:
        with path.open() as file:
            solution = parse_asl_sol_file(file)
        outcome = outcome_of(_CODES.get(solution.solve_code, solution.solve_code))
        if len(solution.primals) != len(request.start):
            if outcome.status == "optimal":
                raise ValueError("the answer has no values")
            return Reply(outcome, request.start)
        duals = np.array(solution.duals) if len(solution.duals) == len(request.row_scale) else None
        return Reply(outcome, np.array(solution.primals), None, None if duals is None else -duals)
