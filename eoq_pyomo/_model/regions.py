"""The cases, generated from the orders in which the cycle's moments can fall.

A region is one such order, renting or not. The ledger is smooth on it, its boundaries are linear, and a
case is the union of the regions that carry its label. The search and the Pyomo block share these regions.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import pairwise, product
from math import inf
from typing import NamedTuple, TypeAlias

import numpy as np

from .._numerics.values import Range, Value, larger, smaller
from .constraints import Side, constraints
from .cycle import Cycle, Policy
from .storage import storage_options

Pair: TypeAlias = tuple[str, str]
"""Two moments, the earlier first."""
Ranges: TypeAlias = Mapping[str, Range]
"""The range of each moment."""


@dataclass(frozen=True)
class Region:
    case: str
    rents: bool
    order: frozenset[Pair]
    """Every pair whose order is known here."""
    choices: tuple[Pair, ...]
    """The pairs that cut this region out of the domain."""

    def holds(self, times: Mapping[str, float], slack: float) -> bool:
        """Whether these times fall in the region's order, to within `slack`."""
        return all(times[a] <= times[b] + slack for a, b in self.choices)


class Extent(NamedTuple):
    """A region with the range that it leaves each moment, and whether each row has it at all."""

    region: Region
    ranges: Ranges
    exists: Value


def case_names(cycle: Cycle) -> list[str]:
    """Every label that the model has, whether or not this item can reach it."""
    if cycle.names_cases_by_store:
        return [f"{store}.{n}" for store, last in enumerate((3, 4, 4)) for n in range(1, last + 1)]
    return ["1", "2", "3"]


def case_at(cycle: Cycle, policy: Policy) -> Value:
    """The label of a policy's case, or an array of them."""
    times = cycle.times(policy)
    position = _case_position(cycle, lambda a, b: 1 * (times[a] < times[b]), policy.rented_until > 0)
    return np.array(case_names(cycle), dtype=object)[position]


def _case_position(cycle: Cycle, below: Callable[[str, str], Value], rents: Value) -> Value:
    """Where in `case_names` the case stands in which `below(a, b)` is 1 if moment a comes before b, and else 0."""
    one_store = larger(2 * below("t1", "M"), below("td", "M"))
    if not cycle.names_cases_by_store:
        return one_store
    two_stores = 3 + 4 * below("tr", "td") + sum(below(moment, "M") for moment in ("td", "tr", "t1"))
    return one_store + rents * (two_stores - one_store)


def assumed_order(cycle: Cycle) -> tuple[Pair, ...]:
    """The pairs whose order holds throughout the model's domain."""
    pairs = [("0", "td"), ("0", "M"), ("0", "t1"), ("t1", "T")]
    if not cycle.may_sell_out_fresh:
        pairs.append(("td", "t1"))
    if cycle.handover is not None:
        pairs += [("0", cycle.handover), (cycle.handover, "t1")]
    if cycle.customers_pay_on_a_date:
        pairs += [("0", "N"), ("N", "td"), ("N", "M")]
    elif cycle.takings_moment is not None:
        pairs.append(("M-N", "M") if cycle.takings_moment == "M-N" else ("0", "N"))
    return (*pairs, *pairwise(["0", *cycle.part_starts]))


def limited_ranges(
    cycle: Cycle, bounds: Callable[[Value], Range] = lambda x: (x, x), cycle_times: Range | None = None
) -> dict[str, Range]:
    """The range of each moment under the model's assumptions and the constraints on times.

    `bounds` gives the range of a parameter, which may be a host's expression. T also keeps to `cycle_times`.
    """
    ranges: dict[str, Range] = {}
    for name, time in cycle.times(Policy(cycle.fresh_period, None, None, cycle.rented_until)).items():
        low, high = (0.0, inf) if time is None else bounds(time)
        ranges[name] = (low if name == "M-N" else larger(low, 0.0), high)
    for each in constraints(cycle):
        if (moment := each.quantity.variable) in ranges:
            (low, high), (least, most) = ranges[moment], bounds(each.limit)
            low = low if each.side is Side.AT_MOST else larger(low, least)
            ranges[moment] = (low, high if each.side is Side.AT_LEAST else smaller(high, most))
    if cycle_times is not None:
        ranges["T"] = larger(ranges["T"][0], cycle_times[0]), smaller(ranges["T"][1], cycle_times[1])
    return within(cycle, ranges, closure(assumed_order(cycle)))


