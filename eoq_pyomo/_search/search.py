"""The search: a grid for starts, Newton's method from each, and the objective's limit in each open direction."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from copy import copy
from math import inf

import numpy as np

from .._model.constraints import oversteps_tangent
from .._model.ledger import Ledger
from .._model.policy import ledger_at
from .._model.quantities import NET_RATE, largest_line
from .._model.timeline import LARGEST_AMOUNT
from .._numerics.newton import Problems, maximise
from .._numerics.quadrature import FINER
from .._numerics.step import violation
from .._numerics.tolerances import FEASIBILITY, LEAST_GAIN, OPTIMALITY, ROUNDING
from .._numerics.values import Floats, Mask, Rows, Value, best_of_each, pick
from .blocks import blocks
from .candidates import OVERWHELMING, Candidates, Starts
from .directions import corners, direction_reached, heads_outward, never_reordered, rescaled
from .grid import FINE, Grid, constrained_starts, grids_for, local_maxima, prospects
from .scale import carrying_cost
from .space import Direction, SearchSpace, rule_for_starts

SEARCH_SOLVER = "vectorised-newton"
"""What a result names as its solver where the answer is the search's own."""

_STEEP = 100.0
"""Below this variation, as a multiple of the rate, finite differences give a closed form's value to rounding."""
_TANGENT_REACH = 1e-2
_GRID_STEP, _FREE_STEP = 0.4, 3.0
"""A first step that keeps to a grid point's own local optimum, and one for where there is no other."""


