"""The Ipopt library in CasADi's wheel, which pip always installs."""

from __future__ import annotations

import io
import re
from contextlib import nullcontext, redirect_stdout
from functools import cache
from pathlib import Path
from typing import Any

import casadi

from .graph import Graph
from .ipopt import Reply, one_thread, outcome_of, with_run_options
from .nl import NlFile, Request
from .run import Outcome, Settings

_CODES = {
    "Solve_Succeeded": 0,
    "Solved_To_Acceptable_Level": 1,
    "Infeasible_Problem_Detected": 2,
    "Search_Direction_Becomes_Too_Small": 3,
    "Diverging_Iterates": 4,
    "Feasible_Point_Found": 6,
    "Maximum_Iterations_Exceeded": -1,
    "Restoration_Failed": -2,
    "Error_In_Step_Computation": -3,
    "Maximum_CpuTime_Exceeded": -4,
    "Maximum_WallTime_Exceeded": -5,
    "Not_Enough_Degrees_Of_Freedom": -10,
    "Invalid_Option": -12,
    "Invalid_Number_Detected": -13,
}
_PLAIN = {
    "print_time": False,
    "show_eval_warnings": False,
    "error_on_fail": False,
    "no_nlp_grad": True,
    "calc_lam_p": False,
    "inputs_check": False,
}


@cache
def version() -> str | None:
    # CasADi does not report its Ipopt's version, but ships its header.
    header = Path(casadi.__file__).parent / "include" / "coin-or" / "IpoptConfig.h"
    found = re.search(r'IPOPT_VERSION "(.+)"', header.read_text()) if header.is_file() else None
    return f"{found[1] if found else 'Ipopt'} in CasADi {casadi.CasadiMeta.version()}"


class Engine:
    def __init__(self, program: NlFile) -> None:
        self.graph = Graph(program)
        self._solver: Any = None
        self._options: dict[str, Any] = {}
        self._derivatives: dict[str, Any] = {}

    def __call__(self, request: Request, settings: Settings) -> Reply:
        try:
            solver = self._solver_for(settings)
        except RuntimeError as error:
            unknown = re.search(r"No such IPOPT option: (\S+)", str(error))
            message = f"Ipopt has no option {unknown[1]}" if unknown else "Ipopt refused the value of an option"
            return Reply(Outcome("failed", message), request.start)
        with one_thread():
            found = solver(**self.graph.arguments(request))
        status = solver.stats()["return_status"]
        if status == "NonIpopt_Exception_Thrown":  # how CasADi reports Ctrl-C
            raise KeyboardInterrupt
        outcome = outcome_of(_CODES[status]) if status in _CODES else Outcome("failed", f"Ipopt says {status}")
        return self.graph.reply(request, outcome, found["x"], found["f"], found["lam_g"])

    def _solver_for(self, settings: Settings) -> Any:
        """Options are fixed when a solver is made, so one is reused until its time limit is well out of date."""
        options = {"option_file_name": ""} | with_run_options(settings)
        limit, old_limit = options.get("max_wall_time", 0), self._options.get("max_wall_time", 0)
        changed = options | {"max_wall_time": 0} != self._options | {"max_wall_time": 0}
        if changed or not 0.9 * old_limit <= limit <= old_limit:
            # Ipopt prints its manual's entry for an option that it refuses.
            with nullcontext() if settings.tee else redirect_stdout(io.StringIO()):
                how = _PLAIN | self._derivatives | {"ipopt": options}
                self._solver = casadi.nlpsol("nlp", "ipopt", self.graph.problem, how)
            self._options = options
            names = {"grad_f": "nlp_grad_f", "jac_g": "nlp_jac_g", "hess_lag": "nlp_hess_l"}
            made = self._solver.get_function()
            self._derivatives = {key: self._solver.get_function(n) for key, n in names.items() if n in made}
        return self._solver
