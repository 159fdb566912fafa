"""Ipopt needs no tight bounds, so it is not held to those that a block assumed for the sake of SCIP.

A minimum order or a shared limit can call for a cycle far from the item's own best one.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from math import inf
from typing import TypeAlias

from pyomo.core.base.var import VarData

from ..._block.bounds import TimeBounds
from ..._block.formulation import Formulation
from ..._numerics.tolerances import FEASIBILITY
from ..._numerics.values import Range

VariableBounds: TypeAlias = list[tuple[VarData, Range]]

_FACTOR = 1e3


@contextmanager
def lifted(blocks: Sequence[Formulation]) -> Iterator[None]:
    """Take the assumed bounds off the blocks' variables for a while."""
    before = [(v, (v.lower, v.upper)) for built in blocks for v, _ in built.own_bounds]
    for built in blocks:
        set_bounds(_moved(built.own_bounds, built.unassumed_bounds))
    try:
        yield
    finally:
        set_bounds(before)


def usual_bounds(built: Formulation) -> VariableBounds:
    """What a lifted block's bounds were."""
    return _moved(built.unassumed_bounds, built.own_bounds)


def wide_bounds(built: Formulation) -> VariableBounds:
    """The furthest that a lifted block's solution may lie."""
    return _moved(built.unassumed_bounds, built.variable_bounds(_wide(built)))


def make_room(built: Formulation) -> None:
    """Widen a block for good if its values lie outside its bounds."""
    usual = built.own_bounds
    if not all(low - FEASIBILITY * abs(low) <= v.value <= high + FEASIBILITY * abs(high) for v, (low, high) in usual):
        built.set_bounds(_wide(built))
        built.is_widened = True
        set_bounds(_moved(usual, built.own_bounds))


def set_bounds(bounds: VariableBounds) -> None:
    for variable, ends in bounds:
        variable.bounds = ends


def _wide(built: Formulation) -> TimeBounds:
    return built.bounds if built.is_widened else built.bounds.widened(_FACTOR, built.regions.values())


def _moved(old: VariableBounds, new: VariableBounds) -> VariableBounds:
    """Each variable's bounds, with those that are still the old ones changed. One that the user has set stays."""
    moved = []
    for (variable, was), (_, becomes) in zip(old, new, strict=True):
        low, high = variable.bounds
        low, high = -inf if low is None else low, inf if high is None else high
        moved.append((variable, (becomes[0] if low == was[0] else low, becomes[1] if high == was[1] else high)))
    return moved
