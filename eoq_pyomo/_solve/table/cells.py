"""Boxes of policies on which a row's ledger is smooth.

A cell is a box in (t1, T), less the corner where t1 > T. It is a piece of `_maths.pieces` with numbers
for its edges, so rows whose moments fall in different orders can share one array.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from ..._model.cycle import Cycle, Policy
from ..._model.laws import Value
from ..._numerics.quadrature import Floats
from .columns import Mask, Rows

Placing: TypeAlias = Callable[[Cycle, Value, Value], Policy]
"""The policy at a point of a cell."""


class Box(NamedTuple):
    t1_low: Floats
    t1_high: Floats
    T_low: Floats
    T_high: Floats

    def part(self, which: Any) -> Box:
        return Box(*(side[which] for side in self))


@dataclass(frozen=True)
class Cells:
    """Cells, each with the position in its group of the row that owns it."""

    owner: Rows
    box: Box
    placing: Placing

    def part(self, which: Any) -> Self:
        return replace(self, owner=self.owner[which], box=self.box.part(which))


def cut(box: Box, rows: Mask, t1_kinks: list[Value], T_kinks: list[Value], placing: Placing) -> Cells:
    """Each of these rows' boxes, cut at the kinks."""
    t1_low, t1_high, has_t1 = (side[:, None] for side in _segments(box.t1_low, box.t1_high, t1_kinks))
    T_low, T_high, has_T = _segments(box.T_low, box.T_high, T_kinks)
    # A cell that only touches t1 = T is the corner of another, unless it is all that the row has.
    is_corner = (t1_low == T_high) & ((t1_low > box.t1_low) | (T_high < box.T_high))
    first, second, owner = np.nonzero(rows & has_t1 & has_T & (t1_low <= T_high) & ~is_corner)
    least, most = t1_low[first, 0, owner], T_high[second, owner]
    sides = least, np.minimum(t1_high[first, 0, owner], most), np.maximum(T_low[second, owner], least), most
    return Cells(owner, Box(*sides), placing)


def _segments(low: Floats, high: Floats, kinks: list[Value]) -> tuple[Any, Any, Any]:
    """The starts and ends of a range's segments, and which exist. A range of one point has one."""
    inner = [np.fmin(np.fmax(kink, low), high) for kink in kinks]
    marks = np.array([low, *(np.sort(inner, axis=0) if len(inner) > 1 else inner), high])
    exists = marks[1:] > marks[:-1]
    exists[0] |= low == high
    return marks[:-1], marks[1:], exists
