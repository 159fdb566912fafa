"""Every parameter that an item can have: its meaning, its kind and its default."""

from __future__ import annotations

import re
from dataclasses import dataclass
from difflib import get_close_matches
from enum import Enum
from typing import Any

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
    INTEREST = 'an interest rate, such as 0.1 or "10%"'
    SWITCH = "true or false"
    WORD = "a word"
    TEXT = "text"
    LAW = "a Python function of one argument"


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: Kind
    meaning: str
    symbols: str = ""
    """The letters of the equations. They are not accepted as input, but an error can point from them."""
    default: Any = 0.0
    per_time: int = 1
    """For a rate, the power of time that it is divided by."""
    positive: bool = False
    signed: bool = False
    words: tuple[str, ...] = ()
    replaces: tuple[str, ...] = ()

    @property
    def is_number(self) -> bool:
        return self.kind not in (Kind.SWITCH, Kind.WORD, Kind.TEXT, Kind.LAW)


_P, _K = Parameter, Kind
# fmt: off
PARAMETERS = {parameter.name: parameter for parameter in (
    _P("name", _K.TEXT, "free text", default=None),
    _P("time_unit", _K.WORD, "the unit of every time and rate", default="year", words=tuple(DAYS)),
    _P("order_cost", _K.MONEY, "cost of one order", "A", None),
    _P("unit_cost", _K.MONEY, "purchase cost of a unit", "C", None),
    _P("price", _K.MONEY, "selling price while fresh", "S1 S p", None),
    _P("aged_price", _K.MONEY, "selling price after the fresh period", "S2", None),
    _P("backorder_price", _K.MONEY, "what a customer who waited pays", "Sb", None),
    _P("holding_cost", _K.MONEY_RATE, "cost of holding a unit, per time", "h1 h", None),
    _P("holding_cost_slope", _K.MONEY_RATE, "growth of the holding cost with time", "h2", per_time=2),
    _P("demand", _K.UNIT_RATE, "demand rate at the start of a cycle", "a D", None, positive=True),
    _P("demand_slope", _K.UNIT_RATE, "b in fresh demand a + b t + c t^2", "b", per_time=2, signed=True),
    _P("demand_curvature", _K.UNIT_RATE, "c in fresh demand a + b t + c t^2", "c", per_time=3, signed=True),
    _P("aged_demand", _K.UNIT_RATE, "demand rate after the fresh period", "d lambda λ", None, positive=True),
    _P("stock_effect", _K.SHARE_RATE, "extra fresh demand per unit on display", "k"),
    _P("fresh_period", _K.DURATION, "time before decay starts", "td"),
    _P("decay_rate", _K.SHARE_RATE, "share of stock lost per time", "theta θ"),
    _P("decay_growth", _K.SHARE_RATE, "growth of the decay rate with age", "alpha α", per_time=2),
    _P("decay_shape", _K.NUMBER, "Weibull shape of decay", "gamma γ", 1.0, positive=True),
    _P("allow_shortage", _K.SWITCH, "whether stock may run out before the next order", default=None),
    _P("backorder_cost", _K.MONEY_RATE, "cost of a waiting unit, per time", "Cb"),
    _P("lost_sale_cost", _K.MONEY, "penalty per lost unit, on top of any lost margin", "Cpi Cπ"),
    _P("impatience", _K.SHARE_RATE, "how fast willingness to wait falls", "delta δ"),
    _P("backlog_fraction", _K.SHARE, "share of customers who would wait even briefly", "beta β", 1.0),
    _P("backlog_shape", _K.WORD, "how willingness to wait falls", default="hyperbolic",
       words=("hyperbolic", "exponential")),
    _P("credit_period", _K.DURATION, "delay before the supplier is paid", "M"),
    _P("customer_credit_period", _K.DURATION, "delay before customers pay", "N"),
    _P("interest_charged", _K.INTEREST, "interest on stock held after the supplier is paid", "Ic Ip"),
    _P("interest_earned", _K.INTEREST, "interest on takings before the supplier is paid", "Ie"),
    _P("rented_holding_cost", _K.MONEY_RATE, "cost of holding a unit in the rented store, per time", "hr",
       None),
    _P("rented_decay_rate", _K.SHARE_RATE, "decay rate in the rented store", "theta_r"),
    _P("rented_until", _K.DURATION, "when the rented store empties", "tr", None),
    _P("owned_capacity", _K.UNITS, "units that the owned store holds", "W", None, positive=True),
    _P("cycle_length", _K.DURATION, "a fixed time between orders", "T", None),
    _P("max_cycle", _K.DURATION, "longest time between orders", default=None),
    _P("max_stock", _K.UNITS, "most units in stock", default=None),
    _P("shelf_life", _K.DURATION, "longest time that stock is kept", default=None),
    _P("unit_space", _K.NUMBER, "room that a unit takes, for portfolios", default=1.0),
    _P("accounting", _K.WORD, "the paper's book-keeping, or real cash flows", default="published",
       words=("published", "cash")),
    _P("sense", _K.WORD, "maximise profit, or minimise cost", default="profit", words=("profit", "cost")),
    _P("demand_law", _K.LAW, "the demand rate at time t", default=None,
       replaces=("demand", "demand_slope", "demand_curvature")),
    _P("decay_law", _K.LAW, "cumulative decay at an age", default=None,
       replaces=("decay_rate", "decay_growth", "decay_shape")),
    _P("backlog_law", _K.LAW, "the share that accepts a wait", default=None,
       replaces=("backlog_fraction", "impatience", "backlog_shape")),
    _P("holding_law", _K.LAW, "the owned store's holding rate at time t", default=None,
       replaces=("holding_cost", "holding_cost_slope")),
)}
# fmt: on


def canonical(name: str) -> str:
    """A name or word without regard to letter case, or to spaces, hyphens and underscores."""
    return re.sub(r"[\s_\-\u2010-\u2015]+", "_", name.strip()).lower()


def nearest(name: str, known: list[str]) -> str | None:
    """The known name that was probably meant: the one behind a symbol, or the closest in spelling."""
    symbols = {s.replace("_", ""): k for k in known if k in PARAMETERS for s in PARAMETERS[k].symbols.split()}
    bare = re.sub(r"[\s_\-]", "", name)
    by_symbol = symbols.get(bare) or {s.lower(): k for s, k in symbols.items()}.get(bare.lower())
    return by_symbol or next(iter(get_close_matches(canonical(name)[:100], known, n=1)), None)
