"""The exact ledger of a policy that the user chose."""

from __future__ import annotations

from dataclasses import replace
from math import isfinite

import numpy as np

from .._errors import InvalidItem
from .._items.item import Item
from .._items.loading import ItemSource, load
from .._items.values import BadValue, read
from .._model.constraints import demand_ends, lower_limits, user_limits
from .._model.cycle import Cycle
from .._model.parameters import Kind, Parameter
from .._model.policy import policy_at
from .._results.describe import describe
from .._results.result import Result

_ROUNDING = 1e-9
_LARGEST_LINE = 1e200
_DECISIONS = (Parameter("t1", Kind.DURATION, ""), Parameter("T", Kind.DURATION, "", positive=True))


def evaluate(item: ItemSource, t1: float | str, T: float | str) -> Result:
    """The exact ledger of running out at `t1` and ordering every `T`. No solver runs.

    Times are in the item's unit, or typed as "30 days". `cycle_length` and the upper limits are ignored,
    but a policy outside the model's domain raises `InvalidItem`.

    >>> round(evaluate("two-price-1", 0.4739, 0.5424).objective, 2)
    290.78
    """
    item = load(item)
    cycle, (t1, T) = item._cycle, _read_times(item, t1, T)
    if problems := domain_faults(cycle, t1, T):
        raise InvalidItem(problems)
    with np.errstate(all="ignore"):
        result = describe(item, policy_at(cycle, np.float64(min(t1, T)), np.float64(T)), "evaluated")
    if not all(isfinite(amount) and amount < _LARGEST_LINE for amount in result.breakdown.values()):
        raise InvalidItem(f"the stock for this policy is too large to compute; are t1 and T in {item.time_unit}s?")
    broken = limits_broken(cycle, result)
    return replace(result, warnings=[*result.warnings, *(f"This policy breaks {name}." for name in broken)])


def domain_faults(cycle: Cycle, t1: float, T: float) -> list[str]:
    """Why the model's equations do not hold for this policy."""
    times, slack = cycle.times(t1, T), _ROUNDING * T
    public = {"td": "t1", "t1": "T"} if cycle.t1_is_onset else {"t1": "t1"}
    problems = [
        f"{public[limit.moment]} = {times[limit.moment]:g} is below {limit.parameter} = {limit.value:g}, "
        "the least that this model allows"
        for limit in lower_limits(cycle)
        if times[limit.moment] < limit.value - slack
    ]
    if t1 > T + slack:
        problems.append(f"t1 = {t1:g} is after T = {T:g}, the end of the cycle")
    elif cycle.t1_is_onset:
        if cycle.fresh_period is not None and abs(t1 - cycle.fresh_period) > slack:
            problems.append(f"t1 is when decay starts, which fresh_period fixes at {cycle.fresh_period:g}")
    elif not cycle.allow_shortage and t1 < T - slack:
        problems.append("t1 must equal T, since shortages are not allowed; give backorder_cost to allow them")
    if (zero := demand_ends(cycle)) < T - slack:
        law = "demand_law" if cycle.demand_law else "demand"
        problems.append(f"T = {T:g} is past {zero:g}, where {law} turns negative")
    return problems


def limits_broken(cycle: Cycle, result: Result) -> list[str]:
    """The user's limits that a policy does not keep."""
    assert result.T is not None
    times = cycle.times(result.t1, result.T)
    broken = [
        limit.parameter
        for limit in user_limits(cycle)
        if (times[limit.moment] - limit.value) * (1 if limit.is_upper else -1) > _ROUNDING * result.T
    ]
    if cycle.max_stock is not None and result.peak_stock > cycle.max_stock * (1 + _ROUNDING):
        broken.append("max_stock")
    return broken


def _read_times(item: Item, *typed: object) -> list[float]:
    times, problems = [], []
    for decision, value in zip(_DECISIONS, typed, strict=True):
        try:
            times.append(read(decision, value, item.time_unit))
        except BadValue as error:
            problems.append(f"{decision.name} {error}")
    if problems:
        raise InvalidItem(problems)
    return times
