"""What users call t1: the stock-out time, except in `two-level-credit`, whose paper means the start of decay.

The model itself knows only the times of a `Policy`. Input needs no translation, since in either case t1 is the
cycle's `first_decision` wherever it is a decision at all.
"""

from __future__ import annotations

from .._numerics.values import Value
from .cycle import Cycle, Policy


def t1_moment(cycle: Cycle) -> str:
    """The moment that t1 stands for."""
    return "td" if cycle.t1_is_decay_start else "t1"


def t1_meaning(cycle: Cycle) -> str:
    return "decay starts" if cycle.t1_is_decay_start else "stock runs out"


def t1_of(cycle: Cycle, policy: Policy) -> Value:
    return policy.decay_start if cycle.t1_is_decay_start else policy.stockout


def public_names(cycle: Cycle) -> dict[str, str]:
    """The moments that users know by another symbol."""
    return {"td": "t1", "t1": "T"} if cycle.t1_is_decay_start else {}
