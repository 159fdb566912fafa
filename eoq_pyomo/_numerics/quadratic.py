"""Quadratic models of functions of two variables, many at once."""

from __future__ import annotations

from math import inf
from typing import Any, NamedTuple

import numpy as np

from .values import Floats

STENCIL = np.array([-1.0, 0.0, 1.0])


class Quadratic(NamedTuple):
    """A value with its first and second derivatives in x and y. The last axis runs over the problems."""

    value: Floats
    dx: Floats
    dy: Floats
    dxx: Floats
    dxy: Floats
    dyy: Floats

    @classmethod
    def from_stencil(cls, f: Floats, h: Floats, k: Floats) -> Quadratic:
        """Central differences of `f[i, j]`, the values at x + h STENCIL[i] and y + k STENCIL[j].

        A step of 0 gives derivatives of 0.
        """
        per_h, per_k, middle = 1 / np.where(h > 0, h, inf), 1 / np.where(k > 0, k, inf), f[1, 1]
        return cls(
            middle,
            dx=(f[2, 1] - f[0, 1]) * (per_h / 2),
            dy=(f[1, 2] - f[1, 0]) * (per_k / 2),
            dxx=((f[2, 1] - middle) + (f[0, 1] - middle)) * per_h**2,
            dxy=((f[2, 2] - f[2, 0]) - (f[0, 2] - f[0, 0])) * (per_h * per_k / 4),
            dyy=((f[1, 2] - middle) + (f[1, 0] - middle)) * per_k**2,
        )

    def part(self, which: Any) -> Quadratic:
        return Quadratic(*(values[which] for values in self))

    def rise(self, u: Floats, v: Floats) -> Floats:
        """The change in value when x moves by u, and y by v."""
        return u * (self.dx + self.dxx / 2 * u + self.dxy * v) + v * (self.dy + self.dyy / 2 * v)

    def moved(self, u: Floats, v: Floats) -> Quadratic:
        """The same function, expanded about the point that is (u, v) away."""
        return self._replace(
            value=self.value + self.rise(u, v),
            dx=self.dx + self.dxx * u + self.dxy * v,
            dy=self.dy + self.dxy * u + self.dyy * v,
        )

    def scaled(self, x_unit: Floats, y_unit: Floats) -> Quadratic:
        """The same function of x / x_unit and y / y_unit."""
        value, dx, dy, dxx, dxy, dyy = self
        return Quadratic(value, dx * x_unit, dy * y_unit, dxx * x_unit**2, dxy * x_unit * y_unit, dyy * y_unit**2)
