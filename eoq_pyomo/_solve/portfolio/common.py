"""Items that are all ordered together. At each length of the cycle they are a market of their own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import exp, inf, log

import numpy as np

from ..._numerics.quadrature import Floats
from ..._numerics.roots import crossing
from ..._results.reasons import HAIR
from ..._search.space import Region
from .line import ceiling_of
from .market import Market
from .outcome import Outcome, least_uses, too_tight
from .planning import ROUNDING, Planner, stakes
from .separate import recover
from .terms import ORDERS, Terms

_LENGTHS = np.concatenate([[1e-9, 1e-4, 0.003, 0.03], np.geomspace(0.15, 6, 10), [20, 200, 1e4, 1e9]])
"""Multiples of the items' usual cycle. The first and last stand for 0 and ∞."""
_INSIDE, _MORE = 1e-8, 1e-5


def plan_together(terms: Terms, regions: Sequence[Region]) -> Outcome:
    shortest, longest = _own_range(regions)
    if shortest[0] > longest[0]:
        return Outcome(
            "infeasible",
            f"No common cycle suits every item: {terms.label(shortest[1])} needs at least {shortest[0]:.6g}, and "
            f"{terms.label(longest[1])} allows at most {longest[0]:.6g}. Loosen their limits, or order them apart.",
        )
    outcome = _Together(terms, regions, terms.limits).plan()
    if outcome.offers is None:
        return outcome
    free = _Together(terms, regions, {}).plan() if any(outcome.prices.values()) else outcome
    if free.offers is None:
        return outcome
    return replace(outcome, free_net_rate=float(free.offers.worth.sum() - terms.joint_order_cost / free.offers.T[0]))


def _own_range(regions: Sequence[Region]) -> tuple[tuple[float, int], tuple[float, int]]:
    """The shortest and the longest cycle that every item allows, each with the row that sets it."""
    rows = np.concatenate([region.group.rows for region in regions])
    lows, highs = np.concatenate([region.box[2:] for region in regions], axis=1)
    return (float(lows.max()), int(rows[lows.argmax()])), (float(highs.min()), int(rows[highs.argmin()]))


