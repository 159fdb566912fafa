"""Enumeration with Ipopt: each disjunct of the item's GDP is fixed in turn and solved from its peaks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import Any

import numpy as np
from pyomo.core import value

from ..._block.bounds import box_around
from ..._block.diagnostics import assumed_bound_reached
from ..._block.layout import policy_of
from ..._block.model import empty_model, with_objective
from ..._items.item import Item
from ..._model.cycle import Cycle, Policy
from ..._model.ledger import Ledger
from ..._model.policy import ledger_at, policy_at
from ..._model.regions import Piece, limited_ranges, narrowed
from ..._model.survey import Peak
from ..._solvers.base import Outcome, Settings, Termination
from ..._solvers.nlp import Nlp, NlpSolver

# The start is near the top of its hill, so the barrier starts low and must not push it off.
NEAR_THE_TOP = {
    "tol": 1e-10,
    "acceptable_tol": 1e-7,
    "acceptable_iter": 4,
    "mu_init": 1e-4,
    "bound_push": 1e-3,
    "bound_frac": 1e-3,
    "bound_relax_factor": 1e-12,
    "max_iter": 150,
}
_SECOND_TRY = NEAR_THE_TOP | {"tol": 1e-8, "acceptable_tol": 1e-6, "mu_init": 1e-2, "max_iter": 500}

_ROOM = 3.0
"""The model's bounds on T leave this factor around the starts."""
_SAME_SCALE = 30.0
_MOST_REBUILDS = 8
_MODEL_ERROR = 1e-9
_SNAP = 1e-6


@dataclass(frozen=True)
class Summit:
    """Where a solver ended in one piece."""

    piece: Piece
    outcome: Outcome
    policy: Policy | None = None
    net_rate: float = -inf
    ceiling: float = inf
    """The most that the hill could hold, should the solver have failed on it."""


def climb_all(item: Item, peaks: Sequence[Peak], route: NlpSolver, settings: Settings) -> list[Summit]:
    """Solve each piece from its best peak, and from any other that might beat its case's best."""
    climber, summits = _Climber(item, peaks, route, settings), list[Summit]()
    for peak in sorted(peaks, key=lambda peak: -peak.net_rate):
        best = max((s.net_rate for s in summits if s.piece.case == peak.piece.case), default=-inf)
        if peak.ceiling >= best or all(summit.piece != peak.piece for summit in summits):
            summit = replace(climber.climb(peak), ceiling=peak.ceiling)
            if summit.policy is not None or peak.ceiling >= best:
                summits.append(summit)
    return summits


def model_around(item: Item, peaks: Sequence[Peak]) -> Any:
    """The GDP of these peaks' pieces, with bounds that leave room around them."""
    cycle, policies = item._cycle, [peak.policy for peak in peaks]
    lengths = [policy.T for policy in policies]
    box = box_around([cycle], limited_ranges(cycle), policies, (min(lengths) / _ROOM, max(lengths) * _ROOM))
    model = empty_model(item)
    model.eoq._assemble(item, list(dict.fromkeys(peak.piece for peak in peaks)), box)
    return with_objective(model)


class _Compiled:
    """One model, with the rows of every disjunct compiled in so that each can be switched on alone."""

    def __init__(self, item: Item, peaks: Sequence[Peak], route: NlpSolver) -> None:
        self.peaks, self._cycle = peaks, item._cycle
        self.model = model_around(item, peaks)
        self.block = block = self.model.eoq
        rows = [(None, row) for row in block.domain.values()]
        for name, disjunct in block._disjuncts().items():
            rows += [(block._layout.pieces[name], row) for row in disjunct.region.values()]
        self._owners = [owner for owner, _ in rows]
        self._nlp = Nlp(route, -block.net_rate, [row for _, row in rows])

    def run(self, peak: Peak, settings: Settings) -> Outcome:
        nlp = self._nlp
        self.block._start_at(peak.policy, peak.piece, self._cycle)
        answer = nlp.solve(
            settings,
            nlp.current_point(),
            enforced=nlp.rows_of([owner in (None, peak.piece) for owner in self._owners]).astype(bool),
            column_scale=nlp.column_scales(self.block._layout.sizes_at(self.block, peak.policy, self._cycle)),
            objective_scale=max(10 * peak.relief, 1e-5 * _turnover(self._cycle, peak.policy)) or 1.0,
        )
        if answer.outcome.is_optimal:
            nlp.load(answer.point)
        return answer.outcome


