"""Values that carry Pyomo's units. Only time is converted: money and goods are the user's to keep alike."""

from __future__ import annotations

import sys
from typing import Any

from pyomo.core.base.units_container import UnitsError, units
from pyomo.core.expr.visitor import identify_mutable_parameters, identify_variables

from .._errors import InvalidItem
from .._items.item import Item, cycle_of, given_values
from .._items.values import power_of_time
from .._model.parameters import DAYS, PARAMETERS, RATES, Kind


def in_the_items_time(item: Item, name: str, given: Any) -> Any:
    """A Pyomo value for this parameter, converted to the item's `time_unit` if it names a unit of time."""
    if "pint" not in sys.modules or name not in PARAMETERS:  # Pyomo loads it with the first unit
        return given
    parameter, time_unit = PARAMETERS[name], cycle_of(item).time_unit
    try:
        unit = units.get_units(given)
    except UnitsError as error:
        leaves = (*identify_variables(given), *identify_mutable_parameters(given))
        if any(_time_in(units.get_units(leaf), time_unit)[0] for leaf in leaves):
            raise InvalidItem(f"{name} mixes units: {error}") from None
        return given
    power, factor = _time_in(unit, time_unit)
    expected = -power_of_time(parameter, given_values(item)) if parameter.kind in RATES else 0
    expected = 1 if parameter.kind is Kind.DURATION else expected
    if power not in (0, expected):
        raise InvalidItem(f"{name} must be {parameter.kind.value}, but its units are {unit}")
    return given if factor == 1 else factor * given


def _time_in(unit: Any, time_unit: str) -> tuple[float, float]:
    """The power of time in a unit, and what to multiply by to have it in `time_unit` and any percentage as a share."""
    registry, power, factor = units.pint_registry, 0.0, 1.0
    for name, exponent in registry.Quantity(1, str(unit)).to_tuple()[1]:
        one = registry.Quantity(1, name)
        if one.check("[time]"):
            days = DAYS.get(name) or one.m_as("day")
            power, factor = power + exponent, factor * (days / DAYS[time_unit]) ** exponent
        elif name == "percent":
            factor *= 0.01**exponent
    return power, factor
