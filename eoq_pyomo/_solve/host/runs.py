"""Ipopt on a host's NLP, once every discrete choice is made."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._numerics.values import Floats, Mask
from ..._solvers.base import Outcome, Termination
from ..._solvers.nl import Bounds, NlpResult
from .host import Host

_PRECISE = {
    "tol": 1e-9,
    "acceptable_tol": 1e-6,
    "acceptable_iter": 5,
    "mu_init": 1e-3,
    "bound_push": 1e-3,
    "bound_frac": 1e-3,
    "bound_relax_factor": 1e-11,
    "expect_infeasible_problem": "yes",
    "max_iter": 300,
}
_PATIENT = {"tol": 1e-8, "bound_relax_factor": 1e-10, "mu_strategy": "adaptive", "max_iter": 1000}
_PRICED = _PRECISE | {"tol": 1e-7, "expect_infeasible_problem": "no"}
_NEARBY = {"tol": 1e-7, "mu_init": 1e-9, "bound_push": 1e-3, "bound_frac": 1e-3, "max_iter": 300}
"""With a larger barrier, a search for any feasible point would drift to the middle of wide bounds."""
_NO_OBJECTIVE = 1e30


def run(host: Host, state: Floats, start: Floats, columns: Bounds) -> NlpResult:
    return _Subproblem.of(host, state, columns).optimum(start)


def run_from_afar(host: Host, state: Floats, start: Floats, columns: Bounds) -> NlpResult:
    """The same, where no feasible point may lie near the start.

    Ipopt takes a row that defines a block's rate for a dead end, so a feasible point is first found without those.
    """
    nlp, usual = host.nlp, _Subproblem.of(host, state, columns)
    others = usual.rows & ~host.defines_rate
    inside = usual.feasible_point(start, others)
    if not inside.outcome.is_optimal:
        return usual.optimum(start) if inside.outcome.termination is Termination.ERROR else inside
    start = np.clip(host.with_rates(inside.point), *columns)
    answer = usual.attempt(_PRECISE, start)
    if answer.outcome.termination not in (Termination.ERROR, Termination.INFEASIBLE):
        return answer
    answer = usual.scaled_for(start).optimum(start)
    is_rate_constrained = host.is_rate[nlp.program.entry_column[others[nlp.program.entry_row]]].any()
    if answer.outcome.termination is Termination.INFEASIBLE and not is_rate_constrained:
        return NlpResult(Outcome.error("Ipopt lost its way far from the items' own best cycles"), start)
    return answer


def run_priced(
    host: Host, state: Floats, start: Floats, columns: Bounds, prices: Floats, scale: float, blocks: list[int]
) -> NlpResult:
    """Each of these blocks on its own, with the host's rows charged for and not enforced."""
    return host.nlp.solve(
        host.settings.over(_PRICED),
        start,
        enforced=host.problem.enforced(state) & np.isin(host.row_block, blocks),
        columns=columns,
        column_scale=host.scale,
        objective_scale=scale,
        prices=prices,
    )


@dataclass(frozen=True)
class _Subproblem:
    host: Host
    rows: Mask
    columns: Bounds
    scale: Floats
    objective_scale: float

    @classmethod
    def of(cls, host: Host, state: Floats, columns: Bounds) -> _Subproblem:
        host.runs += 1
        return cls(host, host.problem.enforced(state), columns, host.scale, host.objective_scale)

    def optimum(self, start: Floats) -> NlpResult:
        answer = self.attempt(_PRECISE, start)
        if answer.outcome.termination is not Termination.ERROR:
            return answer
        # A disjunct's linear rows often say where its other rows are defined.
        if (self.rows & self.host.nlp.may_be_undefined).any():
            inside = self.feasible_point(start, self.rows & self.host.nlp.program.is_linear)
            if inside.outcome.termination is Termination.INFEASIBLE:
                return inside
            start = inside.point
        return self.attempt(_PATIENT, start)

    def feasible_point(self, start: Floats, rows: Mask) -> NlpResult:
        return replace(self, rows=rows, objective_scale=_NO_OBJECTIVE).attempt(_NEARBY, start, needs_duals=False)

    def attempt(self, options: dict[str, Any], start: Floats, *, needs_duals: bool = True) -> NlpResult:
        return self.host.nlp.solve(
            self.host.settings.over(options),
            start,
            enforced=self.rows,
            needs_multiplier=self.host.row_block < 0 if needs_duals else None,
            columns=self.columns,
            column_scale=self.scale,
            objective_scale=self.objective_scale,
        )

    def scaled_for(self, point: Floats) -> _Subproblem:
        """With the blocks' variables, and the objective, measured by their sizes at this point."""
        host, size = self.host, np.abs(point)
        is_time = (host.column_block >= 0) & ~host.is_rate
        longest = np.zeros(len(host.blocks) + 1)
        np.maximum.at(longest, host.column_block[is_time], size[is_time])
        scale = np.maximum(size, np.where(is_time, np.minimum(self.scale, longest[host.column_block]), self.scale))
        objective_scale = max(self.objective_scale, size[host.is_rate].max(initial=0.0) / 10)
        return replace(self, scale=np.where(scale > 0, scale, self.scale), objective_scale=objective_scale)
