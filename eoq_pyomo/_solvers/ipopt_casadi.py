"""The Ipopt library in CasADi's wheel, which pip always installs. CasADi is imported on first use."""

from __future__ import annotations

import io
import re
from contextlib import nullcontext, redirect_stdout
from functools import cache
from pathlib import Path
from typing import Any

from .base import Outcome, Settings
from .effort import count
from .ipopt import REDIRECTING, Ipopt, one_thread, outcome_of
from .ipopt_options import run_options
from .nl import NlFile, NlpResult, Request
from .nlp import Engine

_SWITCHED_OFF = ("print_time", "show_eval_warnings", "error_on_fail", "calc_lam_p", "inputs_check")
_PLAIN = dict.fromkeys(_SWITCHED_OFF, False) | {"no_nlp_grad": True}


class CasadiIpopt(Ipopt):
    name = "ipopt-casadi"
    install = "pip install --upgrade casadi"

    @staticmethod
    @cache
    def version() -> str:
        import casadi

        # CasADi does not report its Ipopt's version, but ships its header.
        header = Path(casadi.__file__).parent / "include" / "coin-or" / "IpoptConfig.h"
        found = re.search(r'IPOPT_VERSION "(.+)"', header.read_text()) if header.is_file() else None
        return f"{found[1] if found else 'Ipopt'} in CasADi {casadi.CasadiMeta.version()}"

    def compile(self, program: NlFile) -> Engine:
        return _CasadiEngine(program)


IPOPT_CASADI = CasadiIpopt()


class _CasadiEngine:
    def __init__(self, program: NlFile) -> None:
        from .graph import Graph

        self.graph = Graph(program)
        self._solver: Any = None
        self._options: dict[str, Any] = {}
        self._derivatives: dict[str, Any] = {}

    def __call__(self, request: Request, settings: Settings) -> NlpResult:
        try:
            solver = self._solver_for(settings)
        except RuntimeError as error:
            unknown = re.search(r"No such IPOPT option: (\S+)", str(error))
            message = f"Ipopt has no option {unknown[1]}" if unknown else "Ipopt refused the value of an option"
            return NlpResult(Outcome.error(message), request.start)
        with one_thread():
            found = solver(**self.graph.arguments(request))
        statistics = solver.stats()
        status = statistics["return_status"]
        count("iterations", statistics["iter_count"])
        if status == "NonIpopt_Exception_Thrown":  # how CasADi reports Ctrl-C
            raise KeyboardInterrupt
        return self.graph.result(request, outcome_of(status), found["x"], found["f"], found["lam_g"], found["lam_x"])

    def _solver_for(self, settings: Settings) -> Any:
        """Options are fixed when a solver is made, so one is reused until its time limit is well out of date."""
        import casadi

        options = {"option_file_name": ""} | run_options(settings)
        limit, old_limit = options.get("max_wall_time", 0), self._options.get("max_wall_time", 0)
        changed = options | {"max_wall_time": 0} != self._options | {"max_wall_time": 0}
        if changed or isinstance(limit, str) or not 0.9 * old_limit <= limit <= old_limit:
            # Ipopt prints its manual's entry for an option that it refuses.
            with REDIRECTING, nullcontext() if settings.tee else redirect_stdout(io.StringIO()):
                how = _PLAIN | self._derivatives | {"ipopt": options}
                self._solver = casadi.nlpsol("nlp", "ipopt", self.graph.problem, how)
            self._options = options
            names = {"grad_f": "nlp_grad_f", "jac_g": "nlp_jac_g", "hess_lag": "nlp_hess_l"}
            made = self._solver.get_function()
            self._derivatives = {key: self._solver.get_function(n) for key, n in names.items() if n in made}
        return self._solver
