"""From prices to a plan that keeps the limits, and a bound on how much better any plan could be."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from ..._numerics.quadrature import Floats
from ..._search.space import Region
from ..table.columns import Rows
from .market import Market, Offers, Response
from .pricing import Blend, Pricer, turnover

ROUNDING = 2e-10
"""The share of a limit by which a plan may exceed it."""

_MARGINS = (1e-9, 1e-7, 1e-5)
_MOST_SURVEYS = 5
_OPENING_PRICES = (0.3, 30.0, 3e3, 3e-3, 3e-5)
_MOST_RIVALS = 12
_SAMPLE = 500
_SLACK = 1e-3


class Plan(NamedTuple):
    offers: Offers
    """One for each item, in the items' order."""
    prices: Floats

    @property
    def worth(self) -> float:
        return float(self.offers.worth.sum())

    def keeps(self, limits: Floats) -> bool:
        return bool((self.offers.use.sum(axis=1) <= limits * (1 + ROUNDING)).all())


def plan_of(response: Response) -> Plan:
    """Each item's best offer."""
    return Plan(response.offers.part(response.best[1]), response.prices)


@dataclass
class Planner:
    """Plans one market. After `relax`, `bound` is +∞ if it is unbounded and −∞ if it is infeasible."""

    market: Market
    worth_size: float = 1.0
    """Roughly the total worth, where that is the use of a limit and not money."""
    bound: float = inf
    plan: Plan | None = None
    """The best so far that keeps the limits."""
    is_proven: bool = False
    """Whether the bound comes from a survey in which every climb settled."""

    def relax(self, prices: Floats, floor: float = -inf) -> Response:
        """Find the bound, starting from these prices, or only that it is below `floor`. Returns the last response."""
        market = self.market
        self.opening = response = market.survey(prices)
        sizes = stakes(market.regions)
        self._pricer = pricer = Pricer(
            market, sizes * self.worth_size / sizes.sum() if market.spare else sizes, self._notice
        )
        for factor in _OPENING_PRICES if len(prices) else ():
            if not response.is_bounded:
                response = market.survey(factor * pricer.usual_prices)
        if not response.is_bounded:
            return response
        self._tighten(response)
        if self.bound < floor:
            return response
        if market.size > 4 * _SAMPLE and self.plan is None:
            response = self._near_clearing(response)
        for _ in range(_MOST_SURVEYS):
            self._blend = blend = pricer.clear(response)
            if blend.response is not response:
                response = market.survey(blend.prices, blend.response)
            if not response.is_bounded:
                break
            self._tighten(response)
            if (response.best[0] - blend.response.best[0]).sum() <= pricer.enough * turnover(response):
                break
            if pricer.is_hopeless(blend.prices):
                response = market.follow(response, blend.prices / 1e3)
        if self.plan is None and pricer.is_hopeless(blend.prices):
            self.bound = -inf
        return blend.response

    def consider(self, plan: Plan) -> None:
        if plan.keeps(self.market.limits) and (self.plan is None or plan.worth > self.plan.worth):
            # A price may have pushed an item onto a far hill, where more of that limit is worth nothing.
            is_slack = plan.offers.use.sum(axis=1) < (1 - _SLACK) * self.market.limits
            self.plan = plan._replace(prices=np.where(is_slack, 0.0, plan.prices))

    def gap_is_below(self, share: float) -> bool:
        return self.plan is not None and self.bound - self.plan.worth <= share * np.abs(self.plan.offers.worth).sum()

    @property
    def least_decided(self) -> Rows:
        """The few items whose second choice is nearest to their first."""
        response = self._blend.response
        regret = response.best[0][response.offers.item] - response.values
        regret[response.best[1]] = inf
        return response.offers.item[np.argsort(regret)[:_MOST_RIVALS]]

    def selections(self) -> Iterator[Response]:
        """One offer for each item, the most promising choices first."""
        response, rounded = self._blend.response, _rounded(self._blend, self.market.limits)
        yield response.only(rounded)
        # A plan that takes an offer is below the bound by at least that offer's regret.
        offers = response.offers
        regret = response.best[0][offers.item] - response.values
        regret[rounded] = inf
        tried: set[tuple[float, ...]] = set()
        for rival in np.argsort(regret):
            # Identical items would only repeat a try.
            key = (offers.worth[rival], offers.worth[rounded[offers.item[rival]]], *offers.cell[:, rival])
            if len(tried) == _MOST_RIVALS or not regret[rival] < self.bound - (self.plan.worth if self.plan else -inf):
                return
            if key not in tried:
                tried.add(key)
                yield response.only(np.where(np.arange(response.size) == offers.item[rival], rival, rounded))

    def reprice(self, selection: Response) -> bool:
        """Move the prices until these offers just keep the limits. False if no prices do."""
        limits = self.market.limits
        for margin in _MARGINS:
            if plan_of(selection).keeps(limits) and self._is_tight(selection, 1e-9):
                break
            selection = self._pricer.settle(selection, limits * (1 - margin), 1.0, tolerance=margin).response
            if plan_of(selection).keeps(limits) or not self._is_tight(selection, 1e-5):
                break
        self.consider(plan := plan_of(selection))
        return plan.keeps(limits) and self._is_tight(selection, 1e-4)

    def _near_clearing(self, response: Response) -> Response:
        """The response at the prices that clear a sample of the items, which saves most of Newton's steps."""
        market = self.market
        is_drawn = np.random.default_rng(0).random(market.size) < _SAMPLE / market.size
        use = plan_of(response).offers.use
        shares = np.nan_to_num(use[:, is_drawn].sum(axis=1) / use.sum(axis=1))
        sample = Planner(market.among(is_drawn, market.limits * shares), self.worth_size * is_drawn.mean())
        prices = sample.relax(response.prices).prices
        near = market.follow(response, prices) if abs(sample.bound) < inf else response
        return near if near.is_bounded else response

    def _is_tight(self, response: Response, tolerance: float) -> bool:
        """Whether each limit that has a price is used up."""
        slack = np.abs(self.market.limits - plan_of(response).offers.use.sum(axis=1))
        return bool(((slack <= tolerance * self.market.limits) | (response.prices == 0)).all())

    def _tighten(self, survey: Response) -> None:
        self._notice(survey)
        if (dual := float(survey.best[0].sum() + survey.prices @ self.market.limits)) < self.bound:
            offers, best = survey.offers, survey.best[0]
            could_matter = survey.values > (best - 100 * np.abs(best))[offers.item]
            self.bound, self.is_proven = dual, bool(offers.is_settled[could_matter].all())

    def _notice(self, response: Response) -> None:
        self.consider(plan_of(response))


