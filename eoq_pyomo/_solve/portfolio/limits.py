"""The limits that items can share. The search, the check of a plan, the Pyomo model and the terminal read this list."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from ..._model.cycle import Cycle
from ..._model.ledger import Ledger
from ..._model.parameters import Kind
from ..._model.quantities import CYCLE_TIME, ORDER_QUANTITY, PEAK_STOCK, Quantity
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

    def use_in(self, ledger: Ledger, *, is_dropped: bool = False) -> Value:
        """A dropped item is bought once, and no later order fills its backlog."""
        if is_dropped:
            return self.use(ledger.cycle, ledger.stock.peak) if self.quantity.grows_with_stock else 0.0
        return self.use(ledger.cycle, self.quantity(ledger))

    def expression(self, block: BlockData, cycle: Cycle) -> Value:
        return self.use(cycle, block.component(self.quantity.name))


MAX_ORDERS = SharedLimit("max_orders", Kind.UNIT_RATE, "Orders per {time_unit}", CYCLE_TIME, lambda _, T: 1 / T)
SHARED_LIMITS = (
    SharedLimit("max_space", Kind.NUMBER, "Space", PEAK_STOCK, lambda cycle, peak: cycle.unit_space * peak),
    SharedLimit("max_order_value", Kind.MONEY, "Value of the orders", ORDER_QUANTITY, lambda c, Q: c.unit_cost * Q),
    MAX_ORDERS,
)
