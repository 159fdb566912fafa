"""What some changes do to the values of each row, by the rules for one item."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..._errors import InvalidItem
from ..._items.payment_terms import payments
from ..._items.values import BadValue, out_of_range
from ..._model.parameters import DAYS
from ..._solve.table.readable import CHARGES, READABLE
from ..changes import Inputs, replacements, written_terms
from .change import Mode, TableChange
from .rows import TableRows
from .shown import shown_value

_OF_TODAY = ("waste_share", "current_order")


class _LeftAlone(Exception):
    """A change does not apply to a row, for this reason."""


@dataclass
class Edited:
    """Each mapping is by the row's position."""

    values: dict[int, dict[str, Any]] = field(default_factory=dict)
    """Of the rows that change."""
    refused: dict[int, str] = field(default_factory=dict)
    """Why a row cannot have its new values."""
    left_alone: dict[int, list[str]] = field(default_factory=lambda: defaultdict(list))
    """Why a change does not apply to a row."""
    moved: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    """For each parameter, the rows in which it changes."""


def edited(table: TableRows, rows: Sequence[int], changes: Sequence[TableChange]) -> Edited:
    """A new `waste_share` comes first, as it sets the decay that the others hold. New breaks come last, unscaled."""
    found, inputs = Edited(), {row: own for row in rows if (own := table.inputs(row))}
    has_waste = any(change.name == "waste_share" for change in changes)
    first = [change for change in changes if has_waste and change.name in _OF_TODAY]
    rest = sorted((each for each in changes if each not in first), key=lambda each: not READABLE[each.name].is_number)
    if first:
        inputs = {row: replace(own, held_decay={}) for row, own in inputs.items()}
        inputs = _apply(first, inputs, table, found)
        decay = table.decay_after({row: found.values.get(row, {}) for row in inputs})
        inputs = {row: replace(own, held_decay=decay.get(row, {})) for row, own in inputs.items()}
    _apply(rest, inputs, table, found)
    if found.values:
        found.refused = table.faults_after(found.values) | found.refused
    return found


def _apply(
    changes: Sequence[TableChange], inputs: dict[int, Inputs], table: TableRows, found: Edited
) -> dict[int, Inputs]:
    """Returns the rows' inputs after the changes."""
    inputs = dict(inputs)
    for change in changes:
        for row, own in inputs.items():
            try:
                if change.name in CHARGES and table.suppliers[row] is None:
                    raise _LeftAlone(f"{change.name} is a supplier's, and none is named.")
                values = _new_values(change, own)
            except _LeftAlone as reason:
                found.left_alone[row].append(str(reason))
            except (InvalidItem, BadValue) as error:
                found.refused.setdefault(row, f"{change.name} {error}" if isinstance(error, BadValue) else str(error))
            else:
                if values:
                    found.values.setdefault(row, {}).update(values)
                    found.moved[change.name].append(row)
                    inputs[row] = own.with_values(values)
    return inputs


def value_of(name: str, inputs: Inputs) -> Any:
    """A supplier with no freight or cost of a delivery charges 0, and one with no threshold has none."""
    return inputs.values.get(name, 0.0 if name in ("freight", "joint_order_cost") else None)


def _new_values(change: TableChange, inputs: Inputs) -> dict[str, Any]:
    """Empty if the row has that value already."""
    name = change.name
    if (name, change.mode) == ("payment_terms", Mode.SHIFT):
        return _with_dates_moved(change, inputs)
    if name not in (*inputs.model.parameters, *CHARGES):
        raise _LeftAlone(f'{name} is not a parameter of {inputs.model.name}; to use it, set model = "general".')
    now = value_of(name, inputs)
    if now is None and change.mode is not Mode.VALUE:
        raise _LeftAlone(f"There is no {name} to move; give a value with no sign to set one.")
    new = change.applied_to(now, inputs)
    if now == 0 and change.mode in (Mode.SHARE, Mode.FACTOR):
        raise _LeftAlone(f"{name} is 0, which no percentage moves.")
    if new is None and name in ("credit_period", "payment_terms"):  # either way, the invoice is paid on delivery
        return dict.fromkeys(("credit_period", "payment_terms")) if inputs.values["credit_period"] else {}
    if new == now or (new is None and name not in inputs.given and not (name == "decay_rate" and now)):
        return {}
    if change.mode is not Mode.VALUE and out_of_range(READABLE[name], new):
        raise InvalidItem(f"{name} would be {shown_value(name, new, inputs.time_unit)}, which it cannot be")
    return replacements(inputs, name, new)


def _with_dates_moved(change: TableChange, inputs: Inputs) -> dict[str, Any]:
    if not inputs.payments:
        return _new_values(replace(change, name="credit_period"), inputs)
    if not (days := change.applied_to(0.0, inputs) * DAYS[inputs.time_unit]):
        return {}
    dates = [(discount, round(due + days, 9) + 0.0) for discount, due in inputs.payments]
    if dates[0][1] < 0:
        raise InvalidItem(f"payment_terms would have a date {-dates[0][1]:g} days before delivery")
    payments(terms := written_terms(dates))
    return replacements(inputs, "payment_terms", terms)
