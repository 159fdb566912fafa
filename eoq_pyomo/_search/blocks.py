"""How many rows the ledger takes at once. Nothing here changes an answer by more than rounding."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise, starmap

import numpy as np

from .._numerics.memory import keep_freed_memory
from .._numerics.values import Rows
from .space import SearchSpace

_MOST_VALUES, _MOST_ROWS = 120_000, 7500
"""In one array: enough to hide Python's overhead, and few enough to stay in the processor's cache."""
_LEAST_SHARE = 1 / 8
"""A region that fills less of a block does not repay one of its own."""


def blocks(
    space: SearchSpace, count: int, points_each: int, stocks_each: int = 1, regions: Rows | None = None
) -> Iterator[slice]:
    """Slices of `count` rows. Among a row's points are `stocks_each` lengths of stock, which may need a quadrature.

    A ledger is cheaper within one region, so a long run of the same entry in `regions` gets slices of its own.
    """
    cycle = space.cycle
    nodes = space.rule.size if cycle.needs_quadrature else 1
    on_nodes = nodes * (stocks_each if cycle.has_plain_integrands else points_each)
    # With a shortage, most arrays are of the stock, and lack the shortage's axis.
    values = max(points_each if cycle.allow_shortage else 2 * points_each, on_nodes, 1)
    size, cuts = min(max(_MOST_VALUES // values, 1), _MOST_ROWS), [0, count]
    if count > _LEAST_SHARE * size:
        keep_freed_memory()
        if regions is not None:
            edges = np.flatnonzero(np.diff(regions, prepend=-1, append=-1))
            long = np.flatnonzero(np.diff(edges) > _LEAST_SHARE * size)
            cuts = np.unique([*cuts, *edges[long], *edges[long + 1]]).tolist()
    for first, last in pairwise(cuts):
        if parts := -((first - last) // size):
            yield from starmap(slice, pairwise(first + (last - first) * n // parts for n in range(parts + 1)))
