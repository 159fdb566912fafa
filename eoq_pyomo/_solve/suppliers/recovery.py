"""A plan for a few suppliers that uses up the shared limits, which no prices may lead to.

A knapsack selects each item's multiple and alternative, with the bases mixed from a grid. With those fixed, linear
programs on ever finer grids settle the bases and the times. That is repeated while another selection could be better.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from math import inf

import numpy as np

from ..._numerics.tolerances import CLOSED_GAP, CLOSED_GAP_OF_MANY, FEASIBILITY
from ..._numerics.values import Floats, Mask, Rows, best_of_each, members_of, rank_in_each, sum_of_each
from ..portfolio.generation import FEW_ITEMS
from ..portfolio.order_relaxation import MOST_SELECTIONS
from ..table.columns import kinds_of
from .assortment import Assortment, Options
from .mixture import best_mixture
from .multiples import Multiples, Schedules
from .own_cycles import own_cycles

_MOST_OPEN_ITEMS, _MOST_RIVALS = 60, 300
"""The items that keep more than their best choice, and those further choices."""
_BASES_OF_FEW, _BASES_OF_MANY, _BIN = 40, 7, 0.02
"""For each supplier, and no two of them within one bin of their logarithm."""
_NEIGHBOURS = np.arange(-2.0, 3.0)
_STEPS = np.linspace(-1, 1, 7)[:, None]
_WIDTHS = 0.3 / 2.8 ** np.arange(17)
"""How far the bases and times of each grid reach, in their logarithms."""
_MIXING_ERROR = 1e-3
"""What a mixture of bases may fall short of the base between them by, as a share of the suppliers' scale."""


def improved(
    assortment: Assortment, room: Floats, prices: Floats, tried: tuple[Rows, Floats], start: Options | None
) -> Options | None:
    """The best plan that is found within this room. `tried` has suppliers and bases that are worth a look."""
    recovery = _Recovery(assortment, room, prices)
    if start is not None:
        recovery.polish(start, _shortfall(assortment, start) <= 0)
    recovery.reselect(*tried)
    return recovery.best


def just_reaching_thresholds(assortment: Assortment, plan: Options) -> Options:
    """A plan of a few items, with the decisions settled that were taken from a grid to reach free freight."""
    if len(plan.item) > FEW_ITEMS or not assortment.may_raise_order.any():
        return plan
    is_free = _shortfall(assortment, plan) <= 0
    if not (assortment.may_raise_order & is_free[assortment.supplier]).any():
        return plan
    unlimited, none = replace(assortment, limits=()), np.zeros(0)
    recovery = _Recovery(unlimited, none, none)
    recovery.polish(plan._replace(use=plan.use[:0]), is_free)
    return assortment.measured(*(recovery.best or plan)[:5])


def _shortfall(assortment: Assortment, plan: Options) -> Floats:
    reached = sum_of_each(assortment.supplier[plan.item], plan.towards_free_freight, assortment.count)
    return assortment.deliveries.shortfall(reached)


