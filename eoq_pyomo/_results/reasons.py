"""Why an item has no best policy, and what to set."""

from __future__ import annotations

from collections.abc import Sequence

from .._errors import InvalidItem, quoted
from .._model.constraints import Constraint, Side, constraints, without_limits
from .._model.cycle import Cycle
from .._model.regions import case_names, limited_ranges
from .._numerics.tolerances import LEAST_GAIN
from .._search.scale import time_scale
from .._search.single import search_grid
from .._search.space import Direction


def read_case(cycle: Cycle, case: object) -> str | None:
    """The label of a case that the user asks for. Raises `InvalidItem`."""
    if case is None:
        return None
    label, known = str(case).strip(), case_names(cycle)
    if label not in known:
        raise InvalidItem(f"case {quoted(case)} is unknown; this model's cases are {', '.join(known)}")
    return label


def why_unbounded(cycle: Cycle, direction: Direction, limit: float) -> str:
    """`limit` is the net rate at the end of the direction."""
    if direction is Direction.SHORT_CYCLES and cycle.order_cost > 0:
        return (
            "Each cycle earns more interest than its order costs, however short it is, so profit grows without "
            'limit as cycles shrink. Set accounting = "cash", or fix cycle_length.'
        )
    if direction is Direction.SHORT_CYCLES:
        return (
            "Ordering is free, so a shorter cycle is never worse and none is best. "
            "Set order_cost above 0, or fix cycle_length."
        )
    if direction is Direction.LONG_SHORTAGE:
        return _why_shortage_pays(cycle, limit)
    if cycle.stock_effect > 0 and (cycle.fresh_period is None or limit > 1e3 * abs(cycle.steady_margin)):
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


def _why_shortage_pays(cycle: Cycle, limit: float) -> str:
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
    is_rounding = abs(limit) < LEAST_GAIN * cycle.order_cost / time_scale(cycle)
    level = 0.0 if is_rounding else -limit
    ignored = ' or accounting = "cash", which counts the lost margin,' if cycle.sense == "cost" else ""
    return (
        f"Losing every sale, at a cost of {level:,.6g} per unit of time, is as good as any finite cycle. "
        f"Set a higher lost_sale_cost,{ignored} or max_cycle, or allow_shortage = false."
    )


def why_infeasible(cycle: Cycle, case: str | None = None) -> str:
    if case is not None and (possible := sorted({region.case for region in search_grid(cycle).feasible_regions})):
        return f"This item has no policy in case {case}. Its possible cases are: {', '.join(possible)}."
    if clash := _clash_of_times(cycle) or _clash_of_quantities(cycle):
        return f"No policy fits: {clash}"
    return "No policy has a finite cost: stock decays too fast. Check the decay parameters and their periods."


def _clash_of_times(cycle: Cycle) -> str | None:
    """An upper limit on one time that is below a lower limit on an earlier one."""
    order = {"td": 0, "t1": 1, "T": 2 if cycle.allow_shortage else 1}
    on_times = [(order[moment], each) for each in constraints(cycle) if (moment := each.quantity.variable) in order]
    for later, upper in ((rank, each) for rank, each in on_times if each.side is not Side.AT_LEAST):
        for earlier, lower in on_times:
            if lower.side is not Side.AT_MOST and earlier <= later and lower.limit > upper.limit:
                return f"{_stated(upper)} is below {_stated(lower)}. Raise the first or lower the second."
        if upper.limit == 0 and limited_ranges(cycle)["T"][1] == 0:
            return f"{_stated(upper)} leaves no time for a cycle. Raise it, or leave it out."
    if cycle.fresh_period is not None and any(rank == 0 and each.limit > cycle.fresh_period for rank, each in on_times):
        return "fresh_period is below customer_credit_period. Raise it, or leave it out."
    return None


def _clash_of_quantities(cycle: Cycle) -> str | None:
    """The limits on the ledger's quantities that cannot be kept, with the limits on times that stand against them."""
    limits = constraints(cycle)
    if sum(each.quantity.variable is None for each in limits) > 1:
        limits = constraints(_without_needless_limits(cycle))
    clashing = [each for each in limits if each.quantity.variable is None]
    if not clashing:
        return None
    sides = {each.side for each in clashing}
    clashing += [each for each in limits if each.quantity.variable in ("td", "t1", "T") and sides - {each.side}]
    first, *others = map(_stated, clashing)
    if not others:
        return f"no cycle keeps {first}. {_remedy(clashing)}."
    is_papers = any(each.name == "fresh_period" for each in clashing)
    otherwise = ', or use model = "general", which may sell out while fresh' if is_papers else ""
    return f"{first} cannot be kept with {' and '.join(others)}. {_remedy(clashing)}{otherwise}."


def _without_needless_limits(cycle: Cycle) -> Cycle:
    """The item less each of the user's limits without which it still has no policy."""
    for constraint in [each for each in constraints(cycle) if not each.is_domain]:
        looser = without_limits(cycle, [constraint])
        cycle = cycle if search_grid(looser).feasible_regions else looser
    return cycle


def _stated(constraint: Constraint) -> str:
    return f"{constraint.title or constraint.name} = {constraint.limit:g}"


def _remedy(clashing: Sequence[Constraint]) -> str:
    verbs = {Side.AT_MOST: "raise", Side.AT_LEAST: "lower", Side.EXACTLY: "change"}
    text = ", or ".join(f"{verbs[each.side]} {each.name}" for each in clashing if not each.title)
    return text[0].upper() + text[1:]
