"""The best multiple and alternative for each item, where its supplier's base cycle is given."""

from __future__ import annotations

from collections.abc import Iterable
from math import inf
from typing import Any, NamedTuple

import numpy as np

from ..._numerics.values import Floats, Rows, best_of_each, members_of, pick, sum_of_each
from .assortment import Assortment, Options
from .cover import Moves, cheapest_cover
from .own_cycles import OwnCycles

_OPTIMA_AT_ONCE = 100_000
"""Bounds the working memory."""
_NEARLY = 0.015
"""As a share of a supplier's scale."""


class Schedules(NamedTuple):
    """Plans, each for all the items of one supplier. The last axis runs over them."""

    supplier: Rows
    base: Floats
    value: Floats
    """The items' net rate less the deliveries' cost; −∞ where some item has no policy."""
    use: Floats
    """By shared limit."""

    @classmethod
    def of(cls, assortment: Assortment, supplier: Rows, base: Floats, options: Options, owner: Rows) -> Schedules:
        """Each option belongs to the schedule at the position `owner`."""
        value, reached, use = (
            sum_of_each(owner, each, len(base)) for each in (options.value, options.towards_free_freight, options.use)
        )
        return cls(supplier, base, value - assortment.deliveries.part(supplier).cost_rate(reached, base), use)

    @classmethod
    def of_plan(cls, assortment: Assortment, plan: Options) -> Schedules:
        """Each supplier's, from an option for each item."""
        supplier, everyone = assortment.supplier[plan.item], np.arange(assortment.count)
        return cls.of(assortment, everyone, best_of_each(supplier, plan.base, assortment.count)[0], plan, supplier)

    def priced(self, prices: Floats) -> Floats:
        return np.asarray(self.value - prices @ self.use)

    def part(self, which: Any) -> Schedules:
        return Schedules._make(field[..., which] for field in self)

    @classmethod
    def joined(cls, parts: Iterable[Schedules]) -> Schedules:
        return cls._make(np.concatenate(field, axis=-1) for field in zip(*parts, strict=True))


class Multiples:
    """For an assortment whose items pay these prices for the shared limits."""

    def __init__(self, assortment: Assortment, own: OwnCycles, prices: Floats) -> None:
        self.assortment, self.own, self.prices = assortment, own, prices
        self._supplier_of_optimum = assortment.supplier[own.item]

    def schedules(self, supplier: Rows, base: Floats, floor: Floats | None = None) -> Schedules:
        """The best at each of these bases. Given a `floor`, only a supplier's best above that is sure to be."""
        work = np.cumsum(np.bincount(self._supplier_of_optimum, minlength=self.assortment.count)[supplier])
        parts = np.split(np.arange(len(base)), np.flatnonzero(np.diff(work // _OPTIMA_AT_ONCE)) + 1)
        return Schedules.joined(self._chosen(supplier[at], base[at], pick(floor, at))[0] for at in parts)

    def options_of(self, supplier: Rows, base: Floats) -> Options:
        """What each item does in the best schedule at each of these bases, which must all have one."""
        return self._chosen(supplier, base, None)[1]

    def candidates(self, supplier: Rows, base: Floats) -> tuple[Options, Rows]:
        """The options that can be best at these bases, and the position of the base of each.

        Those are every delivery, which free freight may call for, and the multiples on each side of an own optimum.
        """
        owner, at = members_of(supplier, self._supplier_of_optimum)
        below = np.maximum(np.floor(self.own.T[at] / base[owner]), 1.0)
        is_between, is_longer = below > 1, self.own.T[at] > base[owner]
        multiple = np.concatenate([below[is_between], np.ones(len(at)), below[is_longer] + 1])
        owner, at = (np.concatenate([each[is_between], each, each[is_longer]]) for each in (owner, at))
        item, alternative = self.own.item[at], self.own.alternative[at]
        found = self.assortment.with_best_times(item, alternative, base[owner], multiple, self.prices)
        count = int(is_between.sum())
        void = np.flatnonzero((found.value[:count] == -inf) & (multiple[:count] > 2))
        if not void.size:
            return found, owner
        return Options.joined([found, self._longest_allowed(found.part(void))]), np.append(owner, owner[void])

    def _longest_allowed(self, void: Options) -> Options:
        """A longer base needs more safety stock, which leaves less of a shelf life or a store than the optimum had."""
        low, high, multiple = np.ones(len(void.x)), void.multiple.copy(), void.multiple - 1
        while (at := np.flatnonzero(high - low > 1)).size:
            found = self.assortment.with_best_times(*void.part(at)[:3], multiple[at], self.prices)
            fits = found.value > -inf
            low[at[fits]], high[at[~fits]] = multiple[at[fits]], multiple[at[~fits]]
            for field, better in zip(void, found.part(fits), strict=True):
                field[..., at[fits]] = better
            multiple = np.floor((low + high) / 2)
        return void

    def _chosen(self, supplier: Rows, base: Floats, floor: Floats | None) -> tuple[Schedules, Options]:
        assortment, count = self.assortment, len(base)
        options, owner = self.candidates(supplier, base)
        owner_of_slot, item_of_slot = members_of(supplier, assortment.supplier)  # a slot is one item at one base
        first_slot = np.searchsorted(owner_of_slot, np.arange(count))
        slot = options.item + (first_slot - item_of_slot[first_slot])[owner]
        priced = options.priced(self.prices)
        best, favourite = best_of_each(slot, priced, len(owner_of_slot))
        total, loss = sum_of_each(owner_of_slot, best, count), best[slot] - priced

        # Some item must be in every delivery.
        least_loss, cheapest = best_of_each(owner, np.where((options.multiple == 1) & (loss < inf), -loss, -inf), count)
        is_feasible, chosen = (total > -inf) & (cheapest >= 0), favourite.copy()
        chosen[slot[cheapest[is_feasible]]] = cheapest[is_feasible]

        deliveries, amounts = assortment.deliveries.part(supplier), np.append(options.towards_free_freight, 0.0)
        freight = deliveries.freight_on(sum_of_each(owner_of_slot, amounts[chosen], count)) / base
        if_free, worth = total - deliveries.joint_order_cost / base, freight - least_loss
        may_pay = is_feasible & (freight > 0) & (deliveries.free_freight_over < inf)
        if floor is not None:  # one that is a little worse than the best still tells what its neighbours could reach
            worth = np.minimum(worth, if_free - floor + _NEARLY * self.own.scale[supplier])

        def worth_trying(lost: Floats) -> Floats:
            if floor is None:
                return worth
            known = np.where(is_feasible, np.fmax(floor, if_free - np.minimum(lost, freight - least_loss)), -inf)
            return np.asarray(if_free - best_of_each(supplier, known, assortment.count)[0][supplier])

        if (may_pay := may_pay & (worth > 0)).any():
            gain = amounts[:-1] - amounts[favourite][slot]
            at = np.flatnonzero(may_pay[owner] & (gain > 0) & (loss < worth[owner]))
            shortfall = deliveries.shortfall(sum_of_each(owner_of_slot, amounts[favourite], count))
            taken = at[cheapest_cover(Moves(owner[at], slot[at], loss[at], gain[at]), shortfall, worth, worth_trying)]
            chosen = np.where(np.isin(owner_of_slot, owner[taken]), favourite, chosen)
            chosen[slot[taken]] = taken

        kept = np.flatnonzero(is_feasible[owner_of_slot])
        found = Schedules.of(assortment, supplier, base, picked := options.part(chosen[kept]), owner_of_slot[kept])
        return found._replace(value=np.where(is_feasible, found.value, -inf)), picked
