"""The minimum of the Lagrangian dual by Newton's method: the prices at which the items' choices just keep the limits.

The dual has a kink wherever an item changes column, and identical items all change at once. So each item's maximum
over its columns is smoothed to a log-sum-exp, ever less as Newton's method closes in. Its weights split the ties.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import product
from math import inf
from typing import NamedTuple

import numpy as np

from ..._numerics.tolerances import CLOSED_GAP, CLOSED_GAP_OF_MANY
from ..._numerics.values import Floats
from .columns import PricedColumns
from .lagrangian import Lagrangian

_MANY_ITEMS = 200
_SMOOTHING = np.logspace(-2, -8, 7)
_EFFORT, _EFFORT_WHEN_NEAR = (60, 12), (4, 2)
"""The most steps, and the most tries in each line search."""
_DIFFERENCE = 2e-5
_DIVERGED_PRICE = 1e10
"""In multiples of the items' own costs. If this does not make them keep a limit, nothing will."""


class DualPoint(NamedTuple):
    """The smoothed dual at some prices."""

    priced: PricedColumns
    weights: Floats
    """By column. Each item's sum to 1."""
    dual: float
    use: Floats
    curvature: Floats
    """The part of the Hessian that comes from the weights moving with the prices."""

    @property
    def prices(self) -> Floats:
        return self.priced.prices


class DualSolver:
    """Minimises one dual. `visit` is called at each bounded iterate.

    `is_near` says that the prices will be all but optimal, so that a few steps reach them or none do.
    """

    def __init__(self, lagrangian: Lagrangian, visit: Callable[[PricedColumns], None], *, is_near: bool) -> None:
        self._most_steps, self._most_backtracks = _EFFORT_WHEN_NEAR if is_near else _EFFORT
        self._lagrangian, self._scales, self._visit = lagrangian, lagrangian.scales, visit
        self._amounts = np.where(lagrangian.amounts > 0, lagrangian.amounts, 1.0)
        self.usual_prices = self._scales.sum() / self._amounts
        self.closed_gap = CLOSED_GAP if lagrangian.size <= _MANY_ITEMS else CLOSED_GAP_OF_MANY
        self._hessian: Floats | None = None

    def has_diverged(self, prices: Floats) -> bool:
        return bool((prices > _DIVERGED_PRICE * self.usual_prices).any())

    def minimise(self, priced: PricedColumns) -> DualPoint:
        """The dual's minimum over the known columns."""
        for smoothing in _SMOOTHING:
            point = self.newton(priced, self._lagrangian.amounts, smoothing, tolerance=10 * self.closed_gap)
            priced, used = point.priced, point.weights > 0
            smoothing_error = point.weights[used] @ priced.reduced_costs[used]
            if smoothing_error <= self.closed_gap / 10 * priced.magnitude or self.has_diverged(point.prices):
                break
        return point

    def newton(self, priced: PricedColumns, targets: Floats, smoothing: float, tolerance: float) -> DualPoint:
        """Newton's method, until each limit is met to this share of it or has no price."""
        point, previous = self._smoothed(priced, targets, smoothing), inf
        for _ in range(self._most_steps):
            excess = point.use - targets
            error = np.max(np.where(point.prices > 0, np.abs(excess), excess) / self._amounts, initial=0.0)
            if not error > tolerance or point.dual == inf or self.has_diverged(point.prices):
                break
            is_fresh = self._hessian is None or error > 0.2 * previous
            if self._hessian is None or is_fresh:
                self._hessian = self._policy_hessian(point)
            # The damping keeps a step finite where no item's use can change, and fades as the limits are met.
            damping = np.diag((np.abs(excess) + 1e-9 * self._amounts) / (20 * self._sizes(point.prices)))
            step = _newton_step(self._hessian + point.curvature + damping, excess, point.prices)
            if (better := self._line_search(point, step, targets, smoothing)) is not None:
                point, previous = better, error
            elif is_fresh:
                break
            else:
                self._hessian = None
        return point

    def _sizes(self, prices: Floats) -> Floats:
        return np.asarray(np.maximum(prices, 0.1 * self.usual_prices))

    def _line_search(self, point: DualPoint, step: Floats, targets: Floats, smoothing: float) -> DualPoint | None:
        fall = float((point.use - targets) @ step)
        noise = 1e-13 * (point.priced.magnitude + self._scales.sum() + point.prices @ targets)
        for length in 0.3 ** np.arange(self._most_backtracks):
            priced = self._lagrangian.solve_locally(point.priced, np.maximum(point.prices + length * step, 0.0))
            trial = self._smoothed(priced, targets, smoothing)
            if trial.dual <= point.dual - 0.01 * length * fall + noise:
                return trial
        return None

    def _smoothed(self, priced: PricedColumns, targets: Floats, smoothing: float) -> DualPoint:
        item, width = priced.columns.item, smoothing * self._scales
        if not priced.is_bounded:
            return DualPoint(priced, np.zeros(len(item)), inf, targets + inf, np.diag(targets))
        self._visit(priced)
        odds = np.exp(-priced.reduced_costs / width[item])
        odds[odds < 1e-14] = 0.0
        total = np.bincount(item, odds, priced.size)
        weights, use = odds / total[item], np.where(odds > 0, priced.columns.use, 0.0)
        apart = use - np.reshape([np.bincount(item, weights * row, priced.size)[item] for row in use], use.shape)
        dual = float((priced.best[0] + width * np.log(total)).sum() + priced.prices @ targets)
        return DualPoint(priced, weights, dual, use @ weights, (apart * weights / width[item]) @ apart.T)

    def _policy_hessian(self, point: DualPoint) -> Floats:
        """The part of the Hessian that comes from the policies moving with the prices, by finite differences."""
        used, sizes = np.flatnonzero(point.weights > 0), self._sizes(point.prices)
        priced, weights = point.priced.only(used), point.weights[used]
        steps = np.maximum(_DIFFERENCE * np.where(point.prices > 0, point.prices, sizes / 10), 1e-8 * self.usual_prices)
        slopes = []
        for step in np.diag(steps):
            fall = priced.columns.use - self._lagrangian.solve_locally(priced, point.prices + step).columns.use
            # A column that jumped to another local optimum says nothing of the slope here.
            is_smooth = (np.abs(fall) <= 0.05 * priced.columns.use).all(axis=0)
            slopes.append(np.where(is_smooth, fall, 0.0) @ weights / step.sum())
        scale = np.outer(sizes, sizes)
        roots, axes = np.linalg.eigh((np.array(slopes) + np.transpose(slopes)) * scale / 2)
        return np.asarray((axes * np.abs(roots)) @ axes.T / scale)


def _newton_step(curvature: Floats, excess: Floats, prices: Floats) -> Floats:
    """The step that minimises the dual's quadratic model and leaves no price below 0."""
    best, least = np.zeros_like(prices), 0.0
    scale = 1 / np.sqrt(np.diag(curvature))
    scaled = curvature * np.outer(scale, scale)
    for free in map(np.array, product((True, False), repeat=len(prices))):
        step = np.where(free, 0.0, -prices)
        pull = (scale * (excess - curvature @ step))[free]
        step[free] = scale[free] * np.linalg.lstsq(scaled[np.ix_(free, free)], pull, rcond=1e-14)[0]
        change = float(step @ (curvature @ step / 2 - excess))
        if (prices + step >= 0).all() and change < least:
            best, least = step, change
    return best
