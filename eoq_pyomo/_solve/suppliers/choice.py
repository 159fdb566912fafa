"""One option for each item of a schedule, such that some item is in every delivery, with free freight where it pays."""

from __future__ import annotations

from functools import partial
from math import inf

import numpy as np

from ..._numerics.values import Floats, Mask, Rows, best_of_each, members_of, sum_of_each
from .assortment import Assortment, Options
from .cover import Moves, cheapest_cover

_NEARLY = 0.015
"""As a share of a supplier's scale."""


class ScheduleChoice:
    """Among the options of many schedules, each for one `supplier` at one `base`. `owner` has each option's schedule.

    A slot is one item in one schedule. Its favourite is the option that is best for the item itself, and a choice has
    the position of an option for each slot.
    """

    def __init__(
        self, assortment: Assortment, supplier: Rows, base: Floats, options: Options, owner: Rows, prices: Floats
    ) -> None:
        self._supplier, self._base, self._owner = supplier, base, owner
        self._deliveries, self._supplier_count = assortment.deliveries.part(supplier), assortment.count
        self.owner_of_slot, item_of_slot = members_of(supplier, assortment.supplier)
        first_slot = np.searchsorted(self.owner_of_slot, np.arange(len(base)))
        self._slot = options.item + (first_slot - item_of_slot[first_slot])[owner]
        # A slot without an option has the position −1, and so the last amount.
        self._amounts = np.append(options.towards_free_freight, 0.0)

        priced = options.priced(prices)
        best, self._favourite = best_of_each(self._slot, priced, len(item_of_slot))
        self._loss = best[self._slot] - priced
        self._ideal = self._sums(best) - self._deliveries.joint_order_cost / base
        """By schedule: its value if every item had its favourite and freight were free."""

        is_in_every = (options.multiple == 1) & (self._loss < inf)
        change, cheapest = best_of_each(owner, np.where(is_in_every, -self._loss, -inf), len(base))
        self.is_feasible: Mask = (self._ideal > -inf) & (cheapest >= 0)
        self._plain = self._moved(self._favourite, cheapest[self.is_feasible])
        """The best choice that takes no notice of freight."""
        self._freight = self._deliveries.freight_on(self._order_values(self._plain)) / base
        self._plain_loss = self._freight - change

    def best(self, floor: Floats | None, scale: Floats) -> Rows:
        """Given a `floor` for each schedule, only a supplier's best above that is sure to be the best at its base."""
        worth = self._worth(floor, scale)
        if not (worth > 0).any():
            return self._plain
        gain = self._amounts[:-1] - self._amounts[self._favourite][self._slot]
        at = np.flatnonzero((gain > 0) & (self._loss < worth[self._owner]))
        moves = Moves(self._owner[at], self._slot[at], self._loss[at], gain[at])
        shortfall = self._deliveries.shortfall(self._order_values(self._favourite))
        taken = at[cheapest_cover(moves, shortfall, worth, None if floor is None else partial(self._to_lead, floor))]
        is_covered = np.isin(self.owner_of_slot, self._owner[taken])
        return self._moved(np.where(is_covered, self._favourite, self._plain), taken)

    def may_earn_free_freight(self, floor: Floats | None, scale: Floats) -> Mask:
        """By option: whether it loses less than free freight is worth to its schedule. The arguments are `best`'s."""
        return np.asarray(self._loss < self._worth(floor, scale)[self._owner])

    def _worth(self, floor: Floats | None, scale: Floats) -> Floats:
        """By schedule: the most that it could pay to give up for free freight."""
        worth = self._plain_loss
        if floor is not None:  # one that is a little worse than the best still tells what its neighbours could reach
            worth = np.minimum(worth, self._ideal - floor + _NEARLY * scale)
        return np.where(self.is_feasible & (self._freight > 0) & self._deliveries.has_threshold, worth, 0.0)

    def _to_lead(self, floor: Floats, losses: Floats) -> Floats:
        """What each schedule may lose and yet be its supplier's best, where covers with these losses are known."""
        known = np.where(self.is_feasible, np.fmax(floor, self._ideal - np.minimum(losses, self._plain_loss)), -inf)
        return np.asarray(self._ideal - best_of_each(self._supplier, known, self._supplier_count)[0][self._supplier])

    def _moved(self, choice: Rows, options: Rows) -> Rows:
        choice = choice.copy()
        choice[self._slot[options]] = options
        return choice

    def _order_values(self, choice: Rows) -> Floats:
        return self._sums(self._amounts[choice])

    def _sums(self, by_slot: Floats) -> Floats:
        return sum_of_each(self.owner_of_slot, by_slot, len(self._base))