def stakes(regions: Sequence[Region]) -> Floats:
    """The size of the costs that each item's policy trades off."""
    found = np.zeros(sum(region.size for region in regions))
    for region in regions:
        cycle, scale = region.cycle, region.time_scale
        carrying = cycle.holding_rate_at(np.float64(0)) * cycle.aged_demand_at(np.float64(0)) * scale / 2
        found[region.group.rows] = np.maximum(cycle.order_cost / scale, carrying)
    return np.where(found > 0, found, found.mean() or 1.0)


def _rounded(blend: Blend, limits: Floats) -> Rows:
    """An offer for each item. Ties are split so that the total use stays near the blend's."""
    offers, chosen = blend.response.offers, blend.response.best[1].copy()
    torn = np.flatnonzero((blend.shares > 1e-6) & (blend.shares < 1 - 1e-6))
    torn = torn[np.argsort(offers.item[torn], kind="stable")]
    weights, drift = 1 / np.where(limits > 0, limits, 1.0), np.zeros_like(limits)
    for own in np.split(torn, np.flatnonzero(np.diff(offers.item[torn])) + 1) if torn.size else ():
        use = offers.use[:, own].T * weights
        drifts = drift + use - blend.shares[own] @ use
        pick = np.argmin(np.square(drifts).sum(axis=1))
        chosen[offers.item[own[0]]], drift = own[pick], drifts[pick]
    return chosen
