"""The ways to solve any host: every combination of its choices, or every one of its own with a search of the cases."""

from __future__ import annotations

from math import inf, prod

from ..._block.formulation import Formulation, hosted_parameters
from ..._items.item import cycle_of
from ..._solvers.loading import ProblemResult
from ..._solvers.problem import TooMany
from .combination import Combination, solve_combination
from .conclusion import conclusion
from .host import Host
from .orders import first_orders, with_better_orders
from .restarts import restarted
from .rounding import Rounding

_MOST_IMPROVED = 3
"""Of the plans for the host's own choices, how many have their blocks' orders improved."""
_RUNS = 4
"""For making counts whole, as a multiple of the number of combinations that may be tried."""


def solve_exhaustively(host: Host, most: int) -> ProblemResult:
    """Raises `TooMany`."""
    if prod(len(choice.options) for choice in (*host.cases.values(), *host.offers.values())) > 1000 * most:
        raise TooMany
    choices, counts = host.problem.choices, {count.slot for count in host.counts}
    plans, states = [], host.states([each for each in choices.all if counts.isdisjoint(each.slots)], most)
    if counts and choices.has_logic:
        states = [state for state in states if choices.logic_holds(host.with_least_counts(state))]
    for number, state in enumerate(states, 1):
        plans.append(plan := solve_combination(host, state))
        host.log(f"combination {number} of {len(states)}", plan.answer)
    if counts:
        return _with_whole_counts(host, restarted(host, plans), _RUNS * max(most, 16))
    method = f"All {len(plans)} feasible combinations of cases were tried."
    method = method if plans[1:] else "Every combination of cases was tried, or ruled out by the linear constraints."
    return conclusion(host, restarted(host, plans), method, exhaustive=True)


def solve_by_search(host: Host, most: int) -> ProblemResult:
    """Raises `TooMany`."""
    if host.problem.choices.has_logic:  # it may tie the blocks' cases together, which the search cannot follow
        raise TooMany
    # Ipopt gets through a thousand small NLPs sooner than SCIP proves one model of several blocks.
    plans = [first_orders(host, state) for state in host.states(host.own_choices, max(4 * most, 16))]
    method = "The search was not exhaustive: it started from each item's own best case."
    if host.offers or host.counts:
        plans.sort(key=lambda plan: plan.cost)
        plans[:_MOST_IMPROVED] = [with_better_orders(host, plan) for plan in plans[:_MOST_IMPROVED]]
        plans = [plan for plan in plans if plan.cost == inf or not host.open_counts(plan.state)]
        method = "The search was not exhaustive: it started from each item's own best order, and changed one at a time."
    return conclusion(host, restarted(host, plans), method, exhaustive=False)


def _with_whole_counts(host: Host, relaxed: list[Combination], runs: int) -> ProblemResult:
    rounding, last_run = Rounding(host, keeps_cases=True), host.runs + runs
    relaxed = sorted(relaxed, key=lambda plan: plan.cost)
    # A first plan from each promising combination may spare the whole tree of another.
    plans = [rounding.first(plan) for plan in relaxed]
    rounding.is_complete = True
    plans += [rounding.within(plan, max(last_run - host.runs, 0) // 2) for plan in relaxed]
    plans += [plan for plan in relaxed if plan.cost == inf]
    method = "Every combination of offers and cases was tried."
    is_exhaustive = rounding.is_complete and _counts_are_settled(host)
    if not is_exhaustive:
        how = "as far as Ipopt's relaxations promised a gain" if rounding.is_complete else "only in part"
        method += f" Numbers of packs and delivery days were searched {how}, so the search was not exhaustive."
    return conclusion(host, plans, method, exhaustive=is_exhaustive)


def _counts_are_settled(host: Host) -> bool:
    """Whether the user has fixed all that they follow from."""

    def is_settled(built: Formulation) -> bool:
        t1, T = built.block.t1.fixed, built.block.T.fixed
        are_times_fixed = (t1 and T) or (cycle_of(built.item).first_decision is None and (t1 or T))
        if cycle_of(built.item).order_interval is not None:
            return bool(T or are_times_fixed)
        return bool(are_times_fixed) and all(each.is_fixed() for each in hosted_parameters(built.block).values())

    return not host.problem.choices.has_logic and all(is_settled(host.blocks[count.block]) for count in host.counts)
