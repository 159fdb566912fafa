"""Rows that share one shape of ledger, and so one `Cycle` of arrays."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._items.declaration import Declaration
from ..._model.constraints import CONSTRAINTS
from ..._model.cycle import Cycle
from ..._model.parameters import PARAMETERS
from ..._numerics.values import Mask, Rows
from .columns import EMPTY, collapsed, kinds_of, split_by
from .first_format import fits_general
from .offer_names import with_names
from .parameters import ParameterColumns

_MAY_BE_NAN = {each.name for each in CONSTRAINTS if not each.is_domain} - {"order_interval"}
"""The limits that change nothing else in a cycle, and so can stand as NaN among rows that have them."""
_ALL_OR_NONE = [
    name
    for name, row in PARAMETERS.items()
    if row.is_number and row.default is None and not row.follows and name not in _MAY_BE_NAN
]
"""The numbers that a group has in all its rows or in none."""


@dataclass(frozen=True)
class Group:
    """Rows of one model. A parameter of the cycle is an array over them, or one float."""

    rows: Rows
    cycle: Cycle
    given: frozenset[str]
    ignored: Sequence[NDArray[Any]] = ()
    """The whole table's `ParameterColumns.ignored`."""
    names_its_model: bool = True
    offer_names: NDArray[Any] | None = None
    """For each row of the table, if they differ within the group. The cycle then has marks in their place."""
    is_bare: Mapping[str, Mask] = field(default_factory=dict)
    """The whole table's `ParameterColumns.is_bare`."""

    def part(self, which: Rows | Mask | slice) -> Group:
        return replace(self, rows=self.rows[which], cycle=self.cycle.take(which))

    def named(self, texts: Iterable[str], rows: Rows) -> list[str]:
        """What has been said of the cycle for each of these rows of the table, with that row's offers named."""
        return list(texts if self.offer_names is None else map(with_names, texts, self.offer_names[rows]))

    @property
    def fits_first_format(self) -> bool:
        """Whether the first file format had all that these rows use, and needed nothing that they leave out."""
        given = self.given | {"model"} if self.names_its_model else self.given
        return not self.cycle.is_general or fits_general(given, given, self.cycle.is_least_cost)


def alike(table: ParameterColumns, rows: Rows) -> Iterator[Rows]:
    """These rows, split wherever the ledger, the checks or the warnings would take another branch."""
    switch, has, of_models = table.word_column("allow_shortage"), table.has, table.of_models
    allows = np.where(switch.codes >= 0, np.array([*switch.values, 0, 0])[switch.codes], has("backorder_cost")) != 0
    flags = [
        allows,
        *(has(name) for name in _ALL_OR_NONE if name in table.numbers),
        *(has(name) & ~allows for name in table.numbers if PARAMETERS[name].for_shortage),
        has("aged_demand") & of_models(lambda model: model.cycle({"demand": 1.0}).aged_demand is None),
        has("fresh_period") & of_models(lambda model: "fresh_period" in model.defaults),
    ]
    if "decay_growth" in table.numbers:
        flags.append(table.numbers["decay_growth"] > 0)
    if "decay_shape" in table.numbers:
        flags.append(np.abs(table.numbers["decay_shape"] - 1) > 0)
    structures = [np.where(has(name), each.structures.codes, EMPTY) for name, each in table.structured.items()]
    yield from split_on(table, rows, flags, structures)


def split_on(table: ParameterColumns, rows: Rows, flags: Sequence[Mask], codes: Sequence[Rows] = ()) -> list[Rows]:
    """These rows, split by their model, their words, and these."""
    pattern = sum((flag[rows].astype(np.int64) << bit for bit, flag in enumerate(flags)), np.zeros_like(rows))
    keys = [table.models.codes, *(table.word_column(name).codes for name in table.words), *codes]
    return split_by(rows, kinds_of([pattern, *(key[rows] for key in keys)])[0])


def words_of(table: ParameterColumns, row: int) -> tuple[Declaration, dict[str, Any]]:
    words = {name: values[codes[row]] for name, (codes, values) in table.words.items() if table.given[name][row]}
    return table.models.values[table.models.codes[row]], words


def group_of(table: ParameterColumns, rows: Rows) -> Group:
    """Rows that are `alike`, and lack no parameter. Their numbers are not checked."""
    model, values = words_of(table, rows[0])
    values |= {name: each.of(rows) for name, each in table.structured.items() if table.given[name][rows[0]]}
    columns = {
        name: np.where(has, numbers[rows], np.nan)
        for name, numbers in table.numbers.items()
        if (has := table.given[name][rows]).any()
    }
    cycle = model.cycle(_with_defaults(model, values, columns))
    offers = table.structured["offers"] if "offers" in values else None
    names = None if offers is None or offers.share_names(rows) else offers.names
    given = frozenset((*values, *columns))
    return Group(rows, cycle, given, table.ignored, not table.names_no_model[rows].any(), names, table.is_bare)


def _with_defaults(model: Declaration, others: dict[str, Any], columns: dict[str, Any]) -> dict[str, Any]:
    """The values with each gap filled."""
    values = others | columns
    for name in sorted(columns, key=lambda name: PARAMETERS[name].follows):
        column = columns[name]
        if (gaps := np.isnan(column)).any():
            default = PARAMETERS[name].default
            if PARAMETERS[name].follows:
                default = getattr(model.cycle({k: v for k, v in values.items() if k != name}), name)
            column = column if default is None else np.where(gaps, default, column)
        values[name] = collapsed(column)
    return values
