"""The points that a search finds, and the status that they come to."""

from __future__ import annotations

from collections.abc import Iterable
from enum import IntEnum
from math import inf
from typing import Any, NamedTuple

import numpy as np

from .._numerics.tolerances import LEAST_GAIN
from .._numerics.values import Floats, Mask, Rows, Value, best_of_each

OVERWHELMING = 1e9
"""No local solve settles on the flank of an exponential. A limit this many times the best optimum is one."""


class Starts(NamedTuple):
    """Points to start local solves from. A subproblem may have several."""

    subproblem: Rows
    x: Floats
    y: Floats

    def part(self, which: Any) -> Starts:
        return Starts._make(column[which] for column in self)

    @classmethod
    def joined(cls, parts: Iterable[Starts]) -> Starts:
        return cls._make(map(np.concatenate, zip(*parts, strict=True)))


class Candidates(NamedTuple):
    """Local optima, and points so far along an unbounded direction that they stand for its limit."""

    subproblem: Rows
    x: Floats
    y: Floats
    rate: Floats
    """The objective; −∞ where the point breaks a constraint."""
    ceiling: Floats
    """The most that a better local solve from the point could plausibly reach. It is no proven bound."""
    variation: Floats
    """How much the objective changes when the times change by their own size: its natural scale."""
    is_converged: Mask
    direction: Rows
    """The `Direction` in which the point has reached the end of the search, or −1."""

    def part(self, which: Any) -> Candidates:
        return Candidates._make(column[which] for column in self)

    @classmethod
    def joined(cls, parts: Iterable[Candidates]) -> Candidates:
        return cls._make(map(np.concatenate, zip(*parts, strict=True)))


class Verdict(IntEnum):
    OPTIMAL = 0
    UNBOUNDED = 1
    INFEASIBLE = 2
    UNDECIDED = 3
    """A local solve that could change the answer did not converge."""


def decide(row: Rows, size: int, rate: Floats, ceiling: Floats, is_converged: Mask, is_far: Mask) -> tuple[Rows, Rows]:
    """Each row's `Verdict`, and the position of the candidate that it rests on or −1.

    Every status of an item comes from here, whichever method solved it locally. The arrays are columns of
    `Candidates`, and `is_far` marks those that have a direction.
    """
    best, winner = best_of_each(row, np.where(is_converged & ~is_far, rate, -inf), size)
    limit, farthest = best_of_each(row, np.where(is_converged & is_far, rate, -inf), size)
    unknown, unconverged = best_of_each(row, np.where(is_converged | np.isnan(ceiling), -inf, ceiling), size)
    is_unbounded = (limit > -inf) & ~beats_limit(best, limit)
    is_undecided = (unknown > best) & beats_limit(unknown, limit) & ~(limit > OVERWHELMING * np.abs(best))
    verdict = np.where(winner >= 0, Verdict.OPTIMAL.value, Verdict.INFEASIBLE.value)
    verdict[is_unbounded], winner[is_unbounded] = Verdict.UNBOUNDED, farthest[is_unbounded]
    verdict[is_undecided], winner[is_undecided] = Verdict.UNDECIDED, unconverged[is_undecided]
    return verdict, winner


def beats_limit(rate: Value, limit: Value) -> Value:
    """Whether a finite cycle is better than the limit in an unbounded direction, by enough to count."""
    return rate > limit * (1 + LEAST_GAIN * np.sign(limit))
