"""The method of `rising-decay`: minimise the polynomial that keeps the first order in the decay growth."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._model.cycle import Cycle
from .._model.ledger import Ledger
from .._model.quantities import NET_RATE
from .._model.timeline import NumericFunctions, NumericTimeline
from .._numerics.quadrature import Rule
from .._numerics.values import Value
from .._search.single import search_item, verdict_on
from .proposal import Proposal

_EXACT_FOR_POLYNOMIALS = Rule(10)


class _Linearised(NumericFunctions):
    @staticmethod
    def exp(x: Value) -> Value:
        return 1 + x

    def exp_of_minus(self, x: Value, exp_of_x: Value) -> Value:
        return 1 - x


def propose(cycle: Cycle, case: str | None) -> Proposal | None:
    """The polynomial's optimum over every region. If a local solve stops short, its best point stands."""
    searched = search_item(cycle, case, _net_rate)
    _, deciding = verdict_on(searched.candidates)
    if deciding is not None and deciding.direction is not None:
        return Proposal(deciding.region.case, deciding.net_rate)
    if not searched.optima:
        return None
    best = searched.optima[0]
    return Proposal(best.region.case, best.net_rate, best.policy.stockout, best.policy.cycle_time)


def _net_rate(exact: Ledger) -> Value:
    """With exp(x) = 1 + x the ledger is quadratic in the growth, so a central difference drops the square."""
    cycle, t1, T = exact.cycle, exact.time("t1"), exact.time("T")
    timeline = NumericTimeline(cycle.times(cycle.policy(t1, T)))
    functions = _Linearised(_EXACT_FOR_POLYNOMIALS, ndim=max(np.ndim(t1), np.ndim(T)))
    up, none, down = (
        NET_RATE(Ledger(replace(cycle, decay_growth=sign * cycle.decay_growth), timeline, functions))
        for sign in (1, 0, -1)
    )
    return none + (up - down) / 2