class _Climber:
    def __init__(self, item: Item, peaks: Sequence[Peak], route: NlpSolver, settings: Settings) -> None:
        self._item, self._peaks, self._route, self._settings = item, peaks, route, settings
        self._models: list[_Compiled] = []

    def climb(self, peak: Peak) -> Summit:
        """The top of this peak's hill. The model is rebuilt if it ends on an assumed bound, or inexact."""
        cycle, compiled = self._item._cycle, self._compiled_for(peak)
        for _ in range(_MOST_REBUILDS):
            for defaults in (NEAR_THE_TOP, _SECOND_TRY):
                outcome = compiled.run(peak, self._settings.over(defaults))
                summit = checked(cycle, peak, outcome, compiled.block)
                if summit.outcome.termination in (Termination.CONVERGED, Termination.TIME_LIMIT):
                    break
            if summit.policy is None or not (trouble := _trouble(cycle, compiled.block, summit)):
                return summit
            peak = replace(peak, policy=summit.policy, net_rate=summit.net_rate)
            compiled = _Compiled(self._item, [peak], self._route)
        return Summit(peak.piece, Outcome.error(trouble))

    def _compiled_for(self, peak: Peak) -> _Compiled:
        """Peaks of one order of magnitude share a model."""
        for compiled in self._models:
            if peak in compiled.peaks:
                return compiled
        near = [p for p in self._peaks if 1 / _SAME_SCALE <= p.policy.T / peak.policy.T <= _SAME_SCALE]
        self._models.append(_Compiled(self._item, near, self._route))
        return self._models[-1]


def checked(cycle: Cycle, peak: Peak, outcome: Outcome, block: Any) -> Summit:
    """A solver's answer, believed only if the exact ledger finds it feasible and no worse than its start."""
    piece = peak.piece
    if outcome.termination is Termination.TIME_LIMIT:
        return Summit(piece, outcome)
    if not outcome.is_optimal:  # the survey has shown that there is a policy, and a hill
        return Summit(piece, Outcome.error(outcome.message))
    policy, ledger = _snapped(cycle, piece, block.t1.value, block.T.value)
    net_rate = float(ledger.net / policy.T)
    if cycle.max_stock is not None and ledger.stock.peak > cycle.max_stock * (1 + 1e-8):
        return Summit(piece, Outcome.error("the solver's answer breaks max_stock"))
    if not net_rate >= peak.net_rate - 1e-6 * peak.relief - 1e-9 * _largest_line(ledger, policy):
        return Summit(piece, Outcome.error("the solver's answer is worse than its starting point"))
    return Summit(piece, outcome, policy, net_rate)


def _trouble(cycle: Cycle, block: Any, summit: Summit) -> str:
    assert summit.policy is not None
    if assumed_bound_reached(block):
        return "the optimum kept moving beyond the bounds assumed for it"
    ledger = ledger_at(cycle, policy := policy_of(block, cycle))
    if abs(value(block.net_rate) - ledger.net / policy.T) > _MODEL_ERROR * _largest_line(ledger, policy):
        return "the model's integrals are not exact enough there; a law of your own must be smooth"
    return ""


def _snapped(cycle: Cycle, piece: Piece, t1: float, T: float) -> tuple[Policy, Ledger]:
    """The policy, moved onto any boundary that an interior-point method stopped a hair short of."""
    ranges = narrowed(limited_ranges(cycle), piece.order)

    def snap(time: float, low: float, high: float, size: float) -> float:
        return low if time <= low + _SNAP * size else high if time >= high - _SNAP * size else time

    def candidates(t1: float, T: float) -> Iterator[tuple[float, float]]:
        low, high = ranges["td" if cycle.t1_is_onset else "t1"]
        for size in (1.0, 0.0):
            length = snap(T, *ranges["T"], size * T) or T
            if not cycle.allow_shortage and not cycle.t1_is_onset:
                yield length, length
            else:
                first = snap(t1, low, min(high, length), size * max(t1, 1e-3 * T))
                is_sold_out_at_end = length - first <= _SNAP * size * T and length not in ranges["T"]
                yield first, first if is_sold_out_at_end and first > 0 else length

    found = []
    for first, length in dict.fromkeys(candidates(t1, T)):
        policy = policy_at(cycle, np.float64(first), np.float64(length))
        if not piece.rents and cycle.owned_capacity is not None and policy.tr <= _SNAP * T:
            policy = policy._replace(tr=0.0)
        found.append((policy, ledger_at(cycle, policy)))
    (policy, ledger), (raw, raw_ledger) = found[0], found[-1]
    loss = raw_ledger.net / raw.T - ledger.net / policy.T
    fits = cycle.max_stock is None or ledger.stock.peak <= cycle.max_stock * (1 + 1e-10)
    return found[0] if fits and loss <= 1e-12 * _largest_line(ledger, policy) else found[-1]


def _largest_line(ledger: Ledger, policy: Policy) -> float:
    return float(max(ledger.lines.values()) / policy.T)


def _turnover(cycle: Cycle, policy: Policy) -> float:
    return _largest_line(ledger_at(cycle, policy), policy)
