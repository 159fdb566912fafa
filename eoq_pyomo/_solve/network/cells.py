"""The parts that a block's parameters, cycle time and orders are divided into."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise, product
from math import inf, isnan, nan, sqrt
from typing import NamedTuple

from ..._model.alternatives import alternatives
from ..._model.cycle import Cycle
from ..._numerics.tolerances import SOLVER
from ..._numerics.values import Range
from ..._search.orders import decided

_STRIDE = 4.0
"""How far into an open range of cycle times a division goes."""
_ANY = (0.0, inf)


class Order(NamedTuple):
    """What a block with a supplier's terms decides besides its times."""

    alternative: int = 0
    """Its position among the item's `alternatives`."""
    quantity: float | None = None
    """None where the order is what the policy needs."""
    fixed_cycle: float | None = None
    """None without an `order_interval`."""

    @classmethod
    def of(cls, alternative: int, quantity: float, fixed_cycle: float) -> Order:
        """From the columns of `Orders`."""
        return cls(int(alternative), *(None if isnan(each) else float(each) for each in (quantity, fixed_cycle)))

    def applied_to(self, cycle: Cycle) -> Cycle:
        return decided(alternatives(cycle)[self.alternative], self.quantity or nan, self.fixed_cycle or nan)


class Scope(NamedTuple):
    """Some of a block's policies and orders."""

    cycle_times: Range = _ANY
    alternative: int | None = None
    """A position among the item's `alternatives`, or None for any that is allowed."""
    quantities: Range = _ANY
    """Of an alternative that comes in whole packs. The lower end is 0 where it is the alternative's own least."""

    @property
    def is_one_quantity(self) -> bool:
        return bool(self.quantities[0] == self.quantities[1])

    def holds(self, cycle_time: float, order: Order) -> bool:
        is_ordered = order.quantity is None or _is_within(order.quantity, self.quantities)
        return self.alternative in (None, order.alternative) and is_ordered and _is_within(cycle_time, self.cycle_times)


WHOLE = Scope()


class Cell(NamedTuple):
    box: tuple[Range, ...]
    """The range of each varying parameter."""
    scope: Scope = WHOLE

    @property
    def corners(self) -> list[tuple[float, ...]]:
        return list(product(*(sorted(set(ends)) for ends in self.box)))

    def holds(self, point: Sequence[float], cycle_time: float, order: Order) -> bool:
        return self.scope.holds(cycle_time, order) and all(map(_is_within, point, self.box))

    def divided_at(self, points: Sequence[Sequence[float]]) -> list[Cell]:
        """With some values of each parameter. Those that are not well inside are passed over."""
        return [self._replace(box=box) for box in product(*map(_divided, self.box, points))]

    def divided_in_time(self, cycle_time: float) -> list[Cell]:
        """At this cycle time, or in the middle if that is an end already."""
        low, high = self.scope.cycle_times
        if len(parts := _divided((low, high), [cycle_time])) == 1:
            middle = _STRIDE * low if high == inf else sqrt(low * high) or high / _STRIDE
            parts = _divided((low, high), [middle])
        return [self.within(cycle_times=each) for each in parts]

    def within(self, **narrower: Range | int) -> Cell:
        return self._replace(scope=self.scope._replace(**narrower))  # type: ignore[arg-type]


def _is_within(level: float, ends: Range) -> bool:
    return bool(ends[0] * (1 - SOLVER) <= level <= ends[1] * (1 + SOLVER))


def _divided(ends: Range, points: Sequence[float]) -> list[Range]:
    inside = sorted({each for each in points if ends[0] * (1 + SOLVER) < each < ends[1] * (1 - SOLVER)})
    return list(pairwise([ends[0], *inside, ends[1]]))
