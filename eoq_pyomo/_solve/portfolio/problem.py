"""The arguments of `solve_portfolio`, checked, and the rows that a plan leaves out."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ..._errors import InvalidItem
from ..._items.loading import ItemSource
from ..._items.values import BadValue, read
from ..._model.parameters import Kind, Parameter
from ..._numerics.values import Rows, is_zero
from ..suppliers.terms import Suppliers, joined_problems, read_suppliers
from ..table.catalogue import Catalogue
from ..table.identity import IS_A_TOTAL, full_label, total_rows
from .limits import SHARED_LIMITS, SharedLimit
from .spaces import GroupSpace

Items: TypeAlias = pd.DataFrame | Iterable[ItemSource]
Amount: TypeAlias = float | str | None

_KINDS = {limit.name: limit.kind for limit in SHARED_LIMITS}
_KINDS |= {"common_cycle": Kind.SWITCH, "joint_order_cost": Kind.MONEY, "by_supplier": Kind.SWITCH}
_MOST_NAMED = 20


class Unplanned(NamedTuple):
    """Why a row has no policy, and what to do."""

    status: str
    message: str


@dataclass(frozen=True)
class PortfolioProblem:
    """Some rows of a table. A row's number is its position among those, unless it says otherwise."""

    table: pd.DataFrame
    left_out: Mapping[int, Unplanned]
    """By the position in the table."""
    catalogue: Catalogue
    time_unit: str
    """That of most rows."""
    limits: dict[SharedLimit, float] = field(default_factory=dict)
    common_cycle: bool = False
    joint_order_cost: float = 0.0
    suppliers: Suppliers | None = None
    """None unless the plan is by supplier."""

    @classmethod
    def of(cls, table: pd.DataFrame, left_out: Mapping[int, Unplanned]) -> PortfolioProblem:
        catalogue = Catalogue(_other_rows(table, left_out))
        counts = {unit: len(rows) for unit, rows in _rows_by_unit(catalogue).items()}
        return cls(table, left_out, catalogue, max(counts, key=counts.__getitem__, default="year"))

    @property
    def by_supplier(self) -> bool:
        return self.suppliers is not None

    @cached_property
    def rows(self) -> Rows:
        """Their positions in the table."""
        return np.delete(np.arange(len(self.table)), list(self.left_out))

    @cached_property
    def frame(self) -> pd.DataFrame:
        return _other_rows(self.table, self.left_out)

    @cached_property
    def has_terms(self) -> bool:
        """Whether some item has more to choose than its times, or a safety stock that a common cycle would change."""
        cycles = [group.cycle for group in self.catalogue.groups]
        return any(cycle.has_choices or (self.common_cycle and not is_zero(cycle.demand_sd)) for cycle in cycles)

    @cached_property
    def spaces(self) -> list[GroupSpace]:
        groups, common_cycle = self.catalogue.groups, self.common_cycle
        return [GroupSpace.of_alternatives(group.rows, group.cycle, common_cycle=common_cycle) for group in groups]

    def label(self, row: int) -> str:
        return full_label(self.frame, row)

    def invalid_rows(self) -> dict[int, str]:
        clashes, by_unit = dict[int, str](), _rows_by_unit(self.catalogue)
        for unit, rows in by_unit.items():
            if unit != self.time_unit:
                clash = f"is {unit} here and {self.time_unit} for {self.label(by_unit[self.time_unit][0])}"
                clashes |= dict.fromkeys(rows, f"time_unit must be the same for every item, but {clash}")
        return joined_problems(self.catalogue.problems, clashes, self.suppliers.problems if self.suppliers else {})

    def without(self, rows: Mapping[int, Unplanned]) -> PortfolioProblem:
        """Every invalid row must be among these."""
        if not rows:
            return self
        left_out = {**self.left_out, **{int(self.rows[row]): why for row, why in rows.items()}}
        catalogue, kept = Catalogue(_other_rows(self.table, left_out)), np.delete(np.arange(len(self.rows)), list(rows))
        suppliers = self.suppliers.of_rows(kept) if self.suppliers else None
        return replace(self, left_out=left_out, catalogue=catalogue, suppliers=suppliers)


def _other_rows(table: pd.DataFrame, left_out: Collection[int]) -> pd.DataFrame:
    return table.iloc[np.delete(np.arange(len(table)), list(left_out))] if left_out else table


def _rows_by_unit(catalogue: Catalogue) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for group in catalogue.groups:
        found.setdefault(group.cycle.time_unit, []).extend(group.rows.tolist())
    return found


def by_limit(*amounts: Amount) -> dict[str, Amount]:
    return {limit.name: amount for limit, amount in zip(SHARED_LIMITS, amounts, strict=True)}


def without_totals(table: pd.DataFrame) -> PortfolioProblem:
    totals = np.flatnonzero(total_rows(table)).tolist()
    return PortfolioProblem.of(table, dict.fromkeys(totals, Unplanned("skipped", IS_A_TOTAL)))


def read_problem(
    rows: PortfolioProblem, arguments: Mapping[str, Amount], *, allows_invalid: bool = False
) -> PortfolioProblem:
    """These rows with the other arguments of `solve_portfolio`, by name. Raises `InvalidItem`."""
    given, faults = {}, []
    for name, value in arguments.items():
        try:
            if value is not None:
                given[name] = read(Parameter(name, _KINDS[name], ""), value, rows.time_unit)
        except BadValue as error:
            faults.append(f"{name} {error}")
    limits = {limit: given.pop(limit.name) for limit in SHARED_LIMITS if limit.name in given}
    by_supplier = given.pop("by_supplier", False)
    problem = replace(rows, limits=limits, **given)
    if by_supplier and problem.common_cycle:
        faults.append("by_supplier gives each supplier a cycle of its own, so it cannot go with common_cycle")
    elif by_supplier and problem.joint_order_cost:
        faults.append("by supplier, joint_order_cost is a column of the table, which --set can fill")
    elif problem.joint_order_cost and not problem.common_cycle:
        faults.append("joint_order_cost is paid when all items are ordered together; set common_cycle too")
    if not len(problem.frame):
        raise InvalidItem(["there are no items; a portfolio needs at least one", *faults])
    if by_supplier:
        problem = replace(problem, suppliers=read_suppliers(rows.table, rows.rows, rows.catalogue, rows.time_unit))
    invalid = [] if allows_invalid else list(problem.invalid_rows().items())
    named = [f"{problem.label(row)}: {why}" for row, why in invalid[:_MOST_NAMED]]
    if len(invalid) > _MOST_NAMED:
        named.append(f"and {len(invalid) - _MOST_NAMED:,} more items are invalid; solve_table lists them all")
    if named or faults:
        raise InvalidItem(named + faults)
    return problem
