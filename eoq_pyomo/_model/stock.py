"""Stock and sales from the order's arrival until the stores are empty."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from .._numerics.values import Law, Value, is_zero, summed
from .cycle import Cycle
from .flows import BuildUp, Drawdown
from .interval import Interval, decayed_by
from .laws import ONE, Decay, shortfall
from .timeline import Functions, Moment, NumericTimeline, Timeline


class Sales(NamedTuple):
    fresh: Value
    aged: Value


class Stock:
    """Both stores. The rented one meets demand until tr, and the owned one from then until t1.

    With a production run there is one store, which fills until tp and empties from then on.
    """

    def __init__(
        self, cycle: Cycle, timeline: Timeline, functions: Functions, owned_stock: Value | None = None
    ) -> None:
        self._cycle, self._timeline, self._functions = cycle, timeline, functions
        self._start, self._td, self._t1 = timeline.at("0"), timeline.at("td"), timeline.at("t1")
        self._drawdowns: dict[tuple[float, ...], Drawdown] = {}
        self._handover = timeline.at(cycle.handover or "0")
        self._owned = self._selling(cycle.owned_decay, self._handover, self._t1)
        self._rented = self._selling(cycle.rented_decay, self._start, self._handover) if cycle.has_rented_store else []
        self._run = self._producing(self._start, self._handover)
        self._chosen_load = owned_stock

    @cached_property
    def owned_load(self) -> Value:
        """The owned store's stock at time 0, or at the end of the run."""
        if self._chosen_load is not None:
            return self._chosen_load
        return self._owned[0].opening / self._survival if self._rented else self._owned[0].opening

    @property
    def rented_load(self) -> Value:
        return self._rented[0].opening if self._rented else 0.0

    @cached_property
    def peak(self) -> Value:
        return self.owned_load + self.rented_load

    @property
    def received(self) -> Value:
        """The units that enter the stores in a cycle."""
        return self._cycle.production_rate * self._timeline.time(self._handover) if self._run else self.peak

    @property
    def balance(self) -> Value:
        """What the owned store holds at tr or tp beyond its need until t1. The choice of that moment must make it 0."""
        held = self._run[-1].closing if self._run else self.owned_load * self._survival
        return held - self._owned[0].opening

    @cached_property
    def decayed(self) -> Value:
        lost = summed(each.decayed for each in (*self._run, *self._owned, *self._rented))
        return lost + self.owned_load * (1 - self._survival) if self._rented else lost

    def levels(self, moment: Moment) -> tuple[Value, Value]:
        """The owned and the rented store's stock at a moment. An array must have the policy's shape."""
        cycle, timeline = self._cycle, self._timeline
        for_sale, before = self._left_to_sell(moment), timeline.earlier(moment, self._handover)
        if self._run:
            return for_sale + self.built_up(before) - self._run[-1].closing, 0.0
        if not self._rented:
            return for_sale, 0.0
        yet_to_decay = self.owned_load * (self._left_at(before) - self._survival)
        return for_sale + yet_to_decay, self._selling(cycle.rented_decay, moment, self._handover)[0].opening

    def built_up(self, moment: Moment) -> Value:
        """The stock at a moment until which the run lasts."""
        return self._producing(self._start, moment)[-1].closing

    def held(self, since: Moment | None = None, owned_rate: Law = ONE, rented_rate: Law = ONE) -> Value:
        """∫ rate(t) I(t) dt over both stores, from a moment on."""
        cycle, owned, run = self._cycle, self._owned, self._run
        if since is not None:
            owned = self._selling(cycle.owned_decay, self._timeline.later(self._handover, since), self._t1)
            run = self._run_between(since, self._handover)
        if not cycle.has_rented_store:
            return _held([*run, *owned], owned_rate)
        rented = self._rented if since is None else self._selling(cycle.rented_decay, since, self._handover)
        waiting = summed(
            each.surviving(cycle.owned_decay, owned_rate) if each.is_aged else each.total(owned_rate)
            for each in self.phases(self._start if since is None else since, self._handover)
        )
        return self.owned_load * waiting + _held(owned, owned_rate) + _held(rented, rented_rate)

    def sales(self, since: Moment, until: Moment, weight: Law = ONE) -> Sales:
        """∫ weight(t) s(t) dt between two moments, while there is stock."""
        cycle, sold = self._cycle, {False: 0.0, True: 0.0}
        for each in self.phases(since, self._timeline.earlier(until, self._t1)):
            sold[each.is_aged] = sold[each.is_aged] + each.total(self.demand_on(each), weight)
            drawn = cycle.aged_stock_effect if each.is_aged else cycle.stock_effect
            if not is_zero(drawn) and not each.is_empty:
                sold[each.is_aged] = sold[each.is_aged] + drawn * _held(self._on_display(each), weight)
        return Sales(sold[False], sold[True])

    def demand_on(self, interval: Interval) -> Law:
        return interval.own(self._cycle.aged_demand_at if interval.is_aged else self._cycle.fresh_demand_at)

    def phases(self, since: Moment, until: Moment) -> list[Interval]:
        """The time between two moments, cut where decay starts and where a law's parts meet."""
        timeline, functions, td = self._timeline, self._functions, self._td
        fresh = Interval(timeline, functions, since, timeline.earlier(until, td), td, is_aged=False)
        aged = Interval(timeline, functions, timeline.later(since, td), until, td, is_aged=True)
        if not self._cycle.part_starts:
            return [fresh, aged]
        return [part for phase in (fresh, aged) for part in phase.cut_at(self._cycle.part_starts)]

    def _loss_on(self, interval: Interval, decay: Decay) -> Decay:
        return decay if interval.is_aged else self._cycle.fresh_loss

    def _selling(self, decay: Decay, since: Moment, until: Moment) -> list[Drawdown]:
        """A store that meets demand, and is empty at the end."""
        found: list[Drawdown] = []
        for each in reversed(self.phases(since, until)):
            closing = found[0].opening if found else 0.0
            found.insert(0, self._drawdown(each, self._loss_on(each, decay), closing))
        return found

    def _drawdown(self, interval: Interval, loss: Decay, closing: Value) -> Drawdown:
        """On numbers, the lines that ask about the same stock share its integrals."""
        flow = Drawdown(interval, self.demand_on(interval), loss, closing)
        if not isinstance(self._timeline, NumericTimeline):
            return flow
        key = (*map(id, (interval.begins, interval.ends, loss, closing)), interval.is_aged, interval.part_start)
        return self._drawdowns.setdefault(key, flow)

    def _left_to_sell(self, moment: Moment) -> Value:
        return self._selling(self._cycle.owned_decay, self._timeline.later(self._handover, moment), self._t1)[0].opening

    def _producing(self, since: Moment, until: Moment, opening: Value = 0.0) -> list[BuildUp]:
        found: list[BuildUp] = []
        for each in () if self._cycle.production_rate is None else self.phases(since, until):
            found.append(self._build_up(each, found[-1].closing if found else opening))
        return found

    def _build_up(self, interval: Interval, opening: Value) -> BuildUp:
        inflow = shortfall(self.demand_on(interval), self._cycle.production_rate)
        return BuildUp(interval, inflow, self._loss_on(interval, self._cycle.owned_decay), opening)

    def _run_between(self, since: Moment, until: Moment) -> list[BuildUp]:
        if not self._run:
            return []
        return self._producing(since, until, self.built_up(self._timeline.earlier(since, self._handover)))

    def _on_display(self, interval: Interval) -> Iterator[Drawdown | BuildUp]:
        """The one store over an interval: until the run ends, and after."""
        timeline, loss = self._timeline, self._loss_on(interval, self._cycle.owned_decay)
        if self._run:
            during = interval.until(self._handover)
            yield self._build_up(during, self.built_up(timeline.earlier(during.begins, self._handover)))
            interval = interval.since(self._handover)
        yield self._drawdown(interval, loss, self._left_to_sell(interval.ends))

    @cached_property
    def _survival(self) -> Value:
        return self._left_at(self._handover)

    def _left_at(self, moment: Moment) -> Value:
        """The share of the owned store's load that is left at a moment, if none is sold."""
        decayed = decayed_by(self._timeline.span(self._td, moment), self._cycle.owned_decay, self._functions)
        return 1.0 if is_zero(decayed) else self._functions.exp(-decayed)


def _held(flows: Sequence[Drawdown | BuildUp] | Iterator[Drawdown | BuildUp], weight: Law) -> Value:
    return summed(each.held(weight) for each in flows)
