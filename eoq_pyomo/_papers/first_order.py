"""The method of `rising-decay`: minimise the polynomial that keeps the first order in the decay growth."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._model.cycle import Cycle, Policy
from .._model.laws import Value
from .._model.ledger import Ledger
from .._model.regions import Piece, limited_ranges, narrowed
from .._model.survey import survey
from .._model.timeline import NumericFunctions, NumericTimeline
from .._numerics.quadrature import Rule
from .._results.reasons import escapes_beyond
from .proposal import Proposal

_EXACT_FOR_POLYNOMIALS = Rule(10)
_OFFSETS = np.linspace(-1, 1, 17)


class _Linearised(NumericFunctions):
    def exp(self, x: Value) -> Value:
        return 1 + x


def propose(cycle: Cycle, piece: Piece) -> Proposal | None:
    terrain = survey(cycle, [piece], lambda policy: _net_rate(cycle, policy)).get(piece)
    if terrain is None:
        return None
    found = [_zoom(cycle, piece, peak.policy) for peak in terrain.peaks]
    best = max(found, key=lambda proposal: proposal.claimed_net_rate, default=Proposal(piece.case, -np.inf))
    beyond = [escape.net_rate for escape in terrain.escapes if escapes_beyond(escape, best.claimed_net_rate)]
    return Proposal(piece.case, max(beyond)) if beyond else best


def _net_rate(cycle: Cycle, policy: Policy) -> Value:
    """With exp(x) = 1 + x the ledger is quadratic in the growth, so a central difference drops the square."""
    clock = NumericTimeline(cycle.times(policy.t1, policy.T))
    functions = _Linearised(_EXACT_FOR_POLYNOMIALS, ndim=2)
    up, none, down = (
        Ledger(replace(cycle, decay_growth=sign * cycle.decay_growth), clock, functions).net for sign in (1, 0, -1)
    )
    return (none + (up - down) / 2) / policy.T


def _zoom(cycle: Cycle, piece: Piece, start: Policy) -> Proposal:
    """The top of a hill, by ever finer grids in t1 and the length of the shortage."""
    ranges = narrowed(limited_ranges(cycle), piece.order)
    t1, T, width = start.t1, start.T, start.T / 2
    for _ in range(200):
        stockouts = np.clip(t1 + width * _OFFSETS, *ranges["t1"])[:, None]
        shortages = np.maximum(T - t1 + width * _OFFSETS, 0.0) * cycle.allow_shortage
        lengths = np.clip(stockouts + shortages, max(ranges["T"][0], T / 4), ranges["T"][1])
        values = _net_rate(cycle, Policy(stockouts, lengths))
        row, column = np.unravel_index(values.argmax(), values.shape)
        moved = max(abs(stockouts[row, 0] - t1), abs(lengths[row, column] - T))
        t1, T = float(stockouts[row, 0]), float(lengths[row, column])
        if moved < 0.9 * width:
            width /= 3
        if width < 1e-8 * T:
            break
    return Proposal(piece.case, float(values.max()), t1, T)
