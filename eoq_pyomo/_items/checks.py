"""Faults and warnings that involve several parameters.

Each test reads attributes and combines them with & and |, so it serves one item or whole columns.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from typing import Any, NamedTuple

from .._model.cycle import Cycle
from .._model.parameters import DAYS, PARAMETERS, Kind
from .._numerics.tolerances import ROUNDING
from .declaration import Declaration

_STORE = ("owned_capacity", "rented_until", "rented_decay_rate")
DECIDE_WHAT_IS_MISSING = (*_STORE, *(name for name, p in PARAMETERS.items() if p.required or p.stands_in_for))
"""The numbers whose presence `missing` asks about."""
_RARELY_LARGE = (
    *("credit_period", "customer_credit_period", "fresh_period"),
    *(name for name, p in PARAMETERS.items() if p.kind is Kind.INTEREST),
)


class Check(NamedTuple):
    applies: Any
    """A bool, or an array of them."""
    says: Callable[[Any], str]
    """The sentence, given a function that picks the row's number out of a value."""


def optional_with(model: Declaration, given: Collection[str]) -> set[str]:
    """The parameters that these replace, or stand in for."""
    rows = (PARAMETERS[name] for name in given if name in model.parameters)
    return {name for row in rows for name in (*row.replaces, row.stands_in_for) if name}


def always_required(model: Declaration) -> set[str]:
    """The parameters that `missing` asks for, whatever else is given."""
    optional = {"rented_holding_cost", *optional_with(model, model.parameters)}
    if model.published_sense == "cost" or "sense" in model.parameters:
        optional.add("price")
    return {name for name in model.parameters if PARAMETERS[name].required} - optional


def missing(model: Declaration, given: Collection[str], words: dict[str, Any]) -> Iterator[str]:
    """The faults in which parameters are given, whatever their numbers."""
    replaced = {name: law for law in given if law in model.parameters for name in PARAMETERS[law].replaces}
    excused = optional_with(model, given)
    is_needed = {"price": model.sense(words) == "profit", "rented_holding_cost": "owned_capacity" in given}
    required = [name for name in model.parameters if PARAMETERS[name].required and is_needed.get(name, True)]
    for name in required:
        if name not in given and name not in excused:
            yield f"{name} is missing; give the {PARAMETERS[name].meaning}"
    for name in given:
        if name in replaced:
            yield f"{name} is given beside {replaced[name]}, which replaces it; keep one"
    if "rented_until" in model.parameters:
        if "rented_until" in given and "owned_capacity" in given:
            yield "rented_until and owned_capacity are both given, and each settles the other; keep one"
        elif "rented_until" not in given and "owned_capacity" not in given:
            yield "owned_capacity is missing; give the units that the owned store holds, or rented_until"
    elif "owned_capacity" not in given:
        for name in ("rented_holding_cost", "rented_decay_rate"):
            if name in given:
                yield f"{name} needs a rented store; give owned_capacity too"
    if words.get("sense") == "cost" and words["accounting"] == "cash":
        yield 'sense = "cost" needs accounting = "published"; cash accounting maximises profit'


def faults(cycle: Cycle, given: Collection[str]) -> Iterator[Check]:
    """The combinations of numbers that are invalid."""
    N, td = cycle.customer_credit_period, cycle.fresh_period
    if "price" not in given and cycle.sense == "cost":
        yield Check(cycle.interest_earned > 0, lambda _: "price is missing; interest_earned is earned on it")
    if cycle.rented_until is not None and "rented_holding_cost" not in given:
        yield Check(cycle.rented_until > 0, lambda _: "rented_holding_cost is missing; a rented store needs it")
    if cycle.has_rented_store:
        yield Check(
            cycle.stock_effect > 0,
            lambda _: "stock_effect cannot be combined with a rented store; remove it or owned_capacity",
        )
    if cycle.customers_pay_on_a_date:
        yield Check(
            cycle.credit_period < N,
            lambda _: (
                "customer_credit_period exceeds credit_period, which the published model does not "
                'allow; shorten it, or set accounting = "cash"'
            ),
        )
    elif cycle.accounting == "published":
        yield Check(N > 0, lambda _: 'customer_credit_period needs accounting = "cash"')
    if td is not None:
        zero = cycle.first_zero_of_demand
        names = "demand_law makes" if cycle.demand_law else "demand_slope and demand_curvature make"
        yield Check(
            zero < td * (1 - ROUNDING),
            lambda row: (
                f"{names} demand negative from t = {row(zero):.4g}, within the fresh period; "
                "make it fall more slowly, or shorten fresh_period"
            ),
        )


def implausible(cycle: Cycle, given: Collection[str]) -> Iterator[Check]:
    """What is legal but was probably not meant."""
    for name in _RARELY_LARGE:
        if name in given:
            yield from implausible_value(name, getattr(cycle, name), cycle.time_unit)
    if cycle.accounting == "cash":
        yield Check(
            (cycle.interest_charged > 0) & (cycle.interest_earned == 0),
            lambda _: (
                "Interest is charged but none is earned, so takings lie idle until the supplier is "
                "paid. If they reduce an overdraft, set interest_earned to the same rate."
            ),
        )
    if not cycle.allow_shortage and (idle := [n for n, p in PARAMETERS.items() if p.for_shortage and n in given]):
        verb = "has" if len(idle) == 1 else "have"
        yield Check(
            True,
            lambda _: (
                f"Shortages are not allowed, so {', '.join(idle)} {verb} no effect. "
                "Set allow_shortage = true to use them."
            ),
        )


def implausible_value(name: str, value: Any, time_unit: str) -> Iterator[Check]:
    """A time that looks like a number of days, or an interest rate that looks like a percentage."""
    years = DAYS[time_unit] / DAYS["year"]
    if PARAMETERS[name].kind is Kind.DURATION:
        yield _too_long(name, value, years, 6 if name == "fresh_period" else 3)
    elif PARAMETERS[name].kind is Kind.INTEREST:
        yield _too_dear(name, value, years)


def _too_long(name: str, time: Any, years: float, most_years: float) -> Check:
    return Check(
        time * years >= most_years,
        lambda row: f'{name} is {row(time) * years:,.3g} years. If that was meant in days, write "{row(time):g} days".',
    )


def _too_dear(name: str, rate: Any, years: float) -> Check:
    def says(row: Callable[[Any], float]) -> str:
        meant = row(rate) if row(rate) >= 1 else 100 * row(rate)
        return f'{name} is {row(rate) / years:,.0%} a year. If {meant:g}% a year was meant, write "{meant:g}%".'

    return Check(rate / years >= 1, says)


def sentences(checks: Iterator[Check]) -> list[str]:
    """What the checks say about a single item."""
    return [check.says(float) for check in checks if check.applies]
