"""Where an increasing function crosses zero, for whole arrays at once."""

from __future__ import annotations

import numpy as np

from .tolerances import EPSILON
from .values import Law, Value

_MOST_STEPS = 200


def crossing(function: Law, low: Value, high: Value, scale: Value = 0.0, noise: float = 0.0) -> Value:
    """The zero of an increasing function on [low, high], or the nearer end if it has none there.

    It is found to the last digits of itself or of `scale`, whichever is larger, or until the function is within
    its `noise` of 0.

    This is Chandrupatla's method. SciPy's version drops elements as they converge, which a function that
    closes over arrays of parameters cannot follow.
    """
    with np.errstate(all="ignore"):
        a, b, fa, fb = np.broadcast_arrays(low, high, function(low), function(high))
        best, done = np.where(fa >= -noise, a, b), (fa >= -noise) | (fb <= noise)
        step: Value = np.fmin(np.fmax(fa / (fa - fb), 0.02), 0.98)
        for _ in range(_MOST_STEPS):
            if done.all():
                break
            x = np.where(done, best, a + step * (b - a))
            fx = function(x)
            same = np.sign(fx) == np.sign(fa)
            c, fc = np.where(same, a, b), np.where(same, fa, fb)
            b, fb = np.where(same, b, a), np.where(same, fb, fa)
            a, fa = x, fx
            best = np.where(done, best, np.where(np.abs(fa) < np.abs(fb), a, b))
            least_step = 4 * EPSILON * np.maximum(np.abs(best), scale) / np.abs(b - a)
            done = done | (np.abs(fa) <= noise) | ~(least_step < 0.5)
            position, rise = (a - b) / (c - b), (fa - fb) / (fc - fb)
            parabola = fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
            follows = (rise**2 < position) & ((1 - rise) ** 2 < 1 - position)
            step = np.clip(np.where(follows, parabola, 0.5), least_step, 1 - least_step)
    return best[()]
