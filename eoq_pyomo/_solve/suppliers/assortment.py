"""The items of some suppliers, and what each would earn and use in every k-th delivery."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import Any, NamedTuple

import numpy as np

from ..._model.alternatives import alternatives
from ..._model.best_order import fix_order, least_order
from ..._model.cycle import Cycle
from ..._model.policy import ledger_at, policy_at
from ..._model.quantities import NET_RATE
from ..._model.safety import delivered_every
from ..._model.stacking import side_by_side
from ..._numerics.tolerances import FEASIBILITY, ROUNDING
from ..._numerics.values import Floats, Mask, Rows, best_of_each
from ..._search.orders import search_orders
from ..._search.search import Search
from ..._search.space import SearchSpace, rule_for
from ..portfolio.generation import FEW_ITEMS
from ..portfolio.limits import SharedLimit, priced_rate, priced_time_scale, with_tolerance
from ..portfolio.spaces import snapped_to_limits
from .terms import Deliveries

_POINTS_AT_ONCE, _SEARCHES_AT_ONCE = 16_000, 50_000


class Options(NamedTuple):
    """Ways to buy items: each on one of its alternatives, in every k-th delivery. The last axis runs over them."""

    item: Rows
    alternative: Rows
    base: Floats
    multiple: Floats
    x: Floats
    """The `first_decision`, or 0."""
    quantity: Floats
    """The `fixed_quantity`; NaN where the order is what the policy needs."""
    value: Floats
    """The net rate; −∞ for one that breaks a limit of the item's own."""
    order_value: Floats
    use: Floats
    """By shared limit."""

    @property
    def towards_free_freight(self) -> Floats:
        """Only what is in every delivery counts."""
        return np.where(self.multiple == 1, self.order_value, 0.0)

    def priced(self, prices: Floats) -> Floats:
        return np.asarray(self.value - prices @ self.use)

    def keeps(self, amounts: Floats) -> bool:
        """Whether together they keep these limits."""
        return bool((self.use.sum(axis=1) <= with_tolerance(amounts)).all())

    def part(self, which: Any) -> Options:
        return Options._make(field[..., which] for field in self)

    def put(self, at: Rows, others: Options) -> None:
        """In place."""
        for field, other in zip(self, others, strict=True):
            field[..., at] = other

    @classmethod
    def joined(cls, parts: Iterable[Options]) -> Options:
        return cls._make(np.concatenate(field, axis=-1) for field in zip(*parts, strict=True))


class LikeItems(NamedTuple):
    items: Rows
    cycle: Cycle


