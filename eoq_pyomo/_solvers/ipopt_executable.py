"""The `ipopt` program."""

from __future__ import annotations

import shlex
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .ampl import run_ampl
from .base import Outcome, Settings, Termination
from .effort import Work
from .ipopt import STATUS_OF_AMPL_CODE, Ipopt, known_multipliers, outcome_of
from .ipopt_casadi import IPOPT_CASADI
from .ipopt_options import run_options
from .nl import NlFile, NlpResult, Request
from .nlp import Engine
from .programs import Program, find_program

_WORK: dict[Work, str] = {"iterations": r"^Number of Iterations\.*: *(\d+)"}


class ExecutableIpopt(Ipopt):
    name = "ipopt-executable"
    install = "conda install -c conda-forge ipopt"
    takes_defined_variables = False

    def version(self) -> str | None:
        return ipopt.version if (ipopt := find_program("ipopt")) else None

    def route(self, *, in_process: bool = False) -> Ipopt:
        return IPOPT_CASADI if in_process else self

    def compile(self, program: NlFile) -> Engine:
        ipopt = find_program("ipopt")
        assert ipopt is not None
        if program.external_libraries:
            ipopt.environment["AMPLFUNC"] = "\n".join(program.external_libraries)
        return partial(_run, ipopt, program)


def _run(ipopt: Program, program: NlFile, request: Request, settings: Settings) -> NlpResult:
    with tempfile.TemporaryDirectory(prefix="eoq-pyomo-") as folder:
        Path(folder, "model.nl").write_text(program.text_for(request), newline="\n")
        solution, failure = run_ampl("ipopt", ipopt, Path(folder), _options(ipopt, request, settings), settings, _WORK)
    if solution is None:
        is_overdetermined = failure.termination is Termination.ERROR and _has_too_many_equations(request)
        return NlpResult(outcome_of("Not_Enough_Degrees_Of_Freedom") if is_overdetermined else failure, request.start)
    status = STATUS_OF_AMPL_CODE.get(solution.solve_code)
    outcome = Outcome.error(f"Ipopt says {solution.message!r}") if status is None else outcome_of(status)
    if len(solution.primals) != len(request.start):
        return NlpResult(failure if outcome.is_optimal else outcome, request.start)
    by_row = -np.array(solution.duals) if len(solution.duals) == len(request.row_scale) else None
    by_column = np.zeros_like(request.start)
    for name in ("ipopt_zL_out", "ipopt_zU_out"):
        for column, number in solution.var_suffixes.get(name, {}).items():
            by_column[column] -= number
    by_column = known_multipliers(by_column, request, _release(ipopt))
    return NlpResult(outcome, np.array(solution.primals), multipliers=by_row, bound_multipliers=by_column)


def _release(ipopt: Program) -> tuple[int, ...]:
    return tuple(map(int, ipopt.version.split(".")))


def _has_too_many_equations(request: Request) -> bool:
    """Ipopt may then stop before it writes a .sol file."""
    return _equations(request) > len(request.start)


def _equations(request: Request) -> int:
    return int((request.rows.lower == request.rows.upper).sum())


def _options(ipopt: Program, request: Request, settings: Settings) -> dict[str, Any]:
    options = run_options(settings, _release(ipopt))
    # The program runs in a folder of its own, with an options file of ours.
    if (path := Path(str(options.pop("option_file_name", "")))).is_file():
        words = shlex.split(path.read_text(), comments=True)
        options |= dict(zip(words[::2], words[1::2], strict=False))
    if options.get("output_file"):
        options["output_file"] = Path(str(options["output_file"])).absolute()
    if request.objective_scale == 1 and (request.column_scale == 1).all():
        return options
    # Ipopt applies these limits to unscaled values, where the other routes show it only scaled ones.
    unscaled = ("dual_inf_tol", "constr_viol_tol", "compl_inf_tol")
    lifted = {prefix + name: 1e30 for name in unscaled for prefix in ("", "acceptable_")}
    if _equations(request) >= (request.columns.lower < request.columns.upper).sum():
        del lifted["constr_viol_tol"]  # in a square problem, Ipopt takes any point within this for a solution
    return {"nlp_scaling_method": "user-scaling"} | lifted | options
