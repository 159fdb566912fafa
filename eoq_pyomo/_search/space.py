"""The policies that each row allows, as one rectangle for each of its regions.

In a rectangle, x is the cycle's `first_decision`, or 0 if it has none, and y is the cycle time.
"""

from __future__ import annotations

from copy import copy
from enum import IntEnum
from functools import cached_property
from math import inf

import numpy as np

from .._model.constraints import Constraint, bounds_stockout, constraints, is_convex, nonlinear_constraints
from .._model.cycle import Cycle
from .._model.flows import MOST_LOSS_IN_A_RUN
from .._model.ledger import Ledger
from .._model.policy import ledger_at, policy_at, stockout_after
from .._model.regions import Extent, extents, limited_ranges
from .._numerics.polygon import Rectangle
from .._numerics.quadrature import GRADED, ROUGHER, SMOOTH, Rule
from .._numerics.roots import crossing
from .._numerics.tolerances import FEASIBILITY, ROUNDING
from .._numerics.values import Floats, Mask, Range, Rows, Value, is_zero, pick
from .scale import time_scale, typical_demand

SHORTEST, LONGEST = 1e-9, 1e12
"""In multiples of a row's time scale: the cycles that stand for T = 0 and for T = ∞."""
MOST_LOSS = 40.0
"""Stock is not followed past the age at which exp(40) units must be bought to sell one."""

_MOST_DISCOUNT = 30.0
"""Under `npv`, stock is not followed past the time that is discounted by exp(−30)."""


class Direction(IntEnum):
    """A way in which a cycle can go on improving without reaching an optimum."""

    SHORT_CYCLES = 0
    LONG_SHORTAGE = 1
    LONG_STOCK = 2


