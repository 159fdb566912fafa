"""Why an item has no best policy, and what to set."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from math import isfinite

import numpy as np

from .._errors import InvalidItem, quoted
from .._model.alternatives import OWN_TERMS, in_words
from .._model.constraints import CONSTRAINTS, Constraint, Side, constraints
from .._model.cycle import Cycle
from .._model.parameters import PARAMETERS
from .._model.production import leaves_a_queue
from .._model.quantities import FILL_RATE, ORDER_QUANTITY, PEAK_STOCK, Quantity
from .._model.regions import case_names, limited_ranges
from .._numerics.tolerances import LEAST_GAIN
from .._numerics.values import Value
from .._search.conflict import conflicting_limits, has_policy
from .._search.directions import all_lost_cost
from .._search.scale import time_scale, typical_demand
from .._search.single import search_alternatives, search_grid
from .._search.space import LONGEST, Direction
from .clashes import calendar_of, stated
from .infeasible_terms import why_terms_clash
from .purchase import whose_terms

_SHARES = np.linspace(0, 1, 200)
"""Of a cycle: the stock-out times at which its queue is looked at."""


def read_case(cycle: Cycle, case: object) -> str | None:
    """The label of a case that the user asks for. Raises `InvalidItem`."""
    if case is None:
        return None
    label, known = str(case).strip(), case_names(cycle)
    if label not in known:
        raise InvalidItem(f"case {quoted(case)} is unknown; this model's cases are {', '.join(known)}")
    return label


def why_unbounded(cycle: Cycle, direction: Direction, limit: float) -> str:
    """`limit` is the net rate at the end of the direction. For an item with choices, `cycle` is the alternative."""
    why = _why_unbounded(cycle, direction, limit)
    return why if cycle.offer_name is None else f"On {whose_terms(cycle)}: {why}"


def _why_unbounded(cycle: Cycle, direction: Direction, limit: float) -> str:
    if direction is Direction.SHORT_CYCLES:
        return _why_short_cycles_pay(cycle, limit)
    if (
        direction is Direction.LONG_STOCK
        and limit > 0
        and cycle.aged_stock_effect > 0
        and cycle.production_rate is None
    ):
        return _why_display_pays(cycle, "aged_stock_effect")
    if _demand_dies_away(cycle):
        return (
            "demand_law dies away, so an ever longer cycle spreads the same costs more thinly. "
            "Set max_cycle or aged_demand."
        )
    if direction is Direction.LONG_SHORTAGE:
        return _why_shortage_pays(cycle, limit)
    return _why_stock_pays(cycle, limit)


def stock_limits(cycle: Cycle) -> str:
    """The limits on the stock's size that the item's model has."""
    return " or ".join(_limits_on(cycle, PEAK_STOCK, ORDER_QUANTITY))


def stock_effects(cycle: Cycle) -> str:
    """The names of those that the item has; empty for none."""
    return " or ".join(name for name in ("stock_effect", "aged_stock_effect") if getattr(cycle, name) > 0)


def _why_short_cycles_pay(cycle: Cycle, limit: float) -> str:
    if cycle.customers_pay_on_a_date and cycle.price * cycle.interest_earned * cycle.credit_period > 0:
        return (
            "Each cycle earns more interest than its order costs, however short it is, so profit grows without "
            'limit as cycles shrink. Set accounting = "cash", or fix cycle_length.'
        )
    if cycle.allow_shortage and cycle.backlog_law is None and cycle.backlog_fraction == 0:
        demand = (cycle.fresh_demand_at if cycle.fresh_period else cycle.aged_demand_at)(0.0)
        level = float(cycle.cost_per_lost_sale * demand)
        if abs(limit + level) <= LEAST_GAIN * (level or demand * cycle.unit_cost):
            return (
                f"No customer waits, and losing every sale, at a cost of {level:,.6g} per {cycle.time_unit}, is as "
                "good as holding any stock. Ordering is free, so no cycle is best. Set a higher lost_sale_cost and "
                "order_cost, or fix cycle_length."
            )
    return (
        "Ordering is free, so a shorter cycle is never worse and none is best. "
        "Set order_cost above 0, or fix cycle_length."
    )


def _why_shortage_pays(cycle: Cycle, limit: float) -> str:
    closers = [*_limits_on(cycle, FILL_RATE), "max_cycle", "allow_shortage = false"]
    if cycle.accounting == "npv" and cycle.real_rate > 0 and (limit <= 0 or cycle.demand_law is None):
        cost = "backorder_cost" if _some_wait_for_ever(cycle) else "lost_sale_cost"
        return (
            "Under npv, never ordering again is worth as much as any finite cycle: an endless shortage puts off every "
            f"later order. {_set(['a higher price', f'a higher {cost}', *closers])}"
        )
    if cycle.backorder_cost == 0 and _some_wait_for_ever(cycle):
        closers = ["backorder_cost above 0", *_limits_on(cycle, ORDER_QUANTITY), *closers]
        return f"Backorders are free, so an ever longer shortage keeps improving the objective. {_set(closers)}"
    level = float(all_lost_cost(cycle))
    if not isfinite(level):
        level = 0.0 if abs(limit) < LEAST_GAIN * cycle.order_cost / time_scale(cycle) else -limit
    if level < 0 and cycle.aged_demand is None:
        closers = ["aged_demand", *_limits_on(cycle, ORDER_QUANTITY), *closers]
        return (
            "Demand grows with the length of the cycle, so an ever longer shortage ends with ever more customers "
            f"who wait. {_set(closers)}"
        )
    return (
        f"Losing every sale, at a cost of {max(0.0, level):,.6g} per {cycle.time_unit}, is as good as any finite "
        f"cycle. {_set(['a higher lost_sale_cost', *_count_the_margin(cycle), *closers])}"
    )


def _count_the_margin(cycle: Cycle) -> list[str]:
    """How a cost model can be made to charge a lost sale what it forgoes."""
    if cycle.is_least_cost:
        return ["a higher price, which each lost sale forgoes" if cycle.unit_cost else "a unit_cost and a higher price"]
    if cycle.sense == "profit":
        return []
    setting = 'sense = "profit"' if cycle.is_general else 'accounting = "cash"'
    return [f"{setting}, which counts the lost margin"]


def _why_stock_pays(cycle: Cycle, limit: float) -> str:
    if cycle.production_rate is not None and (cycle.decays or cycle.aged_stock_effect > 0):
        return (
            "Producing without a stop is as good as any run that ends: stock levels off where sales and decay take all "
            f"that is made, and no further order_cost is paid. {_set(['max_cycle', 'max_order', 'shelf_life'])}"
        )
    if cycle.stock_effect > 0 and limit > 0 and _display_outgrows_cycle(cycle):
        return _why_display_pays(cycle, "stock_effect", "a short fresh_period")
    if cycle.accounting == "working-capital" and cycle.cost_of_money * cycle.deferral >= 1:
        return (
            "cost_of_capital times the credit period is 100% or more, so goods are better than free and no cycle is "
            'best. Check both, and write them as "10%" and "30 days".'
        )
    cost = "holding_cost above 0" if cycle.holding_law is None else "a holding_law that stays above 0"
    cost = cost if cycle.owned_capacity is None else "rented_holding_cost above 0"
    closers = [cost, stock_limits(cycle), "max_cycle", "shelf_life"]
    return f"Holding stock is free, or no dearer for a longer cycle, so no cycle is best. {_set(closers)}"


def _why_display_pays(cycle: Cycle, effect: str, *closers: str) -> str:
    return (
        f"Profit grows without limit: through {effect}, stock on display draws more sales than it costs to "
        f"hold. {_set([stock_limits(cycle), 'max_cycle', f'a lower {effect}', *closers])}"
    )


def _display_outgrows_cycle(cycle: Cycle) -> bool:
    """Whether fresh stock grows exponentially with the cycle: it can stay fresh throughout, or must outlast decay."""
    return cycle.fresh_period is None or bool(cycle.fresh_period > 0 and cycle.marginal_decay(_endless(cycle)) > 1)


def _endless(cycle: Cycle) -> Value:
    return np.float64(LONGEST * time_scale(cycle))


def _demand_dies_away(cycle: Cycle) -> bool:
    if cycle.demand_law is None or cycle.aged_demand is not None:
        return False
    return bool(cycle.demand_law(_endless(cycle)) < LEAST_GAIN * typical_demand(cycle))


def _some_wait_for_ever(cycle: Cycle) -> bool:
    if cycle.backlog_law is not None:
        return bool(cycle.backlog_law(_endless(cycle)) > LEAST_GAIN)
    return bool(cycle.impatience == 0 and cycle.backlog_fraction > 0)


def _limits_on(cycle: Cycle, *quantities: Quantity) -> tuple[str, ...]:
    """The parameters that limit these quantities in the item's model."""
    return _limits_named(cycle.is_general, *(each.name for each in quantities))


