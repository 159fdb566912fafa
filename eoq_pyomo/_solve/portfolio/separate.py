"""Items that each have their own cycle."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf

import numpy as np

from ..._numerics.tolerances import CLOSED_GAP
from .lagrangian import Lagrangian
from .limits import ALLOWED_EXCESS, MAX_ORDERS
from .outcome import PortfolioOutcome, too_tight, unbounded
from .problem import PortfolioProblem
from .relaxation import Relaxation
from .spaces import GroupSpace, least_use

_BORDERLINE = "No plan was found, though the limits may only just allow one. Raise them a little."


def solve_separate_cycles(problem: PortfolioProblem, groups: Sequence[GroupSpace]) -> PortfolioOutcome:
    limits = problem.limits
    least = {limit: least_use(groups, limit) for limit in limits}
    if short := {limit: least[limit] for limit, most in limits.items() if least[limit] > most * (1 + ALLOWED_EXCESS)}:
        return too_tight(limits, short, "and")
    relaxation = Relaxation(Lagrangian(groups, limits))
    priced = relaxation.solve_dual(np.zeros(len(limits)))
    if relaxation.bound == inf:
        return unbounded(problem, priced)
    if relaxation.bound > -inf:
        relaxation.recover_primal(problem.catalogue.item)
    if (plan := relaxation.incumbent) is None:
        empty = {limit: least[limit] for limit, most in limits.items() if most == 0}
        return too_tight(limits, empty, "and") if empty else _in_conflict(problem, groups)
    free = relaxation.first
    return PortfolioOutcome(
        "optimal",
        columns=plan.columns,
        prices=dict(zip(limits, plan.prices.tolist(), strict=True)),
        bound=relaxation.bound if relaxation.is_proven else None,
        free_net_rate=float(free.choice().columns.net_rate.sum()) if free.is_bounded else None,
    )


def _in_conflict(problem: PortfolioProblem, groups: Sequence[GroupSpace]) -> PortfolioOutcome:
    """Each limit could be kept alone, or all but. Find the least of each that would do beside the others."""
    limits, enough = problem.limits, {}
    for limit in limits if MAX_ORDERS in limits else ():
        others = {other: most for other, most in limits.items() if other is not limit}
        relaxation = Relaxation(Lagrangian(groups, others, minimised=limit), scale=limits[limit])
        # At prices of 0 the cycles would run to the end of the search, where the dual is too steep to follow.
        relaxation.solve_dual(relaxation.usual_prices)
        if -inf < relaxation.bound < inf:
            relaxation.recover_primal(problem.catalogue.item)
        if relaxation.incumbent is not None:
            enough[limit] = -relaxation.incumbent.value * (1 + CLOSED_GAP)
    if len(limits) == 1 or any(amount <= limits[limit] for limit, amount in enough.items()):
        return PortfolioOutcome("failed", _BORDERLINE)
    return too_tight(limits, enough, "or")
