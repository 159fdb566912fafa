"""The six models. Each lists the parameters that it adds, and how it departs from the common cycle."""

from __future__ import annotations

from .._model.laws import Law
from .item import Item


class _Shortages:
    """Quadratic demand, and customers who may be kept waiting."""

    demand_slope: float
    demand_curvature: float
    allow_shortage: bool
    backorder_cost: float


class _PartialBacklog(_Shortages):
    """Constant demand and decay after the fresh period, and customers who may not wait."""

    aged_demand: float | None
    decay_rate: float
    lost_sale_cost: float
    impatience: float
    backlog_fraction: float


class _TwoStores:
    rented_holding_cost: float | None
    rented_decay_rate: float
    owned_capacity: float | None


class TwoPrice(_PartialBacklog, Item, model="two-price"):
    """A lower price once stock starts to decay; maximises profit.

    Madugu, Muazu, Jibril, Hamisu, Muhammad and Babangida (2025), doi:10.56919/usci.2542.005.

    >>> item = TwoPrice(order_cost=250, unit_cost=15, price=25, holding_cost=2, demand="15/month")
    >>> item.demand, item.replace(price=30).aged_price
    (180.0, 30.0)
    """

    aged_price: float
    holding_cost_slope: float


class PartialBacklog(_PartialBacklog, Item, model="partial-backlog", published_sense="cost"):
    """Fewer customers accept a longer wait; minimises cost.

    Babangida and Baraya. With every option left out, it is the classic EOQ model.
    """

    holding_cost_slope: float


class TwoWarehouse(_PartialBacklog, _TwoStores, Item, model="two-warehouse", traits={"names_cases_by_store": True}):
    """An owned and a rented store, and two prices; maximises profit.

    Babangida, Muazu, Malumfashi and Yusuf (2024), doi:10.51584/IJRIAS.2024.911040.
    """

    aged_price: float
    rented_until: float | None


class TwoLevelCredit(Item, model="two-level-credit", defaults={"fresh_period": None}, traits={"t1_is_onset": True}):
    """Customers get credit too, and stock on display draws demand; maximises profit.

    Aliyu and Ibrahim (2025). Here t1 is when decay starts, and stock lasts until T.
    """

    aged_demand: float
    stock_effect: float
    decay_rate: float
    customer_credit_period: float


class RisingDecay(_Shortages, Item, model="rising-decay", published_sense="cost", aged_demand_is_constant=False):
    """Decay speeds up with age, and every customer waits; minimises cost.

    Vandana and Sharma.
    """

    decay_growth: float


class General(
    _PartialBacklog,
    _TwoStores,
    Item,
    model="general",
    defaults={"accounting": "cash"},
    traits={"may_sell_out_fresh": True},
    aged_demand_is_constant=False,
):
    """Any combination of features, or your own laws, with real cash flows.

    >>> from eoq_pyomo import exp
    >>> item = General(
    ...     order_cost=40, unit_cost=6, price=9, holding_cost=1.5, demand_law=lambda t: 5000 * exp(-2 * t)
    ... )
    """

    aged_price: float
    backorder_price: float
    holding_cost_slope: float
    stock_effect: float
    decay_growth: float
    decay_shape: float
    backlog_shape: str
    customer_credit_period: float
    sense: str
    demand_law: Law | None
    decay_law: Law | None
    backlog_law: Law | None
    holding_law: Law | None


MODELS: dict[str, type[Item]] = {
    cls.model: cls for cls in (TwoPrice, PartialBacklog, TwoWarehouse, TwoLevelCredit, RisingDecay, General)
}
