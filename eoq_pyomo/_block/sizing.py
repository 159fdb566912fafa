"""Choosing the cases, the bounds and the starting point of a block that a host model will use."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product
from math import inf, isfinite
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from .._errors import InvalidItem
from .._items.item import Item, cycle_of, cycle_with
from .._model.alternatives import alternatives
from .._model.constraints import user_limits, without_limits
from .._model.cycle import Cycle, Policy
from .._model.parameters import PARAMETERS, Kind
from .._model.policy import net_rate_at, policy_at
from .._model.regions import Ranges, Region, limited_ranges, narrowed, regions
from .._numerics.tolerances import FEASIBILITY
from .._numerics.values import Range, Value
from .._results.reasons import why_infeasible
from .._search.candidates import Verdict
from .._search.convex import optima_nearby
from .._search.scale import time_scale, typical_demand
from .._search.single import Candidate, search_alternatives, search_grid, verdict_on
from .._search.space import Direction
from .bounds import TimeBounds, bounds_around, most_need
from .formulation import best_on
from .hosted import ExpressionRanges, can_be_reset, parameter_named, range_now
from .offers import own_order_range
from .purchasing import identity

_ROOM = 10.0
"""T may grow to this many times the item's own best cycle, unless the user sets a limit."""
_FLOOR = 1e-3
_FURTHEST = 1e3
_PARAM_HEADROOM = 4.0
_RATE_RANGE = 2e3
"""How many times its usual size the net rate may become. Far wider bounds upset SCIP's arithmetic."""
_SHAPES_THE_BLOCK = ("decay_rate", "rented_decay_rate", "stock_effect", "aged_stock_effect", "owned_capacity")
_SHAPES_THE_ORDER = ("unit_cost", "order_cost", "demand", "aged_demand", "demand_sd", "min_order", "max_order")
_NOT_MONOTONE = (
    "fresh_period",
    "cycle_length",
    "owned_capacity",
    "stock_effect",
    "aged_stock_effect",
    "production_rate",
    "inflation",
    "customer_credit_period",
)
_MOST_CORNERED = 3


@dataclass(frozen=True)
class Sizing:
    starts: dict[Region, Candidate]
    """Each region that the block needs, with a policy to start from, best first."""
    bounds: TimeBounds
    allowed: dict[str, Range]
    """The range that the block is built for, of each host parameter that needs one."""
    has_optimum: bool
    offered: dict[int, list[Candidate]]
    """For an item with choices: the position of each alternative that the block needs, with its best in each region."""


class _Estimate(NamedTuple):
    """What the grid search shows for one set of values."""

    optima: list[Candidate]
    """The best of each region, best first."""
    feasible: list[Region]
    best_length: float | None
    """None if no cycle is best."""
    ceiling: float
    """A generous guess at the most by which the net rate can exceed the steady margin."""
    by_alternative: Sequence[list[Candidate]] = ()
    """For an item with choices, the feasible candidates of each alternative."""


