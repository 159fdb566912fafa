"""Every supplier's best schedules at some prices for the shared limits, found a few suppliers at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import zip_longest
from math import inf
from typing import NamedTuple

import numpy as np

from ..._numerics.tolerances import OPTIMALITY
from ..._numerics.values import Floats, Rows, best_of_each
from ..._search.candidates import beats_limit
from ..table.columns import kinds_of
from ..work import Work
from .assortment import Assortment, Options
from .bases import searched_bases
from .multiples import Multiples, Schedules
from .own_cycles import OwnCycles, own_cycles

_ITEMS_AT_ONCE = 2_500
"""Enough to hide Python's overhead, and few enough to keep several workers busy."""
_MOST_LOSS = 10.0
"""A schedule is kept only if it is within so many times its supplier's scale of the best."""
_BIN, _FAR = 0.03, 0.5
"""Of the bases within one bin of their logarithm, the best is kept. A bin is wider far from a supplier's best."""


class PricedSchedules(NamedTuple):
    """Items and suppliers have their numbers in the whole assortment."""

    prices: Floats
    plan: Options
    """Each item's part in its supplier's best schedule. A supplier that has none is left out."""
    schedules: Schedules
    """The best ones, and others over a wide range of bases."""
    ends: Rows
    """By supplier: −1 if an ever shorter base is as good as any, 1 if an ever longer one is, and else 0."""


def progress_of_round(number: int, *, is_last: bool = False) -> tuple[float, float]:
    """The shares of the job that are done before and after a round of prices. How many will follow is not known."""
    before, after = (0.95 - 0.9 * 0.78**each for each in (number, number + 1))
    return before, 0.95 if is_last else after


class Subproblem:
    def __init__(self, assortment: Assortment, work: Work) -> None:
        self.assortment, self._work = assortment, work
        ends = np.cumsum(np.bincount(assortment.supplier))
        cuts = np.flatnonzero(np.diff((ends - 1) // _ITEMS_AT_ONCE)) + 1
        self._suppliers = np.split(np.arange(assortment.count), cuts)
        self._first_items = np.append(0, ends)[np.append(0, cuts)]

    def own_cycles(self, prices: Floats) -> list[tuple[Assortment, OwnCycles]]:
        """Part by part."""
        parts = list(self._parts())
        return list(zip(parts, self._work.map(partial(own_cycles, prices=prices), parts), strict=True))

    def solve(
        self,
        prices: Floats,
        progress: tuple[float, float],
        known: Sequence[OwnCycles] = (),
        tolerance: float = OPTIMALITY,
    ) -> PricedSchedules:
        """`progress` is from `progress_of_round`. `known` is for these prices."""
        tasks = zip_longest(self._parts(), known)
        solved, found = self._work.map(partial(_solve, prices=prices, tolerance=tolerance), tasks), []
        for (_, plan, schedules, ends), suppliers, first in zip(
            solved, self._suppliers, self._first_items, strict=True
        ):
            schedules = schedules._replace(supplier=suppliers[schedules.supplier])
            found.append((plan._replace(item=plan.item + first), schedules, ends))
            done = np.searchsorted(self.assortment.supplier, suppliers[-1], "right") / len(self.assortment.supplier)
            self._work.reach(progress[0] + done * (progress[1] - progress[0]))
        plans, pools, all_ends = zip(*found, strict=True)
        return PricedSchedules(prices, Options.joined(plans), Schedules.joined(pools), np.concatenate(all_ends))

    def _parts(self) -> Iterator[Assortment]:
        return map(self.assortment.among, self._suppliers)


@np.errstate(all="ignore")
def _solve(task: tuple[Assortment, OwnCycles | None], prices: Floats, tolerance: float) -> PricedSchedules:
    assortment, own = task[0], task[1] or own_cycles(task[0], prices)
    multiples, everyone = Multiples(assortment, own, prices), np.arange(assortment.count)
    found = searched_bases(multiples, tolerance, only_best=not assortment.limits)
    values = found.priced(prices)
    best, at = best_of_each(found.supplier, values, assortment.count)
    first, last = np.searchsorted(found.supplier, everyone), np.searchsorted(found.supplier, everyone, "right") - 1
    is_level = best - values[np.array([first, last])] <= 100 * OPTIMALITY * own.scale
    is_level[0] &= assortment.has_any_base
    is_level[1] |= ~beats_limit(best, values[last]) & (values[last] > -inf)
    plan = multiples.with_searched_decisions(multiples.options_of(everyone[at >= 0], found.base[at[at >= 0]]))
    # The far ends of the search would cost a linear program its digits.
    is_moderate = values >= (best - _MOST_LOSS * own.scale)[found.supplier]
    distance = np.log(found.base / found.base[at[found.supplier]])
    bins, examples = kinds_of([found.supplier, np.round(np.arcsinh(distance / _FAR) * _FAR / _BIN)])
    kept = best_of_each(bins, np.where(is_moderate, values, -inf), len(examples))[1]
    return PricedSchedules(prices, plan, found.part(kept[kept >= 0]), np.where(is_level[0], -1, is_level[1]))