@cache  # a table may ask for thousands of rows
def _limits_named(is_general: bool, *quantities: str) -> tuple[str, ...]:
    names = (each.name for each in CONSTRAINTS if each.quantity.name in quantities)
    return tuple(name for name in names if is_general or PARAMETERS[name].models != "G")


def _set(closers: Sequence[str]) -> str:
    return f"Set {', or '.join(closers)}."


def why_infeasible(cycle: Cycle, case: str | None = None) -> str:
    """For an item's cycle, or for one of its `alternatives`."""
    with np.errstate(all="ignore"):
        if cycle.is_general and (why := why_terms_clash(cycle)):
            return why
        if case is not None and (possible := _possible_cases(cycle)):
            subject = "item" if cycle.has_alternatives or in_words(cycle) == [OWN_TERMS] else "alternative"
            return f"This {subject} has no policy in case {case}. Its possible cases are: {', '.join(possible)}."
    if cycle.is_general and (calendar := calendar_of(cycle)):
        length = getattr(cycle, calendar)
        shortest = replace(cycle, cycle_length=length, order_interval=None)
        if np.any(leaves_a_queue(shortest, _SHARES * length, length)):
            return (
                f"No policy fits: demand outgrows {stated(cycle, 'production_rate')} within {stated(cycle, calendar)}, "
                f"so the next run cannot clear the queue in time. Raise production_rate, or lower {calendar}."
            )
        return _why_too_costly(shortest, f" under {stated(cycle, calendar)}")
    if clash := _clash_of_times(cycle):
        return f"No policy fits: {clash}"
    needed = conflicting_limits(cycle)
    if any(each.quantity.variable is None for each in needed):
        return f"No policy fits: {_clash_of_quantities(needed)}"
    return _why_too_costly(cycle, f" under {' and '.join(map(_stated, needed))}" if needed else "")