@dataclass(frozen=True)
class Assortment:
    """Its items and its suppliers are numbered from 0, with the items of each supplier after those of the last."""

    deliveries: Deliveries
    supplier: Rows
    """By item."""
    groups: Sequence[LikeItems]
    limits: Sequence[SharedLimit]
    rows: Rows
    """Each item's position in the portfolio."""

    @classmethod
    def of(
        cls, deliveries: Deliveries, supplier: Rows, groups: Sequence[LikeItems], limits: Sequence[SharedLimit]
    ) -> Assortment:
        """A whole portfolio's, whose items may be in any order."""
        everyone = np.arange(len(deliveries.freight))
        return cls(deliveries, supplier, groups, limits, np.arange(len(supplier))).among(everyone)

    @property
    def count(self) -> int:
        """Of suppliers."""
        return len(self.deliveries.freight)

    @property
    def has_any_base(self) -> Mask:
        """By supplier: whether it delivers on any day."""
        return np.asarray(np.isnan(self.deliveries.order_interval))

    @property
    def has_few_items(self) -> Mask:
        """By supplier."""
        return np.bincount(self.supplier) <= FEW_ITEMS

    def items_of(self, suppliers: Rows) -> Rows:
        return np.flatnonzero(np.isin(self.supplier, suppliers))

    def among(self, suppliers: Rows) -> Assortment:
        """That of some of its suppliers, which are given in rising order."""
        items = self.items_of(suppliers)
        items = items[np.argsort(self.supplier[items], kind="stable")]
        number, groups = np.full(len(self.supplier), -1), []
        number[items] = np.arange(len(items))
        for own, cycle in self.groups:
            if (kept := np.flatnonzero(number[own] >= 0)).size:
                groups.append(LikeItems(number[own[kept]], cycle.take(kept)))
        supplier, deliveries = np.searchsorted(suppliers, self.supplier[items]), self.deliveries.part(suppliers)
        return Assortment(deliveries, supplier, groups, self.limits, self.rows[items])

    @cached_property
    def on_alternatives(self) -> list[LikeItems]:
        """Each group with a row for each alternative of each item, where an order is an average."""
        found = []
        for items, cycle in self.groups:
            each = alternatives(replace(cycle, order_interval=1.0))
            found.append(LikeItems(np.tile(items, len(each)), side_by_side(each, len(items))))
        return found

    def charges(self, prices: Floats) -> list[tuple[SharedLimit, float]]:
        return [(limit, price) for limit, price in zip(self.limits, prices.tolist(), strict=True) if price]

    def search(self, space: SearchSpace, prices: Floats) -> Search:
        """That of a space for the best policy that pays these prices."""
        if not (charges := self.charges(prices)):
            return Search(space)
        return Search(space, lambda ledger: priced_rate(ledger, charges), priced_time_scale(space.cycle, charges))

    def with_best_times(self, item: Rows, alternative: Rows, base: Floats, multiple: Floats, prices: Floats) -> Options:
        """These options, each with the `first_decision` that is best at these prices."""
        options = item, alternative, base, multiple
        return self.measured(*options, self.best_decisions(*options, prices))

    def best_decisions(self, item: Rows, alternative: Rows, base: Floats, multiple: Floats, prices: Floats) -> Floats:
        """NaN for an option with no policy."""
        x = np.zeros(len(item))
        for at, cycle in self._cycles(item, alternative, base, multiple, only_with_decision=True):
            found = search_orders(cycle, len(at), search=lambda space: self.search(space, prices))
            best = best_of_each(found.row, np.fmax(found.rate, -inf), len(at))[1]
            x[at] = np.append(found.x, np.nan)[best]
        return np.minimum(x, base * multiple)

    def latest_decisions(self, options: Options) -> Floats:
        """The greatest `first_decision` of each that its times and its stock allow."""
        latest = np.zeros(len(options.item))
        for at, cycle in self._cycles(*options[:4], only_with_decision=True):
            latest[at] = SearchSpace(cycle, len(at)).latest[0]
        return latest

    def measured(self, item: Rows, alternative: Rows, base: Floats, multiple: Floats, x: Floats) -> Options:
        quantity, value, order_value = np.empty((3, len(item)))
        use = np.empty((len(self.limits), len(item)))
        for at, cycle in self._cycles(item, alternative, base, multiple):
            rule = rule_for(cycle)
            ledger = ledger_at(cycle, policy_at(cycle, x[at], cycle.fixed_cycle, rule), rule)
            # A base that is free to move would take all the slack that it was given.
            is_free = self.has_any_base[self.supplier[item[at]]] & (cycle.first_decision is None)
            quantity[at], is_broken = least_order(ledger, np.where(is_free, ROUNDING, FEASIBILITY))
            fix_order(ledger, quantity[at])
            if cycle.price_until is not None:  # no order can pass for a dearer one, to earn free freight
                is_broken |= ledger.order_quantity >= cycle.price_until * (1 - FEASIBILITY)
            value[at], order_value[at] = np.where(is_broken, -inf, NET_RATE(ledger)), ledger.order_value
            for own, limit in zip(use, self.limits, strict=True):
                own[at] = limit.use_in(ledger)
        is_void = ~np.isfinite(value + order_value + use.sum(axis=0) + x)
        value[is_void], order_value[is_void], use[:, is_void] = -inf, 0.0, 0.0
        return Options(item, alternative, base, multiple, x, quantity, value, order_value, use)

    @cached_property
    def has_decision(self) -> Mask:
        """By item: whether it has a `first_decision`."""
        return np.asarray(np.array([cycle.first_decision is not None for _, cycle in self.groups])[self.places[0]])

    @cached_property
    def has_uncertain_demand(self) -> Mask:
        """By item."""
        found = np.empty(len(self.supplier), dtype=bool)
        for items, cycle in self.groups:
            found[items] = cycle.demand_sd > 0
        return found

    @cached_property
    def may_raise_order(self) -> Mask:
        """By item: whether a later `first_decision` is tried as a way to free freight.

        Where every customer waits, it adds only what decays, so it is tried only if the supplier has few items.
        """
        matters = self.has_few_items[self.supplier]
        for items, cycle in self.groups:
            loses_sales = (cycle.backlog_fraction < 1) | (cycle.impatience > 0) | (cycle.backlog_law is not None)
            matters[items] |= loses_sales | (cycle.first_decision == "td")
        return np.asarray(matters & self.has_decision & self.deliveries.has_threshold[self.supplier])

    @cached_property
    def places(self) -> Rows:
        """Each item's group, and its row there."""
        places = np.empty((2, len(self.supplier)), dtype=np.intp)
        for group, (items, _) in enumerate(self.groups):
            places[0, items], places[1, items] = group, np.arange(len(items))
        return places

    def _cycles(
        self, item: Rows, alternative: Rows, base: Floats, multiple: Floats, *, only_with_decision: bool = False
    ) -> Iterator[tuple[Rows, Cycle]]:
        """The positions of like options, a block at a time, and their cycle."""
        group_of, row_of = self.places
        groups = group_of[item]
        for group, (_, cycle) in enumerate(self.on_alternatives):
            if only_with_decision and cycle.first_decision is None:
                continue
            own, size = np.flatnonzero(groups == group), len(self.groups[group].items)
            most = _SEARCHES_AT_ONCE if only_with_decision else _POINTS_AT_ONCE // (8 if cycle.needs_quadrature else 1)
            for at in (own[start : start + most] for start in range(0, len(own), most)):
                chosen = delivered_every(cycle.take(alternative[at] * size + row_of[item[at]]), base[at])
                T = base[at] * multiple[at]
                if only_with_decision:  # a base that is free to move would take all the slack that it was given
                    is_free = self.has_any_base[self.supplier[item[at]]]
                    T = snapped_to_limits(chosen, T, np.where(is_free, ROUNDING, FEASIBILITY))
                yield at, replace(chosen, fixed_cycle=T)
