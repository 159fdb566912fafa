"""Choosing the cases, the bounds and the starting point of a block that a host model will use."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product
from math import inf, isfinite
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from .._errors import InvalidItem
from .._items.item import Item, cycle_of, cycle_with
from .._model.constraints import user_limits, without_limits
from .._model.cycle import Cycle, Policy
from .._model.parameters import PARAMETERS, Kind
from .._model.policy import net_rate_at, policy_at
from .._model.regions import Ranges, Region, limited_ranges, narrowed, regions
from .._numerics.values import Range
from .._results.reasons import why_infeasible
from .._search.candidates import Verdict
from .._search.convex import optima_nearby
from .._search.scale import time_scale, typical_demand
from .._search.single import Candidate, search_grid, verdict_on
from .._search.space import Direction
from .bounds import TimeBounds, bounds_around
from .hosted import ExpressionRanges, can_be_reset, range_now

_ROOM = 10.0
"""T may grow to this many times the item's own best cycle, unless the user sets a limit."""
_FLOOR = 1e-3
_FURTHEST = 1e3
_PARAM_HEADROOM = 4.0
_RATE_RANGE = 2e3
"""How many times its usual size the net rate may become. Far wider bounds upset SCIP's arithmetic."""
_SHAPES_THE_BLOCK = ("decay_rate", "rented_decay_rate", "stock_effect", "owned_capacity")
_NOT_MONOTONE = ("fresh_period", "cycle_length", "owned_capacity", "stock_effect", "customer_credit_period")
_MOST_CORNERED = 3


@dataclass(frozen=True)
class Sizing:
    starts: dict[Region, Candidate]
    """Each region that the block needs, with a policy to start from, best first."""
    bounds: TimeBounds
    allowed: dict[str, Range]
    """The range that the block is built for, of each host parameter that needs one."""
    has_optimum: bool


class _Estimate(NamedTuple):
    """What the grid search shows for one set of values."""

    optima: list[Candidate]
    """The best of each region, best first."""
    feasible: list[Region]
    best_length: float | None
    """None if no cycle is best."""
    ceiling: float
    """A generous guess at the most by which the net rate can exceed the steady margin."""


def size(item: Item, hosted: Mapping[str, Any], case: str | None) -> Sizing:
    """`item` holds typical values of the host's expressions, which are in `hosted`."""
    typical, cycle, (variants, covers_all) = cycle_of(item), cycle_with(item, hosted), _variants(item, hosted)
    own, *_ = estimates = [_estimate(each, case) for each in (typical, *variants)]
    if not own.feasible and not hosted:
        raise InvalidItem(why_infeasible(typical, case))
    lengths = [each.best_length for each in estimates if each.best_length is not None]
    usual = median(lengths) if lengths else max(float(time_scale(typical)), limited_ranges(typical)["T"][0])
    allowed = {name: ends for name, given in hosted.items() if (ends := _allowed(name, given, usual))}
    ranges = limited_ranges(cycle, ExpressionRanges(hosted, allowed))

    optima = [each for each in own.optima if each.policy.cycle_time <= _FURTHEST * usual]
    if isfinite(ranges["T"][1]):
        longest = min(ranges["T"][1], max(_FURTHEST**2 * usual, 2 * ranges["T"][0]))
    else:
        needed = [*(each.policy.cycle_time for each in optima), *(min(T, 2 * _ROOM * usual) for T in lengths)]
        longest = max(_ROOM * usual, 2 * max([ranges["T"][0], *needed]))
    anchors = [each.policy for each in optima if _is_comparable(each, optima[0])]
    anchors = anchors or [_any_policy(typical, ranges, usual)]
    shortest = min(_FLOOR * min([usual, *lengths]), *(policy.cycle_time / 2 for policy in anchors))
    bounds = bounds_around([typical, *variants], ranges, anchors, (shortest, longest))

    reachable = regions(cycle, bounds.ranges, case)
    if not hosted:
        reachable = [region for region in reachable if any(_agree(region, other) for other in own.feasible)]
    if not reachable:
        raise InvalidItem(why_infeasible(typical, case))
    starts = _starts(typical, reachable, optima, bounds, usual)
    best, known = next(iter(starts.values())), [abs(each.ceiling) for each in estimates if each.ceiling < inf]
    sizes = (abs(best.net_rate - typical.steady_margin), best.variation / 10, typical.order_cost / usual, *known)
    extreme = _RATE_RANGE * (max(sizes) or 1.0)
    ceiling = max(each.ceiling for each in estimates) if covers_all else inf
    return Sizing(
        starts, replace(bounds, rate_range=(-extreme, min(ceiling, extreme))), allowed, own.best_length is not None
    )


def _estimate(cycle: Cycle, case: str | None) -> _Estimate:
    # A user's law may answer differently the next time, or hold on to a model.
    return (_new_estimate if cycle.has_user_laws else _remembered_estimate)(cycle, case)


