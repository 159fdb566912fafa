"""A host that is only many items under shared limits is a portfolio, whose prices Newton's method finds directly."""

from __future__ import annotations

from dataclasses import replace
from math import inf
from typing import Any, NamedTuple

import numpy as np

from ..._block.formulation import Formulation
from ..._errors import InvalidItem
from ..._items.item import Item, cycle_of
from ..._model.cycle import Policy
from ..._model.policy import policy_at
from ..._model.quantities import ORDER_QUANTITY, PEAK_STOCK
from ..._numerics.tolerances import ROUNDING
from ..._search.search import SEARCH_SOLVER
from ..._solvers.base import Outcome, Settings
from ..._solvers.ipopt import Ipopt
from ..._solvers.loading import Loader, PlainValues, ProblemResult
from ..._solvers.milp import ONE
from ..._solvers.nl import NlpResult
from ..host.host import log
from .decomposition import Bound, relative_gap
from .link import NET, ORDER_RATE, Link
from .polish import Assignment
from .reading import Network
from .responses import Response
from .verdict import accepted_gap, with_bound

_FEWEST_BLOCKS = 50
"""With fewer, a portfolio's search is no quicker than the rounds, and unlike them it cannot stop at a time limit."""
_LIMITS = {PEAK_STOCK.name: "max_space", ORDER_QUANTITY.name: "max_order_value", ORDER_RATE: "max_orders"}
_METHOD = "The blocks only share limits, so they were solved as a portfolio."


class _Plan(NamedTuple):
    policies: dict[Formulation, Response]
    cost: float
    bound: Bound


def solved_as_portfolio(
    model: Any, network: Network, ipopt: Ipopt, settings: Settings
) -> tuple[Loader, ProblemResult] | None:
    """None unless the host is one, and its plan closes the gap. The blocks' assumed bounds must be lifted."""
    if (plan := _best_plan(network)) is None or relative_gap(plan.cost, plan.bound.cost) > accepted_gap(settings):
        return None
    needs_ipopt = settings.needs_multipliers or settings.options
    solved = _polished(model, network, plan, ipopt, settings) if needs_ipopt else _as_it_stands(model, network, plan)
    if solved is None:
        return None
    (loader, result), sign = solved, network.components.sign
    log(settings, f"as a portfolio: plan {sign * plan.cost:.10g}, bound {sign * plan.bound.cost:.10g}")
    return loader, with_bound(result, plan.bound, sign)


def _best_plan(network: Network) -> _Plan | None:
    cost, links = network.milp.cost, network.links
    weights = {-cost.terms.get(link.columns[NET], 0.0) for link in links}
    is_plain = all(
        link.on == ONE and not (link.varying or link.lifted or link.case or link.has_choices) for link in links
    )
    is_total = len(weights) == 1 and min(weights) > 0 and len(cost.terms) == len(links)
    has_more = network.variables or network.nonlinear or network.components.logic or network.milp.rows
    if len(links) < _FEWEST_BLOCKS or has_more or not (is_plain and is_total):
        return None
    from ..portfolio.solve import solve_portfolio  # other hosts never wait for pandas to load

    try:
        if (arguments := _arguments(network)) is None:
            return None
        items, limits = arguments
        found = solve_portfolio(items, **limits)
    except InvalidItem:
        return None
    if found.net_rate is None or found.bound is None or (found.policies["status"] != "optimal").any():
        return None
    rows = zip(links, items, found.policies[["t1", "T", "net_rate"]].to_numpy(float), strict=True)
    policies = {
        link.built: Response(rate, policy_at(cycle_of(item), t1, T).as_floats(), (rate,))
        for link, item, (t1, T, rate) in rows
    }
    (weight,), is_proven = weights, bool((found.policies["optimality"] == "global").all())
    bound = Bound(cost.constant - weight * found.bound, 0.0, is_proven)
    return _Plan(policies, cost.constant - weight * found.net_rate, bound)


def _arguments(network: Network) -> tuple[list[Item], dict[str, Any]] | None:
    """Those of `solve_portfolio`, if each of the host's rows is a different one of its limits."""
    links, limits = network.links, {}
    items = [link.built.item.replace(**link.settled) if link.settled else link.built.item for link in links]
    for row in network.rows:
        sign, end = (1, row.upper) if row.upper < inf else (-1, row.lower)
        figure = next((name for name in _LIMITS if _is_sum_of(name, row.form.terms, links)), None)
        if figure is None or _LIMITS[figure] in limits or row.holds != ONE or row.upper - row.lower < inf:
            return None
        weights = sign * np.array([row.form.terms.get(link.columns.get(figure, -1), 0.0) for link in links])
        if figure == PEAK_STOCK.name:
            pairs, unit = zip(items, weights.tolist(), strict=True), 1.0
            items = [
                item if cycle_of(item).unit_space == each else item.replace(unit_space=each) for item, each in pairs
            ]
        else:
            uses = np.array([1.0 if figure == ORDER_RATE else cycle_of(item).unit_cost for item in items])
            unit = weights.sum() / (uses.sum() or inf)
            if not (unit > 0 and np.allclose(weights, unit * uses, rtol=ROUNDING, atol=0)):
                return None
        limits[_LIMITS[figure]] = sign * (end - row.form.constant) / unit
    return items, limits


def _is_sum_of(figure: str, columns: Any, links: list[Link]) -> bool:
    return {link.columns.get(figure) for link in links}.issuperset(columns)


def _polished(
    model: Any, network: Network, plan: _Plan, ipopt: Ipopt, settings: Settings
) -> tuple[Loader, ProblemResult] | None:
    assignment = Assignment(model, network, ipopt, replace(settings, tee=False), [])
    found = assignment.solve([], plan.policies)
    if found.doubt or relative_gap(found.cost, plan.bound.cost) > accepted_gap(settings) or assignment.fault_in(found):
        return None
    return assignment.problem, ProblemResult(Outcome.optimal(_METHOD), found.state, found.answer, exhaustive=True)


def _as_it_stands(model: Any, network: Network, plan: _Plan) -> tuple[Loader, ProblemResult] | None:
    """Writing the NLP out for Ipopt would take longer than all the rest, and improve nothing."""
    values = []
    for built, (net_rate, policy, *_) in plan.policies.items():
        assert policy is not None
        if (own := _values_at(built, policy, net_rate)) is None:
            return None
        values += own
    variables, point = zip(*values, strict=True)
    loader, outcome = PlainValues(model, network.components, variables, SEARCH_SOLVER), Outcome.optimal(_METHOD)
    result = ProblemResult(outcome, answer=NlpResult(outcome, np.array(point), plan.cost), exhaustive=True)
    return (loader, result) if loader.is_feasible(result) else None


def _values_at(built: Formulation, policy: Policy, net_rate: float) -> list[tuple[Any, float]] | None:
    """Of all the block's variables. None if it has no case for this policy, or would have to be widened."""
    if (region := next(iter(built.regions_holding(policy)), None)) is None:
        return None
    values = [*built.values_at(policy, region), *built.rate_values(net_rate, built.cycle())]
    bounds = {id(variable): ends for variable, ends in built.own_bounds}
    for position, (variable, level) in enumerate(values):
        low, high = bounds.get(id(variable), (level, level))
        values[position] = variable, (inside := min(max(level, low), high))
        if abs(inside - level) > ROUNDING * policy.cycle_time:
            return None
    cases = built.disjuncts().items()
    return [*values, *((each.binary_indicator_var, float(built.regions[name] == region)) for name, each in cases)]
