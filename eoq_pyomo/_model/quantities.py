"""The figures of a policy, the objective among them. Results, blocks and constraints all read these."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce

import numpy as np

from .._numerics.values import Value, is_zero
from .cycle import Cycle
from .ledger import Ledger


@dataclass(frozen=True)
class Quantity:
    """An amount, or the ratio of two. Solvers get a ratio as its two parts, which they bound more tightly."""

    name: str
    meaning: str
    amount: Callable[[Ledger], Value]
    per: Quantity | None = None
    share_of_nothing: float | None = None
    """For a share: what it is where the whole is 0."""
    variable: str | None = None
    """For a decision: the moment that it is, or `owned_stock`."""
    grows_with_stock: bool = False
    """Whether it is a number of units that rises with the stock-out time, and is least without a shortage."""
    counts_shortage: bool = True
    """False if the length of the shortage has no bearing on it."""

    def __call__(self, ledger: Ledger) -> Value:
        """Its value, on floats or arrays."""
        if self.per is None:
            return self.amount(ledger)
        amount, whole = self.amount(ledger), self.per.amount(ledger)
        if self.share_of_nothing is None:
            return amount / whole
        return np.where(whole > 0, np.clip(amount / np.where(whole > 0, whole, 1.0), 0.0, 1.0), self.share_of_nothing)


def _moment(name: str, meaning: str, symbol: str) -> Quantity:
    return Quantity(name, meaning, lambda ledger: ledger.time(symbol), variable=symbol)


def _plus(amount: Value, more: Value) -> Value:
    return amount if is_zero(more) else amount + more


def _unit_time_in_stock(ledger: Ledger) -> Value:
    safety = ledger.cycle.safety_stock
    return _plus(ledger.stock.held(), 0.0 if is_zero(safety) else safety * ledger.time("T"))


DECAY_START = _moment("decay_start", "When decay starts", "td")
STOCKOUT = _moment("stockout_time", "When stock runs out", "t1")
CYCLE_TIME = _moment("T", "Time between orders", "T")
RENTED_UNTIL = _moment("rented_until", "When the rented store empties", "tr")
PRODUCTION_TIME = _moment("production_time", "When the production run ends", "tp")
OWNED_STOCK = Quantity(
    "owned_stock", "The owned store's load on delivery", lambda ledger: ledger.stock.owned_load, variable="owned_stock"
)
RENTED_STOCK = Quantity("rented_stock", "The rented store's load on delivery", lambda ledger: ledger.stock.rented_load)
PEAK_STOCK = Quantity(
    "peak_stock",
    "Units in stock on delivery",
    lambda ledger: _plus(ledger.stock.peak, ledger.cycle.safety_stock),
    grows_with_stock=True,
    counts_shortage=False,
)
ORDER_QUANTITY = Quantity(
    "order_quantity", "Units in one order", lambda ledger: ledger.order_quantity, grows_with_stock=True
)
NEED = Quantity("need", "Units that the policy needs of an order", lambda ledger: ledger.need, grows_with_stock=True)
SURPLUS = Quantity("surplus", "Units of an order that are written off on arrival", lambda ledger: ledger.surplus)
ORDER_VALUE = Quantity("order_value", "What one order costs", lambda ledger: ledger.order_value, grows_with_stock=True)
UNIT_COST_PAID = Quantity("unit_cost_paid", "What a unit costs, on average", lambda ledger: ledger.unit_cost)
PAID_AFTER = Quantity("paid_after", "Time from delivery to payment", lambda ledger: ledger.cycle.credit_period)
SAFETY_STOCK = Quantity("safety_stock", "Units that are always on hand", lambda ledger: ledger.cycle.safety_stock)
DEMANDED = Quantity(
    "demanded",
    "Units asked for in a cycle",
    lambda ledger: ledger.sold + ledger.shortage.backlog + ledger.shortage.lost,
)
FILL_RATE = Quantity(
    "fill_rate", "Share of demand met from the shelf", lambda ledger: ledger.sold, DEMANDED, share_of_nothing=1.0
)
SPOILED_SHARE = Quantity(
    "spoiled_share",
    "Share of an order that spoils",
    lambda ledger: ledger.spoiled,
    ORDER_QUANTITY,
    share_of_nothing=0.0,
)
AVERAGE_STOCK = Quantity("average_stock", "Units in stock, on average", _unit_time_in_stock, CYCLE_TIME)
PURCHASE_RATE = Quantity("purchase_rate", "Units bought per time", lambda ledger: ledger.order_quantity, CYCLE_TIME)
RATE_TO_CLEAR_QUEUE = Quantity(
    "rate_to_clear_queue",
    "What the production rate must reach for the next run to start after t1",
    lambda ledger: ledger.shortage.backlog + ledger.cycle.production_rate * ledger.time("t1"),
    CYCLE_TIME,
)
SALES_RATE = Quantity(
    "sales_rate",
    "Units sold per time, backorders included",
    lambda ledger: ledger.sold + ledger.shortage.backlog,
    CYCLE_TIME,
)

NET_INCOME = Quantity("net_income", "Income less costs, per cycle", lambda ledger: ledger.net_income)
HORIZON = Quantity("horizon", "The time over which a cycle's money is spread", lambda ledger: ledger.horizon)
NET_RATE = Quantity("net_rate", "Income less costs, per time", NET_INCOME.amount, HORIZON)
"""The objective. It is maximised, also where the user sees a cost."""


def line_rates(ledger: Ledger) -> dict[str, Value]:
    """Each line of the ledger, per time."""
    return {line: amount / CYCLE_TIME(ledger) for line, amount in ledger.lines.items()}


def largest_line(ledger: Ledger) -> Value:
    """The largest line per time, which errors in the objective are measured against."""
    return reduce(np.maximum, ledger.lines.values()) / CYCLE_TIME(ledger)


def as_objective(cycle: Cycle, net_rate: Value) -> Value:
    """A net rate as the user sees it: a profit, or a cost."""
    return net_rate if cycle.sense == "profit" else -net_rate