def _new_estimate(cycle: Cycle, case: str | None) -> _Estimate:
    if nearby := optima_nearby(cycle, case):
        return _around(cycle, nearby[0], nearby, [each.region for each in nearby])
    searched = search_grid(cycle, case)
    optima = list(searched.best_of_each_region().values())
    verdict, best = verdict_on(searched.candidates)
    # On an exponential's flank a grid point can beat the corner that stands for the limit.
    explodes = any(c.direction is Direction.LONG_STOCK and not _is_ordinary(cycle, c) for c in searched.candidates)
    if verdict is not Verdict.OPTIMAL or best is None or explodes:
        return _Estimate([each for each in optima if _is_ordinary(cycle, each)], searched.feasible_regions, None, inf)
    return _around(cycle, best, optima, searched.feasible_regions)


def _around(cycle: Cycle, best: Candidate, optima: list[Candidate], feasible: list[Region]) -> _Estimate:
    margin = cycle.steady_margin
    ceiling = best.ceiling - margin + 0.1 * abs(best.net_rate - margin)
    return _Estimate(optima, feasible, best.policy.cycle_time, ceiling)


_remembered_estimate = lru_cache(maxsize=256)(_new_estimate)


def _starts(
    cycle: Cycle, reachable: list[Region], optima: list[Candidate], bounds: TimeBounds, usual: float
) -> dict[Region, Candidate]:
    starts: dict[Region, Candidate] = {}
    # Tighter ranges can leave a region with fewer choices to make, so its optimum is found by the order alone.
    for optimum, region in product(optima, reachable):
        if region not in starts and _agree(region, optimum.region):
            starts[region] = optimum
    for region in reachable:
        if region not in starts:
            with np.errstate(all="ignore"):
                policy = _any_policy(cycle, narrowed(bounds.ranges, region.order), usual)
                starts[region] = Candidate(region, policy, net_rate_at(cycle, policy), inf, 0.0, is_converged=False)
    return starts


def _allowed(name: str, expression: Any, usual: float) -> Range | None:
    """Its range now. One that a Param can move gets room to spare, or none if the block can follow it anywhere."""
    parameter, (low, high) = PARAMETERS[name], range_now(expression)
    if not can_be_reset(expression):
        return low if parameter.signed else max(low, 0.0), high
    if parameter.kind is not Kind.DURATION and name not in _SHAPES_THE_BLOCK:
        return None
    room = {Kind.DURATION: usual, Kind.SHARE_RATE: 0.1 / usual}.get(parameter.kind, 0.0)
    return 0.0, _PARAM_HEADROOM * max(high, room)


def _variants(item: Item, hosted: Mapping[str, Any]) -> tuple[list[Cycle], bool]:
    """The cycle at the ends of the host's ranges, and whether those bound the net rate everywhere between.

    They do if every corner is there and the net rate is monotone in each parameter.
    """
    ends = {}
    for name, expression in hosted.items():
        parameter, (low, high) = PARAMETERS[name], range_now(expression)
        least = low if parameter.signed else max(low, high / 1e4 if parameter.positive else 0.0)
        if least < high:
            ends[name] = (float(least), float(high))
    if len(ends) <= _MOST_CORNERED:
        changes = [dict(zip(ends, corner, strict=True)) for corner in product(*ends.values()) if corner]
    else:
        changes = [{name: end} for name, pair in ends.items() for end in pair]
    covers_all = len(ends) <= _MOST_CORNERED and not any(
        can_be_reset(expression) or name in _NOT_MONOTONE for name, expression in hosted.items()
    )
    variants = [cycle_with(item, change) for change in changes]
    # A Param may be reset to any value, so the block must also hold the optimum that its limit now cuts off.
    movable = [each for each in user_limits(cycle_of(item)) if each.name in hosted and can_be_reset(hosted[each.name])]
    return [*variants, without_limits(cycle_of(item), movable)] if movable else variants, covers_all


def _is_ordinary(cycle: Cycle, optimum: Candidate) -> bool:
    """False for a grid point that is only on its way along an unbounded direction, and would distort the bounds."""
    usual = float(time_scale(cycle))
    takings = cycle.order_cost / usual + max(cycle.price, cycle.unit_cost) * typical_demand(cycle)
    return bool(optimum.policy.cycle_time >= _FLOOR * usual and optimum.net_rate <= _RATE_RANGE * takings)


def _is_comparable(optimum: Candidate, best: Candidate) -> bool:
    """False for a case so dear that its numbers would swamp the others'."""
    return best.net_rate - optimum.net_rate <= 1e4 * max(abs(best.net_rate), best.variation / 10)


def _agree(a: Region, b: Region) -> bool:
    return a.rents == b.rents and not any((y, x) in b.order for x, y in a.order)


def _any_policy(cycle: Cycle, ranges: Ranges, usual: float) -> Policy:
    stockout = float(np.clip(usual, *ranges["t1"]))
    T = max(float(np.clip(usual, *ranges["T"])), stockout)
    return policy_at(cycle, stockout if cycle.allow_shortage else np.clip(T, *ranges["td"]), T).as_floats()
