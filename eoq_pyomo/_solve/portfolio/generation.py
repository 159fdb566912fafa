"""The minimum of the Lagrangian dual by column generation, for a few items.

With few items a ledger costs about as much for thousands of policies as for one. So the prices come from the best
mixture of policies on a grid, which is refined around each item's optima at those prices.
"""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np

from ..._numerics.tolerances import CLOSED_DUAL, CLOSED_GAP, ROUNDING
from ..._numerics.values import Floats, Mask, Value
from .columns import Columns, PricedColumns
from .lagrangian import Lagrangian
from .limits import with_tolerance
from .simplex import Master

Allowance = Callable[[Floats, Floats], Value]
"""From values above and below each copy's minimum, how far apart they may be left."""

FEW_ITEMS = 24
_MOST_GLOBAL_SOLVES, _MOST_LOCAL_SOLVES = 4, 16
_EXACTNESS = 1e-4
"""The share of the dual's remaining gap to which the master problem is solved."""
_MOST_USE = 1e4
"""Columns that use a limit more often than this would cost the simplex method its digits."""
_NEAR = 0.1
"""A local optimum may become its item's best if it is within this share of the item's costs."""


class DualSolutions(NamedTuple):
    """The first axis runs over the copies of the portfolio."""

    bound: Floats
    """−∞ where the prices rise without end, since no mixture of policies keeps the limits."""
    prices: Floats
    is_converged: Mask
    """Whether every local solve behind the bound did."""
    pool: Columns
    """Every policy that was met."""
    last: PricedColumns


def generate_columns(
    lagrangian: Lagrangian, priced: PricedColumns, allowance: Allowance = lambda dual, _: 0.0
) -> DualSolutions:
    """Minimise each copy's dual, from the columns of a global solve at prices that all share."""
    generation = _Generation(lagrangian, priced, allowance)
    bound, prices, is_converged = np.full(lagrangian.copies, inf), generation.prices.copy(), generation.is_converged()
    for number in range(_MOST_GLOBAL_SOLVES + 1):
        is_lower = (dual := generation.dual()) < bound
        bound[is_lower], prices[is_lower] = dual[is_lower], generation.prices[is_lower]
        is_converged[is_lower] = generation.is_converged()[is_lower]
        if number == _MOST_GLOBAL_SOLVES or not lagrangian.limits or not generation.is_open(bound).any():
            break
        generation.improve(bound, is_first=number == 0)
    return DualSolutions(bound, prices, is_converged, generation.pool, generation.priced)


class _Generation:
    """The columns so far, and each copy's latest prices."""

    def __init__(self, lagrangian: Lagrangian, priced: PricedColumns, allowance: Allowance) -> None:
        self._lagrangian, self._allowance, self._amounts = lagrangian, allowance, lagrangian.amounts
        self.priced, self.prices = priced, np.tile(priced.prices, (lagrangian.copies, 1))
        self.pool, self._scales = self._moderate(priced.columns), self._totals(lagrangian.scales)
        self._master, choice = Master(self._amounts, self._scales), priced.choice().columns
        is_kept = (with_tolerance(self._amounts) >= self._totals(choice.use).T).all(axis=1)
        self._mixed, self._penalty = np.where(is_kept, self._totals(choice.value), -inf), np.zeros(lagrangian.copies)

    def dual(self) -> Floats:
        """Its value at the latest prices; −∞ where it falls with the master's penalty."""
        dual, penalty = self._totals(self.priced.suprema) + self.prices @ self._amounts, self._penalty
        return np.where(
            (penalty > 1e3 * (self._scales + np.abs(self._mixed + penalty))) & (dual < -penalty / 4), -inf, dual
        )

    def is_converged(self) -> Mask:
        return np.asarray(self._totals(~self.priced.is_converged) == 0)

    def is_open(self, dual: Floats) -> Mask:
        return np.asarray((dual > -inf) & ~(dual - self._mixed <= self._tolerance(dual)))

    def improve(self, bound: Floats, *, is_first: bool) -> None:
        """Follow the known local optima while the prices settle, and then search for others."""
        lagrangian, least, best = self._lagrangian, bound.copy(), self.prices.copy()
        for _ in range(1 if is_first else _MOST_LOCAL_SOLVES):
            if not (is_open := self.is_open(least)).any():
                break
            more = lagrangian.on_grid() if is_first else lagrangian.around(self._promising(is_open))
            self.pool = Columns.joined([self.pool, self._moderate(more), self._rays()])
            exactness = np.maximum(self._tolerance(least) / 4, _EXACTNESS * np.fmin(least - self._mixed, self._scales))
            before = self._mixed
            prices, *found = self._master.solve(self.pool, lagrangian.size, np.where(is_open, exactness, inf))
            self._mixed, self._penalty = np.where(is_open, found, (before, self._penalty))
            self.prices = np.where(is_open[:, None], prices, best)
            if is_first:
                break
            self._solved(lagrangian.solve_locally(self.priced, lagrangian.by_item(self.prices)))
            is_lower = (dual := self.dual()) < least
            least[is_lower], best[is_lower] = dual[is_lower], self.prices[is_lower]
            if not (is_open & (is_lower | (self._mixed > before))).any():
                break
        if not is_first:
            self.prices = np.where((least < bound)[:, None], best, self.prices)
        self._solved(lagrangian.solve_globally(lagrangian.by_item(self.prices), self.priced))

    def _solved(self, priced: PricedColumns) -> None:
        self.priced, self.pool = priced, Columns.joined([self.pool, self._moderate(priced.columns)])

    def _tolerance(self, dual: Floats) -> Floats:
        costs = self._scales + self.prices @ self._amounts
        return np.asarray(
            CLOSED_DUAL * costs
            + ROUNDING * np.abs(self._mixed.clip(min=dual - costs))
            + self._allowance(dual, self._mixed)
        )

    def _promising(self, is_open: Mask) -> Columns:
        columns, size = self.priced.columns, self._lagrangian.size // self._lagrangian.copies
        costs = self._lagrangian.scales + np.repeat(self.prices @ self._amounts, size)
        return columns.part(is_open[columns.item // size] & (self.priced.reduced_costs <= _NEAR * costs[columns.item]))

    def _moderate(self, columns: Columns) -> Columns:
        return columns.part(np.isfinite(columns.value) & (self._multiples(columns) <= _MOST_USE))

    def _rays(self) -> Columns:
        """For each column that uses too much but beats its item's best, the mixture of the two that does not."""
        priced, columns = self.priced, self.priced.columns
        wins = (priced.with_limits > priced.best[0][columns.item]) & (priced.best[1] >= 0)[columns.item]
        far = columns.part(wins & (self._multiples(columns) > _MOST_USE))
        near, share = columns.part(priced.best[1][far.item]), _MOST_USE / self._multiples(far)
        # A little too good, so that the prices end beyond the point at which the two tie.
        gain = share * (far.value - near.value) * (1 + CLOSED_GAP)
        rays = far._replace(value=near.value + gain, use=near.use + share * (far.use - near.use))
        return rays.part(np.isfinite(rays.value) & (self._multiples(near) <= _MOST_USE))

    def _multiples(self, columns: Columns) -> Floats:
        """How many times each column uses a limit."""
        return np.asarray((columns.use.T / np.where(self._amounts > 0, self._amounts, 1.0)).max(axis=1, initial=0.0))

    def _totals(self, by_item: Floats | Mask) -> Floats:
        copies = self._lagrangian.copies
        return np.asarray(by_item.reshape(*by_item.shape[:-1], copies, by_item.shape[-1] // copies).sum(axis=-1))
