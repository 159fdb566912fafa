"""Faults and warnings that involve several parameters.

Each test reads attributes and combines them with & and |, so it serves one item or whole columns.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any

from .._model.cycle import Cycle
from .._model.parameters import DAYS, PARAMETERS, Kind
from .._numerics.tolerances import ROUNDING
from .check import Check
from .declaration import Declaration
from .feature_checks import feature_faults, implausible_features
from .term_checks import implausible_terms, term_faults

_STORE = ("owned_capacity", "rented_until", "rented_decay_rate")
DECIDE_WHAT_IS_MISSING = (
    *_STORE,
    *(name for name, p in PARAMETERS.items() if p.required or p.stands_in_for or p.replaces),
    "credit_period",
    "decay_rate",
    "interest_earned",
)
"""The numbers whose presence `missing` asks about."""
_RARELY_LARGE = (
    *("credit_period", "customer_credit_period", "fresh_period", "lead_time", "deposit_lead", "order_interval"),
    *(name for name, p in PARAMETERS.items() if p.kind is Kind.INTEREST),
)
OFTEN_IN_DAYS = {"shelf_life": 2, "cycle_length": 7, "max_cycle": 14}
"""These may well be so many years, but then a bare number is more likely to be days."""
_MOST_YEARS = {"fresh_period": 6, "lead_time": 1, "order_interval": 1, "deposit_lead": 1}


def optional_with(model: Declaration, given: Collection[str]) -> set[str]:
    """The parameters that these replace, or stand in for."""
    rows = (PARAMETERS[name] for name in given if name in model.parameters)
    return {name for row in rows for name in (*row.replaces, row.stands_in_for * model.takes_terms) if name}


def always_required(model: Declaration) -> set[str]:
    """The parameters that `missing` asks for, whatever else is given."""
    optional = {"rented_holding_cost", *optional_with(model, model.parameters)}
    if model.published_sense == "cost" or "sense" in model.parameters:
        optional.add("price")
    if model.takes_terms:
        optional.add("unit_cost")
    return {name for name in model.parameters if PARAMETERS[name].required} - optional


def missing(model: Declaration, given: Collection[str], words: dict[str, Any]) -> Iterator[str]:
    """The faults in which parameters are given, whatever their numbers. `words` has those that are words."""
    words = model.resolve(dict.fromkeys({"price", "cost_of_capital"}.intersection(given), 1.0) | words)
    replaced = {name: law for law in given if law in model.parameters for name in PARAMETERS[law].replaces}
    excused = optional_with(model, given)
    is_needed = {"price": model.sense(words) == "profit", "rented_holding_cost": "owned_capacity" in given}
    is_needed["unit_cost"] = "price" in given or is_needed["price"] or not model.takes_terms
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
    if "waste_share" in given and "current_order" not in given:
        yield "waste_share needs current_order; give the units in an order today, or decay_rate in its place"
    yield from _faults_of_accounting(model, given, words["accounting"])


def _faults_of_accounting(model: Declaration, given: Collection[str], accounting: str) -> Iterator[str]:
    if accounting in ("published", "cash"):
        if "cost_of_capital" in given:
            yield f'cost_of_capital needs accounting = "working-capital" or "npv"; {accounting} has interest rates'
    elif not model.takes_terms:
        yield f'accounting = "{accounting}" is not for {model.name}; use model = "general"'
    else:
        if "cost_of_capital" not in given:
            yield f'cost_of_capital is missing; accounting = "{accounting}" needs it'
        for name in ("interest_charged", "interest_earned"):
            if name in given:
                yield f"{name} is not used with cost_of_capital, which values all money at one rate; keep one"


def faults(cycle: Cycle, given: Collection[str]) -> Iterator[Check]:
    """The combinations of numbers that are invalid."""
    N, td = cycle.customer_credit_period, cycle.fresh_period
    yield from term_faults(cycle, given)
    yield from feature_faults(cycle)
    if "price" not in given and cycle.sense == "cost" and not cycle.is_least_cost:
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


def implausible(cycle: Cycle, given: Collection[str], is_bare: Mapping[str, Any]) -> Iterator[Check]:
    """What is legal but was probably not meant. `is_bare` says where nothing gave one of `OFTEN_IN_DAYS` a unit."""
    for name, most_years in OFTEN_IN_DAYS.items():
        if name in given and name in is_bare:
            too_long = _too_long(name, getattr(cycle, name), 1, most_years)
            yield too_long._replace(applies=too_long.applies & is_bare[name])
    for name in _RARELY_LARGE:
        if name in given:
            yield from implausible_value(name, getattr(cycle, name), cycle.time_unit)
    yield from implausible_terms(cycle)
    yield from implausible_features(cycle)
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
        yield _too_long(name, value, years, _MOST_YEARS.get(name, 3))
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
