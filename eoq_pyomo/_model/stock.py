"""Stock and sales from the order's arrival until the stores are empty."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

from .._numerics.values import Law, Value, is_zero
from .cycle import Cycle
from .interval import Drawdown, Interval, decayed_by
from .laws import ONE, Decay, Polynomial
from .timeline import Functions, Moment, Timeline


class Sales(NamedTuple):
    fresh: Value
    aged: Value


class _Selling(NamedTuple):
    """A store while it meets demand, in its two phases."""

    fresh: Drawdown
    aged: Drawdown

    @property
    def opening(self) -> Value:
        return self.fresh.opening

    def held(self, weight: Law) -> Value:
        return self.fresh.held(weight) + self.aged.held(weight)


class Stock:
    """Both stores. The rented one meets demand until tr, and the owned one from then until t1."""

    def __init__(
        self, cycle: Cycle, timeline: Timeline, functions: Functions, owned_stock: Value | None = None
    ) -> None:
        self._cycle, self._timeline, self._functions = cycle, timeline, functions
        self._start, self._td, self._t1 = timeline.at("0"), timeline.at("td"), timeline.at("t1")
        self._tr = timeline.at("tr" if cycle.has_rented_store else "0")
        self._owned = self._selling(cycle.owned_decay, self._tr, self._t1)
        self._rented = self._selling(cycle.rented_decay, self._start, self._tr)
        self._chosen_load = owned_stock

    @cached_property
    def owned_load(self) -> Value:
        """The owned store's stock at time 0."""
        return self._owned.opening / self._survival if self._chosen_load is None else self._chosen_load

    @property
    def rented_load(self) -> Value:
        return self._rented.opening

    @cached_property
    def peak(self) -> Value:
        return self.owned_load + self.rented_load

    @property
    def owned_balance(self) -> Value:
        """What the owned store holds at tr beyond its need until t1. A chosen load must make this 0."""
        return self.owned_load * self._survival - self._owned.opening

    @cached_property
    def decayed(self) -> Value:
        return self._owned.aged.lost + self._rented.aged.lost + self.owned_load * (1 - self._survival)

    def levels(self, moment: Moment) -> tuple[Value, Value]:
        """The owned and the rented store's stock at a moment. An array must have the policy's shape."""
        cycle, timeline = self._cycle, self._timeline
        for_sale = self._selling(cycle.owned_decay, timeline.later(self._tr, moment), self._t1).opening
        yet_to_decay = self.owned_load * (self._left_at(timeline.earlier(moment, self._tr)) - self._survival)
        return for_sale + yet_to_decay, self._selling(cycle.rented_decay, moment, self._tr).opening

    def held(self, since: Moment | None = None, owned_rate: Law = ONE, rented_rate: Law = ONE) -> Value:
        """∫ rate(t) I(t) dt over both stores, from a moment on."""
        cycle, owned = self._cycle, self._owned
        if since is not None:
            owned = self._selling(cycle.owned_decay, self._timeline.later(self._tr, since), self._t1)
        if not cycle.has_rented_store:
            return owned.held(owned_rate)
        rented = self._rented if since is None else self._selling(cycle.rented_decay, since, self._tr)
        since = self._start if since is None else since
        fresh, aged = self.phases(since, self._tr)
        waiting = fresh.total(owned_rate) + aged.surviving(self._cycle.owned_decay, owned_rate)
        return self.owned_load * waiting + owned.held(owned_rate) + rented.held(rented_rate)

    def sales(self, since: Moment, until: Moment, weight: Polynomial = ONE) -> Sales:
        """∫ weight(t) s(t) dt between two moments, while there is stock."""
        cycle = self._cycle
        fresh, aged = self.phases(since, self._timeline.earlier(until, self._t1))
        sold_fresh = fresh.total(cycle.fresh_demand_at, weight)
        if not is_zero(cycle.stock_effect) and not fresh.is_empty:
            left = self._selling(cycle.owned_decay, fresh.ends, self._t1).opening
            on_display = Drawdown(fresh, cycle.fresh_demand_at, Decay(cycle.stock_effect), left)
            sold_fresh = sold_fresh + cycle.stock_effect * on_display.held(weight)
        return Sales(sold_fresh, aged.total(cycle.aged_demand_at, weight))

    def phases(self, since: Moment, until: Moment) -> tuple[Interval, Interval]:
        """The fresh and the aged part of the time between two moments."""
        timeline, functions, td = self._timeline, self._functions, self._td
        return (
            Interval(timeline, functions, since, timeline.earlier(until, td), decay_start=td),
            Interval(timeline, functions, timeline.later(since, td), until, decay_start=td),
        )

    def _selling(self, decay: Decay, since: Moment, until: Moment) -> _Selling:
        cycle = self._cycle
        fresh, aged = self.phases(since, until)
        last = Drawdown(aged, cycle.aged_demand_at, decay)
        return _Selling(Drawdown(fresh, cycle.fresh_demand_at, Decay(cycle.stock_effect), last.opening), last)

    @cached_property
    def _survival(self) -> Value:
        return self._left_at(self._tr)

    def _left_at(self, moment: Moment) -> Value:
        """The share of the owned store's load that is left at a moment, if none is sold."""
        decayed = decayed_by(self._timeline.span(self._td, moment), self._cycle.owned_decay, self._functions)
        return 1.0 if is_zero(decayed) else self._functions.exp(-decayed)
