"""From a policy to a result. Every figure comes from the exact ledger, never from a solver."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from .._items.checks import Check, sentences
from .._items.item import Item
from .._model.cycle import Cycle, Policy
from .._model.policy import ledger_at
from .._model.quantities import figures, limits_reached
from .._model.regions import case_at
from .result import Result


def describe(item: Item, policy: Policy, status: str, cycle: Cycle | None = None, **known: Any) -> Result:
    """The result of following a policy. `cycle` stands in for the item's own, and `known` for any field."""
    cycle = cycle or item._cycle
    ledger = ledger_at(cycle, policy)
    numbers = {name: float(value) + 0.0 for name, value in figures(cycle, policy, ledger).items()}
    reached = limits_reached(cycle, policy, ledger)
    worked_out: dict[str, Any] = {
        **numbers,
        "case": case_at(cycle, policy),
        "breakdown": {line: float(amount / policy.T) + 0.0 for line, amount in ledger.lines.items()},
        "active_limits": [name for name, is_reached in reached.items() if is_reached],
        "warnings": [
            *item._warnings,
            *sentences(policy_doubts(cycle, numbers, reached, status == "optimal")),
        ],
    }
    return Result(status=status, time_unit=item.time_unit, sense=cycle.sense, **worked_out | known)


def without_policy(item: Item, status: str, message: str, **known: Any) -> Result:
    common: dict[str, Any] = {"warnings": list(item._warnings), "time_unit": item.time_unit, "sense": item._cycle.sense}
    return Result(status=status, message=message, **common | known)


def policy_doubts(
    cycle: Cycle, numbers: Mapping[str, Any], reached: Mapping[str, Any], is_best: bool
) -> Iterator[Check]:
    """What is odd about a policy, or about each of an array of them."""
    td, kept, filled = cycle.fresh_period, numbers["stockout_time"], numbers["fill_rate"]
    if td is not None and cycle.shelf_life is None:
        yield Check(
            (td > 0) & (kept > 4 * td) & (numbers["spoiled_share"] < 0.01),
            lambda row: (
                f"Stock is kept {row(kept) / row(td):,.0f} times its fresh period, yet almost none "
                "decays. If it cannot be sold that old, set shelf_life; or check the period of decay_rate."
            ),
        )
    if cycle.sense == "profit":
        yield Check(
            numbers["net_rate"] < 0,
            lambda _: (
                "This policy loses money. Check that price, unit_cost and order_cost share one currency "
                "unit, and that demand is per time_unit."
            ),
        )
    yield Check(
        filled < 0.5,
        lambda row: (
            f"The product is mostly out of stock: {row(filled):.0%} of demand is met from the shelf. "
            "If that is not acceptable, raise backorder_cost or set allow_shortage = false."
        ),
    )
    if is_best and not cycle.t1_is_onset:
        yield Check(
            reached.get("fresh_period", False),
            lambda _: (
                "This model must keep stock until the fresh period ends, and that limit binds. "
                'model = "general" may sell out sooner, and may do better.'
            ),
        )
    if cycle.demand_law is not None:
        yield Check(
            reached["demand"],
            lambda _: (
                "demand_law turns negative where this cycle ends, which limits it. If demand goes on, "
                "make the law stay positive."
            ),
        )
