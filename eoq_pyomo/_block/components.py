"""The components that every formulation writes alike."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import pyomo.core as pyo
from pyomo.core.base.block import BlockData

from .._model.cycle import Cycle
from .._model.notation import t1_meaning, t1_moment
from .._model.quantities import CYCLE_TIME, OWNED_STOCK, PRODUCTION_TIME, RENTED_UNTIL
from .._model.regions import Region
from .bounds import TimeBounds


def add_times(block: BlockData, cycle: Cycle, bounds: TimeBounds, most_owned: float | None) -> None:
    """The variables of a policy."""
    ranges = bounds.ranges
    block.t1 = pyo.Var(bounds=ranges[t1_moment(cycle)], doc=f"When {t1_meaning(cycle)}")
    block.T = pyo.Var(bounds=ranges["T"], doc=CYCLE_TIME.meaning)
    if cycle.owned_capacity is not None:
        block.rented_until = pyo.Var(bounds=ranges["tr"], doc=RENTED_UNTIL.meaning)
        block.owned_stock = pyo.Var(bounds=(0, most_owned), doc=OWNED_STOCK.meaning)
    if cycle.production_rate is not None:
        block.production_time = pyo.Var(bounds=ranges["tp"], doc=PRODUCTION_TIME.meaning)


def named_rows(rows: dict[str, Any], doc: str | None = None) -> Any:
    return pyo.Constraint(pyo.Any, rule=rows, doc=doc)


def by_disjunct_name(regions: Sequence[Region]) -> dict[str, Region]:
    """A case's own label, with a letter added where it has several regions."""
    named = {}
    for case, group in groupby(
        sorted(regions, key=lambda region: (region.case, region.rents, region.choices)),
        lambda region: region.case,
    ):
        members = list(group)
        for number, region in enumerate(members):
            named[case if len(members) == 1 else f"{case}{chr(97 + number % 26) * (1 + number // 26)}"] = region
    return named
