"""Finite bounds for a block's variables, which the GDP transformations and global solvers need."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from .._model.cycle import Cycle, Policy
from .._model.policy import ledger_at, policy_at, sufficient_rule
from .._model.regions import Ranges, Region, assumed_order, closure, narrowed
from .._numerics.quadrature import Rule
from .._numerics.values import Range

_MORE_DECAY = 5.0
"""Stock may be kept until Λ is this much above its value at any policy that the bounds are built around."""
_MORE_AGE = 3.0
_STEPS = np.logspace(-8, 0, 81)


@dataclass(frozen=True)
class TimeBounds:
    ranges: Ranges
    """The range of each moment."""
    limits: Ranges
    """The same, from the item's parameters alone."""
    assumed: Mapping[tuple[str, bool], float]
    """The bounds that no parameter set, by moment and by whether they are upper ones."""
    is_held_by_decay: bool
    """Whether it is decay that bounds t1, so that only a little more room is of any use."""
    typical_time: float
    rule: Rule
    rate_range: Range | None = None
    """Where given, the net rate is a variable, and this bounds its excess over the steady margin."""
    most_need: float = inf
    """Where Q is a variable, more than any policy within these bounds needs."""

    def reach(self, region: Region) -> bool:
        """Whether any of a region lies within these bounds."""
        return all(low <= high for low, high in narrowed(self.ranges, region.order).values())

    def widened(self, factor: float, regions: Iterable[Region]) -> TimeBounds:
        """These bounds with the assumed ones moved out by a factor, as far as the limits and these regions allow."""
        ranges, assumed = dict(self.limits), {}
        for (moment, is_upper), bound in self.assumed.items():
            low, high = ranges[moment]
            growth = min(factor, _MORE_AGE) if moment == "t1" and self.is_held_by_decay else factor
            moved = bound * growth if is_upper else bound / growth
            ranges[moment] = (low, min(high, moved)) if is_upper else (max(low, moved), high)
        each = [narrowed(ranges, region.order) for region in regions]
        ranges = {name: (min(r[name][0] for r in each), max(r[name][1] for r in each)) for name in ranges}
        for moment, is_upper in self.assumed:
            if (bound := ranges[moment][is_upper]) != self.limits[moment][is_upper]:
                assumed[moment, is_upper] = bound
        extreme = factor * max(map(abs, self.rate_range or (inf,)))
        need = factor * self.most_need
        return replace(self, ranges=ranges, assumed=assumed, rate_range=(-extreme, extreme), most_need=need)


def bounds_around(
    cycles: Sequence[Cycle], ranges: Ranges, policies: Sequence[Policy], cycle_range: Range
) -> TimeBounds:
    """Bounds that hold these policies, for any of these values of the parameters.

    T stays in `cycle_range` wherever the item's own `ranges` are wider.
    """
    cycle = cycles[0]
    longest = min(cycle_range[1], ranges["t1"][1])
    latest = max(_latest_stockout(each, max(policy.stockout for policy in policies), longest) for each in cycles)
    wanted = {("T", False): cycle_range[0], ("T", True): cycle_range[1], ("t1", True): latest}
    if not cycle.allow_shortage:
        wanted["T", True] = min(cycle_range[1], latest)
    bounded, assumed = dict(ranges), {}
    for (moment, is_upper), bound in wanted.items():
        low, high = bounded[moment]
        if low < bound < high:
            assumed[moment, is_upper] = bound
            bounded[moment] = (low, bound) if is_upper else (bound, high)
    bounded = narrowed(bounded, closure(assumed_order(cycle)))
    rule = max((_rule(each, bounded, policies) for each in cycles), key=lambda rule: (rule.size, rule.grading))
    return TimeBounds(bounded, ranges, assumed, latest < longest, min(policy.cycle_time for policy in policies), rule)


def most_need(cycles: Sequence[Cycle], ranges: Ranges) -> float:
    """A little more than any of these cycles needs of an order, with its times in these ranges."""
    (earliest, latest), longest, found = ranges["t1"], ranges["T"][1], 0.0
    for cycle in cycles:
        stockouts = np.linspace(earliest, latest, 17) if cycle.allow_shortage else np.array([latest])
        # Past the first zero of demand, the need would seem to fall again.
        end = min(longest, cycle.end_of_demand)
        stockouts = np.minimum(stockouts, end)
        with np.errstate(all="ignore"):
            lengths = np.full_like(stockouts, end) if cycle.allow_shortage else stockouts
            ledger = ledger_at(cycle, policy_at(cycle, stockouts, lengths))
            found = max(found, np.nanmax(ledger.stock.received) + np.nanmax(ledger.shortage.backlog))
    return float(1.1 * found)


def _latest_stockout(cycle: Cycle, known: float, longest: float) -> float:
    """The time up to `longest` until which exponentials stay of a size that solvers can bound."""
    if cycle.fresh_period is None or known >= longest:
        return longest
    times = np.concatenate([[known], max(known, min(cycle.fresh_period, longest)) + _STEPS * longest])
    with np.errstate(all="ignore"):
        lost = cycle.marginal_decay(np.maximum(times - cycle.fresh_period, 0.0)) + np.zeros_like(times)
    too_late = times[~(lost <= lost[0] + _MORE_DECAY)]
    return float(min(longest, *too_late[:1], inf))


def _rule(cycle: Cycle, ranges: Ranges, policies: Sequence[Policy]) -> Rule:
    """A rule that is exact enough at the policies and at the far corners of the bounds."""
    if not cycle.needs_quadrature:
        return sufficient_rule(cycle, [])
    latest, longest = ranges["t1"][1], ranges["T"][1]
    latest = min(latest, _latest_stockout(cycle, max(policy.stockout for policy in policies), latest))
    corners = [(latest, latest)]
    if cycle.allow_shortage:
        corners.append((policies[0].stockout, longest))
    with np.errstate(all="ignore"):
        far = [policy_at(cycle, np.float64(t1), np.float64(T)) for t1, T in corners if T > 0]
        return sufficient_rule(cycle, [*policies, *far])
