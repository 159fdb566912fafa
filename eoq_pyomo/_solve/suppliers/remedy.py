"""The amounts of the shared limits that would allow a plan by supplier, where those given allow none."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..._numerics.tolerances import CLOSED_GAP_OF_MANY
from ..._numerics.values import best_of_each
from ..portfolio.columns import Columns
from ..portfolio.limits import SharedLimit
from ..portfolio.outcome import ROOM_TO_MOVE, PortfolioOutcome, too_tight
from ..portfolio.selection import are_efficient
from ..portfolio.simplex import Master
from .dual import DIVERGED_PRICE, FEW_SUPPLIERS, PRICE_STEP, Dual, best_schedules

_ROUNDS = 4


def with_remedy(limits: Mapping[SharedLimit, float], dual: Dual) -> PortfolioOutcome:
    """The least amounts that the search finds a plan for: of each limit alone, or else of each beside the others."""
    if len(limits) > 1:  # a single limit has had such a price already
        for prices in np.diag(DIVERGED_PRICE * dual.usual_prices):
            dual.add_round(prices, CLOSED_GAP_OF_MANY)
    alone = [-best_of_each(dual.pool.item, -use, dual.count)[0].sum() for use in dual.pool.use]
    needs, word = {limit: need for limit, need in zip(limits, alone, strict=True) if need > limits[limit]}, "and"
    if not needs:
        plans, word = {limit: using_least(at, dual) for at, limit in enumerate(limits)}, "or"
        needs = {limit: plan.use[at].sum() for at, (limit, plan) in enumerate(plans.items()) if plan is not None}
    return too_tight(limits, {limit: need * (1 + ROOM_TO_MOVE) for limit, need in needs.items()}, word)


def using_least(at: int, dual: Dual) -> Columns | None:
    """A schedule for each supplier, such that together they use the least of one limit and keep the others.

    It is column generation again, with that use in place of the net rate. Its price then dwarfs that rate.
    """
    others, scale = np.delete(dual.amounts, at), dual.amounts[at : at + 1]

    def pool() -> Columns:
        use, position = dual.pool.use, np.arange(len(dual.pool.item))
        return dual.pool._replace(value=-use[at], use=np.delete(use, at, axis=0), subproblem=position)

    for _ in range(_ROUNDS):
        (prices,), _, (penalty,) = Master(others, scale).solve(pool(), dual.count, ROOM_TO_MOVE * scale)
        if penalty > 0:
            return None
        dual.add_round(np.insert(prices, at, 1.0) * dual.usual_prices[at] * PRICE_STEP**3, CLOSED_GAP_OF_MANY)
    columns, usual = pool(), np.delete(dual.usual_prices, at) / dual.usual_prices[at]
    if dual.count > FEW_SUPPLIERS:
        columns = columns.part(are_efficient(columns, columns.item, [prices], usual))
    found = best_schedules(columns, others, dual.count, ROOM_TO_MOVE)
    return None if found is None else dual.pool.part(found.subproblem)
