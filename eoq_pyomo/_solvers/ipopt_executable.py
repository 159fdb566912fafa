"""The `ipopt` program."""

from __future__ import annotations

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .ampl import run_ampl
from .base import Settings
from .ipopt import STATUS_OF_AMPL_CODE, Ipopt, outcome_of, run_options
from .ipopt_casadi import IPOPT_CASADI
from .nl import NlFile, NlpResult, Request
from .nlp import Engine
from .programs import Program, find_program


class ExecutableIpopt(Ipopt):
    name = "ipopt-executable"
    install = "conda install -c conda-forge ipopt"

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
        solution, failure = run_ampl("ipopt", ipopt, Path(folder), _options(ipopt, request, settings), settings)
    if solution is None:
        return NlpResult(failure, request.start)
    outcome = outcome_of(STATUS_OF_AMPL_CODE.get(solution.solve_code, solution.solve_code))
    if len(solution.primals) != len(request.start):
        return NlpResult(failure if outcome.is_optimal else outcome, request.start)
    multipliers = -np.array(solution.duals) if len(solution.duals) == len(request.row_scale) else None
    return NlpResult(outcome, np.array(solution.primals), multipliers=multipliers)


def _options(ipopt: Program, request: Request, settings: Settings) -> dict[str, Any]:
    options = run_options(settings)
    if tuple(map(int, ipopt.version.split("."))) < (3, 14) and "max_wall_time" in options:
        options["max_cpu_time"] = options.pop("max_wall_time")  # IDAES ships 3.13
    if request.objective_scale == 1 and (request.column_scale == 1).all():
        return options
    # Ipopt applies these limits to unscaled values, where the other routes show it only scaled ones.
    unscaled = ("dual_inf_tol", "constr_viol_tol", "compl_inf_tol")
    lifted = {prefix + name: 1e30 for name in unscaled for prefix in ("", "acceptable_")}
    return {"nlp_scaling_method": "user-scaling"} | lifted | options