def size(item: Item, hosted: Mapping[str, Any], case: str | None) -> Sizing:
    """`item` holds typical values of the host's expressions, which are in `hosted`."""
    typical, cycle, (variants, covers_all) = cycle_of(item), cycle_with(item, hosted), _variants(item, hosted)
    own, *_ = estimates = [_estimate(each, case) for each in (typical, *variants)]
    if not own.feasible and not hosted:
        raise InvalidItem(why_infeasible(typical, case))
    lengths = [each.best_length for each in estimates if each.best_length is not None]
    usual = median(lengths) if lengths else max(float(time_scale(typical)), limited_ranges(typical)["T"][0])
    allowed = {name: ends for name, given in hosted.items() if (ends := _allowed(name, given, usual, typical))}
    range_of, positions = ExpressionRanges(hosted, allowed), []
    if cycle.has_choices:
        positions = possible(cycle, range_of) if hosted else [at for at, own in enumerate(own.by_alternative) if own]
        if not positions:
            raise InvalidItem(why_infeasible(typical, case))
    ranges = ranges_on(cycle, positions, range_of) if positions else limited_ranges(cycle, range_of)

    optima = [each for each in own.optima if each.policy.cycle_time <= _FURTHEST * usual]
    if isfinite(ranges["T"][1]):
        longest = min(ranges["T"][1], max(_FURTHEST**2 * usual, 2 * ranges["T"][0]))
    else:
        needed = [*(each.policy.cycle_time for each in optima), *(min(T, 2 * _ROOM * usual) for T in lengths)]
        longest = max(_ROOM * usual, 2 * max([ranges["T"][0], *needed]))
    anchors = [each.policy for each in optima if _is_comparable(each, optima[0])]
    anchors = anchors or [any_policy(typical, ranges, usual)]
    shortest = min(_FLOOR * min([usual, *lengths]), *(policy.cycle_time / 2 for policy in anchors))
    bounds = bounds_around([typical, *variants], ranges, anchors, (shortest, longest))

    reachable = regions(cycle, bounds.ranges, case)
    if positions:
        need = most_need([typical, *variants], bounds.ranges)
        is_cornered = len(hosted) <= _MOST_CORNERED and not any(map(can_be_reset, hosted.values()))
        bounds = replace(bounds, most_need=need if is_cornered else _PARAM_HEADROOM**2 * need)
        # Case by case, since an alternative may have one that is only an edge among all their dates.
        labels = {region.case for region in (*own.feasible, *(reachable if hosted else ()))}
        reachable = [region for label in sorted(labels) for region in regions(cycle, bounds.ranges, label)]
    elif not hosted:
        reachable = [region for region in reachable if any(_agree(region, other) for other in own.feasible)]
    if not reachable:
        raise InvalidItem(why_infeasible(typical, case))
    each_own = alternatives(typical)
    starts = _starts([each_own[at] for at in positions] or [typical], reachable, optima, bounds, usual)
    offered = {at: [*_placed(reachable, _ordinary(own.by_alternative[at])).values()] for at in positions}
    best, known = next(iter(starts.values())), [abs(each.ceiling) for each in estimates if each.ceiling < inf]
    sizes = (abs(best.net_rate - typical.steady_margin), best.variation / 10, typical.order_cost / usual, *known)
    rivals = [each for found in offered.values() for each in found if each is found[0] or _is_comparable(each, best)]
    extreme = max(
        [_RATE_RANGE * (max(sizes) or 1.0), *(2 * (typical.steady_margin - each.net_rate) for each in rivals)]
    )
    # With a surplus, the net rate need not be monotone in anything.
    ceiling = max(each.ceiling for each in estimates) if covers_all and not (hosted and positions) else inf
    bounds = replace(bounds, rate_range=(-extreme, min(ceiling, extreme)))
    return Sizing(starts, bounds, allowed, own.best_length is not None, offered)


def ranges_on(
    cycle: Cycle, positions: Sequence[int], range_of: Callable[[Value], Range] = lambda x: (x, x)
) -> dict[str, Range]:
    """The range of each moment over some of an item's alternatives."""
    every = alternatives(cycle)
    each = [limited_ranges(every[at], range_of, (cycle.order_interval or 0.0, inf)) for at in positions]
    return {name: (min(r[name][0] for r in each), max(r[name][1] for r in each)) for name in each[0]}


def possible(cycle: Cycle, range_of: Callable[[Value], Range] = lambda x: (x, x)) -> list[int]:
    """The positions of the alternatives that the limits on Q and on the times do not rule out by themselves."""
    return [
        position
        for position, each in enumerate(alternatives(cycle))
        if all(low <= high for low, high in (own_order_range(each), *ranges_on(cycle, [position], range_of).values()))
    ]


def _estimate(cycle: Cycle, case: str | None) -> _Estimate:
    # A user's law may answer differently the next time, or hold on to a model.
    return (_new_estimate if cycle.has_user_laws else _remembered_estimate)(cycle, case)


def _new_estimate(cycle: Cycle, case: str | None) -> _Estimate:
    if cycle.has_choices:
        return _estimate_with_choices(cycle, case)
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


def _estimate_with_choices(cycle: Cycle, case: str | None) -> _Estimate:
    by_alternative = [[each for each in own if each.net_rate > -inf] for own in search_alternatives(cycle, case)]
    found = sorted((each for own in by_alternative for each in own), key=lambda each: -each.net_rate)
    feasible, (verdict, best) = list(dict.fromkeys(each.region for each in found)), verdict_on(found)
    optima = list(
        {(each.region, identity(each.alternative or cycle)): each for each in _ordinary(found)[::-1]}.values()
    )
    optima.sort(key=lambda each: -each.net_rate)
    if verdict is not Verdict.OPTIMAL or best is None:
        return _Estimate([each for each in optima if _is_ordinary(cycle, each)], feasible, None, inf, by_alternative)
    return _around(cycle, best, optima, feasible)._replace(by_alternative=by_alternative)


