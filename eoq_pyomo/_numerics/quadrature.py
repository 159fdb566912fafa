"""Gauss–Legendre rules on [0, 1], for the laws whose integrals have no closed form."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from .values import Floats


@dataclass(frozen=True)
class Rule:
    """A rule in u, where x = u^grading. Grading crowds the nodes towards 0, where x^γ is not smooth."""

    size: int
    grading: int = 1

    @cached_property
    def _plain(self) -> tuple[Floats, Floats]:
        return legendre.leggauss(self.size)

    @cached_property
    def nodes(self) -> Floats:
        return ((self._plain[0] + 1) / 2) ** self.grading

    @cached_property
    def weights(self) -> Floats:
        roots, weights = self._plain
        return weights / 2 * self.grading * ((roots + 1) / 2) ** (self.grading - 1)

    @cached_property
    def tails(self) -> Floats:
        """Row i holds the weights of the integral from node i to 1, so a double integral reuses the nodes."""
        roots, _ = self._plain
        basis = legendre.legvander(roots, self.size - 1) * (np.arange(self.size) + 0.5)
        tails: Floats = -legendre.legval(roots, legendre.legint(basis.T, lbnd=1)).T * self.weights
        return tails

    @cached_property
    def heads(self) -> Floats:
        """The same from 0 to node i."""
        return self.weights - self.tails


EXACT = Rule(160, grading=4)
"""Evaluates one policy, and is the yardstick for the smaller rules."""

SMOOTH, GRADED = Rule(20), Rule(40, grading=3)
"""Rank many policies at once: where every law is smooth, and where one may not be at 0."""

ROUGHER = {SMOOTH: Rule(6), GRADED: Rule(8, grading=2)}
"""Enough to find starts by, where the laws are the built-in ones."""

FINER = {SMOOTH: GRADED, GRADED: Rule(80, grading=4)}
"""The rule that checks each of those."""

FOR_MODELS = (
    *(Rule(size) for size in (4, 6, 8, 10, 12)),
    *(Rule(size, grading) for size in (16, 20, 24, 32, 48, 64) for grading in (1, 2, 3, 4)),
)
"""The rules that a Pyomo model may use, cheapest first."""
