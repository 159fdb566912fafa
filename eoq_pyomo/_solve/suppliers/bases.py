"""The search for each supplier's best base cycle.

The net rate has many peaks in the base, since multiples change, and it jumps where freight comes free or a shelf life
ends. So no one bracket will do. Each interval between two bases gets an estimate, from above, of what it could hold,
and those that could beat the best base are split. The estimates are no bounds.
"""

from __future__ import annotations

from math import inf

import numpy as np

from ..._numerics.tolerances import OPTIMALITY, ROUNDING
from ..._numerics.values import Floats, Rows, best_of_each, rank_in_each
from .multiples import Multiples, Schedules

_FIRST = np.array([1e-9, 1e-6, 1e-4, 3e-3, *np.geomspace(0.03, 30, 13), 300, 1e4, 1e6, 1e9])
"""Multiples of a supplier's usual base. The first and the last stand for 0 and ∞."""
_SHARES = np.array([[1 / 3], [2 / 3]])
_SMOOTH_BELOW = 0.015
"""A width in the logarithm. A wider interval may hide a peak of which its neighbours show nothing."""
_SAME = ROUNDING / 10
"""Bases this near are one. Where a limit just lets freight come free, it does so only within `ROUNDING`."""
_MOST_SPLIT, _MOST_ROUNDS = 16, 60
_MULTIPLES_TRIED, _MOST_KINKS = np.arange(1, 13)[:, None], 32


def searched_bases(multiples: Multiples, tolerance: float = OPTIMALITY, *, only_best: bool = True) -> Schedules:
    """The schedules at every base that was tried, in the order of their suppliers and bases.

    `tolerance` is a share of a supplier's scale. Without `only_best`, each schedule is the best at its base.
    """
    search, usual = _BaseSearch(multiples, only_best=only_best), multiples.own.usual
    search.add(np.repeat(np.arange(len(usual)), len(_FIRST)), np.outer(usual, _FIRST).ravel())
    search.refine(max(tolerance, _SMOOTH_BELOW**2 / 2))
    search.add(*search.kinks())
    search.refine(tolerance)
    return search.known


class _BaseSearch:
    def __init__(self, multiples: Multiples, *, only_best: bool) -> None:
        self._multiples, self._own, self._only_best = multiples, multiples.own, only_best
        self._deliveries, none = multiples.assortment.deliveries, np.zeros(0)
        self.known = Schedules(np.zeros(0, dtype=np.intp), none, none, np.zeros((len(multiples.prices), 0)))
        self._values, self._best = none, np.full(len(self._own.usual), -inf)

    def add(self, supplier: Rows, base: Floats) -> int:
        """Try these bases, or the nearest that their suppliers deliver on. Returns how many were new."""
        interval, count = self._deliveries.order_interval[supplier], len(self.known.base)
        base = np.where(np.isnan(interval), base, np.maximum(np.round(base / interval), 1) * interval)
        supplier, base = np.append(self.known.supplier, supplier), np.append(self.known.base, base)
        order = np.lexsort([base, supplier])
        is_repeat = (np.diff(supplier[order]) == 0) & (np.diff(base[order]) <= _SAME * base[order[1:]])
        run = np.cumsum(np.append(True, ~is_repeat)) - 1
        new = -best_of_each(run, -order.astype(float), run[-1] + 1)[0].astype(np.intp)
        if (new := new[new >= count]).size:
            floor = self._best[supplier[new]] if self._only_best else None
            known = Schedules.joined([self.known, self._multiples.schedules(supplier[new], base[new], floor)])
            self.known = known.part(np.lexsort([known.base, known.supplier]))
            self._values = self.known.priced(self._multiples.prices)
            self._best = best_of_each(self.known.supplier, self._values, len(self._best))[0]
        return len(new)

    def refine(self, tolerance: float) -> None:
        for _ in range(_MOST_ROUNDS):
            supplier, low, high = self.known.supplier[:-1], self.known.base[:-1], self.known.base[1:]
            best, prospects = self._best[supplier], self._prospects()
            is_open = prospects > best + tolerance * self._own.scale[supplier] + ROUNDING * np.abs(best)
            is_open &= (high > low * (1 + ROUNDING)) & ~(high - low < 1.5 * self._deliveries.order_interval[supplier])
            at = np.flatnonzero(is_open)
            at = at[rank_in_each(supplier[at], -prospects[at]) < _MOST_SPLIT]
            inside = low[at] * (high[at] / low[at]) ** _SHARES
            if not (at.size and self.add(np.tile(supplier[at], len(_SHARES)), inside.ravel())):
                return

    def kinks(self) -> tuple[Rows, Floats]:
        """The most promising bases on which some item gets just its own best cycle, as at a break or a limit.

        The peak there may be too narrow for any grid.
        """
        own, known = self._own, self.known
        supplier = self._multiples.assortment.supplier[own.item[own.may_be_kink]]
        supplier, base = (
            each.ravel() for each in np.broadcast_arrays(supplier, own.T[own.may_be_kink] / _MULTIPLES_TRIED)
        )
        # One sorted key for a supplier and a base, whose logarithm is far below 1e3 in size.
        after = np.searchsorted(known.supplier * 1e4 + np.log(known.base), supplier * 1e4 + np.log(base))
        sides = np.clip([after - 1, after], 0, len(known.base) - 1)
        nearby = np.where(known.supplier[sides] == supplier, self._values[sides], -inf).max(axis=0)
        is_lost = self._best[supplier] == -inf
        at = np.flatnonzero(is_lost | (nearby > self._best[supplier] - own.scale[supplier]))
        at = at[self._multiples.assortment.has_any_base[supplier[at]]]
        at = at[np.unique(supplier[at] * 1e4 + np.log(base[at]), return_index=True)[1]]
        at = at[rank_in_each(supplier[at], -nearby[at]) < np.where(is_lost[at], 10 * _MOST_KINKS, _MOST_KINKS)]
        return supplier[at], base[at]

    def _prospects(self) -> Floats:
        """For the interval after each known base: what it could reach, if the rise on either side went on."""
        supplier, values, own = self.known.supplier[:-1], self._values, self._own
        scale, widths = own.scale[supplier], np.diff(np.log(self.known.base))
        is_interval, steepest = np.diff(self.known.supplier) == 0, own.purchases[supplier] + 10 * scale
        slopes = np.pad(np.where(is_interval, np.diff(values) / widths, np.nan), 1, constant_values=np.nan)
        rises = np.fmin([slopes[:-2], -slopes[2:]], steepest).clip(min=0.0)
        ends = np.array([values[:-1], values[1:]])
        hidden = scale * widths**2 / 2 + np.where(widths > _SMOOTH_BELOW, own.roughness[supplier] * widths, 0.0)
        # Just short of the longest base, freight may yet come free.
        may_come_free = (ends[1] == -inf) & self._deliveries.has_threshold[supplier]
        hidden += np.where(may_come_free, self._deliveries.freight[supplier] / self.known.base[:-1], 0.0)
        return np.where(is_interval, (ends + rises * widths).max(axis=0) + hidden, -inf)
