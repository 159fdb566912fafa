"""From a policy to a result. Every figure comes from the exact ledger, never from a solver."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .._items.check import Check
from .._items.checks import sentences
from .._items.item import Item, cycle_of, warnings_of
from .._model import quantities
from .._model.alternatives import in_words
from .._model.best_order import best_ledger
from .._model.constraints import active_limits
from .._model.cycle import Cycle, Policy
from .._model.ledger import Ledger
from .._model.notation import t1_moment, t1_of
from .._model.production import peak_backlog
from .._model.quantities import as_objective, line_rates
from .._model.regions import case_at
from .._numerics.tolerances import ACTIVE
from .._numerics.values import Value
from .orders import order_figures, order_warnings
from .result import Result

_REPORTED = (
    quantities.CYCLE_TIME,
    quantities.STOCKOUT,
    quantities.ORDER_QUANTITY,
    quantities.PEAK_STOCK,
    quantities.FILL_RATE,
    quantities.SPOILED_SHARE,
    quantities.NET_RATE,
)
_REPORTED_WITH_RENTED_STORE = (*_REPORTED, quantities.RENTED_UNTIL, quantities.RENTED_STOCK)
_QUOTED = (
    "fresh_period",
    "cost_of_money",
    "service_level",
    "production_rate",
    "deposit_share",
    "deposit_lead",
    "inflation",
)


def describe(item: Item, policy: Policy, status: str, ledger: Ledger | None = None, **known: Any) -> Result:
    """The result of following a policy. `ledger` stands in for the item's own, and `known` for any field."""
    ledger = ledger or best_ledger(cycle_of(item), policy)
    cycle = ledger.cycle
    numbers = {name: float(value) + 0.0 for name, value in figures(policy, ledger).items()}
    active = active_limits(ledger)
    worked_out: dict[str, Any] = {
        **{name: number for name, number in numbers.items() if not (name.startswith("saving") and np.isnan(number))},
        "offer": in_words(cycle)[0] if cycle_of(item).has_alternatives else None,
        "case": case_at(cycle, policy),
        "breakdown": {line: float(rate) + 0.0 for line, rate in line_rates(ledger).items()},
        "active_limits": [name for name, is_active in active.items() if is_active],
        "warnings": [*warnings_of(item), *sentences(policy_warnings(cycle, numbers, active, status == "optimal"))],
        "_item": item if _has_values_of(cycle_of(item), cycle) else None,
    }
    return Result(status=status, time_unit=cycle.time_unit, sense=cycle.sense, **worked_out | known)


def _has_values_of(own: Cycle, solved: Cycle) -> bool:
    """Whether the item's sentences are true of this cycle, in which a host model may have changed what they quote."""
    quoted = (*_QUOTED, *(() if own.has_alternatives else ("credit_period",)))
    return all(getattr(own, name) == getattr(solved, name) for name in quoted)


def without_policy(item: Item, status: str, message: str, **known: Any) -> Result:
    cycle = cycle_of(item)
    common: dict[str, Any] = {"warnings": warnings_of(item), "time_unit": cycle.time_unit, "sense": cycle.sense}
    return Result(status=status, message=message, **common | known)


def figures(policy: Policy, ledger: Ledger) -> dict[str, Value]:
    """The numeric fields of a result, as floats or arrays."""
    cycle = ledger.cycle
    found = {each.name: each(ledger) for each in (_REPORTED_WITH_RENTED_STORE if cycle.has_rented_store else _REPORTED)}
    return (
        found
        | {
            "peak_backlog": peak_backlog(policy, ledger),
            "t1": t1_of(cycle, policy),
            "objective": as_objective(cycle, found["net_rate"]),
        }
        | order_figures(policy, ledger)
    )


def policy_warnings(
    cycle: Cycle, numbers: Mapping[str, Any], active: Mapping[str, Any], is_best: bool
) -> Iterator[Check]:
    """What is odd about a policy, or about each of an array of them."""
    yield from order_warnings(cycle, numbers)
    td, kept, filled = cycle.fresh_period, numbers["stockout_time"], numbers["fill_rate"]
    if td is not None:
        keeps_for_ever = cycle.shelf_life is None or np.isnan(cycle.shelf_life)
        yield Check(
            keeps_for_ever & (td > 0) & (kept > 4 * td) & (numbers["spoiled_share"] < 0.01),
            lambda row: (
                f"Stock is kept {row(kept) / row(td):,.0f} times its fresh period, yet almost none "
                "decays. If it cannot be sold that old, set shelf_life; or check "
                + ("the period of decay_rate." if cycle.waste_share is None else "waste_share.")
            ),
        )
    if cycle.sense == "profit":
        yield Check(
            numbers["net_rate"] < 0,
            lambda row: (
                "This policy loses money"
                + (", counting its surplus" if row(numbers.get("surplus", 0.0)) > 0 else "")
                + ". Check that price, unit_cost and order_cost share one currency unit, and that demand is per "
                "time_unit."
            ),
        )
    yield Check(
        filled < 0.5,
        lambda row: (
            f"The product is mostly out of stock: {row(filled):.0%} of demand is met from the shelf. "
            "If that is not acceptable, raise backorder_cost or set allow_shortage = false."
        ),
    )
    if cycle.production_rate is not None and cycle.allow_shortage and not cycle.has_level_demand:
        T = numbers["T"]
        last_demand = np.where(td < T, cycle.aged_demand_at(T), cycle.fresh_demand_at(T))
        yield Check(
            (kept < T) & (last_demand > cycle.production_rate * (1 + ACTIVE)),
            lambda _: (
                "Demand passes production_rate before the cycle ends, so the run cannot be clearing the queue then, "
                "and backorders are understated. Raise production_rate, or set a shorter max_cycle."
            ),
        )
    if is_best and t1_moment(cycle) == "t1":
        yield Check(
            active.get("fresh_period", False),
            lambda _: (
                "This model must keep stock until the fresh period ends, and that limit binds. "
                'model = "general" may sell out sooner, and may do better.'
            ),
        )
    if cycle.demand_law is not None:
        yield Check(
            active.get("demand", False),
            lambda _: (
                "demand_law turns negative where this cycle ends, which limits it. If demand goes on, "
                "make the law stay positive."
            ),
        )
