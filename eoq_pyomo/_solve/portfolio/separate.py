"""Items that each have their own cycle."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import inf

import numpy as np

from ..._items.item import Item
from ..._search.space import Region
from .market import Market
from .outcome import Outcome, least_uses, too_tight, unbounded
from .planning import ROUNDING, Planner, plan_of
from .pricing import FEW_ITEMS
from .terms import ORDERS, Terms

_CLOSED_GAP, _GAP_OF_MANY = 1e-7, 1e-5


def plan_separately(terms: Terms, regions: Sequence[Region]) -> Outcome:
    limits, least = terms.limits, least_uses(regions)
    if short := {name: least[name] for name, most in limits.items() if least[name] > most * (1 + ROUNDING)}:
        return too_tight(limits, short, "and")
    planner = Planner(Market(regions, limits))
    response = planner.relax(np.zeros(len(limits)))
    if planner.bound == inf:
        return unbounded(terms, response)
    if planner.bound > -inf:
        recover(planner, terms.catalogue.item)
    if planner.plan is None:
        return _in_conflict(terms, regions, least)
    free = planner.opening
    return Outcome(
        "optimal",
        offers=planner.plan.offers,
        prices=dict(zip(limits, planner.plan.prices.tolist(), strict=True)),
        bound=planner.bound if planner.is_proven else None,
        free_net_rate=float(plan_of(free).offers.net_rate.sum()) if free.is_bounded else None,
    )


def recover(planner: Planner, item_at: Callable[[int], Item]) -> None:
    """Turn the relaxed solution into the best plan that can be found."""
    market = planner.market
    for selection in planner.selections():
        if not planner.reprice(selection) and not planner.gap_is_below(_CLOSED_GAP):
            from .polish import polished  # most portfolios never wait for Pyomo to load

            if (plan := polished(market, plan_of(selection), planner.least_decided, item_at)) is not None:
                planner.consider(plan)
        if planner.gap_is_below(_CLOSED_GAP if market.size <= FEW_ITEMS else _GAP_OF_MANY):
            break


def _in_conflict(terms: Terms, regions: Sequence[Region], least: dict[str, float]) -> Outcome:
    """Each limit could be kept alone, or all but. Find the least of each that would do beside the others."""
    limits = terms.limits
    if empty := {name: least[name] for name, most in limits.items() if most == 0}:
        return too_tight(limits, empty, "and")
    enough = {}
    for name in limits if ORDERS in limits else ():
        others = {other: most for other, most in limits.items() if other != name}
        planner = Planner(Market(regions, others, spare=name), worth_size=limits[name])
        planner.relax(np.zeros(len(others)))
        if -inf < planner.bound < inf:
            recover(planner, terms.catalogue.item)
        if planner.plan is not None:
            enough[name] = -planner.plan.worth * (1 + 1e-7)
    if len(limits) == 1 or any(amount <= limits[name] for name, amount in enough.items()):
        return Outcome("failed", "No plan was found, though the limits may only just allow one. Raise them a little.")
    return too_tight(limits, enough, "or")
