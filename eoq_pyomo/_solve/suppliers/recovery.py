"""A plan for a few suppliers that uses up the shared limits, which no prices may lead to.

A knapsack selects each item's multiple and alternative, with the bases mixed from a grid. With those fixed, linear
programs on ever finer grids settle the bases and the times. That is repeated while another selection could be better.
"""

from __future__ import annotations

from math import inf
from typing import NamedTuple

import numpy as np

from ..._numerics.tolerances import CLOSED_GAP, CLOSED_GAP_OF_MANY, FEASIBILITY
from ..._numerics.values import Floats, Mask, Rows, best_of_each, members_of, rank_in_each, sum_of_each
from ..portfolio.columns import Columns
from ..portfolio.generation import FEW_ITEMS
from ..portfolio.limits import ALLOWED_EXCESS
from ..portfolio.selection import select
from ..table.columns import kinds_of
from .assortment import Assortment, Options
from .multiples import Multiples, Schedules
from .own_cycles import own_cycles

_MOST_SELECTIONS, _MOST_CHOICES, _MOST_OPEN_ITEMS, _MOST_COLUMNS = 8, 300, 60, 4_000
_FEWEST_BASES, _MOST_BASES = 5, 40
_NEIGHBOURS = np.array([[-2.0], [-1.0], [0.0], [1.0], [2.0]])
_STEPS = np.linspace(-1, 1, 7)[:, None]
_WIDTHS = 0.3 / 2.8 ** np.arange(17)
"""How far the bases and times of each grid reach, in their logarithms."""
_MIXING_ERROR = 1e-3
"""What a mixture of bases may fall short of the base between them by, as a share of the suppliers' scale."""


class _Mixture(NamedTuple):
    plan: Options
    """One for each item, at the mean of its times. It has not been measured there."""
    value: float
    is_free: Mask
    """By supplier: whether its freight is."""
    choices: Floats


def schedules_of(assortment: Assortment, plan: Options) -> Schedules:
    """Each supplier's, from an option for each item."""
    supplier = assortment.supplier[plan.item]
    base = best_of_each(supplier, plan.base, assortment.count)[0]
    return Schedules.of(assortment, np.arange(assortment.count), base, plan, supplier)


def improved(
    assortment: Assortment, room: Floats, prices: Floats, tried: tuple[Rows, Floats], start: Options | None
) -> Options | None:
    """The best plan that is found within this room. `tried` has suppliers and bases that are worth a look."""
    recovery = _Recovery(assortment, room, prices)
    if start is not None:
        recovery.consider(start)
        recovery.polish(start, recovery.is_free(start))
    recovery.reselect(*tried)
    return recovery.best


