"""A good plan from a fixed set of columns, by dynamic programming. No duality gap can mislead it."""

from __future__ import annotations

import numpy as np

from ..._numerics.values import Floats, Rows, best_of_each
from .columns import Columns
from .limits import with_tolerance

_CELLS, _MOST_STEPS = 1600, 300
"""The uses that the limits allow are divided into so many cells, and into no more steps than this along one limit."""


def best_combination(pool: Columns, amounts: Floats) -> Columns | None:
    """A column for each item in the pool, such that together they keep the limits."""
    most = with_tolerance(amounts)
    value, use, chosen = np.zeros(1), np.zeros((len(amounts), 1)), np.empty((0, 1), dtype=np.intp)
    for item in np.unique(pool.item):
        own = np.flatnonzero((pool.item == item) & (pool.direction < 0))
        own = own[_best_in_cells(pool.value[own], pool.use[:, own], most)]
        value = (value[:, None] + pool.value[own]).ravel()
        use = (use[:, :, None] + pool.use[:, None, own]).reshape(len(amounts), len(value))
        if not (kept := _best_in_cells(value, use, most)).size:
            return None
        value, use, chosen = value[kept], use[:, kept], np.vstack([chosen[:, kept // len(own)], own[kept % len(own)]])
    return pool.part(chosen[:, np.argmax(value)])


def _best_in_cells(value: Floats, use: Floats, most: Floats) -> Rows:
    """Of the points that keep the limits, the best in each cell, unless a cell that uses less of each has a better."""
    fits = np.flatnonzero((use <= most[:, None]).all(axis=0))
    steps = min(int(_CELLS ** (1 / len(most))), _MOST_STEPS)
    places = (use[:, fits] * (steps / np.where(most > 0, most, 1.0))[:, None]).astype(np.intp).clip(0, steps - 1)
    shape = (steps,) * len(most)
    best, at = best_of_each(np.ravel_multi_index(tuple(places), shape), value[fits], steps ** len(most))
    within = best.reshape(shape)
    for axis in range(len(most)):
        within = np.maximum.accumulate(within, axis=axis)
    return fits[at[(at >= 0) & (best >= within.ravel())]]
