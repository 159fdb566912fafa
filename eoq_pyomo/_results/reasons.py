"""Why an item has no best policy, and what to set."""

from __future__ import annotations

from .._errors import InvalidItem, quoted
from .._model.constraints import limits
from .._model.cycle import Cycle
from .._model.regions import case_names, limited_ranges, pieces
from .._model.survey import Escape, survey, time_scale

HAIR = 1e-6
"""A finite cycle must beat the level that an endless one tends to by this share of it."""


def read_case(cycle: Cycle, case: object) -> str | None:
    """The label of a case that the user asks for. Raises `InvalidItem`."""
    if case is None:
        return None
    label, known = str(case).strip(), case_names(cycle)
    if label not in known:
        raise InvalidItem(f"case {quoted(case)} is unknown; this model's cases are {', '.join(known)}")
    return label


def escapes_beyond(escape: Escape, net_rate: float) -> bool:
    """Whether an edge of the survey is as good as the best finite cycle."""
    return net_rate <= escape.net_rate + HAIR * abs(escape.net_rate)


def why_unbounded(cycle: Cycle, escape: Escape) -> str:
    if escape.towards == "short cycles":
        return (
            "Ordering is free, so a shorter cycle is never worse and none is best. "
            "Set order_cost above 0, or fix cycle_length."
        )
    if escape.towards == "long shortage":
        return _why_shortage_pays(cycle, escape)
    if cycle.stock_effect > 0:
        return (
            "Profit grows without limit: stock on display draws more sales than it costs to hold. "
            "Set max_stock or max_cycle, or a short fresh_period."
        )
    if cycle.aged_demand is None and (cycle.demand_slope > 0 or cycle.demand_curvature > 0 or cycle.demand_law):
        return (
            "Demand grows with the length of the cycle faster than the cost of holding stock for it. "
            "Set max_cycle, shelf_life or aged_demand."
        )
    store = "rented_holding_cost" if cycle.owned_capacity is not None else "holding_cost"
    return (
        "Holding stock is free, or no dearer for a longer cycle, so no cycle is best. "
        f"Set {store} above 0, or set max_cycle, max_stock or shelf_life."
    )


def _why_shortage_pays(cycle: Cycle, escape: Escape) -> str:
    if cycle.aged_demand is None and (cycle.demand_slope or cycle.demand_curvature or cycle.demand_law):
        return (
            "An ever longer shortage keeps improving the objective, since demand changes with the length of "
            "the cycle. Set max_cycle or aged_demand, or allow_shortage = false."
        )
    if cycle.backlog_law is None and cycle.impatience == 0 and cycle.backlog_fraction > 0:
        return (
            "Backorders are free, so an ever longer shortage keeps improving the objective. "
            "Set backorder_cost above 0, or max_cycle, or allow_shortage = false."
        )
    is_rounding = abs(escape.net_rate) < HAIR * cycle.order_cost / time_scale(cycle)
    level = 0.0 if is_rounding else -escape.net_rate
    ignored = ' or accounting = "cash", which counts the lost margin,' if cycle.sense == "cost" else ""
    return (
        f"Losing every sale, at a cost of {level:,.6g} per unit of time, is as good as any finite cycle. "
        f"Set a higher lost_sale_cost,{ignored} or max_cycle, or allow_shortage = false."
    )


def why_infeasible(cycle: Cycle, case: str | None) -> str:
    ranges = limited_ranges(cycle)
    if case is not None and (possible := sorted({p.case for p in survey(cycle, pieces(cycle, ranges))})):
        return f"This item has no policy in case {case}. Its possible cases are: {', '.join(possible)}."
    bounds = limits(cycle)
    for upper in (limit for limit in bounds if limit.is_upper):
        name = "the first zero of demand" if upper.parameter == "demand" else upper.parameter
        for lower in (limit for limit in bounds if not limit.is_upper and limit.value > upper.value):
            if not (lower.moment == "T" and upper.moment == "t1" and cycle.allow_shortage):
                return (
                    f"No policy fits: {name} = {upper.value:g} is below {lower.parameter} = {lower.value:g}. "
                    "Raise the first or lower the second."
                )
        if upper.value == 0 and ranges["T"][1] == 0:
            return f"No policy fits: {name} = 0 leaves no time for a cycle. Raise it, or leave it out."
    if cycle.t1_is_onset and ranges["td"][0] > ranges["td"][1]:
        return "No policy fits: fresh_period is below customer_credit_period. Raise it, or leave it out."
    if cycle.max_stock is not None:
        return (
            f"No policy fits: max_stock = {cycle.max_stock:g} is less than the demand of the shortest cycle "
            'that this item allows. Raise it, or use model = "general", which may sell out while fresh.'
        )
    return "No policy has a finite cost: stock decays too fast. Check the decay parameters and their periods."
