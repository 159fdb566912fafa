"""A block's outer approximation: linear rows that every one of its policies keeps.

At a fixed policy each figure is affine in each parameter. So within a cell, any priced sum of figures is at most the
interpolation of its best values at the cell's corners. Each set of prices gives one such cut.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import inf, isfinite
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._items.item import cycle_of
from ..._numerics.tolerances import FEASIBILITY, SOLVER
from ..._numerics.values import Range
from .cells import WHOLE, Cell, Order, Scope
from .disaggregation import Disaggregation
from .link import Link, NotDecomposable
from .order_cells import divided_by_order
from .responses import Query, Response, Responses, net_alone
from .usage import Usage

Point: TypeAlias = tuple[float, ...]
Prices: TypeAlias = tuple[float, ...]

_FIRST_PRICES = (0.1, 0.5, 2.0, 10.0)
"""For a limited figure, as multiples of the price at which it would cost as much as ordering does."""
_MOST_DIRECTIONS = 6
_SURPLUS_PRICES = (50.0, 250.0)
"""The same, for a block whose order may be fixed: it can then give way only by writing goods off."""
_FIRST_CELLS = 6
_SAMPLES = 32
"""The first cells of a block whose chords are no bound. The master would never enter one that they undervalue."""
_AROUND = (0.8, 1.0, 1.25)
"""Where one parameter is divided, as multiples of its value. The next master would otherwise step just aside."""
_OVERWHELMING = 1e7
"""In multiples of a cut's usual size. A larger coefficient would swamp the others."""


class BlockClaim(NamedTuple):
    """What the master's solution says of a block that is on."""

    cell: Cell
    weights: list[float]
    """Of the cell's corners."""
    point: Point
    figures: tuple[float, ...]

    def differs_in_parameters(self, attained: Attained) -> bool:
        return not np.allclose(attained.point, self.point, rtol=SOLVER, atol=0)


class Attained(NamedTuple):
    """What the block does in the plan that was made from a claim."""

    point: Point
    cycle_time: float
    figures: tuple[float, ...]
    order: Order


