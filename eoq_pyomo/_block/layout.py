"""How a built block's variables map to the maths."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._maths.cycle import Cycle, Policy
from .._maths.numeric import policy_at
from .._maths.ordered import Sides
from .._maths.pieces import Piece
from .._maths.survey import time_scale
from .box import Box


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


def policy_of(block: Any, cycle: Cycle) -> Policy:
    """The policy that a block's variables hold."""
    T = np.float64(block.T.value)
    t1 = np.clip(block.t1.value, 0.0, T) if cycle.allow_shortage or cycle.t1_is_onset else T
    return policy_at(cycle, t1, T)
