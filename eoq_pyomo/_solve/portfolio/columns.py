"""Policies that items could follow, with what each earns and uses, and the best of them at some prices."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Any, NamedTuple

import numpy as np

from ..._numerics.tolerances import LEAST_GAIN
from ..._numerics.values import Floats, Mask, Rows, best_of_each
from ..._search.candidates import Starts, beats_limit
from .limits import with_tolerance


class Columns(NamedTuple):
    """Policies that items could follow. The last axis runs over them."""

    item: Rows
    value: Floats
    """The objective, before any price is paid; −∞ for a column that is void."""
    use: Floats
    """By limit."""
    x: Floats
    T: Floats
    """Infinite for an item that is dropped. Its value then includes the `LEAST_GAIN` that a finite cycle must beat."""
    direction: Rows
    """The `Direction`, for a value that no policy reaches; otherwise −1."""
    unconverged: Floats
    """The value where a local solve stopped without converging, feasible or not; otherwise −∞."""
    group: Rows
    """The position of the item's `GroupSpace`, or −1 for a column that does not move with the prices."""
    subproblem: Rows
    """Of its group's space. In an `OrderLagrangian` it is a row of that space, and so an alternative."""
    start: Floats
    """The x and y from which the next local solve starts."""
    quantity: Floats
    """The `fixed_quantity`; NaN where the order is what the policy needs."""

    @classmethod
    def of_policies(
        cls, item: Rows, value: Floats, use: Floats, x: Floats, T: Floats, group: int, subproblem: Rows
    ) -> Columns:
        none = np.full(len(x), -1)
        groups, start = np.full(len(x), group), np.array([x, T])
        return cls(item, value, use, x, T, none, none * inf, groups, subproblem, start, none * np.nan)

    @property
    def net_rate(self) -> Floats:
        return np.where(inf > self.T, self.value, self.value / (1 + LEAST_GAIN * np.sign(self.value)))

    def part(self, which: Any) -> Columns:
        return Columns._make(field[..., which] for field in self)

    def starts_in(self, group: int) -> Starts:
        own = self.group == group
        return Starts(self.subproblem[own], *self.start[:, own])

    @classmethod
    def joined(cls, parts: Iterable[Columns]) -> Columns:
        return cls._make(np.concatenate(field, axis=-1) for field in zip(*parts, strict=True))


class PrimalSolution(NamedTuple):
    columns: Columns
    """One for each item, in the items' order."""
    prices: Floats

    @property
    def value(self) -> float:
        return float(self.columns.value.sum())

    @property
    def use(self) -> Floats:
        return np.asarray(self.columns.use.sum(axis=1))

    def keeps(self, amounts: Floats) -> bool:
        return bool((self.use <= with_tolerance(amounts)).all())

    def is_complementary(self, amounts: Floats, tolerance: float) -> bool:
        """Whether each limit that has a price is used up."""
        return bool(((np.abs(amounts - self.use) <= tolerance * amounts) | (self.prices == 0)).all())


@dataclass(frozen=True)
class PricedColumns:
    """The columns of `size` items at some prices, in the order of their groups."""

    prices: Floats
    """By limit; and then by item, where copies of a portfolio each have their own."""
    columns: Columns
    size: int

    @cached_property
    def _payments(self) -> Floats:
        if self.prices.ndim == 1:
            return np.asarray(self.prices @ self.columns.use)
        return np.asarray((self.prices[:, self.columns.item] * self.columns.use).sum(axis=0))

    @cached_property
    def with_limits(self) -> Floats:
        """Each column's value less what it pays, even if that is only the limit in an unbounded direction."""
        priced = self.columns.value - self._payments
        return np.where(priced < inf, priced, -inf)

    @cached_property
    def values(self) -> Floats:
        """The same, but −∞ for one that is no policy."""
        return np.where(self.columns.direction < 0, self.with_limits, -inf)

    @cached_property
    def best(self) -> tuple[Floats, Rows]:
        """Each item's best priced value, and the column that has it."""
        return best_of_each(self.columns.item, self.values, self.size)

    @property
    def reduced_costs(self) -> Floats:
        """How far each column falls short of its item's best."""
        return np.asarray(self.best[0][self.columns.item] - self.values)

    @property
    def magnitude(self) -> float:
        """Σ |value| of the best columns: what a gap is measured against."""
        return float(np.abs(self.columns.value[self.best[1]]).sum())

    @cached_property
    def unbounded_columns(self) -> Rows:
        """For each item that has no best policy at these prices, one that shows it. The greatest comes first."""
        far = np.flatnonzero((self.columns.direction >= 0) & (self.with_limits > -inf))
        wins = far[~beats_limit(self.best[0][self.columns.item[far]], self.with_limits[far])]
        wins = wins[np.argsort(-self.with_limits[wins], kind="stable")]
        return np.asarray(wins[np.sort(np.unique(self.columns.item[wins], return_index=True)[1])])

    @property
    def is_bounded(self) -> bool:
        return not self.unbounded_columns.size and bool((self.best[1] >= 0).all())

    @property
    def is_converged(self) -> Mask:
        """By item: whether every local solve that could have beaten its best column converged."""
        columns, best = self.columns, self.best[0]
        could_matter = columns.unconverged - self._payments > (best - 100 * np.abs(best))[columns.item]
        return np.asarray(np.bincount(columns.item, could_matter, self.size) == 0)

    @property
    def suprema(self) -> Floats:
        """Each item's best priced value, counting the limits in its unbounded directions."""
        return best_of_each(self.columns.item, self.with_limits, self.size)[0]

    def choice(self) -> PrimalSolution:
        """Each item's best column."""
        return PrimalSolution(self.columns.part(self.best[1]), self.prices)

    def only(self, kept: Rows) -> PricedColumns:
        return PricedColumns(self.prices, self.columns.part(np.sort(kept)), self.size)
