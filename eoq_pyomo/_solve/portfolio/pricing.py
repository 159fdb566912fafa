"""The prices at which the items' own choices just keep the limits: the minimum of the Lagrangian dual.

The dual has a kink wherever an item switches offers, and identical items all switch at once. So each
item spreads itself over its nearly best offers, ever less as Newton's method closes in. What is left of
that spread says how to split the ties.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from math import inf

import numpy as np

from ..._numerics.quadrature import Floats
from .market import Market, Response

FEW_ITEMS = 200
"""With more, each step is slow and no one item can gain much, so the search stops at a wider gap."""

_SOFTNESS = np.logspace(-2, -8, 7)
_MOST_STEPS, _MOST_RETREATS = 60, 12
_NUDGE = 2e-5
_HOPELESS_PRICE = 1e10
"""In multiples of the items' own costs. If this does not make them keep a limit, nothing will."""


@dataclass(frozen=True)
class Blend:
    """A response in which each item is spread over its offers."""

    response: Response
    shares: Floats
    dual: float
    use: Floats
    switching: Floats
    """How fast use falls with the prices because the shares move."""

    @property
    def prices(self) -> Floats:
        return self.response.prices

    @property
    def blur(self) -> float:
        """The value lost by spreading."""
        response, spread = self.response, self.shares > 0
        return float(self.shares[spread] @ (response.best[0][response.offers.item] - response.values)[spread])


def turnover(response: Response) -> float:
    """Σ |worth| of each item's best offer: what a gap is measured against."""
    return float(np.abs(response.offers.worth[response.best[1]]).sum())


class Pricer:
    """Finds prices for one market. `stakes` is the size of each item's costs, and `seen` hears of each response."""

    def __init__(self, market: Market, stakes: Floats, seen: Callable[[Response], None]) -> None:
        self._market, self._stakes, self._seen = market, stakes, seen
        self._amounts = np.where(market.limits > 0, market.limits, 1.0)
        self.usual_prices = stakes.sum() / self._amounts
        self.enough = 1e-8 if market.size <= FEW_ITEMS else 1e-6
        self._easing: Floats | None = None

    def is_hopeless(self, prices: Floats) -> bool:
        return bool((prices > _HOPELESS_PRICE * self.usual_prices).any())

    def clear(self, response: Response) -> Blend:
        """The dual's minimum over the known offers."""
        for softness in _SOFTNESS:
            blend = self.settle(response, self._market.limits, softness, tolerance=100 * self.enough)
            response = blend.response
            if blend.blur <= self.enough * turnover(response) or self.is_hopeless(blend.prices):
                break
        return blend

    def settle(self, response: Response, targets: Floats, softness: float, tolerance: float) -> Blend:
        """Newton's method, until each limit is met to this share of it or has no price."""
        blend, previous = self._blend(response, targets, softness), inf
        for _ in range(_MOST_STEPS):
            excess = blend.use - targets
            error = np.max(np.where(blend.prices > 0, np.abs(excess), excess) / self._amounts, initial=0.0)
            if not error > tolerance or blend.dual == inf or self.is_hopeless(blend.prices):
                break
            is_fresh = self._easing is None or error > 0.2 * previous
            if self._easing is None or is_fresh:
                self._easing = self._measure_easing(blend)
            # The damping keeps a step finite where no item can give way, and fades as the limits are met.
            damping = np.diag((np.abs(excess) + 1e-9 * self._amounts) / (20 * self._sizes(blend.prices)))
            step = _newton_step(self._easing + blend.switching + damping, excess, blend.prices)
            if (better := self._line_search(blend, step, targets, softness)) is not None:
                blend, previous = better, error
            elif is_fresh:
                break
            else:
                self._easing = None
        return blend

    def _sizes(self, prices: Floats) -> Floats:
        return np.asarray(np.maximum(prices, 0.1 * self.usual_prices))

    def _line_search(self, blend: Blend, step: Floats, targets: Floats, softness: float) -> Blend | None:
        fall = float((blend.use - targets) @ step)
        noise = 1e-13 * (turnover(blend.response) + self._stakes.sum() + blend.prices @ targets)
        for length in 0.3 ** np.arange(_MOST_RETREATS):
            response = self._market.follow(blend.response, np.maximum(blend.prices + length * step, 0.0))
            trial = self._blend(response, targets, softness)
            if trial.dual <= blend.dual - 0.01 * length * fall + noise:
                return trial
        return None

    def _blend(self, response: Response, targets: Floats, softness: float) -> Blend:
        offers, best, width = response.offers, response.best[0], softness * self._stakes
        if not response.is_bounded:
            return Blend(response, np.zeros_like(offers.worth), inf, targets + inf, np.diag(targets))
        self._seen(response)
        odds = np.exp((response.values - best[offers.item]) / width[offers.item])
        odds[odds < 1e-14] = 0.0
        total = np.bincount(offers.item, odds, response.size)
        shares, use = odds / total[offers.item], np.where(odds > 0, offers.use, 0.0)
        apart = use - np.array(
            [np.bincount(offers.item, shares * row, response.size)[offers.item] for row in use]
        ).reshape(use.shape)
        dual = float((best + width * np.log(total)).sum() + response.prices @ targets)
        return Blend(response, shares, dual, use @ shares, (apart * shares / width[offers.item]) @ apart.T)

    def _measure_easing(self, blend: Blend) -> Floats:
        """How fast use falls with the prices because the policies move."""
        taken = blend.shares > 0
        response, shares = blend.response.only(taken), blend.shares[taken]
        nudges = _NUDGE * np.where(blend.prices > 0, blend.prices, self._sizes(blend.prices) / 10)
        nudges = np.maximum(nudges, 1e-8 * self.usual_prices)
        columns = []
        for nudge in np.diag(nudges):
            fall = response.offers.use - self._market.follow(response, blend.prices + nudge).offers.use
            # A track that leapt to another hill says nothing of the slope here.
            is_smooth = (np.abs(fall) <= 0.05 * response.offers.use).all(axis=0)
            columns.append(np.where(is_smooth, fall, 0.0) @ shares / nudge.sum())
        scale = np.outer(self._sizes(blend.prices), self._sizes(blend.prices))
        slopes = np.array(columns) * scale
        roots, axes = np.linalg.eigh((slopes + slopes.T) / 2)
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
