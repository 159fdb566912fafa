"""Whether a rented store holds any stock. Each answer has regions of its own, and adds constraints to the item's."""

from __future__ import annotations

from .._numerics.values import is_zero
from .constraints import Constraint, Side
from .cycle import Cycle
from .quantities import OWNED_STOCK, RENTED_UNTIL


def storage_options(cycle: Cycle) -> dict[bool, tuple[Constraint, ...]]:
    """By whether it rents. An item with an `owned_capacity` either keeps within it, or fills it and rents."""
    if cycle.owned_capacity is None:
        return {cycle.rented_until is not None and not is_zero(cycle.rented_until): ()}
    return {
        False: (Constraint("nothing is rented", RENTED_UNTIL, Side.EXACTLY, limit=0.0),),
        True: (Constraint("owned store is full", OWNED_STOCK, Side.EXACTLY, limit=cycle.owned_capacity),),
    }
