"""The parts of an item's GDP that a solver is to look at, each with a point to start from."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..._block.bounds import TimeBounds
from ..._block.sizing import possible, regions_of
from ..._model.alternatives import alternatives
from ..._model.cycle import Cycle, Policy
from ..._model.regions import Region, regions
from ..._search.single import Candidate, Searched
from .scaled_model import bounds_on


class Start(NamedTuple):
    region: Region
    policy: Policy
    alternative: Cycle | None = None
    """For an item with choices, as a `Candidate` has it."""
    position: int | None = None
    """Of that among the item's `alternatives`."""


def starts_within(searched: Searched, bounds: TimeBounds, otherwise: Policy | None) -> list[Start]:
    """Each region's best known policy within the bounds, best first. Regions with none start at `otherwise`."""
    starts: dict[Region, Policy] = {}
    for each in searched.optima:
        if each.policy.cycle_time <= bounds.ranges["T"][1] and bounds.reach(each.region):
            starts.setdefault(each.region, each.policy)
    if otherwise is not None:
        starts |= {region: otherwise for region in searched.regions if region not in starts and bounds.reach(region)}
    return [Start(*each) for each in starts.items()]


def starts_on_alternatives(
    cycle: Cycle, case: str | None, found: Sequence[Sequence[Candidate]], bounds: TimeBounds, otherwise: Policy | None
) -> list[Start]:
    """The same for each region of each alternative, whose candidates are in `found`."""
    every, known, others = alternatives(cycle), list[tuple[float, Start]](), list[Start]()
    for position in possible(cycle):
        alternative, own = every[position], bounds_on(cycle, bounds, [position])
        labels = dict.fromkeys(region.case for region in regions(alternative, own.ranges, case))
        # The regions are those of all the alternatives together, so that one GDP can hold them.
        left = [region for label in labels for region in regions(cycle, bounds.ranges, label) if own.reach(region)]
        for each in Searched([], list(found[position])).optima:
            for region in regions_of(each, left) if each.policy.cycle_time <= own.ranges["T"][1] else ():
                known.append((each.net_rate, Start(region, each.policy, each.alternative, position)))
                left.remove(region)
        others += [] if otherwise is None else [Start(region, otherwise, alternative, position) for region in left]
    return [start for _, start in sorted(known, key=lambda pair: -pair[0])] + others
