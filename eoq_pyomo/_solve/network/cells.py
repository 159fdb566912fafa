"""The parts that a block's parameters and cycle time are divided into."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise, product
from math import inf, sqrt
from typing import NamedTuple

from ..._numerics.tolerances import SOLVER
from ..._numerics.values import Range
from .responses import ANY_CYCLE

_STRIDE = 4.0
"""How far into an open range of cycle times a division goes."""


class Cell(NamedTuple):
    box: tuple[Range, ...]
    """The range of each varying parameter."""
    cycle_times: Range = ANY_CYCLE

    @property
    def corners(self) -> list[tuple[float, ...]]:
        return list(product(*(sorted(set(ends)) for ends in self.box)))

    def holds(self, point: Sequence[float], cycle_time: float) -> bool:
        pairs = zip((*point, cycle_time), (*self.box, self.cycle_times), strict=True)
        return all(low * (1 - SOLVER) <= level <= high * (1 + SOLVER) for level, (low, high) in pairs)

    def divided_at(self, points: Sequence[Sequence[float]]) -> list[Cell]:
        """With some values of each parameter. Those that are not well inside are passed over."""
        return [self._replace(box=box) for box in product(*map(_divided, self.box, points))]

    def divided_in_time(self, cycle_time: float) -> list[Cell]:
        """At this cycle time, or in the middle if that is an end already."""
        low, high = self.cycle_times
        if len(parts := _divided(self.cycle_times, [cycle_time])) == 1:
            middle = _STRIDE * low if high == inf else sqrt(low * high) or high / _STRIDE
            parts = _divided(self.cycle_times, [middle])
        return [self._replace(cycle_times=each) for each in parts]


def _divided(ends: Range, points: Sequence[float]) -> list[Range]:
    inside = sorted({each for each in points if ends[0] * (1 + SOLVER) < each < ends[1] * (1 - SOLVER)})
    return list(pairwise([ends[0], *inside, ends[1]]))
