"""How a built block's variables map to the maths."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._model.cycle import Cycle, Policy
from .._model.ordered import Sides
from .._model.policy import policy_at
from .._model.regions import Piece, Range, narrowed
from .._model.survey import time_scale
from .bounds import Box


@dataclass(frozen=True)
class Layout:
    """It holds no component, so a cloned or unpickled block can share it."""

    pieces: dict[str, Piece]
    """By the index of their disjuncts."""
    durations: dict[str, Sides]
    box: Box

    def __deepcopy__(self, memo: object) -> Layout:
        return self

    def values_at(self, block: Any, policy: Policy, piece: Piece, cycle: Cycle) -> list[tuple[Any, float]]:
        """Each of the block's continuous variables, with its value at a policy in a piece."""
        times = cycle.times(policy.t1, policy.T, policy.tr)
        position = list(self.pieces.values()).index(piece)
        values = [(block.t1, policy.t1), (block.T, policy.T)]
        if cycle.owned_capacity is not None:
            values += [(block.rented_until, policy.tr), (block.owned_stock, policy.owned_stock)]
        for text, sides in self.durations.items():
            pair = sides[position]
            values.append((block.duration[text], 0.0 if pair is None else times[pair[1]] - times[pair[0]]))
        return values

    def bounds_in(self, block: Any, box: Box) -> list[tuple[Any, Range]]:
        """The bounds that a box gives the block's times and its rate."""
        cycle, ranges = block._item._cycle, box.ranges
        bounds = [(block.t1, ranges["td" if cycle.t1_is_onset else "t1"]), (block.T, ranges["T"])]
        if cycle.owned_capacity is not None:
            bounds.append((block.rented_until, ranges["tr"]))
        by_piece = [narrowed(ranges, piece.order) for piece in self.pieces.values()]
        bounds += [(block.duration[text], span_range(sides, by_piece)) for text, sides in self.durations.items()]
        return bounds if box.rate_range is None else [*bounds, (block.cycle_rate, box.rate_range)]

    def sizes_at(self, block: Any, policy: Policy, cycle: Cycle) -> dict[int, float]:
        """The typical size of each variable near a policy, by its `id`."""
        T = policy.T
        kept = T if cycle.t1_is_onset else max(policy.t1, min(T, time_scale(cycle)))
        sizes = {id(block.t1): kept, id(block.T): T}
        if cycle.owned_capacity is not None:
            sizes |= {id(block.rented_until): kept, id(block.owned_stock): policy.owned_stock or cycle.owned_capacity}
        times = cycle.times(policy.t1, T, policy.tr)
        for text, sides in self.durations.items():
            pairs = list(filter(None, sides))
            least = T if any(end == "T" for _, end in pairs) else kept
            sizes[id(block.duration[text])] = max(least, *(times[end] - times[start] for start, end in pairs))
        return sizes


def span_range(sides: Sides, by_piece: list[dict[str, Range]]) -> Range:
    """The range of a duration, given the moments' ranges in each piece."""
    each = zip(sides, by_piece, strict=True)
    return 0, max(0, *(ranges[pair[1]][1] - ranges[pair[0]][0] for pair, ranges in each if pair))


def policy_of(block: Any, cycle: Cycle) -> Policy:
    """The policy that a block's variables hold."""
    T = np.float64(block.T.value)
    t1 = np.clip(block.t1.value, 0.0, T) if cycle.allow_shortage or cycle.t1_is_onset else T
    return policy_at(cycle, t1, T)
