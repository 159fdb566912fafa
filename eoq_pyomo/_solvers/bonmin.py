"""The `bonmin` program."""

from __future__ import annotations

import time
from math import inf
from pathlib import Path

from .ampl import NlFileSolver, run_ampl
from .base import OUT_OF_TIME, Outcome, Settings, Termination, out_of_time
from .effort import Work
from .programs import find_program

# AMPL's result codes, by their hundreds.
_OUTCOMES = {
    0: Outcome.optimal(),
    2: Outcome.infeasible("Bonmin found no feasible point"),
    3: Outcome(Termination.UNBOUNDED, "Bonmin's iterates diverge"),
    4: Outcome.error("Bonmin reached a limit other than time, or was interrupted"),
}
_AT_A_LIMIT = (410, 421)
"""The codes for any limit, without and with a feasible point."""
_WITH_A_POINT = (3, 421, 422)
"""At an optimum, at a limit, and when interrupted."""
_WORK: dict[Work, str] = {
    "iterations": r"^NLP0014I\D*\d+ +\S+ +\S+ +(\d+) ",
    "nodes": r"^Cbc000[15]I .* (\d+) nodes",
}


class Bonmin(NlFileSolver):
    name = "bonmin"
    install = "conda install -c conda-forge coin-or-bonmin"
    takes_defined_variables = False
    tuned_options = ({"bonmin.cutoff_decr": 1e-6, "bound_relax_factor": 1e-10, "max_iter": 500},)

    def version(self) -> str | None:
        return program.version if (program := find_program("bonmin")) else None

    def _solve_file(self, folder: Path, columns: int, settings: Settings) -> tuple[Outcome, list[float]]:
        program = find_program("bonmin")
        assert program is not None
        options = {**settings.time_option("bonmin.time_limit"), **settings.options}
        began = time.monotonic()
        # Its own limit is on CPU time, so on a busy machine it would be killed before it gave up its incumbent.
        interrupts = settings.load_incumbent
        solution, failure = run_ampl("bonmin", program, folder, options, settings, _WORK, interrupts=interrupts)
        was_interrupted = interrupts and settings.seconds_left <= 0
        if solution is None:
            return OUT_OF_TIME if was_interrupted else failure, []
        limit = min(float(options.get(name, inf)) for name in ("bonmin.time_limit", "time_limit"))
        is_late = solution.solve_code in _AT_A_LIMIT and time.monotonic() - began >= limit
        if is_late or was_interrupted:
            has_point = solution.solve_code in _WITH_A_POINT and len(solution.primals) == columns
            return out_of_time(settings, has_point=has_point), list(solution.primals)
        outcome = _OUTCOMES.get(solution.solve_code // 100, Outcome.error(f"Bonmin says {solution.message.strip()!r}"))
        if outcome.is_optimal and len(solution.primals) != columns:
            return Outcome.error("Bonmin's answer has no values"), []
        return outcome, list(solution.primals)
