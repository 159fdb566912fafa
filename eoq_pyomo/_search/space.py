"""The policies that each row of a group allows, and where its ledger has kinks."""

from __future__ import annotations

from functools import cached_property
from math import inf
from typing import Final

import numpy as np

from .._model.constraints import is_convex, limits
from .._model.cycle import Cycle, Policy
from .._model.laws import Value, is_zero
from .._model.ledger import Ledger
from .._model.policy import ledger_at, policy_at, stockout_after
from .._model.survey import HOPELESS_DECAY, LADDER
from .._numerics.quadrature import Floats, Rule
from .._numerics.roots import crossing
from .._solve.table.cells import Box, Cells, cut
from .._solve.table.columns import Mask
from .._solve.table.groups import Group, take

SHORTEST, LONGEST, ENDLESS = LADDER[0], 1e8, LADDER[-1]
"""In multiples of a row's time scale: the cycles that are searched, and the one that stands for T = ∞."""

DIRECTIONS: Final = ("short cycles", "long shortage", "long stock")

_SMOOTH, _GRADED = Rule(20), Rule(40, grading=3)
_ROUNDING = 1e-12


def decays_smoothly(cycle: Cycle) -> bool:
    return cycle.owned_decay.is_smooth and cycle.rented_decay.is_smooth


def working_rule(cycle: Cycle) -> Rule:
    """The quadrature to search with. An answer is checked against the exact one."""
    return _SMOOTH if decays_smoothly(cycle) and not cycle.has_user_laws else _GRADED


def ledger_of(cycle: Cycle, policy: Policy) -> Ledger:
    return ledger_at(cycle, policy, working_rule(cycle))


def plain_policy(cycle: Cycle, t1: Value, T: Value) -> Policy:
    """Without shortages T is the one decision, and a cell's t1 is ignored."""
    return policy_at(cycle, t1 if cycle.allow_shortage or cycle.t1_is_onset else T, T, working_rule(cycle))


