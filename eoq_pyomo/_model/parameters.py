"""Every parameter that an item can have.

Each is one row of `Parameters`. Its validation, its place in a model's signature, its line in a template and its
column in a table all follow from that row.
"""

# ruff: noqa: RUF009 (`_row` returns a dataclass field)
from __future__ import annotations

from dataclasses import dataclass, field, fields, replace
from enum import Enum
from typing import Any

from .._numerics.values import Law, Value

DAYS = {"year": 365.0, "month": 365 / 12, "week": 7.0, "day": 1.0}


class Kind(Enum):
    """What a value measures, which decides how it may be typed. Each member's value describes that."""

    MONEY = "an amount of money, such as 12.5"
    UNITS = "a number of units, such as 500"
    NUMBER = "a number"
    SHARE = 'a share, such as 0.8 or "80%"'
    DURATION = 'a time, such as 0.25 or "30 days"'
    MONEY_RATE = 'money per unit per time, such as 2 or "0.05/day"'
    UNIT_RATE = 'units per time, such as 1200 or "100/week"'
    SHARE_RATE = 'a rate, such as 0.1 or "2%/day"'
    INTEREST = 'a rate on money, such as 0.1 or "10%"'
    DEVIATION = 'a standard deviation of demand, such as "210/week"'
    SWITCH = "true or false"
    WORD = "a word"
    TEXT = "text"
    LAW = 'a formula such as "210*exp(-0.7*t)", or a Python function of one argument'
    BREAKS = 'pairs of a quantity and a unit cost, such as [[500, 1.10], [1000, 1.05]] or "500: 1.10; 1000: 1.05"'
    PAYMENT_TERMS = 'terms such as "Net 30", "2/10 net 30", "Net 30 EOM" or "COD"'
    OFFERS = "a list of tables, each with the terms that differ"


STRUCTURED = (Kind.BREAKS, Kind.PAYMENT_TERMS, Kind.OFFERS)
"""A cycle holds these as nested tuples of numbers."""

RATES = (Kind.MONEY_RATE, Kind.UNIT_RATE, Kind.SHARE_RATE, Kind.INTEREST, Kind.DEVIATION)
"""Their values depend on the time unit."""


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: Kind
    meaning: str
    symbols: str = ""
    """The letters of the equations. They are not accepted as input, but an error can point from them."""
    default: Any = None
    models: str = "PBWLRG"
    """The letters of the models that have it, as in docs/items.md."""
    example: Any = None
    """What a template suggests."""
    per_time: float = 1
    """For a rate, the power of time that it is divided by."""
    per_time_from: str = ""
    """The parameter that sets that power instead, if it is given."""
    required: bool = False
    follows: bool = False
    """Whether its default depends on other parameters."""
    positive: bool = False
    signed: bool = False
    for_shortage: bool = False
    """Whether it has no effect unless shortages are allowed."""
    words: tuple[str, ...] = ()
    variable: str = ""
    """For a law, what a formula calls its argument. Only a law of t may come in parts."""
    replaces: tuple[str, ...] = ()
    """The parameters that may not be given beside it."""
    stands_in_for: str = ""
    """A required parameter that `general` may leave out when this one is given."""
    since: int = 1
    """The first file format to have it. In a table of an older one, a column of this name was the user's own."""

    @property
    def is_number(self) -> bool:
        return self.kind not in (Kind.SWITCH, Kind.WORD, Kind.TEXT, Kind.LAW, *STRUCTURED)


def _row(kind: Kind, meaning: str, symbols: str = "", default: Any = 0.0, **facts: Any) -> Any:
    """A field of `Parameters`. An item has no default for one that is required or follows others."""
    is_fixed = not facts.get("required") and not facts.get("follows")
    row = Parameter("", kind, meaning, symbols, default if is_fixed else None, **facts)
    return field(default=default, metadata={"row": row})


