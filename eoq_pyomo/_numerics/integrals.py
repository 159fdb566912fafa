"""The integrals of `series` on arrays. Those of one rate and length share an exponential or logarithm, and a series."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .series import Integral
from .values import Floats, Law, Rows, Value, as_numpy, whole_power

_HIGHEST_SHARED = 4
"""The series of this order gives those of the lower ones, in one more step each."""


class Integrals:
    """Of one rate over one length, at least one of which is an array."""

    def __init__(self, rate: Value, length: Value, exp: Law) -> None:
        self._rate, self._length, self._exp = as_numpy(rate), length, exp
        self._z = np.multiply(rate, length)
        self._size = np.abs(self._z)
        self._largest = self._size.max(initial=0.0)
        self._small: dict[float, tuple[Rows, Floats, Floats]] = {}
        self._sums: dict[int, Value] = {}

    def of(self, integral: Integral) -> Value:
        """By the series where the closed form would lose its digits."""
        if self._largest < integral.small:
            return whole_power(self._length, integral.order) * self._series(integral, self._z, self._largest)
        with np.errstate(all="ignore"):
            found = integral.closed(self._z, self._shared_exp, lambda _: self._log1p)
            if not integral.order:  # nothing was subtracted
                return found
            found = found / whole_power(self._rate, integral.order)
        at, z, length = self._below(integral.small)
        if at.size:
            found.put(at, whole_power(length, integral.order) * self._series(integral, z, integral.small))
        return found

    def _series(self, integral: Integral, z: Floats, largest: float) -> Value:
        if id(integral) not in self._sums:
            if integral.next_order is None or integral.order >= _HIGHEST_SHARED:
                total = integral.series(z, largest)
            else:
                tail, first = z * self._series(integral.next_order(), z, largest), integral.coefficient(0)
                total = first + tail if integral.coefficient(1) > 0 else first - tail
            self._sums[id(integral)] = total
        return self._sums[id(integral)]

    def _below(self, small: float) -> tuple[Rows, Floats, Floats]:
        """Where in the flattened array z is so small, and z and the length there."""
        if small not in self._small:
            at = np.flatnonzero(self._size < small)
            self._small[small] = at, self._z.take(at), np.broadcast_to(self._length, self._z.shape).take(at)
        return self._small[small]

    def _shared_exp(self, x: Value) -> Value:
        return self._growth if x is self._z else self._exp(x)

    @cached_property
    def _growth(self) -> Value:
        return self._exp(self._z)

    @cached_property
    def _log1p(self) -> Value:
        return np.log1p(self._z)
