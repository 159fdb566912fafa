"""Items that each have their own cycle."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf

import numpy as np

from ..._model.ordering import order_range
from ..._numerics.tolerances import CLOSED_GAP
from ..._numerics.values import Value
from ..._search.space import SearchSpace
from .lagrangian import Lagrangian
from .limits import MAX_ORDER_VALUE, MAX_PAYABLES, SharedLimit, with_tolerance
from .order_relaxation import OrderRelaxation
from .orders import OrderLagrangian
from .outcome import BORDERLINE, ROOM_TO_MOVE, PortfolioOutcome, too_tight, unbounded
from .problem import PortfolioProblem
from .relaxation import Relaxation
from .spaces import GroupSpace, by_item, shortest_cycle


def solve_separate_cycles(problem: PortfolioProblem, groups: Sequence[GroupSpace]) -> PortfolioOutcome:
    limits = problem.limits
    lagrangian = _lagrangian(problem)(groups, limits)
    least = {limit: lagrangian.least_use(limit) for limit in limits}
    if short := {limit: least[limit] for limit, most in limits.items() if least[limit] > with_tolerance(most)}:
        return too_tight(limits, {limit: _enough(groups, limit, least) for limit, least in short.items()}, "and")
    relaxation = _relaxation(lagrangian)
    priced = relaxation.solve_dual(np.zeros(len(limits)))
    if relaxation.bound == inf:
        return unbounded(problem, groups, priced)
    if relaxation.bound > -inf:
        relaxation.recover_primal(problem.catalogue.item)
    if relaxation.incumbent is None:
        if empty := {limit: least[limit] for limit, most in limits.items() if most == 0}:
            return too_tight(limits, empty, "and")
        if conflict := _conflict(problem, groups, relaxation):
            return conflict
    if (plan := relaxation.incumbent) is None:
        return PortfolioOutcome("failed", BORDERLINE)
    free = relaxation.first
    return PortfolioOutcome(
        "optimal",
        columns=plan.columns,
        prices=dict(zip(limits, relaxation.shadow_prices().tolist(), strict=True)),
        bound=relaxation.bound if relaxation.is_converged else None,
        free_net_rate=float(free.choice().columns.net_rate.sum()) if free.is_bounded else None,
    )


def _enough(groups: Sequence[GroupSpace], limit: SharedLimit, least: float) -> float:
    """An item that nears its least use only as its cycle shrinks to nothing needs a little more than that."""

    def never_reaches(space: SearchSpace) -> Value:
        cycle = space.cycle
        has_surplus = limit is MAX_ORDER_VALUE and order_range(cycle)[0] > 0
        return (shortest_cycle(space) == 0) & np.logical_not(has_surplus | cycle.allow_shortage)

    is_open = limit is MAX_PAYABLES or (limit.grows_with_stock and any(space.cycle.is_general for _, space in groups))
    return least * (1 + ROOM_TO_MOVE) if is_open and by_item(groups, never_reaches).any() else least


def _lagrangian(problem: PortfolioProblem) -> type[Lagrangian]:
    return OrderLagrangian if problem.has_terms else Lagrangian


def _relaxation(lagrangian: Lagrangian) -> Relaxation:
    return OrderRelaxation(lagrangian) if isinstance(lagrangian, OrderLagrangian) else Relaxation(lagrangian)


def _conflict(problem: PortfolioProblem, groups: Sequence[GroupSpace], whole: Relaxation) -> PortfolioOutcome | None:
    """Each limit could be kept alone, or all but. Find the least of each that would do beside the others.

    None unless a bound shows that they conflict. A plan that turns out to keep them all goes to `whole`.
    """
    limits, enough, is_shown = problem.limits, {}, False
    for limit in limits if len(limits) > 1 else ():
        others = {other: most for other, most in limits.items() if other is not limit}
        relaxation = _relaxation(_lagrangian(problem)(groups, others, minimised=limit, scale=limits[limit]))
        # At prices of 0 the cycles would run to the end of the search, where the dual is too steep to follow.
        relaxation.solve_dual(relaxation.usual_prices)
        if -inf < relaxation.bound < inf:
            relaxation.recover_primal(problem.catalogue.item)
        is_shown |= relaxation.is_converged and -relaxation.bound > with_tolerance(limits[limit])
        if (plan := relaxation.incumbent) is not None:
            if -plan.value <= with_tolerance(limits[limit]):
                whole.start_from(plan.columns, problem.catalogue.item)
                return None
            is_shown |= relaxation.is_converged and relaxation.is_exhausted
            enough[limit] = -plan.value * (1 + CLOSED_GAP)
    return too_tight(limits, enough, "or") if is_shown else None