_K = Kind


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """A value for every parameter. The defaults switch off whatever a model lacks."""

    # fmt: off
    name: str | None = _row(_K.TEXT, "free text", default=None)
    time_unit: str = _row(
        _K.WORD, "the unit of every time and rate", default="year", words=tuple(DAYS), example="year")
    order_cost: Value = _row(_K.MONEY, "cost of one order", "A", required=True)
    unit_cost: Value = _row(_K.MONEY, "purchase cost of a unit", "C", required=True)
    price: Value = _row(_K.MONEY, "selling price while fresh", "S1 S p", required=True)
    aged_price: Value = _row(_K.MONEY, "selling price after the fresh period", "S2", models="PWG", follows=True)
    backorder_price: Value = _row(
        _K.MONEY, "what a customer who waited pays", "Sb", models="G", example=1.8, follows=True, for_shortage=True)
    holding_cost: Value = _row(_K.MONEY_RATE, "cost of holding a unit, per time", "h1 h", required=True)
    holding_cost_slope: Value = _row(
        _K.MONEY_RATE, "growth of the holding cost with time", "h2", models="PBG", example=0, per_time=2)
    demand: Value = _row(_K.UNIT_RATE, "demand rate at the start of a cycle", "a D", required=True, positive=True)
    demand_slope: Value = _row(
        _K.UNIT_RATE, "b in fresh demand a + b t + c t^2", "b", models="PBWRG", example=0, per_time=2, signed=True)
    demand_curvature: Value = _row(
        _K.UNIT_RATE, "c in fresh demand a + b t + c t^2", "c", models="PBWRG", example=0, per_time=3, signed=True)
    aged_demand: Value | None = _row(
        _K.UNIT_RATE, "demand rate after the fresh period", "d lambda λ", None, models="PBWLG", example="300/week",
        follows=True, positive=True)
    stock_effect: Value = _row(
        _K.SHARE_RATE, "extra fresh demand per unit on display", "k", models="LG", example="1%/week")
    fresh_period: Value | None = _row(_K.DURATION, "time before decay starts", "td")
    decay_rate: Value = _row(
        _K.SHARE_RATE, "share of stock lost per time", "theta θ", models="PBWLG", per_time_from="decay_shape")
    decay_growth: Value = _row(
        _K.SHARE_RATE, "growth of the decay rate with age", "alpha α", models="RG", example="0.1%/day", per_time=2)
    decay_shape: Value = _row(_K.NUMBER, "Weibull shape of decay", "gamma γ", 1.0, models="G", example=1, positive=True)
    allow_shortage: bool = _row(
        _K.SWITCH, "whether stock may run out before the next order", default=False, models="PBWRG", example=True,
        follows=True)
    backorder_cost: Value = _row(
        _K.MONEY_RATE, "cost of a waiting unit, per time", "Cb", models="PBWRG", example="0.3/day", for_shortage=True)
    lost_sale_cost: Value = _row(
        _K.MONEY, "penalty per lost unit, on top of any lost margin", "Cpi Cπ", models="PBWG", example=0.5,
        for_shortage=True)
    impatience: Value = _row(
        _K.SHARE_RATE, "how fast willingness to wait falls", "delta δ", models="PBWG", example="50%/day",
        for_shortage=True)
    backlog_fraction: Value = _row(
        _K.SHARE, "share of customers who would wait even briefly", "beta β", 1.0, models="PBWG", example="80%",
        for_shortage=True)
    backlog_shape: str = _row(
        _K.WORD, "how willingness to wait falls", default="hyperbolic", models="G", example="exponential",
        words=("hyperbolic", "exponential"), for_shortage=True)
    credit_period: Value = _row(_K.DURATION, "delay before the supplier is paid", "M")
    customer_credit_period: Value = _row(_K.DURATION, "delay before customers pay", "N", models="LG", example="5 days")
    interest_charged: Value = _row(
        _K.INTEREST, "interest on stock held after the supplier is paid", "Ic Ip", stands_in_for="holding_cost")
    interest_earned: Value = _row(_K.INTEREST, "interest on takings before the supplier is paid", "Ie")
    rented_holding_cost: Value = _row(
        _K.MONEY_RATE, "cost of holding a unit in the rented store, per time", "hr", models="WG", example="0.03/week",
        required=True)
    rented_decay_rate: Value = _row(
        _K.SHARE_RATE, "decay rate in the rented store", "theta_r", models="WG", example="1%/day",
        per_time_from="decay_shape")
    rented_until: Value | None = _row(
        _K.DURATION, "when the rented store empties", "tr", None, models="W", example="2 days")
    owned_capacity: Value | None = _row(
        _K.UNITS, "units that the owned store holds", "W", None, models="WG", example=300, positive=True)
    cycle_length: Value | None = _row(_K.DURATION, "a fixed time between orders", "T", None, example="14 days")
    max_cycle: Value | None = _row(_K.DURATION, "longest time between orders", default=None, example="28 days")
    max_stock: Value | None = _row(_K.UNITS, "most units in stock", default=None, example=1000)
    shelf_life: Value | None = _row(_K.DURATION, "longest time that stock is kept", default=None)
    unit_space: Value = _row(_K.NUMBER, "room that a unit takes, for portfolios", default=1.0, example=1)
    holding_rate: Value = _row(
        _K.INTEREST, "holding cost as a share of the unit's cost", "i", models="G", example="20%",
        stands_in_for="holding_cost", since=2)
    max_order: Value | None = _row(_K.UNITS, "most units in one order", default=None, models="G", example=800, since=2)
    min_fill_rate: Value = _row(
        _K.SHARE, "least share of demand met from the shelf", models="G", example="95%", since=2)
    cost_of_capital: Value | None = _row(
        _K.INTEREST, "what money costs, under working-capital or npv", "r", None, models="G", example="10%",
        stands_in_for="holding_cost", since=2)
    min_order: Value | None = _row(_K.UNITS, "fewest units in one order", default=None, models="G", example=96, since=2)
    pack_size: Value | None = _row(
        _K.UNITS, "units in a pack; orders are whole packs", default=None, models="G", example=24, positive=True,
        since=2)
    order_interval: Value | None = _row(
        _K.DURATION, "time between the supplier's delivery days", default=None, models="G", example="7 days",
        positive=True, since=2)
    price_breaks: tuple[tuple[Value, Value], ...] | None = _row(
        _K.BREAKS, "each quantity, and the unit cost from there on", default=None, models="G",
        example=[[500, 1.15], [1000, 1.1]], since=2)
    discount_type: str = _row(
        _K.WORD, "which units a break's price applies to", default="all-units", models="G", example="incremental",
        words=("all-units", "incremental"), since=2)
    payment_terms: tuple[tuple[Value, Value], ...] | None = _row(
        _K.PAYMENT_TERMS, "when the supplier is paid, with any early discount", default=None, models="G",
        example="2/10 net 30", replaces=("credit_period",), since=2)
    offers: tuple[tuple[tuple[str, Any], ...], ...] | None = _row(
        _K.OFFERS, "other terms on which the item can be bought", default=None, models="G",
        example=[{"name": "Pallet", "min_order": 960, "unit_cost": 1.05}], since=2)
    lead_time: Value = _row(_K.DURATION, "time from order to delivery", "L", models="G", example="2 days", since=2)
    demand_sd: Value = _row(
        _K.DEVIATION, "standard deviation of demand, for safety stock", "sigma", models="G", example="40/week",
        per_time=0.5, since=2)
    service_level: Value = _row(
        _K.SHARE, "chance of no stock-out in a cycle", default=0.95, models="G", example="98%", since=2)
    current_order: Value | None = _row(
        _K.UNITS, "units in an order today, for the saving", default=None, models="G", example=720, positive=True,
        since=2)
    waste_share: Value | None = _row(
        _K.SHARE, "share of today's orders that spoils", default=None, models="G", example="3%",
        replaces=("decay_rate",), since=2)
    production_rate: Value | None = _row(
        _K.UNIT_RATE, "rate at which a lot arrives, if not at once", "P", None, models="G", example="900/week",
        positive=True, since=2)
    aged_stock_effect: Value = _row(
        _K.SHARE_RATE, "extra demand per unit on display after the fresh period", "k2", models="G", example="1%/week",
        since=2)
    customer_credit_style: str = _row(
        _K.WORD, "whether customers pay after a delay, or on a date in the cycle", default="delay", models="G",
        example="date", words=("delay", "date"), since=2)
    deposit_share: Value = _row(
        _K.SHARE, "share of the invoice that gets no credit", "g", models="G", example="30%", since=2)
    deposit_lead: Value = _row(
        _K.DURATION, "how long before delivery the deposit is paid", "Lg", models="G", example="14 days", since=2)
    inflation: Value = _row(
        _K.INTEREST, "growth of every price and cost, under npv", "f", models="G", example="3%", since=2)
    accounting: str = _row(
        _K.WORD, "how credit and the cost of money are counted", default="published", example="cash",
        words=("published", "cash", "working-capital", "npv"))
    sense: str = _row(
        _K.WORD, "maximise profit, or minimise cost", default="profit", models="G", example="profit",
        words=("profit", "cost"))
    demand_law: Law | None = _row(
        _K.LAW, "the demand rate at time t", default=None, variable="t", models="G",
        replaces=("demand", "demand_slope", "demand_curvature"))
    decay_law: Law | None = _row(
        _K.LAW, "cumulative decay at an age", default=None, variable="age", models="G",
        replaces=("decay_rate", "decay_growth", "decay_shape", "waste_share"))
    backlog_law: Law | None = _row(
        _K.LAW, "the share that accepts a wait", default=None, variable="wait", models="G", for_shortage=True,
        replaces=("backlog_fraction", "impatience", "backlog_shape"))
    holding_law: Law | None = _row(
        _K.LAW, "the owned store's holding rate at time t", default=None, variable="t", models="G",
        replaces=("holding_cost", "holding_cost_slope"))
    # fmt: on


PARAMETERS: dict[str, Parameter] = {
    each.name: replace(each.metadata["row"], name=each.name) for each in fields(Parameters)
}