class _Recovery:
    def __init__(self, assortment: Assortment, room: Floats, prices: Floats) -> None:
        self._assortment, self._room, self._prices = assortment, room, prices
        self._is_few = len(assortment.supplier) <= FEW_ITEMS
        self._gap = (CLOSED_GAP if self._is_few else CLOSED_GAP_OF_MANY) / 10
        self._can_move = bool(assortment.has_any_base.any() or assortment.has_decision.any())
        self.best: Options | None = None
        self._value = -inf

    @cached_property
    def _multiples(self) -> Multiples:
        return Multiples(self._assortment, own_cycles(self._assortment, self._prices), self._prices)

    def polish(self, plan: Options, is_free: Mask) -> None:
        """Consider a plan, and move its bases and times. Its multiples, alternatives and free freight stay."""
        assortment, room = self._assortment, self._room * (1 - FEASIBILITY)
        step, item = np.nonzero(assortment.has_any_base[assortment.supplier] | (_STEPS == 0))
        self._consider(plan)
        # A grid that is finer than the gap gains nothing, and its all but equal columns can stall HiGHS for minutes.
        for width in _WIDTHS[self._gap < _WIDTHS] if self._can_move else ():
            around = plan.part(item)._replace(base=plan.base[item] * np.exp(width * _STEPS[step, 0]))
            if (found := best_mixture(assortment, self._around(around, width), room, self._gap, is_free)) is None:
                return
            self._consider(plan := found.plan)

    def reselect(self, supplier: Rows, base: Floats) -> None:
        assortment, excluded = self._assortment, list[Floats]()
        supplier, base, reduced, gap = self._promising_bases(supplier, base)
        if not (choices := self._promising_choices(supplier, base, reduced, gap)).item.size:
            return
        at, own = members_of(assortment.supplier[choices.item], supplier)
        item, alternative, _, multiple = choices.part(at)[:4]
        options = assortment.with_best_times(item, alternative, base[own], multiple, self._prices)
        options, error = self._around(options, _WIDTHS[0]), _MIXING_ERROR * self._multiples.own.scale.sum()
        for _ in range(MOST_SELECTIONS if self._can_move and self._is_few else 1):
            found = best_mixture(assortment, options, self._room, self._gap, excluded=excluded)
            if found is None or found.value + error <= self._value:
                return
            excluded.append(found.choices)
            self.polish(found.plan, found.is_free)

    def _consider(self, plan: Options) -> None:
        value = float(Schedules.of_plan(self._assortment, plan).value.sum())
        if value > self._value and plan.keeps(self._room):
            self.best, self._value = plan, value

    def _promising_bases(self, supplier: Rows, base: Floats) -> tuple[Rows, Floats, Floats, float]:
        """The best plan's, those within the gap, and the next beyond it, in order; their reduced costs; the gap."""
        assortment, prices, count = self._assortment, self._prices, 0
        if self.best is not None:
            present, count = Schedules.of_plan(assortment, self.best), assortment.count
            supplier, base = np.append(present.supplier, supplier), np.append(present.base, base)
        bins = np.where(assortment.has_any_base[supplier], np.round(np.log(base) / _BIN), base)
        at = np.unique([supplier, bins], axis=1, return_index=True)[1]
        supplier, base, is_present = supplier[at], base[at], at < count
        values = self._multiples.schedules(supplier, base).priced(prices)
        best = best_of_each(supplier, values, assortment.count)[0]
        reduced, gap = best[supplier] - values, max(float(best.sum() + prices @ self._room - self._value), 0.0)
        is_near = np.convolve((reduced <= gap) | is_present, np.ones(3))[1:-1] > 0
        rank = rank_in_each(supplier, np.where(is_present, -1.0, reduced))
        is_kept = is_near & (values > -inf) & (rank < (_BASES_OF_FEW if self._is_few else _BASES_OF_MANY))
        return supplier[is_kept], base[is_kept], reduced[is_kept], gap

    def _promising_choices(self, supplier: Rows, base: Floats, reduced: Floats, gap: float) -> Options:
        """An option for each item's present choice. Those nearest to a tie have one for each rival within the gap.

        A plan that makes a choice falls short of the dual by at least its reduced cost, with that of its base.
        """
        found, owner = self._multiples.candidates(supplier, base)
        at, step = np.nonzero((found.value > -inf)[:, None] & (found.multiple[:, None] + _NEIGHBOURS >= 1))
        multiple = found.multiple[at] + _NEIGHBOURS[step]
        distinct = kinds_of([owner[at], found.item[at], found.alternative[at], multiple])[1]
        at, owner = at[distinct], owner[at[distinct]]
        found = self._assortment.with_best_times(*found.part(at)[:3], multiple[distinct], self._prices)
        (slots, examples), priced = kinds_of([owner, found.item]), found.priced(self._prices)
        costs = np.fmin(best_of_each(slots, priced, len(examples))[0][slots] - priced + reduced[owner], inf)
        if self.best is not None:
            found, costs = Options.joined([self.best, found]), np.append(np.full(len(self.best.item), -1.0), costs)
        kinds, examples = kinds_of([found.item, found.alternative, found.multiple])
        choices, costs = found.part(examples), -best_of_each(kinds, -costs, len(examples))[0]
        is_rival = rank_in_each(choices.item, costs) > 0
        rivals = np.flatnonzero(is_rival & (costs <= gap) & (costs < inf))
        rivals = rivals[np.argsort(costs[rivals])]
        is_open = kinds_of([choices.item[rivals]])[0] < _MOST_OPEN_ITEMS  # items are numbered as they first appear
        return choices.part(np.append(np.flatnonzero(~is_rival), rivals[is_open][:_MOST_RIVALS]))

    def _around(self, options: Options, width: float) -> Options:
        """Those that keep their items' limits, of these options and the same with other values of a decision."""
        step, at = np.nonzero(self._assortment.has_decision[options.item] | (_STEPS == 0))
        item, alternative, base, multiple, x = options.part(at)[:5]
        x = np.clip(x + 2 * width * _STEPS[step, 0] * base * multiple, 0.0, base * multiple)
        found = self._assortment.measured(item, alternative, base, multiple, x)
        return found.part(found.value > -inf)
