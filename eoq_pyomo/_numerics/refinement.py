"""Maximising without derivatives, on ever finer grids: for many small problems at once.

It takes a hundred times the work of Newton's method, but no kink, cliff or narrow range misleads it.
"""

from __future__ import annotations

from collections.abc import Callable
from math import inf

import numpy as np

from .polygon import Rectangle
from .values import Floats

_NEAREST = 1e-14
"""The first grid's least step from the low end, as a share of the scale."""
_GEOMETRIC, _EVEN = np.linspace(0, 1, 96, endpoint=False), np.linspace(0, 1, 17)
_REFINEMENTS = 9
"""Each is 16 times finer than the last."""


def maximise_on_grids(
    function: Callable[[Floats, Floats], Floats], bounds: Rectangle, scale: Floats, x: Floats, y: Floats
) -> tuple[Floats, Floats]:
    """The best point of each rectangle with x ≤ y. The last axis runs over the problems, and (x, y) is a guess.

    Each x gets its own best y, so the search follows a ridge or a boundary that runs in any direction.
    """

    def best_y(xs: Floats) -> tuple[Floats, Floats]:
        low = np.maximum(xs, bounds.y_low)
        return _along_line(lambda ys: function(xs[None], ys), low, bounds.y_high + 0 * low, scale, y)

    best_x, _ = _along_line(lambda xs: best_y(xs)[1], bounds.x_low, bounds.x_high, scale, x)
    return best_x, best_y(best_x[None])[0][0]


def _along_line(
    function: Callable[[Floats], Floats], low: Floats, high: Floats, scale: Floats, guess: Floats
) -> tuple[Floats, Floats]:
    """The best point of each range, and its value. `function` gets the points along a new first axis."""
    width = high - low
    if not width.any():
        return low, function(low[None])[0]
    geometric, even = (shares.reshape(-1, *[1] * low.ndim) for shares in (_GEOMETRIC, _EVEN))
    least = _NEAREST * np.minimum(scale, width)
    steps = [least ** (1 - geometric) * width**geometric, width * even[:-1]]
    points = np.concatenate([*(low + each for each in steps), [high, np.clip(guess, low, high)]])
    for _ in range(_REFINEMENTS + 1):
        values = function(points)
        best = np.take_along_axis(points, values.argmax(axis=0)[None], axis=0)[0]
        before = np.maximum(np.where(points < best, points, -inf).max(axis=0), low)
        after = np.minimum(np.where(points > best, points, inf).min(axis=0), high)
        # Of equal values the first counts, so the best point so far leads.
        points = np.concatenate([best + (before - best) * even, best + (after - best) * even[1:]])
        low, high = before, after
    return best, values.max(axis=0)
