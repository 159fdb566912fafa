"""Ipopt needs no tight bounds, so it is not held to those that a block assumed for the sake of SCIP.

A minimum order or a shared limit can call for a cycle far from the item's own best one.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from math import inf

from pyomo.core.base.var import VarData

from ..._block.bounds import TimeBounds
from ..._block.formulation import Formulation
from ..._numerics.tolerances import FEASIBILITY
from ..._numerics.values import Range

_FACTOR = 1e3


@contextmanager
def widened(blocks: Sequence[Formulation]) -> Iterator[None]:
    for built in blocks:
        _set(_moved(built, built.bounds, _wide_bounds(built)))
    try:
        yield
    finally:
        for built in blocks:
            narrow(built)


def narrow(built: Formulation) -> None:
    """Give a widened block its own bounds back."""
    _set(usual_bounds(built))


def usual_bounds(built: Formulation) -> list[tuple[VarData, Range]]:
    """What a widened block's bounds were."""
    return _moved(built, _wide_bounds(built), built.bounds)


def make_room(built: Formulation) -> None:
    """Widen a block for good if its values lie outside its bounds."""
    if not all(
        low - FEASIBILITY * abs(low) <= variable.value <= high + FEASIBILITY * abs(high)
        for variable, (low, high) in built.variable_bounds(built.bounds)
    ):
        wide = _wide_bounds(built)
        _set(_moved(built, built.bounds, wide))
        built.bounds, built.is_widened = wide, True


def _wide_bounds(built: Formulation) -> TimeBounds:
    return built.bounds if built.is_widened else built.bounds.widened(_FACTOR, built.regions.values())


def _moved(built: Formulation, old: TimeBounds, new: TimeBounds) -> list[tuple[VarData, Range]]:
    """Each variable's bounds, with those that are still the old ones changed. One that the user has set stays."""
    pairs = zip(built.variable_bounds(old), built.variable_bounds(new), strict=True)
    moved = []
    for (variable, was), (_, becomes) in pairs:
        low, high = -inf if variable.lb is None else variable.lb, inf if variable.ub is None else variable.ub
        moved.append((variable, (becomes[0] if low == was[0] else low, becomes[1] if high == was[1] else high)))
    return moved


def _set(bounds: list[tuple[VarData, Range]]) -> None:
    for variable, ends in bounds:
        variable.bounds = ends
