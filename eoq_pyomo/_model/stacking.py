"""Many items' cycles as one of arrays."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import fields, replace
from operator import attrgetter
from typing import Any

import numpy as np

from .cycle import Cycle
from .parameters import PARAMETERS

_NUMBERS = [name for name, parameter in PARAMETERS.items() if parameter.is_number]
_numbers_of = attrgetter(*_NUMBERS)
_others_of = attrgetter(*(each.name for each in fields(Cycle) if each.name not in (*_NUMBERS, "name")))


def shape_of(cycle: Cycle) -> Hashable:
    """Cycles of one shape take the same branches of the ledger, and can be stacked."""
    is_lacking = tuple(number is None for number in _numbers_of(cycle))
    return _others_of(cycle), is_lacking, cycle.needs_quadrature, cycle.decays_smoothly


def stacked(cycles: Sequence[Cycle], sizes: Sequence[int]) -> Cycle:
    """Each cycle stands for so many rows. A number that all share stays a float, which the ledger can skip."""
    columns: dict[str, Any] = {}
    for name, values in zip(_NUMBERS, zip(*map(_numbers_of, cycles), strict=True), strict=True):
        if any(isinstance(each, np.ndarray) for each in values):
            columns[name] = np.concatenate(
                [np.broadcast_to(each, size) for each, size in zip(values, sizes, strict=True)]
            )
        elif len(set(values)) > 1:
            columns[name] = np.repeat(np.array(values, dtype=float), sizes)
    return replace(cycles[0], **columns)
