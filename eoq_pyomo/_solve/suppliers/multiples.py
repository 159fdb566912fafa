"""The best multiple and alternative for each item, where its supplier's base cycle is given."""

from __future__ import annotations

from collections.abc import Iterable
from math import inf
from typing import Any, NamedTuple

import numpy as np

from ..._numerics.values import Floats, Rows, best_of_each, members_of, pick, sum_of_each
from .assortment import Assortment, Options
from .choice import ScheduleChoice
from .decisions import DecisionCurves
from .own_cycles import OwnCycles

_OPTIMA_AT_ONCE = 100_000
"""Bounds the working memory."""
_LATER = np.geomspace(1e-3, 1, 13)[:, None]
"""How far a decision is put off for a larger order, as shares of the most that it can be."""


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
        self._decisions = DecisionCurves(assortment, own, prices)

    def schedules(self, supplier: Rows, base: Floats, floor: Floats | None = None) -> Schedules:
        """The best at each of these bases. Given a `floor`, only a supplier's best above that is sure to be."""
        work = np.cumsum(np.bincount(self._supplier_of_optimum, minlength=self.assortment.count)[supplier])
        parts = np.split(np.arange(len(base)), np.flatnonzero(np.diff(work // _OPTIMA_AT_ONCE)) + 1)
        return Schedules.joined(self._chosen(supplier[at], base[at], pick(floor, at))[0] for at in parts)

    def options_of(self, supplier: Rows, base: Floats) -> Options:
        """What each item does in the best schedule at each of these bases, which must all have one."""
        return self._chosen(supplier, base, None)[1]

    def with_searched_decisions(self, plan: Options) -> Options:
        """A plan with no interpolated decision, for each supplier whose free freight does not depend on one."""
        if self._decisions.is_empty:
            return plan
        searched = self.assortment.with_best_times(*plan[:4], self.prices)
        before, after = (Schedules.of_plan(self.assortment, each).priced(self.prices) for each in (plan, searched))
        is_better = (after > before)[self.assortment.supplier[plan.item]]
        return Options._make(np.where(is_better, new, old) for new, old in zip(searched, plan, strict=True))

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
        found = self._decisions.with_best_times(item, alternative, base[owner], multiple)
        count = int(is_between.sum())
        void = np.flatnonzero((found.value[:count] == -inf) & (multiple[:count] > 2))
        void = void[self.assortment.has_uncertain_demand[item[void]]]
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
            void.put(at[fits], found.part(fits))
            multiple = np.floor((low + high) / 2)
        return void

    def _larger_orders(self, options: Options, owner: Rows) -> tuple[Options, Rows]:
        """Those that count towards free freight, with later decisions. A later stock-out loses fewer sales."""
        may_grow = self.assortment.may_raise_order[options.item] & (options.multiple == 1) & (options.x < options.base)
        at = np.flatnonzero(may_grow)
        later = options.x[at] + _LATER * (self.assortment.latest_decisions(options.part(at)) - options.x[at])
        at = np.tile(at, len(_LATER))
        return self.assortment.measured(*options.part(at)[:4], later.ravel()), owner[at]

    def _chosen(self, supplier: Rows, base: Floats, floor: Floats | None) -> tuple[Schedules, Options]:
        options, owner = self.candidates(supplier, base)
        choice = ScheduleChoice(self.assortment, supplier, base, options, owner, self.prices)
        scale = self.own.scale[supplier]
        if self.assortment.may_raise_order.any() and (may_pay := choice.may_earn_free_freight(floor, scale)).any():
            larger, more = self._larger_orders(options.part(may_pay), owner[may_pay])
            options, owner = Options.joined([options, larger]), np.append(owner, more)
            choice = ScheduleChoice(self.assortment, supplier, base, options, owner, self.prices)
        is_kept = choice.is_feasible[choice.owner_of_slot]
        chosen = options.part(choice.best(floor, scale)[is_kept])
        found = Schedules.of(self.assortment, supplier, base, chosen, choice.owner_of_slot[is_kept])
        return found._replace(value=np.where(choice.is_feasible, found.value, -inf)), chosen