class SearchSpace:
    """The subproblems of `size` rows that share a cycle: one for each region that a row has.

    `cycle_times` narrows each row's T further than its own limits do.

    Attributes:
        regions: Those that the constraints on times leave to any row.
        row: Each subproblem's row.
        region: Each subproblem's position in `regions`.
        limits: Each subproblem's own rectangle, infinite where nothing closes it.
        bounds: The same, closed far from where an optimum could be.
        nonlinear: The constraints that the rectangles do not already keep.
    """

    def __init__(self, cycle: Cycle, size: int = 1, case: str | None = None, cycle_times: Range | None = None) -> None:
        self.cycle, self.size = cycle, size
        self.rule = rule_for(cycle)
        self.nonlinear = nonlinear_constraints(cycle)
        self.time_scale = self.each(time_scale(cycle))
        found = extents(cycle, limited_ranges(cycle, cycle_times=cycle_times), case)
        self.regions = [extent.region for extent in found]
        sides, exists = np.zeros((4, len(found), size)), np.zeros((len(found), size), dtype=bool)
        for position, extent in enumerate(found):
            exists[position] = extent.exists
            for side, value in zip(sides, sides_of(cycle, extent), strict=True):
                side[position] = value
        stockouts = sides[:2] if cycle.allow_shortage else sides[2:]
        earliest = np.where(exists, stockouts[0], inf).min(axis=0, initial=inf)
        earliest = np.where(earliest < inf, earliest, 0.0)
        farthest = self._last_stockout_searched(earliest)
        for constraint in constraints(cycle):
            if bounds_stockout(cycle, constraint):
                latest = np.where(exists, stockouts[1], 0.0).max(axis=0, initial=0.0)
                latest = latest if cycle.production_rate is None else np.minimum(latest, farthest)
                _lower_high(stockouts[0], stockouts[1], self._latest_stockout(constraint, earliest, latest))
        if cycle.owned_capacity is not None or cycle.production_rate is not None:
            self._split_by_handover(stockouts, farthest)
        exists &= (stockouts[0] <= stockouts[1]) & (sides[3] > 0)
        if (is_beyond := exists & ~(stockouts[0] <= farthest)).any():
            exists &= ~is_beyond | self._earns_at(farthest)
        self.region, self.row = np.nonzero(exists)
        x_low, x_high, y_low, y_high = sides[:, exists]
        self.limits = Rectangle(x_low, x_high, np.maximum(y_low, x_low), y_high)
        self.bounds = self._closed(np.maximum(farthest[self.row], stockouts[0][exists]))

    def each(self, value: Value) -> Floats:
        """A value as an array over the rows."""
        return np.broadcast_to(np.asarray(value, dtype=float), self.size)

    def with_rule(self, rule: Rule) -> SearchSpace:
        """The same subproblems, with another quadrature."""
        space = copy(self)
        space.rule = rule
        return space

    def ledger(self, rows: Rows, x: Value, y: Value, rule: Rule | None = None) -> Ledger:
        """The ledger of these rows, which the last axis of the times runs over. `rule` replaces the search's own."""
        cycle = self.cycle.take(rows)
        return ledger_at(cycle, policy_at(cycle, x, y, self.rule), rule or self.rule)

    @cached_property
    def is_convex(self) -> Mask:
        """By row."""
        return np.broadcast_to(is_convex(self.cycle), self.size)

    @cached_property
    def latest(self) -> Floats:
        """Each row's greatest x and y in any of its subproblems."""
        found = np.zeros((2, self.size))
        for most, side in zip(found, self.limits[1::2], strict=True):
            np.maximum.at(most, self.row, side)
        return found

    @cached_property
    def is_open(self) -> Mask:
        """For each `Direction` and subproblem, whether no bound on a time closes it."""
        limits, allows_shortage = self.limits, self.cycle.allow_shortage
        is_free = limits.y_low == 0
        if (short := np.flatnonzero(is_free)).size:
            # A cycle that costs anything however short it is cannot shrink for ever.
            nothing = np.zeros(len(short))
            is_free[short] = self.ledger(self.row[short], nothing, nothing).net_income >= 0
        is_endless = limits.y_high == inf
        return np.array(
            [is_free, is_endless & allows_shortage, limits.x_high == inf if allows_shortage else is_endless]
        )

    @cached_property
    def _endless(self) -> Floats:
        """By row: a time in stock that stands for one without end."""
        longest = LONGEST * self.time_scale
        return (
            np.minimum(longest, np.divide(_MOST_DISCOUNT, self.cycle.real_rate))
            if self.cycle.accounting == "npv"
            else longest
        )

    def _closed(self, farthest: Floats) -> Rectangle:
        cycle, (x_low, x_high, y_low, y_high), scale = self.cycle, self.limits, self.time_scale[self.row]
        if cycle.allow_shortage:
            x_high = np.minimum(x_high, farthest)
            y_high = np.where(y_high < inf, y_high, y_low + 2 * LONGEST * scale)
        else:
            y_high = np.minimum(y_high, farthest)
            if cycle.fresh_period is None:
                decayed = np.maximum(x_high, y_low) + np.divide(MOST_LOSS, pick(cycle.decay_rate, self.row))
                y_high = np.minimum(y_high, decayed)
        y_low = np.where(y_low > 0, y_low, SHORTEST * np.minimum(scale, y_high))
        return Rectangle(x_low, np.minimum(x_high, y_high), y_low, y_high)

    def _last_stockout_searched(self, earliest: Floats) -> Value:
        """Where nearly all that is bought would be lost or drawn by the display, or else `LONGEST`."""
        cycle, endless = self.cycle, earliest + self._endless
        if cycle.fresh_period is None:
            return np.minimum(endless, earliest + np.divide(MOST_LOSS, cycle.stock_effect))
        decay, onset = cycle.marginal_decay, np.maximum(earliest, cycle.fresh_period)
        most_loss = MOST_LOSS
        if cycle.production_rate is not None:  # what is lost is then no more than what is produced
            most_loss = MOST_LOSS_IN_A_RUN if cycle.needs_quadrature else inf
        if decay.is_steady:
            return np.minimum(endless, onset + np.divide(most_loss, decay.steady_rate))
        age, most = onset - cycle.fresh_period, np.log(self._endless)
        before = decay(age)

        def excess(log_time: Floats) -> Value:  # a user's law may be undefined beyond some age
            return np.nan_to_num(np.arcsinh(decay(age + np.exp(log_time)) - before - most_loss), nan=1e3, posinf=1e3)

        return onset + np.exp(crossing(excess, most - 70, most))

    def _earns_at(self, stockout: Floats) -> Value:
        """Whether the display pays for so long a stock. Only then can a region that lies beyond it be the best."""
        if is_zero(self.cycle.stock_effect):
            return False
        ledger = self.ledger(np.arange(self.size), stockout, stockout)
        return (self.cycle.stock_effect > 0) & (ledger.net_income > 0)

    def _latest_stockout(self, constraint: Constraint, earliest: Floats, latest: Floats) -> Floats:
        """Where each row's quantity reaches its limit; −∞ if it is past it from the start."""
        found = np.full(self.size, inf)
        rows = np.flatnonzero(~np.isnan(self.each(constraint.limit)))
        if not rows.size:
            return found
        cycle, low, most = self.cycle.take(rows), earliest[rows], latest[rows]
        own = constraint.take(rows)

        def excess(stockout: Floats) -> Value:  # the root finder's interpolation would not follow an exponential
            return np.arcsinh(own.excess(ledger_at(cycle, policy_at(cycle, stockout, stockout, self.rule), self.rule)))

        high = np.minimum(low + own.limit / typical_demand(cycle), most)
        for _ in range(40):
            if not (fits := (is_within := excess(high) < 0) & (high < most)).any():
                break
            high = np.where(fits, np.minimum(low + 4 * (high - low), most), high)
        # Stock that levels off may never reach its limit, which then closes no direction.
        reached = np.where(is_within, inf, crossing(excess, low, high))
        found[rows] = np.where(excess(low) > ROUNDING, -inf, reached)
        return found

    def _split_by_handover(self, stockouts: Floats, farthest: Floats) -> None:
        """Narrow each region's stock-out times to those at which tr or tp falls where its order says."""
        cycle, times, own = self.cycle, self.cycle.times(self.cycle.policy(None, None)), self.cycle.handover
        is_run, moments = own == "tp", cycle.fixed_moments
        moments = moments if is_run else ["0", *moments]
        handovers = np.maximum([self.each(times[moment]) for moment in moments], 0.0)
        # Beyond a row's own limits demand may be negative, and the store would seem never to empty.
        farthest = np.maximum(np.minimum(farthest, stockouts[1].max(axis=0, initial=0.0)), handovers)
        farthest *= 1 + FEASIBILITY  # so that a store that empties just at the limit is seen to
        load = cycle.production_rate * handovers if is_run else cycle.owned_capacity
        latest = np.minimum(handovers + load / typical_demand(cycle), farthest)
        while True:
            found = stockout_after(cycle, handovers, latest, self.rule)
            if not (is_short := (found >= latest) & (latest < farthest) & (latest > 0)).any():
                break
            latest = np.where(is_short, np.minimum(16 * latest, farthest), latest)
        found = np.where((found < latest) | (latest == 0), found, inf)
        if is_run:  # past the longest run, stock may fall back to what an earlier end would leave
            found = np.where(handovers * (1 + FEASIBILITY) < farthest, found, inf)
        for low, high, region in zip(*stockouts, self.regions, strict=True):
            for moment, stockout in zip(moments, found, strict=True):
                if (region.rents or is_run) and (moment, own) in region.order:
                    _raise_low(low, high, stockout)
                elif (own, moment) in region.order or (moment == "0" and not region.rents):
                    _lower_high(low, high, stockout)


