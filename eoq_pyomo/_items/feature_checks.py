"""Faults and warnings in production, deposits and present value. Each serves an item or whole columns."""

from __future__ import annotations

from collections.abc import Iterator

from .._model.cycle import Cycle
from .._model.today import runs_too_long_today
from .check import Check, worded


def feature_faults(cycle: Cycle) -> Iterator[Check]:
    if cycle.has_rented_store:
        uses = {"production_rate": cycle.production_rate is not None, "aged_stock_effect": cycle.aged_stock_effect > 0}
        for name, is_used in uses.items():
            yield worded(is_used, f"{name} cannot be combined with a rented store; remove it or owned_capacity")
    if cycle.production_rate is not None:
        yield from _production_faults(cycle)
    if cycle.accounting != "cash":
        yield worded(
            cycle.customer_credit_style == "date",
            f'customer_credit_style = "date" needs accounting = "cash"; {cycle.accounting} has only a delay',
        )
    if cycle.accounting == "published":
        yield worded(
            cycle.deposit_share > 0,
            'deposit_share cannot be used with accounting = "published"; set it to "cash", or give cost_of_capital',
        )
    if cycle.accounting != "npv":
        yield worded(cycle.inflation > 0, 'inflation needs accounting = "npv", with cost_of_capital')
    elif cycle.cost_of_capital is not None:
        yield worded(
            (cycle.inflation > 0) & (cycle.real_rate <= 0),
            "inflation must be below cost_of_capital, or the cycles to come have no finite worth; "
            "give cost_of_capital with inflation included",
        )
        yield worded(
            cycle.sense == "cost" and cycle.allow_shortage,
            'accounting = "npv" allows no shortage in a cost model, which would not see the takings that it delays; '
            'give price and leave out sense = "cost", or set allow_shortage = false',
        )


def _production_faults(cycle: Cycle) -> Iterator[Check]:
    rate, demand = cycle.production_rate, cycle.first_demand
    yield Check(
        rate <= demand,
        lambda row: (
            f"production_rate = {row(rate):g} must exceed the first demand of {row(demand):g}, or no stock builds up; "
            "raise it, or check its period"
        ),
    )
    if cycle.allow_shortage:
        yield worded(
            (cycle.backlog_law is not None) | (cycle.backlog_fraction < 1) | (cycle.impatience > 0),
            "production_rate needs every customer to wait; remove impatience, backlog_fraction and backlog_law, "
            "or set allow_shortage = false",
        )


def implausible_features(cycle: Cycle) -> Iterator[Check]:
    yield worded(
        (cycle.deposit_lead > 0) & (cycle.deposit_share == 0),
        "deposit_lead has no effect, since nothing is paid in advance. Set deposit_share.",
    )
    yield worded(
        runs_too_long_today(cycle),
        "Stock would stop rising before current_order is produced, which the model does not allow, so no saving is "
        "given. Check current_order and production_rate.",
    )
