"""A nonlinear program in AMPL's .nl format, which every route to Ipopt starts from."""

from __future__ import annotations

import copy
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyomo.common.errors import InvalidValueError
from pyomo.core import ConcreteModel, ConstraintList, Objective
from pyomo.repn.plugins.nl_writer import NLWriter

from .._numerics.values import Floats
from .base import Outcome

Mask = NDArray[np.bool_]


class Unsupported(ValueError):
    """The model has an expression that CasADi cannot read."""


class Bounds(NamedTuple):
    lower: Floats
    upper: Floats

    def copy(self) -> Bounds:
        return Bounds(self.lower.copy(), self.upper.copy())


@dataclass(frozen=True)
class Request:
    """One run of a program. The scales are typical sizes, by which Ipopt's view of it is divided."""

    start: Floats
    columns: Bounds
    rows: Bounds
    column_scale: Floats
    row_scale: Floats
    objective_scale: float
    prices: Floats | None = None
    """Adds prices · rows to the objective. Only the routes that run in this process can."""


class NlpResult(NamedTuple):
    outcome: Outcome
    point: Floats
    objective: float = inf
    """Infinite where it is not known."""
    multipliers: Floats | None = None
    """By row: the objective plus multipliers · rows is stationary, but for the bounds."""
    bound_multipliers: Floats | None = None
    """By column, likewise: negative at a lower bound, and positive at an upper one. NaN where Ipopt gives none."""


def write_nl(model: Any, *files: IO[str], defined_variables: bool, **more: Any) -> Any:
    """The model as it is, with no presolve and no scaling. Returns the writer's account of its columns and rows."""
    return NLWriter().write(
        model, *files, linear_presolve=False, scale_model=False, export_defined_variables=defined_variables, **more
    )


class NlFile:
    """Minimise `objective` subject to `constraints`, which are Pyomo's relational expressions.

    They are written from a scratch model, so the user's suffixes and other objectives cannot leak in.
    Integer variables are written too; it is for the caller to fix or refuse them.
    """

    def __init__(self, objective: Any, constraints: Sequence[Any], *, defined_variables: bool = True) -> None:
        scratch = ConcreteModel()
        scratch.objective = Objective(expr=objective)
        scratch.rows = ConstraintList(starting_index=0)
        for constraint in constraints:
            scratch.rows.add(constraint)
        stream = io.StringIO()
        written = write_nl(scratch, stream, defined_variables=defined_variables, skip_trivial_constraints=False)
        self.text: str = stream.getvalue()
        self.variables: list[Any] = written.variables
        self.external_libraries: list[str] = written.external_function_libraries
        self.source_of_row = np.array([row.index() for row in written.constraints], dtype=int)
        """For each row, its position in `constraints`."""
        if "InvalidNumber" in self.text:  # the writer lets one through in a linear row
            raise InvalidValueError("a fixed variable or a Param leaves an expression of the model undefined")
        self._read_numbers()

    def _read_numbers(self) -> None:
        nonlinear_rows = int(self.text.split("\n", 3)[2].split()[0])
        self._start_at = self.text.rindex("\nx") + 1
        lines = self.text[self._start_at :].split("\n")
        rows, columns = len(self.source_of_row), len(self.variables)
        r = lines.index("r") + 1
        self.rows = _read_bounds(lines[r : r + rows])
        self.columns = _read_bounds(lines[r + rows + 1 : r + rows + 1 + columns])
        self._sparsity = lines[r + rows + 1 + columns :]
        self.is_linear: Mask = np.arange(rows) >= nonlinear_rows
        entries, row = [], None
        for line in self._sparsity:
            if line[:1] in ("J", "G", ""):
                row = int(line[1:].split()[0]) if line[:1] == "J" else None
            elif row is not None:
                column, coefficient = line.split()
                entries.append((row, int(column), float(coefficient)))
        table = np.array(entries, dtype=float).reshape(-1, 3)
        self.entry_row, self.entry_column = table[:, 0].astype(int), table[:, 1].astype(int)
        self.entry_coefficient = table[:, 2]
        """The linear part of each entry of the Jacobian."""

    def per_row(self, entries: Any) -> Floats:
        """The sum of each row's entries."""
        return np.bincount(self.entry_row, entries, minlength=len(self.source_of_row)).astype(float)

    def without(self, rows: Mask) -> NlFile:
        """The program with no nonlinear part in these rows, so that no solver evaluates it. Nothing else moves."""
        head, *segments = re.split(r"^(?=[VCO]\d)", self.text[: self._start_at], flags=re.MULTILINE)
        needed: set[str] = set()
        for position in reversed(range(len(segments))):  # a shared expression is written before its uses
            segment = segments[position]
            kind, (number, *more) = segment[0], segment[1 : segment.index("\n")].split()
            if kind == "C" and rows[int(number)]:
                segments[position] = f"C{number}\nn0\n"
            elif kind == "V" and number not in needed:
                segments[position] = f"V{number} 0 {more[1]}\nn0\n"
            else:
                needed.update(re.findall(r"^v?(\d+)", segment, flags=re.MULTILINE))
        twin, body = copy.copy(self), "".join([head, *segments])
        twin.text, twin._start_at = body + self.text[self._start_at :], len(body)
        return twin

    def text_for(self, request: Request) -> str:
        """The file with this request's start, bounds and scales in place of its own."""
        *header, body = self.text[: self._start_at].split("\n", 10)
        lines = header
        suffixes = {4: request.column_scale, 5: request.row_scale, 6: np.array([request.objective_scale])}
        for kind, scales in suffixes.items():
            if len(scales):
                lines += [f"S{kind} {len(scales)} scaling_factor", *_numbered(1 / scales)]
        lines += [body.rstrip("\n"), f"x{len(request.start)}", *_numbered(request.start)]
        lines += ["r", *_written_bounds(request.rows), "b", *_written_bounds(request.columns)]
        return "\n".join([*lines, *self._sparsity])


def _numbered(values: Floats) -> list[str]:
    return [f"{index} {value!r}" for index, value in enumerate(values.tolist())]


def _read_bounds(lines: list[str]) -> Bounds:
    def pair(kind: str, first: str = "0", second: str = "0") -> tuple[float, float]:
        a, b = float(first), float(second)
        return {"0": (a, b), "1": (-inf, a), "2": (a, inf), "3": (-inf, inf), "4": (a, a)}[kind]

    return Bounds(*np.array([pair(*line.split()) for line in lines], dtype=float).reshape(-1, 2).T.copy())


def _written_bounds(bounds: Bounds) -> list[str]:
    def line(lower: float, upper: float) -> str:
        if lower == -inf:
            return "3" if upper == inf else f"1 {upper!r}"
        return f"2 {lower!r}" if upper == inf else f"4 {lower!r}" if lower == upper else f"0 {lower!r} {upper!r}"

    return list(map(line, bounds.lower.tolist(), bounds.upper.tolist()))
