"""The ways to run an item of which a policy takes exactly one. Each adds constraints to the item's own.

Every alternative has regions of its own, so it is further rows for the search and further disjuncts for Pyomo.
"""

from __future__ import annotations

from typing import NamedTuple

from .._numerics.values import is_zero
from .constraints import Constraint, Side
from .cycle import Cycle
from .quantities import OWNED_STOCK, RENTED_UNTIL


class Alternative(NamedTuple):
    rents: bool
    """Whether a rented store holds any stock."""
    constraints: tuple[Constraint, ...] = ()


def alternatives(cycle: Cycle) -> list[Alternative]:
    """An item's alternatives. One with an `owned_capacity` either keeps within it, or fills it and rents."""
    if cycle.owned_capacity is None:
        return [Alternative(rents=cycle.rented_until is not None and not is_zero(cycle.rented_until))]
    return [
        Alternative(False, (Constraint("nothing is rented", RENTED_UNTIL, Side.EXACTLY, limit=0.0),)),
        Alternative(True, (Constraint("owned store is full", OWNED_STOCK, Side.EXACTLY, limit=cycle.owned_capacity),)),
    ]
