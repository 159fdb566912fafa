"""A block's figures at a host's prices, as an objective for the search."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import numpy as np

from ..._model.cycle import Cycle
from ..._model.ledger import Ledger
from ..._model.ordering import whole_pack
from ..._numerics.values import Floats, Value
from .link import FIGURES, NET, TIMES

_WITH_SURPLUS = {
    NET: -1,
    **dict.fromkeys((*TIMES, "stockout_time", "peak_stock", "average_stock", "sales_rate", "paid_after"), 0),
    **dict.fromkeys(("order_quantity", "order_value", "packs", "surplus", "purchase_rate", "purchases"), 1),
}
"""Which way a surplus moves a figure. Any other may move either way."""


@dataclass(frozen=True, kw_only=True)
class PricedCycle(Cycle):
    """It carries each row's prices along as the search takes rows."""

    figures: tuple[str, ...]
    prices: Floats = field(compare=False)
    """By row and figure."""

    @classmethod
    def of(cls, cycle: Cycle, figures: tuple[str, ...], prices: Floats) -> Self:
        return cls(**{each.name: getattr(cycle, each.name) for each in fields(cycle)}, figures=figures, prices=prices)

    def take(self, rows: Any) -> Self:
        return replace(super().take(rows), prices=self.prices[rows])


def worth(ledger: Ledger) -> Value:
    cycle = ledger.cycle
    assert isinstance(cycle, PricedCycle)
    each = zip(cycle.figures, cycle.prices.T, strict=True)
    return sum(price * FIGURES[name](ledger) for name, price in each if price.any())


def may_gain_from_surplus(figures: Sequence[str], prices: Sequence[float]) -> bool:
    each = zip(figures, prices, strict=True)
    return any(price * _WITH_SURPLUS.get(name, price) > 0 for name, price in each)


def worth_at_most(ledger: Ledger) -> Value:
    """The `worth`, with a surplus of exactly one pack wherever a surplus gains.

    So it gains nothing from the order's own surplus, as `search_orders` requires, and it is no less than the worth
    of any order but the least that is allowed, which alone can have a larger surplus.
    """

    def ordering(quantity: Value) -> Value:
        other = copy(ledger)  # it shares the stock, and nothing that depends on the order has been worked out yet
        other.cycle = replace(ledger.cycle, fixed_quantity=quantity)
        return worth(other)

    need = ledger.need
    exact, with_pack = ordering(need), ordering(need + np.nan_to_num(whole_pack(ledger.cycle)))
    return np.minimum(worth(ledger), exact) + np.maximum(with_pack - exact, 0.0)