class _Together:
    def __init__(self, terms: Terms, regions: Sequence[Region], limits: dict[str, float]) -> None:
        self._terms, self._regions, self._limits = terms, regions, limits
        self._size = len(terms.frame)
        self._stock_limits = {name: most for name, most in limits.items() if name != ORDERS}
        self._prices: dict[float, Floats] = {}
        self._planners: dict[float, Planner] = {}
        share = terms.joint_order_cost / self._size
        self._usual = float(np.median(np.concatenate([region.scale_with(share, 0.0) for region in regions])))
        self._relief = terms.joint_order_cost / self._usual + float(stakes(regions).sum())
        (self._own_low, _), (self._own_high, _) = _own_range(regions)

    def plan(self) -> Outcome:
        limits = self._limits
        low, high = max(self._own_low, self._edge(ORDERS)), min(map(self._edge, [None, *self._stock_limits]))
        if low == inf or high == 0 or low > high:
            return self._too_tight(low, high)
        usual = min(max(self._usual, low), high)
        lengths = np.unique(np.clip(usual * _LENGTHS, low, high)).tolist()
        exact = {log(length): length for length in lengths}  # a limit must not be missed by rounding
        self._value(min(lengths, key=lambda length: abs(length - usual)))  # a floor for the hopeless lengths
        ceiling = ceiling_of(lambda x: self._value(exact.get(x, exp(x))), np.array(list(exact)), self._relief)
        T = max(self._planners, key=self._value)
        if self._value(T) == -inf:
            return too_tight(limits, {}, "or")
        for is_open, end, why in ((low == 0, lengths[0], _FREE_ORDERS), (high == inf, lengths[-1], _ENDLESS)):
            if is_open and self._value(T) <= self._value(end) + HAIR * abs(self._value(end)):
                return Outcome("unbounded", why)
        planner = self._planners[T]
        recover(planner, lambda row: self._terms.catalogue.item(row).replace(cycle_length=T))
        if planner.plan is None:
            return Outcome("failed", "No plan was found at the best common cycle. Raise the limits a little.")
        prices = dict(zip(self._stock_limits, planner.plan.prices.tolist(), strict=True))
        prices |= {name: self._price_at_edge(name, T) for name in limits if abs(self._edge(name) - T) <= 1e-7 * T}
        return Outcome(
            "optimal",
            offers=planner.plan.offers,
            prices={name: prices.get(name, 0.0) for name in limits},
            bound=ceiling if planner.is_proven else None,
        )

    def _at(self, T: float) -> list[Region]:
        groups = (region.group for region in self._regions)
        return [Region(replace(group, cycle=replace(group.cycle, cycle_length=float(T)))) for group in groups]

    def _edge(self, name: str | None) -> float:
        """The shortest cycle that max_orders allows, or the longest that another limit or the items do."""
        if name == ORDERS:
            return 0.0 if name not in self._limits else self._size / self._limits[name] if self._limits[name] else inf
        if name is None:
            return self._own_high
        low = max(self._own_low, self._usual * _LENGTHS[0])
        high = max(min(self._own_high, self._usual * _LENGTHS[-1]), low)
        most = self._limits[name]
        if least_uses(self._at(high))[name] <= most * (1 + ROUNDING):
            return inf
        if least_uses(self._at(low))[name] > most * (1 + ROUNDING):
            return 0.0

        def excess(x: float) -> float:
            used = least_uses(self._at(exp(x)))[name]
            return float(np.log(np.nan_to_num(used / (most * (1 - _INSIDE)), nan=1e300) + 1e-300))

        return max(exp(crossing(excess, log(low), log(high))), low)

    def _value(self, T: float) -> float:
        """The bound on the net rate of all the items with this cycle."""
        if T not in self._planners:
            regions = self._at(T)
            planner = self._planners[T] = Planner(Market(regions, self._stock_limits))
            if all(region.is_feasible.all() for region in regions):
                nearest = min(self._prices, key=lambda known: abs(log(known / T)), default=T)
                prices = self._prices.get(nearest, np.zeros(len(self._stock_limits)))
                floor = max(map(self._value, self._prices), default=-inf) - self._relief
                prices = planner.relax(prices, floor + self._terms.joint_order_cost / T).prices
                if abs(planner.bound) < inf:
                    self._prices[T] = prices
        bound = self._planners[T].bound
        return bound - self._terms.joint_order_cost / T if bound < inf else -inf

    def _price_at_edge(self, name: str, T: float) -> float:
        """What more of a limit is worth when it sets the cycle: the cycle moves with it."""
        more = _MORE * self._limits[name]
        looser = _Together(self._terms, self._regions, self._limits | {name: self._limits[name] + more})
        low, high = max(self._own_low, looser._edge(ORDERS)), min(map(looser._edge, [None, *self._stock_limits]))
        moved = min(max(looser._edge(name), low), high)
        return max(looser._value(moved) - self._value(T), 0.0) / more

    def _too_tight(self, low: float, high: float) -> Outcome:
        limits, shortest = self._limits, max(self._own_low, self._usual * _LENGTHS[0])
        least = least_uses(self._at(shortest)) | {ORDERS: self._size / self._own_high}
        if short := [name for name, most in limits.items() if least[name] > most or most == 0]:
            is_vanishing = self._own_low == 0
            return too_tight(limits, {n: 0.0 if is_vanishing and n != ORDERS else least[n] for n in short}, "and")
        least = least_uses(self._at(low))
        short = [name for name in self._stock_limits if least[name] > limits[name] * (1 - _INSIDE)]
        enough = {name: least[name] * (1 + 2 * _INSIDE) for name in short if len(short) == 1}
        return too_tight(limits, enough | {ORDERS: self._size / high * (1 + _INSIDE)}, "or")


_FREE_ORDERS = (
    "Ordering is free, so a shorter common cycle is never worse and none is best. "
    "Set joint_order_cost or an order_cost above 0, or set max_orders."
)
_ENDLESS = (
    "An ever longer common cycle is as good as any finite one, so none is best. "
    "Set max_cycle on an item, or check that holding stock and running short both cost something."
)
