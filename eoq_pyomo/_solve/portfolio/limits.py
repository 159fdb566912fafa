"""The limits that items can share. The search, the check of a plan, the Pyomo model and the terminal read this list."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from operator import attrgetter
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from ..._model.cycle import Cycle
from ..._model.ledger import Ledger
from ..._model.parameters import Kind
from ..._model.quantities import CYCLE_TIME, NET_RATE, ORDER_VALUE, PAID_AFTER, PEAK_STOCK, Quantity
from ..._numerics.tolerances import FEASIBILITY
from ..._numerics.values import Value
from ..._search.scale import time_scale

if TYPE_CHECKING:
    from pyomo.core.base.block import BlockData

ALLOWED_EXCESS = FEASIBILITY / 5
"""The share of a limit by which the search's plan may exceed it. The rest is left for the search's quadrature."""


class SharedLimit(NamedTuple):
    """An upper limit on the sum of the items' uses."""

    name: str
    kind: Kind
    title: str
    quantities: tuple[Quantity, ...]
    use: Callable[..., Value]
    """One item's use, given its cycle and the values of the quantities."""
    per_unit: Callable[[Cycle], Value] = lambda _: 0.0
    """What one more unit in stock uses of it."""

    @property
    def grows_with_stock(self) -> bool:
        return all(each.grows_with_stock for each in self.quantities)

    @property
    def counts_shortage(self) -> bool:
        return any(each.counts_shortage for each in self.quantities)

    def use_in(self, ledger: Ledger, *, is_dropped: bool = False) -> Value:
        """A dropped item is bought once, and no later order fills its backlog."""
        if is_dropped:
            return self.per_unit(ledger.cycle) * ledger.stock.peak
        return self.use(ledger.cycle, *(each(ledger) for each in self.quantities))

    def expression(self, block: BlockData, cycle: Cycle) -> Value:
        return self.use(cycle, *(block.component(each.name) for each in self.quantities))


MAX_SPACE = SharedLimit(
    "max_space",
    Kind.NUMBER,
    "Space",
    (PEAK_STOCK,),
    lambda cycle, peak: cycle.unit_space * peak,
    attrgetter("unit_space"),
)
MAX_ORDER_VALUE = SharedLimit(
    "max_order_value",
    Kind.MONEY,
    "Value of the orders",
    (ORDER_VALUE,),
    lambda _, value: value,
    attrgetter("unit_cost"),
)
MAX_ORDERS = SharedLimit("max_orders", Kind.UNIT_RATE, "Orders per {time_unit}", (CYCLE_TIME,), lambda _, T: 1 / T)
MAX_PAYABLES = SharedLimit(
    "max_payables",
    Kind.MONEY,
    "Owed to suppliers, on average",
    (ORDER_VALUE, PAID_AFTER, CYCLE_TIME),
    lambda cycle, value, M, T: (1 - cycle.deposit_share) * value * M / T,
)
SHARED_LIMITS = MAX_SPACE, MAX_ORDER_VALUE, MAX_ORDERS, MAX_PAYABLES

Prices: TypeAlias = Mapping[SharedLimit, float]
Charges: TypeAlias = Iterable[tuple[SharedLimit, Value]]
"""Limits with their prices, which may differ by row."""


def payment(ledger: Ledger, charges: Charges) -> Value:
    """What a policy pays for its use of the limits."""
    return sum(price * limit.use_in(ledger) for limit, price in charges)


def priced_rate(ledger: Ledger, charges: Charges) -> Value:
    return NET_RATE(ledger) - payment(ledger, charges)


def priced_time_scale(cycle: Cycle, charges: Charges, more_per_order: Value = 0.0) -> Value:
    """Roughly an item's best cycle when it pays for its use."""
    per_unit = 0.0
    for limit, price in charges:
        more_per_order = more_per_order + price * (limit is MAX_ORDERS)
        per_unit = per_unit + price * limit.per_unit(cycle)
    return time_scale(cycle, more_per_order, 2 * per_unit)


def with_tolerance(most: Value) -> Value:
    """The greatest use that still keeps a limit."""
    return most * (1 + ALLOWED_EXCESS)
