"""The exact ledger of a policy that the user chose."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._errors import InvalidItem
from .._items.item import Item, cycle_of
from .._items.loading import ItemSource, load
from .._items.values import BadValue, read
from .._model.constraints import Side, broken_limits, constraints
from .._model.cycle import Cycle
from .._model.notation import public_names, t1_moment, t1_of
from .._model.parameters import Kind, Parameter
from .._model.policy import ledger_at, policy_at
from .._model.timeline import LARGEST_AMOUNT
from .._numerics.tolerances import FEASIBILITY
from .._results.describe import describe
from .._results.result import Result

_DECISIONS = (Parameter("t1", Kind.DURATION, ""), Parameter("T", Kind.DURATION, "", positive=True))


def evaluate(item: ItemSource, t1: float | str, T: float | str) -> Result:
    """The exact ledger of a given policy. No solver runs.

    Args:
        item: An item, or anything that `load` takes.
        t1: When stock runs out; in `two-level-credit`, when decay starts. In the item's unit, or as "30 days".
        T: The time between orders, likewise.

    Returns:
        A `Result` with the status `evaluated`, and a warning for each of the item's limits that the policy breaks.

    Raises:
        InvalidItem: The item cannot be used, or the policy is outside the model's domain.

    Example:
        >>> round(evaluate("two-price-1", 0.4739, 0.5424).objective, 2)
        290.78
    """
    item = load(item)
    cycle, (t1, T) = cycle_of(item), _read_times(item, t1, T)
    with np.errstate(all="ignore"):
        if problems := _domain_faults(cycle, t1, T):
            raise InvalidItem(problems)
        policy = policy_at(cycle, np.float64(min(t1, T)), np.float64(T))
        ledger = ledger_at(cycle, policy)
        result, broken = describe(item, policy, "evaluated", ledger), broken_limits(ledger)
    if not is_computable(result):
        raise InvalidItem(f"the stock for this policy is too large to compute; are t1 and T in {cycle.time_unit}s?")
    return replace(result, warnings=[*result.warnings, *(f"This policy breaks {name}." for name in broken)])


def is_computable(result: Result) -> bool:
    """False if the policy keeps stock so long that its exponentials had to be capped."""
    return all(abs(amount) < LARGEST_AMOUNT for amount in result.breakdown.values())


def _domain_faults(cycle: Cycle, t1: float, T: float) -> list[str]:
    """Why the model's equations do not hold for this policy."""
    policy, slack, problems = cycle.policy(t1, T), FEASIBILITY * T, []
    times, names = cycle.times(policy), public_names(cycle)
    for each in constraints(cycle):
        moment = each.quantity.variable
        if not each.is_domain or moment not in times or each.side * (times[moment] - each.limit) <= slack:
            continue
        stated = f"{names.get(moment, moment)} = {times[moment]:g}"
        if each.side is Side.AT_LEAST:
            problems.append(f"{stated} is below {each.name} = {each.limit:g}, the least that this model allows")
        else:
            law = "demand_law" if cycle.demand_law else each.name
            problems.append(f"{stated} is past {each.limit:g}, where {law} turns negative")
    if t1 > T + slack:
        problems.append(f"t1 = {t1:g} is after T = {T:g}, the end of the cycle")
    elif abs(t1 - t1_of(cycle, policy)) > slack:
        problems.append(
            "t1 must equal T, since shortages are not allowed; give backorder_cost to allow them"
            if t1_moment(cycle) == "t1"
            else f"t1 is when decay starts, which fresh_period fixes at {cycle.fresh_period:g}"
        )
    return problems


def _read_times(item: Item, *typed: object) -> list[float]:
    times, problems = [], []
    for decision, value in zip(_DECISIONS, typed, strict=True):
        try:
            times.append(read(decision, value, cycle_of(item).time_unit))
        except BadValue as error:
            problems.append(f"{decision.name} {error}")
    if problems:
        raise InvalidItem(problems)
    return times
