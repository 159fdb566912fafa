"""The cheapest way to fill deliveries up to free freight: many multiple-choice covering knapsacks, solved together.

A price on the shortfall gives a bound and a cover. A dynamic program then tries every departure from that cover whose
reduced cost is within their gap, among the items that are nearest to a tie.
"""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np

from ..._numerics.tolerances import FEASIBILITY
from ..._numerics.values import Floats, Mask, Rows, best_of_each, members_of, rank_in_each, sum_of_each

_BISECTIONS, _REACH = 14, 20.0
"""The price is sought within exp(±reach) times what the whole shortfall is worth."""
_MOST_ITEMS, _MOST_STATES = 24, 256
"""Of one knapsack, in the dynamic program."""


class Moves(NamedTuple):
    """Changes to what an item does. Items are numbered in the order of their knapsacks."""

    knapsack: Rows
    item: Rows
    loss: Floats
    gain: Floats


def cheapest_cover(
    moves: Moves, shortfall: Floats, worth: Floats, worth_trying: Callable[[Floats], Floats] | None = None
) -> Rows:
    """The moves, at most one for an item, that gain each knapsack's shortfall at the least loss.

    A knapsack that cannot be covered at a loss below its `worth` gets no move. From the losses of the first covers,
    `worth_trying` gives the losses below which a better cover is wanted.
    """
    knapsack, item, loss, gain = moves
    count, size = len(loss), len(shortfall)
    items, first, item = np.unique(item, return_index=True, return_inverse=True)
    owner, stay = knapsack[first], np.zeros(len(items))
    # A move that covers alone keeps a margin, so that it still does in a sum that has been rounded.
    gain = np.minimum(gain, shortfall[knapsack] * (1 + FEASIBILITY))
    # Staying as it is counts as a further move of each item.
    moves = Moves(
        np.append(knapsack, owner),
        np.append(item, np.arange(len(items))),
        np.append(loss, stay),
        np.append(gain, stay),
    )
    price, chosen = _priced_cover(moves, owner, shortfall, worth)
    lost, gained = (sum_of_each(owner, each[chosen], size) for each in (moves.loss, moves.gain))
    most = np.minimum(lost, worth)
    if worth_trying is not None:
        most = np.minimum(most, worth_trying(np.where(gained >= shortfall, lost, inf)))
    gap = np.where(gained >= shortfall, most - lost + price * (gained - shortfall), -inf)
    others = moves._replace(
        loss=moves.loss - moves.loss[chosen][moves.item], gain=moves.gain - moves.gain[chosen][moves.item]
    )
    better = _departures(others, owner, price, gap, shortfall - gained)
    chosen[moves.item[better]] = better
    lost, gained = (sum_of_each(owner, each[chosen], size) for each in (moves.loss, moves.gain))
    return chosen[(chosen < count) & ((gained >= shortfall) & (lost < worth))[owner]]


def _priced_cover(moves: Moves, owner: Rows, shortfall: Floats, worth: Floats) -> tuple[Floats, Rows]:
    """Each knapsack's least price at which its items' best moves cover it, and just enough of those moves."""

    def best_at(log_price: Floats) -> Rows:
        return best_of_each(moves.item, np.exp(log_price)[moves.knapsack] * moves.gain - moves.loss, len(owner))[1]

    centre = np.log(np.where((worth > 0) & (worth < inf) & (shortfall > 0) & (shortfall < inf), worth / shortfall, 1.0))
    low, high = centre - _REACH, centre + _REACH
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        covers = sum_of_each(owner, moves.gain[best_at(middle)], len(worth)) >= shortfall
        low, high = np.where(covers, low, middle), np.where(covers, middle, high)
    # Like items all change their move at one price, though only some of them need to.
    below, above = best_at(low), best_at(high)
    more = moves.gain[above] - moves.gain[below]
    before = np.cumsum(more) - more
    missing = (shortfall - sum_of_each(owner, moves.gain[below], len(worth)))[owner]
    is_needed = before - before[np.searchsorted(owner, owner)] < missing * (1 + 1e-6)
    return np.exp(high), np.where(is_needed, above, below)


def _departures(moves: Moves, owner: Rows, price: Floats, gap: Floats, wanted: Floats) -> Rows:
    """The moves with the least total loss that gain what is `wanted`. Both count from each item's present move."""
    reduced = np.maximum(moves.loss - price[moves.knapsack] * moves.gain, 0.0)
    near = np.flatnonzero((reduced < gap[moves.knapsack]) & (moves.gain != 0))
    nearest = -best_of_each(moves.item[near], -reduced[near], len(owner))[0]
    stage = rank_in_each(owner, nearest)[moves.item[near]]
    knapsack = np.unique(moves.knapsack[near])
    totals, trail = np.zeros((3, len(knapsack))), []
    for number in range(min(int(stage.max(initial=-1)) + 1, _MOST_ITEMS)):
        own = near[stage == number]
        own = own[np.argsort(moves.knapsack[own], kind="stable")]
        parent, move = members_of(knapsack, moves.knapsack[own])
        longer = totals[:, parent] + np.array([moves.loss[own], moves.gain[own], reduced[own]])[:, move]
        parent, move = np.append(np.arange(len(knapsack)), parent), np.append(np.full(len(knapsack), -1), own[move])
        knapsack, totals = knapsack[parent], np.concatenate([totals, longer], axis=1)
        # A cover narrows the gap by what it saves.
        saved = best_of_each(knapsack, np.where(totals[1] >= wanted[knapsack], -totals[0], -inf), len(gap))[0]
        left = np.minimum(gap, -price * wanted - saved)
        kept = np.flatnonzero((totals[2] < left[knapsack]) | (-totals[0] == saved[knapsack]))
        kept = kept[_are_efficient(knapsack[kept], *totals[:2, kept])]
        kept = kept[rank_in_each(knapsack[kept], totals[2, kept]) < _MOST_STATES]
        knapsack, totals = knapsack[kept], totals[:, kept]
        trail.append((parent[kept], move[kept]))
    state = best_of_each(knapsack, np.where(totals[1] >= wanted[knapsack], -totals[0], -inf), len(gap))[1]
    state, found = state[state >= 0], [np.zeros(0, dtype=np.intp)]
    for parent, move in reversed(trail):
        found.append(move[state][move[state] >= 0])
        state = parent[state]
    return np.concatenate(found)


def _are_efficient(knapsack: Rows, loss: Floats, gain: Floats) -> Mask:
    """Whether no other state of the same knapsack gains as much for no more loss."""
    order = np.lexsort([loss, -gain, knapsack])
    # Each knapsack's ranks lie below all those of the one before, so that one running minimum serves them all.
    ranks = (np.unique(loss, return_inverse=True)[1] - knapsack * len(loss))[order]
    is_efficient = np.ones(len(order), dtype=bool)
    is_efficient[order[1:]] = ranks[1:] < np.minimum.accumulate(ranks)[:-1]
    return is_efficient
