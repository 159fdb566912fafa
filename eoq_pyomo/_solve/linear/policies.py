"""A block's figures at fixed policies, as affine functions of its varying parameters."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._model.alternatives import alternatives
from ..._model.constraints import constraints
from ..._model.ledger import Ledger
from ..._model.ordering import order_for, order_range
from ..._model.policy import ledger_at, policy_at
from ..._model.regions import case_at
from ..._model.stacking import side_by_side
from ..._numerics.tolerances import FEASIBILITY
from ..._numerics.values import Floats, Mask, Rows
from ..network.link import FIGURES, Link, NotDecomposable
from ..network.responses import Response


class Decisions(NamedTuple):
    """Of several policies. Each goes with the least order that its alternative allows."""

    first: Floats
    cycle_time: Floats
    alternative: Rows
    """A position among the item's `alternatives`."""

    @classmethod
    def of(cls, link: Link, responses: Iterable[Response]) -> Decisions:
        """Of those that have a policy."""
        is_decay_start = link.cycle_at(_highs(link)).first_decision == "td"
        found = [
            (policy.decay_start if is_decay_start else policy.stockout, policy.cycle_time, order.alternative)
            for _, policy, _, order in responses
            if policy is not None
        ]
        return cls.on(*np.array(found, dtype=float).reshape(-1, 3).T[[2, 0, 1]])

    @classmethod
    def on(cls, alternative: Any, first: Floats, cycle_time: Floats) -> Decisions:
        return cls(first, cycle_time, np.broadcast_to(alternative, first.shape).astype(np.intp))

    @classmethod
    def none(cls) -> Decisions:
        return cls.on(0, np.zeros(0), np.zeros(0))

    def part(self, which: Any) -> Decisions:
        return Decisions._make(column[which] for column in self)

    def plus(self, *others: Decisions) -> Decisions:
        return Decisions._make(map(np.concatenate, zip(self, *others, strict=True)))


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
    if link.has_choices:
        allowed &= ledger.order_quantity <= order_range(ledger.cycle)[1] * (1 + FEASIBILITY)
    if link.has_choices and link.case is not None:  # fitting a policy to the terms may have moved it out
        nearby = (np.multiply(decisions[:2], 1 + side * FEASIBILITY) for side in (-1, 0, 1))
        cases = (case_at(ledger.cycle, policy_at(ledger.cycle, *each)) for each in nearby)
        allowed &= np.any([np.broadcast_to(case == link.case, allowed.shape) for case in cases], axis=0)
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
    policy = policy_at(cycle, decisions.first, decisions.cycle_time)
    if link.has_choices:
        cycle = side_by_side(alternatives(cycle), 1).take(decisions.alternative)
        cycle = replace(cycle, fixed_quantity=order_for(cycle, ledger_at(cycle, policy).need))
    return ledger_at(cycle, policy)


def _highs(link: Link) -> Floats:
    return np.array([high for _, high in link.box])