def _ordinary(candidates: Sequence[Candidate]) -> list[Candidate]:
    return [each for each in candidates if each.direction is None]


def _around(cycle: Cycle, best: Candidate, optima: list[Candidate], feasible: list[Region]) -> _Estimate:
    margin = cycle.steady_margin
    ceiling = best.ceiling - margin + 0.1 * abs(best.net_rate - margin)
    return _Estimate(optima, feasible, best.policy.cycle_time, ceiling)


_remembered_estimate = lru_cache(maxsize=256)(_new_estimate)


def _starts(
    cycles: Sequence[Cycle], reachable: list[Region], optima: list[Candidate], bounds: TimeBounds, usual: float
) -> dict[Region, Candidate]:
    """`cycles` has the item's, or else those of its alternatives."""
    starts, cycle = _placed(reachable, optima), cycles[0]
    for region in reachable:
        if region not in starts:
            with np.errstate(all="ignore"):
                policy = any_policy(cycle, narrowed(bounds.ranges, region.order), usual)
                fitting = [each for each in cycles if region.holds(each.times(policy), 0.0)] or cycles
                taken = best_on(fitting, policy).cycle if len(cycles) > 1 or cycle.has_choices else None
                starts[region] = Candidate(
                    region, policy, net_rate_at(taken or cycle, policy), inf, 0.0, False, None, taken
                )
    return starts


def _placed(reachable: Sequence[Region], optima: Sequence[Candidate]) -> dict[Region, Candidate]:
    """The first of these optima in each of a block's regions, in their order."""
    placed: dict[Region, Candidate] = {}
    for optimum in optima:
        for region in regions_of(optimum, reachable):
            placed.setdefault(region, optimum if optimum.alternative is None else replace(optimum, region=region))
    return placed


def regions_of(optimum: Candidate, reachable: Sequence[Region]) -> list[Region]:
    """Those of a block's regions that stand for the one in which the search found it."""
    # Tighter ranges can leave a region with fewer choices to make, so its optimum is found by the order alone.
    found = [region for region in reachable if _agree(region, optimum.region)]
    if optimum.alternative is None:
        return found
    times, slack = optimum.alternative.times(optimum.policy), FEASIBILITY * optimum.policy.cycle_time
    same = [each for each in reachable if (each.case, each.rents) == (optimum.region.case, optimum.region.rents)]
    return [region for region in found if region.holds(times, slack)] or [r for r in same if r.holds(times, slack)]


def _allowed(name: str, expression: Any, usual: float, typical: Cycle) -> Range | None:
    """Its range now. One that a Param can move gets room to spare, or none if the block can follow it anywhere."""
    parameter, (low, high) = parameter_named(name), range_now(expression)
    if not can_be_reset(expression):
        return low if parameter.signed else max(low, 0.0), high
    shaping = (*_SHAPES_THE_BLOCK, *(_SHAPES_THE_ORDER if typical.has_choices else ()))
    if parameter.kind is not Kind.DURATION and name not in shaping:
        return None
    room = {Kind.DURATION: usual, Kind.SHARE_RATE: 0.1 / usual}.get(parameter.kind, 0.0)
    return 0.0, _PARAM_HEADROOM * max(high, room)


def _variants(item: Item, hosted: Mapping[str, Any]) -> tuple[list[Cycle], bool]:
    """The cycle at the ends of the host's ranges, and whether those bound the net rate everywhere between.

    They do if every corner is there and the net rate is monotone in each parameter.
    """
    ends = {}
    for name, expression in hosted.items():
        parameter, (low, high) = parameter_named(name), range_now(expression)
        least = low if parameter.signed else max(low, high / 1e4 if parameter.positive else 0.0)
        if least < high:
            ends[name] = (float(least), float(high))
    if len(ends) <= _MOST_CORNERED:
        changes = [dict(zip(ends, corner, strict=True)) for corner in product(*ends.values()) if corner]
    else:
        changes = [{name: end} for name, pair in ends.items() for end in pair]
    covers_all = len(ends) <= _MOST_CORNERED and not any(
        can_be_reset(expression) or name in _NOT_MONOTONE or name not in PARAMETERS
        for name, expression in hosted.items()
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


def any_policy(cycle: Cycle, ranges: Ranges, usual: float) -> Policy:
    stockout = float(np.clip(usual, *ranges["t1"]))
    T = max(float(np.clip(usual, *ranges["T"])), stockout)
    return policy_at(cycle, stockout if cycle.allow_shortage else np.clip(T, *ranges["td"]), T).as_floats()
