"""An item's alternatives, read from a plain mapping. It shares no code with the package."""

import math
import re
from dataclasses import dataclass

import numpy as np

from support.random_buyers import UNITS_A_YEAR

ROUNDING = 1e-9


@dataclass(frozen=True)
class Alternative:
    offer: str | None
    order_cost: float
    lead_time: float
    paid_after: float
    marginal_cost: float
    fixed_invoice: float  # what the units before an incremental break cost over the marginal price
    least: float
    most: float
    pack: float | None  # None too if the calendar makes Q an average

    def unit_cost(self, quantity):
        return self.marginal_cost + (self.fixed_invoice and self.fixed_invoice / quantity)

    def order_for(self, need, rounding=ROUNDING):
        """The least quantity at or above this need, which may exceed `most`."""
        if self.pack is not None:
            need = self.pack * np.ceil(need / self.pack * (1 - rounding))
        return np.maximum(need, self.least)


def payments(terms):
    """Each (share of the price, delay), with the full price last."""
    if "payment_terms" not in terms:
        return [(1.0, terms.get("credit_period", 0.0))]
    text, year = terms["payment_terms"], UNITS_A_YEAR[terms.get("time_unit", "year")]
    *early, net = map(float, re.findall(r"[\d.]+", text))
    dates = [(1 - off / 100, days) for off, days in zip(early[::2], early[1::2], strict=True)] + [(1.0, net)]
    return [(share, (days / 365 + ("EOM" in text) / 24) * year) for share, days in dates]


def tiers(terms):
    """Each (first quantity, next tier's first quantity, marginal cost, fixed part of the invoice)."""
    steps = [(0.0, terms.get("unit_cost", 0.0)), *terms.get("price_breaks", ())]
    ends, invoice = [start for start, _ in steps[1:]] + [math.inf], 0.0
    for (start, cost), end in zip(steps, ends, strict=True):
        yield start, end, cost, invoice - cost * start if terms.get("discount_type") == "incremental" else 0.0
        invoice += cost * (end - start)


def suppliers(values):
    yield None, values
    for number, offer in enumerate(values.get("offers", ())):
        dropped = {"price_breaks"} if "unit_cost" in offer else set()
        if {"credit_period", "payment_terms"} & set(offer):
            dropped |= {"credit_period", "payment_terms"}
        yield offer.get("name", str(number)), {k: v for k, v in values.items() if k not in dropped} | offer


def alternatives(values):
    """Every supplier, price and payment date. One that allows no order has `least` above `most`."""
    by_calendar = "order_interval" in values or "cycle_length" in values
    for name, terms in suppliers(values):
        for start, end, cost, fixed in tiers(terms):
            least, most = max(start, terms.get("min_order", 0.0)), min(end, terms.get("max_order", math.inf))
            pack = terms.get("pack_size")
            if pack is not None:
                first = pack * max(1, math.ceil(least / pack - ROUNDING))
                last = pack * np.floor(terms.get("max_order", math.inf) / pack + ROUNDING)
                if by_calendar and first <= last:
                    least = max(least, pack)
                else:
                    least, most = first, min(last, pack * np.ceil(end / pack - ROUNDING) - pack)
            most = most if least < end else 0.0
            for share, delay in payments(terms):
                yield Alternative(
                    *(name, terms["order_cost"], terms.get("lead_time", 0.0), delay, share * cost, share * fixed),
                    *(least, most, None if by_calendar else pack),
                )


def todays_terms(values, quantity):
    """The item's own terms at the break that this order reaches, paid in full on the last day."""
    cost, fixed = next((cost, fixed) for start, end, cost, fixed in tiers(values) if start <= quantity < end)
    delay, lead_time = payments(values)[-1][1], values.get("lead_time", 0.0)
    return Alternative(None, values["order_cost"], lead_time, delay, cost, fixed, quantity, quantity, None)
