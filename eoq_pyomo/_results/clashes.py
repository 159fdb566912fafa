"""Which of a `general` item's terms leave it no policy on one offer, or on one alternative.

Every limit is easiest to keep with the shortest cycle and the least stock that the terms allow. So that one policy
decides, and there is no search: a table may have thousands of such rows.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from math import ceil, inf
from typing import NamedTuple

import numpy as np

from .._model.alternatives import prices
from .._model.constraints import Constraint, Side, constraints
from .._model.cycle import Cycle
from .._model.ledger import Ledger
from .._model.ordering import order_range, rounded_down, rounded_up, whole_pack
from .._model.parameters import PARAMETERS, Kind
from .._model.policy import ledger_at, policy_at
from .._model.quantities import CYCLE_TIME, FILL_RATE, NEED, PEAK_STOCK, STOCKOUT
from .._numerics.roots import crossing
from .._numerics.tolerances import FEASIBILITY, INTERIOR_POINT, ROUNDING
from .amounts import counted, days, short

_MEASURED = (CYCLE_TIME, STOCKOUT, PEAK_STOCK)


class Clash(NamedTuple):
    name: str
    """The parameter that is too low."""
    enough: float | None
    """About what it must be raised to; 0 if anything above 0 would do, and None if it is not to be raised."""
    causes: dict[str, float]
    """The parameters that could be lowered instead, each with about what to."""
    words: Callable[[], str]
    spare_safety: float = inf
    """The most safety stock that this limit leaves room for, if there is any."""


def stated(cycle: Cycle, name: str) -> str:
    """A parameter with its value: "shelf_life = 14 days"."""
    value, kind = getattr(cycle, name), PARAMETERS[name].kind
    if kind is Kind.DURATION:
        return f"{name} = {days(value, cycle.time_unit, 5)}"
    return f"{name} = {short(100 * value, 6)}%" if kind is Kind.SHARE else f"{name} = {short(value, 6)}"


def calendar_of(cycle: Cycle) -> str | None:
    """The parameter that sets the shortest cycle."""
    return next((name for name in ("cycle_length", "order_interval") if getattr(cycle, name) is not None), None)


def clashes(offer: Cycle) -> list[Clash]:
    """Empty if the offer has a policy, though its cost may be too large to compute."""
    most = _largest_order(offer)
    found = [_no_order(offer)] if most is None else []
    return [*found, *_off_the_rhythm(offer), *_Smallest(offer).clashes(inf if most is None else most)]


def _largest_order(offer: Cycle) -> float | None:
    """None if no order is allowed."""
    if offer.price_until is None and (offer.max_order is None or not offer.has_choices):
        return inf if offer.max_order is None else offer.max_order
    return max((float(most) for least, most in map(order_range, prices(offer)) if least <= most), default=None)


def _no_order(offer: Cycle) -> Clash:
    pack, most = offer.pack_size or np.nan, inf if offer.max_order is None else offer.max_order
    until = inf if offer.price_until is None else offer.price_until
    lower = {"min_order": offer.min_order, "price_breaks": offer.price_from, "pack_size": offer.pack_size}
    floor, least = max(((name, limit or 0.0) for name, limit in lower.items()), key=lambda entry: entry[1])
    enough, is_capped = float(rounded_up(least, pack)), rounded_up(least, pack) > rounded_down(most, pack)
    fitting = min(most, until) if floor == "pack_size" else float(rounded_down(min(most, until), pack))
    causes = {} if floor == "price_breaks" else {floor: fitting}

    def words() -> str:
        low = _break(offer.price_from) if floor == "price_breaks" else stated(offer, floor)
        high = _max_order(offer) if is_capped else _break(offer.price_until)
        if floor == "pack_size" and most == 0:
            return f"max_order allows no whole pack of {low}"
        if least > most if is_capped else least >= until:
            return f"{low} {'is above' if is_capped else 'reaches'} {high}"
        return f"no whole pack of {stated(offer, 'pack_size')} lies between {low} and {high}"

    return Clash("max_order", enough, causes, words) if is_capped else Clash("price_breaks", None, causes, words)


def _break(quantity: float | None) -> str:
    return f"the break at {counted(quantity or 0.0, 'unit', 6)} in price_breaks"


def _max_order(offer: Cycle) -> str:
    """An alternative has it in whole packs, so its value may not be the one that was typed."""
    packs = (offer.max_order or 0.0) / whole_pack(offer)
    return f"the {counted(packs, 'pack')} that max_order allows" if packs % 1 == 0 else stated(offer, "max_order")


def _off_the_rhythm(offer: Cycle) -> Iterator[Clash]:
    length, interval = offer.cycle_length, offer.order_interval
    if (
        length is not None
        and interval is not None
        and abs(round(length / interval) * interval - length) > FEASIBILITY * length
    ):
        yield Clash(
            "cycle_length",
            ceil(length / interval) * interval,
            {"cycle_length": length},
            lambda: f"{stated(offer, 'cycle_length')} is no whole multiple of {stated(offer, 'order_interval')}",
        )


class _Smallest:
    """The policy with the shortest cycle and the least stock. Without a calendar it is the limit as T goes to 0."""

    def __init__(self, offer: Cycle) -> None:
        self._offer, self._limits, self._calendar = offer, constraints(offer), calendar_of(offer)
        self._length = 0.0 if self._calendar is None else getattr(offer, self._calendar)
        self._fill = next((each for each in self._limits if each.quantity is FILL_RATE and offer.allow_shortage), None)

    def clashes(self, most: float) -> Iterator[Clash]:
        """`most` is the largest order."""
        uppers = [each for each in self._limits if each.side is Side.AT_MOST and each.quantity in _MEASURED]
        if most < inf:
            name = "price_breaks" if most == self._offer.price_until or self._offer.max_order is None else "max_order"
            uppers.append(Constraint(name, NEED, Side.AT_MOST, limit=most))
        if self._calendar == "cycle_length" and self._length == 0:
            yield Clash("cycle_length", 0.0, {}, lambda: "cycle_length = 0 leaves no time for a cycle")
        for upper in uppers:
            if not self._keeps(upper, amount := self._amount(upper)):
                yield self._clash(upper, amount)

    def _amount(self, upper: Constraint) -> float:
        if upper.quantity is CYCLE_TIME:
            return self._length
        if upper.quantity is STOCKOUT:
            return self._stockout
        if not self._length:
            return self._offer.safety_stock if upper.quantity is PEAK_STOCK else 0.0
        return float(upper.quantity(self._ledger))

    def _keeps(self, upper: Constraint, amount: float) -> bool:
        offer = self._offer
        if self._length:
            is_exact = upper.quantity.variable and (self._calendar == "cycle_length" or offer.safety_stock)
            return bool(amount <= upper.limit * (1 if is_exact else 1 + ROUNDING / 2))
        needs_none = upper.quantity is not NEED or (offer.backlog_law is None and offer.backlog_fraction == 0)
        if offer.allow_shortage and self._fill is None and upper.quantity is not CYCLE_TIME and needs_none:
            return True  # by keeping no stock
        return bool(upper.limit - amount > INTERIOR_POINT * self._safety_in(upper))

    def _safety_in(self, upper: Constraint) -> float:
        """How much of the limit the safety stock takes."""
        stock = self._offer.safety_stock
        if stock and upper.quantity is STOCKOUT:
            return float(stock / self._offer.first_demand)
        return stock if upper.quantity is PEAK_STOCK else 0.0

    @cached_property
    def _stockout(self) -> float:
        if not self._offer.allow_shortage:
            return self._length
        if self._fill is None or not self._length:
            return 0.0
        share = self._fill.limit
        time = share * self._length
        if abs(FILL_RATE(self._ledger_at(time)) - share) > ROUNDING:
            time = float(crossing(lambda t1: FILL_RATE(self._ledger_at(t1)) - share, 0.0, self._length, noise=ROUNDING))
        return min(time * (1 + INTERIOR_POINT), self._length)  # a search needs more than one feasible point

    @cached_property
    def _ledger(self) -> Ledger:
        return self._ledger_at(self._stockout)

    def _ledger_at(self, stockout: float) -> Ledger:
        return ledger_at(self._offer, policy_at(self._offer, np.float64(stockout), np.float64(self._length)))

    def _clash(self, upper: Constraint, amount: float) -> Clash:
        offer, safety = self._offer, self._safety_in(upper)
        total = amount + safety * (upper.quantity is STOCKOUT)
        limit = upper.limit + (total - amount)
        causes = {} if self._calendar is None else {self._calendar: self._length * limit / total if total else 0.0}
        if self._fill is not None and total and upper.quantity is not CYCLE_TIME:
            causes[self._fill.name] = self._fill.limit * limit / total
        spare = offer.safety_stock * (1 - (total - limit) / safety) if safety else inf
        enough = None if upper.title or upper.name == "price_breaks" else total
        return Clash(upper.name, enough, causes, partial(self._words, upper, amount), spare)

    def _words(self, upper: Constraint, amount: float) -> str:
        offer, unit, safety = self._offer, self._offer.time_unit, self._safety_in(upper)
        limit = self._stated_limit(upper)
        stock = (
            f"the safety stock of {counted(offer.safety_stock, 'unit')} for {stated(offer, 'service_level')}"
            if safety
            else ""
        )
        if self._calendar is None:
            if not safety:
                return f"{limit} leaves no room for a cycle"
            if upper.quantity is PEAK_STOCK:
                return f"{stock} leaves no room under {limit}"
            return f"{stock} takes {days(safety, unit)} to sell, which uses up {limit}"
        cause = stated(offer, self._calendar)
        if self._fill is not None and upper.quantity is not CYCLE_TIME:
            cause += f" with {stated(offer, self._fill.name)}"
        if upper.quantity is NEED:
            return f"{cause} needs orders of {counted(amount, 'unit')}, more than {limit}"
        if upper.quantity is PEAK_STOCK:
            return (
                f"{cause} needs {counted(amount, 'unit')} in stock{stock and f', counting {stock}'}, more than {limit}"
            )
        if safety:
            return f"{cause}, plus {days(safety, unit)} to sell {stock}, is longer than {limit}"
        if amount != self._length:
            return f"{cause} needs stock to last {days(amount, unit)}, longer than {limit}"
        return f"{cause} is longer than {limit}"

    def _stated_limit(self, upper: Constraint) -> str:
        offer = self._offer
        if upper.name == "production_rate":
            return (
                f"the {days(upper.limit, offer.time_unit)} that stock can last, since at {stated(offer, upper.name)} "
                "it would stop rising in a longer run"
            )
        if upper.title:
            law = "demand_law" if offer.demand_law else "demand_slope and demand_curvature"
            return f"the {days(upper.limit, offer.time_unit)} until demand falls to 0 under {law}"
        if upper.name == "price_breaks":
            return _break(offer.price_until)
        if upper.name == "max_order" and upper.limit < offer.max_order:
            return f"the {counted(upper.limit, 'unit')} that pack_size, price_breaks and max_order allow"
        return stated(offer, upper.name)
