"""A program's functions and derivatives, from CasADi."""

from __future__ import annotations

import re
import tempfile
from functools import cached_property
from pathlib import Path
from typing import Any

import casadi
import numpy as np

from .._numerics.values import Floats
from .base import Outcome
from .nl import NlFile, NlpResult, Request, Unsupported

# Each run brings its own start, and CasADi cannot read one that is not finite.
_START = re.compile(r"^x\d+.*\n(?:\d.*\n)*", re.MULTILINE)
_INFINITE = "a constraint or the objective has an infinite coefficient; check the model's Params and fixed variables"
_UNREADABLE = (
    "the model has an expression that the embedded Ipopt cannot read, such as Expr_if, an "
    "inverse hyperbolic function or an external function; restate it, or use the ipopt program"
)


class Graph:
    """The program in scaled variables. Scales and prices are parameters, so one graph serves every run."""

    def __init__(self, program: NlFile) -> None:
        builder, text = casadi.NlpBuilder(), _START.sub("x0\n", program.text)
        with tempfile.TemporaryDirectory(prefix="eoq-pyomo-") as folder:
            path = Path(folder, "model.nl")
            path.write_text(text, newline="\n")
            try:
                builder.import_nl(str(path))
            except RuntimeError:
                raise Unsupported(_INFINITE if re.search(r"[n -]inf$", text, re.MULTILINE) else _UNREADABLE) from None
        outputs = [builder.f, casadi.vcat(builder.g) if len(program.is_linear) else casadi.MX(0, 1)]
        self._unscaled = casadi.Function("program", [casadi.vcat(builder.x)], outputs).expand()
        columns, rows = len(program.variables), len(program.is_linear)
        x, column_scale = casadi.SX.sym("x", columns), casadi.SX.sym("column_scale", columns)
        weight, row_weight = casadi.SX.sym("weight"), casadi.SX.sym("row_weight", rows)
        prices = casadi.SX.sym("prices", rows)
        f, g = self._unscaled(x * column_scale)
        self.problem = {
            "x": x,
            "p": casadi.vertcat(column_scale, weight, row_weight, prices),
            "f": casadi.densify(weight * (f + casadi.dot(prices, g))),
            "g": casadi.densify(row_weight * g),
        }

    @staticmethod
    def arguments(request: Request) -> dict[str, Floats]:
        """A request, as `nlpsol` takes it."""
        x, g = request.column_scale, request.row_scale
        prices = np.zeros_like(g) if request.prices is None else request.prices
        return {
            "x0": request.start / x,
            "lbx": request.columns.lower / x,
            "ubx": request.columns.upper / x,
            "lbg": request.rows.lower / g,
            "ubg": request.rows.upper / g,
            "p": np.concatenate([x, [1 / request.objective_scale], 1 / g, prices]),
        }

    @staticmethod
    def result(request: Request, outcome: Outcome, x: Any, f: Any, by_row: Any, by_column: Any) -> NlpResult:
        """A solver's scaled answer, in the program's own units."""
        size = request.objective_scale
        point = flat(x) * request.column_scale
        multipliers = flat(by_row) * size / request.row_scale, flat(by_column) * size / request.column_scale
        return NlpResult(outcome, point, float(f) * size, *multipliers)

    def rows_at(self, point: Floats) -> Floats:
        return flat(self._unscaled(point)[1])

    def gradient_at(self, point: Floats, weight: float, prices: Floats) -> Floats:
        """The gradient of weight · objective + prices · rows."""
        return flat(self._adjoint(point, 0, 0, weight, prices))

    @cached_property
    def _adjoint(self) -> Any:
        return self._unscaled.reverse(1)


def flat(matrix: Any) -> Floats:
    return np.asarray(matrix.full() if isinstance(matrix, casadi.DM) else matrix, dtype=float).ravel()
