"""Ipopt through cyipopt, with CasADi's derivatives.

Pyomo's own cyipopt interface needs a compiled library that neither pip nor conda-forge installs.
"""

from __future__ import annotations

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import cache
from typing import Any

import numpy as np
from pyomo.common.tee import capture_output

from .._numerics.values import Floats
from .base import Outcome, Settings
from .effort import count
from .ipopt import REDIRECTING, Ipopt, known_multipliers, one_thread, outcome_of
from .ipopt_options import run_options
from .nl import NlFile, NlpResult, Request
from .nlp import Engine

_ACCEPTED: dict[tuple[str, Any], type] = {}
"""The type in which Ipopt has taken each option's value."""


class Cyipopt(Ipopt):
    name = "ipopt-cyipopt"
    install = "conda install -c conda-forge cyipopt"

    @staticmethod
    @cache
    def version() -> str | None:
        try:
            import cyipopt
        except (ImportError, OSError, ValueError):  # absent, or built against other libraries
            return None
        return f"{'.'.join(map(str, cyipopt.IPOPT_VERSION))} in cyipopt {cyipopt.__version__}"

    def compile(self, program: NlFile) -> Engine:
        return _CyipoptEngine(program)


class _CyipoptEngine:
    def __init__(self, program: NlFile) -> None:
        from .graph import Graph

        self.graph = Graph(program)
        self._callbacks = _Callbacks(self.graph.problem)

    def __call__(self, request: Request, settings: Settings) -> NlpResult:
        import cyipopt

        given = self.graph.arguments(request)
        self._callbacks.parameters = given["p"]
        bounds = {"lb": given["lbx"], "ub": given["ubx"], "cl": given["lbg"], "cu": given["ubg"]}
        problem = cyipopt.Problem(len(given["x0"]), len(given["lbg"]), self._callbacks, **bounds)
        self._callbacks.iterations = 0
        for name, setting in ({"option_file_name": ""} | run_options(settings, cyipopt.IPOPT_VERSION)).items():
            if not _accepts(problem, name, setting):
                return NlpResult(Outcome.error(f"Ipopt refused the option {name}"), request.start)
        with one_thread(), _log_on_sys_stdout() if settings.tee else nullcontext():
            x, found = problem.solve(given["x0"])
        count("iterations", self._callbacks.iterations)
        by_column = known_multipliers(found["mult_x_U"] - found["mult_x_L"], request, cyipopt.IPOPT_VERSION)
        return self.graph.result(request, outcome_of(found["status"]), x, found["obj_val"], found["mult_g"], by_column)


def _accepts(problem: Any, name: str, setting: Any) -> bool:
    """Set an option. Ipopt prints a refusal from C, so the first try of each is made with output captured."""
    is_time_left = name in ("max_wall_time", "max_cpu_time") and isinstance(setting, float) and setting > 0
    key = name, None if is_time_left else setting
    if key in _ACCEPTED:
        problem.add_option(name, _ACCEPTED[key](setting))
        return True
    with REDIRECTING, capture_output(capture_fd=True):
        # cyipopt chooses the option's type by the value's, and 1 may be meant as 1.0.
        for kind in (int, float) if isinstance(setting, int) else (type(setting),):
            try:
                problem.add_option(name, kind(setting))
            except TypeError:
                continue
            _ACCEPTED[key] = kind
            return True
    return False


@contextmanager
def _log_on_sys_stdout() -> Iterator[None]:
    """Ipopt prints from C, which passes by a `sys.stdout` that has been replaced."""
    log = io.StringIO()
    with nullcontext() if sys.stdout is sys.__stdout__ else capture_output(log, capture_fd=True):
        yield
    print(log.getvalue(), end="")


class _Callbacks:
    """The functions that cyipopt asks for, under the names that it gives them."""

    def __init__(self, problem: dict[str, Any]) -> None:
        import casadi

        x, p, f, g = (problem[key] for key in "xpfg")
        weight, multipliers = casadi.SX.sym("weight"), casadi.SX.sym("multipliers", g.numel())
        jacobian: Any = casadi.jacobian(g, x)
        hessian: Any = casadi.tril(casadi.hessian(weight * f + casadi.dot(multipliers, g), x)[0])
        self._structures = jacobian.sparsity().get_triplet(), hessian.sparsity().get_triplet()
        outputs = {"f": f, "gradient": casadi.densify(casadi.gradient(f, x)), "g": g, "jacobian": jacobian}
        self._functions: dict[str, Any] = {
            name: casadi.Function(name, [x, p], [output]) for name, output in outputs.items()
        }
        self._functions["h"] = casadi.Function("h", [x, p, weight, multipliers], [hessian])
        self.parameters: Floats = np.zeros(p.numel())
        self.iterations = 0

    def _call(self, name: str, x: Floats, *more: Any) -> Floats:
        # Buffers spare the conversion to and from CasADi's matrices, which costs more than the function.
        function = self._functions[name]
        buffer, evaluate = function.buffer()
        inputs = [np.ascontiguousarray(array, dtype=float) for array in (x, self.parameters, *more)]
        for position, array in enumerate(inputs):
            buffer.set_arg(position, array.data)
        output = np.zeros(function.nnz_out(0))
        buffer.set_res(0, output.data)
        evaluate()
        return output

    def objective(self, x: Floats) -> float:
        return float(self._call("f", x)[0])

    def gradient(self, x: Floats) -> Floats:
        return self._call("gradient", x)

    def constraints(self, x: Floats) -> Floats:
        return self._call("g", x)

    def jacobian(self, x: Floats) -> Floats:
        return self._call("jacobian", x)

    def hessian(self, x: Floats, multipliers: Floats, weight: float) -> Floats:
        return self._call("h", x, weight, multipliers)

    def intermediate(self, mode: int, iteration: int, *progress: float) -> bool:
        self.iterations = iteration
        return True

    def jacobianstructure(self) -> Any:
        return self._structures[0]

    def hessianstructure(self) -> Any:
        return self._structures[1]
