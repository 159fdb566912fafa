"""Ipopt needs no tight bounds, so it is not held to those that a block assumed for the sake of SCIP.

A minimum order or a shared limit can call for a cycle far from the item's own best one.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from math import inf
from typing import Any

from ..._block.bounds import Box
from ..._model.regions import Range

_FACTOR = 1e3


@contextmanager
def widened(blocks: Sequence[Any]) -> Iterator[None]:
    for block in blocks:
        _set(_moved(block, block._layout.box, _wide_box(block)))
    try:
        yield
    finally:
        for block in blocks:
            narrow(block)


def narrow(block: Any) -> None:
    """Give a widened block its own bounds back."""
    _set(usual_bounds(block))


def usual_bounds(block: Any) -> list[tuple[Any, Range]]:
    """What a widened block's bounds were."""
    return _moved(block, _wide_box(block), block._layout.box)


def make_room(block: Any) -> None:
    """Widen a block for good if its values lie outside its bounds."""
    bounds = block._layout.bounds_in(block, block._layout.box)
    if any(not low - 1e-9 * abs(low) <= variable.value <= high + 1e-9 * abs(high) for variable, (low, high) in bounds):
        wide = _wide_box(block)
        _set(_moved(block, block._layout.box, wide))
        block._layout, block._is_widened = replace(block._layout, box=wide), True


def _wide_box(block: Any) -> Box:
    box: Box = block._layout.box
    return box if block._is_widened else box.widened(_FACTOR, block._layout.pieces.values())


def _moved(block: Any, old: Box, new: Box) -> list[tuple[Any, Range]]:
    """Each variable's bounds, with those that are still the old box's changed. One that the user has set stays."""
    pairs = zip(block._layout.bounds_in(block, old), block._layout.bounds_in(block, new), strict=True)
    moved = []
    for (variable, was), (_, becomes) in pairs:
        low, high = -inf if variable.lb is None else variable.lb, inf if variable.ub is None else variable.ub
        moved.append((variable, (becomes[0] if low == was[0] else low, becomes[1] if high == was[1] else high)))
    return moved


def _set(bounds: list[tuple[Any, Range]]) -> None:
    for variable, ends in bounds:
        variable.bounds = ends
