"""A block's figures at fixed policies, as affine functions of its varying parameters."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..._model.constraints import constraints
from ..._model.cycle import Policy
from ..._model.ledger import Ledger
from ..._model.policy import ledger_at, policy_at
from ..._numerics.tolerances import FEASIBILITY
from ..._numerics.values import Floats, Mask
from ..network.link import FIGURES, Link, NotDecomposable


class Decisions(NamedTuple):
    """Of several policies."""

    first: Floats
    cycle_time: Floats

    @classmethod
    def of(cls, link: Link, policies: Iterable[Policy]) -> Decisions:
        is_decay_start = link.cycle_at(_highs(link)).first_decision == "td"
        pairs = [(each.decay_start if is_decay_start else each.stockout, each.cycle_time) for each in policies]
        return cls(*np.array(pairs, dtype=float).reshape(-1, 2).T)

    @classmethod
    def none(cls) -> Decisions:
        return cls(np.zeros(0), np.zeros(0))

    def part(self, which: Mask | list[int]) -> Decisions:
        return Decisions(self.first[which], self.cycle_time[which])

    def plus(self, other: Decisions) -> Decisions:
        return Decisions(*np.concatenate([self, other], axis=1))


def figures_at(link: Link, decisions: Decisions, point: Iterable[float], names: Iterable[str]) -> Floats:
    """By name and policy."""
    ledger = _ledger(link, decisions, np.array(point))
    return np.array([np.broadcast_to(FIGURES[name](ledger), decisions.first.shape) for name in names])


def are_allowed(link: Link, decisions: Decisions) -> Mask:
    """Whether each policy keeps the item's own limits."""
    ledger = _ledger(link, decisions, _highs(link))
    allowed = np.ones(len(decisions.first), dtype=bool)
    for each in constraints(ledger.cycle):
        allowed &= ~(each.excess(ledger) > FEASIBILITY)
    return allowed


def affine_figures(link: Link, decisions: Decisions, names: list[str]) -> Floats:
    """By name, term and policy: a constant, and then a coefficient of each parameter. Raises `NotDecomposable`."""
    highs, lows = _highs(link), np.array([low for low, _ in link.box])
    at_highs = figures_at(link, decisions, highs, names)
    slopes = np.zeros((len(highs), *at_highs.shape))
    for position in np.flatnonzero(lows < highs):
        point = np.where(np.arange(len(highs)) == position, lows, highs)
        slopes[position] = (at_highs - figures_at(link, decisions, point, names)) / (highs - lows)[position]
    constants = at_highs - np.tensordot(highs, slopes, 1)
    size = np.abs(at_highs) + np.tensordot(highs, np.abs(slopes), 1)
    middle = (lows + highs) / 2
    if (
        np.abs(constants + np.tensordot(middle, slopes, 1) - figures_at(link, decisions, middle, names))
        > FEASIBILITY * size
    ).any():
        raise NotDecomposable(f"the ledger of {link.name} multiplies {' and '.join(link.varying)}, which are variable")
    constants[np.abs(constants) <= 1e-3 * FEASIBILITY * size] = 0.0
    return np.swapaxes([constants, *slopes], 0, 1)


def _ledger(link: Link, decisions: Decisions, point: Floats) -> Ledger:
    cycle = link.cycle_at(point)
    return ledger_at(cycle, policy_at(cycle, *decisions))


def _highs(link: Link) -> Floats:
    return np.array([high for _, high in link.box])
