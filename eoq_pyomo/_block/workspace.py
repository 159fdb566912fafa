"""What writing the ledger adds to a block, and what it asks about the block's ranges."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from pyomo.core import Any as AnySet
from pyomo.core import Expression
from pyomo.core.base.block import BlockData

from .._model.ordered import Sides
from .._model.regions import Region, narrowed
from .._numerics.values import Range, Value
from .bounds import TimeBounds
from .formulation import span_range


class Workspace:
    """Asking again for a duration or a term adds nothing, so the writing may start over."""

    def __init__(
        self,
        block: BlockData,
        regions: Iterable[Region],
        bounds: TimeBounds,
        range_of: Callable[[Value], Range],
        formulation: str,
    ) -> None:
        self._block, self.bounds, self.range_of, self.formulation = block, bounds, range_of, formulation
        self._region_ranges = [narrowed(bounds.ranges, region.order) for region in regions]
        self._variables: dict[Sides, Value] = {}
        self.durations: dict[str, Sides] = {}

    def duration(self, text: str, sides: Sides) -> Value:
        if sides not in self._variables:
            while text in self.durations:
                text += "'"
            self.durations[text] = sides
            self._variables[sides] = variable = self._block.duration[text]
            variable.bounds = span_range(sides, self._region_ranges)
        return self._variables[sides]

    def term(self, number: int, expression: Value) -> Value:
        """The expression as a component, which solvers receive once however often it is used."""
        if self._block.component("term") is None:
            self._block.term = Expression(AnySet, doc="Shared parts of series and quadratures")
        self._block.term[number] = expression
        return self._block.term[number]
