"""Choosing the cases, the bounds and the starting point of a block that a host model will use."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from math import isfinite
from statistics import median
from typing import Any

import numpy as np

from .._errors import InvalidItem
from .._items.item import Item
from .._items.parameters import PARAMETERS, Kind
from .._maths.cycle import Cycle, Policy
from .._maths.laws import Value, is_constant
from .._maths.numeric import policy_at
from .._maths.pieces import Piece, Range, limited_ranges, narrowed, pieces
from .._maths.survey import Peak, survey, time_scale
from .._verdicts import escapes_beyond, why_infeasible
from .box import Box, box_around
from .hosted import can_be_reset, range_now

HORIZON = 20.0
"""T may grow to this many times the item's own best cycle, unless the user sets a limit."""
_FLOOR = 1e-3
_FURTHEST = 1e3
_PARAM_HEADROOM = 4.0
_SHAPES_THE_BLOCK = ("decay_rate", "rented_decay_rate", "stock_effect", "owned_capacity")


@dataclass(frozen=True)
class Sizing:
    starts: dict[Piece, Policy]
    """Each piece that the block needs, with a policy to start from, best first."""
    box: Box
    allowed: dict[str, Range]
    """The range that the block is built for, of each host parameter that shapes it."""


def peaks_of(cycle: Cycle, case: str | None) -> tuple[list[Peak], list[Piece], bool]:
    """The top of each piece, best first; the pieces that hold a policy; and whether any cycle is best."""
    terrains = survey(cycle, pieces(cycle, limited_ranges(cycle), case))
    peaks = sorted((t.peaks[0] for t in terrains.values() if t.peaks), key=lambda peak: -peak.net_rate)
    escapes = [escape for terrain in terrains.values() for escape in terrain.escapes]
    is_bounded = bool(peaks) and not any(escapes_beyond(escape, peaks[0].net_rate) for escape in escapes)
    return peaks, list(terrains), is_bounded


def size(item: Item, cycle: Cycle, hosted: Mapping[str, Any], case: str | None) -> Sizing:
    """`item` holds typical values, and `cycle` the host's expressions, which are also in `hosted`."""
    typical = item._cycle
    peaks, feasible, is_bounded = peaks_of(typical, case)
    if not feasible and not hosted:
        raise InvalidItem(why_infeasible(typical, case))
    variants = _variants(item, hosted)
    lengths = [peaks[0].policy.T] if is_bounded else []
    for variant in variants:
        tops, _, is_bounded = peaks_of(variant, case)
        lengths += [tops[0].policy.T] if is_bounded else []
    usual = median(lengths) if lengths else max(time_scale(typical), limited_ranges(typical)["T"][0])
    allowed = {name: _allowed(name, given, usual) for name, given in hosted.items() if _shapes_block(name)}
    ranges = limited_ranges(cycle, Ranges(hosted, allowed))

    nearby = [peak for peak in peaks if _FURTHEST * usual >= peak.policy.T]
    longest = max(HORIZON * usual, *(min(4 * T, 10 * HORIZON * usual) for T in lengths), 0.0)
    longest = max(longest, 1.5 * ranges["T"][0], *(1.5 * peak.policy.T for peak in nearby))
    if isfinite(ranges["T"][1]):
        longest = min(ranges["T"][1], max(longest, 1e3 * _FURTHEST * usual))
    anchors = [peak.policy for peak in nearby if peak is peaks[0] or _is_sane(peak, peaks[0])]
    anchors = anchors or [_any_policy(typical, ranges, usual)]
    shortest = min(_FLOOR * min([usual, *lengths]), *(policy.T / 2 for policy in anchors))
    box = box_around([typical, *variants], ranges, anchors, (shortest, longest))

    reachable = pieces(cycle, box.ranges, case)
    if not hosted:
        reachable = [p for p in reachable if any(_agree(p, q) for q in feasible)]
    if not reachable:
        raise InvalidItem(why_infeasible(typical, case))
    # Tighter ranges can leave a piece with fewer choices to make, so its peak is found by the order alone.
    starts = {}
    for peak in nearby:
        for piece in reachable:
            if piece not in starts and _agree(piece, peak.piece):
                starts[piece] = peak.policy
    for piece in reachable:
        if piece not in starts:
            starts[piece] = _any_policy(typical, narrowed(box.ranges, piece.order), usual)
    return Sizing(starts, box, allowed)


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


def _shapes_block(name: str) -> bool:
    return PARAMETERS[name].kind is Kind.DURATION or name in _SHAPES_THE_BLOCK


def _allowed(name: str, expression: Any, usual: float) -> Range:
    """Its range now, with room to spare if a Param can move it later."""
    low, high = range_now(expression)
    if not can_be_reset(expression):
        return max(low, 0.0), high
    room = {Kind.DURATION: usual, Kind.SHARE_RATE: 0.1 / usual}.get(PARAMETERS[name].kind, 0.0)
    return 0.0, _PARAM_HEADROOM * max(high, room)


def _variants(item: Item, hosted: Mapping[str, Any]) -> list[Cycle]:
    """The cycle with each of the host's variables at either end of its range."""
    cycles = []
    for name, expression in hosted.items():
        low, high = range_now(expression)
        if low < high:
            least = low if PARAMETERS[name].signed else max(low, high / 100 if PARAMETERS[name].positive else 0.0)
            cycles += [item._declaration.cycle(item._given | {name: float(end)}) for end in (least, high)]
    return cycles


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
