"""The exact ledger of a policy that the user chose."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._errors import InvalidItem
from .._items.item import cycle_of
from .._items.loading import ItemSource, load
from .._items.values import BadValue, read
from .._model.alternatives import alternatives
from .._model.best_order import best_ledger
from .._model.constraints import Side, broken_limits, constraints
from .._model.cycle import Cycle, Policy
from .._model.ledger import Ledger
from .._model.notation import public_names, t1_moment, t1_of
from .._model.ordering import allows_order, rounded_down, rounded_up, whole_pack
from .._model.parameters import Kind, Parameter
from .._model.policy import ledger_at, policy_at
from .._model.production import leaves_a_queue
from .._model.timeline import LARGEST_AMOUNT
from .._model.today import today
from .._numerics.tolerances import FEASIBILITY
from .._results.describe import describe
from .._results.result import Result

_DECISIONS = {
    "t1": Parameter("t1", Kind.DURATION, ""),
    "T": Parameter("T", Kind.DURATION, "", positive=True),
    "order_quantity": Parameter("order_quantity", Kind.UNITS, "", positive=True),
}


def evaluate(
    item: ItemSource,
    t1: float | str | None = None,
    T: float | str | None = None,
    *,
    order_quantity: float | str | None = None,
) -> Result:
    """The exact ledger of a given policy, on the best alternative that allows it. No solver runs.

    Args:
        item: An item, or anything that `load` takes.
        t1: When stock runs out; in `two-level-credit`, when decay starts. In the item's unit, or as "30 days".
            By default it is T.
        T: The time between orders, likewise.
        order_quantity: In place of the times. It is bought on the item's own terms and paid for in full, and lasts
            until it is sold or the `shelf_life` ends.

    Returns:
        A `Result` with the status `evaluated`, and a warning for each of the item's limits that the policy breaks.

    Raises:
        InvalidItem: The item cannot be used, or the policy is outside the model's domain.

    Example:
        >>> round(evaluate("two-price-1", 0.4739, 0.5424).objective, 2)
        290.78
    """
    item = load(item)
    cycle = cycle_of(item)
    given = _read_decisions(cycle, t1=t1, T=T, order_quantity=order_quantity)
    with np.errstate(all="ignore"):
        if "order_quantity" in given:
            bought = _as_today(cycle, given["order_quantity"])
            policy = _checked_policy(cycle, None, float(today(bought)[0].cycle_time))
            ledger = ledger_at(bought, policy)
        else:
            policy = _checked_policy(cycle, given.get("t1"), given["T"])
            ledger = best_ledger(cycle, policy)
        result, broken = describe(item, policy, "evaluated", ledger), [*broken_limits(ledger), *_broken_steps(ledger)]
    if not is_computable(result):
        raise InvalidItem(f"the stock for this policy is too large to compute; are t1 and T in {cycle.time_unit}s?")
    return replace(
        result, warnings=[*result.warnings, *(f"This policy breaks {name}." for name in dict.fromkeys(broken))]
    )


def is_computable(result: Result) -> bool:
    """False if the policy keeps stock so long that its exponentials had to be capped."""
    return all(abs(amount) < LARGEST_AMOUNT for amount in result.breakdown.values())


def _checked_policy(cycle: Cycle, t1: float | None, T: float) -> Policy:
    t1 = float(t1_of(cycle, cycle.policy(T, T))) if t1 is None else t1
    if problems := _domain_faults(cycle, t1, T):
        raise InvalidItem(problems)
    return policy_at(cycle, np.float64(min(t1, T)), np.float64(T))


def _as_today(cycle: Cycle, quantity: float) -> Cycle:
    """The alternative that today's order would be on, if it were this large."""
    in_full = (each for each in alternatives(cycle) if each.offer_name is None and not each.early_discount)
    *_, reached = (each for each in in_full if (each.price_from or 0.0) <= quantity)
    return replace(reached, current_order=quantity, fixed_quantity=quantity)


def _broken_steps(ledger: Ledger) -> list[str]:
    """The parameters that the order or the cycle is no whole multiple of. An average order needs one that is."""
    cycle = ledger.cycle
    steps = {
        "pack_size": (ledger.order_quantity, whole_pack(cycle)),
        "order_interval": (ledger.time("T"), cycle.order_interval or np.nan),
    }
    broken = [name for name, pair in steps.items() if rounded_up(*pair) != rounded_down(*pair)]
    return broken if cycle.pack_size is None or allows_order(cycle) else [*broken, "pack_size"]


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
        elif each.name == "production_rate":
            problems.append(
                f"{stated} is past {each.limit:g}, and stock would stop rising in so long a run; "
                "lower it, or raise production_rate"
            )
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
    elif not problems and leaves_a_queue(cycle, t1, T):
        problems.append(
            f"demand from t1 = {t1:g} to T = {T:g} is more than production_rate makes in that time, so no run clears "
            "the queue; lower T, or raise production_rate"
        )
    return problems


def _read_decisions(cycle: Cycle, **typed: object) -> dict[str, float]:
    """Those that are given."""
    typed, given, problems = {name: value for name, value in typed.items() if value is not None}, {}, []
    for name, value in typed.items():
        try:
            given[name] = read(_DECISIONS[name], value, cycle.time_unit)
        except BadValue as error:
            problems.append(f"{name} {error}")
    if "order_quantity" in typed and len(typed) > 1:
        problems.append("order_quantity settles t1 and T; give it, or them")
    elif "order_quantity" not in typed and "T" not in typed:
        problems.append("T is missing; give the time between orders, or order_quantity")
    if problems:
        raise InvalidItem(problems)
    return given
