"""Choosing the cases, the bounds and the starting point of a block that a host model will use."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product
from math import inf, isfinite
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from .._errors import InvalidItem
from .._items.item import Item
from .._model.cycle import Cycle, Policy
from .._model.laws import Value, is_constant
from .._model.parameters import PARAMETERS, Kind
from .._model.policy import ledger_at, policy_at
from .._model.regions import Piece, Range, limited_ranges, narrowed, pieces
from .._model.survey import Peak, survey, time_scale
from .._results.reasons import escapes_beyond, why_infeasible
from .bounds import Box, box_around
from .hosted import can_be_reset, range_now

HORIZON = 10.0
"""T may grow to this many times the item's own best cycle, unless the user sets a limit."""
_FLOOR = 1e-3
_FURTHEST = 1e3
_PARAM_HEADROOM = 4.0
_RATE_RANGE = 2e3
"""How many times its usual size the net rate may become. Far wider bounds upset SCIP's arithmetic."""
_SHAPES_THE_BLOCK = ("decay_rate", "rented_decay_rate", "stock_effect", "owned_capacity")
_NOT_MONOTONE = ("fresh_period", "cycle_length", "owned_capacity", "stock_effect", "customer_credit_period")
_MOST_CORNERED = 3


class Start(NamedTuple):
    policy: Policy
    cycle_rate: float
    relief: float


@dataclass(frozen=True)
class Sizing:
    starts: dict[Piece, Start]
    """Each piece that the block needs, with a policy to start from, best first."""
    box: Box
    allowed: dict[str, Range]
    """The range that the block is built for, of each host parameter that needs one."""


class _Lie(NamedTuple):
    """The lie of the land for one set of values."""

    peaks: list[Peak]
    """The top of each piece, best first."""
    feasible: list[Piece]
    best_length: float | None
    """None if no cycle is best."""
    ceiling: float
    """A generous bound on the net rate's excess over the steady margin."""


def size(item: Item, cycle: Cycle, hosted: Mapping[str, Any], case: str | None) -> Sizing:
    """`item` holds typical values, and `cycle` the host's expressions, which are also in `hosted`."""
    typical, (variants, covers_all) = item._cycle, _variants(item, hosted)
    lies = [_look(each, case) for each in (typical, *variants)]
    if not lies[0].feasible and not hosted:
        raise InvalidItem(why_infeasible(typical, case))
    lengths = [lie.best_length for lie in lies if lie.best_length is not None]
    usual = median(lengths) if lengths else max(time_scale(typical), limited_ranges(typical)["T"][0])
    allowed = {name: ends for name, given in hosted.items() if (ends := _allowed(name, given, usual))}
    ranges = limited_ranges(cycle, Ranges(hosted, allowed))

    peaks = [peak for peak in lies[0].peaks if _FURTHEST * usual >= peak.policy.T]
    if isfinite(ranges["T"][1]):
        longest = min(ranges["T"][1], max(_FURTHEST**2 * usual, 2 * ranges["T"][0]))
    else:
        needed = [ranges["T"][0], *(peak.policy.T for peak in peaks), *(min(T, 2 * HORIZON * usual) for T in lengths)]
        longest = max(HORIZON * usual, 2 * max(needed))
    anchors = [peak.policy for peak in peaks if _is_sane(peak, peaks[0])] or [_any_policy(typical, ranges, usual)]
    shortest = min(_FLOOR * min([usual, *lengths]), *(policy.T / 2 for policy in anchors))
    box = box_around([typical, *variants], ranges, anchors, (shortest, longest))

    reachable = pieces(cycle, box.ranges, case)
    if not hosted:
        reachable = [piece for piece in reachable if any(_agree(piece, other) for other in lies[0].feasible)]
    if not reachable:
        raise InvalidItem(why_infeasible(typical, case))
    starts = _starts(typical, reachable, peaks, box, usual)
    best, known = next(iter(starts.values())), [abs(lie.ceiling) for lie in lies if lie.ceiling < inf]
    extreme = _RATE_RANGE * (max(abs(best.cycle_rate), best.relief, typical.order_cost / usual, *known) or 1.0)
    ceiling = max(lie.ceiling for lie in lies) if covers_all else inf
    return Sizing(starts, replace(box, rate_range=(-extreme, min(ceiling, extreme))), allowed)


def _look(cycle: Cycle, case: str | None) -> _Lie:
    terrains = survey(cycle, pieces(cycle, limited_ranges(cycle), case))
    peaks = sorted((t.peaks[0] for t in terrains.values() if t.peaks), key=lambda peak: -peak.net_rate)
    escapes = [escape for terrain in terrains.values() for escape in terrain.escapes]
    if not peaks or any(escapes_beyond(escape, peaks[0].net_rate) for escape in escapes):
        return _Lie(peaks, list(terrains), None, inf)
    excess = peaks[0].net_rate - cycle.steady_margin
    doubt = peaks[0].ceiling - peaks[0].net_rate
    return _Lie(peaks, list(terrains), peaks[0].policy.T, excess + doubt + 0.1 * abs(excess))


def _starts(cycle: Cycle, reachable: list[Piece], peaks: list[Peak], box: Box, usual: float) -> dict[Piece, Start]:
    starts: dict[Piece, Start] = {}
    # Tighter ranges can leave a piece with fewer choices to make, so its peak is found by the order alone.
    for peak, piece in product(peaks, reachable):
        if piece not in starts and _agree(piece, peak.piece):
            starts[piece] = Start(peak.policy, peak.net_rate - cycle.steady_margin, peak.relief)
    for piece in reachable:
        if piece not in starts:
            policy = _any_policy(cycle, narrowed(box.ranges, piece.order), usual)
            with np.errstate(all="ignore"):
                starts[piece] = Start(policy, float(ledger_at(cycle, policy).net / policy.T - cycle.steady_margin), 0.0)
    return starts


class Ranges:
    """The range of any expression in a block, with the host's parameters over all that is allowed them."""

    def __init__(self, hosted: Mapping[str, Any], allowed: Mapping[str, Range]) -> None:
        self._known = {id(hosted[name]): ends for name, ends in allowed.items()}

    def __call__(self, expression: Value) -> Range:
        if is_constant(expression):
            return expression, expression
        if id(expression) in self._known:
            return self._known[id(expression)]
        if expression.is_variable_type():
            return expression.bounds  # type: ignore[no-any-return]
        name = expression.getname() if expression.is_expression_type() else ""
        if name == "neg":
            low, high = self(expression.args[0])
            return -high, -low
        if name == "sum":
            lows, highs = zip(*map(self, expression.args), strict=True)
            return sum(lows), sum(highs)
        return range_now(expression)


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
    return [item._declaration.cycle(item._given | change) for change in changes], covers_all


def _is_sane(peak: Peak, best: Peak) -> bool:
    """False for a case so dear that its numbers would swamp the others'."""
    return best.net_rate - peak.net_rate <= 1e4 * max(abs(best.net_rate), best.relief)


def _agree(a: Piece, b: Piece) -> bool:
    return a.rents == b.rents and not any((y, x) in b.order for x, y in a.order)


def _any_policy(cycle: Cycle, ranges: Mapping[str, Range], usual: float) -> Policy:
    stockout = float(np.clip(usual, *ranges["t1"]))
    T = max(float(np.clip(usual, *ranges["T"])), stockout)
    t1 = float(np.clip(T, *ranges["td"])) if cycle.t1_is_onset else stockout
    return Policy(*(None if x is None else float(x) for x in policy_at(cycle, t1, T)))