def narrowed(ranges: Ranges, order: Iterable[Pair]) -> dict[str, Range]:
    """The ranges that are left once the moments are in this order."""
    lows, highs = {}, {}
    for name, (low, high) in ranges.items():
        lows[name], highs[name] = low, high
    on_arrays = np.ndarray in map(type, (*lows.values(), *highs.values()))
    least, most = (smaller, larger) if on_arrays else (min, max)
    for a, b in order:
        highs[a], lows[b] = least(highs[a], ranges[b][1]), most(lows[b], ranges[a][0])
    return {name: (lows[name], highs[name]) for name in ranges}


def within(cycle: Cycle, ranges: Ranges, order: frozenset[Pair]) -> dict[str, Range]:
    """The same, given that without a shortage whatever limits t1 limits T too."""
    return narrowed(ranges, order if cycle.allow_shortage else closure((("T", "t1"),), order))


@cache
def closure(pairs: tuple[Pair, ...], known: frozenset[Pair] = frozenset()) -> frozenset[Pair]:
    """These pairs and the known ones, with all that follows from them."""
    for a, b in pairs:
        before = [a, *(x for x, y in known if y == a)]
        after = [b, *(y for x, y in known if x == b)]
        known = known.union(product(before, after))
    return known


def regions(cycle: Cycle, ranges: Ranges, case: str | None = None) -> list[Region]:
    """The regions that moments with these ranges allow, in the order of their cases."""
    return [extent.region for extent in extents(cycle, ranges, case)]


def extents(cycle: Cycle, ranges: Ranges, case: str | None = None) -> list[Extent]:
    """The same, each with its ranges, which may be arrays.

    A region that is only the edge of another is left out, unless the case asked for has nothing more.
    """
    found = _extents(cycle, ranges, with_edges=False)
    if case is not None and all(extent.region.case != case for extent in found):
        found = _extents(cycle, ranges, with_edges=True)
    return sorted((each for each in found if case in (None, each.region.case)), key=lambda each: each.region.case)


def _extents(cycle: Cycle, ranges: Ranges, *, with_edges: bool) -> list[Extent]:
    names = case_names(cycle)

    def branch(region: Region, tight: Ranges, exists: Value, open_pairs: list[Pair]) -> Iterator[Extent]:
        order, choices = region.order, region.choices
        open_pairs = [(a, b) for a, b in open_pairs if (a, b) not in order and (b, a) not in order]
        if not open_pairs:
            case = names[_case_position(cycle, lambda a, b: int((a, b) in order), region.rents)]
            yield Extent(Region(case, region.rents, order, choices), tight, exists)
            return
        a, b = open_pairs[0]
        is_before, is_after = tight[a][1] <= tight[b][0], tight[b][1] <= tight[a][0]
        for (x, y), is_certain, is_edge in (
            ((a, b), is_before, is_after > is_before),
            ((b, a), is_after, is_before),
        ):
            here = exists & (tight[x][0] <= tight[y][1]) if with_edges else exists > is_edge
            if _any(here):
                later, cut = closure(((x, y),), order), (*choices, (x, y)) if _any(here > is_certain) else choices
                part = Region("", region.rents, later, cut)
                yield from branch(part, narrowed(tight, later - order), here, open_pairs[1:])

    domain = closure(assumed_order(cycle))
    tight = narrowed(ranges, domain)
    exists = tight["T"][1] > 0
    for low, high in tight.values():
        exists = exists & (low <= high)
    return [
        extent
        for rents in (storage_options(cycle) if _any(exists) else ())
        for extent in branch(Region("", rents, domain, ()), tight, exists, _compared(cycle, rents))
        if _any(extent.ranges["T" if cycle.allow_shortage else "t1"][1] > 0)
    ]


def _any(holds: Value) -> bool:
    return bool(holds.any() if isinstance(holds, np.ndarray) else holds)


def _compared(cycle: Cycle, rents: bool) -> list[Pair]:
    """The pairs whose order the ledger asks for. A tie goes to the order written here, as in `case_at`."""
    fixed, parts = cycle.fixed_moments, list(cycle.part_starts)
    dates = [moment for moment in fixed[1:] if moment not in parts]
    pairs = {None: [], "M-N": [("M-N", "0")], "N": [("N", "M")]}[cycle.takings_moment]
    pairs += [*product(dates, ["td"]), *product(["td", *dates], parts)]
    if rents or cycle.handover == "tp":
        pairs += product(fixed, [str(cycle.handover)])
    pairs += product(fixed, ["t1"])
    return [*pairs, *product(["td", *parts], ["T"])] if cycle.allow_shortage else pairs
