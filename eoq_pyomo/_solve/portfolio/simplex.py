"""The prices that are best for a fixed set of columns: the master problem of Dantzig and Wolfe, by the simplex method.

Its variables are the weights of whole plans, so a basis has one row for each limit and one for the weights' sum.
Many copies of a portfolio are solved at once, which no LP solver's interface offers.
"""

from __future__ import annotations

from math import inf
from typing import NamedTuple

import numpy as np

from ..._numerics.tolerances import ROUNDING
from ..._numerics.values import Floats, rank_in_sorted
from .columns import Columns
from .limits import ALLOWED_EXCESS

_MOST_PIVOTS = 300
_PENALTY = 1e10
"""What the artificial plan that uses nothing loses, in multiples of the objective's scale."""


class MasterSolution(NamedTuple):
    """The first axis runs over the copies."""

    prices: Floats
    value: Floats
    """That of the best mixture of plans. The dual's minimum is no lower."""
    penalty: Floats
    """What the artificial plan takes from that value. It is 0 if some mixture keeps the limits."""


class Master:
    """The master problems of copies that each have these `amounts`, and an objective of the size in `scales`."""

    def __init__(self, amounts: Floats, scales: Floats) -> None:
        self._amounts, self._units = amounts * (1 + ALLOWED_EXCESS / 2), np.where(amounts > 0, amounts, 1.0)
        self._scales, self._rows = scales, len(amounts) + 1
        self._basis = np.tile(np.eye(self._rows), (len(scales), 1, 1))
        self._basis[:, :-1, -1] = -self._amounts / self._units
        self._is_artificial = np.tile(np.arange(self._rows) == len(amounts), (len(scales), 1))
        self._gains = -_PENALTY * scales[:, None] * self._is_artificial

    def solve(self, columns: Columns, size: int, tolerance: Floats) -> MasterSolution:
        """Go on from the last basis with these columns of `size` items in all, until no plan gains `tolerance`."""
        values, uses = _by_item(columns, size, len(self._scales))
        uses, each, rows = uses / self._units, np.arange(len(values)), np.eye(self._rows)
        best, least, going = np.zeros((len(each), self._rows - 1)), np.full(len(each), inf), each
        for _ in range(_MOST_PIVOTS):
            basis, at = self._basis[going], np.arange(len(going))
            duals = np.linalg.solve(basis.swapaxes(1, 2), self._gains[going, :, None])[..., 0]
            duals[:, :-1][(basis[:, :-1] * (basis[:, -1:] == 0)).any(axis=2)] = 0.0  # exactly, for a slack limit
            prices, is_negative = np.maximum(duals[:, :-1], 0.0), duals[:, :-1] < 0
            picks = (
                at[:, None],
                np.arange(values.shape[1]),
                (values - (uses @ prices[:, None, :, None])[..., 0]).argmax(2),
            )
            value, excess = values[picks].sum(axis=1), uses[picks].sum(axis=1) - self._amounts / self._units
            dual = value - (prices * excess).sum(axis=1)
            is_lower = dual < least[going]
            best[going[is_lower]], least[going[is_lower]] = prices[is_lower], dual[is_lower]
            # A negative price brings in that limit's slack, and otherwise the best plan comes in.
            is_slack, size_of = np.asarray(is_negative.any(axis=1)), np.abs(excess).max(axis=1, initial=1.0)
            plan = np.column_stack([excess, np.ones(len(at))]) / size_of[:, None]
            entering = np.where(is_slack[:, None], rows[np.argmin(duals[:, :-1], axis=1)], plan)
            weights, change = np.linalg.solve(basis, np.stack([rows[-1] + 0 * plan, entering], axis=2)).transpose(
                2, 0, 1
            )
            is_usable = change > ROUNDING * np.abs(change).max(axis=1, keepdims=True)
            leaving = np.where(is_usable, np.maximum(weights, 0.0) / change, inf).argmin(axis=1)
            basis[at, :, leaving] = entering
            is_open = least[going] - duals[:, -1] > tolerance[going] + ROUNDING * np.abs(duals[:, -1])
            goes_on = (is_slack | is_open) & is_usable.any(axis=1) & (value > -inf) & (np.abs(np.linalg.det(basis)) > 0)
            moved = going[goes_on], leaving[goes_on]
            self._basis[moved[0]], self._is_artificial[moved] = basis[goes_on], False
            self._gains[moved] = np.where(is_slack, 0.0, value / size_of)[goes_on]
            if not goes_on.all():
                going, values, uses = going[goes_on], values[goes_on], uses[goes_on]
            if not going.size:
                break
        parts = self._gains * np.linalg.solve(self._basis, np.tile(rows[:, -1:], (len(each), 1, 1)))[..., 0]
        return MasterSolution(best / self._units, parts.sum(axis=1), -(parts * self._is_artificial).sum(axis=1))


def _by_item(columns: Columns, size: int, copies: int) -> tuple[Floats, Floats]:
    """Values and uses on axes for the copy, the item and its columns. Values of −∞ fill up the last."""
    order = np.argsort(columns.item, kind="stable")
    item = columns.item[order]
    place = rank_in_sorted(item)
    width = int(place.max(initial=0)) + 1
    values, uses = np.full((size, width), -inf), np.zeros((size, width, len(columns.use)))
    values[item, place], uses[item, place] = columns.value[order], columns.use.T[order]
    return values.reshape(copies, -1, width), uses.reshape(copies, size // copies, width, len(columns.use))