class _Recovery:
    def __init__(self, assortment: Assortment, room: Floats, prices: Floats) -> None:
        self._assortment, self._room, self._prices = assortment, room, prices
        self._multiples = Multiples(assortment, own_cycles(assortment, prices), prices)
        self._is_continuous = np.isnan(assortment.deliveries.order_interval)
        self._is_few = len(assortment.supplier) <= FEW_ITEMS
        self.best: Options | None = None
        self._value = -inf

    def consider(self, plan: Options) -> None:
        schedules = schedules_of(self._assortment, plan)
        keeps = (schedules.use.sum(axis=1) <= self._room + ALLOWED_EXCESS * np.abs(self._room)).all()
        if keeps and (value := float(schedules.value.sum())) > self._value:
            self.best, self._value = plan, value

    def is_free(self, plan: Options) -> Mask:
        assortment = self._assortment
        reached = sum_of_each(assortment.supplier[plan.item], plan.towards_free_freight, assortment.count)
        return np.asarray(assortment.deliveries.shortfall(reached) <= 0)

    def polish(self, plan: Options, is_free: Mask) -> None:
        """Move the bases and the times of a plan, whose multiples, alternatives and free freight stay."""
        assortment, is_moving = self._assortment, self._is_continuous[self._assortment.supplier]
        for width in _WIDTHS if (is_moving | assortment.has_decision).any() else ():
            step, item = np.nonzero(is_moving | (_STEPS == 0))
            around = plan.part(item)
            around = around._replace(base=around.base * np.exp(width * _STEPS[step, 0]))
            if (found := self._mixed(self._around_times(around, width), is_free)) is None:
                break
            plan = found.plan
            self.consider(assortment.measured(*plan[:5]))
        self.consider(assortment.measured(*plan[:5]))

    def reselect(self, supplier: Rows, base: Floats) -> None:
        options, excluded = self._near_best(supplier, base), list[Floats]()
        has_mixtures = self._is_continuous.any() or self._assortment.has_decision.any()
        error = _MIXING_ERROR * self._multiples.own.scale.sum()
        for _ in range(_MOST_SELECTIONS if has_mixtures and self._is_few else 1):
            found = self._mixed(options, excluded=excluded)
            if found is None or found.value + error <= self._value:
                return
            excluded.append(found.choices)
            self.polish(found.plan, found.is_free)

    def _near_best(self, supplier: Rows, base: Floats) -> Options:
        """The choices whose reduced cost is within the gap, or the least of those, at each base that is."""
        assortment, prices, size = self._assortment, self._prices, len(self._assortment.supplier)
        supplier, base, reduced, gap = self._promising_bases(supplier, base)
        found, owner = self._multiples.candidates(supplier, base)
        at = np.tile(np.flatnonzero(found.value > -inf), len(_NEIGHBOURS))
        multiple = found.multiple[at] + np.repeat(_NEIGHBOURS, len(at) // len(_NEIGHBOURS))
        at, multiple = at[multiple >= 1], multiple[multiple >= 1]
        distinct = kinds_of([owner[at], found.item[at], found.alternative[at], multiple])[1]
        owner = owner[at[distinct]]
        found = assortment.with_best_times(*found.part(at[distinct])[:3], multiple[distinct], prices)
        slots, examples = kinds_of([owner, found.item])
        loss = best_of_each(slots, found.priced(prices), len(examples))[0][slots] - found.priced(prices)
        costs = np.fmin(loss + reduced[owner], inf)
        if self.best is not None:
            found, costs = Options.joined([self.best, found]), np.append(np.full(size, -1.0), costs)
        kinds, examples = kinds_of([found.item, found.alternative, found.multiple])
        choices, costs = found.part(examples), -best_of_each(kinds, -costs, len(examples))[0]
        # Each item keeps its best choice, and those nearest to a tie keep their rivals too.
        rank = rank_in_each(choices.item, costs)
        rivalry = -best_of_each(choices.item, np.where(rank > 0, -costs, -inf), size)[0]
        is_rival = (
            (rank > 0)
            & (costs <= gap)
            & (costs < inf)
            & (np.argsort(np.argsort(rivalry)) < _MOST_OPEN_ITEMS)[choices.item]
        )
        rivals = np.flatnonzero(is_rival)
        choices = choices.part(np.append(np.flatnonzero(rank == 0), rivals[np.argsort(costs[rivals])[:_MOST_CHOICES]]))
        at, own = members_of(assortment.supplier[choices.item], supplier)
        found = assortment.with_best_times(
            choices.item[at], choices.alternative[at], base[own], choices.multiple[at], prices
        )
        return self._around_times(found.part(found.value > -inf), _WIDTHS[0])

    def _promising_bases(self, supplier: Rows, base: Floats) -> tuple[Rows, Floats, Floats, float]:
        """Some of those within the gap, and the next beyond it, in order; their reduced costs; and that gap."""
        assortment, prices = self._assortment, self._prices
        distinct = kinds_of([supplier, np.where(self._is_continuous[supplier], np.round(np.log(base) / 0.02), base)])[1]
        supplier, base = supplier[distinct], base[distinct]
        if self.best is not None:
            present = schedules_of(assortment, self.best)
            supplier, base = np.append(present.supplier, supplier), np.append(present.base, base)
        is_present = np.arange(len(base)) < assortment.count * (self.best is not None)
        order = np.lexsort([base, supplier])
        order = order[np.append(True, (np.diff(supplier[order]) != 0) | (np.diff(base[order]) != 0))]
        supplier, base, is_present = supplier[order], base[order], is_present[order]
        values = self._multiples.schedules(supplier, base).priced(prices)
        best = best_of_each(supplier, values, assortment.count)[0]
        reduced, gap = best[supplier] - values, max(float(best.sum() + prices @ self._room - self._value), 0.0)
        is_near = np.convolve((reduced <= gap) | is_present, np.ones(3), "full")[1:-1] > 0
        at = np.flatnonzero(is_near & (values > -inf))
        most = np.clip(
            _MOST_COLUMNS // (_MOST_CHOICES * (not self._is_few) + 4 * len(assortment.supplier)),
            _FEWEST_BASES,
            _MOST_BASES,
        )
        at = at[rank_in_each(supplier[at], np.where(is_present[at], -1.0, reduced[at])) < most]
        return supplier[at], base[at], reduced[at], gap

    def _around_times(self, options: Options, width: float) -> Options:
        """These options, and the same with other values of a `first_decision`."""
        step, at = np.nonzero(self._assortment.has_decision[options.item] | (_STEPS == 0))
        item, alternative, base, multiple, x = options.part(at)[:5]
        x = np.clip(x + width * 2 * _STEPS[step, 0] * base * multiple, 0.0, base * multiple)
        found = self._assortment.measured(item, alternative, base, multiple, x)
        return found.part(found.value > -inf)

    def _mixed(
        self, options: Options, is_free: Mask | None = None, excluded: list[Floats] | None = None
    ) -> _Mixture | None:
        """The best mixture in which each item makes one choice, and each supplier's items mix its bases alike.

        A supplier's deliveries are a further item, whose choice is whether freight is free unless that is given. They
        carry the items that have only one option at each base.
        """
        assortment, count, size = self._assortment, self._assortment.count, len(self._assortment.supplier)
        bases, examples = kinds_of([assortment.supplier[options.item], options.base])
        supplier, base = assortment.supplier[options.item[examples]], options.base[examples]
        has_all = np.bincount(bases[kinds_of([bases, options.item])[1]]) == np.bincount(assortment.supplier)[supplier]
        if len(np.unique(supplier[has_all])) < count:
            return None
        options, bases = options.part(has_all[bases]), bases[has_all[bases]]
        choice_counts = np.bincount(options.item[kinds_of([options.item, options.alternative, options.multiple])[1]])
        is_open = ((choice_counts > 1) | assortment.has_decision)[options.item]
        own, deliveries = assortment.supplier[options.item], assortment.deliveries

        # Each supplier has two further limits: an item is in every delivery, and free freight is earned.
        is_own = np.arange(count)[:, None] == own
        threshold = np.where(
            (deliveries.free_freight_over > 0) & (deliveries.free_freight_over < inf), deliveries.free_freight_over, inf
        )
        use = np.concatenate(
            [
                options.use,
                -1.0 * is_own * (options.multiple == 1),
                is_own * -options.towards_free_freight / threshold[own],
            ]
        )
        amounts = np.concatenate(
            [
                self._room - FEASIBILITY * np.abs(self._room) * (is_free is not None),
                np.full(count, -0.5),
                np.zeros(count),
            ]
        )
        free, at = np.nonzero(
            has_all & np.array([deliveries.free_freight_over > 0, deliveries.free_freight_over < inf])[:, supplier]
        )
        if is_free is not None:
            free, at = (each[free == is_free[supplier[at]]] for each in (free, at))
        carried = sum_of_each(bases[~is_open], np.vstack([options.value, use])[:, ~is_open], len(base))[:, at]
        carried[0] -= deliveries.part(supplier[at]).cost_rate(
            np.where(free, deliveries.free_freight_over[supplier[at]], -1.0), base[at]
        )
        carried[1 + len(self._room) + count + supplier[at], np.arange(len(at))] += (
            free * (threshold[supplier[at]] < inf) * (1 + FEASIBILITY)
        )
        item, T = np.append(options.item[is_open], size + supplier[at]), np.append(options.base[is_open], base[at])
        value, use = np.append(options.value[is_open], carried[0]), np.hstack([use[:, is_open], carried[1:]])
        choices = np.array(
            [item, np.append(options.alternative[is_open], free), np.append(options.multiple[is_open], 0 * at)]
        )
        pool = Columns.of_policies(item, value, use, T, T, 0, np.arange(len(T)))
        found = select(
            pool,
            amounts,
            choices if is_free is None else None,
            excluded or (),
            calendar=np.append(own[is_open], supplier[at]),
            may_mix_cycles=self._is_continuous,
            gap=CLOSED_GAP / 10 if self._is_few else CLOSED_GAP_OF_MANY / 10,
        )
        if found.value == -inf:
            return None
        heaviest, opened = found.columns.subproblem, int(is_open.sum())
        shares = np.bincount(at, found.mixture[opened:], len(base))
        weights = shares[bases]
        weights[is_open] = found.mixture[:opened]
        plan = options.part(best_of_each(options.item, weights, size)[1])
        mean_base = sum_of_each(supplier, shares * base, count) / sum_of_each(supplier, shares, count)
        mean_base = np.where(self._is_continuous[assortment.supplier], mean_base[assortment.supplier], plan.base)
        x = np.minimum(
            sum_of_each(options.item, weights * options.x, size) / sum_of_each(options.item, weights, size),
            mean_base * plan.multiple,
        )
        return _Mixture(
            plan._replace(base=mean_base, x=x), found.value, free[heaviest[-count:] - opened] > 0, choices[:, heaviest]
        )
