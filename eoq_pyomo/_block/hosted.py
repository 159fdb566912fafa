"""Parameters that a host model supplies as its own variables, Params or expressions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from math import inf, isfinite
from typing import Any

from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core import value
from pyomo.core.base.indexed_component import IndexedComponent
from pyomo.core.expr.numvalue import NumericValue
from pyomo.core.expr.visitor import identify_mutable_parameters, identify_variables

from .._errors import InvalidItem, quoted
from .._items.item import Item, cycle_of, declaration_of, given_values
from .._items.names import canonical
from .._model.alternatives import offers
from .._model.cycle import Cycle
from .._model.parameters import PARAMETERS, Kind, Parameter
from .._numerics.values import Range, Value, is_constant
from .hosted_laws import with_inputs
from .units import in_the_items_time

# These choose the form of an expression, so they must be known when the block is built.
_STRUCTURAL = ("decay_shape", "impatience", "rented_until", "unit_space", "pack_size", "order_interval")
_WORKED_OUT_FIRST = {
    "service_level": "the safety stock; make demand_sd the host's instead",
    "waste_share": "decay_rate; make that the host's instead",
    "current_order": "the saving, which no decision in the block changes",
}
_EARNING = (
    "price",
    "aged_price",
    "backorder_price",
    "demand",
    "demand_slope",
    "demand_curvature",
    "aged_demand",
)


_LAWS = [name for name, parameter in PARAMETERS.items() if parameter.kind is Kind.LAW]
_LAW_INPUT = Parameter("", Kind.NUMBER, "a value of the host's in a law", signed=True)


def parameter_named(name: str) -> Parameter:
    """The row of what a block's `parameter` holds under this name."""
    return PARAMETERS.get(name, _LAW_INPUT)


def split(item: Item, parameters: Mapping[str, Any]) -> tuple[Item, dict[str, Any]]:
    """The item with the plain values applied and a typical value for each of the host's; and those."""
    plain: dict[str, Any] = {}
    hosted, inputs = {}, {}
    for key, given in parameters.items():
        if isinstance(given, IndexedComponent) and given.is_indexed():
            raise InvalidItem(f"{key} is given the whole of {given.name}; give one of its members")
        if (law := canonical(key)) in _LAWS and given is not None:
            plain[key], inputs[law] = with_inputs(law, given, _typical_input)
            replaced = set(PARAMETERS[law].replaces).intersection(given_values(item))
            plain |= dict.fromkeys(replaced.difference(map(canonical, parameters)))
            continue
        if not isinstance(given, NumericValue):
            plain[key] = given
            continue
        given = in_the_items_time(item, canonical(key), given)
        if given.is_constant() or not (variables_in(given) or can_be_reset(given)):
            plain[key] = value(given)
        else:
            hosted[canonical(key)] = given
    known = {name: given for name, given in hosted.items() if name in declaration_of(item).parameters}
    if problems := [fault for name, given in known.items() if (fault := _fault(name, given))]:
        raise InvalidItem(problems)
    typical: dict[str, Any] = {
        name: _stand_in(item, name, given) if name in known else 0 for name, given in hosted.items()
    }
    if "demand_sd" in known or ("demand" in known and cycle_of(item).demand_sd):
        # A bare number would take the period in which demand is typed.
        item, plain = item.replace(**plain) if plain else item, {}
        typical["demand_sd"] = f"{typical.get('demand_sd', cycle_of(item).demand_sd)!r}/{cycle_of(item).time_unit}"
    item = item.replace(**plain, **typical) if parameters else item
    cycle = cycle_of(item)
    if hosted and cycle.has_choices and (problems := list(_term_faults(cycle, hosted))):
        raise InvalidItem(problems)
    if "customer_credit_period" in hosted and cycle.accounting == "published" and not cycle.customers_pay_on_a_date:
        raise InvalidItem('customer_credit_period needs accounting = "cash"')
    if cycle.sense == "cost":
        earning = [name for name in _EARNING if name in hosted and variables_in(hosted[name])]
        earning += ["demand_law"] * any(map(variables_in, inputs.get("demand_law", {}).values()))
        if earning:
            remedy = 'use accounting="cash"'
            if declaration_of(item).takes_terms:
                steps = ["give a price"] * ("price" not in given_values(item))
                remedy = ", and ".join(steps + ['leave out sense="cost"'] * ("sense" in given_values(item)))
            raise InvalidItem(
                f"{' and '.join(earning)} cannot be variable in a model that minimises cost, since it has no "
                f"revenue to trade against; {remedy}"
            )
    return item, hosted | {name: each for own in inputs.values() for name, each in own.items()}


def _typical_input(name: str, component: Any) -> float:
    if fault := _fault(name, component):
        raise InvalidItem(fault)
    (low, high), now = range_now(component), value(component, exception=False)
    return float(now if now is not None and low <= now <= high else (low + high) / 2)


