"""The ways to solve any host: every combination of its choices, or every one of its own with a search of the cases."""

from __future__ import annotations

from math import prod

from ..._solvers.loading import ProblemResult
from ..._solvers.problem import TooMany
from .combination import solve_combination
from .conclusion import conclusion
from .host import Host
from .local_search import search
from .restarts import restarted


def solve_exhaustively(host: Host, most: int) -> ProblemResult:
    """Raises `TooMany`."""
    if prod(len(choice.options) for choice in host.cases.values()) > 1000 * most:
        raise TooMany
    plans, states = [], host.states(host.problem.choices.all, most)
    for number, state in enumerate(states, 1):
        plans.append(plan := solve_combination(host, state))
        host.log(f"combination {number} of {len(states)}", plan.answer)
    method = f"All {len(plans)} feasible combinations of cases were tried."
    method = method if plans[1:] else "Every combination of cases was tried, or ruled out by the linear constraints."
    return conclusion(host, restarted(host, plans), method, exhaustive=True)


def solve_by_search(host: Host, most: int) -> ProblemResult:
    """Raises `TooMany`."""
    if host.problem.choices.has_logic:  # it may tie the blocks' cases together, which the search cannot follow
        raise TooMany
    # Ipopt gets through a thousand small NLPs sooner than SCIP proves one model of several blocks.
    plans = [search(host, state) for state in host.states(host.own_choices, max(4 * most, 16))]
    method = "The search was not exhaustive: it started from each item's own best case."
    return conclusion(host, restarted(host, plans), method, exhaustive=False)
