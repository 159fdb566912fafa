"""Many items' cycles as one of arrays."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import fields, replace
from operator import attrgetter
from typing import Any

import numpy as np

from .cycle import NUMBERS, Cycle

_numbers_of = attrgetter(*NUMBERS)
_others_of = attrgetter(*(each.name for each in fields(Cycle) if each.name not in (*NUMBERS, "name")))


def shape_of(cycle: Cycle) -> Hashable:
    """Cycles of one shape take the same branches of the ledger, and can be stacked."""
    is_lacking = tuple(number is None for number in _numbers_of(cycle))
    return _others_of(cycle), is_lacking, cycle.needs_quadrature, cycle.decays_smoothly


def stacked(cycles: Sequence[Cycle], sizes: Sequence[int]) -> Cycle:
    """Each cycle stands for so many rows. A number that all share stays a float, which the ledger can skip."""
    columns: dict[str, Any] = {}
    for name, values in zip(NUMBERS, zip(*map(_numbers_of, cycles), strict=True), strict=True):
        if any(isinstance(each, np.ndarray) for each in values):
            columns[name] = np.concatenate(
                [np.broadcast_to(each, size) for each, size in zip(values, sizes, strict=True)]
            )
        elif len(set(values)) > 1:
            columns[name] = np.repeat(np.array(values, dtype=float), sizes)
    return replace(cycles[0], **columns)


def side_by_side(variants: Sequence[Cycle], size: int) -> Cycle:
    """Variants of one cycle of `size` rows, with the rows of each after those of the last. None becomes NaN."""
    columns: dict[str, Any] = {}
    for name, values in zip(NUMBERS, zip(*map(_numbers_of, variants), strict=True), strict=True):
        if len({id(each) if isinstance(each, np.ndarray) else each for each in values}) > 1:
            columns[name] = np.concatenate([np.broadcast_to(np.nan if each is None else each, size) for each in values])
    return replace(variants[0].take(np.tile(np.arange(size), len(variants))), **columns)
