"""Starting points that owe nothing to the grid search."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from .._block.bounds import TimeBounds
from .._model.cycle import Cycle, Policy
from .._model.policy import policy_at
from .._model.regions import Region, within
from .._solve.item.starts import Start

_SPREAD = 4.0
"""A random start's T is within this factor of the usual one."""


def random_starts(
    cycle: Cycle,
    bounds: TimeBounds,
    starts: Iterable[Start],
    every: Sequence[Start],
    usual: float,
    rng: np.random.Generator,
) -> list[Start]:
    """`starts`, moved and shuffled. Each of `every` gets its draws, so all solvers get the same wherever they start."""
    draws = {(each.region, each.position): rng.random(3).tolist() for each in every}
    moved = []
    for each in sorted(starts, key=lambda each: draws[each.region, each.position][2]):
        length, share, _ = draws[each.region, each.position]
        moved.append(
            each._replace(policy=policy_in(cycle, bounds, each.region, usual * _SPREAD ** (2 * length - 1), share))
        )
    return moved


def policy_in(cycle: Cycle, bounds: TimeBounds, region: Region, length: float, share: float) -> Policy:
    """The region's cycle nearest to this length, with the other decision this share of the way through its range."""
    ranges = within(cycle, bounds.ranges, region.order)
    T = np.clip(length, *ranges["T"])
    low, high = ranges[cycle.first_decision or "T"]
    return policy_at(cycle, low + (min(high, T) - low) * share, T)
