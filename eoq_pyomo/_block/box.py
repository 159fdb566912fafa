"""Finite bounds for a block's variables, which the GDP transformations and global solvers need."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .._maths.cycle import Cycle, Policy
from .._maths.numeric import policy_at, sufficient_rule
from .._maths.pieces import Range, assumed_order, closure, narrowed
from .._maths.quadrature import Rule

_MORE_DECAY = 5.0
"""Stock may be kept until Λ is this much above its value at any policy that the box is built around."""


@dataclass(frozen=True)
class Box:
    ranges: Mapping[str, Range]
    """The range of each moment."""
    assumed: Mapping[tuple[str, bool], float]
    """The bounds that no parameter set, by moment and by whether they are upper ones."""
    typical_time: float
    rule: Rule
    rate_range: Range | None = None
    """Where given, the net rate is a variable, and this bounds its excess over the steady margin."""


def box_around(
    cycles: Sequence[Cycle], ranges: Mapping[str, Range], policies: Sequence[Policy], cycle_range: Range
) -> Box:
    """A box that holds these policies, for any of these values of the parameters.

    T stays in `cycle_range` wherever the item's own `ranges` are wider.
    """
    cycle = cycles[0]
    stockouts = [policy.T if cycle.t1_is_onset else policy.t1 for policy in policies]
    longest = min(cycle_range[1], ranges["t1"][1])
    latest = max(_latest_stockout(each, max(stockouts), longest) for each in cycles)
    wanted = {("T", False): cycle_range[0], ("T", True): cycle_range[1], ("t1", True): latest}
    if not cycle.allow_shortage:
        wanted["T", True] = min(cycle_range[1], latest)
    boxed, assumed = dict(ranges), {}
    for (moment, is_upper), bound in wanted.items():
        low, high = boxed[moment]
        if low < bound < high:
            assumed[moment, is_upper] = bound
            boxed[moment] = (low, bound) if is_upper else (bound, high)
    boxed = narrowed(boxed, closure(assumed_order(cycle)))
    rule = max((_rule(each, boxed, policies) for each in cycles), key=lambda rule: (rule.size, rule.grading))
    return Box(boxed, assumed, min(policy.T for policy in policies), rule)


def _latest_stockout(cycle: Cycle, known: float, longest: float) -> float:
    """The time up to `longest` until which exponentials stay of a size that solvers can bound."""
    if cycle.fresh_period is None or known >= longest:
        return longest
    decay = cycle.owned_decay if cycle.owned_capacity is None else cycle.rented_decay
    times = np.concatenate([[known], max(known, min(cycle.fresh_period, longest)) + _STEPS * longest])
    with np.errstate(all="ignore"):
        lost = decay(np.maximum(times - cycle.fresh_period, 0.0)) + np.zeros_like(times)
    too_late = times[~(lost <= lost[0] + _MORE_DECAY)]
    return float(min(longest, *too_late[:1], np.inf))


_STEPS = np.logspace(-8, 0, 81)


def _rule(cycle: Cycle, ranges: Mapping[str, Range], policies: Sequence[Policy]) -> Rule:
    """A rule that is exact enough at the policies and at the box's far corners."""
    if not cycle.needs_quadrature:
        return sufficient_rule(cycle, [])
    latest, longest = ranges["t1"][1], ranges["T"][1]
    latest = min(latest, _latest_stockout(cycle, max(policy.t1 for policy in policies), latest))
    corners = [(latest, latest)]
    if cycle.allow_shortage:
        corners.append((policies[0].t1, longest))
    with np.errstate(all="ignore"):
        far = [policy_at(cycle, np.float64(t1), np.float64(T)) for t1, T in corners if T > 0]
        return sufficient_rule(cycle, [*policies, *far])