def rule_for(cycle: Cycle) -> Rule:
    """The quadrature that the search uses."""
    return SMOOTH if cycle.decays_smoothly and not cycle.has_user_laws else GRADED


def rule_for_starts(space: SearchSpace) -> Rule:
    """A few nodes show where the local optima are, unless an integrand may be of any shape."""
    cycle = space.cycle
    return ROUGHER[space.rule] if cycle.has_plain_integrands and cycle.owned_capacity is None else space.rule


def sides_of(cycle: Cycle, extent: Extent) -> tuple[Value, ...]:
    """The sides of a region's rectangle, from the constraints on times alone."""
    first, ranges = cycle.first_decision, extent.ranges
    x: Range = (0.0, 0.0) if first is None else ranges[first]
    return *x, ranges["T"][0], ranges["T" if cycle.allow_shortage else "t1"][1]


def _lower_high(low: Floats, high: Floats, root: Floats) -> None:
    """Narrow ranges in place to a computed end. One that misses the range only by rounding leaves its edge."""
    np.minimum(high, np.where(root >= low * (1 - ROUNDING), np.maximum(root, low), root), out=high)


def _raise_low(low: Floats, high: Floats, root: Floats) -> None:
    np.maximum(low, np.where(root <= high * (1 + ROUNDING), np.minimum(root, high), root), out=low)