class Region:
    """The policies that each row of a group allows. `box` has the rows' own limits, infinite where open."""

    def __init__(self, group: Group) -> None:
        self.group, self.cycle, self.size = group, group.cycle, len(group.rows)
        self.box = self._within_max_stock(self._limited())
        self.is_feasible = (self.box.t1_low <= self.box.t1_high) & (self.box.T_low <= self.box.T_high)
        self.is_feasible &= self.box.T_high > 0
        if self.has_brim:
            onsets = np.linspace(self.box.t1_low, np.minimum(self.box.t1_high, self.box.T_low), 17)
            self.is_feasible &= ~(_excess_stock(self.cycle, onsets, self.box.T_low) > _ROUNDING).all(axis=0)

    def each(self, value: Value) -> Floats:
        return np.broadcast_to(np.asarray(value, dtype=float), self.size)

    @cached_property
    def is_convex(self) -> Mask:
        return np.broadcast_to(is_convex(self.cycle), self.size)

    @cached_property
    def time_scale(self) -> Floats:
        return self.scale_with(0.0, 0.0)

    def scale_with(self, more_per_order: Value, more_per_unit_held: Value) -> Floats:
        """The classic EOQ cycle under these extra costs, or failing that some other time that the row names."""
        cycle = self.cycle
        ordering, carrying = cycle.order_cost + more_per_order, self.carrying + more_per_unit_held
        scale = self.each(np.sqrt(np.divide(2 * ordering, self._demand * carrying)))
        for other in (cycle.cycle_length, cycle.fresh_period, cycle.credit_period, 1.0):
            if other is not None and not (is_known := (scale > 0) & (scale < inf)).all():
                scale = np.where(is_known, scale, other)
        for limit in (cycle.cycle_length, cycle.max_cycle, cycle.shelf_life):
            scale = scale if limit is None else np.where((limit > 0) & (limit < scale), limit, scale)
        return scale

    @cached_property
    def carrying(self) -> Floats:
        """Roughly what it costs to hold a unit, per time."""
        cycle = self.cycle
        tied_up = cycle.unit_cost * (cycle.interest_charged + cycle.decay_rate)
        return self.each(cycle.holding_rate_at(np.float64(0)) + tied_up)

    @cached_property
    def separates(self) -> bool:
        """Whether T is free and a shortage depends on its length alone, since demand is then constant."""
        cycle = self.cycle
        is_steady = cycle.aged_demand is not None and not cycle.may_sell_out_fresh
        return is_steady and cycle.allow_shortage and bool((self.box.T_low < self.box.T_high).any())

    @cached_property
    def _demand(self) -> Value:
        demand = self.cycle.aged_demand_at(np.float64(0))
        return np.where(demand > 0, demand, 1.0)

    @property
    def stockouts(self) -> tuple[Floats, Floats]:
        """The range of the time at which stock runs out."""
        return self.box[:2] if self.cycle.allow_shortage else self.box[2:]

    @cached_property
    def hopeless_after(self) -> Floats:
        """The stock-out time beyond which nearly all that is bought would be lost, or drawn by the display."""
        cycle, earliest = self.cycle, self.stockouts[0]
        if cycle.fresh_period is None:
            return earliest + HOPELESS_DECAY / self.each(cycle.stock_effect)
        decay = cycle.owned_decay if cycle.owned_capacity is None else cycle.rented_decay
        onset = np.maximum(earliest, cycle.fresh_period)
        if decay.is_steady:
            return onset + HOPELESS_DECAY / self.each(decay.rate)
        age, most = onset - cycle.fresh_period, np.log(ENDLESS * self.time_scale)
        before = decay(age)
        more = crossing(lambda x: np.arcsinh(decay(age + np.exp(x)) - before - HOPELESS_DECAY), most - 70, most)
        return np.asarray(onset + np.exp(more))

    @cached_property
    def searched(self) -> Box:
        """The box with its open sides closed, far from where an optimum could be."""
        box, reach = self.box, LONGEST * self.time_scale
        earliest, latest = self.stockouts
        latest = np.minimum(np.where(latest < inf, latest, earliest + reach), self.hopeless_after)
        longest = latest
        if self.cycle.allow_shortage:
            longest = np.where(box.T_high < inf, box.T_high, box.T_low + 2 * reach)
        shortest = np.where(box.T_low > 0, box.T_low, SHORTEST * np.minimum(self.time_scale, longest))
        return Box(box.t1_low, np.minimum(box.t1_high, latest), shortest, longest)

    @property
    def has_brim(self) -> bool:
        """Whether max_stock bounds a curve and not a side, since the stock depends on both decisions."""
        return self.cycle.fresh_period is None and self.cycle.max_stock is not None

    @cached_property
    def far_points(self) -> list[tuple[Mask, Floats, Floats]]:
        """For each of the DIRECTIONS, the rows that no limit closes it for, and a (t1, T) far along it."""
        cycle, box, (earliest, latest) = self.cycle, self.box, self.stockouts
        far = ENDLESS * self.time_scale
        shortest, longest = self.searched.T_low, np.minimum(earliest + far, self.hopeless_after)
        points = (
            ((box.T_low == 0) & (cycle.order_cost == 0), np.minimum(shortest, box.t1_high), shortest),
            ((box.T_high == inf) & cycle.allow_shortage, box.t1_low, box.T_low + far),
            (latest == inf, np.minimum(longest, box.t1_high), longest),
        )
        return [(is_open & self.is_feasible, t1, T) for is_open, t1, T in points]

    @cached_property
    def cells(self) -> list[Cells]:
        cycle, box = self.cycle, self.searched
        times = cycle.times(None, None)
        dates = [times["M"]] if is_zero(cycle.customer_credit_period) else [times["M"], times["M-N"]]
        onset = [cycle.fresh_period] if cycle.may_sell_out_fresh else []
        kinks = [*dates, *onset, *self._handovers([0.0, cycle.fresh_period, *dates])]
        if cycle.allow_shortage:
            cells = cut(box, self.is_feasible, kinks, onset, plain_policy)
        else:
            cells = cut(box, self.is_feasible, dates if cycle.t1_is_onset else [], kinks, plain_policy)
        return [cells, self._brim(dates)] if self.has_brim else [cells]

    def _limited(self) -> Box:
        cycle = self.cycle
        low = dict.fromkeys(("td", "t1", "T"), self.each(0.0))
        high = dict.fromkeys(low, self.each(inf))
        for limit in limits(cycle):
            side, tighter = (high, np.fmin) if limit.is_upper else (low, np.fmax)
            side[limit.moment] = tighter(side[limit.moment], limit.value)
        if cycle.allow_shortage:
            return Box(low["t1"], np.minimum(high["t1"], high["T"]), np.maximum(low["t1"], low["T"]), high["T"])
        shortest, longest = np.maximum(low["t1"], low["T"]), np.minimum(high["t1"], high["T"])
        if not cycle.t1_is_onset:
            return Box(self.each(0.0), self.each(0.0), shortest, longest)
        if cycle.fresh_period is not None:
            low["td"], high["td"] = np.maximum(low["td"], cycle.fresh_period), self.each(cycle.fresh_period)
        return Box(low["td"], np.minimum(high["td"], longest), np.maximum(shortest, low["td"]), longest)

    def _within_max_stock(self, box: Box) -> Box:
        cycle = self.cycle
        if cycle.max_stock is None:
            return box
        if self.has_brim:
            longest = np.fmin(box.T_high, cycle.max_stock / np.minimum(cycle.demand, self._demand))
            return box._replace(t1_high=np.minimum(box.t1_high, longest), T_high=longest)
        low, high = box[:2] if cycle.allow_shortage else box[2:]
        rows = np.flatnonzero(~np.isnan(self.each(cycle.max_stock)) & (low <= high))
        if not rows.size:
            return box
        some, onset, high = take(cycle, rows), box.t1_low[rows], high.copy()

        def excess(stockout: Floats) -> Value:
            return _excess_stock(some, onset if cycle.t1_is_onset else stockout, stockout)

        earliest, step = low[rows], self.each(cycle.max_stock / self._demand)[rows]
        latest = np.minimum(earliest + step, high[rows])
        for _ in range(40):
            if not (fits := (excess(latest) < 0) & (latest < high[rows])).any():
                break
            latest = np.where(fits, np.minimum(earliest + 4 * (latest - earliest), high[rows]), latest)
        high[rows] = np.where(excess(earliest) > _ROUNDING, -inf, crossing(excess, earliest, latest))
        if cycle.allow_shortage:
            return box._replace(t1_high=high)
        return box._replace(T_high=high)

    def _handovers(self, times: list[Value]) -> list[Value]:
        """The stock-out times at which the rented store empties at each of these times."""
        if self.cycle.owned_capacity is None:
            return []
        starts = np.maximum([self.each(time) for time in times], 0.0)
        far = self.searched.t1_high if self.cycle.allow_shortage else self.searched.T_high
        latest = starts + self.cycle.owned_capacity / self._demand
        rule = working_rule(self.cycle)
        while True:
            found = stockout_after(self.cycle, starts, latest, rule)
            if not (is_short := (found >= latest) & (latest < far)).any():
                return list(found)
            latest = np.where(is_short, 16 * latest, latest)

    def _brim(self, dates: list[Value]) -> Cells:
        """The curve on which the store is full, as cells along t1. Their T is a placeholder."""
        cycle, box = self.cycle, self.searched
        ends = np.linspace(box.t1_low, box.t1_high, 7)
        kinks = list(dates)
        for T in (*dates, box.T_low, box.T_high, 0.0):

            def excess(onset: Floats, T: Value = T) -> Value:
                return _excess_stock(cycle, onset, np.maximum(onset, T))

            signs = np.sign(excess(ends))
            rises = np.sign(np.diff(signs, axis=0))
            roots = crossing(lambda onset, rises=rises: rises * excess(onset), ends[:-1], ends[1:])  # type: ignore[misc]
            roots = np.where(np.abs(rises) == 1, roots, np.nan)
            kinks += [np.fmin.reduce(roots), np.fmax.reduce(roots)]
        has_limit = self.is_feasible & ~np.isnan(self.each(cycle.max_stock))
        cells = cut(box._replace(T_low=box.T_high), has_limit, kinks, [], _policy_on_brim)
        if not cells.owner.size:
            return cells
        some, middle = take(cycle, cells.owner), (cells.box.t1_low + cells.box.t1_high) / 2
        excess_there = _excess_stock(some, middle, _policy_on_brim(some, middle, cells.box.T_high).T)
        return cells.part(np.abs(excess_there) <= _ROUNDING)


def _excess_stock(cycle: Cycle, t1: Value, T: Value) -> Value:
    """How far the peak is above max_stock, on a scale that tames exponential growth."""
    peak = ledger_of(cycle, plain_policy(cycle, t1, T)).stock.peak
    most: Value = cycle.max_stock
    return np.arcsinh((peak - most) / (most + 1e-200))


def _policy_on_brim(cycle: Cycle, onset: Value, longest: Value) -> Policy:
    shortest = onset if cycle.cycle_length is None else np.fmax(onset, cycle.cycle_length)
    return Policy(onset, crossing(lambda T: _excess_stock(cycle, onset, T), shortest, longest))
