"""Items that each have their own cycle."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf

import numpy as np

from ..._numerics.tolerances import CLOSED_GAP
from .lagrangian import Lagrangian
from .limits import ALLOWED_EXCESS
from .outcome import BORDERLINE, PortfolioOutcome, too_tight, unbounded
from .problem import PortfolioProblem
from .relaxation import Relaxation
from .spaces import GroupSpace, least_use


def solve_separate_cycles(problem: PortfolioProblem, groups: Sequence[GroupSpace]) -> PortfolioOutcome:
    limits = problem.limits
    least = {limit: least_use(groups, limit) for limit in limits}
    if short := {limit: least[limit] for limit, most in limits.items() if least[limit] > most * (1 + ALLOWED_EXCESS)}:
        return too_tight(limits, short, "and")
    relaxation = Relaxation(Lagrangian(groups, limits))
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
        prices=dict(zip(limits, plan.prices.tolist(), strict=True)),
        bound=relaxation.bound if relaxation.is_converged else None,
        free_net_rate=float(free.choice().columns.net_rate.sum()) if free.is_bounded else None,
    )


def _conflict(problem: PortfolioProblem, groups: Sequence[GroupSpace], whole: Relaxation) -> PortfolioOutcome | None:
    """Each limit could be kept alone, or all but. Find the least of each that would do beside the others.

    None unless a bound shows that they conflict. A plan that turns out to keep them all goes to `whole`.
    """
    limits, enough, is_shown = problem.limits, {}, False
    for limit in limits if len(limits) > 1 else ():
        others = {other: most for other, most in limits.items() if other is not limit}
        relaxation = Relaxation(Lagrangian(groups, others, minimised=limit, scale=limits[limit]))
        # At prices of 0 the cycles would run to the end of the search, where the dual is too steep to follow.
        relaxation.solve_dual(relaxation.usual_prices)
        if -inf < relaxation.bound < inf:
            relaxation.recover_primal(problem.catalogue.item)
        is_shown |= relaxation.is_converged and -relaxation.bound > limits[limit] * (1 + ALLOWED_EXCESS)
        if (plan := relaxation.incumbent) is not None:
            if -plan.value <= limits[limit] * (1 + ALLOWED_EXCESS):
                whole.start_from(plan.columns, problem.catalogue.item)
                return None
            enough[limit] = -plan.value * (1 + CLOSED_GAP)
    return too_tight(limits, enough, "or") if is_shown else None