def _term_faults(cycle: Cycle, hosted: Mapping[str, Any]) -> Iterator[str]:
    if "unit_cost" in hosted and cycle.price_breaks:
        (least, _), first = range_now(hosted["unit_cost"]), cycle.price_breaks[0][1]
        if least < first:
            yield (
                f"unit_cost can fall to {least:g}, below the {first:g} at which price_breaks start; "
                "raise its lower bound, or leave out price_breaks"
            )
    if cycle.order_interval is not None or cycle.cycle_length is not None:
        in_packs = [offer for offer in offers(cycle) if offer.pack_size is not None]
        if {"min_order", "max_order"} & hosted.keys() and any(offer.max_order is not None for offer in in_packs):
            yield (
                "when the calendar sets T, the block cannot tell whether a whole pack fits under max_order; give "
                "min_order and max_order as plain values, and limit order_quantity by a constraint of your own"
            )


def variables_in(expression: Any) -> list[Any]:
    return list(identify_variables(expression, include_fixed=True))


def can_be_reset(expression: Any) -> bool:
    """Whether its range can change after the block is built, through a Param or a fixed variable."""
    if any(True for _ in identify_mutable_parameters(expression)):
        return True
    return any(variable.fixed and None in variable.bounds for variable in variables_in(expression))


def range_now(expression: Any, *, as_fixed: bool = False) -> Range:
    """The range of an expression. A fixed variable counts as free within its bounds, if it has them."""
    if is_constant(expression):
        return expression, expression
    low, high = compute_bounds_on_expr(expression, ignore_fixed=not as_fixed)
    if (low is None or high is None) and not as_fixed:
        return range_now(expression, as_fixed=True)
    return -inf if low is None else low, inf if high is None else high


def value_now(name: str, expression: Value) -> float:
    """Its current value, brought back from any rounding by which a solver overstepped 0."""
    number = float(value(expression))
    return number if parameter_named(name).signed else max(number, 0.0)


class ExpressionRanges:
    """The range of any expression in a block, with the host's parameters over all that is allowed them."""

    def __init__(self, hosted: Mapping[str, Any], allowed: Mapping[str, Range]) -> None:
        self._known = {id(hosted[name]): ends for name, ends in allowed.items()}

    def __call__(self, expression: Value) -> Range:
        if is_constant(expression):
            return expression, expression
        if id(expression) in self._known:
            return self._known[id(expression)]
        if expression.is_variable_type():
            return expression.bounds  # type: ignore[no-any-return]
        name = expression.getname() if expression.is_expression_type() else ""
        if name == "neg":
            low, high = self(expression.args[0])
            return -high, -low
        if name == "sum":
            lows, highs = zip(*map(self, expression.args), strict=True)
            return sum(lows), sum(highs)
        if name == "div" and can_be_reset(expression):  # safety stock over demand, which no range in `allowed` holds
            return 0.0, inf
        if name in ("prod", "mon") or (name == "pow" and is_constant(expression.args[1])):
            (a, b), (c, d) = map(self, expression.args)
            if name != "pow" and isfinite(a + b + c + d):
                return min(a * c, a * d, b * c, b * d), max(a * c, a * d, b * c, b * d)
            if name == "pow" and c > 0 and a >= 0:
                return a**c, b**c
        return range_now(expression)


def _fault(name: str, given: Any) -> str | None:
    if not parameter_named(name).is_number or name in _STRUCTURAL:
        return f"{name} decides the form of the block, so it must be a plain value and not {quoted(str(given))}"
    if name in _WORKED_OUT_FIRST:
        return f"{name} must be a plain value, since it is used beforehand to work out {_WORKED_OUT_FIRST[name]}"
    for variable in variables_in(given):
        if None in variable.bounds and not variable.fixed:
            side = "lower and upper bounds" if variable.lb is variable.ub is None else "both of its bounds"
            return f"{name} depends on the variable {variable.name}, which needs {side}; give it bounds=(low, high)"
    try:
        low, high = range_now(given)
    except ValueError:
        return f"{name} depends on a Param that has no value yet; give it one before the block is built"
    if not (isfinite(low) and isfinite(high)):
        return f"{name} = {quoted(str(given))} has no finite range; tighten the bounds of its variables"
    if high < 0 and not parameter_named(name).signed:
        return f"{name} = {quoted(str(given))} is negative throughout its range"
    return None


def _stand_in(item: Item, name: str, expression: Any) -> float:
    """A value to size the block by: the current one where it is usable, else the item's or the midpoint."""
    parameter = PARAMETERS[name]
    low, high = range_now(expression)
    low = low if parameter.signed else max(low, 0.0)
    high = min(high, 1.0) if parameter.kind is Kind.SHARE else high
    has_value = all(variable.value is not None for variable in variables_in(expression))
    own = getattr(item, name)
    for candidate in (value(expression) if has_value else None, own, (low + high) / 2):
        if candidate is not None and low <= candidate <= high:
            candidate = 0.0 if abs(candidate) < 1e-20 else candidate
            if candidate > 1e-3 * high or not parameter.positive:
                return float(candidate)
    return float(own or 1.0)
