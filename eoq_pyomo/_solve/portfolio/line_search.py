"""The global maximum of a costly function of one variable."""

from __future__ import annotations

from collections.abc import Callable
from math import inf

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._numerics.values import Floats

_CAUTION = 1.5
_TOLERANCE, _NARROWEST = 1e-9, 1e-9
_MOST_STEPS = 120


def global_maximum(function: Callable[[float], float], points: Floats, scale: float) -> float:
    """The most that the function reaches between the points. It is called ever nearer to where it does.

    Items that change case give it several close maxima, so no one bracket will do. Instead each interval gets a
    parabola that bends more than any nearby, and the one whose parabola reaches highest is split.
    `scale` is roughly how far the function falls within a distance of 1 from its maximum.
    """
    values = np.array([function(point) for point in points.tolist()])
    bound = best = float(values.max())
    for _ in range(_MOST_STEPS if len(points) > 1 and best > -inf else 0):
        heights, widths = np.maximum(values, best - scale), np.diff(points)
        slopes = np.diff(heights) / widths
        bends = np.pad(-np.diff(slopes) / (widths[1:] + widths[:-1]), 2)
        bends = _CAUTION * np.maximum(sliding_window_view(bends, 4).max(axis=1), 1e-6 * scale)
        offsets = np.clip(widths / 2 + slopes / (2 * bends), 0.0, widths)
        tops = heights[:-1] + offsets * (slopes + bends * (widths - offsets))
        at = int(np.argmax(np.where(widths > _NARROWEST, tops, -inf)))
        if (bound := max(float(tops[at]), best)) <= best + _TOLERANCE * scale or widths[at] <= _NARROWEST:
            break
        point = float(points[at] + np.clip(offsets[at], 0.1 * widths[at], 0.9 * widths[at]))
        points, values = np.insert(points, at + 1, point), np.insert(values, at + 1, function(point))
        best = float(values.max())
    return max(bound, best)
