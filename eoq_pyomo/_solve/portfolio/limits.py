"""The limits that items can share. The search, the check of a plan, the Pyomo model and the terminal read this list."""

from __future__ import annotations

from collections.abc import Callable
from operator import attrgetter
from typing import TYPE_CHECKING, NamedTuple

from ..._model.cycle import Cycle
from ..._model.ledger import Ledger
from ..._model.parameters import Kind
from ..._model.quantities import CYCLE_TIME, ORDER_VALUE, PEAK_STOCK, Quantity
from ..._numerics.tolerances import FEASIBILITY
from ..._numerics.values import Value

if TYPE_CHECKING:
    from pyomo.core.base.block import BlockData

ALLOWED_EXCESS = FEASIBILITY / 5
"""The share of a limit by which the search's plan may exceed it. The rest is left for the search's quadrature."""


class SharedLimit(NamedTuple):
    """An upper limit on the sum of the items' uses."""

    name: str
    kind: Kind
    title: str
    quantity: Quantity
    use: Callable[[Cycle, Value], Value]
    """One item's use, given the value of the quantity."""
    per_unit: Callable[[Cycle], Value]
    """What one more unit in stock uses of it."""

    def use_in(self, ledger: Ledger, *, is_dropped: bool = False) -> Value:
        """A dropped item is bought once, and no later order fills its backlog."""
        if is_dropped:
            return self.per_unit(ledger.cycle) * ledger.stock.peak
        return self.use(ledger.cycle, self.quantity(ledger))

    def expression(self, block: BlockData, cycle: Cycle) -> Value:
        return self.use(cycle, block.component(self.quantity.name))


MAX_SPACE = SharedLimit(
    "max_space", Kind.NUMBER, "Space", PEAK_STOCK, lambda cycle, peak: cycle.unit_space * peak, attrgetter("unit_space")
)
MAX_ORDER_VALUE = SharedLimit(
    "max_order_value", Kind.MONEY, "Value of the orders", ORDER_VALUE, lambda _, value: value, attrgetter("unit_cost")
)
MAX_ORDERS = SharedLimit(
    "max_orders", Kind.UNIT_RATE, "Orders per {time_unit}", CYCLE_TIME, lambda _, T: 1 / T, lambda _: 0.0
)
SHARED_LIMITS = MAX_SPACE, MAX_ORDER_VALUE, MAX_ORDERS
