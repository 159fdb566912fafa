"""The suppliers of a table's rows, and the terms that all the rows of one supplier share."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from math import inf
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._errors import InvalidItem, quoted
from ..._numerics.tolerances import FEASIBILITY, ROUNDING
from ..._numerics.values import Floats, Mask, Rows, Value, best_of_each
from ..._results.amounts import days
from ..table.catalogue import Catalogue
from ..table.supplier_columns import supplier_columns

_DEFAULTS = {"joint_order_cost": 0.0, "freight": 0.0, "free_freight_over": inf, "order_interval": np.nan}
_NO_COLUMN = "by_supplier needs a column headed supplier, and there is none"
_NO_SUPPLIER = "supplier is empty; fill it in, since each supplier's items are planned together"
_OWN_TERMS = {
    "offers": "offers cannot be planned by supplier; keep the one that you buy on as the row's own terms",
    "cycle_length": "cycle_length cannot be planned by supplier; give the supplier's rhythm as order_interval",
}


class Deliveries(NamedTuple):
    """What each of some suppliers asks for a delivery, and how often it makes one."""

    joint_order_cost: Floats
    freight: Floats
    free_freight_over: Floats
    order_interval: Floats
    """NaN for one that delivers on any day."""

    def part(self, which: Any) -> Deliveries:
        return Deliveries._make(column[which] for column in self)

    @property
    def has_threshold(self) -> Mask:
        """Whether there is freight that a larger delivery would save."""
        return np.asarray((self.freight > 0) & (self.free_freight_over > 0) & (self.free_freight_over < inf))

    def shortfall(self, order_value: Value) -> Floats:
        """What a delivery of this value lacks to come free. It is 0 or less for one that does."""
        return np.asarray(self.free_freight_over * (1 - ROUNDING) - order_value)

    def freight_on(self, order_value: Value) -> Floats:
        return np.where(self.shortfall(order_value) > 0, self.freight, 0.0)

    def cost_rate(self, order_value: Value, base: Value) -> Floats:
        """What deliveries of this value cost per time."""
        return np.asarray((self.joint_order_cost + self.freight_on(order_value)) / base)


class Suppliers(NamedTuple):
    """In the order in which the rows first name them."""

    names: NDArray[Any]
    of_item: Rows
    """Each row's supplier, or −1."""
    of_table: NDArray[Any]
    """The name in every row of the table, or None."""
    deliveries: Deliveries
    problems: Mapping[int, str]
    """The rows that cannot be planned by supplier."""

    def of_rows(self, kept: Rows) -> Suppliers:
        """Those of some rows that have no problems. A term that was typed in another row still holds."""
        of_item, own = pd.factorize(self.of_item[kept])
        return Suppliers(self.names[own], of_item, self.of_table, self.deliveries.part(own), {})


def read_suppliers(table: pd.DataFrame, rows: Rows, catalogue: Catalogue, time_unit: str) -> Suppliers:
    """Those of these rows of a table, which `catalogue` holds. Raises `InvalidItem` if it has no such column.

    A term need be typed in only one of a supplier's rows.
    """
    if (columns := supplier_columns(table)) is None:
        raise InvalidItem(_NO_COLUMN)
    of_item, names = pd.factorize(columns.name[rows])
    given = {name: getattr(columns, name)[rows] for name in _DEFAULTS if name in columns._fields}
    unreadable = {row: columns.problems[at] for row, at in enumerate(rows.tolist()) if at in columns.problems}
    problems = [dict.fromkeys(np.flatnonzero(of_item < 0).tolist(), _NO_SUPPLIER), unreadable]
    problems += [*_without_charges(of_item, given, unreadable), *_on_own_terms(catalogue)]
    given["order_interval"] = np.full(len(rows), np.nan)
    for group in catalogue.groups:
        given["order_interval"][group.rows] = group.cycle.order_interval
    shared = {}
    for name, values in given.items():
        known = (of_item >= 0) & ~np.isnan(values)
        least, most = (sign * best_of_each(of_item[known], sign * values[known], len(names))[0] for sign in (-1, 1))
        shared[name] = np.where(most > -inf, most, _DEFAULTS[name])
        for at in np.flatnonzero(most > least * (1 + FEASIBILITY)).tolist():
            both = (days(x, time_unit, 6) if name == "order_interval" else f"{x:.12g}" for x in (least[at], most[at]))
            clash = f"{name} must be the same in all rows of {quoted(names[at])}, but is {' and '.join(both)}"
            problems.append(dict.fromkeys(np.flatnonzero(of_item == at).tolist(), clash))
    return Suppliers(names, of_item, columns.name, Deliveries(**shared), joined_problems(*problems))


def joined_problems(*problems: Mapping[int, str]) -> dict[int, str]:
    """Each row's, in the order of the rows."""
    found: dict[int, list[str]] = {}
    for row, why in (each for some in problems for each in some.items()):
        found.setdefault(row, []).append(why)
    return {row: " | ".join(found[row]) for row in sorted(found)}


def _on_own_terms(catalogue: Catalogue) -> Iterator[dict[int, str]]:
    for group in catalogue.groups:
        cycle = group.cycle
        has = {"offers": bool(cycle.offers), "cycle_length": cycle.cycle_length is not None and cycle.cycle_length > 0}
        for name, why in _OWN_TERMS.items():
            yield dict.fromkeys(group.rows[np.broadcast_to(has[name], len(group.rows))].tolist(), why)


def _without_charges(
    of_item: Rows, charges: Mapping[str, Floats], unreadable: Mapping[int, str]
) -> Iterator[dict[int, str]]:
    """The other rows of each supplier whose charges stand only in rows that cannot be read."""
    is_faulty = np.isin(np.arange(len(of_item)), list(unreadable))
    stated = set(of_item[~is_faulty & ~np.isnan(list(charges.values())).all(axis=0)].tolist())
    for supplier, why in {int(of_item[row]): why for row, why in unreadable.items()}.items():
        if supplier >= 0 and supplier not in stated:
            rows = np.flatnonzero((of_item == supplier) & ~is_faulty).tolist()
            yield dict.fromkeys(rows, f"in another row of its supplier, {why}")
