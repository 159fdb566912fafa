"""What a user asks of a portfolio, checked."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

import pandas as pd

from ..._errors import InvalidItem, quoted
from ..._items.loading import ItemSource
from ..._items.values import BadValue, read
from ..._model.laws import Value
from ..._model.parameters import Kind, Parameter
from ..table.columns import is_empty
from ..table.groups import Catalogue, as_frame

Items: TypeAlias = pd.DataFrame | Iterable[ItemSource]
Amount: TypeAlias = float | str | None

SPACE, VALUE, ORDERS = "max_space", "max_order_value", "max_orders"
_KINDS = {
    SPACE: Kind.NUMBER,
    VALUE: Kind.MONEY,
    ORDERS: Kind.UNIT_RATE,
    "common_cycle": Kind.SWITCH,
    "joint_order_cost": Kind.MONEY,
}
_MOST_NAMED = 20


def uses(unit_space: Value, unit_cost: Value, peak_stock: Value, order_quantity: Value, T: Value) -> dict[str, Value]:
    """How much of each shared limit an item takes."""
    return {SPACE: unit_space * peak_stock, VALUE: unit_cost * order_quantity, ORDERS: 1 / T}


@dataclass(frozen=True)
class Terms:
    frame: pd.DataFrame
    catalogue: Catalogue
    limits: dict[str, float]
    common_cycle: bool
    joint_order_cost: float

    @property
    def time_unit(self) -> str:
        return self.catalogue.groups[0].time_unit

    def label(self, row: int) -> str:
        return _label(self.frame, self.catalogue, row)


def read_terms(items: Items, *arguments: Any) -> Terms:
    """The items, and the other arguments of `solve_portfolio` in their order. Raises `InvalidItem`."""
    frame = as_frame(items)
    catalogue = Catalogue(frame)
    faulty = sorted(catalogue.problems)
    problems = [f"{_label(frame, catalogue, row)}: {catalogue.problems[row]}" for row in faulty[:_MOST_NAMED]]
    if len(faulty) > _MOST_NAMED:
        problems.append(f"and {len(faulty) - _MOST_NAMED:,} more items are invalid; solve_table lists them all")
    if not len(frame):
        problems.append("there are no items; a portfolio needs at least one")
    units = {group.time_unit: int(group.rows[0]) for group in catalogue.groups}
    if len(units) > 1:
        examples = " and ".join(f"{unit} for {_label(frame, catalogue, row)}" for unit, row in units.items())
        problems.append(f"time_unit must be the same for every item, but is {examples}")
    given = {}
    for name, value in zip(_KINDS, arguments, strict=True):
        try:
            if value is not None:
                given[name] = read(Parameter(name, _KINDS[name], ""), value, next(iter(units), "year"))
        except BadValue as error:
            problems.append(f"{name} {error}")
    common_cycle, joint_order_cost = given.pop("common_cycle", False), given.pop("joint_order_cost", 0.0)
    if joint_order_cost and not common_cycle:
        problems.append("joint_order_cost is paid when all items are ordered together; set common_cycle too")
    if problems:
        raise InvalidItem(problems)
    return Terms(frame, catalogue, given, common_cycle, joint_order_cost)


def _label(frame: pd.DataFrame, catalogue: Catalogue, row: int) -> str:
    """An item as a message names it: by its index, under the index's own name if it has one."""
    index, name = frame.index[row : row + 1].tolist()[0], catalogue.name(row)
    kind = frame.index.name if isinstance(frame.index.name, str) else "item"
    return f"{kind} {quoted(index)}" + ("" if is_empty(name) else f" ({quoted(name)})")
