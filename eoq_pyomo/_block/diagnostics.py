"""What can make a block's values less than the optimum that they seem."""

from __future__ import annotations

from dataclasses import replace
from math import inf

from pyomo.core import value

from .._errors import InvalidItem
from .._items.checks import faults, sentences
from .._items.feature_checks import feature_faults
from .._items.item import cycle_of, given_values
from .._items.user_laws import law_faults
from .._items.values import BadValue, read
from .._model.parameters import PARAMETERS
from .._numerics.tolerances import FEASIBILITY, ON_ASSUMED_BOUND, SOLVED_MODEL
from .._results.reasons import why_unbounded
from .._results.result import Result
from .._search.candidates import Verdict
from .._search.single import search_alternatives, verdict_on
from .formulation import Formulation, hosted_parameters
from .hosted import parameter_named, range_now

_FAR_OUT = 0.1
"""As a share of a widened bound: at least a thousand usual cycles."""


def check_parameters(built: Formulation) -> None:
    """Hold the host's Params and fixed variables to what an item may have. Raises `InvalidItem`."""
    hosted, problems = hosted_parameters(built.block), []
    known = {name: value(e) for name, e in hosted.items() if e.is_fixed()}
    switch = built.block.component("switch")
    for name, number in known.items():
        if not (number == 0 and switch is not None):  # a block that can be switched off may have no demand
            try:
                read(parameter_named(name), number)
            except BadValue as error:
                problems.append(f"{name} {error}")
    if switch is not None and switch.is_fixed() and value(switch) not in (0, 1):
        problems.append(f"active must be 0 or 1, not {value(switch):g}")
    if known and len(known) == len(hosted) and not problems and built.is_on():
        problems = sentences(faults(built.cycle(), given_values(built.item)))
    if problems:
        raise InvalidItem(problems, built.block.name)


def illegal_law(built: Formulation) -> str | None:
    """What is wrong with a law in the block's cycle, at the values that the host now gives it."""
    if PARAMETERS.keys() >= hosted_parameters(built.block).keys():
        return None
    cycle, policy = built.cycle(), built.policy()
    found = list(law_faults(replace(cycle, max_cycle=policy.cycle_time, shelf_life=policy.stockout)))
    if cycle.end_of_demand < (1 - SOLVED_MODEL) * policy.cycle_time:
        found.append(f"demand_law turns negative at {cycle.end_of_demand:.4g}")
    if not found:
        return None
    return f"At the host's values for {built.block.name}, {found[0]}. Tighten the bounds of the law's variables."


def outgrown(built: Formulation) -> str | None:
    """Why the block must be built again, if a Param or a bound has moved past what it allows."""
    for name, expression in hosted_parameters(built.block).items():
        least, most = range_now(expression, as_fixed=True)
        low, high = built.allowed.get(name, (least, most))
        least = least if parameter_named(name).signed else max(least, 0.0)
        if least < low - FEASIBILITY * abs(high) or most > high + FEASIBILITY * abs(high):
            return (
                f"The bounds of {built.block.name} no longer hold: it was built for {name} from {low:g} to {high:g}, "
                f"which now reaches {most if most > high else least:g}. Build the block again."
            )
    return None


def outside_the_model(built: Formulation) -> str | None:
    """Why the ledger does not hold at the host's values, where no row of the block could rule them out."""
    own, name = cycle_of(built.item), built.block.name
    if not hosted_parameters(built.block) or (own.production_rate is None and own.accounting != "npv"):
        return None
    cycle = built.cycle()
    if problems := sentences(feature_faults(cycle)):
        return f"At the host's values, {name} is no item: {problems[0]}."
    if (latest := cycle.latest_stockout) is None or built.policy().stockout <= latest * (1 + SOLVED_MODEL):
        return None
    return (
        f"The stock of {name} stops rising before its run ends, which the model does not allow. At the host's values "
        f"it may last until {latest:.6g} at most: limit {name}.stockout_time by a constraint, and solve again."
    )


def assumed_bound_reached(built: Formulation) -> tuple[str, bool] | None:
    """The bound, chosen by this package and not the user, that the block's values sit on."""
    for (moment, is_upper), bound in built.bounds.assumed.items():
        variable = built.variable_of(moment)
        if not variable.fixed and abs(variable.value - bound) <= ON_ASSUMED_BOUND * bound:
            return moment, is_upper
    return None


def on_assumed_bound(built: Formulation) -> str | None:
    which = _bound_in_the_way(built)
    if (which or _is_far_out(built)) and (why := _why_unbounded_alone(built)):
        return f"{built.block.name} ends near a bound that it had to assume, and its item alone is unbounded. {why}"
    return which


def _is_far_out(built: Formulation) -> bool:
    """Whole packs or delivery days stop a cycle short of its bound, and so does an objective that has levelled off."""
    return built.is_widened and built.policy().cycle_time >= _FAR_OUT * built.bounds.assumed.get(("T", True), inf)


def _why_unbounded_alone(built: Formulation) -> str | None:
    """No new bounds would hold such an item. Its host may still have an optimum, further out."""
    if built.has_optimum:
        return None
    found = search_alternatives(cycle := built.cycle(), built.only_case)
    verdict, limit = verdict_on([each for own in found for each in own])
    if verdict is not Verdict.UNBOUNDED or limit is None or limit.direction is None:
        return None
    return why_unbounded(limit.alternative or cycle, limit.direction, limit.net_rate)


def _bound_in_the_way(built: Formulation) -> str | None:
    if (reached := assumed_bound_reached(built)) is None:
        rate, purchasing = built.rate, built.purchasing
        if purchasing is not None and purchasing.is_held_by(built.bounds):
            return f"The bounds of {built.block.name} no longer hold its order. Build the block again."
        if rate is None or all(
            abs(rate.value - end) > ON_ASSUMED_BOUND * abs(end) for end in rate.bounds if end is not None
        ):
            return None
        return f"The bounds of {built.block.name} no longer hold its net rate. Build the block again."
    moment, is_upper = reached
    fix = "Set max_cycle to the longest cycle you would accept" if is_upper else "Check its order_cost"
    return (
        f"{built.block.name} sits on the {'upper' if is_upper else 'lower'} bound of "
        f"{built.bounds.assumed[reached]:.4g} that it had to assume for {moment}, so its bounds no longer "
        f"hold the optimum, if there is one. {fix}, and build the block again."
    )


def ledger_mismatch(built: Formulation, exact: Result, tolerance: float = SOLVED_MODEL) -> str | None:
    block = built.block
    error = abs(value(block.net_rate) - exact.net_rate) / (max(exact.breakdown.values()) or 1.0)
    if error <= tolerance:
        return None
    cause = f"the block's bounds no longer hold: build it again, with max_cycle={2 * block.T.value:.3g}"
    if built.is_linearised:
        cause = "a Param or a fixed variable has changed since eoq.linearize: linearise a fresh copy"
    return (
        f"{block.name}.net_rate is off the exact ledger by {error:.1e} of its largest line. "
        f"Either the model is not solved, or {cause}."
    )
