"""The search of one item, with its candidates as records."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

import numpy as np

from .._model.alternatives import alternatives
from .._model.cycle import Cycle, Policy
from .._model.ledger import Ledger
from .._model.policy import policy_at
from .._model.quantities import NET_RATE
from .._model.regions import Region
from .._model.timeline import LARGEST_AMOUNT
from .._numerics.values import Value, pick
from .candidates import Candidates, Verdict, decide
from .orders import Orders, search_orders
from .search import Search
from .settling import settled
from .space import Direction, SearchSpace, rule_for


@dataclass(frozen=True)
class Candidate:
    """One entry of `Candidates`, which describes the fields."""

    region: Region
    policy: Policy
    net_rate: float
    ceiling: float
    variation: float
    is_converged: bool = True
    direction: Direction | None = None
    alternative: Cycle | None = field(default=None, repr=False)
    """For an item with choices: its alternative's cycle, with any quantity or cycle time that is fixed."""

    @property
    def needs_solving(self) -> bool:
        """A limit needs no solver, and none can work with a profit that overflows."""
        return not self.overflows and (self.direction is None or not self.is_converged)

    @property
    def overflows(self) -> bool:
        return self.net_rate > LARGEST_AMOUNT


class Searched(NamedTuple):
    regions: list[Region]
    """All that the constraints on times allow, whether or not a policy was found in them."""
    candidates: list[Candidate]
    """Best first."""

    @property
    def optima(self) -> list[Candidate]:
        """The feasible candidates that are finite cycles."""
        return [each for each in self.candidates if each.direction is None and each.net_rate > -inf]

    def best_of_each_region(self) -> dict[Region, Candidate]:
        """The best of the `optima` in each region that has one, best first."""
        best: dict[Region, Candidate] = {}
        for each in self.optima:
            best.setdefault(each.region, each)
        return best

    @property
    def feasible_regions(self) -> list[Region]:
        return list(dict.fromkeys(each.region for each in self.candidates if each.net_rate > -inf))


def search_item(cycle: Cycle, case: str | None = None, objective: Callable[[Ledger], Value] = NET_RATE) -> Searched:
    """The search that a table makes of each of its rows."""
    with np.errstate(all="ignore"):
        space = SearchSpace(cycle, case=case)
        return _searched(space, settled(Search(space, objective)))


def search_alternatives(cycle: Cycle, case: str | None = None) -> list[list[Candidate]]:
    """The candidates of each of the item's `alternatives`, best first. They include the best of each of its cases."""
    by_alternative: list[list[Candidate]] = [[] for _ in alternatives(cycle)]
    with np.errstate(all="ignore"):
        found = search_orders(cycle, case=case, only_best=False)
        for at, some in found.by_cycle(cycle):
            own = found.part(at)
            cycles = [some.of_row(row) for row in range(len(at))]
            by_alternative[own.alternative[0]] += _records(some, own, own.region.tolist(), cycles)
    return [sorted(own, key=lambda each: -each.net_rate) for own in by_alternative]


def search_grid(cycle: Cycle, case: str | None = None) -> Searched:
    """Its first stage alone, on a finer grid: for starts that some other solver will refine."""
    with np.errstate(all="ignore"):
        space = SearchSpace(cycle, case=case)
        return _searched(space, Search(space).grid_optima())


def verdict_on(candidates: Sequence[Candidate]) -> tuple[Verdict, Candidate | None]:
    """What these candidates of one item come to, and the one that this rests on."""
    table = [(each.net_rate, each.ceiling, each.is_converged, each.direction is not None) for each in candidates]
    rate, ceiling, is_converged, is_far = np.array(table, dtype=float).reshape(-1, 4).T
    (verdict,), (position,) = decide(np.zeros(len(rate), dtype=np.intp), 1, rate, ceiling, is_converged > 0, is_far > 0)
    return Verdict(verdict), candidates[position] if position >= 0 else None


def _searched(space: SearchSpace, found: Candidates) -> Searched:
    regions = [space.regions[position] for position in space.region[found.subproblem].tolist()]
    candidates = _records(space.cycle, found, regions, [None] * len(regions))
    return Searched(space.regions, sorted(candidates, key=lambda each: -each.net_rate))


def _records(
    cycle: Cycle, found: Candidates | Orders, regions: Sequence[Region], cycles: Sequence[Cycle | None]
) -> list[Candidate]:
    policies, candidates = policy_at(cycle, found.x, found.y, rule_for(cycle)), []
    columns = (found.rate, found.ceiling, found.variation, found.is_converged, found.direction)
    for at, (rate, ceiling, variation, is_converged, direction) in enumerate(
        zip(*map(np.ndarray.tolist, columns), strict=True)
    ):
        policy = Policy._make(pick(time, at) for time in policies).as_floats()
        towards = None if direction < 0 else Direction(direction)
        candidates.append(Candidate(regions[at], policy, rate, ceiling, variation, is_converged, towards, cycles[at]))
    return candidates
