"""A timeline that follows the order of each region, for times that are not numbers."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from .._numerics.values import Value, is_constant, is_zero
from .regions import Pair, Region

Sides: TypeAlias = tuple[Pair | None, ...]
"""For each region, the two moments that a span lies between, or None where it is empty."""


@dataclass(frozen=True)
class OrderedMoment:
    names: tuple[str, ...]
    """Which of the cycle's moments this is, in each region."""
    text: str


class OrderedTimeline:
    """Answers the ledger for several regions at once.

    Where they disagree on a span, or the span is not a known number, `new_span(text, sides)` supplies it.
    """

    def __init__(
        self,
        regions: Sequence[Region],
        times: Mapping[str, Value],
        new_span: Callable[[str, Sides], Value],
        labels: Mapping[str, str] | None = None,
    ) -> None:
        self._regions, self._times, self._new_span = regions, times, new_span
        self._labels = labels or {}
        self._spans: dict[Sides, Value] = {}

    def at(self, name: str) -> OrderedMoment:
        names = tuple("0" if name == "tr" and not region.rents else name for region in self._regions)
        return OrderedMoment(names, self._labels.get(name, name))

    def earlier(self, a: OrderedMoment, b: OrderedMoment) -> OrderedMoment:
        return self._pick(a, b, "min", [sides is not None for sides in self._order(a, b)])

    def later(self, a: OrderedMoment, b: OrderedMoment) -> OrderedMoment:
        return self._pick(a, b, "max", [sides is None for sides in self._order(a, b)])

    def time(self, moment: OrderedMoment) -> Value:
        if len(set(moment.names)) == 1:
            return self._times[moment.names[0]]
        return self.span(self.at("0"), moment)

    def span(self, a: OrderedMoment, b: OrderedMoment) -> Value:
        sides = tuple(None if self._is_nil(pair) else pair for pair in self._order(a, b))
        if sides not in self._spans:
            self._spans[sides] = self._measure(f"{a.text} to {b.text}", sides)
        return self._spans[sides]

    def _measure(self, text: str, sides: Sides) -> Value:
        if len(set(sides)) > 1:
            return self._new_span(text, sides)
        if sides[0] is None:
            return 0.0
        start, end = (self._times[name] for name in sides[0])
        if is_zero(start):
            return end
        return end - start if is_constant(start) and is_constant(end) else self._new_span(text, sides)

    def _is_nil(self, pair: Pair | None) -> bool:
        if pair is None:
            return True
        start, end = self._times[pair[0]], self._times[pair[1]]
        return is_constant(start) and is_constant(end) and bool(start == end)

    def _order(self, a: OrderedMoment, b: OrderedMoment) -> Sides:
        each = zip(self._regions, a.names, b.names, strict=True)
        return tuple((x, y) if (x, y) in region.order else None for region, x, y in each)

    @staticmethod
    def _pick(a: OrderedMoment, b: OrderedMoment, how: str, takes_a: list[bool]) -> OrderedMoment:
        names = tuple(x if take else y for take, x, y in zip(takes_a, a.names, b.names, strict=True))
        return a if names == a.names else b if names == b.names else OrderedMoment(names, f"{how}({a.text}, {b.text})")
