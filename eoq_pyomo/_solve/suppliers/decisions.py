"""Each item's best `first_decision` as a function of its cycle time, so that a new base needs few searches.

The function is nearly linear between a few kinks. It is searched at five times in each octave of T, and an interval
is halved until a parabola through three of them loses next to nothing at the other two. The quartic through all five
then stands for it. Whatever decision results, the exact ledger values it and checks its limits.
"""

from __future__ import annotations

from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval, polyvander

from ..._numerics.tolerances import INTERPOLATION_LOSS
from ..._numerics.values import Floats, Mask, Rows, best_of_each
from ..table.columns import kinds_of
from .assortment import Assortment, Options
from .own_cycles import OwnCycles

_NODES = np.linspace(0, 1, 5)[:, None]
_QUARTIC = np.linalg.inv(polyvander(_NODES[:, 0], 4))
"""From the values at the nodes to the coefficients."""
_PARABOLA = np.array([[3, 6, -1], [-1, 6, 3]]) / 8
"""From the values at the even nodes to those at the odd ones."""
_OCTAVES_BELOW, _OCTAVES_ABOVE, _MOST_HALVINGS = 3, 2, 4


class _Intervals(NamedTuple):
    """Of cycle times, each for one alternative of one item. The last axis runs over them."""

    item: Rows
    alternative: Rows
    low: Floats
    width: Floats
    x: Floats
    """The best decision at each node."""
    value: Floats
    """What that earns, after it has paid the prices."""

    def part(self, which: Any) -> _Intervals:
        return _Intervals._make(field[..., which] for field in self)


class DecisionCurves:
    """For an assortment whose items pay these prices for the shared limits.

    A supplier with few items, or with delivery days and so few bases, has every decision searched.
    """

    def __init__(self, assortment: Assortment, own: OwnCycles, prices: Floats) -> None:
        self._assortment, self._prices = assortment, prices
        self._most_loss = (INTERPOLATION_LOSS * own.scale / np.bincount(assortment.supplier))[assortment.supplier]
        self._alternative_count = own.alternative.max(initial=0) + 1
        found = self._smooth_parts(self._octaves(own))
        found = found.part(np.argsort(self._keys(found.item, found.alternative, found.low)))
        self._starts = self._keys(found.item, found.alternative, found.low)
        self._ends = self._keys(found.item, found.alternative, found.low + found.width)
        self._low, self._width, self._coefficients = found.low, found.width, _QUARTIC @ found.x

    @property
    def is_empty(self) -> bool:
        return not self._starts.size

    def with_best_times(self, item: Rows, alternative: Rows, base: Floats, multiple: Floats) -> Options:
        """As the assortment's own, which is asked wherever no interval gives a policy."""
        assortment, options = self._assortment, (item, alternative, base, multiple)
        if self.is_empty:
            return assortment.with_best_times(*options, self._prices)
        x = self._interpolated(item, alternative, base * multiple)
        is_outside = np.isnan(x)
        x[is_outside] = assortment.best_decisions(
            item[is_outside], alternative[is_outside], base[is_outside], multiple[is_outside], self._prices
        )
        found = assortment.measured(*options, x)
        void = np.flatnonzero((found.value == -inf) & ~is_outside)
        found.put(void, assortment.with_best_times(*found.part(void)[:4], self._prices))
        return found

    def _interpolated(self, item: Rows, alternative: Rows, T: Floats) -> Floats:
        """NaN outside the intervals."""
        keys = self._keys(item, alternative, T)
        at = np.searchsorted(self._starts, keys, "right") - 1
        x = polyval((T - self._low[at]) / self._width[at], self._coefficients[:, at], tensor=False)
        return np.where((at >= 0) & (keys <= self._ends[at]), np.clip(x, 0.0, T), np.nan)

    def _keys(self, item: Rows, alternative: Rows, T: Floats) -> Floats:
        """One number to sort by. The logarithm of a time is below 1e3 in size."""
        return np.asarray((item * self._alternative_count + alternative) * 2e3 + np.log(T))

    def _octaves(self, own: OwnCycles) -> _Intervals:
        """Those about each alternative's own cycles and its supplier's usual base."""
        assortment, supplier = self._assortment, self._assortment.supplier[own.item]
        has_many_searches = assortment.has_any_base & ~assortment.has_few_items
        at = np.flatnonzero(assortment.has_decision[own.item] & has_many_searches[supplier])
        kinds, examples = kinds_of([own.item[at], own.alternative[at]])
        octaves = np.floor(np.log2([own.T[at], own.usual[supplier[at]]]))
        first = -best_of_each(kinds, -octaves.min(axis=0), len(examples))[0] - _OCTAVES_BELOW
        last = best_of_each(kinds, octaves.max(axis=0), len(examples))[0] + _OCTAVES_ABOVE
        kind, step = np.nonzero(np.arange((last - first).max(initial=0) + 1) <= (last - first)[:, None])
        at, low = at[examples[kind]], 2 ** (first[kind] + step)
        item, alternative = own.item[at], own.alternative[at]
        return _Intervals(item, alternative, low, low, *self._searched(item, alternative, low + low * _NODES))

    def _smooth_parts(self, intervals: _Intervals) -> _Intervals:
        found = [intervals.part(is_smooth := self._are_smooth(intervals))]
        for _ in range(_MOST_HALVINGS):
            intervals = self._halves(intervals.part(~is_smooth & (intervals.value > -inf).any(axis=0)))
            found.append(intervals.part(is_smooth := self._are_smooth(intervals)))
        return _Intervals._make(np.concatenate(field, axis=-1) for field in zip(*found, strict=True))

    def _are_smooth(self, intervals: _Intervals) -> Mask:
        item, alternative, low, width, x, value = intervals
        T = low + width * _NODES[1::2]
        tried = self._assortment.measured(*_on_cycles(item, alternative, T), np.clip(_PARABOLA @ x[::2], 0, T).ravel())
        loss = value[1::2] - tried.priced(self._prices).reshape(T.shape)
        return np.asarray((loss <= self._most_loss[item]).all(axis=0) & (value > -inf).all(axis=0))

    def _halves(self, whole: _Intervals) -> _Intervals:
        item, alternative, low, width = whole[:4]
        between = self._searched(item, alternative, low + width * (_NODES[:-1] + _NODES[1:]) / 2)
        x, value = (np.insert(old, [1, 2, 3, 4], new, axis=0) for old, new in zip(whole[4:], between, strict=True))
        return _Intervals(
            *(np.tile(item, 2), np.tile(alternative, 2), np.append(low, low + width / 2), np.tile(width / 2, 2)),
            *(np.hstack([x[:5], x[4:]]), np.hstack([value[:5], value[4:]])),
        )

    def _searched(self, item: Rows, alternative: Rows, T: Floats) -> tuple[Floats, Floats]:
        found = self._assortment.with_best_times(*_on_cycles(item, alternative, T), self._prices)
        return found.x.reshape(T.shape), found.priced(self._prices).reshape(T.shape)


def _on_cycles(item: Rows, alternative: Rows, T: Floats) -> tuple[Rows, Rows, Floats, Floats]:
    """Options with these cycle times. An item with a decision has no safety stock, so its base does not matter."""
    return np.tile(item, len(T)), np.tile(alternative, len(T)), T.ravel(), np.ones(T.size)
