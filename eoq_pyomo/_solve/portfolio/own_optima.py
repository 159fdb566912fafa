"""The cycles at which items would be best on their own. Near one, their sum can have a peak too narrow for a grid."""

from __future__ import annotations

import numpy as np

from ..._numerics.values import Floats, best_of_each
from .lagrangian import Lagrangian

_BIN = 0.004
"""Cycles that differ by less than this share count as one."""
_STRETCHES = 0.8, 1.25


def own_optima(lagrangian: Lagrangian, prices: Floats, low: float, high: float) -> Floats:
    """Those between `low` and `high`, of every region. They are ordered by how far the items stand out there."""
    priced = lagrangian.solve_globally(prices)
    columns = priced.columns
    priced = priced.only(np.flatnonzero((columns.group >= 0) & (low <= columns.T) & (high >= columns.T)))
    stretched = np.fmax(*(lagrangian.stretched(priced, factor) for factor in _STRETCHES))
    return foremost(priced.columns.T, np.fmax(priced.values - stretched, 0.0))


def foremost(T: Floats, prominence: Floats) -> Floats:
    """One of each cluster of these cycles, with the most prominent cluster first."""
    bins, in_bin = np.unique(np.round(np.log(T) / _BIN), return_inverse=True)
    first = best_of_each(in_bin, prominence, len(bins))[1]
    return np.asarray(T[first[np.argsort(-np.bincount(in_bin, prominence))]])