class Search:
    """The search of a space for the greatest `objective`, which is a rate.

    `time_scale` is how long each row's best cycles are expected to be, if the objective is not its net rate.
    """

    def __init__(
        self, space: SearchSpace, objective: Callable[[Ledger], Value] = NET_RATE, time_scale: Floats | None = None
    ) -> None:
        self.space, self.objective = space, objective
        self._scale = (space.time_scale if time_scale is None else space.each(time_scale))[space.row]

    def run(self, *, only_best: bool = True) -> Candidates:
        """Every row's candidates. With `only_best`, a local solve that cannot win may stop short of its optimum."""
        space, grows = self.space, self._grows_without_limit()
        found = self.local_optima(self.starts(np.flatnonzero(~grows)), only_best=only_best)
        finite = np.where(found.direction < 0, found.rate, -inf)
        best = best_of_each(space.row[found.subproblem], finite, space.size)[1]
        best, (ends, directions) = np.sort(best[best >= 0]), corners(space)
        if not space.cycle.needs_quadrature and not space.nonlinear:
            best = best[~(found.variation[best] <= _STEEP * np.abs(found.rate[best]))]
        optima = Starts(*found[:3]).part(best)
        rates, sizes = self._reevaluated(Starts.joined([optima, ends]))
        self._confirm(found, best, rates[: len(best)], sizes[: len(best)])
        # Where the best does not stand, any other of its row may take its place.
        row = space.row[found.subproblem]
        is_next = np.isin(row, row[best[~found.is_converged[best]]]) & found.is_converged & (finite > -inf)
        if (others := np.flatnonzero(is_next)).size:
            self._confirm(found, others, *self._reevaluated(Starts(*found[:3]).part(others)))
        # The value at the end of the search would not do for such a limit: another region's optimum can be above it.
        is_infinite = grows[ends.subproblem] & (directions == Direction.LONG_STOCK)
        parts = [found, _limits(ends, directions, np.where(is_infinite, inf, rates[len(best) :]))]
        if space.cycle.accounting == "npv":
            ends, directions = never_reordered(space, Starts(*found[:3]))
            parts.append(_limits(ends, directions, self._reevaluated(ends)[0]))
        if space.nonlinear:
            ends, directions = rescaled(space, optima)
            values = self.evaluate(space.row[ends.subproblem], ends.x, ends.y)
            parts.append(_limits(ends, directions, _where_feasible(values, LEAST_GAIN)))
        return Candidates.joined(parts)

    def starts(self, among: Rows | None = None) -> Starts:
        """A start near each local optimum of these subproblems, or of all. A convex one needs no grid."""
        space = self.space
        among = np.arange(len(space.row)) if among is None else among
        is_simple = space.is_convex[space.row[among]] & (self.objective is NET_RATE)
        if is_simple.all():
            return self._classic_policies(among)
        rough, rest = copy(self), among[~is_simple]
        rough.space = space.with_rule(rule_for_starts(space))
        grids = grids_for(space, rest, self._scale[rest])
        found = (starts for some, grid in grids for starts, *_ in rough._grid_maxima(some, grid))
        return Starts.joined([self._classic_policies(among[is_simple]), *found])

    def grid_optima(self) -> Candidates:
        """The local maxima of a fine grid, as they stand. Newton's method only finds a point where it has none."""
        parts, is_outward = [], False
        for starts, rates, at in self._grid_maxima(np.arange(len(self.space.row)), FINE):
            rate = rates[at]
            direction, is_feasible = self._direction(starts), rate > -inf
            parts.append(Candidates(*starts, rate, *prospects(rates, at), is_feasible, direction))
            if not is_feasible.all():
                parts[-1:] = parts[-1].part(is_feasible), self.local_optima(starts.part(~is_feasible))
            is_outward |= bool(heads_outward(self.space, starts, self._scale[starts.subproblem]).any())
        # This grid runs nearly to the ends, so a limit can matter only if some maximum lies towards it.
        return Candidates.joined([*parts, self.far_points()] if is_outward or not parts else parts)

    def local_optima(self, starts: Starts, *, only_best: bool = False) -> Candidates:
        """Where Newton's method ends from each start."""
        space, subproblem = self.space, starts.subproblem
        rows, regions, by_wait = space.row[subproblem], space.region[subproblem], self._is_separable()

        def functions(which: Rows, x: Floats, second: Floats) -> Floats:
            return self.evaluate(rows[which], x, second, by_wait=by_wait, regions=regions[which])

        are_ratios = [each.quantity.per is not None for each in space.nonlinear]
        is_open = space.limits.y_high[subproblem] == inf
        problems = Problems(
            functions, space.bounds.part(subproblem), self._scale[subproblem], are_ratios, by_wait, is_open
        )
        radius, rivals = np.where(space.is_convex[rows], _FREE_STEP, _GRID_STEP), rows if only_best else None
        x, y, rate, ceiling, variation, is_converged = maximise(problems, starts.x, starts.y, radius, rivals)
        if space.nonlinear:
            self.undo_tangent_gains(Starts(subproblem, x, y), rate, ceiling)
        direction = np.where(rate > LARGEST_AMOUNT, Direction.LONG_STOCK, self._direction(Starts(subproblem, x, y)))
        # Where a limit lies beyond the end of the search, so does the optimum.
        is_converged = np.where(direction < 0, is_converged, space.is_open[direction, subproblem])
        ceiling = np.where((direction >= 0) & ~is_converged, rate + 10 * variation, ceiling)
        rate = np.where(rate > -LARGEST_AMOUNT, rate, -inf)
        return Candidates(subproblem, x, y, rate, ceiling, variation, is_converged, direction)

    def far_points(self) -> Candidates:
        """The objective at the end of each open direction."""
        ends, directions = corners(self.space)
        return _limits(ends, directions, self.feasible_rates(self.space.row[ends.subproblem], ends.x, ends.y))

    def feasible_rates(self, rows: Rows, x: Floats, y: Floats) -> Floats:
        """The objective; −∞ where it is undefined, or the point breaks a nonlinear constraint."""
        return _where_feasible(self.evaluate(rows, x, y))

    def evaluate(
        self, rows: Rows, x: Floats, second: Floats, *, by_wait: bool = False, regions: Rows | None = None
    ) -> Floats:
        """The objective and each nonlinear constraint's excess, along a new first axis.

        The last axis runs over the rows. `second` is the cycle time, or with `by_wait` the length of the shortage.
        """
        space = self.space
        values = np.empty((1 + len(space.nonlinear), *np.broadcast_shapes(x.shape, second.shape)))
        stockouts = x if space.cycle.allow_shortage else values[0]
        for block in blocks(space, len(rows), values[0, ..., :1].size, stockouts[..., :1].size, regions):
            some, xs, seconds = rows[block], x[..., block], second[..., block]
            ledger = space.ledger(some, xs, xs + seconds if by_wait else seconds)
            if by_wait:  # one shortage serves every stock-out time
                cycle, first = ledger.cycle, xs[0, 0]
                ledger.shortage = ledger_at(cycle, cycle.policy(first, first + seconds), space.rule).shortage
            self._measured(ledger, some, values[..., block])
        return values

    def blocks(self, count: int, points_each: int) -> Iterator[slice]:
        """Slices of so many rows that their points fit in the processor's cache."""
        return blocks(self.space, count, points_each, points_each)

    def undo_tangent_gains(self, points: Starts, rate: Floats, ceiling: Floats) -> None:
        """Move a point back, in place, onto a side at which a constraint that it oversteps is already active.

        Where the constraint is tangent to that side, as where decay starts, the tolerance buys its own square root.
        """
        subproblem, x, y = points
        low = self.space.bounds.x_low[subproblem]
        at = np.flatnonzero((x > low) & (x - low < _TANGENT_REACH * y) & (rate > -inf))
        values = self.evaluate(self.space.row[subproblem[at]], np.array([x[at], low[at]]), y[None, at])
        is_tangent = oversteps_tangent(values[1:, 0], values[1:, 1]).any(axis=0)
        on_side = _where_feasible(values[:, 1])
        moved = np.flatnonzero(is_tangent & (on_side > -inf))
        x[at[moved]], rate[at[moved]], ceiling[at[moved]] = low[at[moved]], on_side[moved], on_side[moved]

    def _confirm(self, found: Candidates, at: Rows, rates: Floats, sizes: Floats) -> None:
        """These optima stay converged only if the search's quadrature and finite differences have not misled it."""
        error = np.abs(rates - found.rate[at])
        if not self.space.cycle.decays_smoothly:
            error = np.maximum(error, self._best_just_after(Starts(*found[:3]).part(at)) - found.rate[at])
        found.is_converged[at] &= error <= OPTIMALITY * sizes
        found.ceiling[at] = np.fmax(found.ceiling[at], found.rate[at] + 2 * error)

    def _reevaluated(self, points: Starts) -> Floats:
        """The `feasible_rates` by a finer quadrature, and the largest line of each point's ledger."""
        space, found = self.space, np.empty((2, len(points.y)))
        for block in blocks(space, len(points.y), 1, 2, space.region[points.subproblem]):
            subproblem, x, y = points.part(block)
            ledger = space.ledger(rows := space.row[subproblem], x, y, FINER[space.rule])
            values = self._measured(ledger, rows, np.empty((1 + len(space.nonlinear), len(y))))
            found[0, block], found[1, block] = _where_feasible(values, FEASIBILITY), largest_line(ledger)
        return found

    def _best_just_after(self, points: Starts) -> Floats:
        """The best of some slightly longer stocks. Weibull decay can start with a gain too brief for differences."""
        space, (subproblem, x, y) = self.space, points
        later = (x if space.cycle.allow_shortage else y) * np.logspace(-8, -4, 5)[:, None]
        latest, longest = space.latest[:, rows := space.row[subproblem]]
        longer = np.minimum(y + later, longest)
        x = np.minimum(x + later, np.minimum(latest, longer))
        return np.asarray(_where_feasible(self.evaluate(rows, x, longer, regions=space.region[subproblem])).max(axis=0))

    def _measured(self, ledger: Ledger, rows: Rows, values: Floats) -> Floats:
        """Fill `values` with the objective and each excess."""
        values[0] = self.objective(ledger)
        for excess, constraint in zip(values[1:], self.space.nonlinear, strict=True):
            own = constraint.take(rows)
            excess[:] = np.where(np.isnan(own.limit), -1.0, own.excess(ledger))
        return values

    def _grows_without_limit(self) -> Mask:
        """Whether, in each subproblem, stock can stay fresh for ever and its display is sure to pay.

        The profit is then an exponential of the cycle, which Newton's method would climb for dozens of steps.
        """
        space, cycle = self.space, self.space.cycle
        grows = np.zeros(len(space.row), dtype=bool)
        if cycle.fresh_period is None and self.objective is NET_RATE and not space.nonlinear:
            far = self.far_points()
            takings = pick(cycle.price * (cycle.demand + cycle.aged_demand), space.row[far.subproblem])
            is_overwhelming = (far.direction == Direction.LONG_STOCK) & (far.rate > OVERWHELMING * takings)
            grows[far.subproblem[is_overwhelming]] = True
        return grows

    def _is_separable(self) -> bool:
        """Whether T is free and a shortage depends on its length alone, since demand is then constant."""
        cycle, limits = self.space.cycle, self.space.limits
        is_steady = cycle.aged_demand is not None and not cycle.may_sell_out_fresh
        return is_steady and cycle.allow_shortage and bool((limits.y_low < limits.y_high).any())

    def _classic_policies(self, subproblem: Rows) -> Starts:
        cycle, bounds, scale = self.space.cycle, self.space.bounds.part(subproblem), self._scale[subproblem]
        if not cycle.allow_shortage:
            return Starts(subproblem, bounds.x_low, np.clip(scale, bounds.y_low, bounds.y_high))
        # As in the classic model, a shortage lasts until waiting costs as much as holding did.
        margin = np.maximum(cycle.backorder_price - cycle.unit_cost, 0.0) if cycle.sense == "profit" else 0.0
        waiting = cycle.backorder_cost + cycle.impatience * (cycle.lost_sale_cost + margin)
        share = pick(np.fmin(np.fmax(np.divide(carrying_cost(cycle), waiting), 1e-3), 3.0), self.space.row[subproblem])
        x = np.clip(scale / np.sqrt(1 + share), bounds.x_low, bounds.x_high)
        return Starts(subproblem, x, np.clip(x + share * scale / np.sqrt(1 + share), bounds.y_low, bounds.y_high))

    def _grid_maxima(self, subproblem: Rows, grid: Grid) -> Iterator[tuple[Starts, Floats, tuple[Rows, Rows, Rows]]]:
        """Block by block: the starts, the grid's rates, and where among those the starts lie."""
        space = self.space
        height, width = grid.shape(space.cycle)
        for block in blocks(space, len(subproblem), height * width, height, space.region[subproblem]):
            some = subproblem[block]
            x, y = grid.points(space.cycle, space.bounds.part(some), self._scale[some])
            values = self.evaluate(space.row[some], x, y)
            x, y, rates = np.broadcast_arrays(x, y, _where_feasible(values))
            rates = np.where(rates < inf, rates, -inf)
            at = local_maxima(rates)
            if space.nonlinear:
                at = constrained_starts(at, rates, violation(values[1:]))
            yield Starts(some[at[-1]], x[at], y[at]), rates, at

    def _direction(self, points: Starts) -> Rows:
        return direction_reached(self.space, points, self._scale[points.subproblem])


def _where_feasible(values: Floats, tolerance: float = ROUNDING) -> Floats:
    return np.where((values[1:] <= tolerance).all(axis=0) & ~np.isnan(values[0]), values[0], -inf)


def _limits(ends: Starts, directions: Rows, rates: Floats) -> Candidates:
    return Candidates(*ends, rates, rates, np.zeros_like(rates), np.ones(len(rates), dtype=bool), directions)
