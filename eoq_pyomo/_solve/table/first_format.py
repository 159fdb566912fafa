"""Whether the first file format could hold a row. A table of only such rows keeps the result columns of that format."""

from __future__ import annotations

from collections.abc import Set

from .added import ADDED

_NEEDED = ({"model"}, {"unit_cost"}, {"holding_cost", "holding_law"}, {"price", "sense"})
"""A `general` row had to have one of each."""
ONCE_NEEDED = frozenset().union(*_NEEDED)


def fits_general(always: Set[str], sometimes: Set[str], may_be_least_cost: bool) -> bool:
    """Whether `general` rows are sure to fit, if all have the first parameters and none has any but the second."""
    return all(names & always for names in _NEEDED) and sometimes.isdisjoint(ADDED) and not may_be_least_cost
