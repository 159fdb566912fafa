"""Few policies, of which one is nearly the best whatever the block's parameters are.

The best value is convex in each parameter and a policy's value is affine. So a policy that is near enough at a cell's
corners is near enough throughout it.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import inf, sqrt

import numpy as np

from ..._numerics.tolerances import ROUNDING
from ..._numerics.values import Range
from ..network.cells import WHOLE, Cell
from ..network.conditions import DEMANDS
from ..network.link import Link, NotDecomposable
from ..network.responses import Query, Response, Responses
from ..network.usage import Usage
from .policies import Decisions, affine_figures

_MOST_CELLS = 4000
_NEAR_ZERO = 1e-8
"""Of its range: how far down a continuous parameter that can be 0 is followed."""
_LITTLE_DEMAND = (1e-4, 1e-2)
"""A demand is followed down to these shares of its range and of the demand that breaks even, whichever is less."""
_BREAK_EVEN = 1e-3
"""Of the cost of ordering: the least that a net rate counts as, since no tolerance can be relative to 0."""


def covered_box(link: Link, usage: Usage, least_steps: Sequence[float]) -> tuple[Range, ...]:
    """The block's box, less the values so near 0 that no few policies could serve them."""
    margin = abs(float(link.cycle_at(np.array(link.centre)).steady_margin))
    # The margin grows with demand, and the cost of ordering and holding with its root.
    break_even = (2 * usage.ordering / margin) ** 2 / 2 if margin else 0.0
    of_demand = max(min(_LITTLE_DEMAND[0], _LITTLE_DEMAND[1] * break_even), ROUNDING)
    shares = (of_demand if name in DEMANDS else _NEAR_ZERO for name in link.varying)
    each = zip(link.box, least_steps, shares, strict=True)
    return tuple((low or min(step or share * high, high), high) for (low, high), step, share in each)


def near_best_policies(
    link: Link, box: tuple[Range, ...], prices: tuple[float, ...], responses: Responses, tolerance: float
) -> Decisions:
    """For the figures at these prices. Raises `NotDecomposable`."""
    pending, policies = [Cell(box)], list[Response]()
    corners: list[list[tuple[float, ...]]] = []
    needed: list[list[float]] = []
    while pending:
        if len(pending) + len(policies) > _MOST_CELLS:
            raise NotDecomposable(f"{link.name} would need over {_MOST_CELLS:,} policies; raise the tolerance")
        responses.find(
            Query(link, point, WHOLE, prices) for cell in pending for point in (*cell.corners, _centre(cell))
        )
        centres = [responses[Query(link, _centre(cell), WHOLE, prices)] for cell in pending]
        found = [each for each in centres if each.policy is not None]
        if len(found) < len(pending):
            why = "no feasible policy" if centres[0].value == -inf else "no best policy; give it a max_cycle"
            raise NotDecomposable(f"{link.name} has {why}")
        worth, divided = _worth(link, Decisions.of(link, found), prices), []
        for cell, response, terms in zip(pending, found, worth.T, strict=True):
            assert response.policy is not None
            best = np.array([responses[Query(link, point, WHOLE, prices)].value for point in cell.corners])
            floor = _BREAK_EVEN * link.cycle_at(np.array(_centre(cell))).order_cost / response.policy.cycle_time
            least = best - tolerance * np.maximum(np.abs(best) * (best.min() * best.max() > 0), floor)
            if not link.box or (_with_ones(cell.corners) @ terms >= least).all():
                policies.append(response)
                corners.append(cell.corners)
                needed.append(least.tolist())
            else:
                divided += _halves(cell)
        pending = divided
    decisions = Decisions.of(link, policies)
    worth = _worth(link, decisions, prices)
    serves = np.array(
        [(_with_ones(each) @ worth >= np.c_[least]).all(axis=0) for each, least in zip(corners, needed, strict=True)]
    )
    serves |= np.eye(len(policies), dtype=bool)
    chosen = []
    while len(serves):
        chosen.append(int(serves.sum(axis=0).argmax()))
        serves = serves[~serves[:, chosen[-1]]]
    return decisions.part(chosen)


def _worth(link: Link, decisions: Decisions, prices: tuple[float, ...]) -> np.ndarray:
    """By term and policy."""
    return np.tensordot(prices, affine_figures(link, decisions, list(link.columns)), 1)


def _with_ones(points: list[tuple[float, ...]]) -> np.ndarray:
    return np.array([(1.0, *point) for point in points])


def _centre(cell: Cell) -> tuple[float, ...]:
    return tuple(sqrt(low * high) for low, high in cell.box)


def _halves(cell: Cell) -> list[Cell]:
    widest = int(np.argmax([high / low if low else 1.0 for low, high in cell.box]))
    return cell.divided_at([[level] if position == widest else [] for position, level in enumerate(_centre(cell))])