def _possible_cases(cycle: Cycle) -> list[str]:
    if cycle.has_choices:
        return sorted({each.region.case for own in search_alternatives(cycle) for each in own})
    return sorted({region.case for region in search_grid(cycle).feasible_regions})


def _why_too_costly(cycle: Cycle, forced: str) -> str:
    if (effect := stock_effects(cycle)) and has_policy(replace(cycle, stock_effect=0.0, aged_stock_effect=0.0)):
        return f"No policy has a finite cost{forced}: {effect} draws too many sales. Check it and its period."
    return f"No policy has a finite cost{forced}: stock decays too fast. Check the decay parameters and their periods."


def _clash_of_times(cycle: Cycle) -> str | None:
    """An upper limit on one time that is below a lower limit on an earlier one. Of several, the furthest below."""
    order = {"td": 0, "t1": 1, "T": 2 if cycle.allow_shortage else 1}
    on_times = [(order[moment], each) for each in constraints(cycle) if (moment := each.quantity.variable) in order]
    on_times.sort(key=lambda entry: entry[1].limit)
    for later, upper in ((rank, each) for rank, each in on_times if each.side is not Side.AT_LEAST):
        for earlier, lower in reversed(on_times):
            if lower.side is not Side.AT_MOST and earlier <= later and lower.limit > upper.limit:
                remedy = "Raise the first or lower the second."
                if upper.title:
                    law = "demand_law" if cycle.demand_law else "demand_slope and demand_curvature"
                    remedy = f"Lower the second, or check {law}."
                return f"{_stated(upper)} is below {_stated(lower)}. {remedy}"
        if upper.limit == 0 and limited_ranges(cycle)["T"][1] == 0:
            return f"{_stated(upper)} leaves no time for a cycle. Raise it, or leave it out."
    if cycle.fresh_period is not None and any(rank == 0 and each.limit > cycle.fresh_period for rank, each in on_times):
        return "fresh_period is below customer_credit_period. Raise it, or leave it out."
    return None


def _clash_of_quantities(clashing: Sequence[Constraint]) -> str:
    verbs = {Side.AT_MOST: "raise", Side.AT_LEAST: "lower", Side.EXACTLY: "change"}
    remedy = ", or ".join(f"{verbs[each.side]} {each.name}" for each in clashing).capitalize()
    first, *others = map(_stated, clashing)
    if not others:
        return f"no cycle keeps {first}. {remedy}."
    is_papers = any(each.name == "fresh_period" for each in clashing)
    otherwise = ', or use model = "general", which may sell out while fresh' if is_papers else ""
    return f"{first} cannot be kept with {' and '.join(others)}. {remedy}{otherwise}."


def _stated(constraint: Constraint) -> str:
    return f"{constraint.title or constraint.name} = {constraint.limit:g}"
