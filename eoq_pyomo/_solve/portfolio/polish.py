"""Ipopt on the items' own blocks, for a plan that no prices lead to.

Where an item's priced objective is not concave, its best share of a limit may lie in a valley between two
hills. Prices make it leap from one to the other, but a constraint can hold it in between.
"""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from typing import Any

import numpy as np
from pyomo.core import ConcreteModel, ConstraintList

from ..._block.block import EOQBlock
from ..._block.bounds import box_around
from ..._block.layout import policy_of
from ..._items.item import Item
from ..._model.cycle import Cycle, Policy
from ..._model.policy import policy_at
from ..._model.regions import Piece, limited_ranges, pieces
from ..._numerics.quadrature import Floats
from ..._solvers.base import Settings
from ..._solvers.nlp import Nlp
from ..._solvers.registry import IPOPT
from ..item.enumeration import NEAR_THE_TOP
from ..table.columns import Rows
from .market import Market
from .model import block_uses
from .planning import Plan

_MOST_ITEMS = 24
_ROOM = 30.0
_SECONDS = 20.0
_MARGIN = 2e-9


def polished(market: Market, plan: Plan, first: Rows, item_at: Callable[[int], Item]) -> Plan | None:
    """The local optimum near a plan, which need not keep the limits. Each item stays in its cell.

    In a long list only the `first` items and the largest users move.
    """
    offers = plan.offers
    importance = plan.prices @ offers.use
    importance[first] = inf
    movable = np.flatnonzero(inf > offers.T)
    rows = movable[np.argsort(-importance[movable])[:_MOST_ITEMS]]
    room = market.limits * (1 - _MARGIN) - np.delete(offers.use, rows, axis=1).sum(axis=1)
    if not rows.size or (room < 0).any():
        return None
    model, sizes = ConcreteModel(), dict[int, float]()
    model.item, model.limits = EOQBlock(range(len(rows))), ConstraintList()
    blocks = list(model.item.values())
    for block, row in zip(blocks, rows.tolist(), strict=True):
        sizes |= _build(block, item_at(row), offers.t1[row], offers.T[row], offers.cell[:, row])
    for name, most in zip(market.names, room.tolist(), strict=True):
        model.limits.add(sum(block_uses(block)[name] for block in blocks) <= most)
    constraints = [*model.limits.values(), *(row for block in blocks for row in block.domain.values())]
    cost = sum(block_uses(block)[market.spare] if market.spare else -block.net_rate for block in blocks)
    nlp = Nlp(IPOPT.route(), cost, constraints)
    source = nlp.rows_of(np.arange(len(constraints)))
    is_limit = source < len(room)
    answer = nlp.solve(
        Settings.starting_now(_SECONDS, None, tee=False).over(NEAR_THE_TOP | {"max_iter": 300}),
        nlp.current_point(),
        needs_multiplier=is_limit,
        column_scale=nlp.column_scales(sizes),
        objective_scale=float(plan.prices @ offers.use[:, rows].mean(axis=1)) or 1.0,
    )
    if not answer.outcome.is_optimal or answer.multipliers is None:
        return None
    nlp.load(answer.point)
    t1, T, prices = offers.t1.copy(), offers.T.copy(), np.zeros_like(plan.prices)
    for block, row in zip(blocks, rows, strict=True):
        t1[row], T[row] = policy_of(block, block._item._cycle)[:2]
    prices[source[is_limit]] = np.abs(answer.multipliers[is_limit])
    moved = market.remeasured(offers._replace(t1=t1, T=T), rows)
    return Plan(moved, np.where(moved.use.sum(axis=1) < market.limits * (1 - 1e-6), 0.0, prices))


def _build(block: Any, item: Item, t1: float, T: float, cell: Floats) -> dict[int, float]:
    """Build the block for one smooth piece, at this policy. Returns the sizes of its variables."""
    cycle, ranges = item._cycle, limited_ranges(item._cycle)
    policy = Policy(*(None if x is None else float(x) for x in policy_at(cycle, t1, T)))
    piece = _piece_of(cycle, policy, cell)
    block._assemble(item, [piece], box_around([cycle], ranges, [policy], (T / _ROOM, T * _ROOM)))
    block._start_at(policy, piece, cycle)
    sizes: dict[int, float] = block._layout.sizes_at(block, policy, cycle)
    return sizes


def _piece_of(cycle: Cycle, policy: Policy, cell: Floats) -> Piece:
    """The piece that holds the cell. The policy may be on its edge, so a point just inside decides."""
    t1, T = policy[:2] + 1e-6 * np.clip(cell.reshape(2, 2).mean(axis=1) - policy[:2], -policy.T, policy.T)
    inside = policy_at(cycle, min(t1, T) if cycle.allow_shortage or cycle.t1_is_onset else T, T)
    times = cycle.times(*inside[:3])
    return min(
        pieces(cycle, limited_ranges(cycle)),
        key=lambda piece: (piece.rents != (inside.tr > 0), sum(max(times[a] - times[b], 0) for a, b in piece.choices)),
    )
