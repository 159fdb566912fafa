"""The global maximum of a costly function of one variable."""

from __future__ import annotations

from collections.abc import Callable
from math import inf

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._numerics.tolerances import CLOSED_DUAL, OPTIMALITY, ROUNDING
from ..._numerics.values import Floats

_CAUTION = 1.5
_NARROWEST, _BESIDE_END = 1e-10, 1e-5
_MOST_STEPS, _MOST_BATCHES, _MOST_SPLIT = 120, 14, 4


def global_maximum(
    function: Callable[[Floats], Floats], points: Floats, scale: float, at_once: int = 1, noise: float = 0.0
) -> float:
    """An estimate, from above, of the most that the function reaches between the first point and the last.

    The function is called ever nearer to where it does, with up to about `at_once` rising points.
    Items that change case give it several close maxima, so no one bracket will do. Instead each interval gets a
    parabola that bends more than any nearby, and those whose parabolas reach highest are split.
    `scale` is roughly how far the function falls within a distance of 1 from its maximum, and `noise` is how far off
    its values may be.
    """
    values = function(points)
    bound = best = float(values.max())
    if len(points) == 1 or best == -inf:
        return best
    # Only the slope at an end tells whether the function peaks just short of it.
    ends = np.array([0, -1])
    step = np.array([1, -1]) * np.minimum(max(_BESIDE_END, 100 * noise / scale), np.diff(points)[ends] / 3)
    new = (points[ends] + step)[values[ends] > best - scale]
    for _ in range(_MOST_STEPS if at_once == 1 else _MOST_BATCHES):
        if (new := np.setdiff1d(new, points)).size:
            at = np.searchsorted(points, new)
            points, values = np.insert(points, at, new), np.insert(values, at, function(new))
        best, widths = float(values.max()), np.diff(points)
        offsets, tops = _parabolas(widths, np.maximum(values, best - scale), scale)
        tolerance = OPTIMALITY * scale if at_once == 1 else CLOSED_DUAL * (2 * scale + abs(best))
        tolerance = max(tolerance, 4 * noise)
        bound, enough = max(float(tops.max()), best), best + tolerance + ROUNDING * abs(best)
        split = np.flatnonzero((tops > enough) & (widths > _NARROWEST))
        if not split.size:
            break
        split = split[np.argsort(-tops[split])[: min(at_once, _MOST_SPLIT)]]
        split = split[tops[split] - best >= (tops[split[0]] - best) / 5]
        shares = np.clip(offsets[split] / widths[split], 0.1, 0.9)
        if at_once > 1:
            shares = np.linspace(0, 1, at_once // len(split) + 2)[1:-1, None]
        new = (points[split] + shares * widths[split]).ravel()
    return max(bound, enough) + tolerance  # at a kink the parabolas can fall that far short


def greatest_of_multiples(function: Callable[[Floats], Floats], counts: Floats, scale: float) -> float:
    """The same, for a function of the whole numbers between the first and the last of these rising ones."""
    while True:
        values = function(counts)
        if len(counts) == 1 or (best := float(values.max())) == -inf:
            return float(values.max())
        tops = _parabolas(np.diff(np.log(counts)), np.maximum(values, best - scale), scale)[1]
        is_beside_best = np.maximum(values[:-1], values[1:]) == best
        could_gain = is_beside_best | (tops > best + OPTIMALITY * scale + ROUNDING * abs(best))
        if not (split := np.flatnonzero(could_gain & (np.diff(counts) > np.maximum(1, _NARROWEST * counts[1:])))).size:
            return best
        counts = np.union1d(counts, np.floor((counts[split] + counts[split + 1]) / 2))


def _parabolas(widths: Floats, heights: Floats, scale: float) -> tuple[Floats, Floats]:
    """Where in each interval its parabola is highest, and how high."""
    slopes = np.diff(heights) / widths
    bends = np.pad(-np.diff(slopes) / (widths[1:] + widths[:-1]), 2)
    bends = _CAUTION * np.maximum(sliding_window_view(bends, 4).max(axis=1), 1e-6 * scale)
    offsets = np.clip(widths / 2 + slopes / (2 * bends), 0.0, widths)
    return offsets, heights[:-1] + offsets * (slopes + bends * (widths - offsets))
