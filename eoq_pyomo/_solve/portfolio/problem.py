"""The arguments of `solve_portfolio`, checked."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import pandas as pd

from ..._errors import InvalidItem, quoted
from ..._items.loading import ItemSource
from ..._items.values import BadValue, read
from ..._model.parameters import Kind, Parameter
from ..._numerics.values import is_zero
from ..table.catalogue import Catalogue, as_frame
from ..table.columns import is_empty
from .limits import SHARED_LIMITS, SharedLimit
from .spaces import GroupSpace

Items: TypeAlias = pd.DataFrame | Iterable[ItemSource]
Amount: TypeAlias = float | str | None

_KINDS = {limit.name: limit.kind for limit in SHARED_LIMITS}
_KINDS |= {"common_cycle": Kind.SWITCH, "joint_order_cost": Kind.MONEY}
_MOST_NAMED = 20


@dataclass(frozen=True)
class PortfolioProblem:
    frame: pd.DataFrame
    catalogue: Catalogue
    limits: dict[SharedLimit, float]
    common_cycle: bool
    joint_order_cost: float

    @cached_property
    def has_terms(self) -> bool:
        """Whether some item has more to choose than its times, or a safety stock that a common cycle would change."""
        cycles = [group.cycle for group in self.catalogue.groups]
        return any(cycle.has_choices or (self.common_cycle and not is_zero(cycle.demand_sd)) for cycle in cycles)

    def spaces(self) -> list[GroupSpace]:
        groups, common_cycle = self.catalogue.groups, self.common_cycle
        return [GroupSpace.of_alternatives(group.rows, group.cycle, common_cycle=common_cycle) for group in groups]

    def label(self, row: int) -> str:
        return _label(self.frame, self.catalogue, row)


def read_problem(items: Items, *arguments: Amount) -> PortfolioProblem:
    """The items, and the other arguments of `solve_portfolio` in their order. Raises `InvalidItem`."""
    frame = as_frame(items)
    catalogue = Catalogue(frame)
    faulty = sorted(catalogue.problems)
    problems = [f"{_label(frame, catalogue, row)}: {catalogue.problems[row]}" for row in faulty[:_MOST_NAMED]]
    if len(faulty) > _MOST_NAMED:
        problems.append(f"and {len(faulty) - _MOST_NAMED:,} more items are invalid; solve_table lists them all")
    if not len(frame):
        problems.append("there are no items; a portfolio needs at least one")
    units = {group.cycle.time_unit: int(group.rows[0]) for group in catalogue.groups}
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
    common_cycle, joint_order_cost = given.get("common_cycle", False), given.get("joint_order_cost", 0.0)
    if joint_order_cost and not common_cycle:
        problems.append("joint_order_cost is paid when all items are ordered together; set common_cycle too")
    if problems:
        raise InvalidItem(problems)
    limits = {limit: given[limit.name] for limit in SHARED_LIMITS if limit.name in given}
    return PortfolioProblem(frame, catalogue, limits, common_cycle, joint_order_cost)


def _label(frame: pd.DataFrame, catalogue: Catalogue, row: int) -> str:
    """An item as a message names it: by its index, under the index's own name if it has one."""
    index, name = frame.index[row : row + 1].tolist()[0], catalogue.name(row)
    kind = frame.index.name if isinstance(frame.index.name, str) else "item"
    return f"{kind} {quoted(index)}" + ("" if is_empty(name) else f" ({quoted(name)})")
