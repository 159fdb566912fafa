"""A textbook block, as the rest of the package reads it."""

from __future__ import annotations

from math import inf
from typing import Any

from pyomo.core import value
from pyomo.core.base.var import VarData

from ..._items.item import cycle_of
from ..._model.cycle import Cycle
from ..._model.quantities import as_objective
from ..._numerics.values import Range
from ..formulation import Formulation


class TextbookFormulation(Formulation):
    """Its rate is the whole profit or cost. With one case that is an expression, and no variable."""

    is_textbook = True

    @property
    def objective(self) -> Any:
        return self.block.component(cycle_of(self.item).sense)

    @property
    def rate(self) -> VarData | None:
        return self.objective if self.disjuncts() else None

    @property
    def rate_rows(self) -> list[Any]:
        return [disjunct.objective for disjunct in self.disjuncts().values()]

    def rate_at(self, net_rate: float, cycle: Cycle) -> float:
        return float(as_objective(cycle, net_rate))

    def rate_bounds(self, rate_range: Range) -> Range:
        """As wide above as below, since a new price may lift the profit past any ceiling."""
        cycle, reach = cycle_of(self.item), max(map(abs, rate_range))
        middle = self.rate_at(cycle.steady_margin, cycle)
        return middle - reach, middle + reach

    def update_cycle_rate(self) -> None:
        for name, disjunct in self.disjuncts().items():
            if self.regions[name] == self.chosen_region():
                total = value(disjunct.objective.expr.args[1])
                self.objective.set_value(total / (self.block.T.value or inf), skip_validation=True)