class BlockRelaxation:
    def __init__(self, link: Link, usage: Usage, responses: Responses, disaggregation: Disaggregation) -> None:
        self.link, self.usage, self._responses = link, usage, responses
        self.cells = Cell(link.box).divided_at(_first_divisions(link, disaggregation))
        self.cuts = [net_alone(link)]
        self._is_capped = [isfinite(cap) for cap in usage.caps.tolist()]
        self.add_cut(usage.objective)
        directions = dict.fromkeys(self._unit(each.prices) for each in usage.requirements)
        first_prices = (*_FIRST_PRICES, *_SURPLUS_PRICES) if link.has_choices else _FIRST_PRICES
        for direction in list(directions)[:_MOST_DIRECTIONS]:
            self.add_cut(direction)
            for price in first_prices if direction[0] == 0 else ():
                self.add_cut((1.0, *(price * usage.ordering * each for each in direction[1:])))

    @property
    def is_one_curve(self) -> bool:
        """Whether its cells are chords of one convex curve. No chord then leads outside its own cell."""
        is_convex = self.link.why_no_bound is None
        return (
            is_convex and len(self.link.box) == len(self.cuts) == 1 and all(cell.scope == WHOLE for cell in self.cells)
        )

    def add_cut(self, prices: Prices) -> Prices | None:
        """Returns the cut that stands for these prices, new or not, if they make one."""
        if prices[0] < 0 or not any(prices):
            return None
        unit = np.multiply(self._unit(prices), self.usage.sizes)
        for cut in self.cuts:
            if np.abs(np.multiply(self._unit(cut), self.usage.sizes) - unit).max() <= SOLVER * np.abs(unit[1:]).sum():
                return cut
        self.cuts.append(tuple(price / prices[0] for price in prices) if prices[0] else self._unit(prices))
        return self.cuts[-1]

    def queries(self) -> Iterator[Query]:
        """What `coefficients` needs for every cut and cell."""
        for cut in self.cuts:
            for cell in self.cells:
                yield from self.queries_at(cut, cell.corners, cell.scope)

    def queries_at(self, cut: Prices, points: Sequence[Point], scope: Scope) -> Iterator[Query]:
        variants = (
            {self._without(cut, signs) for signs in ((), (1,), (-1,), (1, -1))} if any(self._is_capped) else {cut}
        )
        return (Query(self.link, point, scope, each) for each in variants if any(each) for point in points)

    def open_cells(self) -> list[Cell]:
        """Those that allow a policy. Raises `NotDecomposable`."""
        highest = {cell: max(self._values(self.cuts[0], cell.corners, cell.scope)) for cell in self.cells}
        if any(value > _OVERWHELMING * self.usage.sizes[0] for value in highest.values()):
            raise NotDecomposable(f"the search finds no limit to the net rate of {self.link.name}")
        return [cell for cell, value in highest.items() if value > -inf]

    def coefficients(self, cut: Prices, points: Sequence[Point], scope: Scope) -> list[float]:
        """The most that the figures, each counted up to its cap, can be worth at each point. It may be infinite."""
        found = self._with_capped_rewards(cut, points, scope)
        penalties = [-price * cap for price, cap in zip(cut, self.usage.caps, strict=True) if price < 0 and cap < inf]
        if penalties:  # a figure past its cap is charged only up to it
            beyond = self._with_capped_rewards(self._without(cut, (-1,)), points, scope)
            found = [max(exact, each - min(penalties)) for exact, each in zip(found, beyond, strict=True)]
        limit = _OVERWHELMING * float(np.abs(cut) @ self.usage.sizes)
        return [inf if value > limit else max(value, -limit) for value in found]

    def start_for(self, claim: BlockClaim) -> Response | None:
        """Of the cuts' own best policies, the one that comes nearest to the claim."""
        return next((response for _, response in self._nearest_responses(claim)), None)

    def prices_at(self, claim: BlockClaim) -> Prices | None:
        """Those at which the block would choose about the claimed figures, by the secant through its two nearest."""
        if len(nearest := self._nearest_responses(claim)) < 2:
            return None
        (first, a), (second, b) = nearest[:2]
        step, wanted = (np.subtract(each, a.figures)[1:] / self.usage.sizes[1:] for each in (b.figures, claim.figures))
        share = np.clip(step @ wanted / (step @ step or inf), -1, 1)
        return tuple((first + share * np.subtract(second, first)).tolist())

    def _nearest_responses(self, claim: BlockClaim) -> list[tuple[Prices, Response]]:
        found = {self._responses[query]: query.prices for query in self.start_queries(claim)}
        pairs = ((prices, each) for each, prices in found.items() if each.policy is not None)
        return sorted(pairs, key=lambda pair: self._distance(pair[1], claim))

    def may_mix_counts(self, claim: BlockClaim) -> bool:
        """Whether a row may have led the master to a point between numbers of packs or delivery days."""
        purchasing = self.link.built.purchasing
        if purchasing is None or not purchasing.integers() or not self.usage.requirements:
            return False
        return len({response.order for _, response in self._nearest_responses(claim)}) > 1

    def start_queries(self, claim: BlockClaim) -> list[Query]:
        return [Query(self.link, claim.point, claim.cell.scope, cut) for cut in self.cuts if cut[0]]

    def refine(self, claim: BlockClaim, cut: Prices, attained: Attained | None, tolerance: float) -> bool:
        """Divide the claim's cell if that is over `tolerance` of its error. Returns whether the claim is cut off."""
        cell, parts = claim.cell, [claim.cell]
        at_corners = self.coefficients(cut, cell.corners, cell.scope)
        allowed = sum(weight * each for weight, each in zip(claim.weights, at_corners, strict=True) if weight > 0)
        claimed, (at_point,) = (
            float(np.dot(cut, claim.figures)),
            self.coefficients(cut, [claim.point], cell.scope),
        )
        if attained is not None and len(parts := self._divided_by_order(claim, attained)) == 1:
            worth = float(np.dot(cut, np.minimum(attained.figures, self.usage.caps)))
            (best,) = self.coefficients(cut, [attained.point], cell.scope)
            if best - worth > tolerance and (claimed - worth > tolerance or claim.differs_in_parameters(attained)):
                parts = self._divided_in_time(cell, attained.cycle_time)
        elif attained is None:
            parts = self._divided_by_order(claim, None)
        error = allowed - at_point if self.link.why_no_bound is None else abs(allowed - at_point)
        if not error <= tolerance:
            parts = [each for part in parts for each in part.divided_at(_divisions_at(claim.point))]
        return self._replace(cell, parts) or claimed - allowed > tolerance

    def refine_blindly(self, claim: BlockClaim) -> bool:
        """Divide the cell of a claim that led to no feasible plan."""
        if len(parts := self._divided_by_order(claim, None)) == 1 and self.usage.requirements:
            parts = self._divided_in_time(claim.cell, self.usage.cycle_time)
        return self._replace(
            claim.cell, [each for part in parts for each in part.divided_at(_divisions_at(claim.point))]
        )

    def _divided_by_order(self, claim: BlockClaim, attained: Attained | None) -> list[Cell]:
        """Around the orders that the claim mixes, unless it is one of them."""
        if not self.link.has_choices or not (self.usage.requirements or len(self.link.columns) > 1):
            return [claim.cell]
        nearest = [response for _, response in self._nearest_responses(claim)[:2]]
        if nearest and self._distance(nearest[0], claim) <= FEASIBILITY:
            return [claim.cell]
        orders = [each.order for each in (*nearest, attained) if each is not None]
        return divided_by_order(self.link, claim.cell, orders)

    def _divided_in_time(self, cell: Cell, cycle_time: float) -> list[Cell]:
        has_days = cycle_of(self.link.built.item).order_interval is not None
        return [cell] if has_days else cell.divided_in_time(cycle_time)

    def _distance(self, response: Response, claim: BlockClaim) -> float:
        return float(np.abs(np.subtract(response.figures, claim.figures) / self.usage.sizes).sum())

    def _replace(self, cell: Cell, parts: list[Cell]) -> bool:
        position = self.cells.index(cell)
        self.cells[position : position + 1] = parts
        return len(parts) > 1

    def _with_capped_rewards(self, cut: Prices, points: Sequence[Point], scope: Scope) -> list[float]:
        """A rewarded figure is at most itself, and at most its cap. One or the other must serve at every corner."""
        exact, rest = self._values(cut, points, scope), self._without(cut, (1,))
        if rest == cut:
            return exact
        reward = sum(price * cap for price, cap in zip(cut, self.usage.caps, strict=True) if price > 0 and cap < inf)
        return min(exact, [value + reward for value in self._values(rest, points, scope)], key=max)

    def _values(self, prices: Prices, points: Sequence[Point], scope: Scope) -> list[float]:
        return [self._responses[Query(self.link, each, scope, prices)].value if any(prices) else 0.0 for each in points]

    def _without(self, cut: Prices, signs: tuple[int, ...]) -> Prices:
        """With no price of these signs on a capped figure."""
        each = zip(cut, self._is_capped, strict=True)
        return tuple(0.0 if is_capped and np.sign(price) in signs else price for price, is_capped in each)

    def _unit(self, prices: Prices) -> Prices:
        size = float(np.abs(prices) @ self.usage.sizes)
        return tuple(price / size for price in prices)


def _divisions_at(point: Point) -> list[list[float]]:
    return [[level * factor for factor in (_AROUND if len(point) == 1 else (1.0,))] for level in point]


def _first_divisions(link: Link, disaggregation: Disaggregation) -> list[list[float]]:
    is_one, steps = len(link.box) == 1, disaggregation.least_steps(link)
    if link.why_no_bound is None or not is_one:
        return [_of_equal_ratio(*each, _FIRST_CELLS if is_one else 2) for each in zip(link.box, steps, strict=True)]
    ((low, high),), (levels,) = link.box, disaggregation.levels(link, 2 * _SAMPLES)
    return [levels or np.geomspace(max(low, steps[0], high / 1e2), high, _SAMPLES).tolist()]


def _of_equal_ratio(ends: Range, least_step: float, parts: int) -> list[float]:
    """The best net rate bends like the root of a parameter, so a wide range starts in parts of equal ratio."""
    low, high = max(ends[0], least_step, ends[1] / 1e3), ends[1]
    return np.geomspace(low, high, parts + 1)[1:-1].tolist() if high > 8 * low else []
