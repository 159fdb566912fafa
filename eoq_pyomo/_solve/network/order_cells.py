"""Dividing a cell among a block's orders: by alternative, and then by number of packs or by delivery day."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import floor, inf, isnan

import numpy as np

from ..._model.alternatives import alternatives
from ..._model.cycle import Cycle
from ..._model.ordering import order_range, whole_pack
from ..._numerics.tolerances import SOLVER
from ..._search.space import SearchSpace
from .cells import Cell, Order
from .link import Link

_AROUND = range(-2, 4)
"""The counts that get a cell each, from the one below an order's. The next master would otherwise step just aside."""
_MARGIN = 0.25
"""In intervals: how far a cell's cycle times reach past its first and last delivery day."""


def divided_by_order(link: Link, cell: Cell, orders: Sequence[Order]) -> list[Cell]:
    """These orders and their neighbours get cells of their own. An order need not be whole, or lie in the cell."""
    each = alternatives(link.cycle_at(np.array([high for _, high in link.box])))
    parts = []
    for position in link.alternatives if cell.scope.alternative is None else [cell.scope.alternative]:
        own, part = [order for order in orders if order.alternative == position], cell.within(alternative=position)
        if (interval := each[position].order_interval) is not None:
            parts += _by_day(part, interval, own)
        elif not isnan(pack := whole_pack(each[position])) and own:
            parts += _by_packs(part, each[position], link.case, float(pack), own)
        else:
            parts.append(part)
    return parts if len(parts) > 1 else [cell]


def _by_day(cell: Cell, interval: float, orders: Sequence[Order]) -> list[Cell]:
    low, high = (end / interval for end in cell.scope.cycle_times)
    days = (order.fixed_cycle / interval for order in orders if order.fixed_cycle)
    runs = _runs(max(round(low), 1), high if high == inf else round(high), days)
    return [cell.within(cycle_times=((a - _MARGIN) * interval, (b + _MARGIN) * interval)) for a, b in runs]


def _by_packs(cell: Cell, alternative: Cycle, case: str | None, pack: float, orders: Sequence[Order]) -> list[Cell]:
    (least, most), (low, high) = order_range(alternative), cell.scope.quantities
    # An order above the least has no more than a pack of surplus.
    last = np.round(min(high, most) / pack), np.floor(_most_need(alternative, case) / pack * (1 + SOLVER)) + 1
    fewest, counts = round(least / pack), (order.quantity / pack for order in orders if order.quantity)
    runs = _runs(max(round(low / pack), fewest), max(float(min(last)), fewest), counts)
    return [cell.within(quantities=(0.0 if a == fewest < b else a * pack, b * pack)) for a, b in runs]


def _most_need(alternative: Cycle, case: str | None) -> float:
    with np.errstate(all="ignore"):
        space = SearchSpace(alternative, 1, case)
        x, y = space.latest
        need = float(np.max(space.ledger(np.arange(1), np.minimum(x, y), y).need))
    # Where the start of decay is a decision, the latest one does not need the most.
    return need if y[0] < inf and need < inf and alternative.fresh_period is not None else inf


def _runs(first: int, last: float, counts: Iterable[float]) -> list[tuple[int, float]]:
    """The whole numbers from `first` to `last`, in runs. Each that is near one of the counts is a run of its own."""
    apart = {floor(count) + step for count in counts for step in _AROUND}
    starts = sorted({first, *(start for each in apart for start in (each, each + 1) if first < start <= last)})
    return list(zip(starts, [*(start - 1 for start in starts[1:]), last], strict=True))
