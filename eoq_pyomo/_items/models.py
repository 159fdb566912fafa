"""The six models, each with how it departs from the common cycle. Stored items name this module."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .item import Item
from .signatures import (
    GeneralSignature,
    PartialBacklogSignature,
    RisingDecaySignature,
    TwoLevelCreditSignature,
    TwoPriceSignature,
    TwoWarehouseSignature,
)


def _demand_drawn_by_price(values: Mapping[str, Any]) -> Any:
    """The default of `two-level-credit`, as published."""
    if values["demand"] is None or values["price"] is None:
        return values["demand"]
    return values["demand"] + values["stock_effect"] * values["price"]


class TwoPrice(TwoPriceSignature, Item, model="two-price", letter="P", traits={"has_convex_form": True}):
    """A lower price once stock starts to decay; maximises profit.

    Madugu, Muazu, Jibril, Hamisu, Muhammad and Babangida (2025), doi:10.56919/usci.2542.005.

    Example:
        >>> TwoPrice(order_cost=250, unit_cost=15, price=25, holding_cost=2, demand="15/month").aged_price
        25.0
    """


class PartialBacklog(
    PartialBacklogSignature,
    Item,
    model="partial-backlog",
    letter="B",
    published_sense="cost",
    traits={"has_convex_form": True},
):
    """Fewer customers accept a longer wait; minimises cost.

    Babangida and Baraya. With every option left out, it is the classic EOQ model.

    Example:
        >>> PartialBacklog(order_cost=50, unit_cost=4, holding_cost=3, demand=1200, backorder_cost=9).allow_shortage
        True
    """


class TwoWarehouse(
    TwoWarehouseSignature,
    Item,
    model="two-warehouse",
    letter="W",
    traits={"has_convex_form": True, "names_cases_by_store": True},
):
    """An owned and a rented store, and two prices; maximises profit.

    Babangida, Muazu, Malumfashi and Yusuf (2024), doi:10.51584/IJRIAS.2024.911040.

    Example:
        >>> stores = {"owned_capacity": 40, "holding_cost": 2, "rented_holding_cost": "0.25/month"}
        >>> TwoWarehouse(order_cost=250, unit_cost=15, price=25, demand=180, **stores).rented_holding_cost
        3.0
    """


class TwoLevelCredit(
    TwoLevelCreditSignature,
    Item,
    model="two-level-credit",
    letter="L",
    defaults={"fresh_period": None},
    traits={"publishes_payment_date": True, "t1_is_decay_start": True},
    aged_demand=_demand_drawn_by_price,
):
    """Customers get credit too, and stock on display draws demand; maximises profit.

    Aliyu and Ibrahim (2025). Here t1 is when decay starts, and stock lasts until T.

    Example:
        >>> TwoLevelCredit(order_cost=50, unit_cost=4, price=6, holding_cost=3, demand=90, stock_effect=0.5).aged_demand
        93.0
    """


class RisingDecay(RisingDecaySignature, Item, model="rising-decay", letter="R", published_sense="cost"):
    """Decay speeds up with age, and every customer waits; minimises cost.

    Vandana and Sharma.

    Example:
        >>> RisingDecay(order_cost=50, unit_cost=4, holding_cost=3, demand=1200, decay_growth="20%").decay_growth
        0.2
    """


class General(
    GeneralSignature,
    Item,
    model="general",
    letter="G",
    defaults={"accounting": "cash"},
    traits={"is_general": True, "may_sell_out_fresh": True},
    aged_demand=lambda _: None,
):
    """Any combination of features, or your own laws, on a supplier's real terms.

    Example:
        >>> General(order_cost=40, unit_cost=6, price=9, holding_cost=1.5, demand_law=lambda t: 500 + 90 * t).accounting
        'cash'
    """


MODELS: dict[str, type[Item]] = {
    cls.model: cls for cls in (TwoPrice, PartialBacklog, TwoWarehouse, TwoLevelCredit, RisingDecay, General)
}
